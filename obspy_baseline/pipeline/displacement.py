"""The displacement of one sensor's components, by each method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..displacement.final_level import final_level, too_uncertain, with_final_level
from ..displacement.model import Offset, without_curve
from ..displacement.settle import settle
from ..displacement.wang import fit_wang
from ..errors import BaselineError
from ..flags import Flag, verdict
from ..fusion.fuse import Fused
from ..instrument.catalog import InventoryLike
from ..intake.inspected import InspectedTrace, peaks
from ..intake.load import load_all
from ..plugin.gnss import fusion_fields
from ..plugin.model_flags import JUDGED_BY_MODEL, model_flags
from ..record import Event, Record
from ..update import Update
from .jumps import fit_sensor
from .sensor_event import SensorEvent
from .settling import checked_settle
from .tilt import analyse, finished_tilt, tilt_entry

OWN_METHODS = ("auto", "wang", "icbm", "icbm+wang")
FUSION = "gnss"
ICBM_OPTIONS = ("min_separation", "max_jumps", "criterion", "max_iterations", "settle")
#: Standard deviations by which a known offset may differ from the record's own.
_CONFLICT = 4.0


class KnownOffset(NamedTuple):
    """An offset from geodesy and its standard deviation, in m."""

    value: float
    sigma: float = 0.0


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


@dataclass
class _Solution:
    """A method's answer for one component, before its status is decided."""

    record: Record
    value: float
    sigma: float
    band: Array
    flags: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    others: dict[str, Any] = field(default_factory=dict)


def sensors_of(
    traces: list[Trace],
    inventory: InventoryLike,
    units: str | None,
    gain: str | None,
    pre_event: Any,
    event: Any = None,
) -> list[tuple[list[int], SensorEvent]]:
    """Inspect the traces, and return each sensor with the indices of its traces."""
    inspected, groups = load_all(traces, inventory, units, gain, pre_event, event)
    sensors = []
    for group in groups:
        with inspected[group[0]].named():
            members = [inspected[index] for index in group]
            sensors.append((group, SensorEvent(members, pre_event is not None)))
    return sensors


def recover(
    sensor: SensorEvent,
    name: str,
    options: dict[str, Any],
    known: list[KnownOffset | None] | None = None,
    fusions: list[Fused | Flag] | None = None,
) -> list[Recovered]:
    """Correct a sensor's components by one method."""
    components = range(len(sensor.members))
    with sensor.members[0].named():
        _check_options(name, options)
        if fusions is not None:
            solutions = [
                _by_fusion(sensor, index, fusions[index]) for index in components
            ]
        elif name == "auto":
            solutions = [
                _by_model(sensor, i, known[i] if known else None) for i in components
            ]
        elif name in OWN_METHODS:
            solutions = _by_jumps(sensor, name, options)
    if fusions is None and name not in OWN_METHODS:
        solutions = [_by_tilt(sensor, index, name, options) for index in components]
    return [_judged(sensor, index, name, solutions[index]) for index in components]


def _check_options(name: str, options: dict[str, Any]) -> None:
    if name in (*OWN_METHODS, FUSION):
        allowed = ICBM_OPTIONS if "icbm" in name else ()
        if unknown := set(options) - set(allowed):
            raise BaselineError(f"method {name!r} takes no option {min(unknown)!r}.")


def _judged(
    sensor: SensorEvent, index: int, name: str, solution: _Solution
) -> Recovered:
    member, event = sensor.members[index], sensor.events[index]
    known = [*sensor.records[index].doubts, *member.notices]
    flags = [f for f in known if getattr(f, "code", "") not in JUDGED_BY_MODEL]
    flags += [*model_flags(sensor, index), *solution.flags]
    if vague := too_uncertain(solution.value, solution.sigma):
        flags.append(vague)
    entry = {
        "method": name,
        **verdict(flags),
        "value": solution.value,
        "sigma": solution.sigma,
        "pre_event": member.start + event.onset,
        "coda": member.start + event.end,
        **solution.fields,
    }
    return Recovered(
        member, solution.record, event, entry, solution.others, solution.band
    )


def _own_offset(sensor: SensorEvent, index: int) -> Offset:
    offset = sensor.vector.offsets[index]
    times, baseline = sensor.in_own_time(index, offset.times, offset.baseline)
    return replace(offset, times=times, baseline=baseline)


def _band(record: Record, offset: Offset, sigma: float) -> Array:
    return sigma * np.abs(np.interp(record.times, offset.times, offset.growth))


def _by_model(sensor: SensorEvent, index: int, known: KnownOffset | None) -> _Solution:
    """Remove the most probable baseline, given a known offset if there is one."""
    best, flags = _own_offset(sensor, index), []
    value, sigma = best.value, best.sigma
    fields: dict[str, Any] = {}
    if known is None:
        covariance = sensor.vector.covariance
        scales = np.sqrt(np.diag(covariance)).clip(1e-150)
        fields["correlations"] = [
            {
                "channel": other.trace.stats.channel,
                "value": covariance[index, k] / scales[index] / scales[k],
            }
            for k, other in enumerate(sensor.members)
            if k != index and covariance[index, k]
        ]
    else:
        share = (
            known.sigma**2 / (known.sigma**2 + best.sigma**2) if known.sigma else 0.0
        )
        value, sigma = (
            known.value + share * (best.value - known.value),
            best.sigma * share**0.5,
        )
        fields = {
            "constrained": True,
            "free_value": best.value,
            "free_sigma": best.sigma,
        }
        if abs(known.value - best.value) > _CONFLICT * np.linalg.norm(
            [best.sigma, known.sigma, 0.01]
        ):
            words = (
                f"the given offset of {known.value:.3f} m conflicts with the record's "
                f"{best.value:.3f} +- {best.sigma:.3f} m; check its sign and unit"
            )
            flags.append(Flag("offset_conflict", words))
    record = best.corrected(sensor.records[index], value)
    record = with_final_level(record, sensor.events[index], value)
    return _Solution(record, value, sigma, _band(record, best, sigma), [*flags], fields)


def _by_fusion(sensor: SensorEvent, index: int, fused: Fused | Flag) -> _Solution:
    """Remove the baseline that GNSS shows, or else fall back on the record alone."""
    fields = fusion_fields(fused)
    if isinstance(fused, Flag):
        solution = _by_model(sensor, index, None)
        return replace(solution, flags=[fused], fields=solution.fields | fields)
    times, baseline = sensor.in_own_time(index, fused.times, fused.baselines[0])
    level = np.interp(
        times[-1], sensor.records[index].times, sensor.records[index].displacement
    )
    record = without_curve(sensor.records[index], times, baseline, level - baseline[-1])
    band = np.interp(record.times, times, fused.band)
    value, sigma = (
        final_level(record, sensor.events[index]),
        float(fused.band[-200:].mean()),
    )
    return _Solution(record, value, sigma, band, [*fused.flags], fields)


def _compared(
    sensor: SensorEvent, index: int, record: Record, others: dict[str, Any]
) -> _Solution:
    """Give a method without an error bar its expected error if "auto" is right."""
    best, value = _own_offset(sensor, index), final_level(record, sensor.events[index])
    sigma = float(np.hypot(best.sigma, value - best.value))
    flags: list[str] = []
    for entry in (others.get("tilt"), others.get("icbm")):
        if (
            entry
            and entry["status"] == "unreliable"
            and not sensor.records[index].doubts
        ):
            flags.append(Flag(entry["flags"][0], entry["reason"]))
    return _Solution(
        record, value, sigma, _band(record, best, sigma), flags, {}, others
    )


def _by_tilt(
    sensor: SensorEvent, index: int, name: str, options: dict[str, Any]
) -> _Solution:
    member = sensor.members[index]
    with member.named():
        rest = {k: v for k, v in options.items() if k not in ("coda", "settle")}
        tilt = analyse(member, name, options.get("coda"), rest)
        settles = checked_settle(options.get("settle", True))
        done = finished_tilt(
            member, tilt, settles, "ACC", options.get("coda") is not None
        )
        return _compared(
            sensor, index, done.record, {"tilt": tilt_entry(member, name, tilt, done)}
        )


def _by_jumps(
    sensor: SensorEvent, name: str, options: dict[str, Any]
) -> list[_Solution]:
    """Apply ICBM, Wang's two steps, or ICBM outside the shaking and Wang's within."""
    rest = {key: value for key, value in options.items() if key != "settle"}
    settles, fit = checked_settle(options.get("settle", True)), None
    if name != "wang":
        fit = fit_sensor(
            sensor.members, keep=None if name == "icbm" else "shaking", **rest
        )
    solutions = []
    for index, (member, event) in enumerate(
        zip(sensor.members, sensor.events, strict=True)
    ):
        record, others, fields = member.record, {}, {}
        if fit is not None:
            done = fit.finished(index, settles, "ACC")
            record, others = done.record, fit.entries(index, done)
        if name != "icbm":
            record = (
                replace(record, initial_velocity=0.0).with_onset(event.onset).levelled()
            )
            steps = fit_wang(record, event)
            record = record.minus(steps.baseline(len(record.data), record.dt))
            fields = {"t1": member.start + steps.t1, "t2": member.start + steps.t2}
            others["peaks"] = peaks(settle(record, event).record)  # its coda may drift
        solutions.append(
            replace(_compared(sensor, index, record, others), fields=fields)
        )
    return solutions
