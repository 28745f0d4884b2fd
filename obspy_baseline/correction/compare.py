"""Compare co-located sensors as in figure 10 of Haney et al. (2012)."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from ..errors import BaselineError

#: Timing and power are given only where the coherence exceeds this.
COHERENT = 0.65


@dataclass(frozen=True)
class Comparison:
    """How a second record differs from a first, on their common samples.

    Parameters
    ----------
    dt : float
        The interval between the common samples, in s.
    first : numpy.ndarray
        The reference record at those samples.
    second : numpy.ndarray
        The other record at those samples.
    correlation : float
        Their correlation coefficient, from -1 to 1.
    ratio : float
        The standard deviation of the second record over that of the first.
    frequencies : numpy.ndarray
        The frequencies in Hz at which the next three are given.
    coherence : numpy.ndarray
        The magnitude of the coherence, not squared, from 0 to 1.
    timing_error : numpy.ndarray
        Seconds by which the second record is late; NaN unless the coherence tops 0.65.
    power_ratio : numpy.ndarray
        The power of the second record over the first, with NaN at the same places.

    See Also
    --------
    obspy_baseline.compare_sensors : The function that returns it.
    """

    dt: float
    first: Array
    second: Array
    correlation: float
    ratio: float
    frequencies: Array
    coherence: Array
    timing_error: Array
    power_ratio: Array


def compare_arrays(first: Array, second: Array, dt: float) -> Comparison:
    """Compare two series on the same time grid."""
    if len(first) < 64 or not (np.ptp(first) and np.ptp(second)):
        raise BaselineError(
            "a comparison needs at least 64 common samples that vary, got "
            f"{len(first)}. Choose a window in which both traces have signal."
        )
    options = {"fs": 1 / dt, "nperseg": len(first) // 8}
    frequencies, cross = (x[1:] for x in scipy.signal.csd(first, second, **options))
    power = [scipy.signal.welch(x, **options)[1][1:] for x in (first, second)]
    coherence = np.abs(cross) / np.sqrt(power[0] * power[1])
    shown = np.where(coherence > COHERENT, 1.0, np.nan)
    return Comparison(
        dt,
        first,
        second,
        float(np.corrcoef(first, second)[0, 1]),
        float(second.std() / first.std()),
        frequencies,
        coherence,
        -np.angle(cross) / (2 * np.pi * frequencies) * shown,
        power[1] / power[0] * shown,
    )
