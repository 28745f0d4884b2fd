"""Notice records whose longest periods cannot be believed."""

import numpy as np
import scipy

from ..arrays import Array, runs, taper
from .record import Record

_FULL_SCALE = 2**23


def clipping(samples: Array) -> str | None:
    """Return why the sensor or the digitiser seems to have clipped, if it does."""
    low, high = float(samples.min()), float(samples.max())
    peak = max(-low, high)
    whole = peak.is_integer() and not np.any(samples[:1000] % 1)
    # The logger's FIR filter rounds a clipped peak off, and overshoots a little.
    if whole and 0.95 < peak / _FULL_SCALE < 1.1:
        return f"it is clipped: it reaches {peak / _FULL_SCALE:.0%} of 24-bit range"
    centre = float(np.median(samples[:: len(samples) // 1000 + 1]))
    for extreme in (low, high):
        reach = abs(extreme - centre)
        coarse = whole and reach < 500  # few counts make flat tops by themselves
        if reach > (high - low) / 4 and not coarse:
            height = (samples - centre) / (extreme - centre)
            if _flat_topped(height):
                return "it is clipped: its peaks are cut off at one level"
    return None


def _flat_topped(height: Array) -> bool:
    top = np.flatnonzero(height > 0.98)
    if len(top) < 3:
        return False
    for run in runs(height == 1):
        inside = run.start > 0 and run.stop < len(height)
        edges = height[[run.start - 1, run.stop]] if inside else np.ones(1)
        if run.stop - run.start >= 3 and edges.min() < 0.99 and edges.max() < 1:
            return True
    # Peaks that are nearly level: they pile up, with deep troughs between them.
    swings = np.count_nonzero(np.minimum.reduceat(height, top)[:-1] < -0.2)
    below = np.count_nonzero(height > 0.94) - len(top)
    return bool(swings >= 5) and len(top) > max(3 * int(below), 12)


def high_passed(record: Record) -> str | None:
    """Return a reason if the record lacks even its own noise at long periods.

    An accelerometer's noise is white or rises toward zero frequency, so no
    part of the record can be far quieter there than the pre-event is higher up.
    """
    quiet = int(record.event.onset / record.dt)
    if record.corner is not None or record.event.onset < 8 or quiet < 64:
        return None
    before = _density(record.acceleration[:quiet], record.dt)
    bands = [before[3:11], *np.array_split(before[3 : len(before) // 2], 6)]
    floor = min(band.mean() for band in bands)
    lowest = min(
        _density(record.acceleration, record.dt)[1:3].mean(), before[:3].mean()
    )
    if lowest < 2e-3 * floor:
        return "it seems to be high-passed already: it lacks long-period noise"
    return None


def _density(samples: Array, dt: float) -> Array:
    window = taper(len(samples))
    tapered = (samples - np.average(samples, weights=window)) * window
    spectrum = scipy.fft.rfft(tapered, scipy.fft.next_fast_len(len(samples), real=True))
    return np.abs(spectrum) ** 2 * dt / (window @ window)
