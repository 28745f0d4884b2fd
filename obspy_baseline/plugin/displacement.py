"""``recover_displacement``."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream, Trace

from ..errors import BaselineError, choice, finite, naming
from ..instrument.catalog import InventoryLike
from ..intake.orientation import component_letter
from ..pipeline.displacement import OWN_METHODS, Recovered, sensors_of
from ..pipeline.tilt import tilt_methods
from ..update import Outcome, Plot
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def recover_displacement(
    traces: list[Trace],
    inventory: InventoryLike = None,
    units: str | None = None,
    method: str = "auto",
    plot: Plot = False,
    offset: Any = None,
    gnss: Stream | None = None,
    output: str | None = "DISP",
    pre_event: Any = None,
    gain: str | None = None,
    **options: Any,
) -> Outcome:
    """Return displacement with its permanent offset, a deviation and a status.

    They are in ``stats.baseline.displacement``. The mean of the waveform's last
    20 s is the reported value. Pass all the components of a sensor together.

    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param method: "auto", "wang", "icbm", "icbm+wang", "kalman", "spectral" or "emd".
    :param plot: ``True`` to show a figure, or a file name to save it.
    :param offset: A known offset in m for "auto" to honour: a number for one
        trace, or a dict keyed by trace id, channel or component letter.
    :param gnss: Displacements in m to draw in the figure.
    :param output: "DISP", "VEL" or "ACC".
    :param pre_event: When the quiet start ends. By default it is found.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param options: Those of ``icbm`` or of the tilt method, if one is chosen.

    Example:

    >>> import obspy_baseline as ob
    >>> made = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0], tilt=0.002)
    >>> result = made.stream.recover_displacement(made.inventory)[0].stats.baseline
    >>> round(result.displacement.value, 1), result.displacement.status
    (0.8, 'ok')
    """
    with naming(traces[0].id):
        name = choice("method", method, (*OWN_METHODS, *tilt_methods()))
        known = _known_offsets(offset, traces, name)
    results: dict[int, Recovered] = {}
    for group, sensor in sensors_of(traces, inventory, units, gain, pre_event):
        for component, index in enumerate(group):
            with naming(traces[index].id):
                results[index] = sensor.recover(component, name, options, known[index])
    ordered = [results[index] for index in range(len(traces))]
    with naming(traces[0].id):
        updates = [result.update(output, options) for result in ordered]

    def figure() -> "Figure":
        return draw([[result] for result in ordered], gnss)

    return Outcome(updates, figure)


def component_names(trace: Trace) -> tuple[str, ...]:
    """Return the keys by which a user may name a trace, the most exact first."""
    channel = trace.stats.channel
    return trace.id, channel, component_letter(channel) or channel[-1:]


def _known_offsets(offset: Any, traces: list[Trace], name: str) -> list[float | None]:
    if offset is None:
        return [None] * len(traces)
    if name != "auto":
        raise BaselineError("offset= works only with method='auto'.")
    if not isinstance(offset, Mapping):
        values = np.atleast_1d(offset).tolist()
        if len(values) != len(traces):
            raise BaselineError(
                f"offset= gives {len(values)} values for {len(traces)} traces. Use a "
                "dict such as {'E': 0.5, 'N': -0.1}."
            )
        return [finite("offset", value) for value in values]
    keys = [
        next((key for key in component_names(t) if key in offset), None) for t in traces
    ]
    for key in offset:
        if keys.count(key) != 1:
            raise BaselineError(
                f"offset= key {key!r} names {keys.count(key)} traces, and must name "
                "one. Use the trace's id as the key."
            )
    return [None if key is None else finite("offset", offset[key]) for key in keys]


def draw(rows: list[list[Recovered]], gnss: Stream | None) -> "Figure":
    """Draw each trace's results, over the GNSS series of its component."""
    from ..plotting.displacement import Curve, Panel, plot_displacements

    panels = []
    for row in rows:
        trace = row[0].source.trace
        letter = component_names(trace)[2]
        series = [other for other in gnss or [] if component_names(other)[2] == letter]
        series = [s for s in series if s.stats.station == trace.stats.station] or series
        reference = None
        if len(series) == 1:
            reference = series[0].times(reftime=row[0].source.start), series[0].data
        curves = [Curve(r.entry, r.record.displacement, r.band) for r in row]
        panels.append(Panel(trace.id, trace.stats.delta, curves, reference))
    return plot_displacements(panels)
