"""``tilt_compensate``: from a sensor's traces to the tilt of each, and back."""

import math
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from obspy import Trace

from ..argument_types import Gain, Highpass, OnError, Output, TiltMethod, Time, Window
from ..displacement.referee import Steps
from ..entries import Entries, StationTiltEntry, TiltEntry
from ..errors import choice, naming
from ..flags import Flag, verdict
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.frame import LEAST_DETERMINANT
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..spelling import argument
from ..tilt import Tilt
from ..units import GRAVITY
from ..update import Outcome, Plot, Update
from .finish import Finished, plain_options
from .highpass import SensorBand, checked_highpass
from .per_sensor import each_sensor
from .sensor_event import modelled
from .settling import checked_settle, settle_steps
from .tilt_methods import (
    analyse,
    check_tilt_options,
    tilt_methods,
    tilt_options,
)
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def tilt_compensate(
    traces: list[Trace],
    method: TiltMethod = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    output: Output | None = None,
    plot: Plot = False,
    pre_event: Time | None = None,
    coda: Window | None = None,
    gain: Gain | None = None,
    settle: bool = True,
    event: Time | None = None,
    on_error: OnError = "raise",
    highpass: Highpass = "auto",
    **options: Any,
) -> Outcome:
    """Remove the step in acceleration that an earthquake's tilt leaves.

    This is not for the tilt noise of ocean-bottom sensors. The result is ground
    motion in SI units, ``stats.baseline.tilt`` holds the step and its status, and
    ``stats.baseline.level`` the permanent offset that remains.

    :param method: "kalman", "spectral" or "emd". The inventory may stand here too.
    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param output: "ACC", "VEL", "DISP", or ``None`` for what the trace holds.
    :param plot: ``True`` to show a figure, a file name to save it, or a function to
        receive it.
    :param pre_event: When the quiet start ends. By default it is found.
    :param coda: The (start, end) of the steady baseline after the shaking.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param settle: Also remove slow drift, and check the offset that remains. ``False``
        removes the step alone, as the papers do.
    :param event: A time near the wanted earthquake, if the trace holds several. The
        trace is cut to that one.
    :param on_error: "skip" leaves a sensor that fails as it is, and corrects the rest.
    :param highpass: "auto" keeps the permanent offset where the record can hold one,
        and otherwise removes the long periods that hold only noise. ``None`` always
        keeps it, and a number is a corner in Hz.
    :param options: ``system_variance`` for "kalman"; ``refine`` and ``noise`` (a
        quiet Trace or Stream) for "spectral"; ``split`` and ``smoothing`` for "emd".

    Example:

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(tilt=0.005, offset=0.4, components="E")
    >>> tr = synthetic.stream[0].tilt_compensate("kalman", synthetic.inventory)
    >>> tr.stats.baseline.tilt.status, round(tr.stats.baseline.tilt.acceleration, 4)
    ('ok', 0.005)
    """
    with naming(traces[0].id):
        name, catalog = _method_and_catalog(method, inventory, options)
        settle, order = checked_settle(settle), output_order(output)
        highpass = checked_highpass(highpass, not settle and argument("settle", False))
    request = Request(catalog, units, gain, pre_event, event)
    rows: list[tuple[str, Tilt]] = []
    bands: list[SensorBand] = []

    def correct(channels: Channels) -> list[Update]:
        members, tilts, finished = load_sensor(traces, channels, request), [], []
        for member in members:
            with member.named():
                tilts.append(analyse(member, name, coda, options, request))
        steps = list(map(steps_of, tilts))
        band = SensorBand(members, modelled(members), steps, highpass)
        for index, tilt in enumerate(tilts):
            done = finished_tilt(band, index, name, tilt, settle)
            used = _used(name, tilt, settle, options) | {"highpass": band.corner}
            finished.append(replace(done, used=used))
        if plot:
            bands.append(band)
            for tilt, done in zip(tilts, finished, strict=True):
                status = done.entries["tilt"]["status"]
                shown = replace(tilt, corrected=done.record, status=status)
                rows.append((done.source.trace.id, shown))
        return [done.update(order) for done in with_station_tilt(finished)]

    def figure() -> "Figure":
        from ..plotting.tilt import plot_tilts

        return plot_tilts(rows, [band.panel() for band in bands])

    return Outcome(each_sensor(traces, by_sensor(traces), correct, on_error), figure)


def _used(
    name: str, tilt: Tilt, settle: bool, options: dict[str, Any]
) -> dict[str, object]:
    """Return the values that were really used, for the history."""
    extras = tilt.estimate.extras
    return {
        "method": name,
        "pre_event": tilt.survey.onset,
        "coda": tilt.survey.coda,
        "settle": settle,
        **plain_options(options),
        **{key: extras[key] for key in tilt_options(name) if key in extras},
    }


def _method_and_catalog(
    method: object, inventory: InventoryLike, options: dict[str, Any]
) -> tuple[str, Catalog]:
    """Check the method and its options. The inventory may stand in its place."""
    if inventory is None and _is_inventory(method):
        method, inventory = "kalman", method
    name = choice("method", method, tilt_methods())
    check_tilt_options(name, options)
    return name, Catalog(inventory)


def _is_inventory(value: object) -> bool:
    """Tell metadata, or their path, from the name of a method."""
    if not isinstance(value, str):
        return value is not None
    is_name = value.lower() in map(str.lower, tilt_methods())
    return not is_name and (os.path.exists(value) or any(c in value for c in "./\\*"))


def analyse_tilt(
    trace: Trace,
    method: TiltMethod = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    pre_event: Time | None = None,
    coda: Window | None = None,
    gain: Gain | None = None,
    **options: Any,
) -> Tilt:
    """Return the arrays behind ``tilt_compensate``, and leave the trace as it is.

    ``history`` is the tilt as apparent acceleration, and ``estimate.details`` the
    method's trend, spectrum or modes.
    """
    with naming(trace.id):
        name, catalog = _method_and_catalog(method, inventory, options)
        request = Request(catalog, units, gain, pre_event)
        (member,) = load_sensor([trace], [[0]], request)
        return analyse(member, name, coda, options, request)


def steps_of(tilt: Tilt) -> Steps:
    """Return a tilt as the step that is to be removed, if it is real."""
    times = [tilt.estimate.onset] * bool(tilt.history.any())
    return Steps(tilt.baseline, times, tilt.survey.coda[0])


def finished_tilt(
    band: SensorBand, index: int, name: str, tilt: Tilt, settle: bool
) -> Finished:
    """Remove a tilt, and describe it in ``stats.baseline.tilt``."""
    member, removed = band.members[index], bool(tilt.history.any())
    start, estimate, found = member.start, tilt.estimate, tilt.survey
    done = settle_steps(band, index, name, settle)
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
