"""Bring the ground to rest after the shaking, at the level that it has just then.

A baseline goes on wandering through the coda, so a step that is fitted to minutes of
it misplaces the offset. As in the tilt papers, the offset is read from a parabola
through the displacement just after the shaking. Whatever moves slowly later is drift.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, taper
from ..flags import Flag
from ..record import Event, Record
from ..record.record import LEAST_PRE_EVENT
from .drift import Drift, smooth_from_rest, smoothed

#: The parabola spans one more duration of the shaking, and at least these seconds.
_LEAST_READING = 20.0
#: Its window grows while that lowers the misfit to this fraction: waves then still
#: outweigh drift.
_GAIN = 0.85
#: Seconds of pre-event record from which its own drift is followed.
_LEAST_QUIET = 12.0
#: Metres of ambiguity from which a displacement is called unsupported.
MOST_AMBIGUITY = 0.15


@dataclass(frozen=True)
class Settled:
    """A record that stands still before and after the shaking."""

    record: Record
    #: What was removed from it, beyond the given steps and a constant.
    drift: Drift
    #: Metres by which other plausible baselines would change the offset.
    ambiguity: float


class _Parabola(NamedTuple):
    """The baseline's displacement, velocity and acceleration at the coda's start."""

    level: float
    velocity: float
    acceleration: float
    misfit: float = 0.0


def settle(
    record: Record,
    event: Event,
    steps: Sequence[tuple[float, float]] = (),
    history: tuple[float, float] = (0.0, 0.0),
    coda: tuple[float, float] | None = None,
) -> Settled:
    """Remove the drift that a correction has left in a record.

    :param steps: (time, size) of steps that a method found in the shaking. They are
        still in the record and are fitted afresh, but do not count as drift.
    :param history: The velocity and acceleration, at the coda's start, of any other
        baseline that was removed from the shaking. Its shape is kept.
    :param coda: The window for the parabola, if the caller sets it.
    """
    dt = record.dt
    has_quiet = event.found and event.onset >= max(LEAST_PRE_EVENT, 8.5 * dt)
    if has_quiet and (record.initial_velocity or not _is_level(record, event)):
        record = replace(record, initial_velocity=0.0, event=event).levelled()
    size = max(round(0.5 / dt), 1)
    times, motion = record.coarse_displacement(size)
    if len(times) < 8:
        return Settled(record, Drift(np.zeros(1), np.zeros(1)), np.inf)
    parts: list[Drift] = []
    ambiguity = 0.0
    if not event.found:
        slow = smoothed(motion, size * dt)
    else:
        slow = _pre_event_drift(times, motion, event.onset)
        after = times >= event.end
        if after.sum() < 6:
            parts, ambiguity = [Drift.step(*each, dt) for each in steps], np.inf
        else:
            since, rest = times[after] - event.end, (motion - slow)[after]
            fit, ambiguity = _reading(since, rest, event, history, coda)
            total = fit.velocity + history[0], fit.acceleration + history[1]
            parts += _one_step(*total, event, dt)
            parts += _one_step(-history[0], -history[1], event, dt)
            rest -= fit.level + since * (fit.velocity + since * fit.acceleration / 2)
            slow[after] += smoothed(rest, size * dt)
    drift = Drift.total([*parts, Drift.following(times, slow)])
    beyond = Drift.total(
        [drift, *(Drift.step(time, -size, dt) for time, size in steps)]
    )
    return Settled(record.minus(drift.at(record.times)), beyond, float(ambiguity))


def unsupported(ambiguity: float) -> Flag | None:
    """Return a flag if the record cannot support the displacement that it is left."""
    if ambiguity <= MOST_AMBIGUITY:
        return None
    size = f"by about {ambiguity:.2f} m" if np.isfinite(ambiguity) else "without a coda"
    return Flag(
        "uncertain",
        f"the displacement is uncertain {size}, as the baseline moved during the "
        "shaking in a way that the record cannot show; recover_displacement() gives "
        "an error bar",
    )


def _is_level(record: Record, event: Event) -> bool:
    """Tell whether levelling would change the offset by less than a millimetre."""
    return abs(record.velocity[int(event.onset / record.dt)]) * event.end < 1e-3


def _pre_event_drift(times: Array, motion: Array, onset: float) -> Array:
    """Follow the wander before the event, and carry its last course on."""
    slow, count = np.zeros(len(times)), int(np.searchsorted(times, onset))
    if onset < _LEAST_QUIET or count < 8:
        return slow
    step = times[1] - times[0]
    slow[:count] = smooth_from_rest(motion[:count], step, np.ones(count))
    near = slice(max(count - round(100 / step), 0), count)
    acceleration = _fit(times[near] - onset, motion[near]).acceleration
    velocity = (slow[count - 1] - slow[count - 2]) / step + acceleration * step / 2
    since = times[count:] - times[count - 1]
    slow[count:] = slow[count - 1] + since * (velocity + since * acceleration / 2)
    return slow


@lru_cache(maxsize=16)
def _least_squares(count: int) -> tuple[Array, Array, Array]:
    """Return a parabola's weights, columns and solver, which components share."""
    weights, columns = taper(count, 0.25), np.vander(np.arange(count) / (count - 1), 3)
    weighted = columns.T * weights
    return (
        weights / weights.sum(),
        columns,
        np.linalg.inv(weighted @ columns) @ weighted,
    )


def _fit(since: Array, motion: Array) -> _Parabola:
    weights, columns, inverse = _least_squares(len(since))
    solution, span = inverse @ motion, since[-1] - since[0]
    half, slope, level = solution.tolist()
    misfit = float(weights @ (motion - columns @ solution) ** 2) ** 0.5
    back = -since[0] / span
    return _Parabola(
        level + back * (slope + back * half),
        (slope + 2 * half * back) / span,
        2 * half / span**2,
        misfit,
    )


def _reading(
    since: Array,
    motion: Array,
    event: Event,
    history: tuple[float, float],
    coda: tuple[float, float] | None,
) -> tuple[_Parabola, float]:
    """Fit the parabola; also return how ambiguous the offset is that it leaves."""

    def fit(end: float, start: float = 0.0) -> _Parabola:
        first = min(int(np.searchsorted(since, start)), len(since) - 6)
        window = slice(first, max(int(np.searchsorted(since, end)), first + 6))
        return _fit(since[window], motion[window])

    length = max(event.end - event.onset, _LEAST_READING)
    if coda is None:
        others, best = [fit(0.6 * length), fit(2 * length)], fit(length)
        first_misfit = best.misfit
        while length < since[-1]:
            length *= 1.5
            longer = fit(length)
            if longer.misfit < _GAIN * first_misfit:
                best = longer
            elif longer.misfit > 3 * first_misfit:
                break
    else:
        others, best = [], fit(coda[1] - event.end, coda[0] - event.end)

    first, centre, last = event.strong_times([0.02, 0.5, 0.98])

    def offset(parabola: _Parabola) -> float:
        velocity, size = (
            parabola.velocity + history[0],
            parabola.acceleration + history[1],
        )
        lag = _lag(velocity, size, event)
        return (
            parabola.level
            - size * lag**2 / 2
            - (velocity - size * lag) * (event.end - centre)
        )

    # The offset depends on the window; on whether the step was sudden or gradual; and
    # on when the velocity arose that no step in the strong shaking explains.
    velocity, size = best.velocity + history[0], best.acceleration + history[1]
    lag = np.clip(_lag(velocity, size, event), event.end - last, event.end - first)
    ambiguity = np.linalg.norm(
        [
            np.ptp([offset(parabola) for parabola in (best, *others)]) / 2,
            size * (last - first) ** 2 / 48,
            (velocity - size * lag) * (last - first) / 3,
        ]
    )
    return best, float(ambiguity)


def _lag(velocity: float, size: float, event: Event) -> float:
    """Return how long before the coda a step within the event leaves this velocity."""
    return min(max(velocity / size, 0.0), event.end - event.onset) if size else 0.0


def _one_step(velocity: float, size: float, event: Event, dt: float) -> list[Drift]:
    """Return a step, and an impulse at mid-shaking for the velocity that it leaves."""
    if not velocity and not size:
        return []
    lag, centre = _lag(velocity, size, event), event.strong_times([0.5])[0]
    width = min(centre - event.onset, event.end - centre)
    return [
        Drift.step(event.end - lag, size, dt),
        Drift.impulse(centre, velocity - size * lag, width, dt),
    ]
