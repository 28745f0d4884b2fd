"""Average a Gaussian-process estimate over the strengths of its processes.

The best-fitting strengths alone would be overconfident: where the record cannot
tell an offset from a baseline shift, they give all of it to one of the two.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array

_ROUNDS, _DRAWS, _FINAL_DRAWS = 7, 256, 2048
#: Degrees of freedom of the proposal, whose heavy tails keep the weights bounded.
_TAILS = 6


@dataclass(frozen=True)
class Posterior:
    """The mean and standard deviation of the target, and typical variances."""

    mean: float
    sigma: float
    variances: Array


def marginalise(covariances: Array, data: Array, spreads: Array) -> Posterior:
    """Estimate one target from data, by adaptive importance sampling.

    ``covariances[k]`` is the joint covariance of the data and, in the last row,
    the target, for process k at its prior median strength. ``spreads[k]`` is the
    deviation of the logarithm of that strength. The draws are seeded.
    """
    rng = np.random.default_rng(0)
    scales = np.sqrt(np.einsum("kii->i", covariances))
    scaled, data = covariances / np.outer(scales, scales), data / scales[:-1]
    centre, shape = _mode(scaled[:, :-1, :-1], data, spreads)
    for count in (_DRAWS,) * _ROUNDS + (_FINAL_DRAWS,):
        steps = rng.standard_t(_TAILS, (count // 2, len(spreads)))
        steps = np.vstack([steps, -steps])
        draws = (centre + steps @ shape.T).clip(-7, 7)
        likelihood, means, variances = _evaluate(
            scaled, data, np.exp(2 * spreads * draws)
        )
        proposal = -(_TAILS + 1) / 2 * np.log1p(steps**2 / _TAILS).sum(axis=1)
        logs = likelihood - np.sum(draws**2, axis=1) / 2 - proposal
        weights = _tempered(logs, count / 8 if count == _DRAWS else 10)
        centre = weights @ draws
        spread = (draws - centre).T * weights @ (draws - centre)
        shape = np.linalg.cholesky(
            (spread + shape @ shape.T) / 2 + 1e-6 * np.eye(len(centre))
        )
    mean = weights @ means
    sigma = np.sqrt(weights @ (variances + (means - mean) ** 2))
    return Posterior(
        float(mean * scales[-1]),
        float(sigma * scales[-1]),
        np.exp(2 * spreads * centre),
    )


def _tempered(logs: Array, effective: float) -> Array:
    """Return weights, flattened just enough to rest on that many draws."""
    for power in 0.7 ** np.arange(60):
        weights = scipy.special.softmax(power * logs)
        if 1 / (weights @ weights) >= effective:
            break
    return weights


def _mode(covariances: Array, data: Array, spreads: Array) -> tuple[Array, Array]:
    """Climb to the most probable strengths by Fisher scoring; also return the width."""
    point = np.zeros(len(spreads))
    for iteration in range(40):
        parts = covariances * np.exp(2 * spreads * point)[:, None, None]
        inverse = np.linalg.inv(_steadied(parts.sum(axis=0)))
        solved, products = inverse @ data, inverse @ parts
        gradient = (
            spreads * (parts @ solved @ solved - np.einsum("kii->k", products)) - point
        )
        overlap = np.einsum("aij,bji->ab", products, products, optimize=True)
        information = 2 * overlap * np.outer(spreads, spreads) + np.eye(len(point))
        change = np.linalg.solve(information, gradient) * (1 if iteration < 15 else 0.5)
        point = (point + change.clip(-1 / spreads, 1 / spreads)).clip(-7, 7)
        if np.abs(change).max() < 0.02:
            break
    return point, np.linalg.cholesky(np.linalg.inv(information))


def _steadied(matrices: Array) -> Array:
    """Raise the diagonal, in place, just above rounding error."""
    np.einsum("...ii->...i", matrices)[...] *= 1 + 1e-10
    return matrices


def _evaluate(
    covariances: Array, data: Array, variances: Array
) -> tuple[Array, Array, Array]:
    """Return the log-likelihood and the target's mean and variance for each draw.

    With the data as one more row, the Cholesky factor holds all three.
    """
    count = len(data)
    bordered = np.zeros((len(covariances), count + 2, count + 2))
    bordered[:, :-1, :-1] = covariances
    last_rows, diagonals = [], []
    for batch in np.array_split(variances, len(variances) // 32):
        matrices = _steadied(np.tensordot(batch, bordered, 1))
        matrices[:, -1, :count], matrices[:, -1, -1] = data, 1e200
        factors = np.linalg.cholesky(matrices)
        last_rows.append(factors[:, -2:, :count].copy())
        diagonals.append(np.einsum("kii->ki", factors).copy())
    rows, diagonal = np.concatenate(last_rows), np.concatenate(diagonals)
    likelihood = (
        -np.log(diagonal[:, :count]).sum(axis=1) - np.sum(rows[:, 1] ** 2, axis=1) / 2
    )
    return likelihood, np.sum(rows[:, 0] * rows[:, 1], axis=1), diagonal[:, count] ** 2
