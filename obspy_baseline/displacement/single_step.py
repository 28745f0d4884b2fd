"""Give weight to one clean step, where the components agree on its time.

The line through a component's coda velocity crosses zero at the time of the step.
A baseline that shifted several times gives each component a different time. If the
times coincide, the sensor probably stepped once, and whatever else happened in the
shaking was the ground.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..record import Event, Record
from .model import Offset
from .step_search import early_coda_seconds

#: The prior odds of a single step, and the most weight that it can get. The weight is
#: limited because a gradual tilt gives all components one time, too.
_PRIOR_ODDS, _MOST_WEIGHT = 0.1, 0.5
#: The least standard deviation of a step's time, as a fraction of the event's length.
_RESOLUTION = 0.005


def single_step_shifts(
    offsets: Sequence[Offset], records: Sequence[Record], event: Event
) -> tuple[Array, Array]:
    """Mix each offset with the one that a single step would leave.

    Return what that adds to the offsets, and to their covariance.
    """
    length = event.end - event.onset
    dates, errors, gaps = np.array(
        [_step(*each, event) for each in zip(offsets, records, strict=True)]
    ).T
    telling = errors < length / 10
    if telling.sum() < 2:
        return np.zeros(len(offsets)), np.zeros((len(offsets),) * 2)
    dates, errors = dates[telling], errors[telling]
    date = np.average(dates, weights=errors**-2)
    # The times' likelihood with one step, over that with times anywhere in the
    # strong shaking, which fills about a third of the event.
    densities = np.exp(-0.5 * ((dates - date) / errors) ** 2) / errors
    odds = _PRIOR_ODDS * np.prod(densities) / np.sqrt(np.sum(errors**-2))
    odds *= (length / 3 / np.sqrt(2 * np.pi)) ** (len(dates) - 1) * (0 < date < length)
    weight, gaps = min(odds / (1 + odds), _MOST_WEIGHT), telling * gaps
    return weight * gaps, weight * (1 - weight) * np.outer(gaps, gaps)


def _step(offset: Offset, record: Record, event: Event) -> tuple[float, float, float]:
    """Return the step's date after the onset, its error, and the offset it adds."""
    length = event.end - event.onset
    last = event.end + early_coda_seconds(event)
    after = (offset.times > event.end) & (offset.times < last)
    times = offset.times - event.onset
    # A long pre-event part has drifted, so the offset counts from the level at the
    # onset.
    before = np.flatnonzero(times < 0)[-10:]
    if len(before) < 2 or after.sum() < 4:
        return 0.0, np.inf, 0.0
    start = np.polyfit(times[before], offset.baseline[before], 1)
    moved = offset.baseline - np.polyval(start, times)
    half, slope, level = np.polyfit(times[after], moved[after], 2)
    if not half:
        return 0.0, np.inf, 0.0
    date = -slope / (2 * half)
    quiet = record.acceleration[: max(int(event.onset / record.dt), 2)]
    noise = quiet.std() * np.sqrt(record.dt)
    # The pre-event mean's error builds up over the event, as does the noise itself.
    velocity = noise * np.sqrt(4 * length + length**2 / event.onset)
    error = np.hypot(_RESOLUTION * length, velocity / (2 * half))
    return float(date), float(error), float(level - half * date**2)
