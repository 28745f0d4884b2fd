"""Bring the ground to rest before and after the shaking, at a given level.

A baseline goes on wandering outside the shaking, where the ground should stand still.
Whatever moves slowly there is drift. `settled` leaves the shaking itself as it is, and
`high_passed` takes the slow motion out of that too.
"""

from dataclasses import replace

import numpy as np
import scipy

from ..arrays import Array
from ..record import Baseline, Event, Record
from ..units import DISP
from .final_level import FINAL_SECONDS, final_level, final_samples

#: Motion below this frequency in Hz counts as drift where the ground should rest. The
#: smoother takes 0.2% of a wave at 0.05 Hz, and less of faster ones.
DRIFT_CORNER = 0.018
#: A seismometer resolves longer periods. Its drift lies below this share of its corner.
_OF_SENSOR_CORNER = 0.5
#: Before the earthquake an accelerometer has no long waves to spare, but a foreshock
#: may shift its baseline. Drift is followed up to this many times the frequency there.
_FASTER_BEFORE = 3.0
#: A smoother sees an end from one side only, and would leave twice the noise there, as
#: a hook. Its corner therefore rises by this factor, over this many periods.
_FASTER_AT_ENDS, _END_PERIODS = 2.0, 0.5
#: In periods of the corner: the smoother's time step, and the time over which the drift
#: fades in and out. At 0.018 Hz they are 0.5 and 20 s.
_STEP, _FADE = 0.009, 0.36
#: Little displacement is faster than this many seconds, so no step need be shorter,
#: while it stays within this share of the corner's period.
_SHORT_STEP, _LONGEST_STEP = 0.1, 0.04
#: Knots in each period of the corner. A curve that would have over this many knots in
#: all gets fewer, down to the least number that still follows it.
_KNOTS, _ENOUGH_KNOTS, LEAST_KNOTS = 14.0, 1000, 4.0
#: The ground's level before the shaking is its mean over this many seconds.
_BEFORE_SECONDS = 3.0
#: A record is started from rest within its pre-event part, or within these seconds.
_LEAST_START = 2.0
#: A push below this share of the peak acceleration before the earthquake is not seen.
_UNSEEN = 0.1


def settled(
    record: Record,
    baseline: Baseline,
    event: Event,
    level: float,
    trusted: tuple[float, float] | None = None,
) -> Baseline:
    """Add to a baseline the drift that it leaves, so that the record ends at ``level``.

    ``trusted`` is the span in which the baseline is left alone, if that is not the
    shaking. The final level is then whatever the baseline gives.
    """
    corner = min(DRIFT_CORNER, _OF_SENSOR_CORNER * (record.corner or np.inf))
    if not event.found:
        return high_passed(record, baseline, event, corner)
    times, motion = _coarse(record.without(baseline), corner)
    first, last = trusted or (event.onset, event.end)
    start = level_before(times, motion, event.onset)
    outside = np.maximum(first - times, times - last) * corner / _FADE
    motion = motion - start - level * (times > last)
    motion *= np.sin(np.pi / 2 * outside.clip(0, 1)) ** 2
    faster = (times < event.onset) & (record.corner is None)
    drift = _slow_part(times, start + motion, record.dt, corner, faster)
    result = _with_drift(record, baseline, drift, event)
    return result if trusted else _ending_at(record, result, event, level, corner)


def high_passed(
    record: Record,
    baseline: Baseline,
    event: Event,
    corner: float,
    among_waves: bool = False,
) -> Baseline:
    """Add to a baseline all the motion below ``corner`` Hz that it leaves.

    Away from the ends, what remains has passed a three-pole Butterworth high-pass
    forward and backward. It starts from rest, and ends at zero. ``among_waves`` says
    that the corner was not set by the noise, and so may remove the largest waves.
    """
    least = 0.0 if among_waves else min(_SHORT_STEP, _LONGEST_STEP / corner)
    times, motion = _coarse(record.without(baseline), corner, least)
    drift = _slow_part(times, motion, record.dt, corner, is_dense=among_waves)
    result = _with_drift(record, baseline, drift, event)
    return _ending_at(record, result, event, 0.0, corner)


def _coarse(record: Record, corner: float, least: float = 0.0) -> tuple[Array, Array]:
    size = min(round(max(_STEP / corner, least) / record.dt), len(record.data) // 16)
    return record.coarse_displacement(max(size, 1))


def _slow_part(
    times: Array,
    motion: Array,
    dt: float,
    corner: float,
    faster: Array | bool = False,
    is_dense: bool = False,
) -> Baseline:
    """Return the baseline that follows a displacement up to ``corner`` Hz.

    Its knots repeat what is removed near their own frequency, at up to a twentieth of
    its size. That is harmless for noise. Waves need a curve that ``is_dense``.
    """
    to_end = np.minimum(times - times[0], times[-1] - times) * corner / _END_PERIODS
    factors = np.interp(to_end, [0, 1], [_FASTER_AT_ENDS, 1])
    factors = np.where(faster, _FASTER_BEFORE, factors)
    step = times[1] - times[0]
    cycles = corner * step
    slow = drift_of(motion, cycles, factors**6)
    # A block's mean lies off the curve at its middle, by this share of the bend.
    slow -= np.pad(np.diff(slow, 2), 1, "edge") * (1 - (dt / step) ** 2) / 24
    if is_dense:
        return Baseline.through(times, slow, dt)
    periods = cycles * np.cumsum(factors)
    knots = np.clip(_ENOUGH_KNOTS / periods[-1], LEAST_KNOTS, _KNOTS) * periods[-1]
    places = np.linspace(periods[0], periods[-1], max(round(knots), 5))
    chosen = np.unique(np.searchsorted(periods, places))
    return Baseline.through(times[chosen], slow[chosen], dt)


def _with_drift(
    record: Record, baseline: Baseline, drift: Baseline, event: Event
) -> Baseline:
    if record.order != DISP:  # these records' displacement starts at zero regardless
        drift -= Baseline(displacement=baseline.displacement)
    return from_rest(record, baseline + drift, event)


def level_before(times: Array, motion: Array, onset: float) -> float:
    """Return the displacement just before the first arrival."""
    first, last = np.searchsorted(times, [onset - _BEFORE_SECONDS, onset])
    return float(motion[first : max(last, first + 1)].mean())


def drift_of(motion: Array, corner: float, weights: Array | float = 1.0) -> Array:
    """Return the part of a series below ``corner``, in cycles per sample.

    This is Whittaker's smoother, with a penalty on third differences. A weight raises
    the corner locally, by its sixth root.
    """
    count = len(motion)
    third, bands = np.array([-1.0, 3, -3, 1]), np.zeros((4, count))
    for lag in range(4):
        products = third[lag:] * third[: 4 - lag]
        bands[lag, : count - lag] = np.convolve(np.ones(count - 3), products)
    stiffness = (2 * np.sin(np.pi * corner)) ** -6.0
    bands *= stiffness
    # Solving for the fast part keeps a large drift's rounding errors out of it.
    pull = np.convolve(np.diff(motion, 3), third) * stiffness
    bands[0] += weights
    return motion - scipy.linalg.solveh_banded(
        bands, pull, lower=True, check_finite=False
    )


def from_rest(record: Record, baseline: Baseline, event: Event) -> Baseline:
    """Replace a baseline's constants of integration by a gentle push at the start.

    The corrected acceleration, integrated from zero, is then the whole motion. A brief
    push stands out in acceleration and a long one in displacement, so the length is
    the one at which it stands out least from the record's opening.
    """
    dt, velocity = record.dt, baseline.velocity - record.start_velocity
    displacement = baseline.displacement - (record.order == DISP) * record.data[0]
    quiet = min(int(max(event.onset, _LEAST_START) / dt), len(record.data) // 4)
    opening = replace(record, data=record.data[: max(quiet, 7)]).without(baseline)
    moving = opening.displacement - (record.order != DISP) * baseline.displacement
    usual = [np.abs(row).max() + 1e-300 for row in (opening.acceleration, moving)]
    best, least, width = Baseline(), np.inf, 2
    while 3 * width < len(moving):
        seconds, count = 3 * width * dt, 3 * width + 1
        push = _push(0.0, seconds, dt, velocity, displacement + velocity * seconds)
        push = replace(push, velocity=-velocity, displacement=-displacement)
        jolt = np.abs(push.accelerations).max() / usual[0]
        swing = np.abs(moving[:count] - push.motion(DISP, count, dt)).max() / usual[1]
        if max(jolt, swing) < least:
            best, least = push, max(jolt, swing)
        if jolt < max(swing / 2, _UNSEEN):  # a longer push can gain nothing
            break
        width = int(1.5 * width)
    return baseline + best


def _ending_at(
    record: Record, baseline: Baseline, event: Event, level: float, corner: float
) -> Baseline:
    """Take out the small miss of the final level, just ahead of the last seconds.

    The miss is the mean of the waves that still pass then.
    """
    end = record.duration - final_samples(record, event) * record.dt
    start = max(end - max(FINAL_SECONDS, _FADE / corner), event.onset * event.found)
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
