"""How large a sensor's waves are, judged without the offset model or its windows."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap, zip_longest

import numpy as np

from ..arrays import block_means
from ..displacement.offset_check import Steps
from ..displacement.usable_band import SensorSpectra
from ..errors import BaselineError
from ..intake.inspected import InspectedTrace
from ..provenance.removed import removed_steps
from ..record import Baseline, Record
from ..record.creep import coarse_velocity, shows_step
from ..tilt import Estimate, choose_windows, judge
from ..tilt.result import crossing
from .offset_model import as_recorded, event_of

#: Motion of less than this, in m, leaves no offset that a sensor could tell from a
#: shift of its baseline.
_FAINT = 1e-4
#: Shaking is strong from this mean acceleration in m/s², over this many seconds.
_STRONG, _STRONG_SECONDS = 0.25, 0.1
#: Steps are the record's own if they leave less than the first share of the power near
#: its corner. From the second they would add a pulse, and are left to the filter.
_HELPS, _HARMS = 0.9, 1.05


@dataclass(frozen=True)
class SensorWaves:
    """The waves of a sensor's components, without the steps in their baselines."""

    members: Sequence[InspectedTrace]
    #: What a method has found in each component. Otherwise a plain step is sought.
    found: Sequence[Steps | None]

    @cached_property
    def is_strong(self) -> bool:
        """Whether it shakes hard; the spectrum of a short cut may not show that."""
        for member in self.members:
            record = member.record
            size = min(max(round(_STRONG_SECONDS / record.dt), 1), len(record.data))
            if np.ptp(block_means(record.acceleration, size)) > 2 * _STRONG:
                return True
        return False

    @cached_property
    def is_faint(self) -> bool:
        """Whether the motion is too small to leave an offset."""
        return not self.is_strong and self.spectra.motion < _FAINT

    @cached_property
    def spectra(self) -> SensorSpectra:
        """The spectra without the steps, unless those do nothing for a faint record.

        Steps that only follow a drift leave its bends, which would pass for waves.
        """
        is_futile = self._changes and min(self._changes) > _HELPS
        return self.recorded if is_futile else self._stepless

    def steps(self, index: int) -> Baseline:
        """Return what is subtracted from a component ahead of the high-pass."""
        if self._changes and self._changes[index] > _HARMS:
            return Baseline() - (self.members[index].removed or Baseline())
        return self._baselines[index]

    @cached_property
    def _changes(self) -> list[float]:
        """The factors by which steps change the power near a faint record's corner."""
        has_steps = any(len(steps.times) > 2 for steps in self._baselines)
        if not has_steps or self.is_strong or self.recorded.motion >= _FAINT:
            return []
        changes = []
        for index in range(len(self.members)):
            corner = self.recorded.band_of(index).corner / 2
            before = self.recorded.kept_power(index, corner) + 1e-300
            changes.append(self._stepless.kept_power(index, corner) / before)
        return changes

    @cached_property
    def _stepless(self) -> SensorSpectra:
        rows = zip(self.members, self._baselines, strict=True)
        return self._spectra_of(member.record.without(steps) for member, steps in rows)

    @cached_property
    def recorded(self) -> SensorSpectra:
        """The spectra with any steps left in."""
        return self._spectra_of(map(as_recorded, self.members))

    def _spectra_of(self, records: Iterable[Record]) -> SensorSpectra:
        rows = zip(records, map(event_of, self.members), strict=True)
        return SensorSpectra([replace(record, event=event) for record, event in rows])

    @cached_property
    def _baselines(self) -> list[Baseline]:
        return list(starmap(_steps_alone, zip_longest(self.members, self.found)))


def _steps_alone(member: InspectedTrace, steps: Steps | None) -> Baseline:
    """Return what leaves a record as it was recorded, but for its steps.

    The drift that an earlier method removed is put back, so none is filtered twice.
    """
    baseline, dt = steps.baseline if steps else Baseline(), member.record.dt
    if steps and not (member.removed and member.removed.accelerations.any()):
        return baseline
    earlier = removed_steps(member.trace) if member.removed else []
    for time, size in earlier:
        baseline += Baseline.step(time - member.start, size, dt)
    baseline -= member.removed or Baseline()
    if not earlier and not (steps and steps.times):
        with suppress(BaselineError):  # without a coda, no step can be measured
            baseline += _plain_step(member.record.without(baseline))
    return baseline


def _plain_step(record: Record) -> Baseline:
    """Return the step that a line through the coda's velocity shows, if it is real."""
    # A seismometer's creep needs the windows' fit, with a step or without.
    if record.corner is None and record.event.found and not shows_step(record):
        return Baseline()
    found = choose_windows(record)
    slope, level = found.coda_line(*coarse_velocity(found.record))
    return judge(found, Estimate(slope, crossing(slope, level, found))).baseline
