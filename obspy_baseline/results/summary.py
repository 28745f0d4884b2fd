"""``summary``: one row for each trace."""

from typing import Any

import numpy as np
from obspy import Stream, Trace

from ..arrays import convert, runs
from ..intake.history import read_history
from ..intake.traces import traces_of
from ..table import Table
from ..units import MOTION

COLUMNS = (
    "id",
    "starttime",
    "units",
    "method",
    "offset_m",
    "sigma_m",
    "pga_m_s2",
    "pgv_m_s",
    "pgd_m",
    "tilt_m_s2",
    "tilt_rad",
    "station_tilt_rad",
    "station_tilt_azimuth_deg",
    "jumps",
    "filter_error",
    "status",
    "reason",
)


def summary(waveforms: Stream | Trace) -> Table:
    """Return one row for each trace: offset, peak motions, tilt and status.

    After an event method, the peaks are those of the whole corrected record, as
    that method measured them. Otherwise they come from the samples. A trace that
    no method has run on has the status "unprocessed".
    """
    return Table(map(summary_row, traces_of(waveforms)))


def summary_row(trace: Trace) -> dict[str, Any]:
    """Return a trace's row of the summary."""
    stored = trace.stats.get("baseline", {})
    offset, tilt, icbm, station, response = (
        stored.get(key, {})
        for key in ("displacement", "tilt", "icbm", "station_tilt", "response")
    )
    verdicts = [entry for entry in (offset, tilt, icbm) if entry]
    reasons = dict.fromkeys(entry["reason"] for entry in verdicts if "reason" in entry)
    status = verdicts[0]["status"] if verdicts else "ok" if stored else "unprocessed"
    if not verdicts and stored.get("clipped"):
        reasons = {f"{stored['clipped']}.": None}
    if stored.get("orientation", {}).get("channel") not in (None, trace.stats.channel):
        reasons["it was rotated or renamed after these results were stored."] = None
    history = read_history(trace)
    units = history.current_units if history.stage == "corrected" else None
    values = (
        trace.id,
        str(trace.stats.starttime),
        units,
        (offset or tilt).get("method", "icbm" if icbm else _filter_name(stored)),
        offset.get("value"),
        offset.get("sigma"),
        *_peaks(trace, units),
        tilt.get("acceleration"),
        tilt.get("angle"),
        station.get("angle"),
        station.get("azimuth"),
        len(stored["jumps"]) if "jumps" in stored else None,
        response.get("error"),
        "unreliable" if reasons else status,
        " ".join(reasons) or None,
    )
    return dict(zip(COLUMNS, values, strict=True))


def _filter_name(stored: Any) -> str | None:
    return "causal" if "response" in stored else "broaden" if stored else None


def _peaks(trace: Trace, units: str | None) -> list[float | None]:
    """Return the peak acceleration, velocity and displacement, never across a gap."""
    if stored := trace.stats.get("baseline", {}).get("peaks"):
        return [stored[key] for key in ("acceleration", "velocity", "displacement")]
    pieces = [
        np.ma.getdata(trace.data)[run] for run in runs(~np.ma.getmaskarray(trace.data))
    ]
    pieces = [piece for piece in pieces if len(piece) > 2]
    if units not in MOTION or not pieces:
        return [None] * 3
    # Nothing has removed the baseline, so an integral would only show its drift.
    order, dt = MOTION.index(units), trace.stats.delta
    return [
        max(float(np.abs(convert(piece, dt, order, to)).max()) for piece in pieces)
        if to >= order
        else None
        for to in (2, 1, 0)
    ]
