"""Average a Gaussian-process estimate over the strengths of its processes.

The best-fitting strengths alone would be overconfident: where the record cannot
tell an offset from a baseline shift, they give all of it to one of the two.
"""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import scipy

from ..arrays import Array

#: Points in each round of importance sampling. The earlier ones shape the proposal.
_ROUNDS = (128, 128, 256)
#: Degrees of freedom of the proposal, whose heavy tails keep the weights bounded.
_TAILS = 6
#: Prior standard deviations beyond which no strength is tried.
_REACH = 7.0
#: Matrices that are factorised together; so few stay in the processor's cache.
_BATCH = 16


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
    flat, stacked = covariances.reshape(count, -1), np.vstack(covariances)
    products, mirrored = np.empty((2, *covariances.shape))
    for iteration in range(9):
        variances = np.exp(2 * spreads * point)
        inverse = np.linalg.inv(_steadied((variances @ flat).reshape(len(data), -1)))
        solved = data @ inverse
        misfit = flat @ (np.outer(solved, solved) - inverse).ravel()
        gradient = spreads * variances * misfit - point
        np.matmul(stacked, inverse, out=products.reshape(stacked.shape))
        mirrored[:] = products.transpose(0, 2, 1)
        overlap = products.reshape(count, -1) @ mirrored.reshape(count, -1).T
        overlap *= np.outer(variances, variances)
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

    With the data as one more column, the Cholesky factor holds all three.
    """
    count, size = len(data), len(data) + 2
    bordered = np.zeros((len(covariances) + 1, size, size))
    bordered[:-1, : count + 1, : count + 1] = _steadied(covariances.copy())
    bordered[-1, :count, -1], bordered[-1, -1, -1] = data, 1e200
    weights = np.column_stack([variances, np.ones(len(variances))])
    solved, diagonal = (
        np.empty((len(weights), 2, count)),
        np.empty((len(weights), size)),
    )
    # LAPACK's own routine, working in place, is three times as fast as NumPy's.
    factorise = partial(scipy.linalg.lapack.dpotrf, lower=1, clean=0, overwrite_a=1)
    # One buffer serves every batch. Transposed, it is in the order that LAPACK uses.
    flat, buffer = bordered.reshape(len(bordered), -1), np.empty((_BATCH, size, size))
    factors = buffer.transpose(0, 2, 1)
    for first in range(0, len(weights), _BATCH):
        batch = slice(first, first + _BATCH)
        np.matmul(weights[batch], flat, out=buffer.reshape(_BATCH, -1))
        if any(factorise(matrix)[1] for matrix in factors):
            raise np.linalg.LinAlgError("a covariance is not positive definite")
        solved[batch] = factors[:, count:, :count]
        diagonal[batch] = factors.diagonal(axis1=1, axis2=2)
    likelihood = (
        -np.log(diagonal[:, :count]).sum(axis=1) - np.sum(solved[:, 1] ** 2, axis=1) / 2
    )
    means = np.sum(solved[:, 0] * solved[:, 1], axis=1)
    return likelihood, means, diagonal[:, count] ** 2
