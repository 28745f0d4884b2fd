"""``tilt_compensate``: from a sensor's traces to the tilt of each, and back."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..argument_types import Gain, Highpass, OnError, Output, TiltMethod, Time, Window
from ..errors import BaselineError, choice, naming
from ..event_steps.choose_method import (
    analyse,
    check_tilt_options,
    tilt_methods,
    tilt_options,
)
from ..event_steps.find_tilt import (
    Attempt,
    finished_tilt,
    measure_tilts,
    with_station_tilt,
)
from ..event_steps.highpass import SensorBand, checked_highpass
from ..event_steps.offset_model import LoadedSensor
from ..event_steps.settle import checked_settle
from ..event_steps.store import Finished, plain_options
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.load import Request, load_sensor
from ..spelling import argument
from ..tilt import Tilt
from ..update import Outcome, Plot, Update
from .per_sensor import each_sensor
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def tilt_compensate(
    traces: list[Trace],
    method: TiltMethod = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    output: Output | None = None,
    plot: Plot = False,
    pre_event: Time | None = None,
    coda: Window | None = None,
    gain: Gain | None = None,
    settle: bool = True,
    event: Time | None = None,
    on_error: OnError = "raise",
    highpass: Highpass = "auto",
    **options: Any,
) -> Outcome:
    """Remove the step in acceleration that an earthquake's tilt leaves.

    A sensor that is left tilted feels a part of gravity from then on, and its
    displacement runs away. This measures that step and subtracts it. It is not for the
    tilt noise of ocean-bottom sensors.

    Parameters
    ----------
    self : Stream or Trace
        The raw records, which are corrected in place. Pass all the components of a
        sensor together.
    method : {"kalman", "spectral", "emd"}, optional
        "kalman" measures the step in the trend of the coda's velocity, "spectral" in
        the spectrum near zero frequency, and "emd" in the slow modes, which also show
        how it built up. The inventory may stand in this place.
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
    plot : bool, path or callable, optional
        ``True`` shows a figure, a file name saves it, and a function receives it.
    pre_event : UTCDateTime or float, optional
        The end of the quiet part before the earthquake, as a time or in seconds from
        the trace's start. By default it is found from the record.
    coda : pair of UTCDateTime or float, optional
        The start and the end of the steady baseline after the shaking, in the same
        form. By default the quietest stretch is chosen.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    settle : bool, optional
        Whether to remove the slow drift too, and to check the offset that remains.
        ``False`` removes the step alone, as the papers do.
    event : UTCDateTime or float, optional
        A time near the wanted earthquake, if the trace holds several. The trace is cut
        to that one.
    on_error : {"raise", "skip"}, optional
        "skip" leaves a sensor that fails as it is, and corrects the rest.
    highpass : "auto", float or None, optional
        "auto" keeps the permanent offset where the record can hold one, and otherwise
        removes the long periods that hold only noise. ``None`` always keeps the offset,
        and a number is a corner in Hz.
    **options
        For "kalman", ``system_variance`` in (m/s)². For "spectral", ``refine`` (bool)
        and ``noise`` (a quiet Trace or Stream). For "emd", ``split`` (the number of
        fast modes) and ``smoothing`` in seconds. By default each is chosen from the
        record.

    Returns
    -------
    Stream or Trace
        ``self``, with float64 samples in SI units. `summary` gives the step in m/s²,
        the tilt in radians, the offset in m and the status. They are stored in
        ``stats.baseline.tilt`` and ``stats.baseline.level``.

    Raises
    ------
    BaselineError
        If the units or the response are unknown, the sensor cannot sense zero
        frequency, a gap lies in the shaking, or a record that may hold an offset lacks
        a quiet start or 10 s of coda. No trace has then changed.

    See Also
    --------
    icbm : Any number of steps, at any time.
    recover_displacement : The more accurate offset.
    analyse_tilt : A method's own arrays.

    References
    ----------
    Kinoshita (2012), Low-frequency and trend compensation of broadband seismograms,
    Earth, Planets and Space 64(4), https://doi.org/10.5047/eps.2012.02.002.

    Javelaud, Ohmachi and Inoue (2011), A quantitative approach for estimating coseismic
    displacements in the near field from strong-motion accelerographs.

    Kinoshita, Ishikawa and Satoh (2009), on the tilt in the records of the 2003
    Tokachi-Oki earthquake.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(tilt=0.005, offset=0.4, components="E")
    >>> tr = synthetic.stream[0].tilt_compensate("kalman", synthetic.inventory)
    >>> tr.stats.baseline.tilt.status, round(tr.stats.baseline.tilt.acceleration, 4)
    ('ok', 0.005)
    """
    with naming(traces[0].id):
        name, catalog = _method_and_catalog(method, inventory, options)
        settle, order = checked_settle(settle), output_order(output)
        highpass = checked_highpass(highpass, not settle and argument("settle", False))
    request = Request(catalog, units, gain, pre_event, event)
    rows: list[tuple[Attempt, Finished]] = []
    bands: list[SensorBand] = []

    def correct(channels: Channels) -> list[Update]:
        sensor = LoadedSensor(load_sensor(traces, channels, request))
        tilts, band = measure_tilts(sensor, name, coda, options, request, highpass)
        finished = []
        for index, tilt in enumerate(tilts):
            done = finished_tilt(band, index, name, tilt, settle)
            used = _used(name, tilt, settle, options) | {"highpass": band.corner(index)}
            finished.append(replace(done, used=used))
        if plot:
            bands.append(band)
            rows.extend(zip(tilts, finished, strict=True))
        return [done.update(order) for done in with_station_tilt(finished)]

    def figure() -> "Figure":
        from ..plotting.tilt import TiltRow, plot_tilts

        shown = [
            TiltRow(
                done.source.trace.id,
                done.entries["tilt"],
                done.source.record,
                done.record,
                tilt if isinstance(tilt, Tilt) else None,
            )
            for tilt, done in rows
        ]
        return plot_tilts(shown, [panel for band in bands for panel in band.panels()])

    return Outcome(each_sensor(traces, by_sensor(traces), correct, on_error), figure)


def _used(
    name: str, tilt: Attempt, settle: bool, options: dict[str, Any]
) -> dict[str, object]:
    """Return the values that were really used, for the history."""
    if isinstance(tilt, BaselineError):
        return {"method": name, "settle": settle, **plain_options(options)}
    extras = tilt.estimate.extras
    return {
        "method": name,
        "pre_event": tilt.survey.onset,
        "coda": tilt.survey.coda,
        "settle": settle,
        **plain_options(options),
        **{key: extras[key] for key in tilt_options(name) if key in extras},
    }


def _method_and_catalog(
    method: object, inventory: InventoryLike, options: dict[str, Any]
) -> tuple[str, Catalog]:
    """Check the method and its options. The inventory may stand in its place."""
    if inventory is None and _is_inventory(method):
        method, inventory = "kalman", method
    name = choice("method", method, tilt_methods())
    check_tilt_options(name, options)
    return name, Catalog(inventory)


def _is_inventory(value: object) -> bool:
    """Tell metadata, or their path, from the name of a method."""
    if not isinstance(value, str):
        return value is not None
    is_name = value.lower() in map(str.lower, tilt_methods())
    return not is_name and (os.path.exists(value) or any(c in value for c in "./\\*"))


def analyse_tilt(
    trace: Trace,
    method: TiltMethod = "kalman",
    inventory: InventoryLike = None,
    units: str | None = None,
    pre_event: Time | None = None,
    coda: Window | None = None,
    gain: Gain | None = None,
    **options: Any,
) -> Tilt:
    """Return the arrays behind `tilt_compensate`, and leave the trace as it is.

    This is for teaching and for checking a step. No drift is removed.

    Parameters
    ----------
    trace : Trace
        One raw component.
    method : {"kalman", "spectral", "emd"}, optional
        "kalman" measures the step in the trend of the coda's velocity, "spectral" in
        the spectrum near zero frequency, and "emd" in the slow modes, which also show
        how it built up. The inventory may stand in this place.
    inventory : Inventory, Response, path or list of these, optional
        The responses. A path names StationXML, RESP, dataless SEED or SAC PZ, as a
        file, a folder or a glob. By default each trace's attached response is used.
    units : str, optional
        What the samples are if they are ground motion already, such as "m/s**2", "g" or
        "cm/s". "counts" vouches for samples that look as if they were scaled.
    pre_event : UTCDateTime or float, optional
        The end of the quiet part before the earthquake, as a time or in seconds from
        the trace's start. By default it is found from the record.
    coda : pair of UTCDateTime or float, optional
        The start and the end of the steady baseline after the shaking, in the same
        form. By default the quietest stretch is chosen.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    **options
        For "kalman", ``system_variance`` in (m/s)². For "spectral", ``refine`` (bool)
        and ``noise`` (a quiet Trace or Stream). For "emd", ``split`` (the number of
        fast modes) and ``smoothing`` in seconds. By default each is chosen from the
        record.

    Returns
    -------
    Tilt
        ``history`` is the tilt as apparent acceleration in m/s², ``corrected`` the
        record without it, and ``estimate.details`` the method's trend, spectrum or
        modes.

    Raises
    ------
    BaselineError
        If the units or the response are unknown, or the record lacks a quiet start or
        10 s of coda.

    See Also
    --------
    tilt_compensate

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(tilt=0.005, components="E")
    >>> tilt = ob.analyse_tilt(synthetic.stream[0], "kalman", synthetic.inventory)
    >>> round(float(tilt.history[-1]), 4)
    0.005
    """
    with naming(trace.id):
        name, catalog = _method_and_catalog(method, inventory, options)
        request = Request(catalog, units, gain, pre_event)
        (member,) = load_sensor([trace], [[0]], request)
        return analyse(member, name, coda, options, request)
