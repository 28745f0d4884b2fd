"""``offsets``: each sensor's permanent displacement in east, north and up."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import scipy
from obspy import Stream, Trace, UTCDateTime
from obspy.geodetics import gps2dist_azimuth

from ..arrays import Array
from ..displacement.vector import CHANCE
from ..errors import warn
from ..flags import Verdict, merged, notice, verdict
from ..formats.earthquakes.event_lists import EventsLike, read_earthquakes
from ..intake.grouping import by_overlap, sensor_name
from ..intake.hypocentres import Earthquakes, Hypocentre, Place, hypocentre_of
from ..intake.orientation import MOST_MISSED
from ..intake.traces import traces_of
from ..provenance.state import TraceState, highest_corner, trace_state
from ..spelling import argument
from ..table import Table
from .status import WITHIN_SIGMA, offset_entry, offset_status, verdict_columns
from .whole_results import whole_results

AXES = ("east", "north", "up")
OFFSET_COLUMNS = (
    *("station", "starttime", "latitude", "longitude", "elevation_m"),
    *(f"{axis}_m" for axis in AXES),
    *(f"sigma_{axis}_m" for axis in AXES),
    *("correlation_en", "resolved", "method", "status", "flags", "reason"),
    *("horizontal_status", "vertical_status"),
    *("origin_time", "distance_km", "back_azimuth_deg"),
    *("antenna", "antenna_distance_km", "highpass_hz"),
)
Row = dict[str, Any]
#: Channels within twice this many radians of parallel, about 11 degrees, count as one
#: direction, and one with a smaller weight in an axis passes no doubt on to it.
_SLIGHT = 0.1
#: An offset that two earthquakes share may still differ from zero.
_IN_SIGMA = {*WITHIN_SIGMA, "shared_offset"}
#: Seconds by which a record may start after its earthquake's shaking was due to pass.
_LATEST_START = 300.0


def offsets(waveforms: Stream | Trace, event: "EventsLike | None" = None) -> Table:
    """Return one row for each sensor and earthquake, with its offset as a vector.

    Channels of any azimuth and dip are combined into east, north and up. An axis that
    the channels miss by more than a degree is not known.

    Parameters
    ----------
    waveforms : Stream or Trace
        Results of `tilt_compensate`, `icbm` or `recover_displacement`, in any output.
    event : UTCDateTime, Event, Catalog, path-like or a list of them, optional
        The earthquakes. Each row names the one that was strongest at its station. By
        default it comes from SAC's headers or from the batch run.

    Returns
    -------
    Table
        These columns, with ``None`` for what is not known:

        ``station``, ``starttime``, ``latitude``, ``longitude``, ``elevation_m``
            The sensor, the start of its record, and its place.
        ``east_m``, ``north_m``, ``up_m``
            The permanent offset. After a high-pass it is 0, and was not measured.
        ``sigma_east_m``, ``sigma_north_m``, ``sigma_up_m``, ``correlation_en``
            Its standard deviations, and the correlation of the first two errors.
        ``resolved``
            Whether it differs from zero at the 99% level, which "ok" does not say.
        ``method``, ``status``, ``flags``, ``reason``
            The method, and the verdict on all the components.
        ``horizontal_status``, ``vertical_status``
            The verdict on each part alone.
        ``origin_time``, ``distance_km``, ``back_azimuth_deg``
            The earthquake, and its epicentre as seen from the station.
        ``antenna``, ``antenna_distance_km``
            The GNSS antenna with which the record was fused.
        ``highpass_hz``
            The highest corner of its channels, if any was high-passed.

    Raises
    ------
    BaselineError
        If ``event`` cannot be read.

    See Also
    --------
    summary, plot_offsets, to_enu

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0])
    >>> (row,) = ob.offsets(synthetic.stream.recover_displacement(synthetic.inventory))
    >>> round(row["east_m"], 1), round(row["north_m"], 1), row["resolved"]
    (0.8, -0.4, True)
    """
    wholes = [whole for whole, _ in whole_results(traces_of(waveforms))]
    states = _in_one_quantity(list(map(trace_state, wholes)))
    earthquakes = None if event is None else read_earthquakes(event)
    return Table(
        _offset_row([states[i] for i in group], earthquakes)
        for group in by_overlap([state.trace for state in states])
    )


def _in_one_quantity(states: list[TraceState]) -> list[TraceState]:
    """Count a result once if it is there as acceleration, velocity and displacement."""
    units: dict[tuple[str, int, str | None], str | None] = {}
    kept = []
    for state in states:
        trace, own = state.trace, state.stored.get("units")
        method = (offset_entry(state) or {}).get("method")
        if units.setdefault((trace.id, trace.stats.starttime.ns, method), own) == own:
            kept.append(state)
    return kept


def stored_covariance(states: Sequence[TraceState]) -> Array:
    """Return the covariance in m² of the offsets of one sensor's traces."""
    entries = [offset_entry(state) or {} for state in states]
    channels = [state.stored["orientation"]["channel"] for state in states]
    correlations = np.eye(len(states))
    stored = [
        {own["channel"]: own["value"] for own in entry.get("correlations", ())}
        for entry in entries
    ]
    for i, j in np.ndindex(correlations.shape):
        if channels[j] in stored[i] and channels[i] in stored[j]:
            correlations[i, j] = stored[i][channels[j]]
    sigmas = [entry["sigma"] for entry in entries]
    return correlations * np.outer(sigmas, sigmas)


def _offset_row(states: Sequence[TraceState], earthquakes: Earthquakes | None) -> Row:
    """Return the row of one sensor's traces."""
    traces = [state.trace for state in states]
    row: Row = dict.fromkeys(OFFSET_COLUMNS)
    row["station"] = sensor_name(traces[0].id)
    row["starttime"] = str(min(trace.stats.starttime for trace in traces))
    places = [state.stored.get("orientation", {}) for state in states]
    station = None
    if place := next((p for p in places if p.get("latitude") is not None), None):
        station = row["latitude"], row["longitude"] = place.latitude, place.longitude
        row["elevation_m"] = place.get("elevation")
    if earthquakes is None:
        hypocentre = next(filter(None, map(hypocentre_of, traces)), None)
    else:
        hypocentre = _recorded(earthquakes, traces[0], station)
    if hypocentre is not None:
        row |= _source_columns(hypocentre, station)
    if measured := [state for state in states if offset_entry(state) is not None]:
        return row | _measured_columns(measured)
    if (judged := offset_status(states[0]))["status"] == "failed":
        return row | verdict_columns(judged)
    return row | {"status": "unprocessed"}


def _recorded(
    earthquakes: Earthquakes, trace: Trace, station: Place | None
) -> Hypocentre | None:
    """Return the strongest of the earthquakes that shook the station during a trace."""
    waves = earthquakes.arrivals(station)
    start, end = trace.stats.starttime.timestamp, trace.stats.endtime.timestamp
    for lateness in (0.0, _LATEST_START):
        during = (waves.first < end) & (waves.last + lateness > start)
        during &= waves.in_reach
        if during.any():
            strongest = np.argmax(np.where(during, waves.strength, -np.inf))
            return earthquakes.listed[strongest]
    warn(
        f"no earthquake in {argument('event')} reaches {sensor_name(trace.id)} between "
        f"{trace.stats.starttime} and {trace.stats.endtime}, so its row names none."
    )
    return None


def _source_columns(hypocentre: Hypocentre, station: Place | None) -> Row:
    row: Row = {}
    if np.isfinite(hypocentre.time):
        row["origin_time"] = str(UTCDateTime(hypocentre.time))
    if station and hypocentre.epicentre:
        metres, _, back_azimuth = gps2dist_azimuth(*hypocentre.epicentre, *station)
        row |= {"distance_km": metres / 1000, "back_azimuth_deg": back_azimuth % 360}
    return row


def _measured_columns(states: Sequence[TraceState]) -> Row:
    """Return the vector of the traces that have an offset, and the verdicts on it."""
    entries = [offset_entry(state) or {} for state in states]
    verdicts = [offset_status(state) for state in states]
    channels = [state.trace.stats.channel for state in states]
    directions = {}
    for k, state in enumerate(states):
        if not state.keeps_offset:
            continue
        if (direction := state.direction) is None:
            words = f"the direction of {channels[k]} is unknown, so it is left out."
            verdicts.append(verdict([notice("no_orientation", words)]))
            channels.append("")
        else:
            directions[k] = direction
    row: Row = {}
    if directions:
        has_sigmas = all(entries[k].get("sigma") is not None for k in directions)
        row = _vector(
            np.array(list(directions.values())),
            np.array([entries[k]["value"] for k in directions]),
            stored_covariance([states[k] for k in directions]) if has_sigmas else None,
            [verdicts[k] for k in directions],
        )
    if fused := next((entry for entry in entries if entry.get("antenna")), None):
        row["antenna"] = fused["antenna"]
        row["antenna_distance_km"] = fused.get("antenna_distance")
    return row | {
        "method": " ".join(dict.fromkeys(entry["method"] for entry in entries)),
        "highpass_hz": highest_corner(state.highpass for state in states),
        # An offset is "ok" or "unreliable"; the status "none" is of a tilt alone.
        **verdict_columns(merged([{"status": "ok"}, *verdicts])),
        "reason": _by_channel(channels, verdicts),
    }


def _by_channel(channels: Sequence[str], verdicts: Sequence[Verdict]) -> str | None:
    """Join the reasons, the serious first, and name the channels unless it is all."""
    clauses: dict[str, list[str]] = {}
    pairs = zip(channels, verdicts, strict=True)
    for channel, own in sorted(pairs, key=lambda p: p[1]["status"] != "unreliable"):
        for clause in filter(None, own.get("reason", "").rstrip(".").split("; ")):
            clauses.setdefault(clause, []).extend(filter(None, [channel]))
    everyone = sum(map(bool, channels))
    parts = [
        (f"{', '.join(names)}: " if 0 < len(names) < everyone else "")
        + "; ".join(clause for clause, _ in group)
        + "."
        for names, group in groupby(clauses.items(), key=lambda item: item[1])
    ]
    return " ".join(parts) or None


def _vector(
    directions: Array,
    values: Array,
    covariance: Array | None,
    verdicts: Sequence[Verdict],
) -> Row:
    """Return the columns of the offset in east, north and up.

    Each row of ``directions`` is a channel's unit vector, and ``values`` are the
    offsets along them in m. The vector is their least-squares solution. It is resolved
    if a chi-square test of its sound components rejects zero.
    """
    inverse = np.linalg.pinv(directions, rcond=_SLIGHT)
    known = np.linalg.norm(inverse @ directions - np.eye(3), axis=0) < MOST_MISSED
    vector = inverse @ values
    row: Row = {f"{AXES[k]}_m": float(vector[k]) for k in np.flatnonzero(known)}
    # An axis shares the doubts of each channel that contributes to it.
    contributes = np.abs(inverse) > _SLIGHT
    unreliable = np.array([own["status"] == "unreliable" for own in verdicts])
    for name, axes in (("horizontal", slice(2)), ("vertical", slice(2, 3))):
        if known[axes].any():
            doubtful = (contributes @ unreliable & known)[axes].any()
            row[f"{name}_status"] = "unreliable" if doubtful else "ok"
    if covariance is None or not known.any():
        return row
    covariance = inverse @ covariance @ inverse.T
    sigmas = np.sqrt(np.diag(covariance).clip(0))
    row |= {f"sigma_{AXES[k]}_m": float(sigmas[k]) for k in np.flatnonzero(known)}
    if known[:2].all():
        product = sigmas[0] * sigmas[1]
        row["correlation_en"] = float(covariance[0, 1] / product) if product else 0.0
    spoilt = unreliable & [bool(set(own["flags"]) - _IN_SIGMA) for own in verdicts]
    sound = known & ~(contributes @ spoilt)
    if not sound.any():
        return row | {"resolved": False}
    # A known offset has no error; a micrometre keeps the matrix regular.
    spread = covariance[np.ix_(sound, sound)] + 1e-12 * np.eye(sound.sum())
    chi_square = vector[sound] @ np.linalg.solve(spread, vector[sound])
    limit = scipy.special.chdtri(sound.sum(), CHANCE)
    return row | {"resolved": bool(chi_square > limit)}
