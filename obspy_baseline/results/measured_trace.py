"""A trace as the spectra and the intensity measures see it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from obspy import Stream, Trace

from ..arrays import runs
from ..errors import BaselineError, naming, warn
from ..flags import Flag, verdict
from ..instrument.catalog import Catalog
from ..intake.checks import check_trace
from ..intake.grouping import by_sensor
from ..intake.history import FAILURE, read_history, steps_since_ours
from ..intake.joining import across_gaps
from ..intake.removed import removed_so_far
from ..intake.rotation import staleness
from ..intake.samples import Samples, si_samples
from ..intake.traces import each, traces_of
from ..measures.motion import Motion, drifts, motion_of
from ..measures.uncertainty import Evidence
from ..record import Baseline
from ..record.record import LEAST_PRE_EVENT
from ..spelling import argument, call
from ..units import ACC, DISP, MOTION, VEL, to_si
from .status import Status, offset_entry, offset_status, overall_status

#: Steps after which a trace still holds the motion that its stored results describe.
_SAME_MOTION = {"trim", "slice", "split", "integrate", "differentiate"}
#: Serious flags of a record that put its baseline in doubt, but not its samples.
_BASELINE_ONLY = {"late_trigger", "multiple_events", "no_coda", "hidden_baseline"}
#: Flags that matter to a correction, but not to measuring the samples as they are.
_OF_EARLIER_STEPS = {"processed", "detrended", "demeaned"}
#: Samples of quiet, and of shaking, from which a power spectrum can be had.
_LEAST_FOR_SPECTRUM = 4
#: A second difference needs this many samples.
_LEAST_SAMPLES = 3


@dataclass(frozen=True)
class MeasuredTrace:
    """A trace's ground motion, and what is known of its errors."""

    #: The trace, without any masked ends.
    trace: Trace
    motion: Motion
    #: The peak displacement, velocity and acceleration.
    peaks: list[float]
    status: Status
    #: `None` if the trace cannot tell how large its errors are.
    evidence: Evidence | None
    #: Whether the samples themselves are wrong, as when they are clipped.
    is_damaged: bool


def measured_traces(
    waveforms: Stream | Trace, units: str | None
) -> list[tuple[Trace, MeasuredTrace | None]]:
    """Pair each trace with its motion, or with `None` if a method has skipped it."""
    traces = traces_of(waveforms)
    # The event methods have joined what they corrected. Other pieces of a channel
    # would each pass for a whole record.
    loose = [trace for trace in traces if not (offset_entry(trace) or _failed(trace))]
    whole: dict[int, Trace | None] = {}
    for channels in by_sensor(loose):
        for first, *rest in ([loose[k] for k in pieces] for pieces in channels):
            with naming(first.id):
                whole[id(first)] = across_gaps([first, *rest])
            whole |= {id(piece): None for piece in rest}
    traces = [t for trace in traces if (t := whole.get(id(trace), trace)) is not None]
    return list(each(traces, lambda trace: (trace, _measured(trace, units))))


def _failed(trace: Trace) -> bool:
    return FAILURE in trace.stats


def _measured(trace: Trace, units: str | None) -> MeasuredTrace | None:
    if _failed(trace):
        return None
    trace = _whole(trace)
    samples = _ground_motion(trace, units)
    stored = trace.stats.get("baseline", {})
    is_current = _is_current(trace, units)
    recorded = _recorded_order(trace, samples.order)
    motion = motion_of(samples.data, trace.stats.delta, samples.order, recorded)

    flags = [flag for flag in samples.flags if flag.code not in _OF_EARLIER_STEPS]
    entry = offset_entry(trace)
    # A result without an earthquake has no coda, and its method has judged its drift.
    is_judged = is_current or (entry is not None and entry.get("coda") is None)
    if not is_judged and samples.order != DISP and drifts(motion):
        words = (
            "its displacement drifts, so its long periods show the baseline and not "
            f"the ground; correct the raw record with {call('recover_displacement')}"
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
        _peaks(samples, motion, stored.get("peaks") if is_current else None),
        overall_status(trace, *filter(None, [entry]), verdict(flags)),
        _evidence(trace, motion) if has_evidence else None,
        bool(doubts - _BASELINE_ONLY - {"processed"}),
    )


def _peaks(
    samples: Samples, motion: Motion, stored: Mapping[str, float] | None
) -> list[float]:
    """Return the event method's peaks, as the summary does, or else measure them."""
    if stored:
        return [stored[key] for key in ("displacement", "velocity", "acceleration")]
    series = [motion.displacement, motion.velocity, motion.acceleration]
    series[samples.order] = samples.data
    return [float(np.abs(values).max()) for values in series]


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
        if read_history(trace).conflict:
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
    """Tell whether an event method's stored results describe this very motion."""
    entry, stats = offset_entry(trace), trace.stats
    if entry is None or entry.get("coda") is None or staleness(trace):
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
        guess = MOTION[VEL if "broadening" in stored else ACC]  # for release 0.2.0
        return MOTION.index(stored.get("recorded", guess))
    earlier = order - read_history(trace).derivatives
    return ACC if order < earlier == ACC else None


def offset_sigma(trace: Trace) -> float | None:
    """Return the offset's standard deviation, unless a flag says that it is wrong."""
    status, codes, _ = offset_status(trace)
    if status == "unreliable" and set(codes) - {"uncertain", "aftershock"}:
        return None
    if "gnss_distant" in codes:  # the offset is the antenna's, not the sensor's
        return None
    return (offset_entry(trace) or {}).get("sigma")


def _evidence(trace: Trace, motion: Motion) -> Evidence | None:
    entry = offset_entry(trace) or {}
    if entry.get("sigma") is None:
        return None
    sigma = entry["sigma"]
    if offset_sigma(trace) is None:  # then none of the displacement is vouched for
        sigma = max(sigma, float(np.abs(motion.displacement).max()))
    onset, coda = (entry[key] - trace.stats.starttime for key in ("pre_event", "coda"))
    if min(onset, coda - onset) < _LEAST_FOR_SPECTRUM * motion.dt:
        return None
    # Releases up to 0.2.0 did not store all that they removed.
    baseline = removed_so_far(trace, trace.stats.starttime) or Baseline()
    removed = baseline.motion(ACC, len(motion.acceleration), motion.dt)
    return Evidence(sigma, removed, onset, coda)
