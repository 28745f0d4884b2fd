"""Notice a sensor or a digitiser that reached the end of its range."""

import numpy as np

from ..arrays import Array, runs
from ..flags import Flag

_FULL_SCALE = 2**23
#: Samples around an extreme that are examined: half an hour at 100 Hz.
_REACH = 100_000
#: The sample beside a natural flat top lies at most this many digitiser steps lower.
_NATURAL_DROP = 6
#: From this many steps of amplitude on, three peaks do not tie by chance.
_FINE = 300
#: A test signal made of a few levels has fewer distinct values than this.
_LEAST_LEVELS = 20
#: A soft rail holds more than this many samples.
_LEAST_PILE = 12


def clipping(samples: Array, step: float | None = None) -> Flag | None:
    """Return a flag if the record is clipped. ``step`` is the digitiser's, if known."""
    places = int(np.argmin(samples)), int(np.argmax(samples))
    low, high = (float(samples[place]) for place in places)
    part = np.sort(samples[:: len(samples) // 1000 + 1].astype(np.float64))
    if np.count_nonzero(np.diff(part)) < _LEAST_LEVELS and step != 1:
        return None
    peak, centre = max(-low, high), part[len(part) // 2]
    # The logger's FIR filter rounds a clipped peak off, and overshoots a little.
    if step == 1 and 0.95 < peak / _FULL_SCALE < 1.1 and part[-1] > part[0]:
        return _clipped(f"it reaches {peak / _FULL_SCALE:.0%} of 24-bit range")
    for place, extreme in zip(places, (low, high), strict=True):
        reach = abs(extreme - centre)
        if reach <= (high - low) / 5:
            continue
        near = samples[max(place - _REACH, 0) : place + _REACH]
        level = centre + 0.94 * (extreme - centre)
        top = np.flatnonzero(near >= level if extreme > centre else near <= level)
        if len(top) < 3:
            continue
        first = max(top[0] - 1, 0)
        height = (near[first : top[-1] + 2] - centre) / (extreme - centre)
        steady = len(height) > 0.9 * len(near)  # a sine's peaks are all level
        if _is_cut_off(height, (step or 0.0) / reach, steady):
            return _clipped("its peaks are cut off at one level")
    return None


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
    ):
        return True
    # A soft rail: samples pile up just below it, with deep troughs between them.
    top = np.flatnonzero(height > 0.98)
    below = int(np.count_nonzero(height > 0.94)) - len(top)
    if step > 0.005 or len(top) <= max(_LEAST_PILE, 3 * below):
        return False
    swings = np.count_nonzero(np.minimum.reduceat(height, top)[:-1] < -0.2)
    return bool(len(top) > (3 if swings >= 5 else 6) * below and swings >= 1)
