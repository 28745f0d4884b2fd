"""Find padding, and gaps that were filled with a constant or a straight line.

A quiet, coarsely digitised record has straight runs of its own. So a run counts
only if the roughness of the samples on both sides makes it too unlikely.
"""

import numpy as np

from ..arrays import Array
from .quantum import rounding

#: Samples on each side of a run that show how rough the record is there.
_SIDE = 48
#: Second differences in the shortest run that is examined.
_SHORTEST = 3
#: A run counts if fewer than this many like it are expected in the whole record.
_CHANCE = 1e-7
#: Runs that are examined closely, the least likely first.
_MOST_RUNS = 40
#: A fill of up to this many seconds is shorter than the waves that move the ground.
BRIEF = 0.1


def find_fills(samples: Array, step: float | None = None) -> list[slice]:
    """Return the filled stretches in time order. ``step`` is the digitiser's."""
    data = np.asarray(samples, dtype=np.float64)
    if len(data) < 2 * _SIDE:
        return []
    low, high = data.min(), data.max()
    # Interpolated counts are rounded again, which bends the line by up to one step.
    tolerance = max(1.2 * (step or 0), 4 * rounding(samples) * max(-low, high))
    bends = _bends(data)
    straight = bends <= tolerance
    within = straight[2:] & straight[1:-1] & straight[:-2]
    if low == high or not within.any():
        return []
    bounded = np.concatenate([[False], within, [False]])
    (edges,) = (bounded[1:] != bounded[:-1]).nonzero()
    starts, stops = edges[::2], edges[1::2] + _SHORTEST - 1
    # The mean bend on either side is a quick first measure of the roughness.
    total = np.concatenate([[0], np.cumsum(bends)])
    beside = [
        np.where(a < b, (total[b] - total[a]) / _SIDE, np.inf)
        for a, b in (
            (np.maximum(starts - _SIDE, 0), starts),
            (stops, np.minimum(stops + _SIDE, len(bends))),
        )
    ]
    surprise = (stops - starts) * np.log1p(np.minimum(*beside) / tolerance)
    needed = np.log(len(data) / _CHANCE)
    fills = []
    for index in np.argsort(-surprise)[:_MOST_RUNS]:
        if surprise[index] < needed / 2:
            break
        run = slice(int(starts[index]), int(stops[index]) + 2)
        inside = run.start > 0 and run.stop < len(data)
        middle = data[(run.start + run.stop) // 2]
        at_extreme = min(middle - low, high - middle) < 0.01 * (high - low)
        on_rail = inside and at_extreme and middle != 0  # clipping has its own check
        if on_rail or (inside and _is_harmless(data, run, high - low)):
            continue
        sides = _sides(data, run)
        is_unlikely = sides and _surprise(data[run], sides, tolerance) > needed
        if is_unlikely and all(map(_is_recorded, sides)):
            fills.append(run)
    return sorted(fills, key=lambda run: run.start)


def _is_harmless(data: Array, run: slice, extent: float) -> bool:
    """A brief run amid noise a thousand times below the peaks has lost no motion."""
    around = data[max(run.start - _SIDE, 0) : run.stop + _SIDE]
    return bool(run.stop - run.start < _SIDE / 2 and np.ptp(around) < 1e-3 * extent)


def _sides(data: Array, run: slice) -> list[Array]:
    """Return the samples on either side of a run, from the run outward."""
    sides = [
        data[max(run.start - 4 * _SIDE, 0) : run.start][::-1],
        data[run.stop : run.stop + 4 * _SIDE],
    ]
    return [side for side in sides if len(side) > 16]


def _surprise(run: Array, sides: list[Array], tolerance: float) -> float:
    """Return minus the logarithm of the chance that the record runs this straight."""
    inner = run[1:-1]
    bends = [_bends(side) for side in sides]
    roughness = min(_median(side[: _SIDE - 2]) for side in bends)
    as_line = (len(inner) - 1) * np.log(max(roughness / tolerance, 1.0))
    # Rotation hides the digitiser's step, but not how often the record runs straight.
    share = max(_share(side <= tolerance) for side in bends)
    if share > 0.015:
        as_line = min(as_line, -len(inner) * np.log(share) / 4)
    if np.ptp(inner):
        # Rounded, a straight line stays within one step of its chord.
        chord = np.linspace(inner[0], inner[-1], len(inner))
        return float(as_line) * (np.abs(inner - chord).max() <= tolerance)
    repeats = max(_share(side[1:] == side[:-1]) for side in sides)
    as_constant = -len(inner) * np.log(repeats + 0.05) / 3 if repeats < 0.7 else 0.0
    return float(max(as_line, as_constant))


def _is_recorded(side: Array) -> bool:
    """Tell recorded samples from a formula's, which are smooth or fade in."""
    bends = _bends(side[1:])
    if _median(np.abs(np.diff(side[1:_SIDE], 8))) < 0.01 * _median(bends[:_SIDE]):
        return False
    return bool(_median(bends[:8]) >= 0.03 * _median(bends))


def _bends(data: Array) -> Array:
    """Return the sizes of the second differences."""
    slopes = data[1:] - data[:-1]
    bends = slopes[1:] - slopes[:-1]
    return np.abs(bends, out=bends)


def _share(flags: Array) -> float:
    return int(np.count_nonzero(flags)) / len(flags)


def _median(values: Array) -> float:
    """Return NumPy's median, ten times as fast for a few values."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def lost_velocity(acceleration: Array, fill: slice, dt: float) -> float:
    """Return the velocity in m/s that a line across a brief fill typically misses."""
    count = fill.stop - fill.start
    near = acceleration[max(fill.start - 4 * _SIDE, 0) : fill.stop + 4 * _SIDE]
    # The error of the trapezoid rule over as many samples, all around the fill.
    weights = np.ones(count + 2)
    weights[[0, -1]] = -count / 2
    return float(np.convolve(near, weights, "valid").std() * dt)


def bridged(samples: Array, fills: list[slice], dt: float) -> Array:
    """Return a copy in which each fill mirrors its neighbours, to show the event.

    A brief one becomes the line between them.
    """
    data = np.array(samples, dtype=np.float64)
    bounds = [0, *(fill.stop for fill in fills)], [*(f.start for f in fills), len(data)]
    for index, fill in enumerate(fills):
        count = fill.stop - fill.start
        before = data[max(bounds[0][index], fill.start - 4 * _SIDE) : fill.start]
        after = data[fill.stop : min(bounds[1][index + 1], fill.stop + 4 * _SIDE)]
        if count * dt <= BRIEF and len(before) and len(after):
            data[fill] = np.linspace(before[-1], after[0], count + 2)[1:-1]
        elif len(before) > 1:
            data[fill] = np.pad(before, (0, count), "reflect")[-count:]
        elif len(after) > 1:
            data[fill] = np.pad(after, (count, 0), "reflect")[:count]
    return data
