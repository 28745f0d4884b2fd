"""What a record may hold that is not the ground's: drift, a constant, or a step."""

import numpy as np

from ..arrays import Array, convert
from ..record import find_event
from ..record.record import LEAST_PRE_EVENT, LEAST_SAMPLES
from ..units import ACC, DISP
from .motion import Motion

#: A series runs away if it ends at the first share of its peak, and has gained the
#: second in the last quarter of the record.
_RUNAWAY_END, _RUNAWAY_GAIN = 0.9, 0.1
#: The shaking has ended if that quarter has at most this share of the record's rms.
_CALM = 0.3
#: A series with fewer turning points than this is a designed pulse, not a record.
_LEAST_TURNS = 20
#: The regularity of a tone, which is 1 for a sine and 0.82 for white noise.
_PURE = 0.999
#: The last of this many parts of a record may hold a step. The two before it show
#: what the ground was doing.
_PARTS = 20
#: A step stands out from the motion beside it by this factor, ...
_CONTRAST = 5.0
#: ... and its tails matter down to this share of the ground's peak acceleration.
_NEGLIGIBLE = 0.02
#: Samples beside a step that its ringing may spoil, or that show the ground's motion.
_BESIDE = 50
#: A filter takes at least this many samples to meet a trace's end.
_ONSET_SAMPLES = 12
#: Seconds, each with a factor by which shaking that is cut off hardly falls in them.
_BY_FAR = ((0.25, 1.3), (2.0, 3.0))
#: A few steps swing beyond this share of their peak at most this often.
_STRONG, _MOST_SWINGS = 0.3, 8


def drifts(motion: Motion) -> bool:
    """Tell whether a record's displacement runs away as no ground's does.

    Steady waves and single pulses are exempt, as they may be meant to leave a velocity.
    """
    data, quarter = motion.acceleration, len(motion.acceleration) * 3 // 4

    def runs_away(series: Array) -> bool:
        earlier = abs(series[quarter])
        last = abs(series[-1])
        peak = np.abs(series).max()
        return last > _RUNAWAY_END * peak and last - earlier > _RUNAWAY_GAIN * peak

    return bool(
        runs_away(motion.displacement)
        and np.count_nonzero(np.diff(np.diff(data) > 0)) >= _LEAST_TURNS
        and (runs_away(motion.velocity) or data[quarter:].std() < _CALM * data.std())
    )


def is_tone(data: Array) -> bool:
    """Tell whether a series has one frequency, as a test signal does and no record."""
    slope, curvature = np.diff(data), np.diff(data, 2)
    return bool(
        slope @ slope > _PURE * np.sqrt((data @ data) * (curvature @ curvature))
    )


def pre_event_mean(data: Array, dt: float, order: int) -> float | None:
    """Return the mean before the earthquake, if there is one and it tops the noise."""
    if len(data) < LEAST_SAMPLES:
        return None
    event = find_event([convert(data, dt, order, ACC)], dt)
    if not event.found or event.onset < max(LEAST_PRE_EVENT, 8 * dt):
        return None
    quiet = data[: int(event.onset / dt)]
    return float(quiet.mean()) if abs(quiet.mean()) > quiet.std() else None


def without_end_steps(data: Array, dt: float, order: int, is_suspect: bool) -> slice:
    """Return the part of a displacement or velocity between the steps at its ends.

    Padding makes a step. So do Fourier resampling and a zero-phase filter, which take
    the trace to be periodic or to end at zero.

    Parameters
    ----------
    is_suspect
        Whether one of those two was applied. Otherwise the step must take an offset
        back, since strong motion at a record's end may be the ground's.
    """
    first, last = _padding(data), len(data) - _padding(data[::-1])
    data, size = data[first:last], (last - first) // _PARTS
    if size < 2 or not (is_suspect or (order == DISP and _loses_offset(data, size))):
        return slice(first, last)
    # Central differences do not see the ringing at the Nyquist frequency.
    strength = np.abs(convert(data, dt, order, ACC))
    beside, end = strength[-3 * size : -size].max(), strength[-size:]
    least = max(_CONTRAST * beside, _NEGLIGIBLE * strength[size:-size].max())
    if end.max() <= least:
        return slice(first, last)
    count = max(
        size - int(np.argmax(end > max(least / _CONTRAST, 2 * beside))),
        min(size, _BESIDE),
    )
    # Resampling wraps the same step around to the start.
    wraps = strength[: count // 4 + 1].max() > max(
        end.max() / _CONTRAST, strength[count]
    )
    return slice(first + count if wraps else first, last - count)


def peaks_at_an_end(motion: Motion) -> bool:
    """Tell whether the acceleration is by far the strongest where a filter set in."""
    strength = np.abs(motion.acceleration)
    for seconds, factor in _BY_FAR:
        count = max(_ONSET_SAMPLES, round(seconds / motion.dt))
        if (
            len(inner := strength[count:-count]) > count
            and motion.peak > factor * inner.max()
        ):
            return True
    return False


def is_shaking(data: Array, order: int) -> bool:
    """Tell whether the strongest acceleration swings more often than steps make it."""
    plain = np.diff(data, ACC - order)
    signs = np.sign(plain[np.abs(plain) > _STRONG * np.abs(plain).max()])
    return bool(np.count_nonzero(np.diff(signs)) > _MOST_SWINGS)


def _padding(data: Array) -> int:
    """Return the number of equal samples at the start, if a step follows them."""
    count = int(np.argmax(data != data[0]))
    beside = np.abs(np.diff(data[count : count + _BESIDE]))
    if (count < 2 and data[0]) or len(beside) < _BESIDE - 1 or not beside.all():
        return 0
    # Whatever its size in the samples, it is a step if it shows in their differences.
    jump = abs(2 * data[count] - data[count + 1] - data[0])
    curvature = np.abs(np.diff(data[count : count + _BESIDE], 2)).max()
    return count if jump > _CONTRAST * curvature and jump > beside[0] / 2 else 0


def _loses_offset(data: Array, size: int) -> bool:
    """Tell whether a steady displacement falls toward zero in its last samples."""
    steady = data[-3 * size : -size]
    fall = abs(np.median(steady)) - abs(data[-1])
    return bool(fall > _CONTRAST * np.ptp(steady))
