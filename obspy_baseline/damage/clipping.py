"""Notice a sensor or a digitiser that reached the end of its range."""

import numpy as np

from ..arrays import Array, runs
from ..flags import Flag
from .crowding import has_smaller_waves, peaks_crowd

_FULL_SCALE = 2**23
#: Samples around an extreme that are examined: half an hour at 100 Hz.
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


def clipping(samples: Array, step: float | None = None) -> Flag | None:
    """Return a flag if the record is clipped. ``step`` is the digitiser's, if known."""
    places = int(samples.argmin()), int(samples.argmax())
    low, high = (float(samples[place]) for place in places)
    part = np.sort(samples[:: len(samples) // 1000 + 1])
    if step != 1 and np.count_nonzero(part[1:] != part[:-1]) < _LEAST_LEVELS:
        return None
    peak, centre = max(-low, high), float(part[len(part) // 2])
    # The logger's FIR filter rounds a clipped peak off, and overshoots a little.
    if step == 1 and 0.95 < peak / _FULL_SCALE < 1.1 and part[-1] > part[0]:
        return _clipped(f"it reaches {peak / _FULL_SCALE:.0%} of 24-bit range")
    for place, extreme in zip(places, (low, high), strict=True):
        reach = abs(extreme - centre)
        if reach <= (high - low) / 5:
            continue
        near = samples[max(place - _REACH, 0) : place + _REACH]
        beyond = np.greater_equal if extreme > centre else np.less_equal
        (top,) = beyond(near, centre + _SHOULDER * (extreme - centre)).nonzero()
        # Only the samples above the shoulder can show a rail.
        peaks = (near[top] - centre) / (extreme - centre)
        piled = int(np.count_nonzero(peaks > _RAIL))
        if np.count_nonzero(peaks == 1) < 3 and not _is_pile(piled, len(top) - piled):
            continue
        first = max(top[0] - 1, 0)
        height = (near[first : top[-1] + 2] - centre) / (extreme - centre)
        steady = len(height) > 0.9 * len(near)  # a sine's peaks are all level
        if _is_cut_off(height, (step or 0.0) / reach, steady):
            return _clipped("its peaks are cut off at one level")
    reach = max(high - centre, centre - low)
    if reach > _SMOOTH * (step or 0):
        place = places[high - centre > centre - low]
        near = samples[max(place - _REACH, 0) : place + _REACH]
        if peaks_crowd(np.subtract(near, centre, dtype=np.float64) * (1 / reach)):
            return _clipped("its peaks crowd at one level")
    return None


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
