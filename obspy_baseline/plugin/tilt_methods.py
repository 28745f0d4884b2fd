"""The tilt of each component, and of a station."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from obspy import Stream, Trace

from ..argument_types import Window
from ..discovery import discover
from ..displacement.referee import Steps
from ..entries import Entries, StationTiltEntry, TiltEntry
from ..errors import BaselineError
from ..flags import Flag, verdict
from ..intake.frame import LEAST_DETERMINANT
from ..intake.inspected import InspectedTrace
from ..intake.load import Request, load_sensor
from ..record import Record
from ..spelling import argument, parameter
from ..tilt import Estimate, Tilt, judge, survey
from ..units import GRAVITY
from .finish import Finished
from .settling import Modelled, settle_steps

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


@cache
def tilt_methods() -> "dict[str, EntryPoint]":
    """Return the entry points of the group ``obspy_baseline.tilt`` by name."""
    return {entry.name: entry for entry in reversed(discover("obspy_baseline.tilt"))}


@cache
def _estimator(name: str) -> Callable[..., Estimate]:
    try:
        return tilt_methods()[name].load()
    except Exception as error:  # another package's code can raise anything
        raise BaselineError(
            f"the tilt method {name!r} cannot be loaded ({error!r}). Reinstall the "
            "package that provides it."
        ) from error


@cache
def tilt_options(name: str) -> list[str]:
    """Return the names of a tilt method's own options."""
    return list(inspect.signature(_estimator(name)).parameters)[1:]


def check_tilt_options(name: str, options: Mapping[str, object]) -> None:
    """Refuse options that a tilt method does not take."""
    try:
        inspect.signature(_estimator(name)).bind(None, **options)
    except TypeError as error:
        raise BaselineError(
            f"method {name!r} {error}. Its options are: "
            f"{', '.join(map(parameter, tilt_options(name)))}."
        ) from None


def analyse(
    item: InspectedTrace, name: str, coda: Window | None, options: Mapping[str, object]
) -> Tilt:
    """Run one tilt method on one loaded trace."""
    found = survey(item.record, None if coda is None else item.window("coda", coda))
    return judge(found, _estimator(name)(found, **options))


def finished_tilt(
    member: InspectedTrace, model: Modelled, name: str, tilt: Tilt, settle: bool
) -> Finished:
    """Remove a tilt, and describe it in ``stats.baseline.tilt``."""
    start, estimate, found = member.start, tilt.estimate, tilt.survey
    removed = bool(tilt.history.any())
    steps = Steps(tilt.baseline, [estimate.onset] * removed, found.coda[0])
    done = settle_steps(member, model, steps, name, settle)
    flags = [flag for flag in tilt.flags if flag not in member.flags]
    size = estimate.acceleration if removed else 0.0
    entry: TiltEntry = {
        "method": name,
        **verdict([*done.flags, *flags], "ok" if removed else "none"),
        "acceleration": size,
        "sigma": found.sigma,
        "onset": start + estimate.onset if removed else None,
        "duration": estimate.duration if removed else None,
        "angle": tilt_angle(size) if member.orientation.horizontal else None,
        "pre_event": start + found.onset,
        "coda": [start + time for time in found.coda],
        "offset": done.offset,
        **done.fields,
    }
    entries: Entries = {"tilt": cast(TiltEntry, {**entry, **estimate.extras})}
    return Finished(member, done.baseline, entries | done.entries)


def with_noise(
    options: dict[str, Any], trace: Trace, request: Request
) -> dict[str, Any]:
    """Turn a ``noise=`` Trace or Stream into the record for this channel."""
    noise = options.get("noise")
    if noise is None or isinstance(noise, Record):
        return options
    if isinstance(noise, Stream):
        noise = next((quiet for quiet in noise if quiet.id == trace.id), None)
    if not isinstance(noise, Trace):
        raise BaselineError(
            f"{argument('noise')} must be a Trace, or a Stream with this channel."
        )
    request = replace(request, pre_event=noise.stats.endtime, event=None)
    (quiet,) = load_sensor([noise], [[0]], request)
    return {**options, "noise": quiet.record}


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
    if len(azimuths) != 2 or None in azimuths:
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
