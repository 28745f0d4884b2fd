"""``icbm``: from a sensor's traces to the fit of its jumps, and back."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from obspy import Trace

from ..argument_types import (
    Criterion,
    Gain,
    Highpass,
    OnError,
    Output,
    Separation,
    Time,
    Window,
)
from ..errors import naming
from ..event_steps.find_jumps import measure_jumps
from ..event_steps.highpass import checked_highpass
from ..event_steps.offset_model import LoadedSensor
from ..event_steps.settle import checked_settle
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..jumps.icbm import check_options
from ..spelling import argument
from ..update import Outcome, Plot, Update
from .per_sensor import each_sensor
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
    highpass: Highpass = "auto",
) -> Outcome:
    """Find and remove any number of jumps in the baseline of an accelerogram.

    Each jump in acceleration bends the velocity. A segmented line is fitted to the
    velocities of a sensor's components, which share the times of the bends, and the
    Bayesian information criterion (BIC) chooses their number.

    Parameters
    ----------
    self : Stream or Trace
        The raw records, which are corrected in place. Pass all the components of a
        sensor together.
    inventory : Inventory, Response, path or list of these, optional
        The responses. A path names StationXML, RESP, dataless SEED or SAC PZ, as a
        file, a folder or a glob. By default each trace's attached response is used.
    units : str, optional
        What the samples are if they are ground motion already, such as "m/s**2", "g" or
        "cm/s". "counts" vouches for samples that look as if they were scaled.
    output : {"ACC", "VEL", "DISP"} or None, optional
        The quantity, in m/s², m/s or m. It changes no estimate. The default, ``None``,
        is what the sensor measures, whereas `recover_displacement` gives "DISP", and
        `remove_response_causal` "VEL".
    min_separation : float or {"arias", "brune", "bandwidth"}, optional
        The least time between jumps in seconds, or the rule that gives it: the duration
        of the shaking (the default), the source's corner period, or the longest period
        above the noise.
    max_jumps : int, optional
        The most jumps to try, up to 100.
    plot : bool, path or callable, optional
        ``True`` shows a figure, a file name saves it, and a function receives it.
    keep : pair of UTCDateTime or float, or "shaking", optional
        A window whose jumps are reported but left in place, for a later method that
        recovers the displacement.
    criterion : {"correlated", "paper"}, optional
        "correlated" allows for the drift of integrated noise. "paper" is the BIC as
        printed, which takes every sample as independent.
    max_iterations : int, optional
        The most steps of reweighting in the robust fit.
    pre_event : UTCDateTime or float, optional
        The end of the quiet part before the earthquake, as a time or in seconds from
        the trace's start. By default it is found from the record. Only a seismometer
        needs one.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    settle : bool, optional
        Whether to remove the slow drift too, and to check the offset that remains.
        ``False``, or ``keep``, removes the jumps alone, as the paper does.
    event : UTCDateTime or float, optional
        A time near the wanted earthquake, if the trace holds several. The trace is cut
        to that one.
    on_error : {"raise", "skip"}, optional
        "skip" leaves a sensor that fails as it is, and corrects the rest.
    highpass : "auto", float or None, optional
        "auto" keeps the permanent offset where the record can hold one, and otherwise
        removes the long periods that hold only noise. ``None`` always keeps the offset,
        and a number is a corner in Hz.

    Returns
    -------
    Stream or Trace
        ``self``, with float64 samples in SI units. `summary` gives the number of jumps,
        the offset in m and the status. ``stats.baseline.jumps`` lists each jump's
        ``time`` and its ``amplitude`` in m/s². ``stats.baseline.icbm.offset`` is the
        sensor's zero in m/s², and not a displacement.

    Raises
    ------
    BaselineError
        If the units or the response are unknown, the sensor cannot sense zero
        frequency, a gap lies in the shaking, or a record that may hold an offset lacks
        the quiet start that a seismometer needs. No trace has then changed.

    See Also
    --------
    tilt_compensate : One step, with its angle.
    recover_displacement : The more accurate offset.

    References
    ----------
    von Specht (2020), ICBM, Integrated Combined Baseline Modification: an algorithm for
    segmented baseline estimation, Seismological Research Letters 91(1),
    https://doi.org/10.1785/0220190134.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(jumps=[(120, 0.003), (200, -0.002)])
    >>> tr = synthetic.stream.icbm(synthetic.inventory)[0]
    >>> [round(jump.time - tr.stats.starttime) for jump in tr.stats.baseline.jumps]
    [120, 200]
    """
    with naming(traces[0].id):
        settle, order = checked_settle(settle), output_order(output)
        highpass = checked_highpass(
            highpass,
            not settle and argument("settle", False),
            keep is not None and argument("keep"),
        )
        check_options(max_jumps, criterion, max_iterations)
        request = Request(Catalog(inventory), units, gain, pre_event, event)
    options = {
        "max_jumps": max_jumps,
        "criterion": criterion,
        "max_iterations": max_iterations,
    }
    sensors = []

    def correct(channels: Channels) -> list[Update]:
        sensor = LoadedSensor(load_sensor(traces, channels, request))
        fit, band = measure_jumps(
            sensor, highpass, min_separation, keep, settle, **options
        )
        used = {
            "min_separation": fit.separation,
            **options,
            "keep": fit.kept,
            "settle": settle and not fit.kept,
        }
        finished = [
            replace(
                fit.finished(band, index, settle),
                used={**used, "highpass": band.corner(index)},
            )
            for index in range(len(channels))
        ]
        if plot:
            sensors.append((fit, finished, band))
        return [done.update(order) for done in finished]

    updates = each_sensor(traces, by_sensor(traces), correct, on_error)

    def figure() -> "Figure":
        from ..plotting.icbm import Component, plot_icbm

        rows = []
        for fit, finished, _ in sensors:
            components = [
                Component(done.source.trace.id, start, done.source.record, done.record)
                for done, start in zip(finished, fit.starts, strict=True)
            ]
            rows.append((fit.fit, components))
        panels = [panel for _, _, band in sensors for panel in band.panels()]
        return plot_icbm(rows, panels)

    return Outcome(updates, figure)
