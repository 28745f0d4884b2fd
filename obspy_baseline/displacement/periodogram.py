"""The power density of a stretch of record, in bands half an octave wide."""

import numpy as np
import scipy

from ..arrays import Array, taper

#: The width of a band over its central frequency.
_WIDTH = 0.35
#: A window resolves the frequencies at which it holds this many cycles.
LEAST_CYCLES = 1.5
#: A band is widened until it holds this many of the window's independent frequencies.
_LEAST_BINS = 4.0

Span = tuple[float, float]


class Periodogram:
    """The power between two times in seconds, without the samples' mean.

    ``tapered`` is the share of the window that is tapered.
    """

    def __init__(
        self, data: Array, dt: float, span: Span, tapered: float = 1.0
    ) -> None:
        data = data[max(int(span[0] / dt), 0) : int(span[1] / dt) + 1]
        self.seconds, self._padded, self._sums = len(data) * dt, dt, np.zeros(1)
        if len(data) < 2:
            return
        window = taper(len(data), tapered)
        data = (data - data @ window / window.sum()) * window
        count = scipy.fft.next_fast_len(len(data), real=True)
        # Single precision is quicker, and spans the range of a 24-bit digitiser.
        spectrum = scipy.fft.rfft(data.astype(np.float32), count)
        self._padded = count * dt
        self._sums = np.cumsum(np.abs(spectrum).astype(np.float64) ** 2)
        self._sums *= 2 * dt / (window @ window)

    def density(self, frequencies: Array) -> Array:
        """Return the power per hertz around each; NaN where the window is too short."""
        centres = frequencies * self._padded
        reach = np.maximum(_WIDTH * centres, _LEAST_BINS) / 2
        low, high = np.maximum(centres - reach, 0.5), centres + reach
        edges = np.arange(0.5, len(self._sums))
        below, within = np.interp([low, high], edges, self._sums)
        is_resolved = frequencies * self.seconds >= LEAST_CYCLES
        return np.where(is_resolved, (within - below) / (high - low), np.nan)


def relative_error(frequencies: Array, seconds: float) -> Array:
    """Return the standard error of the densities of noise, as a share of them."""
    return np.maximum(_WIDTH * frequencies * seconds, _LEAST_BINS) ** -0.5
