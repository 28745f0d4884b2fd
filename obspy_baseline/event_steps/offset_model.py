"""One sensor's record of one earthquake, and its offset from the record alone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..displacement.model import Offset
from ..displacement.vector import (
    OffsetVector,
    anchor_of,
    anchored_event,
    correlation,
    estimate_vector,
)
from ..entries import Correlation
from ..errors import BaselineError, naming
from ..flags import Flag, as_flag, warn_of_notices
from ..intake.alignment import align
from ..intake.frame import frame_of
from ..intake.inspected import InspectedTrace
from ..record import Baseline, Event, Record
from ..spelling import call
from ..tilt.windows import LEAST_CODA
from ..units import DISP
from .offset_model_flags import JUDGED_BY_MODEL, model_flags


class SensorEvent:
    """The components of one sensor, and the event that they share.

    ``records`` and ``events`` are in each component's own time. ``axes`` and ``event``
    are for the span that all share, which starts ``leads`` seconds into each.
    """

    def __init__(self, members: list[InspectedTrace]) -> None:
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
                "it, so no offset can be measured. Use a record with quiet before the "
                f"shaking and coda after it, or {call('remove_response_causal')}.",
                code="no_earthquake",
            )
        onset = event.onset
        if members[0].onset_is_given:
            onset = members[0].record.event.onset - self.leads[0]
        end = max(event.end, onset + 2.0, onset + 8 * dt)
        self.event = replace(event, onset=onset, end=end)
        self.events = [self.event.shifted(lead) for lead in self.leads]
        self.records, self.zeros, shared = [], [], []
        for member, own, first in zip(members, self.events, firsts, strict=True):
            with member.named():
                record = replace(as_recorded(member), event=own)
                zero = record.zero()
                record = record.without(zero)
                part = replace(
                    record, data=record.data[first : first + count], event=self.event
                )
                part.pre_event()
            self.records.append(record)
            self.zeros.append(zero - (member.removed or Baseline()))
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

    @property
    def components(self) -> list["Component"]:
        """Each channel's own view of the sensor and its model."""
        return [Component(self, index) for index in range(len(self.members))]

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


class Component:
    """One channel of a `SensorEvent`, in its own time."""

    def __init__(self, sensor: SensorEvent, index: int) -> None:
        self.sensor, self.index = sensor, index
        self.member, self.event = sensor.members[index], sensor.events[index]
        #: The record as it was recorded, and levelled: the member's without ``zero``.
        self.record, self.zero = sensor.records[index], sensor.zeros[index]

    @cached_property
    def offset(self) -> Offset:
        """The model's estimate for ``record``."""
        shared = self.sensor.vector.offsets[self.index]
        times, curve = self.sensor.in_own_time(
            self.index, shared.times, shared.baseline
        )
        return replace(shared, times=times, baseline=curve)

    def sigma_of(self, value: float) -> float:
        """Return the expected error in m of another offset, if the model is right."""
        return float(np.hypot(self.offset.sigma, value - self.offset.value))

    def correlations(self, of_zero: bool = False) -> list[Correlation]:
        """Return how the offset's error goes with that of the other channels.

        ``of_zero`` says that the offsets are given as zero, and so miss the model's.
        """
        vector = self.sensor.vector
        misses = [offset.value * of_zero for offset in vector.offsets]
        row = correlation(vector.covariance + np.outer(misses, misses))[self.index]
        return [
            {"channel": other.trace.stats.channel, "value": float(row[k])}
            for k, other in enumerate(self.sensor.members)
            if k != self.index and row[k]
        ]

    @property
    def intake_flags(self) -> list[Flag]:
        """The record's flags, as far as they are known without the model."""
        return [*map(as_flag, self.record.doubts), *self.member.notices]

    @cached_property
    def flags(self) -> list[Flag]:
        """The record's flags, with the model's in place of the intake's guesses."""
        sensor, index = self.sensor, self.index
        found = model_flags(sensor.vector, sensor.members, index, sensor.leads[index])
        with naming(self.member.trace.id):
            warn_of_notices(found)
        return [f for f in self.intake_flags if f.code not in JUDGED_BY_MODEL] + found


#: A sensor's component as the offset model sees it, or the reason why it cannot.
Modelled = Component | BaselineError


class LoadedSensor:
    """A sensor's inspected traces. The offset model is set up only on demand."""

    def __init__(self, members: list[InspectedTrace]) -> None:
        self.members = members

    def components(self) -> list[Component]:
        """Return the components of one model, or refuse for want of its windows."""
        if isinstance(self._together, BaselineError):
            raise self._together
        return self._together

    @cached_property
    def models(self) -> Sequence[Modelled]:
        """The components modelled together, or else one by one."""
        if not isinstance(self._together, BaselineError):
            return self._together
        if len(self.members) == 1:
            return [self._together]
        return [LoadedSensor([member]).models[0] for member in self.members]

    @cached_property
    def _together(self) -> list[Component] | BaselineError:
        try:
            return SensorEvent(self.members).components
        except BaselineError as error:
            return error


def event_of(member: InspectedTrace, model: Modelled | None = None) -> Event:
    """Return the model's event, or the intake's if the model has not been run."""
    if isinstance(model, Component):
        return model.event
    if member.event.is_glitch if model is None else model.code == "no_earthquake":
        return replace(member.event, found=False)
    return member.event


def as_recorded(member: InspectedTrace) -> Record:
    """Put back what earlier methods removed: it is the evidence.

    With the baseline already hidden, the error bar would be far too small.
    """
    if member.removed is None:
        words = "an earlier correction has hidden its baseline; start from the raw data"
        return member.record.with_doubts(Flag("hidden_baseline", words))
    if "baseline" not in member.trace.stats:
        return member.record
    return member.record.without(member.removed * -1.0)
