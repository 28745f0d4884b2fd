"""The CSV files of the Japan Meteorological Agency's strong-motion network."""

import re

from obspy import Stream

from ...intake.headers import ReaderHeader
from ...units import MOTION, to_si
from ..parsing.cells import cell_number, cell_time
from ..parsing.grid import Grid
from ..parsing.text import File, head_lines, is_blank, lines_of, split, unreadable
from .trace_builder import accelerogram

_ENCODING = "cp932"
#: Seconds by which Japan Standard Time is ahead of UTC.
_JST = 9 * 3600
_HEADER_LINES = 7


def is_jma(source: File) -> bool:
    """Tell whether a file starts as the agency's do.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.

    Returns
    -------
    bool
        False also if the file cannot be opened.
    """
    head = "\n".join(head_lines(source, _ENCODING)[: 2 * _HEADER_LINES]).lstrip('" \n')
    return (
        head.startswith("SITE CODE")
        and "SAMPLING RATE" in head
        and "INITIAL TIME" in head
    )


def read_jma(source: File, **_: object) -> Stream:
    """Read a strong-motion record of the Japan Meteorological Agency.

    ``obspy.read()`` calls this for ``format="JMA_CSV"``, or if it knows the file.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.
    **_
        The other keywords of ``obspy.read()``, which are not used.

    Returns
    -------
    obspy.Stream
        The three components, in the file's own unit and in UTC. What the file says of
        them is in ``stats.accelerogram``.

    Raises
    ------
    BaselineError
        If the header or a row is faulty.
    """
    lines = lines_of(source, _ENCODING)
    filled = [n for n, line in enumerate(lines) if not is_blank(line)]
    top = filled[:_HEADER_LINES][-1] if filled else 0
    header, delimiter = "\n".join(lines[:top]), max(",;\t", key=lines[top].count)

    def field(name: str, pattern: str) -> str:
        if found := re.search(rf"{name}\.?\s*=\s*({pattern})", header):
            return found[1]
        raise unreadable(f"its JMA header has no valid {name}")

    station = field("SITE CODE", "[0-9A-Za-z]{1,8}")
    latitude, longitude, rate = (
        cell_number(name, field(name, r"[-\d.]+"))
        for name in ("LAT", "LON", "SAMPLING RATE")
    )
    units = field("UNIT", r"[^\s(,]+")
    if to_si(units)[0] not in MOTION or rate <= 0:
        raise unreadable(f"its JMA header gives the unit {units!r} at {rate:g} Hz")
    year, *rest = map(int, field("INITIAL TIME", r"(?:\d{1,4} +){5}\d{1,2}").split())
    year += 0 if year > 99 else 1900 if year > 80 else 2000
    stamp = "{}-{}-{}T{}:{:02d}:{}".format(year, *rest)
    start = cell_time("its INITIAL TIME", stamp) - _JST
    channels = split(lines[top], delimiter)
    if sorted(channels) != ["EW", "NS", "UD"]:
        raise unreadable(f"line {top + 1} must name the columns NS, EW and UD")
    rows = Grid(delimiter, top + 1, (*channels,), "").rows(lines)
    rows.require_width(3)
    if not rows:
        raise unreadable("it holds no samples", "Fetch it again")
    facts = ReaderHeader(
        format="JMA", units=units, latitude=latitude, longitude=longitude
    )
    return Stream(
        [
            accelerogram(data, 1 / rate, start, ("", station, "", channel), facts)
            for data, channel in zip(rows.samples(0, 1, 2), channels, strict=True)
        ]
    )
