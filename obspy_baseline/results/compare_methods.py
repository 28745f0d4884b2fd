"""``compare_displacement``."""

from collections.abc import Sequence

from obspy import Stream, Trace

from ..argument_types import DisplacementMethod, Gain, Highpass, Time
from ..errors import BaselineError, choice, naming
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.grouping import by_sensor
from ..intake.load import Request, load_sensor
from ..intake.traces import traces_of
from ..plugin.gnss import Antennas
from ..plugin.highpass import checked_highpass
from ..plugin.recovery import FUSION, Given, Recovered, estimators, recover, sensor_of
from ..plugin.recovery_figures import comparison_figure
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
    """Run several methods of ``recover_displacement``, and leave the traces alone.

    Return one row for each trace and method; by default all but "gnss" are run.
    ``plot`` draws them together, over the ``gnss`` series if one is given. The other
    arguments are those of ``recover_displacement``.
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
