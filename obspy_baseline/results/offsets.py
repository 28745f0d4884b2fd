"""``offsets``: each sensor's permanent displacement in east, north and up."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import scipy
from obspy import Stream, Trace

from ..arrays import Array
from ..flags import notice, verdict
from ..intake.grouping import by_overlap, sensor_name
from ..intake.orientation import Orientation
from ..intake.rotation import staleness
from ..intake.traces import traces_of
from ..table import Table
from .status import Status, offset_entry, offset_status

AXES = ("east", "north", "up")
OFFSET_COLUMNS = (
    *("station", "starttime", "latitude", "longitude", "elevation_m"),
    *(f"{axis}_m" for axis in AXES),
    *(f"sigma_{axis}_m" for axis in AXES),
    *("correlation_en", "resolved", "method", "status", "flags", "reason"),
)
#: A vector is resolved if noise alone would give one so long less often than this.
_CHANCE = 0.01
#: An axis is known if the channels miss it by less than this sine, about six degrees.
_MISSED = 0.1


def offsets(waveforms: Stream | Trace) -> Table:
    """Return one row for each sensor and earthquake, with its offset as a vector.

    Channels of any azimuth and dip are combined into east, north and up. What is not
    known is ``None``. ``resolved`` says whether the vector differs from zero at the 99%
    level, which the status "ok" does not. Tilt compensation and ICBM give no sigmas.

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0])
    >>> (row,) = ob.offsets(synthetic.stream.recover_displacement(synthetic.inventory))
    >>> round(row["east_m"], 1), round(row["north_m"], 1), row["resolved"]
    (0.8, -0.4, True)
    """
    traces = traces_of(waveforms)
    return Table(offset_row([traces[i] for i in group]) for group in by_overlap(traces))


def direction_of(trace: Trace) -> Array | None:
    """Return the stored direction of a corrected trace in east, north and up."""
    stored = trace.stats.get("baseline", {}).get("orientation")
    return Orientation(stored["azimuth"], stored["dip"]).direction() if stored else None


def stored_covariance(traces: Sequence[Trace]) -> Array:
    """Return the covariance in m² of the offsets of one sensor's traces."""
    entries = [offset_entry(trace) or {} for trace in traces]
    correlations = np.eye(len(traces))
    for i, j in np.ndindex(correlations.shape):
        mine, theirs = (
            [
                c["value"]
                for c in entries[a].get("correlations", ())
                if c["channel"] == traces[b].stats.channel
            ]
            for a, b in ((i, j), (j, i))
        )
        if mine and theirs:
            correlations[i, j] = mine[0]
    sigmas = [entry["sigma"] for entry in entries]
    return correlations * np.outer(sigmas, sigmas)


def offset_row(traces: Sequence[Trace]) -> dict[str, Any]:
    """Return the row of one sensor's traces."""
    row: dict[str, Any] = dict.fromkeys(OFFSET_COLUMNS)
    row["station"] = sensor_name(traces[0].id)
    row["starttime"] = str(min(trace.stats.starttime for trace in traces))
    used, directions, values, methods, verdicts = [], [], [], [], []
    channels: list[str] = []
    for trace in traces:
        stored, stale = trace.stats.get("baseline", {}), staleness(trace)
        place = stored.get("orientation", {})
        if row["latitude"] is None:
            row["latitude"], row["longitude"] = (
                place.get("latitude"),
                place.get("longitude"),
            )
            row["elevation_m"] = place.get("elevation")
        if (found := offset_entry(trace)) is None:
            continue
        methods.append(found["method"])
        verdicts.append(offset_status(trace))
        channels.append(trace.stats.channel)
        if (direction := direction_of(trace)) is None:
            words = (
                f"the direction of {trace.stats.channel} is unknown, so it is left out"
            )
            entry = verdict([notice("no_orientation", words)])
            verdicts.append(Status(entry["status"], entry["flags"], entry["reason"]))
            channels.append("")
        elif not stale:
            used.append(trace)
            directions.append(direction)
            values.append(found["value"])
    if not methods:
        status, codes, reason = offset_status(traces[0])
        if status != "failed":
            return row | {"status": "unprocessed"}
        return row | {"status": status, "flags": " ".join(codes), "reason": reason}
    if used:
        has_sigmas = all((offset_entry(t) or {}).get("sigma") is not None for t in used)
        covariance = stored_covariance(used) if has_sigmas else None
        row |= _vector(np.array(directions), np.array(values), covariance)
    statuses, all_codes, reasons = zip(*verdicts, strict=True)
    flags = dict.fromkeys(code for own in all_codes for code in own)
    if (
        row["resolved"]
        and "unreliable" in statuses
        and set(flags) - {"uncertain", "aftershock"}
    ):
        row["resolved"] = False  # its sigmas leave out whatever else is wrong
    return row | {
        "method": " ".join(dict.fromkeys(methods)),
        "status": "unreliable" if "unreliable" in statuses else "ok",
        "flags": " ".join(flags) or None,
        "reason": _by_channel(channels, statuses, reasons),
    }


def _by_channel(
    channels: Sequence[str], statuses: Sequence[str], reasons: Sequence[str | None]
) -> str | None:
    """Join the reasons, the serious first, and name the channels unless it is all."""
    clauses: dict[str, list[str]] = {}
    for k in sorted(range(len(reasons)), key=lambda k: statuses[k] != "unreliable"):
        for clause in filter(None, (reasons[k] or "").rstrip(".").split("; ")):
            clauses.setdefault(clause, []).extend(filter(None, [channels[k]]))
    everyone = sum(map(bool, channels))
    parts = [
        (f"{', '.join(names)}: " if 0 < len(names) < everyone else "")
        + "; ".join(clause for clause, _ in group)
        + "."
        for names, group in groupby(clauses.items(), key=lambda item: item[1])
    ]
    return " ".join(parts) or None


def _vector(
    directions: Array, values: Array, covariance: Array | None
) -> dict[str, Any]:
    inverse = np.linalg.pinv(directions, rcond=_MISSED)
    known = np.linalg.norm(inverse @ directions - np.eye(3), axis=0) < _MISSED
    vector = inverse @ values
    row: dict[str, Any] = {
        f"{AXES[k]}_m": float(vector[k]) for k in np.flatnonzero(known)
    }
    if covariance is None or not known.any():
        return row
    covariance = inverse @ covariance @ inverse.T
    sigmas = np.sqrt(np.diag(covariance).clip(0))
    row |= {f"sigma_{AXES[k]}_m": float(sigmas[k]) for k in np.flatnonzero(known)}
    if known[:2].all():
        product = sigmas[0] * sigmas[1]
        row["correlation_en"] = float(covariance[0, 1] / product) if product else 0.0
    # A known offset has no error; a micrometre keeps the matrix regular.
    spread = covariance[np.ix_(known, known)] + 1e-12 * np.eye(known.sum())
    chi_square = vector[known] @ np.linalg.solve(spread, vector[known])
    return row | {
        "resolved": bool(chi_square > scipy.special.chdtri(known.sum(), _CHANCE))
    }
