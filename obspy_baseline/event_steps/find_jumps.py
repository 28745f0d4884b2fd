"""Fit the jumps that a sensor's components share, and describe them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from obspy import UTCDateTime

from ..argument_types import (
    Highpass,
    Separation,
    Window,
)
from ..arrays import Array
from ..displacement.offset_check import Steps
from ..entries import Entries, IcbmEntry, Jump
from ..errors import BaselineError
from ..flags import Flag, verdict
from ..intake.alignment import align
from ..intake.inspected import InspectedTrace
from ..jumps.icbm import IcbmFit, fit_icbm
from ..jumps.separation import separation_by_rule
from ..record import Baseline, Record
from ..record.creep import creep, steady_drift
from ..spelling import parameter
from ..tilt.windows import SIGNIFICANT, quietest_coda
from .highpass import SensorBand
from .offset_model import LoadedSensor
from .settle import no_step, settle_steps
from .store import Finished

#: Seconds after the shaking without which no jump in it can be measured.
_LEAST_CODA = 5.0


@dataclass(frozen=True)
class SensorFit:
    """The baseline of one sensor. Times are seconds after ``origin``."""

    members: list[InspectedTrace]
    origin: UTCDateTime
    starts: list[float]
    separation: float
    fit: IcbmFit
    #: The window whose jumps stay in place.
    kept: tuple[float, float] | None
    #: Each component's smooth drift, which was taken out ahead of the fit.
    trends: Sequence[Baseline]

    @property
    def removed(self) -> Array:
        """Whether each jump is removed."""
        first, last = self.kept or (np.inf, np.inf)
        return (self.fit.times < first) | (self.fit.times > last)

    def steps(self) -> list[Steps]:
        """Return each component's jumps that are to be removed."""
        found = []
        for index, member in enumerate(self.members):
            start = self.starts[index]
            own = self.fit.baseline(index, member.record.dt, start, self.removed)
            times = (self.fit.times[self.removed & self._shows(index)] - start).tolist()
            found.append(Steps(own + self.trends[index], times, member.event.end))
        return found

    def finished(self, band: SensorBand, component: int, settle: bool) -> Finished:
        """Remove a component's jumps. Those kept on purpose rule out settling."""
        fit, member, keeps = self.fit, self.members[component], self.kept is not None
        flags = self._flags(member)
        if unmeasured := no_step(band, component, flags):
            flags = [unmeasured]
        settle = settle and not keeps
        done = settle_steps(band, component, "icbm", settle, not unmeasured, keeps)
        summary: IcbmEntry = {
            **verdict([*done.flags, *flags]),
            "converged": fit.converged,
            "min_separation": self.separation,
            "offset": fit.offsets[component],
            "ground_offset": done.offset,
            **done.fields,
        }
        rows = zip(fit.times, fit.amplitudes[component], self.removed, strict=True)
        jumps: list[Jump] = [
            {"time": self.origin + float(time), "amplitude": size, "removed": removed}
            for time, size, removed in rows
            if not unmeasured
        ]
        entries: Entries = {"jumps": jumps, "icbm": summary, **done.entries}
        return Finished(member, done.baseline, entries)

    def _shows(self, component: int) -> Array:
        """Tell which jumps are steps of this component, not only of the others."""
        sizes = np.abs(self.fit.amplitudes[component])
        record = self.members[component].record
        with suppress(BaselineError):  # without a coda, the noise is not known
            if len(sizes):
                jumps = self.fit.baseline(component, record.dt, self.starts[component])
                rest = record.without(jumps + self.trends[component])
                return sizes > SIGNIFICANT * quietest_coda(rest).sigma
        return sizes > 0

    def _flags(self, member: InspectedTrace) -> list[Flag]:
        flags = []
        if not self.fit.converged:
            words = f"the fit did not converge; raise {parameter('max_iterations')}"
            flags.append(Flag("not_converged", words))
        if self.fit.exhausted:
            words = f"there seem to be more jumps; raise {parameter('max_jumps')}"
            flags.append(Flag("more_jumps", words))
        if _lacks_coda(member.record):
            words = "the record ends during the shaking, before the baseline shows"
            flags.append(Flag("no_coda", words))
        return flags


def _lacks_coda(record: Record) -> bool:
    return record.event.found and record.duration - record.event.end < _LEAST_CODA


def measure_jumps(
    sensor: LoadedSensor, highpass: Highpass, *arguments: Any, **options: Any
) -> tuple[SensorFit, SensorBand]:
    """Fit a sensor's jumps; none are sought in a small record that cannot show them."""
    members = sensor.members
    with members[0].named():
        if all(_lacks_coda(member.record) for member in members):
            band = SensorBand(sensor, highpass, [None] * len(members))
            if band.is_small:
                options["max_jumps"] = 0
                return fit_sensor(members, *arguments, **options), band
        fit = fit_sensor(members, *arguments, **options)
    return fit, SensorBand(sensor, highpass, fit.steps())


def _trend(record: Record, settle: bool) -> Baseline:
    """Return the smooth drift that the fit would take for a staircase of jumps."""
    if record.detrended:
        return creep(record, record.event.end)
    return steady_drift(record) if settle else Baseline()


def fit_sensor(
    members: list[InspectedTrace],
    min_separation: float | Separation | None = None,
    keep: Window | Literal["shaking"] | None = None,
    settle: bool = False,
    **options: Any,
) -> SensorFit:
    """Fit the baseline of one sensor's components."""
    origin, starts, common = align(members)
    dt = members[0].record.dt
    if min_separation is None or isinstance(min_separation, str):
        min_separation = separation_by_rule(common, dt, min_separation or "arias")
    kept = None
    if isinstance(keep, str) and keep == "shaking":
        events = [
            (start, m.record.event) for start, m in zip(starts, members, strict=True)
        ]
        spans = [(start + e.onset, start + e.end) for start, e in events if e.found]
        kept = (min(a for a, _ in spans), max(b for _, b in spans)) if spans else None
    elif keep is not None:
        kept = members[int(np.argmin(starts))].window("keep", keep)  # type: ignore[arg-type]
    records = [member.record for member in members]
    trends = [_trend(record, settle and not kept) for record in records]
    velocities = [r.without(t).velocity for r, t in zip(records, trends, strict=True)]
    fit = fit_icbm(velocities, dt, min_separation, starts=starts, **options)
    return SensorFit(members, origin, starts, float(min_separation), fit, kept, trends)
