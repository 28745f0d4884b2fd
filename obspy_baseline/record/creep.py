"""A baseline that changes steadily from the first sample to the last."""

import numpy as np

from ..arrays import Array, block_means, block_times, fit_line, taper, weighted_fit
from .baseline import Baseline
from .record import Record

_MOST_BLOCKS = 1024
#: Knots on which a curved acceleration is kept.
_KNOTS = 128
#: Drift leaves less than this of a line's misfit. One sharp step leaves 6% or more.
_SMOOTH = 0.03


def coarse_velocity(record: Record) -> tuple[Array, Array]:
    """Return the times and mean velocities of blocks of half a second or more."""
    size = max(round(0.5 / record.dt), len(record.data) // _MOST_BLOCKS, 1)
    means = block_means(record.velocity, size)
    return block_times(len(means), size, record.dt), means


def shows_step(record: Record) -> bool:
    """Tell quickly whether the baseline changes more across the event than drift would.

    The drift is that between the halves of the pre-event part, and of a coda as long.
    """
    times, velocity = coarse_velocity(record)
    onset, end = record.event.onset, record.event.end
    length = max(onset, end - onset)
    levels, rates = [], []
    for first, last in ((max(onset - length, 0), onset), (end, end + length)):
        inside = np.flatnonzero((times > first) & (times < last))
        if len(inside) < 4:
            return True
        early, late = (
            fit_line(times[half], velocity[half], taper(len(half)))[0]
            for half in np.array_split(inside, 2)
        )
        levels.append((early + late) / 2)
        rates.append(2 * abs(late - early) / np.ptp(times[inside]))
    return bool(abs(levels[1] - levels[0]) > max(rates) * (end - onset + length))


def jerk(times: Array, velocity: Array) -> tuple[float, float]:
    """Return the steady change of the acceleration in m/s³, and how little it leaves.

    That is the misfit of a parabola in velocity, as a fraction of a line's.
    """
    if len(times) < 8:
        return 0.0, 1.0
    weights, since = taper(len(times), 0.5), times - times.mean()
    slope, level = fit_line(since, velocity, weights)
    rest = velocity - level - slope * since
    bow = since**2 / 2 - np.average(since**2 / 2, weights=weights)
    size = (weights * bow) @ rest / (weights @ bow**2)
    left = weights @ (rest - size * bow) ** 2 / (weights @ rest**2 + 1e-300)
    return float(size), float(left)


def steady_drift(record: Record) -> Baseline:
    """Return a drift that clearly goes on at one rate before and after the event."""
    times, velocity = coarse_velocity(record)
    event, middle = record.event, record.duration / 2
    onset, end = (event.onset, event.end) if event.found else (middle, middle)
    (first, early), (second, late) = (
        jerk(times[part], velocity[part]) for part in (times < onset, times > end)
    )
    if max(early, late) > _SMOOTH or not first or not 0.5 < second / first < 2:
        return Baseline()
    rate = np.average([first, second], weights=[onset, record.duration - end])
    ends = np.array([0, record.duration])
    return Baseline(ends, rate * ends)


def creep(record: Record, coda_start: float) -> Baseline:
    """Fit the polynomial that an error in a seismometer's zero or a detrend leaves.

    Each of the two adds a degree to the line of a sensor's zero. The polynomial goes on
    through the shaking, so the pre-event part and the coda both measure it.
    """
    times, velocity = coarse_velocity(record)
    before, after = times < record.event.onset, times > coda_start
    if not before.any() or not after.any():
        return Baseline()
    weights = np.zeros(len(times))
    power = record.event.power_at(times, 10.0) + 1e-300
    for part in (before, after):
        weights[part] = taper(part.sum()) / (1 + power[part] / np.median(power[after]))
    degree = 1 + (record.corner is not None) + record.detrended
    columns = np.column_stack([np.vander(times, degree + 1), after, after * times])
    polynomial = weighted_fit(columns, velocity, weights)[:-2]
    knots = np.linspace(0, record.duration, _KNOTS if degree > 2 else 2)
    return Baseline(knots, np.polyval(np.polyder(polynomial), knots), polynomial[-1])
