"""``inspect``: each trace's units, sensor and faults, as a method would find them."""

from typing import Any

from obspy import Stream, Trace

from ..argument_types import Gain
from ..damage.quantum import quantum
from ..direction import Orientation
from ..errors import BaselineError, naming
from ..flags import Flag, verdict
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import present_samples
from ..intake.damage import continuous_damage
from ..intake.grouping import by_sensor
from ..intake.inspected import InspectedTrace
from ..intake.load import Request, check_broadband, inspect_sensor, joined
from ..intake.orientation import orientation_of
from ..intake.samples import Samples, si_samples
from ..intake.traces import traces_of
from ..table import Table
from ..units import MOTION
from .status import verdict_columns


def inspect(
    waveforms: Stream | Trace,
    inventory: InventoryLike = None,
    units: str | None = None,
    gain: Gain | None = None,
) -> Table:
    """Return one row for each trace: its units, sensor, orientation and quality flags.

    Nothing is changed, and no trace is refused. One that the event methods cannot read
    has the status "refused", with the cause in ``flags`` and ``reason``. A late start
    or a second earthquake is flagged even where the record is too small for that to
    matter.

    Parameters
    ----------
    waveforms : Stream or Trace
        The records to look at.
    inventory : Inventory, Response, path or list of these, optional
        The responses. A path names StationXML, RESP, dataless SEED or SAC PZ, as a
        file, a folder or a glob. By default each trace's attached response is used.
    units : str, optional
        What the samples are if they are ground motion already, such as "m/s**2", "g" or
        "cm/s". "counts" vouches for samples that look as if they were scaled.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.

    Returns
    -------
    Table
        The columns are ``id``, ``starttime``, ``units`` (of the samples),
        ``units_evidence``, ``measures`` (the SI unit of the sensor's flat band),
        ``sensor_corner_hz``, ``azimuth_deg``, ``dip_deg``, ``orientation_evidence``,
        ``latitude``, ``longitude``, ``elevation_m``, ``onset`` (just before the first
        arrival), ``status``, ``flags`` and ``reason``.

    Raises
    ------
    BaselineError
        If the inventory cannot be read.

    See Also
    --------
    summary : The same for results.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake()
    >>> row = ob.inspect(synthetic.stream, synthetic.inventory)[0]
    >>> row["units"], row["azimuth_deg"], row["status"]
    ('counts', 90.0, 'ok')
    """
    traces = traces_of(waveforms)
    request = Request(Catalog(inventory), units, gain, broaden=False)
    rows: dict[int, dict[str, Any]] = {}
    for channels in by_sensor(traces):
        while channels:
            try:
                members = [joined(traces, pieces) for pieces in channels]
                found = map(_row, inspect_sensor(members, request))
                for pieces, row in zip(channels, found, strict=True):
                    rows |= {index: row | _identity(traces[index]) for index in pieces}
                break
            except BaselineError as error:
                named = (c for c in channels if traces[c[0]].id == error.subject)
                channels.remove(pieces := next(named, channels[0]))
                rows |= {i: _refused_row(traces[i], request, error) for i in pieces}
    return Table(rows[index] for index in range(len(traces)))


def _identity(trace: Trace) -> dict[str, str]:
    return {"id": trace.id, "starttime": str(trace.stats.starttime)}


def _row(item: InspectedTrace) -> dict[str, Any]:
    # A small aftershock says nothing of the record's quality.
    flags = [flag for flag in item.flags if flag.code != "aftershock"]
    row = _columns(item.trace, item.samples, item.orientation, flags)
    if item.record.event.found:
        row["onset"] = str(item.start + item.record.event.onset)
    try:
        if item.samples.sensor is not None:
            check_broadband(item.samples.sensor)
    except BaselineError as error:
        row |= verdict_columns(verdict([Flag(error.code, str(error)), *flags]))
        row["status"] = "refused"
    return row


def _refused_row(
    trace: Trace, request: Request, error: BaselineError
) -> dict[str, Any]:
    """Return the row of a trace that the event methods refuse.

    A causal correction may still take it, so its units and damage are looked for too.
    """
    orientation, samples = orientation_of(trace, request.catalog), None
    flags = [Flag(error.code, error.cause)]
    if error.code in ("too_long", "too_short", "gap"):  # fit for a causal correction
        try:
            with naming(trace.id):
                samples = si_samples(
                    trace, request.catalog, request.units, request.gain
                )
            step = quantum(present_samples(trace.data))
            flags += [*samples.flags, *continuous_damage(trace, step)]
        except BaselineError as further:
            flags.append(Flag(further.code, str(further)))
    row = _columns(trace, samples, orientation, [*flags, *orientation.flags])
    return row | {"status": "refused"}


def _columns(
    trace: Trace, samples: Samples | None, orientation: Orientation, flags: list[Flag]
) -> dict[str, Any]:
    sensor = samples and samples.sensor
    return {
        **_identity(trace),
        "units": samples and samples.units,
        "units_evidence": samples and samples.evidence,
        "measures": samples and MOTION[samples.order],
        "sensor_corner_hz": sensor.corner if sensor else None,
        "azimuth_deg": orientation.azimuth,
        "dip_deg": orientation.dip,
        "orientation_evidence": orientation.evidence,
        "latitude": orientation.latitude,
        "longitude": orientation.longitude,
        "elevation_m": orientation.elevation,
        "onset": None,
        **verdict_columns(verdict(flags)),
    }
