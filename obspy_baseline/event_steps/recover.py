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
from ..displacement.offset_check import Steps, level_left, toward_model
from ..displacement.wang import fit_wang
from ..entries import DisplacementEntry, Entries
from ..errors import BaselineError, naming
from ..flags import Flag, notice, verdict, warn_of_notices
from ..intake.inspected import InspectedTrace
from ..intake.load import Request
from ..record import Baseline, Event
from .choose_method import check_tilt_options, tilt_methods, tilt_options
from .find_jumps import measure_jumps
from .find_tilt import finished_tilt, measure_tilts
from .highpass import HighPassed, SensorBand
from .offset_model import Component, LoadedSensor
from .offset_with_gnss import Antennas
from .settle import checked_settle, rejection
from .store import Finished, peaks, plain_options, windows

FUSION = "gnss"
_ICBM_OPTIONS = ("min_separation", "max_jumps", "criterion", "max_iterations", "settle")
#: Standard deviations by which a known offset may differ from the record's own.
_CONFLICT = 4.0
#: No offset from geodesy is taken to be better than this, in m, in that comparison.
_GEODETIC_SIGMA = 0.01
_NO_WINDOWS = "no step could be measured, for want of a quiet start or a coda"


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
Estimator = Callable[[LoadedSensor, Given], Solutions]


def estimators() -> dict[str, Estimator]:
    """Return the methods of ``recover_displacement`` by name."""
    own: dict[str, Estimator] = {
        "auto": _by_model,
        "wang": _by_wang,
        "icbm": _by_icbm,
        "icbm+wang": partial(_by_wang, with_icbm=True),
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


def sensor_of(members: list[InspectedTrace]) -> LoadedSensor:
    """Return the sensor whose displacement is to be recovered, or refuse it."""
    for member in members:
        if "displacement" in member.trace.stats.get("baseline", {}):
            with naming(member.trace.id):
                raise BaselineError(
                    "its displacement has already been recovered. Start again from the "
                    "raw data, or use compare_displacement() to try several methods.",
                    code="already_corrected",
                )
    return LoadedSensor(members)


def recover(sensor: LoadedSensor, name: str, given: Given) -> list[Recovered]:
    """Correct a sensor's components by one method."""
    with sensor.members[0].named():
        solutions, usable = estimators()[name](sensor, given)
        if not usable.is_small:
            sensor.components()  # refuses a record that lacks the model's windows
    return [
        _judged(usable, index, name, solution, given)
        for index, solution in enumerate(solutions)
    ]


def _judged(
    usable: SensorBand, index: int, name: str, solution: Solution, given: Given
) -> Recovered:
    member, corner = usable.sensor.members[index], usable.corner(index)
    if corner:
        filtered = usable.high_passed[index]
        flags = [*filtered.record_flags, *solution.flags, *filtered.flags]
        # The offset's error is no part of a high-passed waveform.
        event, band = filtered.event, (np.zeros(1), np.zeros(1))
    else:
        part = usable.sensor.components()[index]
        # A solution with a band of its own has not needed the model, which is spared.
        flags = [*(part.intake_flags if solution.band else part.flags), *solution.flags]
        if vague := too_uncertain(solution.value, solution.sigma):
            flags.append(vague)
        event = part.event
        band = solution.band or (
            part.offset.times,
            solution.sigma * abs(part.offset.growth),
        )
    entry: DisplacementEntry = {
        "method": name,
        **verdict(flags),
        "value": solution.value,
        "sigma": solution.sigma,
        **windows(member, event),
        "highpass": corner,
    }
    entry = cast(DisplacementEntry, {**entry, **solution.fields})
    used: dict[str, object] = {
        "method": name,
        "pre_event": event.onset if event.found else None,
        **plain_options(given.options),
        "highpass": corner,
    }
    if entry.get("constrained"):
        used["offset"] = solution.value
    entries: Entries = {**solution.entries, "displacement": entry, "level": None}
    finished = Finished(member, solution.baseline, entries, used)
    return Recovered(finished, entry, event, band, usable)


def _without(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in names}


def _filtered(done: HighPassed) -> Solution:
    fields = {"correlations": done.correlations}
    return Solution(done.baseline, 0.0, done.sigma, (), fields)


def _by_model(sensor: LoadedSensor, given: Given) -> Solutions:
    usable = SensorBand(sensor, given.highpass)
    if usable.is_high_passed:
        return list(map(_filtered, usable.high_passed)), usable
    pairs = zip_longest(sensor.components(), given.known)
    return [_modelled(*pair) for pair in pairs], usable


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


def _by_fusion(loaded: LoadedSensor, given: Given) -> Solutions:
    """Remove the baseline that GNSS shows, or else fall back on the record alone."""
    assert given.antennas is not None
    parts = loaded.components()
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
    return solutions, SensorBand(loaded, None)


def _own_flags(entries: Entries, record_flags: Sequence[Flag]) -> list[Flag]:
    """Return the doubt of a method's steps, unless the record's damage explains it."""
    own = entries.get("tilt") or entries.get("icbm")
    if not own or own["status"] != "unreliable" or any(f.serious for f in record_flags):
        return []
    return [Flag(own["flags"][0], own["reason"])]


def _compared(part: Component, baseline: Baseline, entries: Entries) -> Solution:
    """Give a method without an error bar its expected error if the model is right."""
    value = final_level(part.member.record.without(baseline), part.event)
    flags = _own_flags(entries, part.flags)
    return Solution(baseline, value, part.sigma_of(value), flags, {}, entries)


def _of_named_method(usable: SensorBand, index: int, done: Finished) -> Solution:
    """Report a tilt method's or ICBM's level as the displacement."""
    level = done.entries["level"]
    assert level is not None
    if usable.is_high_passed:
        filtered = usable.high_passed[index]
        flags = _own_flags(done.entries, filtered.record_flags)
        solution = replace(_filtered(filtered), entries=done.entries)
    else:
        part = usable.sensor.components()[index]
        solution = _compared(part, done.baseline, done.entries)
        flags = list(solution.flags)
        if "level_rejected" in level["flags"]:
            flags.append(rejection(level["own_value"], part.offset.value))
    fields = {"source": level["source"], "own_value": level["own_value"]}
    return replace(solution, flags=flags, fields={**fields, **solution.fields})


def _by_tilt(name: str, sensor: LoadedSensor, given: Given) -> Solutions:
    coda, settle = given.options.get("coda"), given.options.get("settle", True)
    options = _without(given.options, "coda", "settle")
    tilts, usable = measure_tilts(
        sensor, name, coda, options, given.request, given.highpass
    )
    done = [finished_tilt(usable, i, name, t, settle) for i, t in enumerate(tilts)]
    return [_of_named_method(usable, *each) for each in enumerate(done)], usable


def _by_icbm(sensor: LoadedSensor, given: Given) -> Solutions:
    options = {"settle": True, **given.options}
    fit, usable = measure_jumps(sensor, given.highpass, **options)
    done = [fit.finished(usable, i, options["settle"]) for i in range(len(fit.members))]
    return [_of_named_method(usable, *each) for each in enumerate(done)], usable


def _by_wang(sensor: LoadedSensor, given: Given, with_icbm: bool = False) -> Solutions:
    """Remove Wang's two steps in the shaking, and perhaps ICBM's jumps outside it."""
    try:
        parts = sensor.components()
    except BaselineError:  # a small record goes on without its steps
        solutions, usable = _by_model(sensor, given)
        flags = [notice("no_step_measured", _NO_WINDOWS)]
        return [replace(solution, flags=flags) for solution in solutions], usable
    earlier: list[tuple[Baseline, Entries]] = [(Baseline(), {})] * len(parts)
    if with_icbm:
        options = _without(given.options, "settle")
        jumps, unfiltered = measure_jumps(sensor, None, keep="shaking", **options)
        done = [jumps.finished(unfiltered, part.index, False) for part in parts]
        earlier = [(each.baseline, each.entries) for each in done]
    found = []
    for part, (before, _) in zip(parts, earlier, strict=True):
        record, event = part.member.record, part.event
        before += record.without(before).with_onset(event.onset).zero()
        fit = fit_wang(record.without(before), event)
        baseline = before + fit.as_baseline(record.dt)
        found.append(Steps(baseline, [fit.t1, fit.t2], event.end))
    usable, solutions = SensorBand(sensor, given.highpass, found), []
    for part, steps, (_, entries) in zip(parts, found, earlier, strict=True):
        if usable.is_high_passed:
            entries = cast(Entries, _without(entries, "peaks"))
            filtered = _filtered(usable.high_passed[part.index])
            solution = replace(filtered, entries=entries)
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
