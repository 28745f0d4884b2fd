"""Notice a sensor or a digitiser that reached the end of its range."""

import numpy as np

from ..arrays import Array, runs
from ..flags import Flag
from .crowding import has_smaller_waves, peaks_crowd

_FULL_SCALE = 2**23
#: No accelerometer saturates below this, in m/s²: half of the least range, of 0.1 g.
_LEAST_RANGE = 0.5
#: Samples on each side of the largest that are examined: 17 minutes at 100 Hz.
_REACH = 100_000
#: The sample beside a natural flat top lies at most this many digitiser steps lower.
_NATURAL_DROP = 6
#: From these many steps of amplitude on, peaks do not crowd, or tie, by chance.
_SMOOTH, _FINE = 100, 300
#: A test signal made of a few levels has fewer distinct values than this.
_LEAST_LEVELS = 20
#: A soft rail holds more than this many samples.
_LEAST_PILE = 12
#: As fractions of the extreme: where a soft rail begins, and the shoulder below it.
_RAIL, _SHOULDER = 0.98, 0.94
#: Peaks can crowd only if this share of the samples above 0.6 of the extreme lie above
#: 0.75 of it. In Gaussian noise a fifth do.
_LEAST_HIGH_UP = 0.3
_BELOW_EXTREME = 1 - np.array([1, _RAIL, _SHOULDER, 0.75, 0.6])


def clipping(
    samples: Array, step: float | None = None, gain: float | None = None
) -> Flag | None:
    """Return a flag if the record is clipped.

    ``step`` is the digitiser's, and ``gain`` an accelerometer's in units of the samples
    per m/s², where they are known.
    """
    near = _near_largest(samples)
    ordered = np.sort(near).astype(np.float64, copy=False)
    if step != 1 and np.count_nonzero(ordered[1:] != ordered[:-1]) < _LEAST_LEVELS:
        return None
    low, centre, high = ordered[[0, len(ordered) // 2, -1]].tolist()
    peak, reach = max(-low, high), max(high - centre, centre - low)
    # The logger's FIR filter rounds a clipped peak off, and overshoots a little.
    if step == 1 and 0.95 < peak / _FULL_SCALE < 1.1 and high > low:
        return _clipped(f"it reaches {peak / _FULL_SCALE:.0%} of 24-bit range")
    may_crowd = False
    for extreme in (low, high):
        if abs(extreme - centre) <= (high - low) / 5:
            continue
        # Counting the samples beyond a few heights spares most records a closer look.
        heights = extreme - (extreme - centre) * _BELOW_EXTREME
        if extreme > centre:
            beyond = len(ordered) - ordered.searchsorted(heights)
        else:
            beyond = ordered.searchsorted(heights, "right")
        tied, on_rail, on_shoulder, high_up, large = beyond.tolist()
        may_crowd |= high_up >= max(3, _LEAST_HIGH_UP * large)
        if tied < 3 and not _is_pile(on_rail, on_shoulder - on_rail):
            continue
        height = np.subtract(near, centre, dtype=np.float64) / (extreme - centre)
        (top,) = (height > _SHOULDER).nonzero()
        height = height[max(top[0] - 1, 0) : top[-1] + 2]
        steady = len(height) > 0.9 * len(near)  # a sine's peaks are all level
        if _is_cut_off(height, (step or 0.0) / abs(extreme - centre), steady):
            return _clipped("its peaks are cut off at one level")
    if may_crowd and reach > _SMOOTH * (step or 0):
        motion = np.subtract(near, centre, dtype=np.float64)
        motion /= reach
        if peaks_crowd(motion, reach < _LEAST_RANGE * abs(gain or 0)):
            return _clipped("its peaks crowd at one level")
    return None


def _near_largest(samples: Array) -> Array:
    if len(samples) <= 2 * _REACH:
        return samples
    centre = float(np.median(samples[:: len(samples) // 1000]))
    places = int(samples.argmin()), int(samples.argmax())
    place = max(places, key=lambda at: abs(float(samples[at]) - centre))
    return samples[max(place - _REACH, 0) : place + _REACH]


def _is_pile(on_rail: int, below: int) -> bool:
    return on_rail > max(_LEAST_PILE, 3 * below)


def _clipped(evidence: str) -> Flag:
    return Flag("clipped", f"it is clipped: {evidence}")


def _is_cut_off(height: Array, step: float, steady: bool) -> bool:
    """Examine samples that are scaled to zero at rest and one at the extreme."""
    at_extreme = height == 1
    ties = runs(at_extreme) if np.count_nonzero(at_extreme) >= 3 else []
    drop = max(_NATURAL_DROP * step, 0.002)
    for run in ties:
        if run.stop - run.start >= 3 and run.start > 0 and run.stop < len(height):
            edges = height[[run.start - 1, run.stop]]
            if 1 - edges.min() > drop and len(np.unique(height)) > 4:
                return True
    starts = [run.start for run in ties]
    if (
        len(ties) >= 3
        and step < 1 / _FINE
        and not steady
        and np.ptp(np.diff(starts)) > 2
        and len(np.unique(height[np.subtract(starts, 1)])) > 0.7 * min(len(ties), 20)
    ):
        return True
    # A soft rail: samples pile up just below it, with deep troughs between them.
    top = np.flatnonzero(height > _RAIL)
    below = int(np.count_nonzero(height > _SHOULDER)) - len(top)
    if step > 0.005 or not _is_pile(len(top), below):
        return False
    swings = np.count_nonzero(np.minimum.reduceat(height, top)[:-1] < -0.2)
    if swings >= 5:
        return has_smaller_waves(height)
    return bool(swings >= 1 and len(top) > 6 * below)
