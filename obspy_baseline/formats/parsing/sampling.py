"""Turn a column of times into a start and a sample interval."""

from decimal import Decimal

import numpy as np
from obspy import UTCDateTime

from ...arrays import Array
from .rows import Rows
from .text import unreadable

#: Shares of the interval by which a time may be off: always, and if it was rounded.
_JITTER, _MOST_ROUNDING = 0.02, 0.3
#: Seconds since 1970 of the years 2000 and 2100. A logger's clock lies between them in
#: only one of seconds, milliseconds, microseconds and nanoseconds.
_EPOCHS = (9.46e8, 4.1e9)
#: No time in seconds is larger.
_LATEST = 1e10
#: The last rows, which show to how many digits the times were rounded.
_LAST_ROWS = 200


def sampling(rows: Rows, times: Array, unit: float | None) -> tuple[UTCDateTime, float]:
    """Return the start and the interval, or refuse times that are not even.

    ``unit`` is that of the times in seconds, if the file states it.
    """
    rows.require(np.isfinite(times), "has no time")
    # As decimals, times since 1970 are subtracted without an error of rounding.
    first, *last = (
        Decimal(repr(time)).normalize()
        for time in (float(times[0]), *times[-_LAST_ROWS:].tolist())
    )
    span, index = float(last[-1] - first), np.arange(len(times))
    unit = unit or _unit_by_size(float(first), span / len(times))
    elapsed, delta = (times - times[0]) * unit, span * unit / (len(times) - 1)
    error = np.abs(elapsed - delta * index).max()
    last_digit = unit * 10.0 ** min(int(time.as_tuple().exponent) for time in last)
    allowed = np.clip(last_digit, _JITTER * delta, _MOST_ROUNDING * delta)
    if not delta > 0 or error > allowed:
        steps = np.diff(elapsed)
        worst = int(np.argmax(np.abs(steps - np.median(steps))))
        raise unreadable(
            f"its times are uneven: they step by {steps[worst]:g} s at line "
            f"{rows.lines[worst + 1]}, and mostly by {np.median(steps):g} s",
            "Save them with more digits, or interpolate the record to even times",
        )
    if not abs(times[0] * unit) < _LATEST:
        raise unreadable(
            f"its first time, {times[0]:g}, is not in seconds",
            "Give the unit in the heading, as in 'time (ns)'",
        )
    start = UTCDateTime(ns=round(first * Decimal(str(unit)) * 10**9))
    # Rounded times hide a whole sampling rate that fits them as well.
    rate = round(1 / max(delta, 1e-9))
    fits = rate and abs(1 / rate - delta) * index[-1] <= 2 * error + 1e-6 * delta
    return start, 1 / rate if fits else delta


def _unit_by_size(first: float, step: float) -> float:
    """Return the seconds in the unit of a clock that may count from 1970."""
    for unit in (1e-3, 1e-6, 1e-9):
        # A clock that counts from power-on may fall in that range too, but it would
        # then seem to take less than a sample a second.
        if _EPOCHS[0] < first * unit < _EPOCHS[1] and step * unit < 1:
            return unit
    return 1.0
