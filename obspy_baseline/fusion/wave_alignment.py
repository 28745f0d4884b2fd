"""A first alignment of a GNSS series with an accelerogram, by their waves."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .series import MOST_CLOCK_ERROR, Series

#: Twice the gain in log-likelihood that decides on a clock or on a mirror image.
DECISIVE = 25.0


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


def _as_complex(values: Array) -> Array:
    """Return east + i north for two rows, and a single row as it is."""
    return values[0] + 1j * values[1] if len(values) == 2 else values[0]


def align(
    series: Series,
    guess: Series,
    window: tuple[float, float],
    noise: float,
    seconds: float,
) -> Alignment:
    """Search the clock error at which the waves of the two agree best.

    ``guess`` is the accelerometer's displacement, with most of its baseline gone.
    ``window`` says when the ground moves. ``seconds`` is the span over which both are
    differenced to compare them.
    """
    inside = (series.times > window[0]) & (series.times < window[1])
    if inside.sum() < 6:
        return Alignment()
    series = series.where(inside)
    interval = series.interval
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

    observed, motion = bends(_as_complex(series.values)), _as_complex(guess.values)
    clocks = np.arange(-MOST_CLOCK_ERROR, MOST_CLOCK_ERROR + 0.1, 0.25)
    trials = bends(np.interp(times + clocks[:, None], guess.times, motion))
    powers = np.sum(np.abs(trials) ** 2, axis=1) + 1e-30
    total = float(np.sum(np.abs(observed) ** 2)) + 1e-30
    direct, mirror = trials.conj() @ observed, trials @ observed
    left = (1 - np.abs([direct, mirror]) ** 2 / (powers * total)).clip(1e-12)
    # The shaking is concentrated in few samples, and differences overlap.
    energy = np.convolve(np.abs(observed) ** 2, np.ones(3))
    count = len(series.values) * energy.sum() ** 2 / (energy @ energy + 1e-300)
    count /= lag**0.5
    zero = len(clocks) // 2
    scores = count * np.log(left) + DECISIVE * (np.abs(clocks) > 0.5)
    scores[1] += DECISIVE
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
