"""A trace as the tables see it: its ground motion, and what is known of its errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from obspy import Stream, Trace

from ..arrays import Array, runs
from ..errors import BaselineError, naming, warn
from ..flags import Flag, Verdict, notice, verdict
from ..instrument.catalog import Catalog
from ..intake.checks import check_trace
from ..intake.grouping import by_sensor
from ..intake.headers import without_integrals
from ..intake.joining import across_gaps, check_overlaps
from ..intake.samples import Samples, si_samples
from ..intake.traces import each, traces_of
from ..measures.uncertainty import Evidence
from ..provenance.history import FAILURE
from ..provenance.removed import removed_from
from ..provenance.state import TraceState, has_event_result, trace_state
from ..record import Baseline
from ..record.record import LEAST_PRE_EVENT
from ..spelling import argument, call
from ..units import ACC
from .ground_motion import GroundMotion, ground_motion
from .peaks import Peaks, peaks_of
from .status import offset_entry, offset_sigma, overall_status
from .whole_results import whole_results

#: Serious flags of a record that put its baseline in doubt, but not its samples.
_BASELINE_ONLY = {"late_trigger", "multiple_events", "no_coda", "hidden_baseline"}
#: Flags that matter to a correction, but not to measuring the samples as they are.
_OF_EARLIER_STEPS = {"processed", "detrended", "demeaned"}
#: Samples of quiet, and of shaking, from which a power spectrum can be had.
_LEAST_FOR_SPECTRUM = 4
#: A second difference needs this many samples.
_LEAST_SAMPLES = 3
#: Samples that exceed their method's peak by this factor still hold drift.
_DRIFTING = 1.05
#: The event methods' high-pass takes 8% at this factor above its corner.
_ABOVE_CORNER = 1.5
#: Decimation keeps the periods of at least this many samples.
_SHORTEST_KEPT = 2.5


@dataclass(frozen=True, eq=False)
class MeasuredTrace:
    """A trace's ground motion, and what is known of its errors."""

    state: TraceState
    ground: GroundMotion
    #: What was found on measuring it, besides the flags of its state.
    flags: list[Flag]

    @cached_property
    def peaks(self) -> Peaks:
        """The peak displacement, velocity and acceleration."""
        return peaks_of(self.state, self.ground)

    def series(self, order: int) -> Array | None:
        """Return the displacement (0), velocity or acceleration (2), if it is sound.

        It is not if its peak is unknown, or if the samples exceed that peak, as they do
        where a method was asked to leave the drift in.
        """
        peak, series = self.peaks[order], self.ground.series(order)
        if peak is None or series is None or np.abs(series).max() > _DRIFTING * peak:
            return None
        return series

    @property
    def status(self) -> Verdict:
        """The verdict on the trace and its measures."""
        entries = filter(None, [offset_entry(self.state), verdict(self.flags)])
        return overall_status(self.state, *entries)

    @cached_property
    def evidence(self) -> Evidence | None:
        """What the stored results say of the errors, if they still hold."""
        state, motion = self.state, self.ground.motion
        entry = offset_entry(state) or {}
        if not state.is_result or entry.get("sigma") is None:
            return None
        if "processed" in self._doubts or not (times := shaking_in(state)):
            return None
        onset, coda = times
        if min(onset, coda - onset) < _LEAST_FOR_SPECTRUM * motion.dt:
            return None
        # After a high-pass, sigma is that of an offset which the samples do not hold.
        sigma = 0.0 if state.highpass else entry["sigma"]
        if offset_sigma(state) is None:  # then none of the displacement is vouched for
            sigma = max(sigma, float(np.abs(motion.displacement).max()))
        # Releases up to 0.2.0 did not store all that they removed.
        baseline = removed_from(state, state.trace.stats.starttime) or Baseline()
        removed = baseline.motion(ACC, len(motion.acceleration), motion.dt)
        return Evidence(sigma, removed, onset, coda)

    def is_spoilt(self, periods: Array) -> Array:
        """Tell which periods are wrong, whatever their standard deviation.

        Damage to the samples spoils all of them. A high-pass spoils the long periods,
        and decimation the short ones.
        """
        doubts = {*self._doubts, *(f.code for f in self.flags if f.serious)}
        if doubts - _BASELINE_ONLY - {"processed", "drift"}:
            return np.ones(len(periods), bool)
        corner = self.state.highpass or 0.0
        spoilt = periods * corner * _ABOVE_CORNER > 1
        dt = self.ground.motion.dt
        if self.state.is_result and self.state.interval < dt * (1 - 1e-6):
            spoilt |= periods < _SHORTEST_KEPT * dt
        return spoilt

    @cached_property
    def _doubts(self) -> set[str]:
        details = self.state.stored.get("quality", {}).get("details", ())
        return {flag["code"] for flag in details if flag["serious"]}


def measured_traces(
    waveforms: Stream | Trace, units: str | None
) -> list[tuple[Trace, MeasuredTrace | None]]:
    """Pair each record with its motion, or with `None` if a method has skipped it.

    A record counts once, even if it comes in pieces, or as several of PEER's files.
    """
    results = whole_results(without_integrals(traces_of(waveforms)))
    traces = [whole for whole, _ in results]
    # Other pieces of a channel would each pass for a whole record too.
    loose = [
        trace
        for trace in traces
        if FAILURE not in trace.stats
        and not has_event_result(trace.stats.get("baseline", {}))
    ]
    records = {id(trace): trace for trace in traces}
    for channels in by_sensor(loose):
        for first, *rest in channels:
            pieces = [loose[first], *(records.pop(id(loose[k])) for k in rest)]
            with naming(pieces[0].id):
                check_overlaps(pieces)
                records[id(pieces[0])] = across_gaps(pieces)
    traces = list(records.values())
    return list(each(traces, lambda trace: (trace, _measured_aloud(trace, units))))


def _measured_aloud(trace: Trace, units: str | None) -> MeasuredTrace | None:
    """Measure a trace and warn of its flags, unless a method has skipped it."""
    if FAILURE in trace.stats:
        return None
    member = measured(trace_state(trace, units), units)
    for flag in member.flags:
        # An ordinary filter gives the result's own samples this doubt.
        if flag is not member.state.unit_doubt or flag.code != "units_assumed":
            warn(flag)
    return member


def measured(state: TraceState, units: str | None = None) -> MeasuredTrace:
    """Measure one trace, or refuse it. Any warnings are left to the caller."""
    check_trace(state.trace)
    flags: list[Flag] = []
    if np.ma.is_masked(state.trace.data):
        piece, flags = _sound_piece(state)
        state = trace_state(piece, units)
    if (count := len(state.trace)) < _LEAST_SAMPLES:
        raise BaselineError(
            f"{count} samples are too few. Use the whole event.", code="too_short"
        )
    samples = _si_samples(state, units)
    flags += [flag for flag in samples.flags if flag.code not in _OF_EARLIER_STEPS]
    ground = ground_motion(state, samples.data, samples.order)
    return MeasuredTrace(state, ground, [*flags, *ground.flags])


def shaking_in(state: TraceState) -> tuple[float, float] | None:
    """Return the start and end of the shaking in s, if the trace holds both."""
    entry, stats = offset_entry(state) or {}, state.trace.stats
    if entry.get("pre_event") is None or entry.get("coda") is None:
        return None
    onset, coda = (entry[key] - stats.starttime for key in ("pre_event", "coda"))
    holds = onset >= LEAST_PRE_EVENT - stats.delta and coda <= stats.npts * stats.delta
    return (onset, coda) if holds else None


def _sound_piece(state: TraceState) -> tuple[Trace, list[Flag]]:
    """Return the trace without masked ends, or a result's piece with the shaking."""
    pieces = state.trace.copy().split()
    if len(runs(~np.ma.getmaskarray(state.trace.data))) == 1:
        return pieces[0], []
    for piece in pieces if state.is_result else ():
        if shaking_in(replace(state, trace=piece)):
            words = "it has a gap, so only the piece with the shaking is measured"
            return piece, [notice("gap", words)]
    raise BaselineError(
        "the trace has a gap, in which the motion is unknown. Use tr.split() and keep "
        "only the piece with the event.",
        code="gap",
    )


def _si_samples(state: TraceState, units: str | None) -> Samples:
    """Return the samples in SI units, or refuse those that are not yet motion."""
    words = (
        "the samples are not ground motion in known units. Correct counts first, with "
        f"{call('recover_displacement')}, or say what the samples are, such as "
        f"{argument('units', 'm/s**2')}, 'gal', 'g', 'm/s' or 'm'."
    )
    try:
        samples = si_samples(state.trace, Catalog(), units, None, state)
    except BaselineError as error:
        # Otherwise the advice is to pass an inventory, which these functions lack.
        if state.history.conflict:
            raise
        raise BaselineError(words, code=error.code) from error
    if samples.sensor is not None:
        raise BaselineError(words, code="unknown_units")
    return samples
