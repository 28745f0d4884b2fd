"""The rounding of a displacement in a 32-bit or text file, which derivatives amplify.

A few metres of offset are rounded by half a micrometre. At 200 samples a second, that
is a tenth of a m/s² of acceleration throughout the coda.
"""

import numpy as np
import scipy

from ..arrays import Array

#: The significant digits of PEER's files.
_DIGITS = 8
#: Samples that show whether a series was rounded.
_EXAMINED = 64
#: The least number of segments whose power spectra are averaged.
_LEAST_SEGMENTS = 4


def above_rounding(data: Array, length: int) -> Array | None:
    """Return a gain that keeps the frequencies above the rounding, if there is any.

    Parameters
    ----------
    length
        The gain is given at the frequencies of this many samples.
    """
    if len(data) < _LEAST_SEGMENTS * length or (steps := _rounding_steps(data)) is None:
        return None
    cycles, power = scipy.signal.welch(np.diff(data, 2), nperseg=length, detrend=False)
    noise = 2 * np.mean(steps**2) / 12 * (2 * np.sin(np.pi * cycles)) ** 4
    return 1 - (2 * noise / np.maximum(power, 2 * noise + 1e-300)) ** 2


def _rounding_steps(data: Array) -> Array | None:
    """Return the step to which each sample was rounded, if they were."""
    some = data[:: len(data) // _EXAMINED]
    if not (some := some[some != 0]).size:
        return None
    if np.array_equal(some, some.astype(np.float32)):
        return np.spacing(data.astype(np.float32)).astype(np.float64)
    multiples = some / _last_digit(some)
    if np.abs(multiples - np.rint(multiples)).max() < 1e-4:
        return _last_digit(data[data != 0])
    return None


def _last_digit(values: Array) -> Array:
    return 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - _DIGITS)
