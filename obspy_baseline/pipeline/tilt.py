"""The tilt of each component, and of a station."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream, Trace

from ..discovery import discover
from ..displacement.settle import settle
from ..errors import BaselineError
from ..flags import Flag, verdict
from ..intake.checks import check_trace
from ..intake.inspected import InspectedTrace
from ..intake.load import load_all
from ..record import Record
from ..tilt import Estimate, Tilt, judge, survey
from ..units import GRAVITY
from .settling import Finished, finish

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


def analyse(
    item: InspectedTrace, name: str, coda: Any, options: dict[str, Any]
) -> Tilt:
    """Run one tilt method on one loaded trace."""
    try:
        inspect.signature(_estimator(name)).bind(None, **options)
    except TypeError as error:
        raise BaselineError(
            f"method {name!r} {error}. Its options are: "
            f"{', '.join(tilt_options(name))}."
        ) from None
    found = survey(item.record, None if coda is None else item.window("coda", coda))
    return judge(found, _estimator(name)(found, **options))


def finished_tilt(
    item: InspectedTrace, tilt: Tilt, settles: bool, output: str | None, own_coda: bool
) -> Finished:
    """Bring a record without its tilt to rest."""
    event, estimate, dt = item.event, tilt.estimate, item.record.dt
    record, steps, history = tilt.corrected, [], (0.0, 0.0)
    if not tilt.history.any():
        record = tilt.survey.record
    elif event.found:
        if estimate.history is not None:
            event = replace(
                event, end=max(event.end, estimate.onset + (estimate.duration or 0))
            )
            last = min(int(event.end / dt), len(tilt.history) - 1)
            history = tilt.history[:last].sum() * dt, tilt.history[last]
        elif estimate.onset <= max(event.end, item.record.event.end) + dt:
            record = tilt.survey.record
            steps = [(estimate.onset, estimate.acceleration)]
    coda = tilt.survey.coda if own_coda else None
    settled = settle(record, event, steps, history, coda)
    return finish(item, tilt.corrected, settled, settles, output)


def with_noise(
    options: dict[str, Any], trace: Trace, inventory: Any, units: Any, gain: Any
) -> dict[str, Any]:
    """Turn a ``noise=`` Trace or Stream into the record for this channel."""
    noise = options.get("noise")
    if noise is None or isinstance(noise, Record):
        return options
    if isinstance(noise, Stream):
        noise = next((quiet for quiet in noise if quiet.id == trace.id), None)
    if not isinstance(noise, Trace):
        raise BaselineError("noise= must be a Trace, or a Stream with this channel.")
    check_trace(noise)
    (quiet,), _ = load_all([noise], inventory, units, gain, noise.stats.endtime)
    return {**options, "noise": quiet.record}


def tilt_angle(acceleration: float) -> float:
    """Return the tilt in radians that gives this apparent acceleration."""
    return math.asin(max(-1.0, min(1.0, acceleration / GRAVITY)))


def tilt_entry(
    item: InspectedTrace, name: str, tilt: Tilt, finished: Finished
) -> dict[str, Any]:
    """Return ``stats.baseline.tilt``."""
    start, estimate = item.start, tilt.estimate
    removed = bool(tilt.history.any())
    size = estimate.acceleration if removed else 0.0
    entry = {
        "method": name,
        **verdict((*tilt.flags, *finished.flags, *item.notices), tilt.status),
        "acceleration": size,
        "sigma": tilt.survey.sigma,
        "onset": start + estimate.onset if removed else None,
        "duration": estimate.duration if removed else None,
        "angle": tilt_angle(size) if item.orientation.horizontal else None,
        "pre_event": start + tilt.survey.onset,
        "coda": [start + time for time in tilt.survey.coda],
        **estimate.extras,
        "offset": finished.offset,
        **finished.fields,
    }
    return entry


def station_tilt(
    azimuths: list[Any], entries: list[dict[str, Any]]
) -> dict[str, Any] | None:
    """Combine two horizontals into the size of the tilt and the side that rose."""
    if len(azimuths) != 2 or None in azimuths:
        return None
    radians = np.radians(azimuths)
    axes = np.column_stack([np.cos(radians), np.sin(radians)])
    if abs(np.linalg.det(axes)) < 0.5:
        return None
    north, east = np.linalg.solve(axes, [entry["acceleration"] for entry in entries])
    size = math.hypot(north, east)
    # A tiny negative angle would round to 360 in a single remainder.
    azimuth = math.degrees(math.atan2(east, north)) % 360 % 360
    flags = []
    # A flag that concerns only the displacement does not change the step.
    if any(
        entry["status"] == "unreliable" and set(entry["flags"]) - {"uncertain", "drift"}
        for entry in entries
    ):
        flags.append(Flag("component_unreliable", "a horizontal's step is unreliable"))
    return {
        **verdict(flags, "ok" if size else "none"),
        "acceleration": size,
        "angle": tilt_angle(size),
        "azimuth": azimuth if size else None,
    }
