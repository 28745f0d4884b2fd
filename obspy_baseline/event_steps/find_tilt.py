"""Measure the tilt of each of a sensor's components, and describe it."""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ..argument_types import Highpass, Window
from ..displacement.offset_check import Steps
from ..entries import Entries, StationTiltEntry, TiltEntry
from ..errors import BaselineError
from ..flags import Flag, as_flag, verdict
from ..intake.frame import LEAST_DETERMINANT
from ..intake.inspected import InspectedTrace
from ..intake.load import Request
from ..tilt import Tilt
from ..units import GRAVITY
from .choose_method import analyse
from .highpass import SensorBand
from .offset_model import LoadedSensor
from .settle import no_step, settle_steps
from .store import Finished

#: A component's tilt, or the refusal for want of a window.
Attempt = Tilt | BaselineError
_LACKING = {
    "late_trigger": "the record has no quiet start",
    "no_coda": "the record ends too soon after the shaking",
}
_NO_STEP = dict.fromkeys(
    ("acceleration", "sigma", "onset", "duration", "angle", "pre_event", "coda")
)


def measure_tilts(
    sensor: LoadedSensor,
    name: str,
    coda: Window | None,
    options: Mapping[str, object],
    request: Request,
    highpass: Highpass,
) -> tuple[list[Attempt], SensorBand]:
    """Run a tilt method on each component. Only a small record may lack its windows."""
    tilts: list[Attempt] = []
    for member in sensor.members:
        try:
            with member.named():
                tilts.append(analyse(member, name, coda, options, request))
        except BaselineError as error:
            if error.code not in _LACKING or coda is not None:
                raise
            tilts.append(error)
    band = SensorBand(sensor, highpass, list(map(_steps_of, tilts)))
    for tilt in tilts:
        if isinstance(tilt, BaselineError) and not band.is_small:
            raise tilt
    return tilts, band


def _steps_of(tilt: Attempt) -> Steps | None:
    """Return a tilt as the step that is to be removed, if it is real."""
    if isinstance(tilt, BaselineError):
        return None
    times = [tilt.estimate.onset] if tilt.history.any() else []
    return Steps(tilt.baseline, times, tilt.survey.coda[0])


def finished_tilt(
    band: SensorBand, index: int, name: str, tilt: Attempt, settle: bool
) -> Finished:
    """Remove a tilt, and describe it in ``stats.baseline.tilt``."""
    member = band.sensor.members[index]
    step: dict[str, Any] = {**_NO_STEP}
    if isinstance(tilt, BaselineError):
        flags = [Flag(tilt.code, _LACKING[tilt.code])]
    else:
        flags = [as_flag(flag) for flag in tilt.flags if flag not in member.flags]
        step |= _step_fields(member, tilt)
    if unmeasured := no_step(band, index, flags):
        flags = [unmeasured]
        step |= {"acceleration": 0.0, "angle": None, "onset": None, "duration": None}
    done = settle_steps(band, index, name, settle, not unmeasured)
    entry = {
        "method": name,
        **verdict([*done.flags, *flags], "none" if step["onset"] is None else "ok"),
        **step,
        "offset": done.offset,
        **done.fields,
    }
    entries: Entries = {"tilt": cast(TiltEntry, entry)}
    return Finished(member, done.baseline, entries | done.entries)


def _step_fields(member: InspectedTrace, tilt: Tilt) -> dict[str, Any]:
    start, estimate, found = member.start, tilt.estimate, tilt.survey
    removed = bool(tilt.history.any())
    size = estimate.acceleration if removed else 0.0
    return {
        "acceleration": size,
        "sigma": found.sigma,
        "onset": start + estimate.onset if removed else None,
        "duration": estimate.duration if removed else None,
        "angle": tilt_angle(size) if member.orientation.horizontal else None,
        "pre_event": start + found.onset,
        "coda": [start + time for time in found.coda],
        **estimate.extras,
    }


def tilt_angle(acceleration: float) -> float:
    """Return the tilt in radians that gives this apparent acceleration."""
    return math.asin(max(-1.0, min(1.0, acceleration / GRAVITY)))


def with_station_tilt(finished: list[Finished]) -> list[Finished]:
    """Give a sensor's two horizontals the tilt that they show together."""
    flat = [done for done in finished if done.source.orientation.horizontal]
    azimuths = [done.source.orientation.azimuth for done in flat]
    entry = _station_tilt(azimuths, [done.entries["tilt"] for done in flat])
    for done in finished:
        horizontal = done.source.orientation.horizontal
        done.entries["station_tilt"] = entry if horizontal else None
    return finished


def _station_tilt(
    azimuths: list[Any], entries: list[TiltEntry]
) -> StationTiltEntry | None:
    """Combine two horizontals into the size of the tilt and the side that rose."""
    if len(azimuths) != 2 or None in (*azimuths, *(e["angle"] for e in entries)):
        return None
    radians = np.radians(azimuths)
    axes = np.column_stack([np.cos(radians), np.sin(radians)])
    if abs(np.linalg.det(axes)) < LEAST_DETERMINANT:
        return None
    north, east = np.linalg.solve(axes, [entry["acceleration"] for entry in entries])
    size = math.hypot(north, east)
    # A tiny negative angle would round to 360 in a single remainder.
    azimuth = math.degrees(math.atan2(east, north)) % 360 % 360
    flags = []
    if any(entry["status"] == "unreliable" for entry in entries):
        flags.append(Flag("component_unreliable", "a horizontal's step is unreliable"))
    return {
        **verdict(flags, "ok" if size else "none"),
        "acceleration": size,
        "angle": tilt_angle(size),
        "azimuth": azimuth if size else None,
    }
