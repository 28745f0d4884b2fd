"""Bring the ground to rest before and after the shaking, at a given level.

A baseline goes on wandering outside the shaking, where the ground should stand still.
Whatever moves slowly there is drift. The shaking itself is left as it is.
"""

import numpy as np
import scipy

from ..arrays import Array
from ..record import Baseline, Event, Record
from ..units import DISP
from .final_level import final_level, final_samples

#: Motion below this frequency in Hz counts as drift where the ground should rest. The
#: smoother takes 0.2% of a wave at 0.05 Hz, and less of faster ones.
DRIFT_CORNER = 0.018
#: A seismometer resolves longer periods. Its drift lies below this share of its corner.
_OF_SENSOR_CORNER = 0.5
#: Before the earthquake an accelerometer has no long waves to spare, but a foreshock
#: may shift its baseline. Drift is followed up to this many times the frequency there.
_FASTER_BEFORE = 3.0
#: In periods of the drift's corner: the smoother's time step, the time between the
#: knots of its result, and the time over which it fades in and out. At 0.018 Hz they
#: are 0.5, 4 and 20 s.
_STEP, _KNOTS, _FADE = 0.009, 0.072, 0.36
#: The ground's level before the shaking is its mean over this many seconds.
_BEFORE_SECONDS = 3.0
#: A record is started from rest within its pre-event part, or within these seconds.
_LEAST_START = 2.0


def settled(
    record: Record,
    baseline: Baseline,
    event: Event,
    level: float,
    trusted: tuple[float, float] | None = None,
) -> Baseline:
    """Add to a baseline the drift that it leaves, so that the record ends at ``level``.

    :param trusted: The span in which the baseline is left alone, if that is not the
        shaking. The final level is then whatever the baseline gives.
    """
    corner = min(DRIFT_CORNER, _OF_SENSOR_CORNER * (record.corner or np.inf))
    size = max(min(round(_STEP / corner / record.dt), len(record.data) // 16), 1)
    times, motion = record.without(baseline).coarse_displacement(size)
    start = 0.0
    if event.found:
        first, last = trusted or (event.onset, event.end)
        start = level_before(times, motion, event.onset)
        outside = np.maximum(first - times, times - last) * corner / _FADE
        motion = motion - start - level * (times > last)
        motion *= np.sin(np.pi / 2 * outside.clip(0, 1)) ** 2
    cycles = corner * size * record.dt
    slow, stride = drift_of(motion, cycles), np.full(len(times), _KNOTS / cycles)
    if event.found and record.corner is None:
        before = times < event.onset
        slow += drift_of((motion - slow) * before, _FASTER_BEFORE * cycles)
        stride[before] /= _FASTER_BEFORE
    chosen = np.arange(len(times)) % stride.clip(1, len(times) // 4).round() == 0
    chosen[-1] = True
    drift = Baseline.through(times[chosen], start + slow[chosen])
    if record.order != DISP:  # these records' displacement starts at zero regardless
        drift -= Baseline(displacement=baseline.displacement)
    result = from_rest(record, baseline + drift, event)
    return result if trusted else _ending_at(record, result, event, level)


def level_before(times: Array, motion: Array, onset: float) -> float:
    """Return the displacement just before the first arrival."""
    first, last = np.searchsorted(times, [onset - _BEFORE_SECONDS, onset])
    return float(motion[first : max(last, first + 1)].mean())


def drift_of(motion: Array, corner: float) -> Array:
    """Return the part of a series below ``corner``, in cycles per sample.

    This is Whittaker's smoother, with a penalty on third differences. Within about a
    fifth of a period of either end, it takes up part of somewhat faster waves too.
    """
    count = len(motion)
    third, bands = np.array([-1.0, 3, -3, 1]), np.zeros((4, count))
    for lag in range(4):
        products = third[lag:] * third[: 4 - lag]
        bands[lag, : count - lag] = np.convolve(np.ones(count - 3), products)
    bands *= (2 * np.pi * corner) ** -6.0
    bands[0] += 1
    # The smoother passes a parabola, which is taken out first to spare its rounding.
    places = np.linspace(-1, 1, count)
    parabola = np.polyval(np.polyfit(places, motion, 2), places)
    return parabola + scipy.linalg.solveh_banded(
        bands, motion - parabola, lower=True, check_finite=False
    )


def from_rest(record: Record, baseline: Baseline, event: Event) -> Baseline:
    """Replace a baseline's constants of integration by a gentle push at the start.

    The corrected acceleration, integrated from zero, is then the whole motion. The
    push is as brief as it can be without standing out from the noise.
    """
    velocity = baseline.velocity - record.start_velocity
    displacement = baseline.displacement - (record.order == DISP) * record.data[0]
    quiet = int(max(event.onset, _LEAST_START) / record.dt)
    noise = record.acceleration[:quiet].std() + 1e-300
    wanted = max(3 * abs(velocity) / noise, (2 * abs(displacement) / noise) ** 0.5)
    longest = min(quiet, len(record.data) // 4) // 3
    seconds = 3 * max(int(min(wanted / record.dt, longest)), 2) * record.dt
    push = _push(0.0, seconds, record.dt, velocity, displacement + velocity * seconds)
    return baseline + push - Baseline(velocity=velocity, displacement=displacement)


def _ending_at(
    record: Record, baseline: Baseline, event: Event, level: float
) -> Baseline:
    """Spread the small miss of the final level over all that follows the onset."""
    start = event.onset if event.found else 0.0
    end = record.duration - final_samples(record, event) * record.dt
    if end - start < 6 * record.dt:
        return baseline
    miss = final_level(record.without(baseline), event) - level
    return baseline + _push(start, end - start, record.dt, 0.0, miss)


def _push(
    start: float, seconds: float, dt: float, velocity: float, displacement: float
) -> Baseline:
    """Return two triangles of acceleration that leave this velocity and displacement.

    Their corners lie on samples, so that the trapezoid rule integrates them exactly.
    """
    width = int(seconds / 3 / dt + 1e-6) * dt
    first = displacement / width**2 - velocity / width
    accelerations = np.array([0, first, velocity / width - first, 0])
    return Baseline(int(start / dt) * dt + width * np.arange(4), accelerations)
