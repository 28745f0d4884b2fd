"""The baseline that earlier methods removed, as ``stats.baseline`` keeps it."""

import numpy as np
from obspy import Trace, UTCDateTime

from ..entries import Curve
from ..record import Baseline
from .history import steps_of
from .rotation import staleness

_EVENT_METHODS = ("tilt_compensate", "icbm", "recover_displacement")


def as_curve(baseline: Baseline, start: UTCDateTime) -> Curve:
    """Return plain values for a baseline of the record that begins at ``start``."""
    return {
        "start": start,
        "seconds": baseline.times.tolist(),
        "accelerations": baseline.accelerations.tolist(),
    }


def from_curve(curve: Curve, start: UTCDateTime) -> Baseline:
    """Return a stored baseline for the record that begins at ``start``."""
    times = np.add(curve["seconds"], curve["start"] - start)
    return Baseline(times, np.array(curve["accelerations"]))


def removed_so_far(trace: Trace, start: UTCDateTime) -> Baseline | None:
    """Return all that the event methods have subtracted; ``None`` if that is lost."""
    stored = trace.stats.get("baseline", {})
    lines = " ".join(map(str, trace.stats.get("processing", [])))
    # As an ObsPy filter, a method stores nothing.
    if "type='icbm'" in lines or "type='tilt_" in lines:
        return None
    if not any(key in stored for key in ("tilt", "icbm", "displacement")):
        return Baseline()
    if staleness(trace):
        return None
    if "removed" in stored:
        return from_curve(stored.removed, start)
    return _of_earlier_releases(trace, start)


def removed_steps(trace: Trace) -> list[tuple[UTCDateTime, float]]:
    """Return the time and the size of each step that a method has removed."""
    stored = trace.stats.get("baseline", {})
    steps = [(j.time, j.amplitude) for j in stored.get("jumps", []) if j.removed]
    if stored.get("tilt", {}).get("onset") is not None:
        steps.append((stored.tilt.onset, stored.tilt.acceleration))
    return steps


def _of_earlier_releases(trace: Trace, start: UTCDateTime) -> Baseline | None:
    """Up to 0.2.0 only the steps and the drift were stored, without the zero level."""
    stored, names = trace.stats.baseline, steps_of(trace)
    entries = [stored[key] for key in ("tilt", "icbm") if key in stored]
    if (
        "displacement" in stored
        or "level" in stored  # a later release, which found the baseline lost
        or any(names.count(name) > 1 for name in _EVENT_METHODS)
        or any(entry.get("turned") or entry.get("duration") for entry in entries)
    ):
        return None
    dt = trace.stats.delta
    parts = [Baseline.step(t - start, size, dt) for t, size in removed_steps(trace)]
    parts += [from_curve(e.drift, start) for e in entries if e.get("drift")]
    return sum(parts, Baseline())
