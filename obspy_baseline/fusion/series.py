"""Prepare a GNSS series for fusion: its noise, its outliers, and a first alignment."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array

#: Seconds of clock error that are searched. GPS time has run 18 s ahead of UTC.
MOST_CLOCK_ERROR = 30.0
#: Metres of noise assumed at least, and where the series cannot show its own.
_LEAST_NOISE, _USUAL_NOISE = 5e-4, 0.01
#: Robust standard deviations from its neighbours beyond which a sample is dropped.
_OUTLIER = 6.0
#: Twice the gain in log-likelihood that a clock error, or a mirror image, must bring.
_DECISIVE = 25.0


@dataclass(frozen=True)
class Series:
    """Displacements in m, a row for each component, at times in seconds."""

    times: Array
    values: Array

    def where(self, chosen: Array | slice) -> "Series":
        """Return some of the samples."""
        return Series(self.times[chosen], self.values[:, chosen])

    def at(self, times: Array) -> Array:
        """Interpolate the rows."""
        return np.array([np.interp(times, self.times, row) for row in self.values])

    def shifted(self, seconds: float) -> "Series":
        """Return the series with later time stamps."""
        return replace(self, times=self.times + seconds)


@dataclass(frozen=True)
class Alignment:
    """How a GNSS series compares with the accelerometer's own displacement."""

    #: Seconds by which the accelerometer's time stamps are ahead.
    clock: float = 0.0
    #: GNSS over accelerometer. For east + i north its angle is the turn between them.
    ratio: complex = 1.0
    #: The share of the GNSS series' variance that this explains, and that it could.
    explained: float = 0.0
    expected: float = 0.0
    #: The number of independent samples behind these.
    count: float = 0.0
    mirrored: bool = False


def as_complex(values: Array) -> Array:
    """Return east + i north for two rows, and a single row as it is."""
    return values[0] + 1j * values[1] if len(values) == 2 else values[0]


def noise_of(series: Series, onset: float) -> float:
    """Return the standard deviation in m of the samples before the event."""
    quiet = series.values[:, series.times < onset][:, -3000:]
    if not quiet.shape[1] > 1:
        return _USUAL_NOISE
    deviations = np.abs(quiet - np.median(quiet, axis=1, keepdims=True))
    limit = 1.48 * _OUTLIER * np.quantile(deviations, 0.6)
    kept = deviations[deviations <= limit]
    # A few samples may agree by chance, so the variance is padded by a fictive one.
    variance = (np.sum(kept**2) + _USUAL_NOISE**2 / 4) / max(
        len(kept) - len(quiet) + 1, 1
    )
    return max(float(np.sqrt(variance)), _LEAST_NOISE)


def without_outliers(series: Series, guess: Series, noise: float) -> Series:
    """Drop the samples that depart from a guess far more than their neighbours."""
    if len(series.times) < 7:
        return series
    difference = series.values - guess.at(series.times)

    def median(rows: Array, size: int) -> Array:
        return np.array(
            [scipy.ndimage.median_filter(row, size, mode="mirror") for row in rows]
        )

    roughness = median(np.abs(np.diff(difference, prepend=difference[:, 1:2])), 15)
    limit = _OUTLIER * np.maximum(roughness.max(axis=0), noise)
    # Over the span of seven sparse samples the guess itself may be off by its range.
    if np.median(np.diff(series.times)) > 2:
        limit = np.maximum(limit, np.ptp(guess.values, axis=1).max())
    return series.where(
        np.all(np.abs(difference - median(difference, 7)) <= limit, axis=0)
    )


def align(
    series: Series,
    guess: Series,
    window: tuple[float, float],
    noise: float,
    seconds: float,
) -> Alignment:
    """Search the clock error at which the waves of the two agree best.

    :param guess: The accelerometer's displacement, with most of its baseline gone.
    :param window: When the ground moves.
    :param seconds: The span over which both are differenced to compare them.
    """
    inside = (series.times > window[0]) & (series.times < window[1])
    if inside.sum() < 6:
        return Alignment()
    series = series.where(inside)
    interval = float(np.median(np.diff(series.times)))
    series = series.where(slice(None, None, max(round(1 / interval), 1)))
    times, lag = series.times, max(round(seconds / max(interval, 1)), 1)
    if len(times) < 2 * lag + 4:
        return Alignment()
    earlier, middle, later = times[: -2 * lag], times[lag:-lag], times[2 * lag :]
    share = (middle - earlier) / (later - earlier)
    usable = later - earlier < 3 * lag * max(interval, 1)
    if usable.sum() < 4:
        return Alignment()

    def bends(rows: Array) -> Array:
        chord = (1 - share) * rows[..., : -2 * lag] + share * rows[..., 2 * lag :]
        return (rows[..., lag:-lag] - chord)[..., usable]

    observed, motion = bends(as_complex(series.values)), as_complex(guess.values)
    clocks = np.arange(-MOST_CLOCK_ERROR, MOST_CLOCK_ERROR + 0.1, 0.25)
    trials = bends(np.interp(times + clocks[:, None], guess.times, motion))
    powers = np.sum(np.abs(trials) ** 2, axis=1) + 1e-30
    total = float(np.sum(np.abs(observed) ** 2)) + 1e-30
    direct, mirror = trials.conj() @ observed, trials @ observed
    left = (1 - np.abs([direct, mirror]) ** 2 / (powers * total)).clip(1e-12)
    # The shaking is concentrated in few samples, and differences overlap.
    energy = np.convolve(np.abs(observed) ** 2, np.ones(3))
    count = (
        len(series.values) * energy.sum() ** 2 / (energy @ energy + 1e-300) / lag**0.5
    )
    zero = len(clocks) // 2
    scores = count * np.log(left) + _DECISIVE * (np.abs(clocks) > 0.5)
    scores[1] += _DECISIVE
    mirrored, best = np.unravel_index(np.argmin(scores), scores.shape)
    scatter = 1.5 * len(series.values) * len(observed) * noise**2
    return Alignment(
        float(clocks[best]) if abs(clocks[best]) > 0.5 else 0.0,
        complex((mirror if mirrored else direct)[best] / powers[best]),
        float(1 - left[mirrored, best]),
        float(powers[zero] / (powers[zero] + scatter)),
        float(count),
        bool(mirrored),
    )
