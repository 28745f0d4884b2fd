"""Waveforms in GeoCSV, as EarthScope's web services and ``mseed2ascii`` write them.

Each segment has a header of ``# key: value`` lines and a line of headings. Its rows are
a time and a sample, or only a sample. ``field_unit`` gives the unit of the samples,
while ``scale_units`` is that of the sensor's sensitivity, ``scale_factor``.
"""

import re
from itertools import pairwise

import numpy as np
from obspy import Stream, Trace

from ..errors import excerpt, warn
from ..intake.headers import ReaderHeader, number
from ..intake.samples import says_counts
from ..units import ACC, MOTION, to_si
from .grid import is_comment, is_value
from .spreadsheet import cell_time
from .table_times import sampling
from .text import (
    File,
    accelerogram,
    content_of,
    decode,
    head_lines,
    numbers,
    split,
    unreadable,
)

_FIELD = re.compile(r'["\s]*#\s*(\w+)\s*:(.*)')
_START = re.compile(r'["\s]*#\s*dataset\s*:\s*GeoCSV', re.I)


def is_geocsv(source: File) -> bool:
    """Tell whether a file is GeoCSV, and of a channel's waveform."""
    lines = head_lines(source)[:60]
    return any(map(_START.match, lines)) and {"sid", "sample_rate_hz"} <= {
        *_header(lines)
    }


def read_geocsv(source: File, **_: object) -> Stream:
    """Read a trace for each segment, in the file's own unit or in counts."""
    lines = decode(content_of(source)).split("\n")
    starts = [index for index, line in enumerate(lines) if _START.match(line)]
    if not starts:
        raise unreadable("it has no line '# dataset: GeoCSV'")
    return Stream([_segment(lines[a:b], a) for a, b in pairwise([*starts, len(lines)])])


def _header(lines: list[str]) -> dict[str, str]:
    fields = (found.groups() for found in map(_FIELD.match, lines) if found)
    return {key.lower(): value.strip(' \t,;|"') for key, value in fields}


def _segment(lines: list[str], above: int) -> Trace:
    header = _header(lines)
    body = {n: line for n, line in enumerate(lines, above + 1) if not is_comment(line)}
    first = next(iter(body.values()), "")
    # A spreadsheet changes the delimiter, but not the line that names it.
    delimiter = next(
        (d for d in ";\t|," if d in first), " " if " " in first.strip() else ";"
    )
    rows = {n: split(line, delimiter) for n, line in body.items()}
    if rows and not any(map(is_value, headings := rows[min(rows)])):
        del rows[min(rows)]
    if not rows:
        raise unreadable(
            f"the segment at line {above + 1} holds no samples", "Fetch it again"
        )
    for line, cells in rows.items():
        if len(cells) != min(len(headings), 2):
            raise unreadable(
                f"line {line} is neither a time and a sample, nor a sample"
            )
    data = [numbers([cells[-1].replace(",", ".")], n)[0] for n, cells in rows.items()]
    (rate,) = numbers([header.get("sample_rate_hz", "").replace(",", ".")], above + 1)
    if rate <= 0:
        raise unreadable(f"its sample_rate_hz is {rate:g}")
    if len(headings) > 1 and len(rows) > 1:
        stamps = [cells[0].replace(",", ".") for cells in rows.values()]
        start, delta = sampling(stamps, list(rows), None)
        if abs(delta * rate - 1) * (len(data) - 1) > 0.5:
            raise unreadable(
                f"its times step by {delta:g} s, but its rate is {rate:g} Hz"
            )
    else:
        try:
            start = cell_time("its start_time", header.get("start_time", ""))
        except ValueError as error:
            raise unreadable(str(error)) from None
    if (count := number(header.get("sample_count"))) not in (None, len(data)):
        warn(
            f"the segment at line {above + 1} has {len(data)} samples, "
            f"but its sample_count is {count:.0f}."
        )
    codes = _codes(header.get("sid", ""))
    return accelerogram(np.array(data), 1 / rate, start, codes, _facts(header))


def _codes(source_id: str) -> list[str]:
    """Read NET_STA_LOC_CHA, with any quality code, or FDSN:NET_STA_LOC_B_S_S."""
    codes = re.split("[_.]", source_id.rpartition(":")[2])
    if len(codes) not in (4, 5, 6):
        raise unreadable(f"its SID, {excerpt(source_id)!r}, does not name a channel")
    return [*codes[:3], "".join(codes[3:]) if len(codes) == 6 else codes[3]]


def _facts(header: dict[str, str]) -> ReaderHeader:
    def value(key: str) -> float | None:
        return number(header.get(key, "").replace(",", "."))

    unit = re.split(r"[,;|\t]", header.get("field_unit", ""))[-1].strip(' "')
    facts = ReaderHeader(
        format="GeoCSV",
        azimuth=value("azimuth_deg"),
        dip=value("dip_deg"),
        latitude=value("latitude_deg"),
        longitude=value("longitude_deg"),
        elevation=value("elevation_m"),
    )
    name, size = to_si(header.get("scale_units", ""))
    if to_si(unit)[0] in MOTION:
        facts["units"] = unit
    elif not says_counts(unit):
        facts["units_doubt"] = (
            f"its field_unit, {excerpt(unit)!r}, is no unit of motion"
        )
    elif name == MOTION[ACC] and (factor := value("scale_factor")):
        facts["sensitivity"] = factor / size
    return facts
