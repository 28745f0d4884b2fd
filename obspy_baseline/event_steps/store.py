"""The finish that all event methods share: subtract a `Baseline`, and store it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array, exact_motion
from ..entries import Entries, Peaks, Windows
from ..intake.inspected import InspectedTrace
from ..provenance.removed import as_curve
from ..record import Baseline, Event, Record
from ..units import ACC, MOTION, OUTPUTS
from ..update import Update


@dataclass(frozen=True)
class Finished:
    """One trace's baseline, with what its method has to say about it."""

    source: InspectedTrace
    baseline: Baseline
    entries: Entries
    #: The values really used, for the line in ``stats.processing``.
    used: Mapping[str, object] = field(default_factory=dict)

    @cached_property
    def record(self) -> Record:
        """The record without the baseline."""
        return self.source.record.without(self.baseline)

    def update(self, order: int | None) -> Update:
        """Describe the record as displacement (0), velocity (1) or acceleration (2)."""
        source, record = self.source, self.record
        order = record.order if order is None else order
        removed = source.removed and as_curve(
            source.removed + self.baseline, source.start
        )
        entries = {
            "displacement": None,
            "level": None,
            "recorded": source.trace.stats.get("baseline", {}).get(
                "recorded", MOTION[record.order]
            ),
            **source.kept,
            **self.entries,
            "removed": removed,
        }
        if "peaks" not in entries:
            entries["peaks"] = peaks(record)
        used = {**self.used, "output": OUTPUTS[order]}
        lag = source.first * record.dt
        return Update(self._motion(order), MOTION[order], used, entries, lag)

    def _motion(self, order: int) -> Array:
        raw = self.source.record
        if order <= raw.order:
            return self.record.motion(order)
        # Differentiating first keeps the baseline's steps as sharp as they are stored.
        motion = exact_motion(raw.data, raw.dt, raw.order, order)
        return motion - self.baseline.motion(order, len(motion), raw.dt)


def peaks(record: Record) -> Peaks:
    """Return ``stats.baseline.peaks``; differentiating the output would blunt them."""
    acceleration = exact_motion(record.data, record.dt, record.order, ACC)
    return {
        "acceleration": float(np.abs(acceleration).max()),
        "velocity": float(np.abs(record.velocity).max()),
        "displacement": float(np.abs(record.displacement).max()),
    }


def windows(member: InspectedTrace, event: Event) -> Windows:
    """Return when the pre-event part ends and the coda starts, if there is an event."""
    if not event.found:
        return {"pre_event": None, "coda": None}
    return {"pre_event": member.start + event.onset, "coda": member.start + event.end}


def plain_options(options: Mapping[str, object]) -> dict[str, object]:
    """Return those of a method's options that can stand in a line of history."""
    return {
        k: v for k, v in options.items() if isinstance(v, int | float | str | tuple)
    }
