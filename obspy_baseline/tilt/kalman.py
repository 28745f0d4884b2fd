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

from ..arrays import Array, fit_line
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
        self.modes = scipy.fft.dst(np.diff(data, 2), type=1, norm="ortho")
        angles = np.pi * np.arange(1, len(self.modes) + 1) / (len(self.modes) + 1)
        diagonal = noise * np.square(2 * np.sin(angles / 2)) ** 2
        # The corner terms act on even and odd modes apart, with rank one each.
        corner = np.sqrt(4 * noise / (len(self.modes) + 1)) * np.sin(angles)
        self._halves = []
        for half in (slice(0, None, 2), slice(1, None, 2)):
            modes, lever = self.modes[half], corner[half]
            products = np.array([modes**2, modes * lever, lever**2])
            self._halves.append((half, diagonal[half].copy(), lever, products))

    def log_likelihood(self, system: float) -> float:
        """Return the log-likelihood of a system variance."""
        total = len(self.modes) * np.log(2 * np.pi)
        for _, diagonal, _, products in self._halves:
            weights = 1 / (diagonal + system)
            misfit, pull, reach = products @ weights
            total += np.log1p(reach) - np.log(weights).sum()
            total += misfit - pull**2 / (1 + reach)
        return float(-total / 2)

    def solve(self, system: float) -> Array:
        """Return the modes divided by the covariance."""
        solved = np.empty(len(self.modes))
        for half, diagonal, lever, products in self._halves:
            weights = 1 / (diagonal + system)
            _, pull, reach = products @ weights
            solved[half] = (self.modes[half] - lever * pull / (1 + reach)) * weights
        return solved


def smooth_trend(
    velocity: Array,
    system_variance: float | None = None,
    observation_variance: float | None = None,
) -> Trend:
    """Smooth a series with the second-order trend model.

    Parameters
    ----------
    velocity : array
        One row of at least five samples, in m/s.
    system_variance : float, optional
        The variance of the trend's second differences in (m/s)². By default it is the
        one with the least AIC.
    observation_variance : float, optional
        The variance of the samples about the trend in (m/s)². By default it is the
        series' own (eq. 7).

    Returns
    -------
    Trend
        The smoothed values, and the search for the variance.

    Raises
    ------
    BaselineError
        If the samples are too few or not finite, or a variance is not positive.

    References
    ----------
    Kinoshita (2012), Low-frequency and trend compensation of broadband seismograms,
    Earth, Planets and Space 64(4), https://doi.org/10.5047/eps.2012.02.002.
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
        tried[variance] = -2 * model.log_likelihood(variance) + 2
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
    likelihood = model.log_likelihood(positive("system_variance", system_variance))
    tried[system_variance] = -2 * likelihood + 2
    weights = scipy.fft.dst(model.solve(system_variance), type=1, norm="ortho")
    trend = data - noise * np.convolve(weights, [1, -2, 1])
    variances, criteria = np.array(sorted(tried.items())).T
    return Trend(trend, float(system_variance), noise, likelihood, variances, criteria)


def kalman_tilt(found: TiltWindows, system_variance: float | None = None) -> Estimate:
    """Smooth the coda's velocity; the line through the trend gives step and onset.

    Parameters
    ----------
    found : TiltWindows
        The record and its windows, from `choose_windows`.
    system_variance : float, optional
        The variance of the trend's second differences in (m/s)². By default it is the
        one with the least AIC.

    Returns
    -------
    Estimate
        Its ``details`` are the `Trend`, from the first sample of the coda window on.

    See Also
    --------
    smooth_trend, judge

    References
    ----------
    Kinoshita (2012), Low-frequency and trend compensation of broadband seismograms,
    Earth, Planets and Space 64(4), https://doi.org/10.5047/eps.2012.02.002.
    """
    record = found.record
    first, last = (round(time / record.dt) for time in found.coda)
    velocity = record.velocity[first:last]
    # Eq. 7 would count the tilt's own ramp as noise, and stiffen the trend with it.
    times = record.times[first:last]
    ramp = fit_line(times, velocity, np.ones(len(times)))[0] * times
    noise = max(float(np.var(velocity - ramp)), 1e-100)
    trend = smooth_trend(velocity, system_variance, noise)
    slope, level = found.coda_line(times, trend.values)
    extras = {"system_variance": trend.system_variance}
    return Estimate(slope, crossing(slope, level, found), extras=extras, details=trend)
