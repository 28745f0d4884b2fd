"""Average a Gaussian-process estimate over the strengths of its processes.

The best-fitting strengths alone would be overconfident: where the record cannot
tell an offset from a baseline shift, they give all of it to one of the two.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from ..arrays import Array

#: Points in each round of importance sampling. The earlier ones shape the proposal.
_ROUNDS = (128, 128, 256)
#: Degrees of freedom of the proposal, whose heavy tails keep the weights bounded.
_TAILS = 6
#: Prior standard deviations beyond which no strength is tried.
_REACH = 7.0


@dataclass(frozen=True)
class Posterior:
    """The mean and standard deviation of the target, and typical variances."""

    mean: float
    sigma: float
    variances: Array


def marginalise(covariances: Array, data: Array, spreads: Array) -> Posterior:
    """Estimate one target from data, by adaptive importance sampling.

    ``covariances[k]`` is the joint covariance of the data and, in the last row, the
    target, for process k at its prior median strength. ``spreads[k]`` is the standard
    deviation of the logarithm of that strength. The points are a fixed Sobol
    sequence, so the result varies smoothly with the data.
    """
    scales = np.sqrt(np.einsum("kii->i", covariances))
    scaled = covariances / np.outer(scales, scales)
    data = data / scales[:-1]
    centre, shape = _most_probable(scaled[:, :-1, :-1], data, spreads)
    for index, count in enumerate(_ROUNDS):
        steps, proposal = _points(len(spreads), count, index)
        draws = (centre + steps @ shape.T).clip(-_REACH, _REACH)
        likelihood, means, variances = _evaluate(
            scaled, data, np.exp(2 * spreads * draws)
        )
        logs = likelihood - np.sum(draws**2, axis=1) / 2 - proposal
        weights = _tempered(logs, count / 4 if index + 1 < len(_ROUNDS) else count / 16)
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


@cache
def _points(dimensions: int, count: int, seed: int) -> tuple[Array, Array]:
    """Return evenly spread points of Student's distribution, and their log density."""
    uniform = scipy.stats.qmc.Sobol(dimensions, seed=seed).random(count // 2)
    half = scipy.special.stdtrit(_TAILS, uniform.clip(1e-6, 1 - 1e-6))
    steps = np.vstack([half, -half])
    return steps, -(_TAILS + 1) / 2 * np.log1p(steps**2 / _TAILS).sum(axis=1)


def _tempered(logs: Array, effective: float) -> Array:
    """Return weights, flattened just enough to rest on that many points."""
    powers = 0.8 ** np.arange(80)
    weights = np.exp(powers[:, None] * (logs - logs.max()))
    sizes = weights.sum(axis=1) ** 2 / np.sum(weights**2, axis=1)
    return scipy.special.softmax(np.interp(effective, sizes, powers) * logs)


def _most_probable(
    covariances: Array, data: Array, spreads: Array
) -> tuple[Array, Array]:
    """Climb to the most probable strengths by Fisher scoring; also return the width.

    Both are in prior standard deviations from the prior's median.
    """
    point, count = np.zeros(len(spreads)), len(spreads)
    for iteration in range(9):
        parts = covariances * np.exp(2 * spreads * point)[:, None, None]
        inverse = np.linalg.inv(_steadied(parts.sum(axis=0)))
        solved, products = data @ inverse, parts @ inverse
        explained = parts.reshape(count, -1) @ np.outer(solved, solved).ravel()
        gradient = spreads * (explained - np.einsum("kii->k", products)) - point
        overlap = (
            products.reshape(count, -1)
            @ products.transpose(0, 2, 1).reshape(count, -1).T
        )
        information = 2 * overlap * np.outer(spreads, spreads) + np.eye(count)
        change = np.linalg.solve(information, gradient) * (1 if iteration < 5 else 0.5)
        point = (point + change.clip(-1 / spreads, 1 / spreads)).clip(-_REACH, _REACH)
    return point, np.linalg.cholesky(np.linalg.inv(information))


def _steadied(matrices: Array) -> Array:
    """Raise the diagonal, in place, just above rounding error."""
    np.einsum("...ii->...i", matrices)[...] *= 1 + 1e-10
    return matrices


def _evaluate(
    covariances: Array, data: Array, variances: Array
) -> tuple[Array, Array, Array]:
    """Return the log-likelihood and the target's mean and variance at each point.

    With the data as one more row, the Cholesky factor holds all three.
    """
    count, size = len(data), len(data) + 2
    bordered = np.zeros((len(covariances) + 1, size, size))
    bordered[:-1, : count + 1, : count + 1] = _steadied(covariances.copy())
    bordered[-1, -1, :count], bordered[-1, -1, -1] = data, 1e200
    weights = np.column_stack([variances, np.ones(len(variances))])
    last_rows, diagonals = [], []
    for batch in np.array_split(weights, len(weights) // 32):
        matrices = (batch @ bordered.reshape(len(bordered), -1)).reshape(-1, size, size)
        factors = np.linalg.cholesky(matrices)
        last_rows.append(factors[:, count:, :count].copy())
        diagonals.append(np.einsum("kii->ki", factors).copy())
    solved, diagonal = np.concatenate(last_rows), np.concatenate(diagonals)
    likelihood = (
        -np.log(diagonal[:, :count]).sum(axis=1) - np.sum(solved[:, 1] ** 2, axis=1) / 2
    )
    means = np.sum(solved[:, 0] * solved[:, 1], axis=1)
    return likelihood, means, diagonal[:, count] ** 2
