"""``recover_displacement``."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream, Trace

from ..errors import BaselineError, choice, finite, naming, warn
from ..instrument.catalog import InventoryLike
from ..intake.orientation import component_letter
from ..pipeline.displacement import (
    FUSION,
    OWN_METHODS,
    KnownOffset,
    Recovered,
    recover,
    sensors_of,
)
from ..pipeline.figures import audit_figure
from ..pipeline.tilt import tilt_methods
from ..update import Outcome, Plot
from .gnss import Antennas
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
    event: Any = None,
    offset_sigma: Any = None,
    gnss_sigma: Any = None,
    **options: Any,
) -> Outcome:
    """Return displacement with its permanent offset, an error bar and a status.

    They are in ``stats.baseline.displacement``. The mean of the waveform's last
    20 s is the reported value. Pass all the components of a sensor together.

    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param method: "auto", "gnss", "wang", "icbm", "icbm+wang", "kalman", "spectral" or
        "emd".
    :param plot: ``True`` to show a figure, a file name to save it, or a function to
        receive it.
    :param offset: A known offset in m for "auto" to honour: a number for one
        trace, or a dict keyed by trace id, channel or component letter.
    :param gnss: Displacements in m, on channels that end in E, N, and Z or U. The
        method "gnss" fuses them with the record; the others only draw them.
    :param output: "DISP", "VEL" or "ACC".
    :param pre_event: When the quiet start ends. By default it is found.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param event: A time near the wanted earthquake, if the trace holds several. The
        trace is cut to that one.
    :param offset_sigma: The standard deviation of ``offset`` in m, as one number or in
        the same form. The record's own estimate is then weighed against it.
    :param gnss_sigma: The noise of ``gnss`` in m, as one number or for east, north and
        up. By default that of its pre-event part.
    :param options: Those of ``icbm`` or of the tilt method, if one is chosen.

    Example:

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0], tilt=0.002)
    >>> st = synthetic.stream.recover_displacement(synthetic.inventory)
    >>> result = st[0].stats.baseline
    >>> round(result.displacement.value, 1), result.displacement.status
    (0.8, 'ok')
    """
    with naming(traces[0].id):
        name = choice("method", method, (*OWN_METHODS, FUSION, *tilt_methods()))
        known = _known_offsets(offset, offset_sigma, traces, name)
        antennas, stations = None, {trace.stats.station for trace in traces}
        if name == FUSION:
            own = {k: options.pop(k) for k in list(options) if k.startswith("gnss_")}
            antennas = Antennas(gnss, stations, gnss_sigma, **own)
        if gnss_sigma is not None and name != FUSION:
            raise BaselineError("gnss_sigma= works only with method='gnss'.")
    results: dict[int, Recovered] = {}
    for group, sensor in sensors_of(traces, inventory, units, gain, pre_event, event):
        fusions, first = None, traces[group[0]]
        if antennas:
            with naming(first.id):
                fusions = antennas.fuse(sensor)
            for index, fused in zip(group, fusions, strict=True):
                with naming(traces[index].id):
                    for flag in getattr(fused, "flags", [fused]):
                        if not flag.serious:
                            warn(flag)
        found = recover(sensor, name, options, [known[i] for i in group], fusions)
        results.update(zip(group, found, strict=True))
    ordered = [results[index] for index in range(len(traces))]
    with naming(traces[0].id):
        updates = [result.update(output, options) for result in ordered]

    def figure() -> "Figure":
        return audit_figure(ordered, gnss)

    return Outcome(updates, figure)


def component_names(trace: Trace) -> tuple[str, ...]:
    """Return the keys by which a user may name a trace, the most exact first."""
    channel = trace.stats.channel
    return trace.id, channel, component_letter(channel) or channel[-1:]


def _known_offsets(
    offset: Any, sigma: Any, traces: list[Trace], name: str
) -> list[KnownOffset | None]:
    if offset is None:
        if sigma is not None:
            raise BaselineError("offset_sigma= needs an offset=.")
        return [None] * len(traces)
    if name != "auto":
        raise BaselineError("offset= works only with method='auto'.")
    if not isinstance(sigma, Mapping) and np.ndim(sigma) == 0:
        sigma = [0.0 if sigma is None else sigma] * len(traces)
    sigmas = _for_each("offset_sigma", sigma, traces)
    if any(value is not None and value < 0 for value in sigmas):
        raise BaselineError(f"offset_sigma must not be negative, got {sigma!r}.")
    return [
        None if value is None else KnownOffset(value, error or 0.0)
        for value, error in zip(
            _for_each("offset", offset, traces), sigmas, strict=True
        )
    ]


def _for_each(name: str, given: Any, traces: list[Trace]) -> list[float | None]:
    """Return each trace's number from a list, or from a dict that names traces."""
    if not isinstance(given, Mapping):
        values = np.atleast_1d(given).tolist()
        if len(values) != len(traces):
            raise BaselineError(
                f"{name}= gives {len(values)} values for {len(traces)} traces. Use a "
                "dict such as {'E': 0.5, 'N': 0.1}."
            )
        return [finite(name, value) for value in values]
    keys = [
        next((key for key in component_names(t) if key in given), None) for t in traces
    ]
    for key in given:
        if keys.count(key) != 1:
            raise BaselineError(
                f"{name}= key {key!r} names {keys.count(key)} traces, and must name "
                "one. Use the trace's id as the key."
            )
    return [None if key is None else finite(name, given[key]) for key in keys]
