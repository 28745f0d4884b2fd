"""What a trace's stored results amount to. Every table takes its verdict from here."""

from collections.abc import Mapping
from typing import Any

from ..displacement.final_level import USEFUL_SIGMA
from ..flags import Flag, Verdict, merged, verdict
from ..intake.damage import stored_flags
from ..provenance.history import FAILURE
from ..provenance.state import EVENT_ENTRIES, TraceState, offset_of

#: The flags whose cause the sigma allows for. Any other makes the sigma meaningless.
WITHIN_SIGMA = {"uncertain", "aftershock", "rescaled", "changed"}


def verdict_columns(judged: Verdict) -> dict[str, Any]:
    """Return a verdict as a table's columns ``status``, ``flags`` and ``reason``."""
    flags = " ".join(judged["flags"]) or None
    return {"status": judged["status"], "flags": flags, "reason": judged.get("reason")}


def overall_status(state: TraceState, *further: Mapping[str, Any]) -> Verdict:
    """Return the verdict on all that was done to a trace."""
    stored, stats = state.stored, state.trace.stats
    entries = [stored[key] for key in EVENT_ENTRIES if stored.get(key)] or [
        verdict(stored_flags(stored), "ok" if stored else "unprocessed")
    ]
    entries = [stats[FAILURE]] if FAILURE in stats else [*entries, verdict(state.flags)]
    return merged([*entries, *further])


def offset_status(state: TraceState) -> Verdict:
    """Return the verdict on a trace's offset, which changed samples may have lost."""
    if not (entry := offset_entry(state)):
        return overall_status(state)
    judged = overall_status(state, entry)  # only an old result's entry can be worse
    return judged if state.keeps_offset else {**judged, "status": "unreliable"}


def offset_entry(state: TraceState) -> Mapping[str, Any] | None:
    """Return the offset's ``value``, ``method`` and verdict, and any ``sigma``.

    Its numbers hold only if the trace `keeps_offset`.
    """
    if FAILURE in state.trace.stats:
        return None
    stored = state.stored
    return offset_of(stored) or _level_of_0_2(stored)


def offset_sigma(state: TraceState) -> float | None:
    """Return the offset's standard deviation, unless a flag says that it is wrong."""
    judged = offset_status(state)
    if judged["status"] == "unreliable" and set(judged["flags"]) - WITHIN_SIGMA:
        return None
    if "gnss_distant" in judged["flags"]:  # the offset is the antenna's, not ours
        return None
    return (offset_entry(state) or {}).get("sigma")


def _level_of_0_2(stored: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """Release 0.2.0 kept the level within the method's entry, without a verdict."""
    for key, field in (("tilt", "offset"), ("icbm", "ground_offset")):
        entry, flags = stored.get(key, {}), []
        if entry.get(field) is None:
            continue
        ambiguity = entry.get("offset_ambiguity")
        if not entry["settled"]:
            flags.append(Flag("drift", "the drift after the shaking was not removed"))
        elif ambiguity is None or ambiguity > USEFUL_SIGMA:
            flags.append(Flag("uncertain", "the displacement is uncertain"))
        method = entry.get("method", key)
        return {"value": entry[field], "method": method, **verdict(flags)}
    return None
