"""A trace as the spectra and the intensity measures see it."""

from dataclasses import dataclass

import numpy as np
from obspy import Stream, Trace

from ..arrays import Array, runs
from ..errors import BaselineError, warn
from ..flags import Flag, verdict
from ..instrument.catalog import Catalog
from ..intake.checks import check_trace
from ..intake.grouping import by_sensor
from ..intake.history import read_history, steps_since_ours
from ..intake.rotation import staleness
from ..intake.samples import Samples, says_counts, si_samples
from ..intake.traces import each, traces_of
from ..measures.motion import Motion, motion_of
from ..measures.uncertainty import Evidence
from ..record.record import LEAST_PRE_EVENT
from ..spelling import argument, call
from ..units import ACC, MOTION, VEL, to_si
from .status import Status, offset_entry, offset_status, overall_status

#: Steps after which a trace still holds the motion that its stored results describe.
_SAME_MOTION = {"trim", "slice", "split", "integrate", "differentiate"}
#: Serious flags of a record that put its baseline in doubt, but not its samples.
_BASELINE_ONLY = {"late_trigger", "multiple_events", "no_coda", "hidden_baseline"}
#: A second difference needs this many samples.
_LEAST_SAMPLES = 3
#: An accelerogram drifts if its velocity ends at this share of its peak, ...
_DRIFT_END = 0.9
#: ... and has gained this share in the last quarter of the record.
_DRIFT_GAIN = 0.1


@dataclass(frozen=True)
class MeasuredTrace:
    """A trace's ground motion, and what is known of its errors."""

    #: The trace, without any masked ends.
    trace: Trace
    motion: Motion
    #: What the samples are (0 displacement, 2 acceleration), and their peak in SI.
    order: int
    peak: float
    status: Status
    #: Whether the stored results of an event method describe this very motion.
    is_current: bool
    #: `None` if the trace cannot tell how large its errors are.
    evidence: Evidence | None
    #: Whether the samples themselves are wrong, as when they are clipped.
    is_damaged: bool


def measured_traces(
    waveforms: Stream | Trace, units: str | None
) -> list[tuple[Trace, MeasuredTrace | None]]:
    """Pair each trace with its motion, or with `None` if a method has skipped it."""
    traces = traces_of(waveforms)
    # Pieces of one channel would each pass for a whole record; this refuses them.
    by_sensor([trace for trace in traces if "baseline" not in trace.stats])
    return list(each(traces, lambda trace: (trace, _measured(trace, units))))


def _measured(trace: Trace, units: str | None) -> MeasuredTrace | None:
    if overall_status(trace).status == "failed":
        return None
    trace = _whole(trace)
    samples = _ground_motion(trace, units)
    stored = trace.stats.get("baseline", {})
    is_current = _is_current(trace, units)
    recorded = _recorded_order(trace, samples.order)
    motion = motion_of(samples.data, trace.stats.delta, samples.order, recorded)

    flags = [flag for flag in samples.flags if flag.code != "processed"]
    if not is_current and _drifts(motion):
        words = (
            "its velocity drifts, so its long periods show the baseline and not the "
            f"ground; correct it first, with {call('recover_displacement')}"
        )
        flags.append(Flag("drift", words))
    for flag in flags:
        warn(flag)
    doubts = {
        flag["code"]
        for flag in stored.get("quality", {}).get("details", ())
        if flag["serious"]
    }
    has_evidence = is_current and "processed" not in doubts
    return MeasuredTrace(
        trace,
        motion,
        samples.order,
        float(np.abs(samples.data).max()),
        _with_flags(offset_status(trace), flags),
        is_current,
        _evidence(trace, motion, recorded) if has_evidence else None,
        bool(doubts - _BASELINE_ONLY - {"processed"}),
    )


def _whole(trace: Trace) -> Trace:
    """Return the trace without masked ends, or refuse it."""
    check_trace(trace)
    if np.ma.is_masked(trace.data):
        if len(runs(~np.ma.getmaskarray(trace.data))) > 1:
            raise BaselineError(
                "the trace has a gap, in which the motion is unknown. Use tr.split() "
                "and keep only the piece with the event.",
                code="gap",
            )
        (trace,) = trace.copy().split()
    if len(trace) < _LEAST_SAMPLES:
        raise BaselineError(
            f"{len(trace)} samples are too few. Use the whole event.", code="too_short"
        )
    return trace


def _ground_motion(trace: Trace, units: str | None) -> Samples:
    """Return the samples in SI units, or refuse those that are not yet motion."""
    try:
        samples = si_samples(trace, Catalog(), units, None)
    except BaselineError as error:
        # Otherwise the advice is to pass an inventory, which these functions lack.
        if not says_counts(units) and "inventory" not in str(error):
            raise
        raise _not_motion(error.code) from error
    if samples.sensor is not None:
        raise _not_motion("unknown_units")
    return samples


def _not_motion(code: str) -> BaselineError:
    return BaselineError(
        "the samples are not ground motion in known units. Correct counts first, with "
        f"{call('recover_displacement')}, or say what the samples are, such as "
        f"{argument('units', 'm/s**2')}, 'gal', 'g', 'm/s' or 'm'.",
        code=code,
    )


def _is_current(trace: Trace, units: str | None) -> bool:
    entry, stats = offset_entry(trace), trace.stats
    if entry is None or "coda" not in entry or staleness(trace):
        return False
    if units and to_si(units) != (read_history(trace).current_units, 1.0):
        return False
    return (
        set(steps_since_ours(trace)) <= _SAME_MOTION
        and entry["pre_event"] - stats.starttime >= LEAST_PRE_EVENT - stats.delta
        and entry["coda"] <= stats.endtime + stats.delta
    )


def _recorded_order(trace: Trace, order: int) -> int | None:
    """Return the quantity from which the samples were integrated or differentiated."""
    stored = trace.stats.get("baseline", {})
    if any(key in stored for key in ("displacement", "tilt", "icbm")):
        if "recorded" in stored:
            return MOTION.index(stored["recorded"])
        return VEL if "broadening" in stored else ACC
    earlier = order - read_history(trace).derivatives
    return ACC if order < earlier == ACC else None


def _drifts(motion: Motion) -> bool:
    speed = np.abs(motion.velocity)
    gained = speed[-1] - speed[len(speed) * 3 // 4]
    return bool(
        np.ptp(motion.acceleration) > 0
        and speed[-1] > _DRIFT_END * speed.max()
        and gained > _DRIFT_GAIN * speed.max()
    )


def _with_flags(status: Status, flags: list[Flag]) -> Status:
    own = verdict(flags, status.status)
    return Status(
        own["status"],
        list(dict.fromkeys([*status.flags, *own["flags"]])),
        " ".join(filter(None, [status.reason, own.get("reason")])) or None,
    )


def offset_sigma(trace: Trace) -> float | None:
    """Return the offset's standard deviation, unless a flag says that it is wrong."""
    status, codes, _ = offset_status(trace)
    if status == "unreliable" and set(codes) - {"uncertain", "aftershock"}:
        return None
    return (offset_entry(trace) or {}).get("sigma")


def _evidence(trace: Trace, motion: Motion, recorded: int | None) -> Evidence | None:
    entry = offset_entry(trace) or {}
    if entry.get("sigma") is None:
        return None
    sigma = entry["sigma"]
    if offset_sigma(trace) is None:  # then none of the displacement is vouched for
        sigma = max(sigma, float(np.abs(motion.displacement).max()))
    onset, coda = (entry[key] - trace.stats.starttime for key in ("pre_event", "coda"))
    noise = _as_recorded(trace, motion)[: int(onset / motion.dt)]
    return Evidence(sigma, noise, onset, coda, ACC - (recorded or 0))


def _as_recorded(trace: Trace, motion: Motion) -> Array:
    return motion.acceleration
