"""``tilt_compensate``."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..argument_types import Gain, OnError, Output, TiltMethod, Time, Window
from ..errors import choice, naming
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..tilt import Tilt
from ..update import Outcome, Plot, Update
from .finish import plain_options
from .per_sensor import each_sensor
from .settling import checked_settle, modelled
from .tilt_methods import (
    analyse,
    check_tilt_options,
    finished_tilt,
    tilt_methods,
    tilt_options,
    with_noise,
    with_station_tilt,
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
    :param settle: Also remove slow drift, and check the level that remains. ``False``
        removes the step alone, as the papers do.
    :param event: A time near the wanted earthquake, if the trace holds several. The
        trace is cut to that one.
    :param on_error: "skip" leaves a sensor that fails as it is, and corrects the rest.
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
    request = Request(catalog, units, gain, pre_event, event)
    rows: list[tuple[str, Tilt]] = []

    def correct(channels: Channels) -> list[Update]:
        members, tilts, finished = load_sensor(traces, channels, request), [], []
        for member, model in zip(members, modelled(members), strict=True):
            with member.named():
                given = with_noise(options, member.trace, request)
                tilts.append(analyse(member, name, coda, given))
            done = finished_tilt(member, model, name, tilts[-1], settle)
            finished.append(replace(done, used=_used(name, tilts[-1], settle, options)))
        for tilt, done in zip(tilts, finished, strict=True) if plot else ():
            status = done.entries["tilt"]["status"]
            shown = replace(tilt, corrected=done.record, status=status)
            rows.append((done.source.trace.id, shown))
        return [done.update(order) for done in with_station_tilt(finished)]

    def figure() -> "Figure":
        from ..plotting.tilt import plot_tilts

        return plot_tilts(rows)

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
        return analyse(member, name, coda, with_noise(options, trace, request))
