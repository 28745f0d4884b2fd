"""A Kalman smoother for a baseline's displacement, velocity and acceleration.

The smoother's equations for all times form one banded linear system. Solved with
its Lagrange multipliers, it stays exact where the process noise is nearly zero.
"""

import numpy as np
import scipy

from ..arrays import Array

#: The states are one second apart.
_TRANSITION = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])
#: The covariance that unit random walks in acceleration and in velocity add in a step.
_WALKS = np.array(
    [
        [[1 / 20, 1 / 8, 1 / 6], [1 / 8, 1 / 3, 1 / 2], [1 / 6, 1 / 2, 1]],
        [[1 / 3, 1 / 2, 0], [1 / 2, 1, 0], [0, 0, 0]],
    ]
)
_REACH = 5


def _design(times: Array, nodes: int) -> "scipy.sparse.csr_matrix":
    """Return the map from all the unknowns to the displacement at these times."""
    nearest = np.rint(times).astype(int).clip(0, nodes - 1)
    lag = times - nearest
    return scipy.sparse.csr_matrix(
        (
            np.column_stack([lag**0, lag, lag**2 / 2]).ravel(),
            (6 * nearest[:, None] + np.arange(3)).ravel(),
            3 * np.arange(len(lag) + 1),
        ),
        shape=(len(lag), 6 * nodes - 3),
    )


class Smoother:
    """The smoother, at any noise levels, for observations at seconds from node zero."""

    def __init__(self, times: Array, nodes: int) -> None:
        self._design = _design(times, nodes)
        self._transposed = self._design.T.tocsr()
        self._nearest = self._design.indices[::3] // 6
        rows = self._design.data.reshape(-1, 3)
        self._products = rows[:, :, None] * rows[:, None, :]
        self._nodes = nodes
        # Each node has its three states, then three multipliers for the next step.
        self._constant = np.zeros((3 * _REACH + 1, 6 * self._nodes - 3), order="F")
        for i, j in np.ndindex(3, 3):
            self._band(self._constant, 3 + i, j)[:-1] = -_TRANSITION[i, j]
            self._band(self._constant, j, 3 + i)[:] = -_TRANSITION[i, j]
        for i in range(3):
            self._band(self._constant, 6 + i, 3 + i)[:] = 1
            self._band(self._constant, i - 3, i)[1:] = 1

    @staticmethod
    def _band(bands: Array, row: int, column: int) -> Array:
        """View one entry of every node's block, in LAPACK's banded storage."""
        return bands[2 * _REACH + row - column, column::6]

    def factorise(self, walks: Array, variances: Array) -> float:
        """Set the noise; return the likelihood's log-determinant, but for a constant.

        ``walks`` holds the variance that acceleration and velocity gain in each step.
        ``variances`` holds those of the observations.
        """
        self._walks, self._variances = walks, variances
        bands = self._constant.copy(order="F")
        noise = np.tensordot(_WALKS, walks, (0, 0))
        for i, j in np.ndindex(3, 3):
            weights = self._products[:, i, j] / variances
            self._band(bands, i, j)[:] = np.bincount(
                self._nearest, weights, self._nodes
            )
            self._band(bands, 3 + i, 3 + j)[:] = -noise[i, j]
        self._factor, self._pivots, _ = scipy.linalg.lapack.dgbtrf(
            bands, _REACH, _REACH, overwrite_ab=True
        )
        diagonal = np.abs(self._factor[2 * _REACH]).clip(1e-300)
        return float(np.log(diagonal).sum() + np.log(variances).sum())

    def _solve(self, right: Array) -> Array:
        return scipy.linalg.lapack.dgbtrs(
            self._factor, _REACH, _REACH, right, self._pivots
        )[0]

    def smooth(self, values: Array) -> tuple[Array, Array]:
        """Smooth columns of observations.

        Return the displacement at each node, and the residuals over their variances.
        """
        states = self._solve(self._transposed @ (values / self._variances[:, None]))
        return states[::6], (values - self._design @ states) / self._variances[:, None]

    def errors(self, count: int) -> tuple[Array, Array]:
        """Return seeded draws of what `smooth` would give if the model were true.

        They are the errors of the displacement, and the weighted residuals.
        """
        rng = np.random.default_rng(0)
        sigmas = np.sqrt(self._variances[:, None])
        noise = rng.normal(size=(len(sigmas), count)) * sigmas
        right = self._transposed @ (noise / self._variances[:, None])
        kicks = np.zeros((self._nodes - 1, 3, count))
        for walk, shape, rank in zip(self._walks, _WALKS, (3, 2), strict=True):
            draws = rng.normal(size=(self._nodes - 1, rank, count))
            draws *= np.sqrt(walk)[:, None, None]
            kicks[:, :rank] += np.linalg.cholesky(shape[:rank, :rank]) @ draws
        for i in range(3):
            right[3 + i :: 6] -= kicks[:, i]
        states = self._solve(right)
        return states[::6], (noise - self._design @ states) / self._variances[:, None]
