"""GPS time and UTC. GPS time has no leap seconds, so it runs ahead."""

from bisect import bisect_right
from typing import Literal

import numpy as np
from obspy import Trace, UTCDateTime

from ...errors import choice

TimeSystem = Literal["utc", "gps"]

#: The months that began after a leap second, from the IERS's leap-seconds.list.
_LEAP_MONTHS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1)),
    *((1992, 7), (1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1)),
    *((2009, 1), (2012, 7), (2015, 7), (2017, 1)),
)
#: The same instants as a clock in GPS time shows them.
_LEAPS = [
    UTCDateTime(year, month, 1).timestamp + count
    for count, (year, month) in enumerate(_LEAP_MONTHS, 1)
]


def leap_seconds(gps_time: UTCDateTime) -> int:
    """Return the seconds by which GPS time is ahead of UTC.

    >>> leap_seconds(UTCDateTime(2011, 3, 11)), leap_seconds(UTCDateTime(2021, 7, 29))
    (15, 18)
    """
    return bisect_right(_LEAPS, gps_time.timestamp)


def checked_time_system(name: str, value: object) -> TimeSystem | None:
    """Return the time system that an argument names, or refuse it."""
    if value is None:
        return None
    return "gps" if choice(name, value, ("utc", "gps")) == "gps" else "utc"


def time_system_of(trace: Trace) -> TimeSystem | None:
    """Return the system of a trace's time stamps, if it is known."""
    stated = trace.stats.get("gnss", {}).get("time_system")
    return checked_time_system("stats.gnss.time_system", stated)


def in_utc(traces: list[Trace], otherwise: TimeSystem | None) -> list[Trace]:
    """Return copies in UTC. ``otherwise`` is the system of traces that state none."""
    result = []
    for trace in traces:
        system = time_system_of(trace) or otherwise
        for piece in _between_leaps(trace) if system == "gps" else [trace.copy()]:
            header = piece.stats.setdefault("gnss", {})
            if system == "gps":
                ahead = leap_seconds(piece.stats.starttime)
                piece.stats.starttime -= ahead
                if "starttime" in header:
                    header["starttime"] -= ahead
            piece.stats.gnss = {**header, "time_system": "utc" if system else None}
            result.append(piece)
    return result


def _between_leaps(trace: Trace) -> list[Trace]:
    """Cut a trace in GPS time at each leap second.

    Samples within the leap second are dropped, since UTCDateTime has no time for them.
    """
    times = trace.times("timestamp")
    counts = np.searchsorted(_LEAPS, times, "right")
    is_named = counts == np.searchsorted(_LEAPS, times + 1, "right")
    pieces = []
    for count in np.unique(counts[is_named]):
        chosen = np.flatnonzero(is_named & (counts == count))
        piece = trace.copy()
        piece.data = piece.data[chosen]
        piece.stats.starttime += chosen[0] * trace.stats.delta
        pieces.append(piece)
    return pieces
