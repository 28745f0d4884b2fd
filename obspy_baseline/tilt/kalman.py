"""Tilt from a stochastic trend (Kinoshita 2012).

The velocity is a trend T plus white noise, and the trend's second differences
are white too (eqs. 3 and 4). With a diffuse start, the Kalman filter's
likelihood (eq. 5) is that of the data's second differences, and the
fixed-interval smoother (eq. 6) is a linear solve with their covariance. A sine
transform makes that covariance diagonal but for two corner terms. So both come
out exactly, at any variance ratio, without a loop over the samples.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from ..errors import BaselineError, positive
from .result import Estimate, crossing
from .windows import TiltWindows


@dataclass(frozen=True)
class Trend:
    """A smoothed trend, and the search for its system variance."""

    values: Array
    system_variance: float
    observation_variance: float
    #: It counts the samples after the first two, which set the diffuse initial state.
    log_likelihood: float
    #: The system variances that were tried, and the AIC of each.
    variances: Array
    aic: Array


class _SecondDifferences:
    """Data whose covariance is (system variance) I + (observation variance) D D'."""

    def __init__(self, data: Array, noise: float) -> None:
        self.noise = noise
        self.modes = scipy.fft.dst(np.diff(data, 2), type=1, norm="ortho")
        angles = np.pi * np.arange(1, len(self.modes) + 1) / (len(self.modes) + 1)
        self.diagonal = noise * (2 * np.sin(angles / 2)) ** 4
        # The corner terms act on even and odd modes apart, with rank one each.
        self.corner = np.sqrt(4 * noise / (len(self.modes) + 1)) * np.sin(angles)

    def solve(self, system: float) -> tuple[Array, float]:
        """Return the modes divided by the covariance, and the log-likelihood."""
        variances = self.diagonal + system
        solved, lever = self.modes / variances, self.corner / variances
        log_determinant = np.log(variances).sum()
        for half in (slice(0, None, 2), slice(1, None, 2)):
            scale = 1 + np.sum(self.corner[half] * lever[half])
            solved[half] -= lever[half] * (
                np.sum(self.corner[half] * solved[half]) / scale
            )
            log_determinant += np.log(scale)
        misfit = np.sum(self.modes * solved)
        constant = len(solved) * np.log(2 * np.pi)
        return solved, float(-(constant + log_determinant + misfit) / 2)


def smooth_trend(
    velocity: Array,
    system_variance: float | None = None,
    observation_variance: float | None = None,
) -> Trend:
    """Smooth a series with the second-order trend model.

    By default the observation variance is the series' own (eq. 7), and the
    system variance is the one with the least AIC.
    """
    data = np.asarray(velocity, dtype=np.float64)
    if data.ndim != 1 or len(data) < 5 or not np.isfinite(data).all():
        raise BaselineError("a trend needs one row of at least five finite samples.")
    if observation_variance is None:
        observation_variance = max(float(data.var()), 1e-100)
    noise = positive("observation_variance", observation_variance)
    model = _SecondDifferences(data, noise)
    tried: dict[float, float] = {}

    def aic(exponent: float) -> float:
        variance = noise * 10.0**exponent
        tried[variance] = -2 * model.solve(variance)[1] + 2
        return tried[variance]

    if system_variance is None:
        # Below the first exponent the trend is a straight line over the window.
        exponents = np.arange(np.floor(-4 * np.log10(len(data))), 3, 1.5)
        best = exponents[np.argmin([aic(exponent) for exponent in exponents])]
        scipy.optimize.minimize_scalar(
            aic,
            bounds=(best - 1.5, best + 1.5),
            method="bounded",
            options={"xatol": 0.01},
        )
        system_variance = min(tried, key=tried.__getitem__)
    solved, likelihood = model.solve(positive("system_variance", system_variance))
    tried[system_variance] = -2 * likelihood + 2
    weights = scipy.fft.dst(solved, type=1, norm="ortho")
    trend = data - noise * np.convolve(weights, [1, -2, 1])
    variances, criteria = np.array(sorted(tried.items())).T
    return Trend(trend, float(system_variance), noise, likelihood, variances, criteria)


def kalman_tilt(found: TiltWindows, system_variance: float | None = None) -> Estimate:
    """Smooth the coda's velocity; the line through the trend gives step and onset.

    ``details`` is the `Trend`, from the first sample of the coda window on.
    """
    record = found.record
    first, last = (round(time / record.dt) for time in found.coda)
    velocity = record.velocity[first:last]
    # Eq. 7 would count the tilt's own ramp as noise, and stiffen the trend with it.
    noise = max(float(scipy.signal.detrend(velocity).var()), 1e-100)
    trend = smooth_trend(velocity, system_variance, noise)
    slope, level = found.coda_line(record.times[first:last], trend.values)
    extras = {"system_variance": trend.system_variance}
    return Estimate(slope, crossing(slope, level, found), extras=extras, details=trend)
