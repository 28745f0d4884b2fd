"""Turn the cells of a text file into numbers and times."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timezone
from functools import lru_cache

import numpy as np
from obspy import UTCDateTime

from ...arrays import Array
from ...errors import excerpt
from .text import unreadable

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([EeD][+-]?\d+)?")
_CLOCK = r"\d\d?:\d\d(:\d\d?([.,]\d*)?)? ?(Z|UTC|[+-]\d\d:?\d?\d?)?"
_DATE_OR_TIME = re.compile(rf"\d+([-/.])\d+\1\d+([T _]+{_CLOCK})?|{_CLOCK}")
#: How tables mark a value as missing. Fortran fills a field that overflows with stars.
MISSING = re.compile(r"|-|[+-]?nan|#?n/?a|null|none|\*+", re.I)
#: No sample, angle or time stamp is larger, not even in nanoseconds.
_LARGEST = 1e19
#: A line as its date and minute, its seconds and its zone; all None if it is no time.
#: The year must come first, since other orders are ambiguous.
_TIME = re.compile(
    r"^(?:'?(\d{4}[-/.]\d\d?[-/.]\d\d?[T _]+\d\d?:\d\d)"
    r"(?::((?:60|[0-5]?\d)(?:\.\d*)?))? *(Z|UTC|[+-]\d\d:?(?:\d\d)?)?|.*)$",
    re.I | re.A | re.M,
)


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number, a date or a time of day."""
    return len(cell) < 40 and bool(
        NUMBER.fullmatch(cell) or _DATE_OR_TIME.fullmatch(cell)
    )


def number_in(cell: str) -> float:
    """Return a cell's number, or NaN if it holds none.

    It may have a decimal comma, Fortran's exponent or a spreadsheet's apostrophe.

    >>> number_in("1,5"), number_in("2.5D-1"), number_in("n/a")
    (1.5, 0.25, nan)
    """
    try:
        value = float(cell.replace(",", ".").replace("D", "E").removeprefix("'"))
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST and "_" not in cell else math.nan


def cell_number(name: str, cell: str, limit: float = math.inf) -> float:
    """Return the number of a named cell, or refuse it if that is beyond a limit."""
    if not abs(value := number_in(cell)) <= limit:
        span = f" from {-limit:g} to {limit:g}" if limit < math.inf else ""
        raise unreadable(f"{name} must be a number{span}, got {excerpt(cell)!r}")
    return value


def times_in(cells: Sequence[str]) -> tuple[Array, Array, bool]:
    """Return the cells' POSIX times to the minute, their seconds, and if all are zoned.

    The minute is NaN where a cell is no time. The column is parsed at once, and each
    minute is looked up in the calendar only once.
    """
    # Splitting gives the groups in turn, without the cost of a tuple for each row.
    parts = _TIME.split("\n".join(cells).replace(",", "."))
    minutes, seconds, zones = parts[1::4], parts[2::4], parts[3::4]
    return (
        np.array(list(map(_posix_minute, minutes, zones))),
        np.array([float(second or 0) for second in seconds]),
        all(zones),
    )


@lru_cache(maxsize=16)
def _posix_minute(minute: str | None, zone: str | None) -> float:
    try:
        year, month, day, hours, minutes = map(int, re.findall(r"\d+", minute or ""))
        date = datetime(year, month, day, hours, minutes, tzinfo=timezone.utc)
    except ValueError:
        return math.nan
    return date.timestamp() - seconds_ahead(zone or "")


def seconds_ahead(zone: str) -> int:
    """Return the seconds by which a zone such as "+09:30" or "UTC-5" is ahead."""
    if not (found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)):
        return 0
    return int(found[1] + "1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))


def cell_time(name: str, cell: str) -> UTCDateTime:
    """Return the time of a named cell, which is in UTC unless it names another zone."""
    minutes, seconds, _ = times_in([cell.replace("\n", " ")])
    if np.isnan(minutes[0]):
        raise unreadable(
            f"{name} must be a time such as 2019-07-06T03:19:53, got {excerpt(cell)!r}"
        )
    return UTCDateTime(minutes[0]) + float(seconds[0])
