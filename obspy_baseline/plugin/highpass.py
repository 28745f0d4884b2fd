"""What ``highpass=`` does: keep a sensor's offset, or remove its noisy long periods."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ..argument_types import Highpass
from ..displacement.at_rest import high_passed
from ..displacement.final_level import too_uncertain
from ..displacement.referee import Steps
from ..displacement.usable_band import Band, usable_band
from ..errors import BaselineError, positive
from ..flags import Flag, notice, warn_of_notices
from ..intake.inspected import InspectedTrace
from ..intake.removed import removed_steps
from ..record import Baseline, Record
from ..record.creep import coarse_velocity
from ..spelling import argument, parameter
from ..tilt import Estimate, judge, survey
from ..tilt.result import crossing
from .sensor_event import Component, Modelled, as_recorded, event_of

if TYPE_CHECKING:
    from ..plotting.band import BandPanel

#: A given corner's period must last this many samples, for the curve to follow it.
_LEAST_SAMPLES = 10
#: The limits of a corner are told to two digits, and so may be passed by this factor.
_ROUNDING = 1.05


def checked_highpass(highpass: object, *ruled_out_by: str | bool) -> Highpass:
    """Return the ``highpass`` argument, or ``None`` where another one rules it out."""
    other = next(filter(None, ruled_out_by), None)
    if highpass is None or (isinstance(highpass, str) and highpass.lower() == "auto"):
        return None if other or highpass is None else "auto"
    if isinstance(highpass, str | bool):
        raise BaselineError(
            f"{parameter('highpass')} must be 'auto', None or a corner in Hz, got "
            f"{highpass!r}."
        )
    corner = positive("highpass", highpass)
    if other:
        raise BaselineError(
            f"{argument('highpass', corner)} cannot go with {other}, which keeps the "
            "longest periods. Leave one of them out."
        )
    return corner


@dataclass(frozen=True)
class SensorBand:
    """One sensor's usable band. All its components get the same corner."""

    members: Sequence[InspectedTrace]
    models: Sequence[Modelled]
    #: What a method has found in each component, if it looks for steps.
    steps: Sequence[Steps | None]
    highpass: Highpass

    @cached_property
    def corner(self) -> float | None:
        """The corner in Hz, or ``None`` if the offset is kept."""
        if self.highpass != "auto":
            return self.highpass and self._checked(self.highpass)
        keeps = self._is_resolved or self._may_hold_offset()
        return None if keeps else self.spectra.corner

    @cached_property
    def spectra(self) -> Band:
        """The spectra of the signal and the noise, without the steps."""
        rows = zip(self.members, self._baselines, strict=True)
        return self._band_of([member.record.without(steps) for member, steps in rows])

    def baseline(self, index: int) -> Baseline:
        """Return a component's steps, with all that lies below the corner."""
        assert self.corner is not None
        member = self.members[index]
        event = event_of(member, self.models[index])
        steps, is_given = self._baselines[index], self.highpass != "auto"
        return high_passed(member.record, steps, event, self.corner, is_given)

    def flags(self, model: Component) -> list[Flag]:
        """Say so if a component may have had an offset that matters."""
        doubt, offset = too_uncertain(0.0, model.sigma_of(0.0)), model.offset
        if self.highpass == "auto" or not (doubt or self._is_resolved):
            return [doubt] if doubt else []
        words = (
            f"the high-pass at {self.corner:g} Hz has removed a permanent offset of "
            f"{offset.value:.3g} +- {offset.sigma:.2g} m"
        )
        flags = [notice("offset_removed", words)]
        with model.member.named():
            warn_of_notices(flags)
        return flags

    def panel(self) -> "BandPanel":
        """Return what a figure shows of it."""
        from ..plotting.band import BandPanel

        name = self.members[0].trace.id[:-1] + "?"
        return BandPanel(name, self.spectra, self.corner)

    @property
    def _is_resolved(self) -> bool:
        parts = [model for model in self.models if isinstance(model, Component)]
        return any(part.sensor.vector.is_resolved for part in parts)

    def _may_hold_offset(self) -> bool:
        """Look with and without the steps: true and false ones both add power."""
        event = event_of(self.members[0], self.models[0])
        shaking = event.end - event.onset
        if not event.found or not self.spectra.may_hold_offset(shaking):
            return False
        recorded = list(map(as_recorded, self.members))
        return self._band_of(recorded).may_hold_offset(shaking)

    def _band_of(self, records: list[Record]) -> Band:
        rows = zip(records, map(event_of, self.members, self.models), strict=True)
        return usable_band([replace(record, event=event) for record, event in rows])

    @cached_property
    def _baselines(self) -> list[Baseline]:
        return list(map(_steps_alone, self.members, self.steps))

    def _checked(self, corner: float) -> float:
        for member in self.members:
            low, high = (
                1 / member.record.duration,
                1 / _LEAST_SAMPLES / member.record.dt,
            )
            if not low / _ROUNDING <= corner <= high * _ROUNDING:
                with member.named():
                    raise BaselineError(
                        f"{argument('highpass', corner)} does not suit this record's "
                        f"length and sampling rate. Give {low:.2g} to {high:.2g} Hz."
                    )
        return corner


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
    found = survey(record)
    slope, level = found.coda_line(*coarse_velocity(found.record))
    return judge(found, Estimate(slope, crossing(slope, level, found))).baseline
