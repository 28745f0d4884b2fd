"""``inspect``: what the intake makes of each trace."""

from typing import Any

from obspy import Stream, Trace

from ..errors import BaselineError, naming
from ..flags import Flag, as_flag, verdict
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.checks import check_trace
from ..intake.damage import continuous_damage
from ..intake.grouping import by_sensor
from ..intake.inspected import InspectedTrace
from ..intake.load import Request, check_broadband, check_event_trace, inspect_sensor
from ..intake.orientation import Orientation, orientation_of
from ..intake.samples import Samples, si_samples
from ..intake.traces import each, traces_of
from ..table import Table
from ..units import MOTION


def inspect(
    waveforms: Stream | Trace,
    inventory: InventoryLike = None,
    units: str | None = None,
    gain: str | None = None,
) -> Table:
    """Return one row for each trace: its units, sensor, orientation and quality flags.

    Nothing is changed, and nothing is refused: a trace that the event methods would
    refuse has the status "refused", with the cause in ``flags`` and ``reason``.

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake()
    >>> row = ob.inspect(synthetic.stream, synthetic.inventory)[0]
    >>> row["units"], row["azimuth_deg"], row["status"]
    ('counts', 90.0, 'ok')
    """
    traces = traces_of(waveforms)
    request = Request(Catalog(inventory), units, gain, broaden=False)
    try:
        groups = by_sensor(traces)
    except BaselineError:  # pieces of one channel are inspected one by one
        groups = [[index] for index in range(len(traces))]
    rows: dict[int, dict[str, Any]] = {}
    for group in groups:
        while group:
            members = [traces[index] for index in group]
            try:
                list(each(members, check_trace))
                list(each(members, check_event_trace))
                rows.update(
                    zip(group, map(_row, inspect_sensor(members, request)), strict=True)
                )
                break
            except BaselineError as error:
                index = next(
                    (i for i in group if traces[i].id == error.subject), group[0]
                )
                rows[index] = _refused_row(traces[index], request, error)
                group = [other for other in group if other != index]
    return Table(rows[index] for index in range(len(traces)))


def _row(item: InspectedTrace) -> dict[str, Any]:
    # A small aftershock says nothing of the record's quality.
    flags = [flag for flag in map(as_flag, item.flags) if flag.code != "aftershock"]
    status, event = None, item.record.event
    try:
        if item.samples.sensor is not None:
            check_broadband(item.samples.sensor)
    except BaselineError as error:
        status, flags = "refused", [Flag(error.code, str(error)), *flags]
    row = _columns(item.trace, item.samples, item.orientation, flags, status)
    if event.found:
        row["onset"] = str(item.start + event.onset)
    return row


def _refused_row(
    trace: Trace, request: Request, error: BaselineError
) -> dict[str, Any]:
    orientation, samples = orientation_of(trace, request.catalog), None
    flags = [Flag(error.code, str(error).removeprefix(f"{trace.id}: "))]
    if error.code in ("too_long", "too_short", "gap"):  # fit for a causal correction
        try:
            with naming(trace.id):
                samples = si_samples(
                    trace, request.catalog, request.units, request.gain
                )
            flags += [*samples.flags, *continuous_damage(trace)]
        except BaselineError as further:
            flags.append(Flag(further.code, str(further)))
    return _columns(
        trace, samples, orientation, [*flags, *orientation.flags], "refused"
    )


def _columns(
    trace: Trace,
    samples: Samples | None,
    orientation: Orientation,
    flags: list[Flag],
    status: str | None,
) -> dict[str, Any]:
    entry, sensor = verdict(flags), samples and samples.sensor
    return {
        "id": trace.id,
        "starttime": str(trace.stats.starttime),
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
        "status": status or entry["status"],
        "flags": " ".join(entry["flags"]) or None,
        "reason": entry.get("reason"),
    }
