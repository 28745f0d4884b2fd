"""The permanent offset and its standard deviation, from a Gaussian-process model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array
from ..record import Baseline, Event, Record
from .gaussian_process import Process
from .glitch import GlitchTimes
from .measurements import (
    CoarseRecord,
    blind_to_polynomials,
    local_averages,
    summed_from_end,
)
from .posterior import marginalise
from .processes import jump_processes, usual_processes
from .step_search import SPREAD_SHARE

#: Measurements across the shaking.
_KNOTS = 36
#: Steps of the time grid, beyond which they are made longer.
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
        return record.without(Baseline.through(self.times, shape))


def estimate_offset(
    records: Sequence[Record],
    component: int,
    event: Event,
    jumps: Sequence[tuple[float, float]] = (),
    starts: Sequence[float] | None = None,
) -> Offset:
    """Estimate one component's offset. The others show when and how the ground moved.

    This is for callers with arrays. `recover_displacement` also turns the horizontals
    together, and allows for more kinds of error.

    Parameters
    ----------
    records : sequence of Record
        The levelled components of one sensor.
    component : int
        The place of the wanted one among them.
    event : Event
        Their common event, in this component's time.
    jumps : sequence of (float, float), optional
        The time in seconds and the size in m/s² of each suspected step in the baseline.
    starts : sequence of float, optional
        When each record starts, in seconds of this component's time.

    Returns
    -------
    Offset
        Its ``value`` and ``sigma`` in m, and the most probable baseline.

    See Also
    --------
    fit_wang
    """
    record = records[component]
    grids = [other.coarse_displacement(grid_size(record, event)) for other in records]
    times = grids[component][0]
    displacements = np.array(
        [
            _shifted(times, own_times + start, row)
            for (own_times, row), start in zip(
                grids, starts or [0.0] * len(grids), strict=True
            )
        ]
    )
    peaks = np.array(
        [np.abs(r.acceleration - r.acceleration[0]).max() for r in records]
    )
    coarse = CoarseRecord(
        times, displacements, event, peaks, record.dt, record.corner, record.detrended
    )
    steps = [(time, np.full(len(records), size, float)) for time, size in jumps]
    processes = usual_processes(coarse, displacements)
    processes += jump_processes(coarse, steps, SPREAD_SHARE)
    return fit_offsets(coarse, processes)[component]


def grid_size(record: Record, event: Event) -> int:
    """Return the samples in each step of the model's time grid."""
    seconds = min(
        max((event.end - event.onset) / _KNOTS / 2, 0.2), 1.0, event.onset / 3
    )
    return max(int(seconds / record.dt), len(record.data) // _MOST_STEPS, 1)


def fit_offsets(coarse: CoarseRecord, processes: Sequence[Process]) -> list[Offset]:
    """Split each component into the processes, a possible glitch and a polynomial."""
    times, count = coarse.times, len(coarse.displacements)
    spacing = max(coarse.length / _KNOTS, coarse.step)
    averages = local_averages(times, coarse.event, spacing)
    summed = summed_from_end(blind_to_polynomials(averages, times, coarse.degree))
    covariances = _covariances(processes, summed, count)
    variances = np.array([np.broadcast_to(p.strength, count) for p in processes]) ** 2
    spreads = np.log([process.spread for process in processes])
    glitch_times = GlitchTimes(times, coarse.event)

    posteriors, glitches, weights = [], [], []
    for index, data in enumerate(coarse.displacements @ summed[0, :-1].T):
        used, peak = variances[:, index] > 0, coarse.peaks[index]
        prior = covariances[used, index] * variances[used, index, None, None]
        candidates = glitch_times.candidates(summed[3, :-1], peak)
        posterior = marginalise(prior, data, spreads[used], candidates)
        posteriors.append(posterior)
        variances[used, index] *= posterior.variances
        glitches.append(glitch_times.displacement(posterior.glitches, peak))
        # Treating the offset as one more measurement gives the matching waveform. An
        # empty record with an offset of one gives the growth.
        rest = data - posterior.glitches @ candidates.patterns
        values = np.array([np.append(rest, posterior.mean), np.append(0 * data, 1.0)])
        weights.append(_solve(np.tensordot(posterior.variances, prior, 1), values))

    ground, baselines = _curves(processes, variances, summed, np.stack(weights, axis=1))
    baselines[0] += glitches
    left = -ground - baselines
    left[0] += coarse.displacements
    powers = np.vander(times / times[-1], coarse.degree + 1)
    baselines += left @ averages.T @ np.linalg.pinv(averages @ powers).T @ powers.T
    return [
        Offset(posterior.mean, posterior.sigma, times, baseline, -change)
        for posterior, baseline, change in zip(posteriors, *baselines, strict=True)
    ]


def _covariances(processes: Sequence[Process], summed: Array, count: int) -> Array:
    """Return the measurements' covariance for each process and each component."""
    covariances = np.zeros((len(processes), count, summed.shape[1], summed.shape[1]))
    for process, matrices in zip(processes, covariances, strict=True):
        # The last measurement is the offset itself, to which other roles add nothing.
        seen = slice(None if process.role == "offset" else -1)
        matrices[:, seen, seen] = process.covariances(summed[:, seen])
    return covariances


def _curves(
    processes: Sequence[Process], variances: Array, summed: Array, weights: Array
) -> tuple[Array, Array]:
    """Return the ground and the baseline that these weights of measurements imply."""
    others = weights[..., :-1] @ summed[:, None, :-1]
    with_offset = others + weights[..., -1:] * summed[:, None, -1:]
    ground, baseline = np.zeros((2, *others.shape[1:]))
    for process, variance in zip(processes, variances, strict=True):
        series = process.series(with_offset if process.role == "offset" else others)
        total = baseline if process.role == "baseline" else ground
        total += variance[:, None] * series
    return ground, baseline


def _solve(covariance: Array, values: Array) -> Array:
    """Divide rows by a covariance whose diagonal spans many orders of magnitude."""
    scales = np.sqrt(np.diag(covariance))
    scaled = covariance / np.outer(scales, scales) + 1e-10 * np.eye(len(scales))
    return np.linalg.solve(scaled, (values / scales).T).T / scales


def _shifted(times: Array, own_times: Array, values: Array) -> Array:
    """Bring another component to these times; smoothly, as only its size matters."""
    if len(times) == len(own_times) and np.allclose(
        times, own_times, rtol=0, atol=1e-9
    ):
        return values
    inside = times.clip(own_times[0], own_times[-1])
    spline = scipy.interpolate.CubicSpline(own_times, values)
    return spline(inside) + spline(inside, 1) * (times - inside)
