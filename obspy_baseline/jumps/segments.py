"""Fit a segmented line, with bends shared by the components, to velocity.

The fit works on velocity smoothed by a Gaussian, with the model smoothed alike.
Waves then no longer pull at the line, and a jump's time stays unbiased.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy

from ..arrays import Array

#: Seconds within which a jump time counts as converged.
_TIME_TOLERANCE = 0.005


@dataclass(frozen=True)
class Fit:
    """Jump times, and per component a0, a1 and the amplitudes (eq. 5)."""

    times: Array
    coefficients: Array
    residuals: Array
    #: The weighted sum of squares, or of absolute values after `least_absolute`.
    cost: float
    converged: bool = True


@dataclass(frozen=True)
class Problem:
    """Smoothed velocities, one row for each component."""

    times: Array
    values: Array
    #: Where each component has data; ``values`` is zero elsewhere.
    present: Array
    #: Standard deviation of the Gaussian, in seconds.
    width: float
    separation: float

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The first and last time at which a jump can be told from an end."""
        return self.times[0] + 2 * self.width, self.times[-1] - 2 * self.width

    def columns(self, jumps: Array) -> Array:
        """Return the derivatives by amplitude (eqs. 13-15), then eq. 16's steps."""
        x = (self.times - jumps[:, None]) / self.width
        columns = np.empty((2 + 2 * len(jumps), len(self.times)))
        columns[0], columns[1] = 1.0, self.times
        ramps, steps = columns[2 : 2 + len(jumps)], columns[2 + len(jumps) :]
        near = np.abs(x) < 8  # elsewhere it is a plain bend
        within = x[near]
        steps[:] = x > 0
        steps[near] = scipy.special.ndtr(within)
        np.multiply(x, steps, out=ramps)
        ramps[near] += np.exp(-0.5 * within**2) * (2 * np.pi) ** -0.5
        ramps *= self.width
        return columns

    def solve(
        self, jumps: Array, weights: Array, to_beat: float = np.inf
    ) -> tuple[Fit, Array]:
        """Fit the amplitudes; also return the times' Gauss-Newton step (eq. 17).

        That step is spared, and given as zero, unless the cost is below ``to_beat``.
        """
        both, count = self.columns(jumps), 2 + len(jumps)
        lines, steps = both[:count], both[count:]
        weighted = both * weights[:, None, :]
        normal, right = weighted @ both.T, weighted @ self.values[:, :, None]
        sides = np.concatenate([right[:, :count], normal[:, :count, count:]], axis=2)
        solved = _solve(normal[:, :count, :count], sides)
        coefficients = solved[:, :, 0]
        residuals: Array = self.values - coefficients @ lines
        pulls = weights * residuals
        fit = Fit(jumps, coefficients, residuals, float(np.vdot(pulls, residuals)))
        if not len(jumps) or fit.cost >= to_beat:
            return fit, 0 * jumps
        sizes = coefficients[:, 2:]
        free = normal[:, count:, count:] - normal[:, count:, :count] @ solved[:, :, 1:]
        curvature = (free * sizes[:, :, None] * sizes[:, None, :]).sum(axis=0)
        gradient = (sizes * (pulls @ steps.T)).sum(axis=0)
        return fit, -_solve(curvature, gradient[:, None])[:, 0]

    def spaced(self, jumps: Array) -> Array:
        """Move jump times as little as keeps them apart and within the record."""
        jumps = np.sort(jumps)
        if any(b - a < self.separation for a, b in pairwise(jumps.tolist())):
            ladder = self.separation * (1 + 1e-9) * np.arange(len(jumps))
            pools: list[list[float]] = []
            for value in (jumps - ladder).tolist():
                pools.append([value])
                while len(pools) > 1 and _mean(pools[-2]) > _mean(pools[-1]):
                    pools[-2:] = [pools[-2] + pools[-1]]
            jumps = ladder + [_mean(pool) for pool in pools for _ in pool]
        return jumps

    def least_squares(
        self, jumps: Array, weights: Array, iterations: int = 8, enough: float = 0.0
    ) -> Fit:
        """Move the jump times downhill, until the cost is below ``enough`` at most.

        A jump that leaves the record is dropped.
        """
        fit, change = self.solve(self.inside(self.spaced(jumps)), weights)
        for _ in range(iterations):
            change = change.clip(-self.times[-1] / 10, self.times[-1] / 10)
            moved = self.spaced(fit.times + change)
            step = np.abs(moved - fit.times).max(initial=0)
            if step < _TIME_TOLERANCE or fit.cost < enough:
                break
            trial, next_change = self.solve(self.inside(moved), weights, fit.cost)
            if trial.cost < fit.cost:
                fit, change = trial, next_change
            else:
                change = change / 3
        return fit

    def inside(self, jumps: Array) -> Array:
        """Drop the jumps outside the record; a0 and a1 absorb an early one (eq. 24)."""
        first, last = self.limits
        return jumps[(jumps > first) & (jumps < last)]

    def least_absolute(
        self, fit: Fit, scales: Array, delta: float, iterations: int
    ) -> Fit:
        """Minimise the sum of |residual| / scale by reweighting (eqs. 6 and 18)."""

        def cost(residuals: Array) -> float:
            """Round the absolute values off below delta, as eq. 18 implies."""
            size = np.abs(residuals)
            rounded = np.where(size > delta, size, (size**2 / delta + delta) / 2)
            return float(np.sum(rounded / scales))

        best, damping, converged = cost(fit.residuals), 1.0, False
        for _ in range(iterations):
            weights = 1 / (scales * np.maximum(np.abs(fit.residuals), delta))
            fit, change = self.solve(fit.times, weights)
            moved = self.spaced(fit.times + damping * change)
            trial = self.solve(self.inside(moved), weights, 0.0)[0]
            if cost(trial.residuals) < cost(fit.residuals):
                fit, damping = trial, min(2 * damping, 2.0)
            else:
                damping /= 3
            best, gain = cost(fit.residuals), best - cost(fit.residuals)
            if gain <= 1e-5 * best:
                converged = True
                break
        return Fit(fit.times, fit.coefficients, fit.residuals, best, converged)

    def best_addition(self, fit: Fit, weights: Array) -> float:
        """Return where one more jump helps most. Running sums try every time."""
        lines, t = self.columns(fit.times)[: 2 + len(fit.times)], self.times

        def after(terms: Array) -> Array:
            """Sum terms * (t - jump) over all t after each jump time."""
            tail = np.cumsum(terms[..., :0:-1], axis=-1)
            return np.cumsum(tail, axis=-1)[..., ::-1] * (t[1] - t[0])

        overlap = after(lines * weights[:, None, :])
        normal = (lines * weights[:, None, :]) @ lines.T
        own: Array = after(weights * t) - t[:-1] * after(weights)
        free = own - np.sum(overlap * _solve(normal, overlap), axis=1)
        gain = after(weights * fit.residuals) ** 2 / np.maximum(
            free, 1e-9 * own + 1e-300
        )
        first, last = self.limits
        allowed = (t[:-1] > first) & (t[:-1] < last)
        return float(t[np.argmax(gain.sum(axis=0) * allowed)])


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


def _solve(matrix: Array, right: Array) -> Array:
    """Solve normal equations, with just enough damping for an idle parameter."""
    matrix = matrix.copy()
    size = matrix.shape[-1]
    diagonal = matrix.reshape(-1, size * size)[:, :: size + 1]
    diagonal += 1e-14 * np.abs(diagonal) + 1e-300
    return np.linalg.solve(matrix, right)
