"""Turn the results that a sensor's traces store, as their samples are turned."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..entries import Curve
from ..event_steps.find_tilt import tilt_angle
from ..flags import merged
from ..provenance.removed import as_curve, from_curve
from ..provenance.state import EVENT_ENTRIES, TraceState, highest_corner
from .offsets import stored_covariance
from .status import offset_entry

#: Fields that are linear in the samples, and those that are sizes of errors.
_LINEAR = {
    "displacement": ("value", "free_value", "own_value"),
    "level": ("value", "own_value"),
    "tilt": ("acceleration", "offset"),
    "icbm": ("offset", "ground_offset"),
}
_ERRORS = {
    "displacement": ("sigma", "free_sigma"),
    "level": ("sigma",),
    "tilt": ("sigma", "offset_ambiguity"),
    "icbm": ("offset_ambiguity",),
}


def turned_results(
    states: Sequence[TraceState], matrix: Array, channels: Sequence[str]
) -> list[dict[str, Any]]:
    """Return the stored entries for each row of ``matrix`` times the traces."""
    results = []
    for row, channel in zip(matrix, channels, strict=True):
        sources = [state.stored for state, w in zip(states, row, strict=True) if w]
        weights = row[row != 0]
        entries = dict(sources[int(np.argmax(np.abs(weights)))])
        for key in (*EVENT_ENTRIES, "quality", "jumps", "removed"):
            own: list[Any] = [source.get(key) for source in sources]
            if any(entry is None for entry in own):
                entries[key] = None
            elif key == "jumps":
                entries[key] = _jumps(own, weights)
            elif key == "removed":
                entries[key] = _curve(own, weights)
            else:
                entries[key] = _entry(key, own, weights)
        if tilt := entries["tilt"]:
            is_vertical = channel[:2] == "UD" or channel.endswith("Z")
            has_angle = not is_vertical and tilt["sigma"] is not None
            tilt["angle"] = tilt_angle(tilt["acceleration"]) if has_angle else None
        clipped = [source["clipped"] for source in sources if "clipped" in source]
        entries["clipped"] = clipped[0] if clipped else None
        results.append(entries)
    if all((offset_entry(state) or {}).get("sigma") is not None for state in states):
        covariance = matrix @ stored_covariance(states) @ matrix.T
        sigmas = np.sqrt(np.diag(covariance).clip(0))
        for i, entries in enumerate(results):
            if entry := entries["displacement"] or entries["level"]:
                entry["sigma"] = sigmas[i]
                entry["correlations"] = [
                    {"channel": name, "value": covariance[i, j] / sigmas[i] / sigmas[j]}
                    for j, name in enumerate(channels)
                    if j != i and covariance[i, j] and sigmas[i] * sigmas[j]
                ]
    return results


def _curve(curves: list[Curve], weights: Array) -> Curve:
    """Return the weighted sum of stored baselines."""
    start = curves[0]["start"]
    parts = [from_curve(c, start) * w for c, w in zip(curves, weights, strict=True)]
    return as_curve(sum(parts[1:], parts[0]), start)


def _entry(key: str, entries: list[Any], weights: Array) -> dict[str, Any]:
    """Return the weighted sum of one entry of several channels.

    Offsets and steps add linearly, and their errors in quadrature. The result has the
    flags of all the channels, and its other fields from the one of largest weight.
    """
    result = dict(entries[int(np.argmax(np.abs(weights)))])
    for name in result.keys() & {*_LINEAR.get(key, ()), *_ERRORS.get(key, ())}:
        values = [entry.get(name) for entry in entries]
        if None in values:
            result[name] = None
        elif name in _LINEAR[key]:
            result[name] = float(weights @ values)
        else:
            result[name] = math.hypot(*(weights * values))
    result |= merged(sorted(entries, key=lambda entry: entry["status"] == "none"))
    if corner := highest_corner(entry.get("highpass") for entry in entries):
        result["highpass"] = corner
    if key == "quality":
        result["details"] = [flag for entry in entries for flag in entry["details"]]
    if key == "tilt" and result["acceleration"] is not None:
        steps = weights * [entry["acceleration"] for entry in entries]
        largest = entries[int(np.argmax(np.abs(steps)))]
        result |= {name: largest[name] for name in ("onset", "duration")}
    if key in ("tilt", "icbm"):
        drifts = [entry.get("drift") for entry in entries]
        result["drift"] = _curve(drifts, weights) if all(drifts) else None
        result["turned"] = True
    return result


def _jumps(lists: list[Any], weights: Array) -> list[dict[str, Any]]:
    """Return the weighted sum of several channels' jumps, in the order of time."""
    combined: dict[int, dict[str, Any]] = {}
    for weight, jumps in zip(weights, lists, strict=True):
        for jump in jumps:
            entry = combined.setdefault(jump["time"].ns, {**jump, "amplitude": 0.0})
            entry["amplitude"] += weight * jump["amplitude"]
    return [combined[time] for time in sorted(combined)]
