"""``compare_displacement``: the offsets that several methods find in one record."""

from collections.abc import Sequence

from obspy import Stream, Trace

from ..argument_types import DisplacementMethod, Gain, Highpass, Time
from ..errors import BaselineError, choice, naming
from ..event_steps.highpass import checked_highpass
from ..event_steps.offset_with_gnss import Antennas
from ..event_steps.recover import (
    FUSION,
    Given,
    Recovered,
    estimators,
    recover,
    sensor_of,
)
from ..event_steps.to_figures import comparison_figure
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.grouping import by_sensor
from ..intake.load import Request, load_sensor
from ..intake.traces import traces_of
from ..table import Table
from ..update import Plot


def compare_displacement(
    waveforms: Stream | Trace,
    inventory: InventoryLike = None,
    units: str | None = None,
    methods: Sequence[DisplacementMethod] | None = None,
    gnss: Stream | None = None,
    plot: Plot = False,
    pre_event: Time | None = None,
    gain: Gain | None = None,
    highpass: Highpass = "auto",
) -> Table:
    """Run several methods of `recover_displacement`, and leave the traces alone.

    Where the methods disagree by more than their ``sigma``, the record does not settle
    its offset.

    Parameters
    ----------
    waveforms : Stream or Trace
        The raw records.
    inventory : Inventory, Response, path or list of these, optional
        The responses. A path names StationXML, RESP, dataless SEED or SAC PZ, as a
        file, a folder or a glob. By default each trace's attached response is used.
    units : str, optional
        What the samples are if they are ground motion already, such as "m/s**2", "g" or
        "cm/s". "counts" vouches for samples that look as if they were scaled.
    methods : sequence of str, optional
        Names that `recover_displacement` takes. By default all but "gnss" are run.
    gnss : Stream, optional
        Displacements in m, which are drawn, and fused if that method is asked for.
    plot : bool, path or callable, optional
        ``True`` shows a figure, a file name saves it, and a function receives it.
    pre_event : UTCDateTime or float, optional
        The end of the quiet part before the earthquake, as a time or in seconds from
        the trace's start. By default it is found from the record.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    highpass : "auto", float or None, optional
        "auto" keeps the permanent offset where the record can hold one, and otherwise
        removes the long periods that hold only noise. ``None`` always keeps the offset,
        and a number is a corner in Hz.

    Returns
    -------
    Table
        One row for each trace and method, with the columns ``id``, ``method``,
        ``offset_m``, ``sigma_m``, ``status``, ``reason`` and ``highpass_hz``.

    Raises
    ------
    BaselineError
        If the stream is empty, or `recover_displacement` would refuse a sensor.

    See Also
    --------
    recover_displacement

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> made = ob.synthetic.earthquake(offset=0.4, components="E")
    >>> table = ob.compare_displacement(made.stream, made.inventory)[:2]
    >>> [round(offset, 1) for offset in table["offset_m"]]
    [0.4, 0.4]
    """
    traces = traces_of(waveforms)
    names = [choice("methods", name, estimators()) for name in methods or ()]
    names = names or [name for name in estimators() if name != FUSION]
    if not traces:
        raise BaselineError("the stream is empty. Pass the records to compare.")
    antennas, stations = None, {trace.stats.station for trace in traces}
    with naming(traces[0].id):
        request = Request(Catalog(inventory), units, gain, pre_event)
        if FUSION in names:
            antennas = Antennas(gnss, stations)
    given = Given(request, antennas=antennas, highpass=checked_highpass(highpass))
    rows: list[list[Recovered]] = []
    for channels in by_sensor(traces):
        sensor = sensor_of(load_sensor(traces, channels, request))
        columns = [recover(sensor, name, given) for name in names]
        rows += map(list, zip(*columns, strict=True))
    if plot:
        from ..plotting.common import present

        present(comparison_figure(rows, gnss), plot)
    return Table(
        {
            "id": result.finished.source.trace.id,
            "method": result.entry["method"],
            "offset_m": result.entry["value"],
            "sigma_m": result.entry["sigma"],
            "status": result.entry["status"],
            "reason": result.entry.get("reason"),
            "highpass_hz": result.entry["highpass"],
        }
        for row in rows
        for result in row
    )
