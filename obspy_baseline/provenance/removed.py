"""The baseline that earlier methods removed, as ``stats.baseline`` keeps it."""

import numpy as np
from obspy import Trace, UTCDateTime

from ..entries import Curve
from ..record import Baseline
from .history import EVENT_METHODS, steps_of
from .state import TraceState, has_event_result, trace_state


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
    return removed_from(trace_state(trace), start)


def removed_from(state: TraceState, start: UTCDateTime) -> Baseline | None:
    """Return `removed_so_far` for a trace whose state is already known."""
    lines = " ".join(map(str, state.trace.stats.get("processing", [])))
    # As an ObsPy filter, a method stores nothing.
    if "type='icbm'" in lines or "type='tilt_" in lines:
        return None
    if not has_event_result(state.stored):
        return Baseline()
    if not state.keeps_displacement:
        return None
    if "removed" in state.stored:
        return from_curve(state.stored["removed"], start)
    return _of_earlier_releases(state, start)


def removed_steps(trace: Trace) -> list[tuple[UTCDateTime, float]]:
    """Return the time and the size of each step that a method has removed."""
    state = trace_state(trace)
    stored = state.stored if state.keeps_displacement else {}
    steps = [(j.time, j.amplitude) for j in stored.get("jumps", []) if j.removed]
    if (stored.get("tilt") or {}).get("onset") is not None:
        steps.append((stored["tilt"].onset, stored["tilt"].acceleration))
    return steps


def _of_earlier_releases(state: TraceState, start: UTCDateTime) -> Baseline | None:
    """Up to 0.2.0 only the steps and the drift were stored, without the zero level."""
    trace, stored, names = state.trace, state.stored, steps_of(state.trace)
    entries = [stored[key] for key in ("tilt", "icbm") if key in stored]
    if (
        "displacement" in stored
        or "level" in stored  # a later release, which found the baseline lost
        or any(names.count(name) > 1 for name in EVENT_METHODS)
        or any(entry.get("turned") or entry.get("duration") for entry in entries)
    ):
        return None
    dt = trace.stats.delta
    parts = [Baseline.step(t - start, size, dt) for t, size in removed_steps(trace)]
    parts += [from_curve(e.drift, start) for e in entries if e.get("drift")]
    return sum(parts, Baseline())
