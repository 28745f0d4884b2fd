"""The displacement of one sensor's components, by each method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from obspy import Trace

from ..arrays import Array, step
from ..displacement.level import final_level, too_uncertain, with_final_level
from ..displacement.offset import Offset, estimate_offset
from ..displacement.single_step import with_single_step
from ..displacement.wang import fit_wang
from ..errors import BaselineError
from ..flags import Flag, verdict
from ..instrument.catalog import InventoryLike
from ..intake.inspected import InspectedTrace
from ..intake.load import load_all
from ..record import Event, Record, find_event
from ..tilt.survey import LEAST_CODA
from ..update import Update
from .jumps import SensorFit, align, fit_sensor
from .settling import checked_settle
from .tilt import analyse, finished_tilt, tilt_entry

OWN_METHODS = ("auto", "wang", "icbm", "icbm+wang")
ICBM_OPTIONS = ("min_separation", "max_jumps", "criterion", "max_iterations")
#: Deviations by which a known offset may differ from the record's own.
_CONFLICT = 4.0


@dataclass(frozen=True)
class Recovered:
    """One method's displacement for one trace."""

    source: InspectedTrace
    record: Record
    event: Event
    #: ``stats.baseline.displacement``, and what the method adds beside it.
    entry: dict[str, Any]
    others: dict[str, Any]
    #: The standard deviation in m at each sample.
    band: Array

    def update(self, output: str | None, options: Mapping[str, Any]) -> Update:
        """Describe the result for the trace's headers."""
        used = {"method": self.entry["method"], "pre_event": self.event.onset}
        used |= {
            k: v for k, v in options.items() if isinstance(v, int | float | str | tuple)
        }
        if self.entry.get("constrained"):
            used["offset"] = self.entry["value"]
        return self.source.update(
            self.record, output, used, displacement=self.entry, **self.others
        )


def sensors_of(
    traces: list[Trace],
    inventory: InventoryLike,
    units: str | None,
    gain: str | None,
    pre_event: Any,
) -> "list[tuple[list[int], SensorEvent]]":
    """Load the traces, and return each sensor with the indices of its traces."""
    loaded, groups = load_all(traces, inventory, units, gain, pre_event)
    sensors = []
    for group in groups:
        with loaded[group[0]].named():
            sensors.append(
                (group, SensorEvent([loaded[i] for i in group], pre_event is not None))
            )
    return sensors


class SensorEvent:
    """The components of one sensor, and the event that they share."""

    def __init__(self, members: list[InspectedTrace], own_onsets: bool) -> None:
        self.members = members
        _, self.starts, common = align(members)
        shared = find_event(common, members[0].record.dt)
        if not shared.found or shared.is_glitch:
            raise BaselineError(
                "no earthquake stands out from the noise, or a spike or a step hides "
                "it. Use a record with quiet before the shaking and coda after it.",
                code="no_earthquake",
            )
        self._fits: dict[str, SensorFit] = {}
        self.events, self.records = [], []
        for member, start in zip(members, self.starts, strict=True):
            lead = max(self.starts) - start
            onset = member.record.event.onset if own_onsets else shared.onset + lead
            end = max(shared.end + lead, onset + 2.0, onset + 8 * member.record.dt)
            self.events.append(
                replace(shared, onset=onset, end=end, times=shared.times + lead)
            )
            with member.named():
                self.records.append(_as_recorded(member).with_onset(onset).levelled())
                if member.record.duration - end < LEAST_CODA:
                    raise BaselineError(
                        f"the shaking lasts until {end:.1f} s, which leaves less than "
                        f"{LEAST_CODA:g} s of coda to show the baseline. Use a "
                        "longer record.",
                        code="no_coda",
                    )

    @cached_property
    def offsets(self) -> list[Offset]:
        """The Gaussian-process estimate for each component."""
        pairs = zip(self.members, self.records, strict=True)
        jumps = fit_sensor([replace(m, record=r) for m, r in pairs], max_jumps=5).fit
        offsets = [
            estimate_offset(
                self.records,
                index,
                self.events[index],
                list(zip(jumps.times - start, jumps.amplitudes[index], strict=True)),
                [other - start for other in self.starts],
            )
            for index, start in enumerate(self.starts)
        ]
        return with_single_step(offsets, self.records, self.events)

    def recover(
        self,
        component: int,
        name: str,
        options: dict[str, Any],
        known: float | None = None,
    ) -> Recovered:
        """Correct one component by one method."""
        member, event = self.members[component], self.events[component]
        if options and name in ("auto", "wang"):
            raise BaselineError(
                f"method {name!r} takes no option {next(iter(options))!r}."
            )
        best = self.offsets[component]
        reasons = [*self.records[component].doubts, *member.notices]
        others: dict[str, Any] = {}
        entry: dict[str, Any] = {"method": name}
        if name == "auto":
            value = best.value if known is None else known
            sigma = best.sigma if known is None else 0.0
            record = with_final_level(
                best.corrected(self.records[component], value), event, value
            )
            if known is not None:
                entry |= {
                    "constrained": True,
                    "free_value": best.value,
                    "free_sigma": best.sigma,
                }
                if abs(known - best.value) > _CONFLICT * np.hypot(best.sigma, 0.01):
                    words = (
                        f"the given offset of {known:.3f} m conflicts with the "
                        f"record's {best.value:.3f} +- {best.sigma:.3f} m; check its "
                        "sign and unit"
                    )
                    reasons.append(Flag("offset_conflict", words))
        else:
            record, others = self._by_other_method(component, name, options, entry)
            value = final_level(record, event)
            # The method has no error bar of its own: this is its expected error
            # if the Gaussian-process estimate is right.
            sigma = float(np.hypot(best.sigma, value - best.value))
            reasons += [
                Flag(r["flags"][0], r["reason"])
                for r in others.values()
                if "reason" in r and r["status"] == "unreliable" and not reasons
            ]
        if vague := too_uncertain(value, sigma):
            reasons.append(vague)
        start = member.start
        entry |= {
            **verdict(reasons),
            "value": value,
            "sigma": sigma,
        }
        entry |= {"pre_event": start + event.onset, "coda": start + event.end}
        band = sigma * np.abs(np.interp(record.times, best.times, best.growth))
        return Recovered(member, record, event, entry, others, band)

    def _by_other_method(
        self, component: int, name: str, options: dict[str, Any], entry: dict[str, Any]
    ) -> tuple[Record, dict[str, Any]]:
        member, event = self.members[component], self.events[component]
        if name not in OWN_METHODS:
            rest = {k: v for k, v in options.items() if k not in ("coda", "settle")}
            tilt = analyse(member, name, options.get("coda"), rest)
            settles = checked_settle(options.get("settle", True))
            done = finished_tilt(member, tilt, settles, "ACC", "coda" in options)
            return done.record, {"tilt": tilt_entry(member, name, tilt, done)}
        record, others = member.record, {}
        if name != "wang":
            options = dict(options)
            settles = checked_settle(options.pop("settle", True))
            unknown = set(options) - set(ICBM_OPTIONS)
            if unknown:
                raise BaselineError(
                    f"method {name!r} takes no option {min(unknown)!r}."
                )
            key = repr((name, options))  # the components share one fit
            if key not in self._fits:
                keep = None if name == "icbm" else "shaking"
                self._fits[key] = fit_sensor(self.members, keep=keep, **options)
            fit = self._fits[key]
            done = fit.finished(component, settles, "ACC")
            record, others = done.record, fit.entries(component, done)
        if name != "icbm":
            record = (
                replace(record, initial_velocity=0.0).with_onset(event.onset).levelled()
            )
            steps = fit_wang(record, event)
            record = record.minus(steps.baseline(len(record.data), record.dt))
            start = member.start
            entry |= {"t1": start + steps.t1, "t2": start + steps.t2}
        return record, others


def _as_recorded(member: InspectedTrace) -> Record:
    """Put back the steps that earlier methods removed: they are the evidence.

    With the baseline already hidden, the error bar would be far too small.
    """
    record, stats = member.record, member.trace.stats
    stored = stats.get("baseline", {})
    if "displacement" in stored:
        raise BaselineError(
            "its displacement has already been recovered. Start again from the raw "
            "data, or use compare_displacement() to try several methods."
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
        or "type='icbm'" in lines
        or "type='tilt_" in lines
    ):
        doubt = "an earlier correction has hidden its baseline; start from the raw data"
        return record.with_doubts(Flag("hidden_baseline", doubt))
    return record
