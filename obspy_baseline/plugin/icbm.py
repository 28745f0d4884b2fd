"""``icbm``."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from obspy import Trace

from ..argument_types import Criterion, Gain, OnError, Output, Separation, Time, Window
from ..errors import naming
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..jumps.icbm import check_options
from ..pipeline.jumps import fit_sensor
from ..update import Outcome, Plot, Update
from .per_sensor import each_sensor
from .settling import checked_settle, modelled
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def icbm(
    traces: list[Trace],
    inventory: InventoryLike = None,
    units: str | None = None,
    output: Output | None = None,
    min_separation: float | Separation | None = None,
    max_jumps: int = 8,
    plot: Plot = False,
    keep: Window | Literal["shaking"] | None = None,
    criterion: Criterion = "correlated",
    max_iterations: int = 200,
    pre_event: Time | None = None,
    gain: Gain | None = None,
    settle: bool = True,
    event: Time | None = None,
    on_error: OnError = "raise",
) -> Outcome:
    """Find and remove any number of baseline jumps (von Specht 2020).

    The components of each sensor share their jump times. ``stats.baseline.jumps``
    lists the jumps, ``stats.baseline.icbm`` holds their status, and
    ``stats.baseline.level`` the permanent offset that remains.

    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param output: "ACC", "VEL", "DISP", or ``None`` for what the trace holds.
    :param min_separation: The least time between jumps: seconds, "arias" (the
        default), "brune" or "bandwidth".
    :param max_jumps: The most jumps to try.
    :param plot: ``True`` to show a figure, a file name to save it, or a function to
        receive it.
    :param keep: A (start, end) window, or "shaking", whose jumps are reported but
        left in place for a later displacement step.
    :param criterion: "correlated", or "paper" for the BIC as printed.
    :param max_iterations: The most reweighting steps.
    :param pre_event: When the quiet start ends; only a seismometer needs one.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param settle: Also remove the slow drift that follows the shaking. ``False``, or
        ``keep``, removes the jumps alone, as the paper does.
    :param event: A time near the wanted earthquake, if the trace holds several. The
        trace is cut to that one.
    :param on_error: "skip" leaves a sensor that fails as it is, and corrects the rest.

    Example:

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(jumps=[(120, 0.003), (200, -0.002)])
    >>> tr = synthetic.stream.icbm(synthetic.inventory)[0]
    >>> [round(jump.time - tr.stats.starttime) for jump in tr.stats.baseline.jumps]
    [120, 200]
    """
    with naming(traces[0].id):
        settle, order = checked_settle(settle), output_order(output)
        check_options(max_jumps, criterion, max_iterations)
        request = Request(Catalog(inventory), units, gain, pre_event, event)
    options = {
        "max_jumps": max_jumps,
        "criterion": criterion,
        "max_iterations": max_iterations,
    }
    sensors = []

    def correct(channels: Channels) -> list[Update]:
        members = load_sensor(traces, channels, request)
        with members[0].named():
            fit = fit_sensor(members, min_separation, keep, settle, **options)
        used = {
            "min_separation": fit.separation,
            **options,
            "keep": fit.kept,
            "settle": settle and not fit.kept,
        }
        finished = [
            replace(fit.finished(index, model, settle), used=used)
            for index, model in enumerate(modelled(members))
        ]
        if plot:
            sensors.append((fit, finished))
        return [done.update(order) for done in finished]

    updates = each_sensor(traces, by_sensor(traces), correct, on_error)

    def figure() -> "Figure":
        from ..plotting.icbm import Component, plot_icbm

        rows = []
        for fit, finished in sensors:
            components = [
                Component(done.source.trace.id, start, done.source.record, done.record)
                for done, start in zip(finished, fit.starts, strict=True)
            ]
            rows.append((fit.fit, components))
        return plot_icbm(rows)

    return Outcome(updates, figure)
