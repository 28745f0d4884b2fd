"""The baseline jumps of one sensor's components."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import UTCDateTime

from ..arrays import Array
from ..displacement.settle import settle
from ..errors import BaselineError
from ..flags import Flag, verdict
from ..intake.inspected import InspectedTrace
from ..jumps.icbm import IcbmFit, fit_icbm
from ..jumps.separation import separation_by_rule
from ..record import Record
from .settling import Finished, finish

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

    @property
    def removed(self) -> Array:
        """Whether each jump is removed."""
        first, last = self.kept or (np.inf, np.inf)
        return (self.fit.times < first) | (self.fit.times > last)

    def corrected(self, component: int, jumps: Array | None = None) -> Record:
        """Return a component without its baseline, or with only these jumps gone."""
        record, start, fit = (
            self.members[component].record,
            self.starts[component],
            self.fit,
        )
        baseline = fit.acceleration(
            component,
            len(record.data),
            record.dt,
            start,
            self.removed if jumps is None else jumps,
        )
        return record.minus(
            baseline, fit.velocities[component] + fit.offsets[component] * start
        )

    def finished(self, component: int, settles: bool, output: str | None) -> Finished:
        """Return a component at rest. Jumps that are kept on purpose rule that out."""
        member, record = self.members[component], self.corrected(component)
        event, times = member.event, self.fit.times - self.starts[component]
        inside = event.found & (times >= event.onset) & (times <= event.end)
        steps = list(
            zip(times[inside], self.fit.amplitudes[component, inside], strict=True)
        )
        settled = settle(self.corrected(component, ~inside), event, steps)
        return finish(member, record, settled, settles and not self.kept, output)

    def entries(self, component: int, finished: Finished) -> dict[str, Any]:
        """Return a component's entries for ``stats.baseline``."""
        fit, member = self.fit, self.members[component]
        flags = [*member.flags, *finished.flags]
        if not fit.converged:
            flags.append(
                Flag("not_converged", "the fit did not converge; raise max_iterations")
            )
        if fit.exhausted:
            flags.append(
                Flag(
                    "more_jumps",
                    "the baseline seems to hold more jumps; raise max_jumps",
                )
            )
        event = member.record.event
        if event.found and member.record.duration - event.end < _LEAST_CODA:
            words = "the record ends during the shaking, before the baseline shows"
            flags.append(Flag("no_coda", words))
        summary = {
            **verdict(flags),
            "converged": fit.converged,
            "min_separation": self.separation,
            "offset": fit.offsets[component],
            "ground_offset": finished.offset,
            **finished.fields,
        }
        rows = zip(fit.times, fit.amplitudes[component], self.removed, strict=True)
        jumps = [
            {"time": self.origin + float(time), "amplitude": size, "removed": removed}
            for time, size, removed in rows
        ]
        return {"jumps": jumps, "icbm": summary}


def fit_sensor(
    members: list[InspectedTrace],
    min_separation: float | str | None = None,
    keep: Any = None,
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
        kept = members[int(np.argmin(starts))].window("keep", keep)
    velocities = [member.record.velocity for member in members]
    fit = fit_icbm(velocities, dt, min_separation, starts=starts, **options)
    return SensorFit(members, origin, starts, float(min_separation), fit, kept)


def align(
    members: list[InspectedTrace],
) -> tuple[UTCDateTime, list[float], list[Array]]:
    """Return the first start, each one's lag behind it, and the shared samples."""
    dt = members[0].record.dt
    rates = sorted({member.trace.stats.sampling_rate for member in members})
    if (rates[-1] / rates[0] - 1) * max(len(m.record.data) for m in members) > 0.5:
        raise BaselineError(
            f"its sensor's components have different sampling rates, {rates} Hz. "
            "Resample them to one, or process them one at a time."
        )
    origin = min(member.start for member in members)
    starts = [member.start - origin for member in members]
    rows = [
        member.record.acceleration[round((max(starts) - start) / dt) :]
        for member, start in zip(members, starts, strict=True)
    ]
    shared = min(map(len, rows))
    if shared < 64:
        raise BaselineError(
            "its sensor's components hardly overlap in time. Trim them to a common "
            "span, or process them one at a time."
        )
    return origin, starts, [row[:shared] for row in rows]
