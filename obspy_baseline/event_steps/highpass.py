"""What ``highpass=`` does: keep a sensor's offset, or remove its noisy long periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..argument_types import Highpass
from ..displacement.at_rest import high_passed
from ..displacement.final_level import too_uncertain
from ..displacement.offset_check import Steps
from ..entries import Correlation
from ..errors import BaselineError, positive
from ..flags import Flag, notice, warn_of_notices
from ..record import Baseline, Event
from ..spelling import argument, parameter
from .gauge_waves import SensorWaves
from .offset_model import Component, LoadedSensor, event_of

if TYPE_CHECKING:
    from ..plotting.band import BandPanel

#: A given corner's period must last this many samples, for the curve to follow it.
_LEAST_SAMPLES = 10
#: The limits of a corner are told to two digits, and so may be passed by this factor.
_ROUNDING = 1.05
#: No offset is this many times the rms of its waves. Real ones reach a third of it.
_MOST_OVER_WAVES = 30.0
#: The intake's flags that spoil an offset, but not the waves of a small record.
_OF_THE_OFFSET = ("late_trigger", "multiple_events")
NO_EARTHQUAKE = notice(
    "no_earthquake",
    "no earthquake stands out from the noise, or only as briefly as a spike, so no "
    "offset is kept",
)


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
class HighPassed:
    """One component without its long periods. Its offset is zero."""

    baseline: Baseline
    corner: float
    event: Event
    #: How large an offset the noise could hide, in m.
    sigma: float
    correlations: list[Correlation]
    #: What is wrong with the record itself, and what with its offset of zero.
    record_flags: list[Flag]
    flags: list[Flag]


@dataclass(frozen=True)
class SensorBand:
    """Whether a sensor keeps its offset, and else the corner of each component.

    The spectrum is asked first. The offset model runs only where the waves are large
    enough for an offset, and its windows are needed only where they point to one.
    """

    sensor: LoadedSensor
    highpass: Highpass
    #: What a method has found in each component, if it looks for steps.
    found: Sequence[Steps | None] = ()

    def __post_init__(self) -> None:
        for member in self.sensor.members:
            # A seismometer's long periods rest on its output before the shaking.
            is_rough = member.samples.sensor and not member.record.has_pre_event
            if is_rough and not self.is_small:
                with member.named():
                    member.record.pre_event()

    @cached_property
    def is_high_passed(self) -> bool:
        """Whether the offset is removed with the long periods."""
        if self.highpass == "auto":
            return not self._holds_offset
        return bool(self.highpass and self._checked(self.highpass))

    @cached_property
    def is_small(self) -> bool:
        """Whether the record cannot hold an offset, and so needs no windows."""
        if self.highpass is None or self._waves.is_strong:
            return False
        # A spike swamps the spectrum, and may hide an earthquake that has an offset.
        is_glitch = self.sensor.members[0].event.is_glitch
        return self._waves.is_faint or not (is_glitch or self._holds_offset)

    def corner(self, index: int) -> float | None:
        """Return a component's corner in Hz, or ``None`` if the offset is kept."""
        if not self.is_high_passed:
            return None
        if self.highpass == "auto":
            return self._waves.spectra.band_of(index).corner
        return self.highpass

    @cached_property
    def high_passed(self) -> list[HighPassed]:
        """Each component's steps, with all that lies below its corner."""
        return list(map(self._high_passed, range(len(self.sensor.members))))

    def _high_passed(self, index: int) -> HighPassed:
        member, corner = self.sensor.members[index], self.corner(index)
        assert corner is not None
        model = None if self._waves.is_faint else self.sensor.models[index]
        event, is_given = event_of(member, model), self.highpass != "auto"
        baseline = high_passed(
            member.record, self._waves.steps(index), event, corner, is_given
        )
        if isinstance(model, Component):
            sigma, correlations = model.sigma_of(0.0), model.correlations(of_zero=True)
            own, flags = model.flags, self._lost_offset(model)
        else:
            sigma, correlations = self._waves.spectra.band_of(index).hidden_offset, []
            own, flags = list(member.flags), []
            if not event.found:
                flags.append(NO_EARTHQUAKE)
            elif model is not None and not self.is_small:
                flags.append(unchecked(model))
        if self.is_small:
            own = [flag for flag in own if flag.code not in _OF_THE_OFFSET]
        return HighPassed(baseline, corner, event, sigma, correlations, own, flags)

    def panels(self) -> list["BandPanel"]:
        """Return what a figure shows of it."""
        from ..plotting.band import BandPanel

        ids = [member.trace.id for member in self.sensor.members]
        is_automatic = self.highpass == "auto" and self.is_high_passed
        panels = []
        for band in (
            self._waves.spectra.bands if is_automatic else [self._waves.spectra.joint]
        ):
            letters = "".join(ids[index][-1] for index in band.components)
            name = f"{ids[0][:-1]}[{letters}]"
            panels.append(BandPanel(name, band, self.corner(band.components[0])))
        return panels

    @cached_property
    def _waves(self) -> SensorWaves:
        return SensorWaves(self.sensor.members, self.found)

    @cached_property
    def _holds_offset(self) -> bool:
        return not self._waves.is_faint and (
            self._is_resolved or self._may_hold_offset()
        )

    @cached_property
    def _is_resolved(self) -> bool:
        """Tell whether the model finds an offset that goes with these waves."""
        parts = [model for model in self.sensor.models if isinstance(model, Component)]
        offsets = [p.offset.value for p in parts if p.sensor.vector.is_resolved]
        return bool(offsets) and (
            self._waves.is_strong
            or math.hypot(*offsets) < _MOST_OVER_WAVES * self._waves.spectra.motion
        )

    def _may_hold_offset(self) -> bool:
        """Look with and without the steps: true and false ones both add power."""
        members = self.sensor.members
        return (
            event_of(members[0], self.sensor.models[0]).found
            and self._waves.spectra.joint.may_hold_offset
            and self._waves.recorded.joint.may_hold_offset
        )

    def _lost_offset(self, model: Component) -> list[Flag]:
        """Say so if a component may have had an offset that matters."""
        doubt, offset = too_uncertain(0.0, model.sigma_of(0.0)), model.offset
        if self.highpass == "auto" or not (doubt or self._is_resolved):
            return [doubt] if doubt else []
        words = (
            f"the high-pass at {self.highpass:g} Hz has removed a permanent offset of "
            f"{offset.value:.3g} +- {offset.sigma:.2g} m"
        )
        flags = [notice("offset_removed", words)]
        with model.member.named():
            warn_of_notices(flags)
        return flags

    def _checked(self, corner: float) -> float:
        for member in self.sensor.members:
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


def unchecked(error: BaselineError) -> Flag:
    """Return the doubt of a record that the offset model had to refuse."""
    return Flag("uncertain", f"its displacement is unchecked: {error.cause}")
