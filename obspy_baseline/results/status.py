"""What a trace's stored results amount to. Every table takes its verdict from here."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from obspy import Stream, Trace

from ..displacement.final_level import USEFUL_SIGMA
from ..flags import Flag, merged, verdict
from ..intake.damage import stored_flags
from ..intake.history import FAILURE
from ..intake.rotation import staleness
from ..intake.traces import traces_of

#: The entries that hold an event method's verdict, in the order of their weight.
JUDGED_ENTRIES = "displacement", "tilt", "icbm", "level"


class Status(NamedTuple):
    """A status, the codes of its flags, and their reasons in words."""

    status: str
    flags: list[str]
    reason: str | None


def usable(waveforms: Stream | Trace) -> Stream:
    """Return a Stream of the traces that were corrected and are not unreliable.

    As with ``Stream.select``, they are the traces themselves, not copies.

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake()
    >>> st = synthetic.stream.icbm(synthetic.inventory, on_error="skip")
    >>> len(ob.usable(st))
    3
    """
    traces = traces_of(waveforms)
    return Stream([t for t in traces if overall_status(t).status in ("ok", "none")])


def overall_status(trace: Trace, *further: Mapping[str, Any]) -> Status:
    """Return the verdict on all that the methods have done to a trace."""
    stored = trace.stats.get("baseline", {})
    entries = [stored[key] for key in JUDGED_ENTRIES if key in stored] or [
        verdict(stored_flags(stored), "ok" if stored else "unprocessed")
    ]
    if stale := staleness(trace):
        entries.append(verdict([stale]))
    if FAILURE in trace.stats:
        entries = [trace.stats[FAILURE]]
    result = merged([*entries, *further])
    return Status(result["status"], result["flags"], result.get("reason"))


def offset_status(trace: Trace) -> Status:
    """Return the verdict on a trace's offset. Only an old result's can be worse."""
    entry = offset_entry(trace)
    return overall_status(trace, entry) if entry else overall_status(trace)


def offset_entry(trace: Trace) -> Mapping[str, Any] | None:
    """Return the offset's ``value``, ``method`` and verdict, and any ``sigma``."""
    if FAILURE in trace.stats:
        return None
    stored = trace.stats.get("baseline", {})
    return stored.get("displacement") or stored.get("level") or _level_of_0_2(stored)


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
