"""From a sensor's traces, whatever they hold, to records in known units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from ..argument_types import Gain, Time
from ..arrays import block_means, runs, taper
from ..correction.broaden import LongPeriod, replace_roots
from ..damage.fills import bridged
from ..errors import BaselineError, finite, naming
from ..flags import Flag, notice, warn_of_notices
from ..instrument.catalog import Catalog
from ..record import Event, Record, find_event, make_record
from ..units import ACC, VEL
from .checks import check_trace, seconds
from .counts import IMPOSSIBLE
from .damage import event_damage, raw_damage, sound_span
from .event_choice import chosen_span, late_trigger, several_earthquakes
from .grouping import Channels
from .inspected import InspectedTrace, kept_facts
from .joining import across_gaps
from .orientation import orientation_of
from .rotation import after_rotation
from .samples import Samples, si_samples
from .traces import each

#: The event methods refuse longer traces: over five hours at 200 Hz.
MOST_SAMPLES = 4_000_000
#: Sensors with a corner above this, in Hz, lose a step in their own noise.
HIGHEST_CORNER = 0.11
#: No ground gains this many m/s of velocity within a second.
_IMPOSSIBLE_PUSH = 12.0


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


@dataclass
class _Draft:
    """One trace while its sensor is being inspected."""

    trace: Trace
    samples: Samples
    flags: list[Flag]
    #: The record of the samples from ``first`` on.
    record: Record
    first: int
    #: The times between which this trace is sound.
    sound: tuple[UTCDateTime, UTCDateTime]

    @property
    def start(self) -> UTCDateTime:
        return self.trace.stats.starttime + self.first * self.record.dt

    def cut(self, start: UTCDateTime, end: UTCDateTime) -> None:
        """Keep only the samples between two times."""
        record = self.record
        first, last = (round((time - self.start) / record.dt) for time in (start, end))
        if first > 0 or last < len(record.data):
            first = max(first, 0)
            part = make_record(record.data[first:last], record.dt, record.order)
            self.record = replace(part, detrended=record.detrended)
            self.first += first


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
        check_event_trace(trace)
    return trace


def check_event_trace(trace: Trace) -> None:
    """Refuse a trace that is too long or has a gap."""
    if trace.stats.npts > MOST_SAMPLES:
        raise BaselineError(
            f"{trace.stats.npts:,} samples exceed the limit of {MOST_SAMPLES:,} for "
            "the event methods. Trim the trace to the event.",
            code="too_long",
        )
    if np.ma.is_masked(trace.data) and len(runs(~np.ma.getmaskarray(trace.data))) > 1:
        raise BaselineError(
            "the trace has a gap, across which the baseline is unknown. Use "
            "tr.split() and keep only the piece with the event.",
            code="gap",
        )


def inspect_sensor(traces: list[Trace], request: Request) -> list[InspectedTrace]:
    """Answer the intake's questions for the components of one sensor."""
    drafts = list(each(traces, lambda trace: _draft(trace, request)))
    with naming(traces[0].id):
        _cut_to_sound_part(drafts)
        if request.event is not None:
            _cut_to_event(drafts, request.event)
    stated = [orientation_of(trace, request.catalog) for trace in traces]
    orientations = after_rotation(traces, stated)
    for draft, orientation in zip(drafts, orientations, strict=True):
        draft.flags += orientation.flags

    start, aligned, shared = _common_part(drafts)
    several = shared and several_earthquakes(aligned, shared, start)
    facts = []
    for draft in drafts:
        with naming(draft.trace.id):
            if request.pre_event is not None:
                onset = seconds("pre_event", request.pre_event, draft.trace)
                lag = draft.first * draft.record.dt
                draft.record = draft.record.with_onset(onset - lag)
            facts.append(_broaden(draft) if request.broaden else {})
    if fresh := [draft for draft in drafts if "baseline" not in draft.trace.stats]:
        starts = [draft.start - traces[0].stats.starttime for draft in fresh]
        records = [
            draft.record
            if draft.samples.sensor is None
            else replace(draft.record, corner=draft.samples.sensor.corner)
            for draft in fresh
        ]
        further = event_damage(records, starts, [draft.flags for draft in fresh])
        for draft, flags in zip(fresh, further, strict=True):
            draft.flags += flags

    inspected = []
    for draft, orientation, more in zip(drafts, orientations, facts, strict=True):
        kept = kept_facts(draft.trace, orientation, draft.flags) | more
        late = request.pre_event is None and late_trigger(draft.record)
        found = dict.fromkeys((*draft.flags, several, late))
        flags = [flag for flag in found if isinstance(flag, Flag)]
        record = draft.record.with_doubts(*(flag for flag in flags if flag.serious))
        notices = tuple(flag for flag in flags if not flag.serious)
        inspected.append(
            InspectedTrace(
                draft.trace,
                record,
                orientation,
                kept,
                draft.samples,
                _own_event(draft, shared, start, request.pre_event is not None),
                draft.first,
                notices,
                request.pre_event is not None,
            )
        )
    return inspected


def _draft(trace: Trace, request: Request) -> _Draft:
    """Scale a trace, and find what is wrong with it alone."""
    present, first, flags = trace, 0, []
    if np.ma.is_masked(trace.data):
        (run,) = runs(~np.ma.getmaskarray(trace.data))
        present, first = Trace(np.ma.getdata(trace.data)[run], trace.stats), run.start
        present.stats.npts = run.stop - run.start
        present.stats.starttime += first * trace.stats.delta
        flags.append(notice("padded", "its masked ends are left out"))
    samples = si_samples(present, request.catalog, request.units, request.gain)
    if samples.sensor is not None and request.broaden:
        check_broadband(samples.sensor)
    damage, dt = raw_damage(present), trace.stats.delta
    # A fill hides the event. Serious ones stay bridged, and the result is flagged.
    data = bridged(samples.data, list(damage.fills)) if damage.fills else samples.data
    record = replace(make_record(data, dt, samples.order), detrended=samples.detrended)
    _check_possible(record, samples)
    sound, fills = sound_span(damage.fills, record.event, dt, len(data))
    flags += [*samples.flags, *damage.flags, *fills]
    start = present.stats.starttime
    # Only damage limits the other components; a trace that is merely short does not.
    first_time = start + (sound.start * dt if sound.start else -1e9)
    last_time = start + (sound.stop * dt if sound.stop < len(data) else 1e9)
    return _Draft(trace, samples, flags, record, first, (first_time, last_time))


def _check_possible(record: Record, samples: Samples) -> None:
    peak = float(np.ptp(record.acceleration)) / 2
    if peak < _IMPOSSIBLE_PUSH / 2:
        return
    size = min(max(round(1 / record.dt), 1), len(record.data))
    pushes = block_means(record.acceleration, size)
    if (
        peak > IMPOSSIBLE[ACC]
        or np.abs(pushes - np.median(pushes)).max() > _IMPOSSIBLE_PUSH
    ):
        raise BaselineError(
            f"taken as {samples.units}, by {samples.evidence}, it reaches {peak:.3g} "
            "m/s², in a motion that is physically impossible. Check units= and the "
            "gain; for counts, pass inventory= and no units=.",
            code="impossible_motion",
        )


def _cut_to_sound_part(drafts: Sequence[_Draft]) -> None:
    start, end = max(d.sound[0] for d in drafts), min(d.sound[1] for d in drafts)
    codes = [
        f.code for d in drafts for f in d.flags if f.code in ("padded", "filled_gap")
    ]
    for draft in drafts:
        count = len(draft.record.data)
        draft.cut(start, end)
        if len(draft.record.data) < count and not any(
            f.code in codes for f in draft.flags
        ):
            words = "it is cut to the sound part of its sensor's other components"
            draft.flags.append(notice(codes[0], words))


def _cut_to_event(drafts: Sequence[_Draft], time: Time) -> None:
    if not isinstance(time, UTCDateTime):
        earliest = min(draft.trace.stats.starttime for draft in drafts)
        time = earliest + finite("event (a UTCDateTime or seconds)", time)
    start, aligned, shared = _common_part(drafts)
    if shared is None:
        return
    duration = aligned[0].duration
    first, last = chosen_span(shared, time - start, duration)
    for draft in drafts:
        draft.cut(start + (first or -1e9), start + (last if last < duration else 1e9))


def _common_part(
    drafts: Sequence[_Draft],
) -> tuple[UTCDateTime, list[Record], Event | None]:
    """Return the start, the records and the event of the span that all share."""
    start, dt = max(draft.start for draft in drafts), drafts[0].record.dt
    records = [draft.record for draft in drafts if abs(draft.record.dt / dt - 1) < 1e-6]
    lags = [
        round((start - d.start) / dt)
        for d in drafts
        if abs(d.record.dt / dt - 1) < 1e-6
    ]
    count = min(len(r.data) - lag for r, lag in zip(records, lags, strict=True))
    if count < 64:
        return start, [], None
    if all(len(record.data) == count for record in records):
        powers = [record.event.power for record in records]
        if len(records) == 1:
            return start, records, records[0].event
        return (
            start,
            records,
            find_event([r.acceleration for r in records], dt, np.sum(powers, axis=0)),
        )
    records = [
        replace(record, data=record.data[lag : lag + count])
        for record, lag in zip(records, lags, strict=True)
    ]
    return start, records, find_event([r.acceleration for r in records], dt)


def _own_event(
    draft: _Draft, shared: Event | None, start: UTCDateTime, onset_is_given: bool
) -> Event:
    """Return the sensor's event in one component's time."""
    own, lead = draft.record.event, start - draft.start
    if shared is None or not shared.found or (own.found and not shared.onset):
        return own
    onset = own.onset if onset_is_given else shared.onset + lead
    end = max(shared.end + lead, onset + 2.0, onset + 8 * draft.record.dt)
    return replace(shared, onset=onset, end=end, times=shared.times + lead)


def _broaden(draft: _Draft) -> dict[str, Any]:
    """Extend a seismometer's record to zero frequency; return what to store of it."""
    record, sensor = draft.record, draft.samples.sensor
    if sensor is not None:
        flat = sensor.broaden(record.data - resting_level(record), record.dt, 0.0)
        draft.record = replace(record, data=flat, corner=sensor.corner)
        return {
            "broadening": {"corner": 0.0, "sensor_corner": sensor.corner, "poles": 2}
        }
    if earlier := draft.trace.stats.get("baseline", {}).get("broadening"):
        moved = (complex(-2 * np.pi * earlier["corner"]),) * earlier["poles"]
        if earlier["sensor_corner"] > HIGHEST_CORNER:
            raise _short_period(earlier["sensor_corner"])
        flat = replace_roots(record.data, record.dt, moved, (0j,) * len(moved))
        draft.record = replace(record, data=flat, corner=earlier["sensor_corner"])
        return {"broadening": {**earlier, "corner": 0.0}}
    return {}


def resting_level(record: Record) -> float:
    """Return a seismometer's output at rest; the taper keeps microseisms out."""
    before = record.data[record.pre_event()]
    return float(np.average(before, weights=taper(len(before))))


def _short_period(corner: float) -> BaselineError:
    return BaselineError(
        f"the sensor's corner is at {corner:.2g} Hz: a geophone or short-period sensor "
        "cannot sense zero frequency. Use an accelerometer or a broadband sensor, or "
        "remove_response_causal() for this one's own band.",
        code="short_period",
    )


def check_broadband(sensor: LongPeriod) -> None:
    """Refuse a sensor whose response cannot be extended to zero frequency."""
    if sensor.corner > HIGHEST_CORNER:
        raise _short_period(sensor.corner)
    if sensor.order != VEL or sensor.slope > 2:
        raise BaselineError(
            "the response includes a high-pass filter, which has removed the lasting "
            "part of the motion. Use a channel recorded without it.",
            code="short_period",
        )
