"""Which time system a GNSS series is in, and what to say of the clocks."""

import numpy as np

from ..flags import Flag, notice
from ..spelling import argument
from .accelerogram import Accelerogram
from .observed_baseline import Estimate, ObservedBaseline
from .series import Series
from .wave_alignment import DECISIVE

#: Seconds from which a clock error is notable, and to which it must be measured.
NOTABLE_CLOCK = 0.5


def shift_to_utc(
    record: Accelerogram, gnss: Series, noise: float, leap: float
) -> float | None:
    """Fit a series both as UTC and as GPS time; return the shift that is clearly right.

    ``leap`` is the seconds by which GPS time is ahead.
    """
    gnss = gnss.where(record.covers(gnss.times) & record.covers(gnss.times - leap))
    if np.sum(gnss.times - leap > record.event.onset) < 2:
        return None
    utc, gps = (
        ObservedBaseline(record, gnss.shifted(shift), noise, gnss.times[-1] - leap).cost
        for shift in (0.0, -leap)
    )
    if abs(utc - gps) < DECISIVE:
        return None
    return 0.0 if utc < gps else -leap


def clock_notice(clock: Estimate) -> list[Flag]:
    """Return a notice if the accelerometer's clock is notably off."""
    if abs(clock.value) <= max(NOTABLE_CLOCK, 3 * clock.error):
        return []
    side = "ahead of" if clock.value > 0 else "behind"
    words = f"its clock is {abs(clock.value):.1f} s {side} that of the GNSS series"
    return [notice("clock_error", f"{words}; its own time stamps are kept")]


def time_system_notice(leap: float) -> Flag:
    """Return the notice that neither the series nor the record gives the system."""
    return notice(
        "gnss_time_system",
        "the GNSS series does not state its time system, and is too sparse to show "
        f"it; UTC is assumed, but GPS time would be {leap:g} s ahead, so pass "
        f"{argument('gnss_time_system', 'utc')} or "
        f"{argument('gnss_time_system', 'gps')}",
    )
