"""The AT2 files of the PEER ground-motion database, all of which are processed."""

import re
from typing import Any

import numpy as np
from obspy import Stream, UTCDateTime

from ..units import MOTION, to_si
from .text import (
    accelerogram,
    content_of,
    decode,
    head_lines,
    numbers,
    stem_of,
    unreadable,
)

_UNITS = re.compile(r"TIME (?:SERIES|HISTORY) IN UNITS OF ([A-Z/2]+)")
#: The count and the interval stand after their names, or in older files before them.
_SIZES = (
    re.compile(r"NPTS\s*=\s*(\d{1,9})\s*,\s*DT\s*=\s*([\d.E+-]+)"),
    re.compile(r"^\s*(\d{1,9})\s+([\d.E+-]+)\s+NPTS\s*,\s*DT"),
)
_AZIMUTHS = {"N": 0.0, "NS": 0.0, "E": 90.0, "EW": 90.0, "S": 180.0, "W": 270.0}
_DIPS = {
    "UP": -90.0,
    "UD": -90.0,
    "V": -90.0,
    "Z": -90.0,
    "VERT": -90.0,
    "DWN": 90.0,
    "DOWN": 90.0,
}


def _header(lines: list[str]) -> tuple[str, str, str] | None:
    if len(lines) < 4:
        return None
    units = _UNITS.search(lines[2][:200].upper())
    sizes = next(
        filter(None, (pattern.search(lines[3][:200].upper()) for pattern in _SIZES)),
        None,
    )
    return (units[1], sizes[1], sizes[2]) if units and sizes else None


def is_at2(source: Any) -> bool:
    """Tell whether a file has PEER's four header lines."""
    return _header(head_lines(source)) is not None


def read_at2(source: Any, **_: Any) -> Stream:
    """Read one component. The file gives the day, but not the time, of its start."""
    lines = decode(content_of(source)).split("\n")
    if (header := _header(lines)) is None or to_si(header[0])[0] not in MOTION:
        raise unreadable("its first four lines are not a PEER header with a known unit")
    units, count, (delta,) = header[0].lower(), int(header[1]), numbers([header[2]], 4)
    data = [
        value
        for number, line in enumerate(lines[4:], 5)
        # Wide negative numbers may touch the one before.
        for value in numbers(re.sub(r"(?<=\d)-(?=\d?\.)", " -", line).split(), number)
    ]
    # The last line may be filled up with zeros.
    if not count or not count <= len(data) < count + 8 or any(data[count:]):
        raise unreadable(
            f"it holds {len(data)} samples, but NPTS is {count}", "Fetch it again"
        )
    component = lines[1].rpartition(",")[2].strip().upper()
    azimuth = (
        float(component)
        if re.fullmatch(r"[0-9]{1,3}", component)
        else _AZIMUTHS.get(component)
    )
    dip = _DIPS.get(component, None if azimuth is None else 0.0)
    # Each of a station's files gets a channel of its own.
    letter = "Z" if dip else "X" if azimuth is None else "12"[45 <= azimuth % 180 < 135]
    codes = stem_of(source).partition("_")[0], "HN" + letter
    place = {"azimuth": azimuth, "dip": dip, "description": lines[1].strip()[:200]}
    trace = accelerogram(
        np.array(data[:count]),
        delta,
        _day(lines[1]),
        codes,
        format="PEER",
        units=units,
        processed=True,
        **place,
    )
    return Stream([trace])


def _day(line: str) -> UTCDateTime:
    if found := re.search(r"\b(\d{1,2})/(\d{1,2})/(\d{4})\b", line[:200]):
        month, day, year = map(int, found.groups())
        try:
            return UTCDateTime(year, month, day)
        except (ValueError, TypeError):
            pass
    return UTCDateTime(0)
