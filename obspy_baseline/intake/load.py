"""From a sensor's traces, whatever they hold, to records in known units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from ..argument_types import Gain, Time
from ..arrays import Array, block_means, runs, taper
from ..correction.broaden import LongPeriod, replace_roots
from ..damage.fills import bridged
from ..damage.quantum import quantum
from ..errors import BaselineError, finite, naming
from ..flags import Flag, notice, warn_of_notices
from ..instrument.catalog import Catalog
from ..record import Event, Record, find_event, make_record
from ..record.record import LEAST_SAMPLES
from ..spelling import argument, call, remedy
from ..units import ACC, VEL
from .checks import check_trace, present_samples, seconds
from .counts import IMPOSSIBLE, IMPOSSIBLE_PUSH
from .damage import event_damage, raw_damage
from .event_choice import chosen_span, late_trigger, several_earthquakes
from .grouping import Channels
from .headers import stated
from .inspected import InspectedTrace, kept_facts
from .joining import across_gaps
from .orientation import orientation_of
from .rotation import after_rotation
from .samples import Samples, says_counts, si_samples
from .sound_part import Hole, Recording, cut_to_sound_part
from .traces import each

#: The event methods refuse longer traces: over five hours at 200 Hz.
MOST_SAMPLES = 4_000_000
#: Sensors with a corner above this, in Hz, lose a step in their own noise.
HIGHEST_CORNER = 0.11


@dataclass(frozen=True)
class Request:
    """The arguments that all event methods pass to the intake."""

    catalog: Catalog
    units: str | None = None
    gain: Gain | None = None
    pre_event: Time | None = None
    event: Time | None = None
    #: Whether a seismometer's response is extended to zero frequency.
    broaden: bool = True


def load_sensor(
    traces: Sequence[Trace], channels: Channels, request: Request
) -> list[InspectedTrace]:
    """Join and inspect one sensor's channels, and warn of their notices."""
    members = inspect_sensor([joined(traces, pieces) for pieces in channels], request)
    for member in members:
        told = (
            member.trace.stats.get("baseline", {}).get("quality", {}).get("flags", ())
        )
        with naming(member.trace.id):
            warn_of_notices(f for f in member.notices if f.code not in told)
    return members


def joined(traces: Sequence[Trace], pieces: Sequence[int]) -> Trace:
    """Return one channel's pieces as one checked trace."""
    with naming(traces[pieces[0]].id):
        present = [traces[index] for index in pieces if len(traces[index])]
        for piece in present or [traces[pieces[0]]]:
            check_trace(piece)
        trace = across_gaps(present)
        if len(trace) > MOST_SAMPLES:
            raise BaselineError(
                f"{len(trace):,} samples exceed the limit of {MOST_SAMPLES:,} for the "
                "event methods. "
                + remedy(
                    python="Trim the trace to the event.",
                    command="Give the earthquake's origin time with --event.",
                ),
                code="too_long",
            )
    return trace


def inspect_sensor(traces: list[Trace], request: Request) -> list[InspectedTrace]:
    """Answer the intake's questions for the components of one sensor."""
    recordings = list(each(traces, lambda trace: _recording(trace, request)))
    with naming(traces[0].id):
        if request.event is not None:
            _cut_to_event(recordings, request.event)
        cut_to_sound_part(recordings)
    headers = list(map(_header_of, recordings))
    given = [orientation_of(own, request.catalog, headers) for own in headers]
    orientations = after_rotation(traces, given)
    for recording, orientation in zip(recordings, orientations, strict=True):
        recording.flags += orientation.flags

    start, aligned, shared = _common_part(recordings)
    several = shared and several_earthquakes(aligned, shared, start)
    facts = []
    for recording in recordings:
        with naming(recording.trace.id):
            if request.pre_event is not None:
                onset = seconds("pre_event", request.pre_event, recording.trace)
                lag = recording.first * recording.record.dt
                recording.record = recording.record.with_onset(onset - lag)
            facts.append(_broaden(recording) if request.broaden else {})
    if fresh := [
        recording for recording in recordings if not _is_our_result(recording.trace)
    ]:
        starts = [recording.start - traces[0].stats.starttime for recording in fresh]
        records = [
            recording.record
            if recording.samples.sensor is None
            else replace(recording.record, corner=recording.samples.sensor.corner)
            for recording in fresh
        ]
        further = event_damage(
            records, starts, [recording.flags for recording in fresh]
        )
        for recording, flags in zip(fresh, further, strict=True):
            recording.flags += flags

    inspected = []
    for recording, orientation, more in zip(
        recordings, orientations, facts, strict=True
    ):
        kept = kept_facts(recording.trace, orientation, recording.flags) | more
        late = request.pre_event is None and late_trigger(recording.record)
        found = dict.fromkeys((*recording.flags, several, late))
        flags = [flag for flag in found if isinstance(flag, Flag)]
        record = recording.record.with_doubts(*(flag for flag in flags if flag.serious))
        notices = tuple(flag for flag in flags if not flag.serious)
        inspected.append(
            InspectedTrace(
                recording.trace,
                record,
                orientation,
                kept,
                recording.samples,
                _own_event(recording, shared, start, request.pre_event is not None),
                recording.first,
                notices,
                request.pre_event is not None,
            )
        )
    return inspected


def _header_of(recording: Recording) -> Trace:
    """Return a trace that lies within the epoch in which the recording was recorded."""
    if all(flag.code != "epoch_change" for flag in recording.flags):
        return recording.trace
    return recording.trace.slice(
        recording.start, recording.start + recording.record.duration
    )


def _is_our_result(trace: Trace) -> bool:
    """Tell whether a method has corrected the trace, or the one written to its file."""
    header = stated(trace)
    return "baseline" in trace.stats or bool(header and header.is_corrected)


def _recording(trace: Trace, request: Request) -> Recording:
    """Scale a trace, and find what is wrong with it alone."""
    present, first, gaps, flags = _present_part(trace, request)
    step = None
    if "baseline" not in trace.stats:  # zero says that there is none, once and for all
        step = quantum(np.ma.getdata(present.data)) or 0.0
    samples = si_samples(
        present, request.catalog, request.units, request.gain, step=step
    )
    if samples.sensor is not None and request.broaden:
        check_broadband(samples.sensor)
    damage, dt = raw_damage(present, samples, step), trace.stats.delta
    # A fill hides the event. Serious ones stay bridged, and the result is flagged.
    data = (
        bridged(samples.data, list(damage.fills), dt) if damage.fills else samples.data
    )
    record = replace(make_record(data, dt, samples.order), detrended=samples.detrended)
    _check_possible(record, samples)
    holes = [Hole("gap", first + gap.start, first + gap.stop) for gap in gaps]
    for fill in damage.fills:
        if not any(gap.start < fill.stop and fill.start < gap.stop for gap in gaps):
            is_inner = fill.start > 0 and fill.stop < len(data)
            hole = Hole("filled_gap", first + fill.start, first + fill.stop)
            holes.append(hole if is_inner else hole._replace(code="padded"))
    flags += [*samples.flags, *damage.flags]
    return Recording(
        trace, samples, flags, record, first, sorted(holes, key=lambda h: h.start)
    )


def _present_part(
    trace: Trace, request: Request
) -> tuple[Trace, int, list[slice], list[Flag]]:
    """Return the samples that one response recorded, with any gaps bridged.

    Also return the first one's place in the trace, the gaps among them, and flags.
    """
    span, flags = slice(0, len(trace)), []
    is_raw = "baseline" not in trace.stats and says_counts(request.units or "counts")
    if is_raw and len(spans := request.catalog.spans(trace)) > 1:
        span = max(spans, key=lambda part: _roughness(trace.data[part]))
        words = "its response changes; only the part with the strongest motion is used"
        flags.append(notice("epoch_change", words))
    elif not np.ma.is_masked(trace.data):
        return trace, 0, [], []
    known = runs(~np.ma.getmaskarray(trace.data)[span])
    if not known:
        raise BaselineError(
            "its pieces overlap, and differ throughout. Keep only one of them.",
            code="gap",
        )
    first, last = span.start + known[0].start, span.start + known[-1].stop
    if (first, last) != (span.start, span.stop):
        flags.append(notice("padded", "its masked ends are left out"))
    gaps = runs(np.ma.getmaskarray(trace.data)[first:last])
    data = np.ma.getdata(trace.data)[first:last]
    present = Trace(header=trace.stats)
    # Mirrored samples keep the digitiser's step, by which counts are known.
    present.data = bridged(data, gaps, np.inf).astype(data.dtype)
    present.stats.starttime += first * trace.stats.delta
    return present, first, gaps, flags


def _roughness(data: Array) -> float:
    changes = np.diff(present_samples(data).astype(np.float64))
    return float(np.abs(changes).max(initial=0))


def _check_possible(record: Record, samples: Samples) -> None:
    peak = float(np.ptp(record.acceleration)) / 2
    if peak < IMPOSSIBLE_PUSH / 2:
        return
    size = min(max(round(1 / record.dt), 1), len(record.data))
    pushes = block_means(record.acceleration, size)
    if (
        peak > IMPOSSIBLE[ACC]
        or np.abs(pushes - np.median(pushes)).max() > IMPOSSIBLE_PUSH
    ):
        raise BaselineError(
            f"taken as {samples.units}, by {samples.evidence}, it reaches {peak:.3g} "
            "m/s², in a motion that is physically impossible. Check "
            f"{argument('units')} and the gain; for counts, pass "
            f"{argument('inventory')} and no {argument('units')}.",
            code="impossible_motion",
        )


def _cut_to_event(recordings: Sequence[Recording], time: Time) -> None:
    if not isinstance(time, UTCDateTime):
        earliest = min(recording.trace.stats.starttime for recording in recordings)
        time = earliest + finite("event (a UTCDateTime or seconds)", time)
    start, aligned, shared = _common_part(recordings)
    if shared is None:
        return
    duration = aligned[0].duration
    first, last = chosen_span(shared, time - start, duration)
    for recording in recordings:
        recording.cut(
            start + first if first else None, start + last if last < duration else None
        )


def _common_part(
    recordings: Sequence[Recording],
) -> tuple[UTCDateTime, list[Record], Event | None]:
    """Return the start, the records and the event of the span that all share."""
    start, dt = (
        max(recording.start for recording in recordings),
        recordings[0].record.dt,
    )
    alike = [
        recording
        for recording in recordings
        if abs(recording.record.dt / dt - 1) < 1e-6
    ]
    records = [recording.record for recording in alike]
    lags = [round((start - recording.start) / dt) for recording in alike]
    count = min(len(r.data) - lag for r, lag in zip(records, lags, strict=True))
    if count < LEAST_SAMPLES:
        return start, [], None
    if all(len(record.data) == count for record in records):
        power = np.sum([record.event.power for record in records], axis=0)
    else:
        power = None
        records = [
            replace(record, data=record.data[lag : lag + count])
            for record, lag in zip(records, lags, strict=True)
        ]
    return start, records, find_event([r.acceleration for r in records], dt, power)


def _own_event(
    recording: Recording, shared: Event | None, start: UTCDateTime, onset_is_given: bool
) -> Event:
    """Return the sensor's event in one component's time."""
    own, lead = recording.record.event, start - recording.start
    if shared is None or not shared.found or (own.found and not shared.onset):
        return own
    onset = own.onset if onset_is_given else shared.onset + lead
    end = max(shared.end + lead, onset + 2.0, onset + 8 * recording.record.dt)
    return replace(shared, onset=onset, end=end, times=shared.times + lead)


def _broaden(recording: Recording) -> dict[str, Any]:
    """Extend a seismometer's record to zero frequency; return what to store of it."""
    record, sensor = recording.record, recording.samples.sensor
    if sensor is not None:
        level = resting_level(record.with_some_pre_event())
        flat = sensor.broaden(record.data - level, record.dt, 0.0)
        recording.record = replace(record, data=flat, corner=sensor.corner)
        return {
            "broadening": {"corner": 0.0, "sensor_corner": sensor.corner, "poles": 2}
        }
    if earlier := recording.trace.stats.get("baseline", {}).get("broadening"):
        moved = (complex(-2 * np.pi * earlier["corner"]),) * earlier["poles"]
        _check_corner(earlier["sensor_corner"])
        flat = replace_roots(record.data, record.dt, moved, (0j,) * len(moved))
        recording.record = replace(record, data=flat, corner=earlier["sensor_corner"])
        return {"broadening": {**earlier, "corner": 0.0}}
    return {}


def resting_level(record: Record) -> float:
    """Return a seismometer's output at rest; the taper keeps microseisms out."""
    before = record.data[record.pre_event()]
    return float(np.average(before, weights=taper(len(before))))


def _check_corner(corner: float) -> None:
    if corner > HIGHEST_CORNER:
        raise BaselineError(
            f"the sensor's corner is at {corner:.2g} Hz: a geophone or short-period "
            "sensor cannot sense zero frequency. Use an accelerometer or a broadband "
            f"sensor, or {call('remove_response_causal')} for this one's own band.",
            code="short_period",
        )


def check_broadband(sensor: LongPeriod) -> None:
    """Refuse a sensor whose response cannot be extended to zero frequency."""
    _check_corner(sensor.corner)
    if sensor.order != VEL or sensor.slope > 2:
        raise BaselineError(
            "the response includes a high-pass filter, which has removed the lasting "
            "part of the motion. Use a channel recorded without it.",
            code="short_period",
        )
