"""Decide at which level a tilt method or ICBM leaves the ground.

The method's own steps leave a level, but cannot tell whether it is ground or drift.
The offset model can. The method's level stands where the model allows it, and the
model's is taken where it does not, or where the method found no step in the shaking
or soon after it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import taper
from ..record import Baseline, Event, Record
from ..units import DISP
from .at_rest import level_before, settled
from .model import Offset

#: The model's standard deviations beyond which it rejects a method's level.
REJECTED = 3.0
#: Seconds before the first arrival from which a step belongs to the earthquake.
_EARLY = 2.0
#: A level is read over half the shaking's duration, and at least these seconds.
_LEAST_READING = 10.0
#: After a method, the model's curve is taken at this many knots across the shaking.
#: More would undo the sharpness of the method's step, and reach into the waves.
_SHAKING_KNOTS = 8
#: Seconds between the curve's knots outside the shaking.
_QUIET_KNOTS = 2.0


@dataclass(frozen=True)
class Steps:
    """What a method found. Times are in seconds from the first sample."""

    #: Its steps or its history, with the sensor's zero.
    baseline: Baseline
    #: When each step happened.
    times: Sequence[float]
    #: When the coda starts, in which its level is read.
    coda: float


@dataclass(frozen=True)
class CheckedOffset:
    """The whole baseline, and the level in m at which it leaves the ground."""

    baseline: Baseline
    level: float
    #: The level that the method's steps leave, if it found any in the earthquake.
    own_level: float | None = None
    rejected: bool = False


def check_offset(
    record: Record, event: Event, steps: Steps, model: Offset | None
) -> CheckedOffset:
    """Settle a record at the method's level, or else at the model's.

    Without an earthquake, no offset is kept. With one but no ``model``, the method's
    level stands unchecked.
    """
    if not event.found:
        return CheckedOffset(settled(record, steps.baseline, event, 0.0), 0.0)
    last = event.end + 2 * _reading_seconds(event)
    inside = any(event.onset - _EARLY <= time <= last for time in steps.times)
    own = None
    if inside or model is None:
        own = level_left(record.without(steps.baseline), event, steps.coda)
        if model is None or abs(own - model.value) <= REJECTED * model.sigma:
            return CheckedOffset(settled(record, steps.baseline, event, own), own, own)
    spacing = (event.end - event.onset) / _SHAKING_KNOTS
    baseline = toward_model(record, event, model, steps.baseline, steps.times, spacing)
    return CheckedOffset(baseline, model.value, own, inside)


def toward_model(
    record: Record,
    event: Event,
    model: Offset,
    baseline: Baseline | None = None,
    steps: Sequence[float] = (),
    spacing: float = 0.0,
) -> Baseline:
    """Add to a baseline what it lacks of the model's, and settle at the model's offset.

    The model blurs any ``steps`` outside the shaking, so its curve stops short of them.
    ``spacing`` is the least time between the curve's knots within the shaking.
    """
    first = max(
        [(t + event.onset) / 2 for t in steps if t < event.onset - _EARLY] or [0]
    )
    last = min([(t + event.end) / 2 for t in steps if t > event.end] or [np.inf])
    times, step = model.times, model.times[1] - model.times[0]
    shaking = (times > event.onset) & (times < event.end)
    strides = np.where(shaking, spacing, _QUIET_KNOTS) // step
    chosen = np.arange(len(times)) % strides.clip(1) == 0
    chosen &= (times >= first) & (times <= last)
    if chosen.sum() < 4:
        chosen[:] = True
    times, lacking = times[chosen], model.baseline[chosen]
    if baseline is not None:
        own = baseline.motion(DISP, len(record.data), record.dt)
        lacking -= np.interp(times, record.times, own)
    curve = Baseline.through(times, lacking, record.dt)
    return settled(record, baseline + curve if baseline else curve, event, model.value)


def _reading_seconds(event: Event) -> float:
    return max((event.end - event.onset) / 2, _LEAST_READING)


def level_left(corrected: Record, event: Event, coda: float) -> float:
    """Return the mean displacement early in the coda, over that before the event."""
    times, motion = corrected.times, corrected.displacement
    first = min(int(coda / corrected.dt), len(motion) - 1)
    after = motion[first : first + int(_reading_seconds(event) / corrected.dt) + 1]
    level = np.average(after, weights=taper(len(after)))
    return float(level) - level_before(times, motion, event.onset)
