"""``recover_displacement``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from obspy import Stream, Trace

from ..argument_types import DisplacementMethod, Gain, Highpass, OnError, Output, Time
from ..errors import BaselineError, choice, finite, naming
from ..formats.gnss.time_systems import TimeSystem
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..intake.orientation import component_letter
from ..spelling import argument
from ..update import Outcome, Plot, Update
from .gnss import Antennas, GnssSigma
from .highpass import checked_highpass
from .per_sensor import each_sensor
from .recovery import (
    FUSION,
    Given,
    KnownOffset,
    Recovered,
    check_options,
    estimators,
    recover,
    sensor_of,
)
from .recovery_figures import audit_figure
from .wrapper import method

#: Metres: one number, one for each trace, or a dict that names traces.
Metres = float | Sequence[float] | Mapping[str, float]


@method
def recover_displacement(
    traces: list[Trace],
    inventory: InventoryLike = None,
    units: str | None = None,
    method: DisplacementMethod = "auto",
    plot: Plot = False,
    offset: Metres | None = None,
    gnss: Stream | None = None,
    output: Output | None = "DISP",
    pre_event: Time | None = None,
    gain: Gain | None = None,
    event: Time | None = None,
    offset_sigma: Metres | None = None,
    gnss_sigma: GnssSigma | None = None,
    on_error: OnError = "raise",
    gnss_distance: float | None = None,
    gnss_time_system: TimeSystem | None = None,
    highpass: Highpass = "auto",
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
    :param on_error: "skip" leaves a sensor that fails as it is, and corrects the rest.
    :param gnss_distance: Kilometres within which an antenna of another code serves a
        station. By default 6.
    :param gnss_time_system: "utc" or "gps", for series that do not state theirs.
    :param highpass: "auto" keeps the permanent offset where the record can hold one,
        and otherwise removes the long periods that hold only noise. ``None`` always
        keeps it, and a number is a corner in Hz.
    :param options: Those of ``icbm`` or of the tilt method, if one is chosen.

    Example:

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0], tilt=0.002)
    >>> st = synthetic.stream.recover_displacement(synthetic.inventory)
    >>> result = st[0].stats.baseline
    >>> round(result.displacement.value, 1), result.displacement.status
    (0.8, 'ok')
    """
    sensors = by_sensor(traces)
    with naming(traces[0].id):
        name, order = choice("method", method, estimators()), output_order(output)
        firsts = sorted(pieces[0] for channels in sensors for pieces in channels)
        found = _known_offsets(offset, offset_sigma, [traces[i] for i in firsts], name)
        known = dict(zip(firsts, found, strict=True))
        antennas, stations = None, {trace.stats.station for trace in traces}
        if name == FUSION:
            antennas = Antennas(
                gnss, stations, gnss_sigma, gnss_distance, gnss_time_system
            )
        elif gnss_sigma is not None:
            raise _only_with("gnss_sigma", FUSION)
        check_options(name, options)
        highpass = checked_highpass(
            highpass,
            offset is not None and argument("offset"),
            name == FUSION and argument("method", FUSION),
            not options.get("settle", True) and argument("settle", False),
        )
        request = Request(Catalog(inventory), units, gain, pre_event, event)

    rows: list[Recovered] = []

    def correct(channels: Channels) -> list[Update]:
        sensor = sensor_of(load_sensor(traces, channels, request))
        offsets = [known[pieces[0]] for pieces in channels]
        given = Given(request, options, offsets, antennas, highpass)
        results = recover(sensor, name, given)
        if plot:
            rows.extend(results)
        return [result.finished.update(order) for result in results]

    drawn = Stream(antennas.traces) if antennas else gnss  # in UTC, if that is known
    updates = each_sensor(traces, sensors, correct, on_error)
    return Outcome(updates, lambda: audit_figure(rows, drawn))


def _only_with(name: str, method: str) -> BaselineError:
    return BaselineError(
        f"{argument(name)} works only with {argument('method', method)}."
    )


def component_names(trace: Trace) -> tuple[str, ...]:
    """Return the keys by which a user may name a trace, the most exact first."""
    channel = trace.stats.channel
    return trace.id, channel, component_letter(channel) or channel[-1:]


def _known_offsets(
    offset: Metres | None, sigma: Any, traces: list[Trace], name: str
) -> list[KnownOffset | None]:
    if offset is None:
        if sigma is not None:
            raise BaselineError(
                f"{argument('offset_sigma')} needs {argument('offset')}."
            )
        return [None] * len(traces)
    if name != "auto":
        raise _only_with("offset", "auto")
    if not isinstance(sigma, Mapping) and np.ndim(sigma) == 0:
        sigma = [0.0 if sigma is None else sigma] * len(traces)
    sigmas = _for_each("offset_sigma", sigma, traces)
    if any(value is not None and value < 0 for value in sigmas):
        raise BaselineError(
            f"{argument('offset_sigma')} must not be negative, got {sigma!r}."
        )
    return [
        None if value is None else KnownOffset(value, error or 0.0)
        for value, error in zip(
            _for_each("offset", offset, traces), sigmas, strict=True
        )
    ]


def _for_each(name: str, given: Metres, traces: list[Trace]) -> list[float | None]:
    """Return each trace's number from a list, or from a dict that names traces."""
    if not isinstance(given, Mapping):
        values = np.atleast_1d(given).tolist()
        if len(values) != len(traces):
            raise BaselineError(
                f"{argument(name)} gives {len(values)} values for {len(traces)} "
                "traces. Use a dict such as {'E': 0.5, 'N': 0.1}."
            )
        return [finite(name, value) for value in values]
    keys = [
        next((key for key in component_names(t) if key in given), None) for t in traces
    ]
    for key in given:
        if keys.count(key) != 1:
            raise BaselineError(
                f"{argument(name)} key {key!r} names {keys.count(key)} traces, and "
                "must name one. Use the trace's id as the key."
            )
    return [None if key is None else finite(name, given[key]) for key in keys]
