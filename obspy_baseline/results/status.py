"""What a trace's stored results amount to. Every table takes its verdict from here."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from obspy import Trace

from ..displacement.settle import unsupported
from ..flags import Flag, verdict
from ..intake.damage import stored_flags
from ..intake.rotation import staleness


class Status(NamedTuple):
    """A status, the codes of its flags, and their reasons in words."""

    status: str
    flags: list[str]
    reason: str | None


def overall_status(trace: Trace) -> Status:
    """Return the verdict on all that the methods have done to a trace."""
    stored = trace.stats.get("baseline", {})
    entries = [stored[key] for key in ("displacement", "tilt", "icbm") if key in stored]
    entries = entries or [
        verdict(stored_flags(stored), "ok" if stored else "unprocessed")
    ]
    if stale := staleness(trace):
        entries.append(verdict([stale]))
    doubtful = [entry for entry in entries if entry["status"] == "unreliable"]
    codes = [code for entry in entries for code in entry.get("flags", ())]
    reasons = dict.fromkeys(entry["reason"] for entry in entries if "reason" in entry)
    status = (doubtful or entries)[0]["status"]
    return Status(status, list(dict.fromkeys(codes)), " ".join(reasons) or None)


def offset_status(trace: Trace) -> Status:
    """Return the verdict on a trace's permanent offset."""
    status, codes, reason = overall_status(trace)
    flag = (offset_entry(trace) or {}).get("doubt")
    if flag is None or flag.code in codes:
        return Status(status, codes, reason)
    return Status("unreliable", [*codes, flag.code], f"{reason or ''} {flag}.".strip())


def offset_entry(trace: Trace) -> Mapping[str, Any] | None:
    """Return the offset's ``value`` and ``method``, and any ``sigma``."""
    stored = trace.stats.get("baseline", {})
    if "displacement" in stored:
        return stored.displacement
    # Whichever ran last has left the offset; chained methods agree on it closely.
    for key, field in (("tilt", "offset"), ("icbm", "ground_offset")):
        if stored.get(key, {}).get(field) is not None:
            entry, ambiguity = stored[key], stored[key].get("offset_ambiguity")
            flag = unsupported(np.inf if ambiguity is None else ambiguity)
            if not entry["settled"]:
                flag = Flag("drift", "the drift after the shaking was not removed")
            method = entry.get("method", key)
            return {"value": entry[field], "method": method, "doubt": flag}
    return None
