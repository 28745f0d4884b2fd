"""Turn a table's column of times into a start and a sample interval."""

import re
from decimal import Decimal

import numpy as np
from obspy import UTCDateTime

from ..arrays import Array
from ..errors import excerpt
from .text import numbers, unreadable

TIMESTAMP = re.compile(
    r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?"
)
#: Shares of the interval by which a time may be off: always, and if it was rounded.
_JITTER, _MOST_ROUNDING = 0.02, 0.3
#: Seconds since 1970 of the years 2000 and 2100. A logger's clock lies between them in
#: only one of seconds, milliseconds, microseconds and nanoseconds.
_EPOCHS = (9.46e8, 4.1e9)
#: No time in seconds is larger.
_LATEST = 1e10


def sampling(
    stamps: list[str], lines: list[int], unit: float | None
) -> tuple[UTCDateTime, float]:
    """Return the start and the interval, or refuse times that are not even.

    :param lines: The line on which each time stands.
    :param unit: The times' unit in seconds, if the table states it.
    """
    if TIMESTAMP.fullmatch(stamps[0]):
        start, times, resolution = _dates(stamps, lines)
    else:
        start, times, resolution = _counts(stamps, lines, unit)
    index = np.arange(len(times))
    delta = times[-1] / index[-1]
    error = np.abs(times - delta * index).max()
    if not delta > 0 or error > np.clip(
        resolution, _JITTER * delta, _MOST_ROUNDING * delta
    ):
        steps = np.diff(times)
        worst = int(np.argmax(np.abs(steps - np.median(steps))))
        raise unreadable(
            f"its times are uneven: they step by {steps[worst]:g} s at line "
            f"{lines[worst + 1]}, and mostly by {np.median(steps):g} s",
            "Save them with more digits, or interpolate the record to even times",
        )
    # Rounded times hide a whole sampling rate that fits them as well.
    rate = round(1 / delta)
    fits = rate and abs(1 / rate - delta) * index[-1] <= 2 * error + 1e-6 * delta
    return start, 1 / rate if fits else float(delta)


def date_of(stamp: str) -> UTCDateTime:
    """Return the time of a cell that matches `TIMESTAMP`."""
    return UTCDateTime(stamp.replace(" ", "T").replace("/", "-"))


def _dates(stamps: list[str], lines: list[int]) -> tuple[UTCDateTime, Array, float]:
    """Return the first date, the seconds since then, and their last digit's size."""
    dates = []
    for stamp, line in zip(stamps, lines, strict=True):
        try:
            dates.append(date_of(stamp))
        except (ValueError, TypeError, OverflowError):
            raise unreadable(f"line {line} has {excerpt(stamp)!r} for a time") from None
    digits = max(len(re.findall(r"\.(\d*)|$", stamp)[0]) for stamp in stamps[:200])
    times = np.array([(date.ns - dates[0].ns) / 1e9 for date in dates])
    return dates[0], times, 10.0**-digits


def _counts(
    stamps: list[str], lines: list[int], unit: float | None
) -> tuple[UTCDateTime, Array, float]:
    """Do the same for numbers, in decimals, since a float cannot hold nanoseconds."""
    for stamp, line in zip(stamps, lines, strict=True):
        numbers([stamp], line)
    exact = [Decimal(stamp.replace("D", "E")) for stamp in stamps]
    first, elapsed = float(exact[0]), np.array([float(t - exact[0]) for t in exact])
    if unit is None:
        # A clock that counts from power-on may fall in that range too, but it would
        # then seem to take less than a sample a second.
        fitting = (
            size
            for size in (1e-3, 1e-6, 1e-9)
            if _EPOCHS[0] < first * size < _EPOCHS[1]
            and elapsed[-1] * size < len(exact)
        )
        unit = next(fitting, 1.0)
    if not abs(first * unit) < _LATEST:
        raise unreadable(
            f"its first time, {first:g}, is not in seconds",
            "Give the unit in the heading, as in 'time (ns)'",
        )
    exponent = min(int(time.as_tuple().exponent) for time in exact[-200:])
    start = UTCDateTime(ns=round(exact[0] * Decimal(str(unit)) * 10**9))
    return start, elapsed * unit, 10.0 ** np.clip(exponent, -30, 30) * unit
