"""``icbm``."""

from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..errors import naming
from ..instrument.catalog import InventoryLike
from ..intake.load import load_all
from ..pipeline.jumps import fit_sensor
from ..pipeline.settling import checked_settle
from ..update import Outcome, Plot, Update
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def icbm(
    traces: list[Trace],
    inventory: InventoryLike = None,
    units: str | None = None,
    output: str | None = None,
    min_separation: float | str | None = None,
    max_jumps: int = 8,
    plot: Plot = False,
    keep: Any = None,
    criterion: str = "correlated",
    max_iterations: int = 200,
    pre_event: Any = None,
    gain: str | None = None,
    settle: bool = True,
    event: Any = None,
) -> Outcome:
    """Find and remove any number of baseline jumps (von Specht 2020).

    The components of each sensor share their jump times. ``stats.baseline.jumps``
    lists the jumps, and ``stats.baseline.icbm`` holds the status.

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

    Example:

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(jumps=[(120, 0.003), (200, -0.002)])
    >>> tr = synthetic.stream.icbm(synthetic.inventory)[0]
    >>> [round(jump.time - tr.stats.starttime) for jump in tr.stats.baseline.jumps]
    [120, 200]
    """
    with naming(traces[0].id):
        settle = checked_settle(settle)
    loaded, groups = load_all(traces, inventory, units, gain, pre_event, event)
    options = {
        "max_jumps": max_jumps,
        "criterion": criterion,
        "max_iterations": max_iterations,
    }
    updates: dict[int, Update] = {}
    sensors = []
    for group in groups:
        with loaded[group[0]].named():
            sensor = fit_sensor(
                [loaded[i] for i in group], min_separation, keep, **options
            )
            for component, index in enumerate(group):
                used = {
                    "min_separation": sensor.separation,
                    **options,
                    "keep": sensor.kept,
                    "settle": settle and not sensor.kept,
                }
                done = sensor.finished(component, settle, output)
                updates[index] = loaded[index].update(
                    done.record,
                    output,
                    used,
                    peaks=done.peaks,
                    **sensor.entries(component, done),
                )
        sensors.append(sensor)

    def figure() -> "Figure":
        from ..plotting.icbm import plot_icbm

        return plot_icbm(
            [
                (
                    s.fit,
                    [
                        (m.trace.id, s.starts[i], m.record, s.corrected(i))
                        for i, m in enumerate(s.members)
                    ],
                )
                for s in sensors
            ]
        )

    return Outcome([updates[i] for i in range(len(traces))], figure)
