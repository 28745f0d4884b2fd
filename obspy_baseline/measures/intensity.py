"""Measures of a record's strength, its duration and its fling."""

import numpy as np
import scipy

from ..arrays import Array, integrate
from ..units import GRAVITY
from .motion import Motion

#: The fling is fitted to about this many samples of the shaking, ...
_FIT_SAMPLES = 500
#: ... starting from the best of this many middles and this many rise times.
_TRIALS = 24
#: Waves that stray further from the fit than this share of the offset hide the rise.
#: Synthetic rise times come out within 30% five times in six up to it, and once beyond.
_MOST_MISFIT = 0.5


def intensity(motion: Motion) -> dict[str, float | None]:
    """Return the integrals over a whole record, by their columns in the table.

    The Arias intensity is π / 2g times the integral of the squared acceleration. The
    durations run from 5% to 75% and to 95% of it, and are `None` without motion. The
    cumulative absolute velocity (CAV) is the integral of the absolute acceleration.
    """
    dt, durations = motion.dt, [None, None]
    built_up = integrate(motion.acceleration**2, dt)
    if total := float(built_up[-1]):
        levels = total * np.array([0.05, 0.75, 0.95])
        times = dt * np.interp(levels, built_up, np.arange(len(built_up)))
        durations = (times[1:] - times[0]).tolist()
    return {
        "arias_m_s": np.pi / (2 * GRAVITY) * total,
        "cav_m_s": float(integrate(np.abs(motion.acceleration), dt)[-1]),
        "d5_75_s": durations[0],
        "d5_95_s": durations[1],
        "squared_velocity_m2_s": float(integrate(motion.velocity**2, dt)[-1]),
    }


def fling_shape(times: Array, middle: Array | float, rise: Array | float) -> Array:
    """Return the unit displacement left by one cycle of a sine in acceleration."""
    done = np.clip((times - middle) / rise + 0.5, 0.0, 1.0)
    return done - np.sin(2 * np.pi * done) / (2 * np.pi)


def rise_time(motion: Motion, offset: float, onset: float, coda: float) -> float | None:
    """Return the length in seconds of the `fling_shape` that fits the record best.

    Return `None` if the waves hide it.

    Parameters
    ----------
    offset
        The permanent displacement in m.
    onset
        The start of the shaking, in seconds from the first sample.
    coda
        Its end.
    """
    length = coda - onset
    times = np.linspace(onset, coda, _FIT_SAMPLES)
    own_times = motion.dt * np.arange(len(motion.displacement))
    share = np.interp(times, own_times, motion.displacement) / offset
    limits = (onset, length / _FIT_SAMPLES), (coda, 2 * length)

    def misfit(trial: Array) -> Array:
        return fling_shape(times, trial[0, ..., None], trial[1, ..., None]) - share

    middles = np.linspace(onset, coda, _TRIALS + 2)[1:-1]
    rises = np.geomspace(length / _TRIALS, length, _TRIALS)
    trials = np.reshape(np.meshgrid(middles, rises), (2, -1))
    best = trials[:, np.argmin(np.sum(misfit(trials) ** 2, axis=1))]
    fit = scipy.optimize.least_squares(misfit, best, bounds=limits)
    return float(fit.x[1]) if np.abs(fit.fun).max() <= _MOST_MISFIT else None
