"""``remove_response_causal``: remove a response without acausal ringing."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from obspy import Trace

from ..argument_types import CausalMethod, Gain, OnError, Output
from ..arrays import Array
from ..causal_steps.check_options import refuse_options
from ..causal_steps.choose_filter import checked_settings, checked_units
from ..causal_steps.prepare_trace import CausalRequest, PreparedTrace
from ..causal_steps.run_filter import ChannelState, correct_in_order
from ..errors import BaselineError, finite, naming
from ..instrument.build import Paz, sensor_from_paz
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.grouping import Channels, by_sensor
from ..intake.traces import each
from ..spelling import argument
from ..update import Outcome, Plot, Update
from .per_sensor import each_sensor
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def remove_response_causal(
    traces: list[Trace],
    inventory: InventoryLike = None,
    output: Output | Literal["DEF"] | None = "VEL",
    freqmin: float | None = None,
    freqmax: float | None = None,
    highpass_corners: int = 3,
    lowpass_corners: int = 5,
    method: CausalMethod = "recursive",
    delay: float = 0.0,
    antialias: Sequence[Sequence[float]] | None = None,
    paz: Paz | None = None,
    gain: Gain | None = None,
    bad_value: float | None = None,
    plot: Plot = False,
    oversample: int = 5,
    offset: float | None = None,
    units: str | None = None,
    state: dict[str, ChannelState] | None = None,
    on_error: OnError = "raise",
    pre_filt: Sequence[float] | Array | None = None,
    **options: Any,
) -> Outcome:
    """Turn counts into ground motion without moving energy ahead of an arrival.

    The result is the true motion, in SI units, seen through a causal analog
    Butterworth band-pass (Haney et al. 2012). Traces of one channel that join are
    corrected as one. After a gap or a change of response the filter restarts, with a
    warning.

    Parameters
    ----------
    self : Stream or Trace
        Raw counts, which are corrected in place.
    inventory : Inventory, Response, path or list of these, optional
        A path names StationXML, RESP, dataless SEED or SAC PZ, as a file, a folder or a
        glob. By default each trace's attached response is used.
    output : {"VEL", "ACC", "DISP", "DEF"} or None, optional
        The quantity, in m/s, m/s² or m. "DEF" is the response's own input, and ``None``
        what the sensor measures. The default is "VEL", as in ObsPy and `broaden`. It is
        ``None`` in `tilt_compensate` and `icbm`, and "DISP" in `recover_displacement`.
    freqmin : float, optional
        The low corner in Hz. By default it is where the response has fallen to a half,
        or 0.05 Hz for an accelerometer.
    freqmax : float, optional
        The high corner in Hz, up to 0.9 of Nyquist. The default is 0.4 of Nyquist, with
        a warning where that removes over about 30% of an earthquake's peak.
    highpass_corners : int, optional
        The order of the high-pass, from 1 to 10.
    lowpass_corners : int, optional
        The order of the low-pass, from 1 to 10.
    method : {"recursive", "haney"}, optional
        "haney" is the paper's own algorithm, which is slower and less exact.
    delay : float, optional
        Seconds by which the record is late. The start time moves back by whole samples,
        and the filter makes up the fraction.
    antialias : sequence of (float, float), optional
        Frequencies in Hz and linear amplitudes of a filter that the response omits.
    paz : dict, optional
        Instead of an inventory: ``poles`` and ``zeros`` in rad/s, ``gain`` (A0),
        ``sensitivity``, and optionally ``units``. Those are m/s unless the zeros show a
        response to displacement, as they do in the dict of ObsPy's ``attach_paz``.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    bad_value : float, optional
        A value in counts that marks dropouts. A trace that holds it is refused.
    plot : bool, path or callable, optional
        ``True`` shows a figure, a file name saves it, and a function receives it.
    oversample : int, optional
        How often "haney" repeats each sample, from 5 to 100.
    offset : float, optional
        The digitiser's zero in counts, whereas ``offset`` in `recover_displacement` is
        in metres. By default it is estimated from the samples so far.
    units : str, optional
        "counts" vouches for samples that look as if they were scaled. A unit such as
        "nm/s" is for a file that was divided by the gain and is otherwise raw: only the
        shape of the response is then removed.
    state : dict, optional
        Empty at first, it keeps each channel's filter from one call to the next.
        Consecutive files or packets then equal one long pass.
    on_error : {"raise", "skip"}, optional
        "skip" leaves a sensor that fails as it is, and corrects the rest.
    pre_filt : sequence of four floats, optional
        ObsPy's corners in Hz. The second becomes ``freqmin``, and the third
        ``freqmax``, though at most 0.9 of Nyquist.
    **options
        The other keywords of ObsPy's ``remove_response`` and ``simulate``. Values that
        ask for what is done anyway, such as ``water_level=None``, are accepted. Others
        are refused, with what to do instead.

    Returns
    -------
    Stream or Trace
        ``self``, with float64 samples. ``stats.baseline.response`` holds the corners in
        Hz, the filter's relative ``error``, and its ``group_delay`` and ``transient``
        in seconds.

    Raises
    ------
    BaselineError
        If a trace is already corrected, holds NaN, or has no usable response, or if an
        argument is out of range. No trace has then changed.
    TypeError
        For a keyword that ObsPy does not know either.

    See Also
    --------
    CausalCorrector : The same filter for live packets or arrays.
    recover_displacement : Displacement with its permanent offset, and no high-pass.

    References
    ----------
    Haney, M. M., J. Power, M. West and P. Michaels (2012), Causal instrument
    corrections for short-period and broadband seismometers, Seismological Research
    Letters 83(5), https://doi.org/10.1785/0220120031.

    Examples
    --------
    >>> import obspy, obspy_baseline
    >>> st = obspy.read().remove_response_causal(obspy.read_inventory(), freqmin=1)
    >>> st[0].stats.baseline.units
    'm/s'
    """
    refuse_options(options)
    with naming(traces[0].id):
        if paz is not None and inventory is not None:
            raise BaselineError(
                f"both {argument('inventory')} and {argument('paz')} are given. "
                "Pass only one."
            )
        catalog = Catalog(inventory)
        given = None if paz is None else sensor_from_paz(paz)
        units = checked_units(units)
        offset = None if offset is None else finite("offset", offset)
        settings = checked_settings(
            pre_filt,
            output=output,
            freqmin=freqmin,
            freqmax=freqmax,
            highpass_corners=highpass_corners,
            lowpass_corners=lowpass_corners,
            method=method,
            delay=delay,
            antialias=antialias,
            oversample=oversample,
        )
    request = CausalRequest(catalog, given, gain, settings, bad_value, units, offset)

    def prepare(channels: Channels) -> list[PreparedTrace]:
        sensor = [traces[index] for (index,) in channels]
        components = list({trace.id: trace for trace in sensor}.values())
        return list(each(sensor, lambda trace: request.prepare(trace, components)))

    # Each trace stays one of its own, whether or not it continues another.
    sensors = [
        [[i] for pieces in sensor for i in pieces] for sensor in by_sensor(traces)
    ]
    results = each_sensor(traces, sensors, prepare, on_error)
    runs = [
        run for item in results if isinstance(item, PreparedTrace) for run in item.runs
    ]
    correct_in_order(runs, offset, state)
    updates = [
        item.update(request) if isinstance(item, PreparedTrace) else item
        for item in results
    ]

    def figure() -> "Figure":
        from ..plotting.causal import plot_corrections

        return plot_corrections(
            [
                (trace.id, item.runs[0].correction, trace.data, update.data)
                for trace, item, update in zip(traces, results, updates, strict=True)
                if isinstance(item, PreparedTrace) and isinstance(update, Update)
            ]
        )

    return Outcome(updates, figure)
