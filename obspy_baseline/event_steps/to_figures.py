"""Hand recovered displacements, and the GNSS series beside them, to their figures."""

from typing import TYPE_CHECKING

import numpy as np
from obspy import Stream

from ..direction import component_letter
from .recover import Recovered

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plotting.displacement import Panel


def _panel(results: list[Recovered], gnss: Stream | None) -> "Panel":
    from ..plotting.displacement import Curve, Panel

    source = results[0].finished.source
    letter = component_letter(source.trace.stats.channel)
    paired = [result.entry.get("antenna") for result in results]
    station = next(filter(None, paired), source.trace.stats.station)
    series = [
        t
        for t in gnss or []
        if component_letter(t.stats.channel).replace("U", "Z") == letter
    ]
    series = [trace for trace in series if trace.stats.station == station] or series
    reference = None
    if len({trace.id for trace in series}) == 1:
        reference = (
            np.ma.concatenate([trace.times(reftime=source.start) for trace in series]),
            np.ma.concatenate([trace.data for trace in series]),
        )
    times = source.record.times
    curves = [
        Curve(r.entry, r.finished.record.displacement, np.interp(times, *r.band))
        for r in results
    ]
    return Panel(source.trace.id, source.record.dt, curves, reference)


def comparison_figure(rows: list[list[Recovered]], gnss: Stream | None) -> "Figure":
    """Draw each trace's results by several methods."""
    from ..plotting.displacement import plot_displacements

    return plot_displacements([_panel(row, gnss) for row in rows])


def audit_figure(results: list[Recovered], gnss: Stream | None) -> "Figure":
    """Draw how each trace became its displacement."""
    from ..plotting.audit import Audit, plot_audits

    sensors = {id(result.usable): result.usable for result in results}
    return plot_audits(
        [
            Audit(
                _panel([result], gnss),
                str(result.finished.source.start)[:22].replace("T", " "),
                result.finished.source.record.with_onset(result.event.onset)
                .with_some_pre_event()
                .levelled(),
                result.finished.record,
                result.event,
            )
            for result in results
        ],
        [panel for usable in sensors.values() for panel in usable.panels()],
    )
