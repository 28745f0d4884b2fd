"""Keep the part of a sensor's record that lies between its gaps and fills."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from obspy import Trace, UTCDateTime

from ..damage.fills import BRIEF, lost_velocity
from ..errors import BaselineError, naming
from ..flags import Flag, notice
from ..record import Record, make_record
from ..record.record import LEAST_PRE_EVENT
from ..spelling import argument
from ..tilt.windows import LEAST_CODA
from .samples import Samples

#: Seconds of sound record that are needed before the shaking, and after it.
_BEFORE, _AFTER = 2 * LEAST_PRE_EVENT, LEAST_CODA + 2
#: A brief fill in the shaking is harmless if it can move the offset by less, in m.
_HARMLESS = 0.001
_KINDS = {"gap": "a gap", "filled_gap": "a filled gap", "padded": "padding"}
Side = Literal["before", "after", "within", "harmless"]


class Hole(NamedTuple):
    """A stretch of a trace's samples that the sensor did not record."""

    code: Literal["gap", "filled_gap", "padded"]
    start: int
    stop: int


@dataclass
class Recording:
    """One trace while its sensor is being inspected."""

    trace: Trace
    samples: Samples
    flags: list[Flag]
    #: The record of the samples from ``first`` on, with its holes bridged.
    record: Record
    first: int
    holes: list[Hole] = field(default_factory=list)

    @property
    def start(self) -> UTCDateTime:
        """The time of the record's first sample."""
        return self.time_of(self.first)

    def time_of(self, sample: int) -> UTCDateTime:
        """Return the time of one of the trace's samples."""
        return self.trace.stats.starttime + sample * self.record.dt

    def cut(self, start: UTCDateTime | None, end: UTCDateTime | None) -> bool:
        """Keep only the samples between two times; tell whether any were dropped."""
        record, count = self.record, len(self.record.data)
        first = 0 if start is None else max(round((start - self.start) / record.dt), 0)
        last = count if end is None else round((end - self.start) / record.dt)
        if first == 0 and last >= count:
            return False
        part = make_record(record.data[first : max(last, 0)], record.dt, record.order)
        self.record = replace(part, detrended=record.detrended)
        self.first += first
        stop = self.first + len(part.data)
        self.holes = [h for h in self.holes if h.stop > self.first and h.start < stop]
        return True


def cut_to_sound_part(recordings: Sequence[Recording]) -> None:
    """Cut a sensor's records at the holes on either side of the shaking."""
    if not any(recording.holes for recording in recordings):
        return
    shaking = _shaking(recordings)
    longest = max(len(recording.record.data) for recording in recordings)
    spans = []
    for recording in recordings:
        with naming(recording.trace.id):
            spans.append(_sound_span(recording, shaking))
    shared = []
    for recording, (start, end, code) in zip(recordings, spans, strict=True):
        # A gap costs only its own channel, while that keeps enough for a joint fit.
        if recording.cut(start, end) and (
            code != "gap" or 2 * len(recording.record.data) < longest
        ):
            shared.append((start, end, code))
    words = "it is cut to the sound part of its sensor's other components"
    for start, end, code in shared:
        for recording in recordings:
            if recording.cut(start, end) and all(
                f.code != code for f in recording.flags
            ):
                recording.flags.append(notice(code, words))


def _shaking(recordings: Sequence[Recording]) -> tuple[UTCDateTime, UTCDateTime] | None:
    """Return the span in which any component shakes, of those that come to rest."""
    shaken = [recording for recording in recordings if recording.record.event.found]
    resting = [d for d in shaken if d.record.event.end < d.record.duration - LEAST_CODA]
    if not (shaken := resting or shaken):
        return None
    return (
        min(recording.start + recording.record.event.onset for recording in shaken),
        max(recording.start + recording.record.event.end for recording in shaken),
    )


def _sound_span(
    recording: Recording, shaking: tuple[UTCDateTime, UTCDateTime] | None
) -> tuple[UTCDateTime | None, UTCDateTime | None, str]:
    """Flag the holes; return where the record is to be cut, and for what kind."""
    start = end = None
    outcomes: dict[tuple[str, str], list[Hole]] = {}
    for hole in recording.holes:
        side = (
            _side(recording, hole, shaking)
            if shaking
            else _side_in_noise(recording, hole)
        )
        if side == "before":
            start = recording.time_of(hole.stop)
        elif side == "after" and end is None:
            end = recording.time_of(hole.start)
        outcome: str = "cut" if side in ("before", "after") else side
        outcomes.setdefault((hole.code, outcome), []).append(hole)
    for (code, outcome), holes in outcomes.items():
        words = describe(holes, recording.record.dt)
        if outcome == "cut":
            words += "; only the sound part around the earthquake is used"
        elif outcome == "harmless":
            words += ", which is too brief to matter"
        elif code == "gap":
            raise BaselineError(
                f"{words}, in or too near the shaking, across which the baseline is "
                "unknown. Fetch the record again; for another earthquake in it, give "
                f"{argument('event')}.",
                code="gap",
            )
        else:
            words += ", in or too near the shaking, where motion is lost"
        recording.flags.append(Flag(code, words, serious=outcome == "within"))
    codes = [code for code, outcome in outcomes if outcome == "cut"]
    return start, end, min(codes, key="gap".__eq__, default="")


def _side(
    recording: Recording, hole: Hole, shaking: tuple[UTCDateTime, UTCDateTime]
) -> Side:
    onset, end = shaking
    first, last = recording.time_of(hole.start), recording.time_of(hole.stop)
    if hole.code == "filled_gap" and last - first <= BRIEF:
        fill = slice(hole.start - recording.first, hole.stop - recording.first)
        # Outside the shaking, a step in velocity is removed as drift.
        is_shaken = onset < last and first < end
        cost = lost_velocity(recording.record.acceleration, fill, recording.record.dt)
        if not is_shaken or cost * (end - onset) < _HARMLESS:
            return "harmless"
    if last <= onset - _BEFORE:
        return "before"
    return "after" if first >= end + _AFTER else "within"


def _side_in_noise(recording: Recording, hole: Hole) -> Side:
    """Without shaking, the longest stretch between gaps and padding is kept."""
    if hole.code == "filled_gap":
        is_brief = (hole.stop - hole.start) * recording.record.dt <= BRIEF
        return "harmless" if is_brief else "within"
    breaks = [other for other in recording.holes if other.code != "filled_gap"]
    starts = [recording.first, *(other.stop for other in breaks)]
    stops = [
        *(other.start for other in breaks),
        recording.first + len(recording.record.data),
    ]
    longest = max(zip(starts, stops, strict=True), key=lambda run: run[1] - run[0])
    return "before" if hole.stop <= longest[0] else "after"


def describe(holes: Sequence[Hole], dt: float) -> str:
    """Say where the first of a trace's holes lies."""
    code, start, stop = holes[0]
    words = f"it has {_KINDS[code]} from {start * dt:.2f} to {stop * dt:.2f} s"
    return words + f", and {len(holes) - 1} more" * (len(holes) > 1)
