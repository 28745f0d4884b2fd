"""What ``settle=`` does to the steps of a tilt method or ICBM, and what is stored."""

from dataclasses import dataclass, replace

import numpy as np

from ..displacement.at_rest import from_rest
from ..displacement.final_level import USEFUL_SIGMA, final_level, too_uncertain
from ..displacement.referee import REJECTED, Ruling, Steps, referee
from ..entries import Entries, LevelEntry, SettlingFields
from ..errors import BaselineError
from ..flags import Flag, notice, verdict
from ..intake.inspected import InspectedTrace
from ..intake.removed import as_curve, removed_steps
from ..record import Baseline, Event
from ..spelling import argument, parameter
from .finish import peaks
from .highpass import SensorBand
from .sensor_event import Component, Modelled, event_of


@dataclass(frozen=True)
class Settled:
    """The baseline to subtract, and what is stored about the level that it leaves."""

    baseline: Baseline
    offset: float
    #: The flags of the record itself, once the model has had its say.
    flags: list[Flag]
    #: The fields for the method's own entry, and the entries beside that.
    fields: SettlingFields
    entries: Entries


def checked_settle(settle: object) -> bool:
    """Return the ``settle`` argument, or refuse it."""
    if not isinstance(settle, bool | np.bool_):
        raise BaselineError(
            f"{parameter('settle')} must be True or False, got {settle!r}."
        )
    return bool(settle)


def settle_steps(
    band: SensorBand, index: int, method: str, settle: bool, is_partial: bool = False
) -> Settled:
    """Bring a component without its steps to rest, or only say where it would rest.

    ``is_partial`` says that some steps were left in the record on purpose.
    """
    member, model, steps = band.members[index], band.models[index], band.steps[index]
    assert steps is not None
    event, corner = event_of(member, model), band.corner
    if corner is None:
        ruling = _ruling(member, model, event, steps)
    else:
        ruling = Ruling(band.baseline(index), 0.0)
    at_rest = member.record.without(ruling.baseline)
    baseline, value, measured = ruling.baseline, ruling.level, peaks(at_rest)
    flags = [rejection(ruling.own_level, ruling.level)] if ruling.rejected else []
    if not settle:
        baseline = from_rest(member.record, steps.baseline, member.event)
        record = member.record.without(baseline)
        value = final_level(record, member.event)
        # Its other peaks may be drift, so the settled record's are kept.
        measured["acceleration"] = peaks(record)["acceleration"]
        if abs(value - ruling.level) > USEFUL_SIGMA:
            flags.append(_drift(value, is_partial))

    sigma, correlations, own_flags = None, [], list(member.flags)
    doubt = None
    if isinstance(model, Component):
        own_flags = model.flags
        correlations, sigma = model.correlations(bool(corner)), model.sigma_of(value)
        if corner:
            flags += band.flags(model)
        else:
            doubt = too_uncertain(ruling.level, model.sigma_of(ruling.level))
    elif model.code == "no_earthquake":
        words = "no earthquake stands out from the noise, so no offset is kept"
        flags += [notice("no_earthquake", words)] * settle
    else:
        doubt = Flag("uncertain", f"its displacement is unchecked: {model.cause}")
    if doubt:
        flags.append(doubt)
        if not corner:
            measured["displacement"] = None

    stands = ruling.own_level is not None and not ruling.rejected
    by_model = sigma and not corner
    level: LevelEntry = {
        "method": method,
        **verdict([*own_flags, *flags]),
        "value": value,
        "sigma": sigma,
        "source": "method" if stands or not settle else "model" if by_model else "none",
        "own_value": ruling.own_level,
        "pre_event": member.start + event.onset if event.found else None,
        "coda": member.start + event.end if event.found else None,
        "correlations": correlations,
        "highpass": corner,
    }
    fields: SettlingFields = {
        "settled": settle,
        "offset_ambiguity": sigma if event.found else 0.0,
        "drift": as_curve(baseline - steps.baseline, member.start) if settle else None,
    }
    entries: Entries = {"level": level, "peaks": measured}
    # A baseline that is hidden spoils the level, but not the steps that were found.
    own_flags = [flag for flag in own_flags if flag.code != "hidden_baseline"]
    return Settled(baseline, value, own_flags, fields, entries)


def _ruling(
    member: InspectedTrace, model: Modelled, event: Event, steps: Steps
) -> Ruling:
    earlier = [time - member.start for time, _ in removed_steps(member.trace)]
    # One component's shaking may outlast that of its sensor as a whole.
    last = member.record.event.end + member.record.dt
    times = [min(t, event.end) if t <= last else t for t in (*steps.times, *earlier)]
    steps = replace(steps, times=times)
    if isinstance(model, BaselineError):
        return referee(member.record, event, steps, None)
    steps = replace(steps, baseline=steps.baseline - model.zero)
    ruling = referee(model.record, event, steps, model.offset)
    return replace(ruling, baseline=ruling.baseline + model.zero)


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
