"""One sensor's record of one earthquake, and its offset from the record alone."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array, step
from ..displacement.vector import (
    OffsetVector,
    anchor_of,
    anchored_event,
    estimate_vector,
)
from ..errors import BaselineError
from ..flags import Flag
from ..intake.inspected import InspectedTrace
from ..intake.rotation import staleness
from ..record import Record
from ..tilt.survey import LEAST_CODA
from ..units import DISP
from .frame import frame_of
from .jumps import align


class SensorEvent:
    """The components of one sensor, and the event that they share.

    ``records`` and ``events`` are in each component's own time. ``axes`` and ``event``
    are for the span that all share, which starts ``leads`` seconds into each.
    """

    def __init__(self, members: list[InspectedTrace], own_onset: bool) -> None:
        self.members, self.frame = members, frame_of(members)
        _, starts, common = align(members)
        dt, count = members[0].record.dt, len(common[0])
        firsts = [round((max(starts) - start) / dt) for start in starts]
        self.leads = [first * dt for first in firsts]
        orthogonal = list(np.linalg.inv(self.frame.directions) @ np.array(common))
        self._anchor = anchor_of(orthogonal)
        event = anchored_event(orthogonal, dt, self._anchor)
        if not event.found or event.is_glitch:
            raise BaselineError(
                "no earthquake stands out from the noise, or a spike or a step hides "
                "it. Use a record with quiet before the shaking and coda after it.",
                code="no_earthquake",
            )
        onset = (
            members[0].record.event.onset - self.leads[0] if own_onset else event.onset
        )
        end = max(event.end, onset + 2.0, onset + 8 * dt)
        self.event = replace(event, onset=onset, end=end)
        self.events = [self.event.shifted(lead) for lead in self.leads]
        self.records, shared = [], []
        for member, own, first in zip(members, self.events, firsts, strict=True):
            with member.named():
                record = replace(_as_recorded(member), event=own).levelled()
                part = replace(
                    record, data=record.data[first : first + count], event=self.event
                )
                part.pre_event()
            self.records.append(record)
            shared.append(part)
        if (count - 1) * dt - end < max(LEAST_CODA, 8 * dt):
            raise BaselineError(
                f"the shaking lasts until {end:.1f} s, which leaves less than "
                f"{LEAST_CODA:g} s of coda to show the baseline. Use a longer record.",
                code="no_coda",
            )
        self.shared, self.axes = shared, self.frame.to_axes(shared)

    @cached_property
    def vector(self) -> OffsetVector:
        """The Gaussian-process estimate for the channels, in the shared span's time."""
        found = estimate_vector(self.axes, self.event, self._anchor, self.frame.paired)
        return found.along(self.frame.directions)

    def in_own_time(
        self, component: int, times: Array, baseline: Array
    ) -> tuple[Array, Array]:
        """Refer a baseline of the shared span to a component's whole record."""
        record, lead = self.records[component], self.leads[component]
        if not lead or record.order == DISP:
            return times + lead, baseline
        first = round(lead / record.dt)
        velocity = record.velocity[first] - self.shared[component].velocity[0]
        return times + lead, baseline + record.displacement[first] + velocity * times


def _as_recorded(member: InspectedTrace) -> Record:
    """Put back the steps that earlier methods removed: they are the evidence.

    With the baseline already hidden, the error bar would be far too small.
    """
    record, stats = member.record, member.trace.stats
    stored = stats.get("baseline", {})
    if "displacement" in stored:
        raise BaselineError(
            "its displacement has already been recovered. Start again from the raw "
            "data, or use compare_displacement() to try several methods.",
            code="already_corrected",
        )
    steps = [
        (j["time"], j["amplitude"]) for j in stored.get("jumps", []) if j["removed"]
    ]
    tilt = stored.get("tilt", {})
    if tilt.get("onset") is not None:
        steps.append((tilt["onset"], tilt["acceleration"]))
    for time, size in steps:
        record = record.minus(
            -size * step(len(record.data), record.dt, time - member.start)
        )
    for drift in (
        stored[key].get("drift") for key in ("tilt", "icbm") if key in stored
    ):
        if drift:
            times = record.times + (member.start - drift["start"])
            record = record.minus(
                -np.interp(times, drift["seconds"], drift["accelerations"])
            )
    lines = " ".join(map(str, stats.get("processing", [])))
    repeated = max(lines.count(": icbm("), lines.count(": tilt_compensate(")) > 1
    if (
        tilt.get("duration")
        or repeated
        or any(stored.get(key, {}).get("turned") for key in ("tilt", "icbm"))
        or staleness(member.trace)
        or "type='icbm'" in lines
        or "type='tilt_" in lines
    ):
        words = "an earlier correction has hidden its baseline; start from the raw data"
        return record.with_doubts(Flag("hidden_baseline", words))
    return record
