"""Turn the results that a sensor's traces store, as their samples are turned."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..pipeline.tilt import tilt_angle
from .offsets import stored_covariance

#: Fields that are linear in the samples, and those that are sizes of errors.
_LINEAR = {
    "displacement": ("value", "free_value"),
    "tilt": ("acceleration", "offset"),
    "icbm": ("offset", "ground_offset"),
}
_ERRORS = {
    "displacement": ("free_sigma",),
    "tilt": ("sigma", "offset_ambiguity"),
    "icbm": ("offset_ambiguity",),
}


def turned_results(
    traces: Sequence[Trace], matrix: Array, channels: Sequence[str]
) -> list[dict[str, Any]]:
    """Return the stored entries for each row of ``matrix`` times the traces."""
    results = []
    for row, channel in zip(matrix, channels, strict=True):
        sources = [
            trace.stats.baseline for trace, w in zip(traces, row, strict=True) if w
        ]
        weights = row[row != 0]
        entries = dict(sources[int(np.argmax(np.abs(weights)))])
        for key in ("displacement", "tilt", "icbm", "quality", "jumps"):
            own = [source.get(key) for source in sources]
            if any(entry is None for entry in own):
                entries[key] = None
            elif key == "jumps":
                entries[key] = _jumps(own, weights)
            else:
                entries[key] = _entry(key, own, weights)
        if tilt := entries["tilt"]:
            is_vertical = channel[:2] == "UD" or channel.endswith("Z")
            tilt["angle"] = None if is_vertical else tilt_angle(tilt["acceleration"])
        if len(sources) > 1:
            entries["peaks"] = None
        entries["clipped"] = next(
            (s["clipped"] for s in sources if "clipped" in s), None
        )
        results.append(entries)
    if all("displacement" in trace.stats.baseline for trace in traces):
        covariance = matrix @ stored_covariance(traces) @ matrix.T
        sigmas = np.sqrt(np.diag(covariance).clip(0))
        for i, entries in enumerate(results):
            entries["displacement"]["sigma"] = sigmas[i]
            entries["displacement"]["correlations"] = [
                {"channel": other, "value": covariance[i, j] / (sigmas[i] * sigmas[j])}
                for j, other in enumerate(channels)
                if j != i and covariance[i, j] and sigmas[i] * sigmas[j]
            ]
    return results


def _entry(key: str, entries: list[Any], weights: Array) -> dict[str, Any]:
    """Combine one entry; it is as doubtful as the most doubtful of its parts."""
    result = dict(entries[int(np.argmax(np.abs(weights)))])
    for name in (*_LINEAR.get(key, ()), *_ERRORS.get(key, ())):
        values = [entry.get(name) for entry in entries]
        if None in values:
            result.pop(name, None)
        elif name in _LINEAR[key]:
            result[name] = float(weights @ values)
        else:
            result[name] = math.hypot(*(weights * values))
    statuses = [entry["status"] for entry in entries]
    result["status"] = next(s for s in ("unreliable", "ok", "none") if s in statuses)
    result["flags"] = list(
        dict.fromkeys(f for e in entries for f in e.get("flags", ()))
    )
    if reasons := dict.fromkeys(
        entry["reason"] for entry in entries if "reason" in entry
    ):
        result["reason"] = " ".join(reasons)
    if key == "quality":
        result["details"] = [flag for entry in entries for flag in entry["details"]]
    if key == "tilt":
        largest = max(
            zip(weights, entries, strict=True),
            key=lambda p: abs(p[0] * p[1]["acceleration"]),
        )[1]
        result |= {name: largest[name] for name in ("onset", "duration")}
    if key in ("tilt", "icbm"):  # what was removed can no longer be put back exactly
        result["turned"] = True
        result.pop("drift", None)
    return result


def _jumps(lists: list[Any], weights: Array) -> list[dict[str, Any]]:
    combined: dict[int, dict[str, Any]] = {}
    for weight, jumps in zip(weights, lists, strict=True):
        for jump in jumps:
            entry = combined.setdefault(jump["time"].ns, {**jump, "amplitude": 0.0})
            entry["amplitude"] += weight * jump["amplitude"]
    return [combined[time] for time in sorted(combined)]
