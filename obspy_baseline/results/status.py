"""What a trace's stored results amount to. Every table takes its verdict from here."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..displacement.final_level import USEFUL_SIGMA
from ..flags import Flag, merged, verdict
from ..intake.damage import stored_flags
from ..provenance.history import FAILURE
from ..provenance.state import TraceState

#: The entries that hold an event method's verdict, in the order of their weight.
JUDGED_ENTRIES = "displacement", "tilt", "icbm", "level"
#: The flags whose cause the sigma allows for. Any other makes the sigma meaningless.
WITHIN_SIGMA = {"uncertain", "aftershock", "rescaled", "changed"}


class Status(NamedTuple):
    """A status, the codes of its flags, and their reasons in words."""

    status: str
    flags: list[str]
    reason: str | None


def overall_status(state: TraceState, *further: Mapping[str, Any]) -> Status:
    """Return the verdict on all that was done to a trace."""
    stored, stats = state.stored, state.trace.stats
    entries = [stored[key] for key in JUDGED_ENTRIES if stored.get(key)] or [
        verdict(stored_flags(stored), "ok" if stored else "unprocessed")
    ]
    entries = [stats[FAILURE]] if FAILURE in stats else [*entries, verdict(state.flags)]
    result = merged([*entries, *further])
    return Status(result["status"], result["flags"], result.get("reason"))


def offset_status(state: TraceState) -> Status:
    """Return the verdict on a trace's offset, which changed samples may have lost."""
    if not (entry := offset_entry(state)):
        return overall_status(state)
    status = overall_status(state, entry)  # only an old result's entry can be worse
    return status if state.keeps_offset else status._replace(status="unreliable")


def offset_entry(state: TraceState) -> Mapping[str, Any] | None:
    """Return the offset's ``value``, ``method`` and verdict, and any ``sigma``.

    Its numbers hold only if the trace `keeps_offset`.
    """
    if FAILURE in state.trace.stats:
        return None
    stored = state.stored
    return stored.get("displacement") or stored.get("level") or _level_of_0_2(stored)


def offset_sigma(state: TraceState) -> float | None:
    """Return the offset's standard deviation, unless a flag says that it is wrong."""
    status, codes, _ = offset_status(state)
    if status == "unreliable" and set(codes) - WITHIN_SIGMA:
        return None
    if "gnss_distant" in codes:  # the offset is the antenna's, not the sensor's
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
