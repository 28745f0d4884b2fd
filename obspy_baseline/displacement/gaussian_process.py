"""A random process on a time grid, and its covariance with linear measurements."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from ..arrays import Array

#: Points of the grid that are handled at once. So few touch only some measurements.
_STRETCH = 256


@dataclass(frozen=True, kw_only=True)
class Process:
    """White noise, smoothed, times an envelope, then summed ``sums`` times."""

    role: Literal["offset", "waves", "baseline"]
    #: One row for all the components of a sensor, or one for each.
    envelope: Array
    sums: int
    #: Median of the prior on the strength, for all components or for each, and the
    #: factor that one standard deviation of that prior spans.
    strength: Array | float
    spread: float
    #: Standard deviation of the Gaussian smoothing, in grid steps; zero for none.
    smoothing: float = 0.0
    #: Whether the smoothing is a Ricker wavelet, which passes no zero frequency.
    oscillates: bool = False

    def covariances(self, summed: Array) -> Array:
        """Return the covariance of measurements for each envelope, at unit strength.

        ``summed[k]`` holds their weights on the grid, summed k times from the end.
        """
        rows, matrices = summed[self.sums][:, self._span], []
        if self.role != "offset" and not self.smoothing:
            return _banded_products(rows, self._envelopes)
        for envelope in self._envelopes:
            weights = self._at_rest(rows * envelope)
            if self.smoothing:  # Parseval's theorem spares the inverse transform
                count, gain = self._filter
                has_twin = 2 * np.arange(len(gain)) % count > 0
                spectra = scipy.fft.rfft(weights, count)[:, : len(gain)]
                spectra = spectra * (gain * np.sqrt((1 + has_twin) / count))
                weights = spectra.view(float)
            matrices.append(weights @ weights.T)
        return np.array(matrices)

    def series(self, summed: Array) -> Array:
        """Return the covariance of measurements with the process at every time.

        The last two axes of ``summed[k]`` are the component and the time.
        """
        rows = self._at_rest(summed[self.sums][..., self._span] * self._envelopes)
        if self.smoothing:
            count, gain = self._filter
            spectra = scipy.fft.rfft(rows, count)[..., : len(gain)] * gain**2
            rows = scipy.fft.irfft(spectra, count)[..., : rows.shape[-1]]
        series = np.zeros(summed[0].shape)
        series[..., self._span] = rows * self._envelopes
        for _ in range(self.sums):
            np.cumsum(series, axis=-1, out=series)
        return series

    @cached_property
    def _span(self) -> slice:
        """The part of the grid in which the process acts."""
        acts = np.flatnonzero(np.atleast_2d(self.envelope).any(axis=0))
        return slice(acts[0], acts[-1] + 1) if len(acts) else slice(0, 1)

    @property
    def _envelopes(self) -> Array:
        return np.atleast_2d(self.envelope)[:, self._span]

    @cached_property
    def _filter(self) -> tuple[int, Array]:
        """A length of transform, and the smoothing's gain where it passes anything."""
        reach = int(5 * self.smoothing) + 1
        squares = (np.arange(-reach, reach + 1) / self.smoothing) ** 2
        kernel = np.exp(-squares / 2) * (1 - squares * self.oscillates)
        count = self._span.stop - self._span.start + 2 * reach
        count = scipy.fft.next_fast_len(int(count), real=True)
        gain = np.abs(scipy.fft.rfft(kernel / np.linalg.norm(kernel), count))
        return count, gain[: int(count / self.smoothing) + 2]

    def _at_rest(self, weights: Array) -> Array:
        """Constrain an offset's noise so that the ground keeps no velocity."""
        if self.role != "offset" or self.sums == 1:
            return weights
        (envelope,) = self._envelopes
        powers = np.vander(np.linspace(0, 1, len(envelope)), self.sums - 1)
        basis = np.linalg.qr(envelope[:, None] * powers)[0]
        return weights - weights @ basis @ basis.T


def _banded_products(rows: Array, envelopes: Array) -> Array:
    """Multiply the rows with each other under each envelope, skipping their zeros."""
    products = np.zeros((len(envelopes), len(rows), len(rows)))
    for first in range(0, rows.shape[1], _STRETCH):
        part = slice(first, first + _STRETCH)
        if len(touched := np.flatnonzero(rows[:, part].any(axis=1))):
            band = slice(touched[0], touched[-1] + 1)
            weights = rows[band, part] * envelopes[:, None, part]
            products[:, band, band] += weights @ weights.transpose(0, 2, 1)
    return products
