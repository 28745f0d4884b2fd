"""``broaden``: extend a seismometer's band toward zero frequency."""

from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..argument_types import Gain, OnError, Output, Time
from ..arrays import exact_motion
from ..correction.broaden import LIMIT_DB, LongPeriod
from ..errors import BaselineError, naming, positive, warn
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import output_order
from ..intake.grouping import Channels, by_sensor
from ..intake.inspected import InspectedTrace
from ..intake.joining import join_pieces
from ..intake.load import (
    Request,
    check_broadband,
    load_sensor,
    resting_level,
)
from ..intake.traces import each
from ..provenance.history import read_history
from ..spelling import argument
from ..units import MOTION, OUTPUTS
from ..update import Outcome, Plot, Update
from .per_sensor import each_sensor
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def broaden(
    traces: list[Trace],
    inventory: InventoryLike = None,
    output: Output | None = "VEL",
    corner: float | None = None,
    plot: Plot = False,
    pre_event: Time | None = None,
    gain: Gain | None = None,
    on_error: OnError = "raise",
) -> Outcome:
    """Extend a seismometer's band to almost zero frequency (Kinoshita 2012).

    The pre-event mean is removed, and a stable causal filter undoes the
    sensor's long-period poles. Tilt and drift are amplified with the ground
    motion; ``tilt_compensate`` removes the tilt. An accelerometer needs no
    filter and is only scaled.

    Parameters
    ----------
    self : Stream or Trace
        A record with a quiet start, which is corrected in place.
    inventory : Inventory, Response, path or list of these, optional
        A path names StationXML, RESP, dataless SEED or SAC PZ. By default each trace's
        attached response is used.
    output : {"VEL", "ACC", "DISP"} or None, optional
        The quantity, in m/s, m/s² or m; ``None`` is what the sensor measures. The
        default is "VEL", as in `remove_response_causal`. It is ``None`` in
        `tilt_compensate` and `icbm`, and "DISP" in `recover_displacement`.
    corner : float, optional
        The new corner in Hz, below the sensor's own. By default, and at the lowest, it
        is where the filter's gain reaches 144 dB.
    plot : bool, path or callable, optional
        ``True`` shows a figure, a file name saves it, and a function receives it.
    pre_event : UTCDateTime or float, optional
        The end of the quiet part before the earthquake, as a time or in seconds from
        the start. By default it is found from the record.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    on_error : {"raise", "skip"}, optional
        "skip" leaves a sensor that fails as it is, and corrects the rest.

    Returns
    -------
    Stream or Trace
        ``self``, with float64 samples in SI units. For a seismometer,
        ``stats.baseline.broadening`` holds the new ``corner`` and the ``sensor_corner``
        in Hz, and the number of ``poles`` that were moved.

    Raises
    ------
    BaselineError
        If a trace is already corrected or has no usable response, or if its sensor is
        short-period and no ``corner`` is given. No trace has then changed.

    See Also
    --------
    tilt_compensate : Broaden, and remove the tilt.
    remove_response_causal : Remove the whole response within a band.

    References
    ----------
    Kinoshita, S. (2012), Low-frequency and trend compensation of broadband seismograms,
    Earth, Planets and Space 64(4), e5-e8, https://doi.org/10.5047/eps.2012.02.002.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(sensor="broadband", sampling_rate=20)
    >>> st = synthetic.stream.broaden(synthetic.inventory)
    >>> f"{st[0].stats.baseline.broadening.corner:.1e}"
    '2.1e-06'
    """
    with naming(traces[0].id):
        order = output_order(output)
        request = Request(Catalog(inventory), None, gain, pre_event, broaden=False)
    rows: list[tuple[InspectedTrace, Update]] = []

    def correct(channels: Channels) -> list[Update]:
        list(each([traces[i] for pieces in channels for i in pieces], _check_raw))
        updates = []
        members = [load_sensor(traces, [pieces], request)[0] for pieces in channels]
        for member in members:
            with member.named():
                updates.append(_broadened(member, corner, order))
        if plot:
            rows.extend(zip(members, updates, strict=True))
        return updates

    sensors = [_split_at_gaps(traces, channels) for channels in by_sensor(traces)]
    results = each_sensor(traces, sensors, correct, on_error)

    def figure() -> "Figure":
        from ..plotting.broaden import Broadened, plot_broadening

        return plot_broadening(
            [
                Broadened(
                    member.trace.id,
                    member.record.dt,
                    member.trace.data,
                    update.data,
                    update.units,
                    member.samples.sensor,
                    update.used.get("corner", 0),
                )
                for member, update in rows
            ]
        )

    return Outcome(results, figure)


def _split_at_gaps(traces: list[Trace], channels: Channels) -> Channels:
    """Treat a channel's pieces as records of their own, unless they all join."""
    result = []
    for pieces in channels:
        is_whole = len(join_pieces([traces[index] for index in pieces])) == 1
        result += [pieces] if is_whole else [[index] for index in pieces]
    return result


def _check_raw(trace: Trace) -> None:
    if read_history(trace).stage == "corrected":
        raise BaselineError(
            "the trace is already corrected, and a gain is never applied twice. "
            "Start again from the raw data.",
            code="already_corrected",
        )


def _broadened(item: InspectedTrace, corner: float | None, order: int | None) -> Update:
    record, sensor = item.record, item.samples.sensor
    data, results = record.data - resting_level(record), dict(item.kept)
    used: dict[str, Any] = {"pre_event": record.event.onset}
    if sensor is not None:
        used["corner"] = _corner(sensor, corner)
        data = sensor.broaden(data, record.dt, used["corner"])
        results["broadening"] = {
            "corner": used["corner"],
            "sensor_corner": sensor.corner,
            "poles": sensor.slope,
        }
    order = record.order if order is None else order
    data = exact_motion(data, record.dt, record.order, order)
    used["output"] = OUTPUTS[order]
    return Update(data, MOTION[order], used, results, item.first * record.dt)


def _corner(sensor: LongPeriod, asked: float | None) -> float:
    if asked is None:
        check_broadband(sensor)
        return sensor.lowest_corner
    if positive("corner", asked) >= sensor.corner:
        raise BaselineError(
            f"{argument('corner', asked)} Hz must lie below the sensor's own, "
            f"{sensor.corner:.3g} Hz."
        )
    if asked < sensor.lowest_corner:
        warn(
            f"{argument('corner', asked)} Hz needs more than {LIMIT_DB:g} dB, the "
            f"range of a 24-bit digitiser; {sensor.lowest_corner:.3g} Hz is used."
        )
    return max(float(asked), sensor.lowest_corner)
