"""What ``settle=`` does to the steps of a tilt method or ICBM, and what is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..displacement.at_rest import from_rest
from ..displacement.final_level import USEFUL_SIGMA, final_level, too_uncertain
from ..displacement.offset_check import REJECTED, CheckedOffset, Steps, check_offset
from ..entries import Entries, LevelEntry, SettlingFields
from ..errors import BaselineError
from ..flags import Flag, notice, verdict
from ..intake.inspected import InspectedTrace
from ..provenance.removed import as_curve, removed_steps
from ..record import Baseline, Event
from ..spelling import argument, parameter
from .highpass import NO_EARTHQUAKE, HighPassed, SensorBand, unchecked
from .offset_model import Component, Modelled, event_of
from .store import peaks, windows


@dataclass(frozen=True)
class Settled:
    """The baseline to subtract, and what is stored about the level that it leaves."""

    baseline: Baseline
    #: The flags of the record itself, once the model has had its say.
    record_flags: list[Flag]
    #: The fields for the method's own entry, and the entries beside that.
    fields: SettlingFields
    entries: Entries

    @property
    def offset(self) -> float:
        """The level in m at which the ground is left."""
        return cast(LevelEntry, self.entries["level"])["value"]

    @property
    def flags(self) -> list[Flag]:
        """The flags that bear on the steps. A hidden baseline spoils only the level."""
        return [flag for flag in self.record_flags if flag.code != "hidden_baseline"]


def checked_settle(settle: object) -> bool:
    """Return the ``settle`` argument, or refuse it."""
    if not isinstance(settle, bool | np.bool_):
        raise BaselineError(
            f"{parameter('settle')} must be True or False, got {settle!r}."
        )
    return bool(settle)


def settle_steps(
    band: SensorBand,
    index: int,
    method: str,
    settle: bool,
    is_measured: bool = True,
    is_partial: bool = False,
) -> Settled:
    """Bring a component without its steps to rest, or only say where it would rest.

    Unless they count as ``is_measured``, the steps are stored as part of the drift.
    ``is_partial`` says that some steps were left in the record on purpose.
    """
    member, steps = band.sensor.members[index], band.found[index]
    if band.is_high_passed:
        reported = steps if is_measured else None
        return _high_passed(member, band.high_passed[index], method, reported)
    assert steps is not None
    model = band.sensor.models[index]
    event = event_of(member, model)
    checked = _checked_offset(member, model, event, steps)
    at_rest = member.record.without(checked.baseline)
    baseline, value, measured = checked.baseline, checked.level, peaks(at_rest)
    flags = [rejection(checked.own_level, checked.level)] if checked.rejected else []
    if not settle:
        baseline = from_rest(member.record, steps.baseline, member.event)
        record = member.record.without(baseline)
        value = final_level(record, member.event)
        # Its other peaks may be drift, so the settled record's are kept.
        measured["acceleration"] = peaks(record)["acceleration"]
        if abs(value - checked.level) > USEFUL_SIGMA:
            flags.append(_drift(value, is_partial))

    sigma, correlations, own_flags, doubt = None, [], list(member.flags), None
    if isinstance(model, Component):
        own_flags = model.flags
        correlations, sigma = model.correlations(), model.sigma_of(value)
        doubt = too_uncertain(checked.level, model.sigma_of(checked.level))
    elif model.code != "no_earthquake":
        doubt = unchecked(model)
    elif settle:
        flags.append(NO_EARTHQUAKE)
    if doubt:
        flags.append(doubt)
        measured["displacement"] = None

    stands = checked.own_level is not None and not checked.rejected
    level: LevelEntry = {
        "method": method,
        **verdict([*own_flags, *flags]),
        "value": value,
        "sigma": sigma,
        "source": "method" if stands or not settle else "model" if sigma else "none",
        "own_value": checked.own_level,
        **windows(member, event),
        "correlations": correlations,
        "highpass": None,
    }
    drift = baseline - steps.baseline if settle else None
    fields = _fields(member, level, drift)
    return Settled(baseline, own_flags, fields, {"level": level, "peaks": measured})


def _high_passed(
    member: InspectedTrace, done: HighPassed, method: str, steps: Steps | None
) -> Settled:
    level: LevelEntry = {
        "method": method,
        **verdict([*done.record_flags, *done.flags]),
        "value": 0.0,
        "sigma": done.sigma,
        "source": "none",
        "own_value": None,
        **windows(member, done.event),
        "correlations": done.correlations,
        "highpass": done.corner,
    }
    drift = done.baseline - steps.baseline if steps else done.baseline
    fields = _fields(member, level, drift)
    return Settled(done.baseline, done.record_flags, fields, {"level": level})


def _fields(
    member: InspectedTrace, level: LevelEntry, drift: Baseline | None
) -> SettlingFields:
    return {
        "settled": drift is not None,
        "offset_ambiguity": 0.0 if level["coda"] is None else level["sigma"],
        "drift": None if drift is None else as_curve(drift, member.start),
    }


def _checked_offset(
    member: InspectedTrace, model: Modelled, event: Event, steps: Steps
) -> CheckedOffset:
    earlier = [time - member.start for time, _ in removed_steps(member.trace)]
    # One component's shaking may outlast that of its sensor as a whole.
    last = member.record.event.end + member.record.dt
    times = [min(t, event.end) if t <= last else t for t in (*steps.times, *earlier)]
    steps = replace(steps, times=times)
    if isinstance(model, BaselineError):
        return check_offset(member.record, event, steps, None)
    steps = replace(steps, baseline=steps.baseline - model.zero)
    checked = check_offset(model.record, event, steps, model.offset)
    return replace(checked, baseline=checked.baseline + model.zero)


def rejection(own: float | None, model: float) -> Flag:
    """Return the notice that the model rejects the level which a method leaves."""
    return notice(
        "level_rejected",
        f"the method's own steps leave an offset of {own:.3g} m, which is over "
        f"{REJECTED:g} standard deviations from the offset model's {model:.3g} m",
    )


def _drift(value: float, is_partial: bool) -> Flag:
    words = f"the displacement drifts to {value:.2f} m after the shaking"
    if is_partial:
        return Flag("jumps_kept", f"{words}, with the jumps that were kept")
    advice = argument("settle", True)
    return Flag("drift", f"{words}; {advice} removes that drift")


def no_step(band: SensorBand, index: int, doubts: Sequence[Flag]) -> Flag | None:
    """Return the notice that a small record's steps are in doubt, if they are.

    Its displacement does not rest on them, so they are withheld and it stays usable.
    """
    member = band.sensor.members[index]
    reasons = doubts or [flag for flag in member.flags if flag.code == "late_trigger"]
    if not reasons or not band.is_small:
        return None
    words = f"no step could be measured, because {'; '.join(reasons)}"
    return notice("no_step_measured", words)
