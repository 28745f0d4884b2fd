"""``recover_displacement``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from obspy import Stream, Trace

from ..argument_types import DisplacementMethod, Gain, Highpass, OnError, Output, Time
from ..direction import component_letter
from ..errors import BaselineError, choice, finite, naming
from ..event_steps.highpass import checked_highpass
from ..event_steps.offset_with_gnss import Antennas, GnssSigma
from ..event_steps.recover import (
    FUSION,
    Given,
    KnownOffset,
    Recovered,
    check_options,
    estimators,
    recover,
    sensor_of,
)
from ..event_steps.to_figures import audit_figure
from ..formats.gnss.time_systems import TimeSystem
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..spelling import argument
from ..update import Outcome, Plot, Update
from .per_sensor import each_sensor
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
    """Return the displacement with its permanent offset, an error bar and a status.

    The twice-integrated record is modelled as ground motion plus the sensor's errors,
    and the most probable baseline is subtracted. The mean of the last 20 s is the
    reported offset. A small or distant earthquake leaves none, and is high-passed.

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
    method : str, optional
        "auto" is this package's offset model, and "gnss" fuses the record with
        ``gnss``. "wang" and "icbm+wang" follow Wang et al. (2011). "icbm", "kalman",
        "spectral" and "emd" give the offsets of `icbm` and `tilt_compensate`.
    plot : bool, path or callable, optional
        ``True`` shows a figure, a file name saves it, and a function receives it.
    offset : float, sequence or dict, optional
        A known permanent offset in m for "auto" to honour: a number for each trace, or
        a dict keyed by trace id, channel or component letter. In
        `remove_response_causal`, ``offset`` is instead the digitiser's zero in counts.
    gnss : Stream, optional
        Displacements in m, on channels that end in E, N, and Z or U, as `read_gnss`
        returns them. Methods other than "gnss" only draw them.
    output : {"DISP", "VEL", "ACC"} or None, optional
        The quantity, in m, m/s or m/s². It changes no estimate. The default is "DISP",
        whereas `tilt_compensate` and `icbm` give what the sensor measures (``None``),
        and `remove_response_causal` "VEL".
    pre_event : UTCDateTime or float, optional
        The end of the quiet part before the earthquake, as a time or in seconds from
        the trace's start. By default it is found from the record.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    event : UTCDateTime or float, optional
        A time near the wanted earthquake, if the trace holds several. The trace is cut
        to that one.
    offset_sigma : float, sequence or dict, optional
        The standard deviation of ``offset`` in m. The record's own estimate is then
        weighed against it.
    gnss_sigma : float or three floats, optional
        The noise of ``gnss`` in m, as one number or for east, north and up. By default
        it is that of its pre-event part.
    on_error : {"raise", "skip"}, optional
        "skip" leaves a sensor that fails as it is, and corrects the rest.
    gnss_distance : float, optional
        The distance in km within which an antenna of another code serves a station. By
        default it is 6.
    gnss_time_system : {"utc", "gps"}, optional
        The time system of a series that does not state its own.
    highpass : "auto", float or None, optional
        "auto" keeps the permanent offset where the record can hold one, and otherwise
        removes the long periods that hold only noise. ``None`` always keeps the offset,
        and a number is a corner in Hz.
    **options
        Those of `icbm` or of `tilt_compensate`, if ``method`` names one.

    Returns
    -------
    Stream or Trace
        ``self``, with float64 samples in SI units. `summary` gives the offset and its
        standard deviation in m, and the status. They are stored in
        ``stats.baseline.displacement``.

    Raises
    ------
    BaselineError
        If the units or the response are unknown, the sensor cannot sense zero
        frequency, a gap lies in the shaking, or a record that may hold an offset lacks
        a quiet start or 10 s of coda. No trace has then changed.

    See Also
    --------
    offsets : East, north and up for each sensor.
    compare_displacement : All the methods on one record.

    References
    ----------
    Wang, Schurr, Milkereit, Shao and Jin (2011), An improved automatic scheme for
    empirical baseline correction of digital strong-motion records, Bulletin of the
    Seismological Society of America 101(5), https://doi.org/10.1785/0120110039.

    Examples
    --------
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
