"""``tilt_compensate``."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..errors import choice, naming
from ..instrument.catalog import InventoryLike
from ..intake.checks import check_trace
from ..intake.load import load_all
from ..pipeline.settling import checked_settle
from ..pipeline.tilt import (
    analyse,
    finished_tilt,
    station_tilt,
    tilt_entry,
    tilt_methods,
    tilt_options,
    with_noise,
)
from ..tilt import Tilt
from ..update import Outcome, Plot
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def tilt_compensate(
    traces: list[Trace],
    method: Any = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    output: str | None = None,
    plot: Plot = False,
    pre_event: Any = None,
    coda: Any = None,
    gain: str | None = None,
    settle: bool = True,
    event: Any = None,
    **options: Any,
) -> Outcome:
    """Remove the step in acceleration that an earthquake's tilt leaves.

    This is not for the tilt noise of ocean-bottom sensors. The result is ground
    motion in SI units, and ``stats.baseline.tilt`` holds the step and its status.

    :param method: "kalman", "spectral" or "emd". The inventory may stand here too.
    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param output: "ACC", "VEL", "DISP", or ``None`` for what the trace holds.
    :param plot: ``True`` to show a figure, a file name to save it, or a function to
        receive it.
    :param pre_event: When the quiet start ends. By default it is found.
    :param coda: The (start, end) of the steady baseline after the shaking.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param settle: Also remove the slow drift that follows the shaking. ``False``
        removes the step alone, as the papers do.
    :param event: A time near the wanted earthquake, if the trace holds several. The
        trace is cut to that one.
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
        if inventory is None and _is_inventory(method):
            method, inventory = "kalman", method
        name, settle = choice("method", method, tilt_methods()), checked_settle(settle)
    loaded, groups = load_all(traces, inventory, units, gain, pre_event, event)
    tilts, finished, entries = [], [], []
    for item in loaded:
        with item.named():
            given = with_noise(options, item.trace, inventory, units, gain)
            tilts.append(analyse(item, name, coda, given))
            finished.append(
                finished_tilt(item, tilts[-1], settle, output, coda is not None)
            )
            entries.append(tilt_entry(item, name, tilts[-1], finished[-1]))
    stations: dict[int, Any] = {}
    for group in groups:
        flat = [i for i in group if loaded[i].orientation.horizontal]
        azimuths = [loaded[i].orientation.azimuth for i in flat]
        stations |= dict.fromkeys(
            flat, station_tilt(azimuths, [entries[i] for i in flat])
        )

    updates = []
    for i, (item, tilt) in enumerate(zip(loaded, tilts, strict=True)):
        used = {
            "method": name,
            "pre_event": tilt.survey.onset,
            "coda": tilt.survey.coda,
            "settle": settle,
        }
        used |= {k: v for k, v in options.items() if isinstance(v, int | float | str)}
        used |= {
            k: v for k, v in tilt.estimate.extras.items() if k in tilt_options(name)
        }
        with item.named():
            results = {"tilt": entries[i], "station_tilt": stations.get(i)}
            results["peaks"] = finished[i].peaks
            updates.append(item.update(finished[i].record, output, used, **results))

    def figure() -> "Figure":
        from ..plotting.tilt import plot_tilts

        return plot_tilts(
            [
                (trace.id, replace(tilt, corrected=done.record, status=entry["status"]))
                for trace, tilt, done, entry in zip(
                    traces, tilts, finished, entries, strict=True
                )
            ]
        )

    return Outcome(updates, figure)


def _is_inventory(value: Any) -> bool:
    """Tell metadata, or their path, from the name of a method."""
    if not isinstance(value, str):
        return value is not None
    is_name = value.lower() in map(str.lower, tilt_methods())
    return not is_name and (os.path.exists(value) or any(c in value for c in "./\\*"))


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
        if inventory is None and _is_inventory(method):
            method, inventory = "kalman", method
        (item,), _ = load_all([trace], inventory, units, gain, pre_event)
        given = with_noise(options, trace, inventory, units, gain)
        return analyse(item, choice("method", method, tilt_methods()), coda, given)
