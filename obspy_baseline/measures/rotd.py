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
#: The first polygon is drawn from every so many samples.
_STRIDE = 17
#: The circle is shrunk by this factor, so that rounding loses no sample on it.
_ROUNDING = 1 - 1e-9
#: Samples that are cheaper to project on all directions than to thin out further.
_LEAST_TO_THIN = 100
#: Samples that are projected at once, which bounds the memory.
_BATCH = 2048


def peaks(rows: Array) -> Array:
    """Return the largest absolute value of each row."""
    return np.abs(rows).max(axis=1)


def rotated_peaks(pair: Array) -> list[float]:
    """Return the peak of two perpendicular series, their RotD50 and their RotD100."""
    # Thin the samples by a circle inside a first polygon, which is quick, and then by
    # the polygon of those that are left.
    radius = peaks(_DIRECTIONS @ _corners(pair[:, ::_STRIDE].copy())).min()
    beyond = np.einsum("ij,ij->j", pair, pair) >= (_ROUNDING * radius) ** 2
    outer = pair.compress(beyond, axis=1)
    if outer.shape[1] > _LEAST_TO_THIN:
        outer = _outside_polygon(outer)
    found = peaks(_DIRECTIONS @ outer[:, :_BATCH])
    for start in range(_BATCH, outer.shape[1], _BATCH):
        found = np.maximum(found, peaks(_DIRECTIONS @ outer[:, start : start + _BATCH]))
    ranked = np.sort(found)
    return [found[0], found[90], (ranked[89] + ranked[90]) / 2, ranked[-1]]


def _corners(pair: Array) -> Array:
    """Return the extreme sample of a few directions, or its mirror image."""
    corners = pair.take(np.abs(_FEW @ pair).argmax(axis=1), axis=1)
    return corners * np.copysign(1.0, (_FEW.T * corners).sum(axis=0))


def _outside_polygon(pair: Array) -> Array:
    """Return the `_corners`, and the samples outside the polygon that they span."""
    corners = _corners(pair)
    sides = np.concatenate([corners[:, 1:], -corners[:, :1]], axis=1) - corners
    normals = _QUARTER_TURN @ sides
    limits = np.abs((normals * corners).sum(axis=0))
    beyond = (np.abs(normals.T @ pair) > limits[:, None]).any(axis=0)
    return np.concatenate([corners, pair.compress(beyond, axis=1)], axis=1)
