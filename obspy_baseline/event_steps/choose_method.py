"""The tilt estimators that are installed, by name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint

from obspy import Stream, Trace

from ..argument_types import Window
from ..discovery import discover
from ..errors import BaselineError
from ..intake.inspected import InspectedTrace
from ..intake.load import Request, load_sensor
from ..record import Record
from ..spelling import argument, parameter
from ..tilt import Estimate, Tilt, choose_windows, judge


@cache
def tilt_methods() -> dict[str, EntryPoint]:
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
    item: InspectedTrace,
    name: str,
    coda: Window | None,
    options: Mapping[str, object],
    request: Request,
) -> Tilt:
    """Run one tilt method on one loaded trace."""
    if (noise := options.get("noise")) is not None:
        options = {**options, "noise": _noise_record(noise, item.trace.id, request)}
    found = choose_windows(
        item.record, None if coda is None else item.window("coda", coda)
    )
    return judge(found, _estimator(name)(found, **options))


def _noise_record(noise: object, seed_id: str, request: Request) -> Record:
    """Turn a ``noise=`` Trace or Stream into the record for this channel."""
    if isinstance(noise, Record):
        return noise
    if isinstance(noise, Stream):
        noise = next((quiet for quiet in noise if quiet.id == seed_id), None)
    if not isinstance(noise, Trace):
        raise BaselineError(
            f"{argument('noise')} must be a Trace, or a Stream with this channel."
        )
    request = replace(request, pre_event=noise.stats.endtime, event=None)
    (quiet,) = load_sensor([noise], [[0]], request)
    return quiet.record
