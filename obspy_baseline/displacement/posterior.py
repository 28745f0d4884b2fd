"""Average a Gaussian-process estimate over the strengths of its processes.

The best-fitting strengths alone would be overconfident: where the record cannot
tell an offset from a baseline shift, they give all of it to one of the two.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from ..arrays import Array
from .glitch import Glitches

#: Points in each round of importance sampling. The earlier ones shape the proposal.
_ROUNDS = (64, 64, 128)
#: Degrees of freedom of the proposal, whose heavy tails keep the weights bounded.
_TAILS = 6
#: Prior standard deviations beyond which no strength is tried.
_REACH = 7.0
#: Matrices that are factorised together; so few stay in the processor's cache.
_BATCH = 16
#: Candidates for the glitch that are weighed at each point.
_GLITCHES = 8
#: The steps of the climb at which its curvature, the costly part, is worked out anew.
_SCORING = (0, 1, 2, 4, 7)
#: Weights are flattened until they rest on these shares of the points: when they shape
#: the next proposal, and in the result.
_EFFECTIVE_EARLY, _EFFECTIVE_LAST = 1 / 4, 1 / 8


@dataclass(frozen=True)
class Posterior:
    """The mean and standard deviation of the target, and typical variances."""

    mean: float
    sigma: float
    #: Of each process, over its prior median.
    variances: Array
    #: The mean size of each candidate for the glitch, times its probability.
    glitches: Array


def marginalise(
    covariances: Array, data: Array, spreads: Array, glitches: Glitches | None = None
) -> Posterior:
    """Estimate one target from data, by adaptive importance sampling.

    ``covariances[k]`` is the joint covariance of the data and, in the last row, the
    target, for process k at its prior median strength. ``spreads[k]`` is the standard
    deviation of the logarithm of that strength. ``glitches`` add to the data, and not
    to the target. The points are fixed, so the same data give the same result.
    """
    glitches = glitches or Glitches(np.zeros((0, len(data))), np.zeros(0))
    scales = np.sqrt(np.einsum("kii->i", covariances))
    scaled, data = covariances / np.outer(scales, scales), data / scales[:-1]
    glitches = Glitches(glitches.patterns / scales[:-1], glitches.odds)
    centre, shape, chances = _most_probable(
        scaled[:, :-1, :-1], data, spreads, glitches
    )
    chosen, few = glitches.sample(chances, _GLITCHES)
    bordered = _bordered(scaled, np.vstack([data, few.patterns]))

    proposals, rounds = [], []
    for index, count in enumerate(_ROUNDS):
        proposals.append((count, centre, shape))
        steps = _points(len(spreads), count, index)
        draws = (centre + steps @ shape.T).clip(-_REACH, _REACH)
        rounds.append((draws, *_evaluate(bordered, np.exp(2 * spreads * draws), few)))
        draws, likelihood, means, variances, sizes = map(
            np.concatenate, zip(*rounds, strict=True)
        )
        # All rounds count, as draws from the mixture of their proposals.
        mixture = np.logaddexp.reduce([_log_density(draws, *p) for p in proposals])
        logs = likelihood - np.sum(draws**2, axis=1) / 2 - mixture
        is_last = index + 1 == len(_ROUNDS)
        weights = _tempered(logs, _EFFECTIVE_LAST if is_last else _EFFECTIVE_EARLY)
        centre = weights @ draws
        spread = (draws - centre).T * weights @ (draws - centre)
        shape = np.linalg.cholesky((spread + shape @ shape.T) / 2)
    mean = weights @ means
    sigma = np.sqrt(weights @ (variances + (means - mean) ** 2))
    return Posterior(
        float(mean * scales[-1]),
        float(sigma * scales[-1]),
        np.exp(2 * spreads * centre),
        np.bincount(chosen, weights @ sizes, len(glitches.odds)),
    )


@cache
def _points(dimensions: int, count: int, turn: int) -> Array:
    """Return evenly spread points of Student's distribution; others for each turn."""
    # A Latin hypercube in the order of Richtmyer's sequence, and its mirror image.
    # SciPy's Sobol points do no better here, and take a second to import.
    numbers = range(2, dimensions**2 + 3)
    primes = [n for n in numbers if all(n % k for k in range(2, n))][:dimensions]
    indices = np.arange(count // 2) + turn * count // 2 + 1
    ranks = (np.outer(indices, np.sqrt(primes)) % 1).argsort(axis=0).argsort(axis=0)
    half = scipy.special.stdtrit(_TAILS, (ranks + 0.5) / len(ranks))
    return np.vstack([half, -half])


def _log_density(draws: Array, count: int, centre: Array, shape: Array) -> Array:
    """Return how densely ``count`` such points lie at the draws, but for a factor."""
    steps = (draws - centre) @ np.linalg.inv(shape).T
    logs = -(_TAILS + 1) / 2 * np.log1p(steps**2 / _TAILS).sum(axis=1)
    return logs + np.log(count) - np.log(np.diag(shape)).sum()


def _tempered(logs: Array, share: float) -> Array:
    """Return weights, flattened just enough to rest on that share of the points."""
    powers = 0.7 ** np.arange(40)
    weights = np.exp(powers[:, None] * (logs - logs.max()))
    sizes = weights.sum(axis=1) ** 2 / np.sum(weights**2, axis=1)
    return scipy.special.softmax(np.interp(share * len(logs), sizes, powers) * logs)


def _most_probable(
    covariances: Array, data: Array, spreads: Array, glitches: Glitches
) -> tuple[Array, Array, Array]:
    """Climb to the most probable strengths by Fisher scoring.

    Return them and the posterior's width, both in prior standard deviations from the
    prior's median, and the probability of each glitch there.
    """
    point, count = np.zeros(len(spreads)), len(spreads)
    flat, stacked = covariances.reshape(count, -1), covariances.reshape(-1, len(data))
    products, mirrored = np.empty((2, *covariances.shape))
    for iteration in range(_SCORING[-1] + 1):
        variances = np.exp(2 * spreads * point)
        inverse = _inverse(_steadied((variances @ flat).reshape(len(data), -1)))
        solved, patterns = data @ inverse, glitches.patterns @ inverse
        norms = np.einsum("ij,ij->i", patterns, glitches.patterns).clip(0)
        _, chances, sizes, squares = glitches.weighed(norms, patterns @ data)
        # The mean square of what the glitch leaves, less what the model expects.
        misfit = np.outer(solved, solved - 2 * sizes @ patterns)
        misfit += patterns.T * squares @ patterns - inverse
        gradient = spreads * variances * (flat @ misfit.ravel()) - point
        if iteration in _SCORING:
            np.matmul(stacked, inverse, out=products.reshape(stacked.shape))
            mirrored[:] = products.transpose(0, 2, 1)
            overlap = products.reshape(count, -1) @ mirrored.reshape(count, -1).T
            overlap *= np.outer(spreads * variances, spreads * variances)
            width = np.linalg.inv(2 * overlap + np.eye(count))
        change = width @ gradient * (1 if iteration < 5 else 0.5)
        point = (point + change.clip(-1 / spreads, 1 / spreads)).clip(-_REACH, _REACH)
    return point, np.linalg.cholesky(width), chances


def _factor(matrix: Array) -> Array:
    """Overwrite the lower half of a matrix in Fortran order with its Cholesky factor.

    LAPACK's own routines, working in place, are three times as fast as NumPy's.
    """
    factor, failed = scipy.linalg.lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    return factor


def _inverse(covariance: Array) -> Array:
    root = np.tril(scipy.linalg.lapack.dtrtri(_factor(covariance.T), lower=1)[0])
    return root.T @ root


def _steadied(matrices: Array) -> Array:
    """Raise the diagonal, in place, just above rounding error."""
    np.einsum("...ii->...i", matrices)[...] *= 1 + 1e-10
    return matrices


def _bordered(covariances: Array, rows: Array) -> Array:
    """Append a matrix that borders any sum of the covariances with these rows.

    The Cholesky factor of the whole then holds the rows, divided by that of the sum.
    """
    count, size = rows.shape[1], rows.shape[1] + 1 + len(rows)
    bordered = np.zeros((len(covariances) + 1, size, size))
    bordered[:-1, : count + 1, : count + 1] = _steadied(covariances.copy())
    bordered[-1, :count, count + 1 :] = rows.T
    bordered[-1, count + 1 :, count + 1 :] = 1e200 * np.eye(len(rows))
    return bordered


def _evaluate(
    bordered: Array, variances: Array, glitches: Glitches
) -> tuple[Array, Array, Array, Array]:
    """Return the likelihood's log, the target's mean and variance, and the glitches.

    Each has an entry for each row of ``variances``.
    """
    size, count = bordered.shape[1], glitches.patterns.shape[1]
    weights = np.column_stack([variances, np.ones(len(variances))])
    solved = np.empty((len(weights), count, size - count))
    diagonal = np.empty((len(weights), size))
    # One buffer serves every batch. Transposed, its matrices are in Fortran order.
    flat, buffer = bordered.reshape(len(bordered), -1), np.empty((_BATCH, size, size))
    for first in range(0, len(weights), _BATCH):
        batch = slice(first, first + _BATCH)
        np.matmul(weights[batch], flat, out=buffer.reshape(_BATCH, -1))
        for matrix in buffer.transpose(0, 2, 1):
            _factor(matrix)
        solved[batch] = buffer[:, :count, count:]
        diagonal[batch] = buffer.diagonal(axis1=1, axis2=2)

    # Products of the target (0), the data (1) and the glitches' patterns.
    products = solved.transpose(0, 2, 1) @ solved
    norms, effects = products.diagonal(axis1=1, axis2=2)[:, 2:], products[:, 0, 2:]
    evidence, _, sizes, squares = glitches.weighed(norms, products[:, 1, 2:])
    shift = np.sum(sizes * effects, axis=1)
    return (
        evidence - np.log(diagonal[:, :count]).sum(axis=1) - products[:, 1, 1] / 2,
        products[:, 0, 1] - shift,
        diagonal[:, count] ** 2 + np.sum(squares * effects**2, axis=1) - shift**2,
        sizes,
    )
