"""``compare_displacement``."""

from collections.abc import Sequence
from typing import Any

from obspy import Stream, Trace

from ..errors import BaselineError, choice, naming
from ..instrument.catalog import InventoryLike
from ..intake.checks import check_trace
from ..intake.traces import each, traces_of
from ..pipeline.displacement import FUSION, OWN_METHODS, Recovered, recover, sensors_of
from ..pipeline.figures import comparison_figure
from ..pipeline.tilt import tilt_methods
from ..plugin.gnss import Antennas
from ..table import Table
from ..update import Plot


def compare_displacement(
    waveforms: Stream | Trace,
    inventory: InventoryLike = None,
    units: str | None = None,
    methods: Sequence[str] | None = None,
    gnss: Stream | None = None,
    plot: Plot = False,
    pre_event: Any = None,
    gain: str | None = None,
) -> Table:
    """Run several methods of ``recover_displacement``, and leave the traces alone.

    Return one row for each trace and method; by default all but "gnss" are run.
    ``plot`` draws them together, over the ``gnss`` series if one is given.
    """
    traces, every = traces_of(waveforms), (*OWN_METHODS, *sorted(tilt_methods()))
    names = [choice("methods", name, (*every, FUSION)) for name in methods or every]
    if not traces:
        raise BaselineError("the stream is empty. Pass the records to compare.")
    list(each(traces, check_trace))
    stations = {trace.stats.station for trace in traces}
    rows: list[list[Recovered]] = []
    for group, sensor in sensors_of(traces, inventory, units, gain, pre_event):
        fusions = None
        if FUSION in names:
            with naming(traces[group[0]].id):
                fusions = Antennas(gnss, stations).fuse(sensor)
        columns = [
            recover(sensor, name, {}, None, fusions if name == FUSION else None)
            for name in names
        ]
        rows += map(list, zip(*columns, strict=True))
    if plot:
        from ..plotting.common import present

        present(comparison_figure(rows, gnss), plot)
    return Table(
        {
            "id": result.source.trace.id,
            "method": result.entry["method"],
            "offset_m": result.entry["value"],
            "sigma_m": result.entry["sigma"],
            "status": result.entry["status"],
            "reason": result.entry.get("reason"),
        }
        for row in rows
        for result in row
    )
