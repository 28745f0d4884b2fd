"""A BIC that allows for correlated residuals.

Integrated noise wanders, and a criterion that takes every sample as independent
accepts jumps that only follow that drift. Here the residual velocity is a sum
of waves, a random walk (white noise in acceleration) and an integrated random
walk (drift). Its second differences have a banded covariance, so the likelihood
is cheap on a grid of the three strengths. The two walks may be no stronger than
the sensor's own noise allows; otherwise they would explain real jumps away.
"""

from itertools import product

import numpy as np
import scipy

from ..arrays import Array

#: The strengths tried for each walk, as fractions of the most that is allowed.
_FRACTIONS = 10.0 ** -np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6, 9])
#: Drift in m/s² over a record that even the quietest sensor may show.
_LEAST_DRIFT = 2e-5
#: Frequency in Hz below which a sensor's 1/f noise may exceed its white noise.
_KNEE = 0.3
#: Correlation that the smoothing leaves between a random walk's successive steps.
_NEIGHBOURS = 0.45


class CorrelatedNoise:
    """The noise model of one component, sampled every ``dt`` seconds.

    ``scales`` is the local size of the waves, and ``density`` the power density of
    the acceleration at its quietest, in (m/s²)²/Hz.
    """

    def __init__(self, scales: Array, dt: float, density: float) -> None:
        wave = (scales / np.median(scales)) ** 2
        self.count = len(wave) - 2
        self._least_variance = np.median(scales) ** 2 / 4
        bands = np.zeros((3, self.count))
        bands[0] = wave[:-2] + 4 * wave[1:-1] + wave[2:]
        bands[1] = -2 * (wave[1:-1] + wave[2:])
        bands[2] = wave[2:]
        bands[1, -1:] = bands[2, -2:] = 0
        bands[0] *= 1 + 1e-12  # rounding would make a day-long record singular
        walk, drift = np.zeros((2, 3, self.count))
        walk[0] = 2 - 2 * _NEIGHBOURS
        walk[1, :-1] = 2 * _NEIGHBOURS - 1
        walk[2, :-2] = -_NEIGHBOURS
        drift[0] = 1
        most_drift = (_LEAST_DRIFT**2 + 10 * _KNEE * density) * dt**2 / self.count
        most = np.array([10 * density * dt + most_drift, most_drift])
        fractions = np.array(list(product(_FRACTIONS, repeat=2)))
        self._ceilings = self._least_variance / fractions.max(axis=1)
        # One banded matrix holds the whole grid, block after block.
        strengths = fractions * most / self._least_variance
        grid = [bands + a * walk + b * drift for a, b in strengths]
        self._factor = scipy.linalg.cholesky_banded(np.hstack(grid), lower=True)
        diagonals = self._factor[0].reshape(len(grid), -1)
        self._log_determinants = 2 * np.log(diagonals).sum(axis=1)

    def deviance(self, residuals: Array) -> float:
        """Return -2 log-likelihood at the best strengths, up to a constant.

        Residuals well below the waves' size count as noise, however smooth they are.
        """
        data = np.tile(np.diff(residuals, 2), len(self._ceilings))
        solved = scipy.linalg.cho_solve_banded(
            (self._factor, True), data, check_finite=False
        )
        misfits = (data * solved).reshape(-1, self.count).mean(axis=1)
        variances = np.clip(misfits, self._least_variance, self._ceilings)
        per_sample = np.log(variances) + misfits / variances
        return float(np.min(self.count * per_sample + self._log_determinants))
