"""Invert a filter known only by its amplitudes (Haney et al. 2012, eq. 11)."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import BaselineError
from ..spelling import parameter

Pairs = tuple[tuple[float, float], ...]
_GRID = 8192
#: Gains below this fraction of the peak are not restored: only noise is left.
_FLOOR = 1e-3


def checked_pairs(pairs: Any) -> Pairs:
    """Return (frequency in Hz, amplitude) pairs in order, or refuse them."""
    try:
        table = np.array(list(pairs), dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if not (
        table.ndim == 2
        and table.shape[1] == 2
        and len(np.unique(table[:, 0])) == len(table) > 1
        and np.isfinite(table).all()
        and table.min() >= 0
        and table[:, 1].max() > 0
    ):
        raise BaselineError(
            f"{parameter('antialias')} must be two or more (frequency in Hz, "
            "amplitude) pairs, with distinct frequencies and linear, non-negative "
            "amplitudes (not dB)."
        )
    return tuple(sorted((frequency, gain) for frequency, gain in table.tolist()))


def inverse_impulse_response(pairs: Pairs, rate: float, freqmax: float) -> Array:
    """Return the inverse of the minimum-phase filter with these amplitudes."""
    known, gains = np.array(pairs).T
    if known[-1] < freqmax:
        raise BaselineError(
            f"the antialias pairs end at {known[-1]:g} Hz, below "
            f"{parameter('freqmax')} ({freqmax:g} Hz). Extend them or lower it."
        )
    amplitude = np.interp(np.fft.rfftfreq(_GRID, 1 / rate), known, gains)
    return minimum_phase(1 / np.maximum(amplitude, _FLOOR * gains.max()))


def minimum_phase(amplitude: Array) -> Array:
    """Return the earliest taps with these amplitudes at the lines of a real FFT."""
    cepstrum = np.fft.irfft(np.log(amplitude))
    cepstrum[1 : len(cepstrum) // 2] *= 2
    cepstrum[len(cepstrum) // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))


def shortened(taps: Array, top: float) -> Array:
    """Cut taps as far as keeps them within 0.2% up to ``top`` times Nyquist."""
    inside = slice(int(top * _GRID / 2) + 1)
    exact = np.fft.rfft(taps)[inside]
    length = 16
    while length < len(taps):
        if np.abs(np.fft.rfft(taps[:length], _GRID)[inside] / exact - 1).max() < 2e-3:
            break
        length *= 2
    return taps[:length]
