"""The permanent offset and its standard deviation, from a Gaussian-process model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array, block_means, block_times
from ..record import Event, Record
from ..units import ACC
from .posterior import marginalise
from .processes import baseline_processes, final_weights, ground_processes

#: Measurements across the shaking, and how fast their spacing grows before and after.
_KNOTS, _GROWTH_BEFORE, _GROWTH_AFTER = 28, 1.4, 1.12
_MOST_STEPS = 4000


@dataclass(frozen=True)
class Offset:
    """A permanent offset in m, and the baseline in displacement that goes with it."""

    value: float
    sigma: float
    times: Array
    baseline: Array
    #: How far the waveform moves at each time if the offset is larger by one.
    growth: Array

    def moved_to(self, value: float, sigma: float) -> "Offset":
        """Return another offset, with the most probable baseline that leaves it."""
        baseline = self.baseline - (value - self.value) * self.growth
        return replace(self, value=float(value), sigma=float(sigma), baseline=baseline)

    def corrected(self, record: Record, value: float) -> Record:
        """Remove the most probable baseline among those that leave ``value``."""
        shape = self.moved_to(value, self.sigma).baseline
        curve = scipy.interpolate.CubicSpline(self.times, shape, bc_type="natural")
        data = record.data - curve(record.times, record.order)
        start = (
            record.initial_velocity - float(curve(0.0, 1))
            if record.order == ACC
            else 0.0
        )
        return replace(record, data=data, initial_velocity=start)


def estimate_offset(
    records: Sequence[Record],
    component: int,
    event: Event,
    jumps: Sequence[tuple[float, float]] = (),
    starts: Sequence[float] | None = None,
) -> Offset:
    """Estimate one component's offset. The others show when and how the ground moved.

    :param records: The levelled components of one sensor.
    :param event: Their common event, in this component's time.
    :param jumps: (time, amplitude) of the baseline jumps that ICBM finds.
    :param starts: When each record starts, in this component's time.
    """
    record = records[component]
    spacing = (event.end - event.onset) / _KNOTS
    size = max(
        int(min(max(spacing / 2, 0.2), 1.0) / record.dt),
        len(record.data) // _MOST_STEPS,
        1,
    )
    means = [block_means(other.displacement, size) for other in records]
    times = block_times(len(means[component]), size, record.dt)
    displacements = np.array(
        [
            _shifted(times, block_times(len(row), size, record.dt) + start, row)
            for row, start in zip(means, starts or [0.0] * len(means), strict=True)
        ]
    )
    processes = ground_processes(times, displacements, component, event)
    processes += baseline_processes(times, event, record.acceleration, jumps)

    # The sensor's zero and the constants of integration are unknown: a polynomial,
    # of one degree more for a seismometer. The measurements are blind to it.
    degree = 2 if record.corner is None else 3
    averages = _averages(times, event, max(spacing, size * record.dt))
    summed = _summed(_blind_to_polynomials(averages, times, degree))
    # A last row measures the offset itself, to which the other processes add nothing.
    pairs = list(zip(summed, final_weights(len(times)), strict=True))
    with_offset, without = (
        [np.vstack([weights, last * counted]) for weights, last in pairs]
        for counted in (True, False)
    )
    sensitivities = [
        p.strength * p.sensitivity(with_offset if p.role == "offset" else without)
        for p in processes
    ]
    covariances = np.array([rows @ rows.T for rows in sensitivities])
    data = summed[0] @ displacements[component]
    spreads = np.log([process.spread for process in processes])
    posterior = marginalise(covariances, data, spreads)

    # Treating the offset as one more measurement gives the matching waveform.
    joint = np.tensordot(posterior.variances, covariances, 1)
    scales = np.sqrt(np.diag(joint))
    joint = joint / np.outer(scales, scales) + 1e-10 * np.eye(len(joint))

    def baseline(observed: Array, values: Array) -> Array:
        weights = np.linalg.solve(joint, values / scales) / scales
        parts = [
            (process.role, variance * process.strength * process.series(weights @ rows))
            for process, rows, variance in zip(
                processes, sensitivities, posterior.variances, strict=True
            )
        ]
        rest = averages @ (observed - sum(series for _, series in parts))
        powers = np.vander(times / times[-1], degree + 1)
        polynomial = powers @ np.linalg.lstsq(averages @ powers, rest, rcond=None)[0]
        return polynomial + sum(series for role, series in parts if role == "baseline")

    best = baseline(displacements[component], np.append(data, posterior.mean))
    growth = -baseline(0 * times, np.append(0 * data, 1.0))
    return Offset(posterior.mean, posterior.sigma, times, best, growth)


def _shifted(times: Array, own_times: Array, values: Array) -> Array:
    """Bring another component to these times; smoothly, as only its size matters."""
    if len(times) == len(own_times) and np.allclose(
        times, own_times, rtol=0, atol=1e-9
    ):
        return values
    inside = times.clip(own_times[0], own_times[-1])
    spline = scipy.interpolate.CubicSpline(own_times, values)
    return spline(inside) + spline(inside, 1) * (times - inside)


def _averages(times: Array, event: Event, spacing: float) -> Array:
    """Return overlapping averages: narrow in the shaking, ever wider outside."""
    knots = list(np.arange(event.onset, min(event.end, times[-1]), spacing))
    for direction, growth in ((1, _GROWTH_AFTER), (-1, _GROWTH_BEFORE)):
        gap = spacing
        while times[0] <= knots[-1] <= times[-1]:
            gap *= growth
            knots.append(knots[-1] + direction * gap)
        knots.reverse()
    step = times[1] - times[0]
    inner = np.array(knots)
    last = times[-1] - max(5.0, 3 * step)  # holds the baseline at the record's end
    inner = np.append(
        inner[(inner > times[0] + step) & (inner < last - 2 * step)], last
    )
    edges = np.concatenate([[times[0] - step], inner, [times[-1] + step]])
    position = np.interp(times, edges, np.arange(len(edges)))
    rows = (
        np.cos(
            np.pi / 2 * np.clip(position - np.arange(1, len(edges) - 1)[:, None], -1, 1)
        )
        ** 2
    )
    rows[rows < 1e-20] = 0
    return rows / rows.sum(axis=1, keepdims=True)


def _blind_to_polynomials(averages: Array, times: Array, degree: int) -> Array:
    """Combine neighbouring averages as divided differences do."""
    rows = []
    for first in range(len(averages) - degree - 1):
        near = averages[first : first + degree + 2]
        centres = near @ times
        moments = near @ np.vander(
            (times - centres.mean()) / np.ptp(centres), degree + 1
        )
        rows.append(np.linalg.svd(moments)[0][:, -1] @ near)
    return np.array(rows)


def _summed(rows: Array) -> list[Array]:
    """Sum the rows from the end zero to three times; each stays confined in time."""
    begun = np.cumsum(rows != 0, axis=1) > 0
    summed = [rows]
    for _ in range(3):
        summed.append(np.cumsum(summed[-1][:, ::-1], axis=1)[:, ::-1] * begun)
    return summed
