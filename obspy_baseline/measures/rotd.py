"""The peaks of two horizontal series in all directions, and from them RotD.

Projecting every sample on every direction is slow. A few extreme samples span a
polygon, and no sample inside it can be a peak in any direction.
"""

import numpy as np

from ..arrays import Array

#: Unit vectors a degree apart, over half a turn, and the few that find the polygon.
_DIRECTIONS = np.column_stack(
    [trig(np.radians(np.arange(180))) for trig in (np.cos, np.sin)]
)
_FEW = _DIRECTIONS[::30].copy()
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
#: Samples that are cheaper to project on all directions than to thin out further.
_LEAST_TO_THIN = 100
#: Samples that are projected at once, which bounds the memory.
_BATCH = 2048


def peaks(rows: Array) -> Array:
    """Return the largest absolute value of each row."""
    return np.abs(rows).max(axis=-1)


def least_peaks(pairs: Array) -> Array:
    """Return, for each pair of series, a length that it reaches in every direction."""
    extremes = np.abs(_FEW @ pairs).argmax(axis=2)
    corners = np.take_along_axis(pairs, extremes[:, None], axis=2)
    return np.abs(corners.transpose(0, 2, 1) @ _DIRECTIONS.T).max(axis=1).min(axis=1)


def rotated_peaks(pair: Array) -> list[float]:
    """Return the peak of two perpendicular series, their RotD50 and their RotD100."""
    outer = _outside_polygon(pair) if pair.shape[1] > _LEAST_TO_THIN else pair
    found = np.zeros(len(_DIRECTIONS))
    for start in range(0, outer.shape[1], _BATCH):
        along = outer[:, start : start + _BATCH].T @ _DIRECTIONS.T
        found = np.maximum(found, np.abs(along).max(axis=0))
    ranked = np.sort(found)
    return [found[0], found[90], (ranked[89] + ranked[90]) / 2, ranked[-1]]


def _outside_polygon(pair: Array) -> Array:
    """Return a few extreme samples, and those outside the polygon that they span."""
    corners = pair.take(np.abs(_FEW @ pair).argmax(axis=1), axis=1)
    corners *= np.copysign(1.0, (_FEW.T * corners).sum(axis=0))  # or a mirror image
    sides = np.concatenate([corners[:, 1:], -corners[:, :1]], axis=1) - corners
    normals = _QUARTER_TURN @ sides
    limits = np.abs((normals * corners).sum(axis=0))
    beyond = (np.abs(normals.T @ pair) > limits[:, None]).any(axis=0)
    return np.concatenate([corners, pair.compress(beyond, axis=1)], axis=1)
