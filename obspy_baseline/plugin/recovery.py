"""The estimators of ``recover_displacement``, and the verdict on their answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple, cast

import numpy as np

from ..argument_types import Highpass
from ..arrays import Array
from ..displacement.at_rest import from_rest, settled
from ..displacement.final_level import FINAL_SECONDS, final_level, too_uncertain
from ..displacement.referee import Steps, level_left, toward_model
from ..displacement.wang import fit_wang
from ..entries import DisplacementEntry, Entries
from ..errors import BaselineError, naming
from ..flags import Flag, verdict, warn_of_notices
from ..intake.inspected import InspectedTrace
from ..intake.load import Request
from ..record import Baseline, Event
from .finish import Finished, peaks, plain_options
from .gnss import Antennas
from .highpass import SensorBand
from .icbm import fit_sensor
from .sensor_event import Component, SensorEvent
from .settling import checked_settle, rejection
from .tilt import finished_tilt, steps_of
from .tilt_methods import analyse, check_tilt_options, tilt_methods, tilt_options

FUSION = "gnss"
_ICBM_OPTIONS = ("min_separation", "max_jumps", "criterion", "max_iterations", "settle")
#: Standard deviations by which a known offset may differ from the record's own.
_CONFLICT = 4.0
#: No offset from geodesy is taken to be better than this, in m, in that comparison.
_GEODETIC_SIGMA = 0.01


class KnownOffset(NamedTuple):
    """An offset from geodesy and its standard deviation, in m."""

    value: float
    sigma: float = 0.0


@dataclass(frozen=True)
class Given:
    """What the caller has given a method besides the record."""

    request: Request
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Any known offset of each of the sensor's channels.
    known: Sequence[KnownOffset | None] = ()
    antennas: Antennas | None = None
    highpass: Highpass = "auto"


@dataclass(frozen=True)
class Solution:
    """An estimator's answer for one component. Offsets are in m."""

    baseline: Baseline
    value: float
    sigma: float
    flags: Sequence[Flag] = ()
    #: Further fields of ``stats.baseline.displacement``, and entries beside it.
    fields: Mapping[str, object] = field(default_factory=dict)
    entries: Entries = field(default_factory=Entries)
    #: Times, and the standard deviation then; by default the model's, scaled to sigma.
    band: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class Recovered:
    """One method's displacement for one trace, with what its figures show."""

    finished: Finished
    entry: DisplacementEntry
    event: Event
    band: tuple[Array, Array]
    usable: SensorBand


#: An estimator returns a solution for each component, and the band that they keep.
Solutions = tuple[list[Solution], SensorBand]
Estimator = Callable[[list[Component], Given], Solutions]


def estimators() -> dict[str, Estimator]:
    """Return the methods of ``recover_displacement`` by name."""
    own: dict[str, Estimator] = {
        "auto": _by_model,
        "wang": _by_wang,
        "icbm": _by_icbm,
        "icbm+wang": _by_icbm_and_wang,
        FUSION: _by_fusion,
    }
    return own | {n: partial(_by_tilt, n) for n in sorted(tilt_methods() - own.keys())}


def options_of(name: str) -> Sequence[str]:
    """Return the names of the options that a method adds."""
    if name in tilt_methods():
        return "coda", "settle", *tilt_options(name)
    return _ICBM_OPTIONS if "icbm" in name else ()


def check_options(name: str, options: Mapping[str, object]) -> None:
    """Refuse options that a method does not take."""
    checked_settle(options.get("settle", True))
    if name in tilt_methods():
        check_tilt_options(name, _without(options, "coda", "settle"))
    elif unknown := set(options) - set(options_of(name)):
        raise BaselineError(f"method {name!r} takes no option {min(unknown)!r}.")


def sensor_of(members: list[InspectedTrace]) -> SensorEvent:
    """Return the sensor whose displacement is to be recovered, or refuse it."""
    for member in members:
        if "displacement" in member.trace.stats.get("baseline", {}):
            with naming(member.trace.id):
                raise BaselineError(
                    "its displacement has already been recovered. Start again from the "
                    "raw data, or use compare_displacement() to try several methods.",
                    code="already_corrected",
                )
    with members[0].named():
        return SensorEvent(members)


def recover(sensor: SensorEvent, name: str, given: Given) -> list[Recovered]:
    """Correct a sensor's components by one method."""
    parts = sensor.components
    with sensor.members[0].named():
        solutions, usable = estimators()[name](parts, given)
    return [
        _judged(part, name, solution, given, usable)
        for part, solution in zip(parts, solutions, strict=True)
    ]


def _judged(
    part: Component, name: str, solution: Solution, given: Given, usable: SensorBand
) -> Recovered:
    start, event = part.member.start, part.event
    # A solution with a band of its own has not needed the model, which is spared.
    flags = [*(part.intake_flags if solution.band else part.flags), *solution.flags]
    if usable.corner:
        flags += usable.flags(part)
    elif vague := too_uncertain(solution.value, solution.sigma):
        flags.append(vague)
    entry: DisplacementEntry = {
        "method": name,
        **verdict(flags),
        "value": solution.value,
        "sigma": solution.sigma,
        "pre_event": start + event.onset,
        "coda": start + event.end,
        "highpass": usable.corner,
    }
    entry = cast(DisplacementEntry, {**entry, **solution.fields})
    used = {"method": name, "pre_event": event.onset, **plain_options(given.options)}
    used["highpass"] = usable.corner
    if entry.get("constrained"):
        used["offset"] = solution.value
    entries: Entries = {**solution.entries, "displacement": entry, "level": None}
    # The offset's error is no part of a high-passed waveform.
    sigma = 0.0 if usable.corner else solution.sigma
    band = solution.band or (part.offset.times, sigma * abs(part.offset.growth))
    finished = Finished(part.member, solution.baseline, entries, used)
    return Recovered(finished, entry, event, band, usable)


def _without(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in names}


def _usable(
    parts: list[Component], highpass: Highpass, steps: Sequence[Steps] = ()
) -> SensorBand:
    members = [part.member for part in parts]
    return SensorBand(members, parts, steps or [None] * len(parts), highpass)


def _filtered(part: Component, usable: SensorBand) -> Solution:
    fields = {"correlations": part.correlations(of_zero=True)}
    return Solution(usable.baseline(part.index), 0.0, part.sigma_of(0.0), (), fields)


def _by_model(parts: list[Component], given: Given) -> Solutions:
    usable = _usable(parts, given.highpass)
    if usable.corner:
        return [_filtered(part, usable) for part in parts], usable
    return [_modelled(*pair) for pair in zip_longest(parts, given.known)], usable


def _modelled(part: Component, known: KnownOffset | None) -> Solution:
    """Remove the most probable baseline, given a known offset if there is one."""
    free = best = part.offset
    fields: dict[str, object] = {"correlations": part.correlations()}
    flags = []
    if known is not None:
        share = known.sigma**2 / (known.sigma**2 + free.sigma**2 or 1.0)
        value = known.value + share * (free.value - known.value)
        best = free.moved_to(value, free.sigma * share**0.5)
        fields = {
            "constrained": True,
            "free_value": free.value,
            "free_sigma": free.sigma,
        }
        spread = np.linalg.norm([free.sigma, known.sigma, _GEODETIC_SIGMA])
        if abs(known.value - free.value) > _CONFLICT * spread:
            words = (
                f"the given offset of {known.value:.3f} m conflicts with the record's "
                f"{free.value:.3f} +- {free.sigma:.3f} m; check its sign and unit"
            )
            flags.append(Flag("offset_conflict", words))
    baseline = part.zero + toward_model(part.record, part.event, best)
    return Solution(baseline, best.value, best.sigma, flags, fields)


def _by_fusion(parts: list[Component], given: Given) -> Solutions:
    """Remove the baseline that GNSS shows, or else fall back on the record alone."""
    assert given.antennas is not None
    sensor, solutions = parts[0].sensor, []
    for part, (fused, fields) in zip(parts, given.antennas.fuse(sensor), strict=True):
        if isinstance(fused, Flag):
            alone = _modelled(part, None)
            solution = replace(alone, flags=[fused], fields={**alone.fields, **fields})
        else:
            record, event = part.record, part.event
            times, curve = sensor.in_own_time(
                part.index, fused.times, fused.baselines[0]
            )
            level = np.interp(times[-1], record.times, record.displacement) - curve[-1]
            span = times[0], times[-1]
            observed = Baseline.through(times, curve, record.dt)
            baseline = settled(record, observed, event, level, span)
            solution = Solution(
                part.zero + baseline,
                final_level(record.without(baseline), event),
                float(fused.band[times > times[-1] - FINAL_SECONDS].mean()),
                fused.flags,
                fields,
                band=(times, fused.band),
            )
        with naming(part.member.trace.id):
            warn_of_notices(solution.flags)
        solutions.append(solution)
    return solutions, _usable(parts, None)


def _compared(part: Component, baseline: Baseline, entries: Entries) -> Solution:
    """Give a method without an error bar its expected error if the model is right."""
    value = final_level(part.member.record.without(baseline), part.event)
    own = entries.get("tilt") or entries.get("icbm")
    flags = []
    if own and own["status"] == "unreliable" and not any(f.serious for f in part.flags):
        flags.append(Flag(own["flags"][0], own["reason"]))
    return Solution(baseline, value, part.sigma_of(value), flags, {}, entries)


def _of_named_method(part: Component, done: Finished) -> Solution:
    """Report a tilt method's or ICBM's level as the displacement."""
    solution = _compared(part, done.baseline, done.entries)
    level = done.entries["level"]
    assert level is not None
    flags = list(solution.flags)
    if "level_rejected" in level["flags"]:
        flags.append(rejection(level["own_value"], part.offset.value))
    fields: dict[str, object] = {key: level[key] for key in ("source", "own_value")}
    if level["highpass"]:
        fields["correlations"] = level["correlations"]
        solution = replace(solution, value=0.0)
    return replace(solution, flags=flags, fields=fields)


def _by_tilt(name: str, parts: list[Component], given: Given) -> Solutions:
    coda, settle = given.options.get("coda"), given.options.get("settle", True)
    options, tilts = _without(given.options, "coda", "settle"), []
    for part in parts:
        with part.member.named():
            tilts.append(analyse(part.member, name, coda, options, given.request))
    usable = _usable(parts, given.highpass, list(map(steps_of, tilts)))
    done = [finished_tilt(usable, i, name, t, settle) for i, t in enumerate(tilts)]
    return list(map(_of_named_method, parts, done)), usable


def _by_icbm(parts: list[Component], given: Given) -> Solutions:
    settle = given.options.get("settle", True)
    members = [part.member for part in parts]
    fit = fit_sensor(members, settle=settle, **_without(given.options, "settle"))
    usable = _usable(parts, given.highpass, fit.steps())
    done = [fit.finished(usable, part.index, settle) for part in parts]
    return list(map(_of_named_method, parts, done)), usable


def _by_wang(parts: list[Component], given: Given) -> Solutions:
    return _with_two_steps(parts, given, [(Baseline(), {})] * len(parts))


def _by_icbm_and_wang(parts: list[Component], given: Given) -> Solutions:
    """Remove ICBM's jumps outside the shaking, and Wang's two steps within it."""
    members = [part.member for part in parts]
    fit = fit_sensor(members, keep="shaking", **_without(given.options, "settle"))
    unfiltered = _usable(parts, None, fit.steps())
    done = [fit.finished(unfiltered, part.index, False) for part in parts]
    return _with_two_steps(parts, given, [(d.baseline, d.entries) for d in done])


def _with_two_steps(
    parts: list[Component], given: Given, earlier: list[tuple[Baseline, Entries]]
) -> Solutions:
    """Add Wang's two steps to the baselines that were removed ``earlier``."""
    found = []
    for part, (before, _) in zip(parts, earlier, strict=True):
        record, event = part.member.record, part.event
        before += record.without(before).with_onset(event.onset).zero()
        fit = fit_wang(record.without(before), event)
        baseline = before + fit.as_baseline(record.dt)
        found.append(Steps(baseline, [fit.t1, fit.t2], event.end))
    usable, solutions = _usable(parts, given.highpass, found), []
    for part, steps, (_, entries) in zip(parts, found, earlier, strict=True):
        if usable.corner:
            entries = cast(Entries, _without(entries, "peaks"))
            solution = replace(_filtered(part, usable), entries=entries)
        else:
            solution = _unsettled(part, steps.baseline, entries)
        t1, t2 = (part.member.start + time for time in steps.times)
        fields = {**solution.fields, "t1": t1, "t2": t2}
        solutions.append(replace(solution, fields=fields))
    return solutions, usable


def _unsettled(part: Component, steps: Baseline, entries: Entries) -> Solution:
    """Remove steps alone. The coda may drift, so the peaks are those at rest."""
    record, event = part.member.record, part.event
    baseline = from_rest(record, steps, event)
    steady = level_left(record.without(baseline), event, event.end)
    measured = peaks(record.without(settled(record, baseline, event, steady)))
    return _compared(part, baseline, {**entries, "peaks": measured})
