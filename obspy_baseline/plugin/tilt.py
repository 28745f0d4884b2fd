"""``tilt_compensate``."""

from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..errors import choice, naming
from ..instrument.catalog import InventoryLike
from ..intake.checks import check_trace
from ..intake.load import load_all
from ..pipeline.tilt import (
    analyse,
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
        with item.named():
            given = with_noise(options, item.trace, inventory, units, gain)
            tilts.append(analyse(item, name, coda, given))
    entries = [tilt_entry(item, name, t) for item, t in zip(loaded, tilts, strict=True)]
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
        }
        used |= {k: v for k, v in options.items() if isinstance(v, int | float | str)}
        used |= {
            k: v for k, v in tilt.estimate.extras.items() if k in tilt_options(name)
        }
        with item.named():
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
        given = with_noise(options, trace, inventory, units, gain)
        return analyse(item, choice("method", method, tilt_methods()), coda, given)
