"""Slow errors of the baseline, as an acceleration that is linear between knots."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, taper

#: Motion below this frequency in Hz counts as drift where the ground should rest. The
#: smoother takes 0.2% of a wave at 0.05 Hz, and less of faster ones.
DRIFT_CORNER = 0.018
#: Seconds between the knots of a smooth drift.
_KNOT_SECONDS = 4.0
#: Seconds over which the weights fade at the end: one period at 0.05 Hz.
_FADE_SECONDS = 20.0


@dataclass(frozen=True)
class Drift:
    """Knots in seconds and accelerations in m/s²; constant beyond the outer knots."""

    times: Array
    accelerations: Array

    @classmethod
    def step(cls, time: float, size: float, dt: float) -> "Drift":
        """Return a lasting step, sampled as `arrays.step` samples it."""
        return cls(np.array([time - dt / 2, time + dt / 2]), np.array([0.0, size]))

    @classmethod
    def impulse(cls, time: float, velocity: float, width: float, dt: float) -> "Drift":
        """Return a triangle of half-width ``width`` that leaves a velocity."""
        reach = max(round(width / dt), 1) * dt
        times = round(time / dt) * dt + np.array([-reach, 0, reach])
        return cls(times, np.array([0, velocity / reach, 0]))

    @classmethod
    def following(cls, times: Array, displacement: Array) -> "Drift":
        """Return the drift that starts at rest and follows a smooth displacement."""
        step = times[1] - times[0]
        stride = max(round(_KNOT_SECONDS / step), 1)
        ahead = np.arange(1, 2 * stride + 1)
        before, last, end = displacement[-3:]
        onward = end + ahead * (
            end - last + (ahead + 1) / 2 * (end - 2 * last + before)
        )
        values = np.append(displacement, onward)[2 * stride :: stride]
        values = np.append(np.zeros(3), values)
        # Second differences integrate to a B-spline, which lies a sixth of one beside
        # its coefficients.
        bends = np.diff(values, 2)
        values[3:] -= np.append(bends[2:], bends[-1]) / 6
        bends = np.diff(values, 2, prepend=0.0)[1:]
        knots = times[0] + stride * step * np.arange(len(bends))
        return cls(knots, bends / (stride * step) ** 2)

    def at(self, times: Array) -> Array:
        """Return the acceleration at these times."""
        return np.interp(times, self.times, self.accelerations)

    @classmethod
    def total(cls, parts: "list[Drift]") -> "Drift":
        """Return the sum of several."""
        times = np.unique(np.concatenate([part.times for part in parts]))
        return cls(times, np.sum([part.at(times) for part in parts], axis=0))


def smooth_from_rest(displacement: Array, step: float, weights: Array) -> Array:
    """Return the part below `DRIFT_CORNER` of a series that was zero before it began.

    This is Whittaker's smoother, with a penalty on third differences.
    """
    penalty = (2 * np.pi * DRIFT_CORNER * step) ** -6.0
    count = len(displacement)
    bands = np.repeat([[20.0], [-15.0], [6.0], [-1.0]], count, axis=1)
    bands[0, -3:] = [19, 10, 1][-count:]
    bands[1, -3:] = [-12, -3, 0][-count:]
    bands[2, -3:] = [3, 0, 0][-count:]
    bands *= penalty
    bands[0] += weights
    return scipy.linalg.solveh_banded(
        bands, weights * displacement, lower=True, check_finite=False
    )


def smoothed(motion: Array, step: float) -> Array:
    """Smooth to the record's end, where fading weights keep the last waves out."""
    if len(motion) < 4:
        return np.zeros(len(motion))
    fading = min(max(round(_FADE_SECONDS / step), 1), len(motion))
    weights = np.ones(len(motion))
    weights[-fading:] = taper(2 * fading)[fading:]
    return smooth_from_rest(motion, step, weights)
