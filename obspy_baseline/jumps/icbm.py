"""Integrated combined baseline modification (von Specht 2020).

Steps in the acceleration's baseline bend the velocity. A segmented line is
fitted for each number of jumps in turn, and BIC chooses among them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import BaselineError, choice, positive, whole
from ..record import Baseline, find_event
from ..units import ACC
from .criterion import CorrelatedNoise
from .segments import Fit, Problem
from .weighting import DELTA, STRIDE, ground_motion_size, smoothed

#: The paper's floor for jumps, in m/s² (eq. 25).
LEAST_AMPLITUDE = 1e-6
#: Further jumps that are tried after BIC has stopped falling. An impulse needs two.
_PATIENCE = 2


@dataclass(frozen=True)
class IcbmFit:
    """The chosen baseline (eqs. 4 and 5), and the criterion that chose it."""

    #: Jump times in seconds, and their amplitudes in m/s², a row for each component.
    times: Array
    amplitudes: Array
    #: Each component's a1 in m/s², and a0 in m/s at time zero.
    offsets: Array
    velocities: Array
    #: BIC for one segment, two segments and so on.
    bic: Array
    converged: bool
    #: Whether the last jump that ``max_jumps`` allows still halved the misfit.
    exhausted: bool

    def acceleration(
        self,
        component: int,
        count: int,
        dt: float,
        start: float = 0.0,
        use: Array | None = None,
    ) -> Array:
        """Return ``count`` samples of the baseline; ``use`` selects among the jumps."""
        return self.baseline(component, dt, start, use).motion(ACC, count, dt)

    def baseline(
        self, component: int, dt: float, start: float = 0.0, use: Array | None = None
    ) -> Baseline:
        """Return the baseline of a component whose first sample is at ``start``."""
        zero, chosen = self.offsets[component], slice(None) if use is None else use
        jumps = zip(self.times[chosen], self.amplitudes[component, chosen], strict=True)
        return sum(
            (Baseline.step(time - start, size, dt) for time, size in jumps),
            Baseline.constant(zero, self.velocities[component] + zero * start),
        )


def fit_icbm(
    velocities: Sequence[Array],
    dt: float,
    min_separation: float,
    max_jumps: int = 8,
    criterion: str = "correlated",
    starts: Sequence[float] | None = None,
    max_iterations: int = 200,
) -> IcbmFit:
    """Fit one segmented baseline to the velocities of a sensor's components.

    Parameters
    ----------
    velocities : sequence of arrays
        Each component's velocity in m/s.
    dt : float
        The sample interval in seconds.
    min_separation : float
        The least time between jumps, in seconds.
    max_jumps : int, optional
        The most jumps to try.
    criterion : {"correlated", "paper"}, optional
        "paper" is eq. 29 as printed, which takes every sample as independent.
    starts : sequence of float, optional
        The time of each component's first sample in seconds. By default it is zero.
    max_iterations : int, optional
        The most steps of reweighting.

    Returns
    -------
    IcbmFit
        The jumps' times and sizes, and the BIC of each number of them.

    Raises
    ------
    BaselineError
        If an option is out of range, or a component covers under half of the record.

    See Also
    --------
    separation_by_rule

    References
    ----------
    von Specht (2020), ICBM, Integrated Combined Baseline Modification: an algorithm for
    segmented baseline estimation, Seismological Research Letters 91(1),
    https://doi.org/10.1785/0220190134.
    """
    separation = positive("min_separation", min_separation)
    check_options(max_jumps, criterion, max_iterations)
    samples = _aligned(velocities, positive("dt", dt), starts)
    problem, densities = smoothed(samples, dt, separation)
    event = find_event(list(np.nan_to_num(np.diff(samples)) / dt), dt)
    scales = ground_motion_size(problem, problem.values, event)
    # With little pre-event, the quietest quarter second bounds the noise better.
    densities = np.minimum(
        densities, np.quantile(event.power, 0.01) * dt * 3 / len(samples)
    )
    weights = scales**-2.0
    if criterion.lower() == "paper":
        bic = _paper_bic(samples, dt)
    else:
        bic = _correlated_bic(problem, scales, densities)

    fits = [problem.least_squares(np.empty(0), weights)]
    curve, progress = [bic(fits[0])], 0
    while len(fits) <= min(max_jumps, progress + _PATIENCE):
        fit = _one_more(problem, fits[-1], weights)
        if fit is None:
            break
        curve.append(bic(fit))
        if curve[-1] == min(curve) or fit.cost < fits[-1].cost / 2:
            progress = len(fits)
        fits.append(fit)
    best = int(np.argmin(curve))
    while best > 1:  # a smaller model may have stuck in a local minimum
        fewer = _one_less(problem, fits[best], weights)
        if len(fewer.times) == best - 1 and fewer.cost < fits[best - 1].cost:
            fits[best - 1], curve[best - 1] = fewer, bic(fewer)
        if np.argmin(curve) == best:
            break
        best = int(np.argmin(curve))

    # The bends themselves inflated the first estimate of the waves' size.
    scales = np.minimum(
        scales, ground_motion_size(problem, fits[best].residuals, event)
    )
    fit = problem.least_squares(fits[best].times, scales**-2.0)
    fit = problem.least_absolute(fit, scales, DELTA, max_iterations)
    return IcbmFit(
        fit.times,
        fit.coefficients[:, 2:],
        fit.coefficients[:, 1],
        fit.coefficients[:, 0],
        np.array(curve),
        fit.converged,
        0 < best == max_jumps and fits[-1].cost < fits[-2].cost / 2,
    )


def check_options(max_jumps: int, criterion: str, max_iterations: int) -> None:
    """Refuse options with which no record could be fitted."""
    whole("max_jumps", max_jumps, 0, 100)
    choice("criterion", criterion, ("correlated", "paper"))
    whole("max_iterations", max_iterations, 1, 100_000)


def _aligned(
    velocities: Sequence[Array], dt: float, starts: Sequence[float] | None
) -> Array:
    """Put the components on one time axis, with NaN where one has no samples."""
    rows = [np.asarray(velocity, dtype=np.float64) for velocity in velocities]
    if not rows or any(row.ndim != 1 or not np.isfinite(row).all() for row in rows):
        raise BaselineError("velocities must be a list of rows of finite samples.")
    firsts = [round(start / dt) for start in starts or [0.0] * len(rows)]
    spans = [(first, first + len(row)) for first, row in zip(firsts, rows, strict=True)]
    total = max(last for _, last in spans)
    if min(map(len, rows)) < max(64, total / 2):
        raise BaselineError(
            f"a component has only {min(map(len, rows))} of the sensor's {total} "
            "samples; each needs half, and at least 64. Trim them to a common span."
        )
    samples = np.full((len(rows), total), np.nan)
    for line, row, (first, last) in zip(samples, rows, spans, strict=True):
        line[first:last] = row
    return samples


def _one_more(problem: Problem, fit: Fit, weights: Array) -> Fit | None:
    """Return the best fit with one more jump, if any can keep that many."""
    count, (first, last) = len(fit.times) + 1, problem.limits
    starts = [
        np.append(fit.times, problem.best_addition(fit, weights)),
        np.linspace(first, last, count + 2)[1:-1],  # the paper's start
    ]
    half = max(problem.separation / 2, 2 * problem.width)
    for index, time in enumerate(fit.times):
        starts.append(
            np.append(np.delete(fit.times, index), [time - half, time + half])
        )
    trials = [problem.least_squares(start, weights, 5) for start in starts]
    for trial in sorted(trials, key=lambda trial: trial.cost):
        trial = problem.least_squares(trial.times, weights, 20)
        large = np.abs(trial.coefficients[:, 2:]).sum(axis=0) >= LEAST_AMPLITUDE
        if large.sum() == count and not _merges(problem, trial, weights):
            return trial
    return None


def _one_less(problem: Problem, fit: Fit, weights: Array) -> Fit:
    """Return the best fit with one jump left out."""
    starts = [np.delete(fit.times, index) for index in range(len(fit.times))]
    trials = [problem.least_squares(start, weights, 2) for start in starts]
    return problem.least_squares(min(trials, key=lambda t: t.cost).times, weights, 20)


def _merged(times: Array, index: int) -> Array:
    """Put one jump midway between two (eq. 23); its amplitude is fitted again."""
    return np.append(
        np.delete(times, [index, index + 1]), times[index : index + 2].mean()
    )


def _merges(problem: Problem, fit: Fit, weights: Array) -> bool:
    """Tell whether two jumps at the least separation are really one (eqs. 22, 23).

    They stay apart only if one jump would leave a lasting error in velocity.
    """
    closest = np.diff(fit.times) < 1.001 * problem.separation
    for index in np.flatnonzero(closest).tolist():
        first, last = fit.times[index : index + 2]
        reach = 2 * problem.width
        outside = weights * (
            (problem.times < first - reach) | (problem.times > last + reach)
        )
        limit = 1.5 * problem.solve(fit.times, outside, 0.0)[0].cost + 1
        merged = problem.least_squares(_merged(fit.times, index), outside, enough=limit)
        if merged.cost < limit:
            return True
    return False


def _parameters(fit: Fit) -> int:
    """Count a0, a1, the jumps' amplitudes and times, and the variance (eq. 28)."""
    return fit.coefficients.size + len(fit.times) + 1


def _paper_bic(samples: Array, dt: float) -> Callable[[Fit], float]:
    times, count = np.arange(samples.shape[1]) * dt, np.isfinite(samples).sum()

    def bic(fit: Fit) -> float:
        lines = np.vstack([times**0, times, np.maximum(times - fit.times[:, None], 0)])
        variance = np.nanmean((samples - fit.coefficients @ lines) ** 2)
        return float(
            _parameters(fit) * np.log(count) + count * np.log(variance + 1e-300)
        )

    return bic


def _correlated_bic(
    problem: Problem, scales: Array, densities: Array
) -> Callable[[Fit], float]:
    places = [np.flatnonzero(np.isfinite(row))[::STRIDE] for row in scales]
    dt = problem.times[STRIDE] - problem.times[0]
    models = [
        CorrelatedNoise(row[at], dt, density)
        for row, at, density in zip(scales, places, densities, strict=True)
    ]
    count = sum(model.count for model in models)

    def bic(fit: Fit) -> float:
        rows = zip(models, fit.residuals, places, strict=True)
        deviance = sum(model.deviance(row[at]) for model, row, at in rows)
        # A jump's time is searched for over the whole record, which fits noise far
        # better than an ordinary parameter does. It is counted three times.
        return float((_parameters(fit) + 2 * len(fit.times)) * np.log(count) + deviance)

    return bic
