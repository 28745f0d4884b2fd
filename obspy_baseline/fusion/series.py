"""A GNSS series, its noise, and its grossest faults."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array

#: Seconds of clock error that are searched. GPS time has run 18 s ahead of UTC.
MOST_CLOCK_ERROR = 30.0
#: Metres of noise assumed at least, and where the series cannot show its own.
_LEAST_NOISE, _USUAL_NOISE = 5e-4, 0.01
#: The noise is measured on at most this many samples before the event.
_NOISE_SAMPLES = 3000
#: Robust standard deviations from its neighbours beyond which a sample is faulty.
_OUTLIER = 6.0
#: The number of neighbours that give a sample's level, and the roughness around it.
_LEVEL_SAMPLES, _ROUGHNESS_SAMPLES = 7, 15
#: Seconds between samples from which a series no longer resolves the waves.
SPARSE = 3.0


class Jump(NamedTuple):
    """A change of a solution's level: a time between two samples, and each row's m."""

    time: float
    size: Array


@dataclass(frozen=True)
class Series:
    """Displacements in m, a row for each component, at times in seconds."""

    times: Array
    values: Array
    #: The jumps that are known to be in ``values``.
    jumps: tuple[Jump, ...] = ()

    @property
    def interval(self) -> float:
        """The usual number of seconds between samples."""
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0.0

    def where(self, chosen: Array | slice) -> "Series":
        """Return some of the samples."""
        return replace(self, times=self.times[chosen], values=self.values[:, chosen])

    def at(self, times: Array) -> Array:
        """Interpolate the rows."""
        return np.array([np.interp(times, self.times, row) for row in self.values])

    def shifted(self, seconds: float) -> "Series":
        """Return the series with later time stamps."""
        jumps = tuple(Jump(time + seconds, size) for time, size in self.jumps)
        return Series(self.times + seconds, self.values, jumps)

    def combined(self, weights: Array) -> "Series":
        """Return the sums of the rows that each row of ``weights`` describes."""
        jumps = tuple(Jump(time, weights @ size) for time, size in self.jumps)
        return Series(self.times, weights @ self.values, jumps)

    def row(self, index: int) -> "Series":
        """Return one component."""
        return self.combined(np.eye(len(self.values))[[index]])

    def turned(self, angle: float) -> "Series":
        """Turn east and north anticlockwise by an angle in radians."""
        cos, sin = np.cos(angle), np.sin(angle)
        return self.combined(np.array([[cos, -sin], [sin, cos]])) if angle else self


def noise_of(series: Series, onset: float) -> float:
    """Return the standard deviation in m of the samples before the event."""
    quiet = series.values[:, series.times < onset][:, -_NOISE_SAMPLES:]
    if not quiet.shape[1] > 1:
        return _USUAL_NOISE
    deviations = np.abs(quiet - np.median(quiet, axis=1, keepdims=True))
    limit = 1.48 * _OUTLIER * np.quantile(deviations, 0.6)
    kept = deviations[deviations <= limit]
    # A few samples may agree by chance, so one sample of usual size is added to them.
    freedom = max(len(kept) - len(quiet) + 1, 1)
    variance = (np.sum(kept**2) + _USUAL_NOISE**2 / 4) / freedom
    return max(float(np.sqrt(variance)), _LEAST_NOISE)


def _running_median(rows: Array, size: int) -> Array:
    return np.array(
        [scipy.ndimage.median_filter(row, size, mode="mirror") for row in rows]
    )


def without_outliers(series: Series, guess: Series, noise: float) -> Series:
    """Drop the samples that depart from a guess far more than their neighbours."""
    if len(series.times) < _LEVEL_SAMPLES:
        return series
    difference = series.values - guess.at(series.times)
    changes = np.abs(np.diff(difference, prepend=difference[:, 1:2]))
    roughness = _running_median(changes, _ROUGHNESS_SAMPLES).max(axis=0)
    limit = _OUTLIER * np.maximum(roughness, noise)
    # Over the span of several sparse samples the guess itself may be off by its range.
    if series.interval >= SPARSE:
        limit = np.maximum(limit, np.ptp(guess.values, axis=1).max())
    departures = np.abs(difference - _running_median(difference, _LEVEL_SAMPLES))
    return series.where(np.all(departures <= limit, axis=0))


def gross_steps(series: Series, guess: Series) -> list[Jump]:
    """Return the steps of a series that are too large to be ground motion or noise.

    They far exceed the changes between the samples nearby, and also the fastest motion
    of ``guess``, the displacement from the record alone.
    """
    if len(series.times) < _LEVEL_SAMPLES:
        return []
    changes = np.diff(series.values - guess.at(series.times))
    sizes = np.abs(changes).max(axis=0)
    roughness = _running_median(sizes[None], _ROUGHNESS_SAMPLES)[0]
    roughness = np.maximum(roughness, max(np.median(sizes), _LEAST_NOISE))
    speeds = np.abs(np.diff(guess.values)).max(axis=0) / np.diff(guess.times[:2])
    steps, interval = [], series.interval
    for k in np.flatnonzero(sizes > 1.48 * _OUTLIER * roughness):
        # It could be a step of the ground that the two clocks time differently.
        time = float(series.times[k : k + 2].mean())
        near = np.abs(guess.times[1:] - time) < MOST_CLOCK_ERROR + interval
        if sizes[k] > speeds[near].max(initial=0) * interval:
            steps.append(Jump(time, changes[:, k]))
    return steps


def without_steps(series: Series, guess: Series) -> Series:
    """Take out the gross steps, so that the noise and the waves can be measured."""
    values = series.values.copy()
    for time, size in gross_steps(series, guess):
        values[:, series.times > time] -= size[:, None]
    return replace(series, values=values)
