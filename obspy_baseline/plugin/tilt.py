"""``tilt_compensate``."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream, Trace

from ..errors import BaselineError, choice, naming
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import check_trace, window
from ..intake.load import Loaded, load, load_all
from ..record import Record
from ..tilt import Estimate, Tilt, judge, survey
from ..units import GRAVITY
from ..update import Outcome, Plot
from .registry import discover
from .wrapper import method

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from matplotlib.figure import Figure


@method
def tilt_compensate(
    traces: list[Trace],
    method: str = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    output: str | None = None,
    plot: Plot = False,
    pre_event: Any = None,
    coda: Any = None,
    gain: str | None = None,
    **options: Any,
) -> Outcome:
    """Remove the step in acceleration that an earthquake's tilt leaves.

    This is not for the tilt noise of ocean-bottom sensors. The result is ground
    motion in SI units, and ``stats.baseline.tilt`` holds the step and its status.

    :param method: "kalman", "spectral" or "emd".
    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param output: "ACC", "VEL", "DISP", or ``None`` for what the trace holds.
    :param plot: ``True`` to show a figure, or a file name to save it.
    :param pre_event: When the quiet start ends. By default it is found.
    :param coda: The (start, end) of the steady baseline after the shaking.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param options: ``system_variance`` for "kalman"; ``refine`` and ``noise`` (a
        quiet Trace or Stream) for "spectral"; ``split`` and ``smoothing`` for "emd".

    Example:

    >>> import obspy_baseline as ob
    >>> made = ob.synthetic.earthquake(tilt=0.005, offset=0.4, components="E")
    >>> tr = made.stream.tilt_compensate("kalman", made.inventory, output="DISP")[0]
    >>> tr.stats.baseline.tilt.status, round(tr.stats.baseline.tilt.acceleration, 4)
    ('ok', 0.005)
    """
    with naming(traces[0].id):
        name = choice("method", method, tilt_methods())
    loaded, groups = load_all(traces, inventory, units, gain, pre_event)
    tilts = []
    for item in loaded:
        with naming(item.trace.id):
            given = _with_noise(options, item.trace, inventory, units, gain)
            tilts.append(analyse(item, name, coda, given))
    entries = [tilt_entry(item, name, t) for item, t in zip(loaded, tilts, strict=True)]
    stations: dict[int, Any] = {}
    for group in groups:
        flat = [i for i in group if loaded[i].orientation.horizontal]
        azimuths = [loaded[i].orientation.azimuth for i in flat]
        stations |= dict.fromkeys(
            flat, _station_tilt(azimuths, [entries[i] for i in flat])
        )

    updates = []
    for i, (item, tilt) in enumerate(zip(loaded, tilts, strict=True)):
        used = {
            "method": name,
            "pre_event": tilt.survey.onset,
            "coda": tilt.survey.coda,
        }
        used |= {k: v for k, v in options.items() if isinstance(v, int | float | str)}
        used |= {
            k: v for k, v in tilt.estimate.extras.items() if k in tilt_options(name)
        }
        with naming(item.trace.id):
            results = {"tilt": entries[i], "station_tilt": stations.get(i)}
            updates.append(item.update(tilt.corrected, output, used, **results))

    def figure() -> "Figure":
        from ..plotting.tilt import plot_tilts

        return plot_tilts([(t.id, tilt) for t, tilt in zip(traces, tilts, strict=True)])

    return Outcome(updates, figure)


def analyse_tilt(
    trace: Trace,
    method: str = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    pre_event: Any = None,
    coda: Any = None,
    gain: str | None = None,
    **options: Any,
) -> Tilt:
    """Return the arrays behind ``tilt_compensate``, and leave the trace as it is.

    ``history`` is the tilt as apparent acceleration, and ``estimate.details`` the
    method's trend, spectrum or modes.
    """
    with naming(trace.id):
        check_trace(trace)
        (item,), _ = load_all([trace], inventory, units, gain, pre_event)
        given = _with_noise(options, trace, inventory, units, gain)
        return analyse(item, choice("method", method, tilt_methods()), coda, given)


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


def analyse(item: Loaded, name: str, coda: Any, options: dict[str, Any]) -> Tilt:
    """Run one tilt method on one loaded trace."""
    try:
        inspect.signature(_estimator(name)).bind(None, **options)
    except TypeError as error:
        raise BaselineError(
            f"method {name!r} {error}. Its options are: "
            f"{', '.join(tilt_options(name))}."
        ) from None
    found = survey(
        item.record, None if coda is None else window("coda", coda, item.trace)
    )
    return judge(found, _estimator(name)(found, **options))


def _with_noise(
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
    whole_trace = noise.stats.endtime
    record = load(noise, Catalog(inventory), units, gain, whole_trace).record
    return {**options, "noise": record}


def _angle(acceleration: float) -> float:
    return math.asin(max(-1.0, min(1.0, acceleration / GRAVITY)))


def tilt_entry(item: Loaded, name: str, tilt: Tilt) -> dict[str, Any]:
    """Return ``stats.baseline.tilt``."""
    start, estimate = item.trace.stats.starttime, tilt.estimate
    removed = bool(tilt.history.any())
    size = estimate.acceleration if removed else 0.0
    entry = {
        "method": name,
        "status": tilt.status,
        "acceleration": size,
        "sigma": tilt.survey.sigma,
        "onset": start + estimate.onset if removed else None,
        "duration": estimate.duration if removed else None,
        "angle": _angle(size) if item.orientation.horizontal else None,
        "pre_event": start + tilt.survey.onset,
        "coda": [start + time for time in tilt.survey.coda],
        **estimate.extras,
    }
    return {**entry, "reason": tilt.reason} if tilt.reason else entry


def _station_tilt(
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
    result = {
        "status": "ok" if size else "none",
        "acceleration": size,
        "angle": _angle(size),
        "azimuth": math.degrees(math.atan2(east, north)) % 360 if size else None,
    }
    if any(entry["status"] == "unreliable" for entry in entries):
        result |= {
            "status": "unreliable",
            "reason": "a horizontal's step is unreliable.",
        }
    return result
