"""Find bursts: moments of noise near the Nyquist frequency, far above their neighbours.

Electrical interference, a spike or a knock on the sensor leaves one. Its samples need
not sum to zero, so it can leave a step in velocity at a time when the ground is quiet.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, block_means, block_times, runs

#: The order of the difference that keeps the top of the band, where waves are weakest.
_ORDER = 6
#: Seconds in each block, which is about as long as a burst; and its fewest samples.
_BLOCK_SECONDS, _LEAST_SAMPLES = 0.1, 4
#: Blocks in the running median that gives the usual power.
_NEIGHBOURS = 41
#: A burst's power is this many times the usual: 15 times in amplitude, where the
#: strong shaking of sound records reaches 13.
_UNUSUAL = 225.0
#: It is reported from this share of the peak acceleration on.
_REPORTED_SHARE = 0.01
#: The blocks after a burst in which it must have died away, as an arrival does not.
_AFTERMATH = range(4, 13)


@dataclass(frozen=True)
class Bursts:
    """The bursts in a sensor's record. Times are in seconds from the first sample."""

    times: Array
    #: The variance in m²/s² of the step in velocity that the block around each of
    #: ``times`` would leave, if its mean were as large as its unusual noise.
    variances: Array
    #: When those bursts begin that are too sharp and too large to be waves.
    distinct: tuple[float, ...]


def find_bursts(accelerations: Array, dt: float, anchor: int) -> Bursts:
    """Search the rows together, in blocks that have an edge at sample ``anchor``."""
    size = max(round(_BLOCK_SECONDS / dt), _LEAST_SAMPLES)
    skipped = (anchor - _ORDER // 2) % size
    # Scaled like this, the difference keeps the variance of white noise.
    kernel = np.diff(np.eye(_ORDER + 1), _ORDER)[:, 0]
    kernel /= math.sqrt(kernel @ kernel)
    squares = sum(np.convolve(r[skipped:], kernel, "valid") ** 2 for r in accelerations)
    power = block_means(np.asarray(squares), size)
    times = block_times(len(power), size, dt) + (skipped + _ORDER // 2) * dt
    usual = scipy.ndimage.median_filter(power, _NEIGHBOURS, mode="mirror")

    least = (_REPORTED_SHARE * np.abs(accelerations).max()) ** 2
    distinct = []
    for run in runs(power > np.maximum(_UNUSUAL * usual, least)):
        after = power.take(np.add(_AFTERMATH, run.stop - 1), mode="clip")
        if power[run].max() > _UNUSUAL * np.median(after):
            distinct.append(float(times[run.start] - size * dt / 2))
    excess = (power - _UNUSUAL * usual).clip(0)
    return Bursts(times, excess * (size * dt) ** 2, tuple(distinct))
