"""``summary``: one row for each trace."""

from typing import Any

import numpy as np
from obspy import Stream, Trace

from ..arrays import Array, convert, runs
from ..instrument.catalog import Catalog
from ..intake.history import read_history
from ..intake.orientation import orientation_of
from ..intake.rotation import staleness
from ..intake.traces import traces_of
from ..plugin.continuous import disturbed
from ..table import Table
from ..units import MOTION
from .status import overall_status

#: The columns that are followed by others in a batch run's table.
FIRST_COLUMNS = (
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
LATER_COLUMNS = (
    "flags",
    "azimuth_deg",
    "dip_deg",
    "latitude",
    "longitude",
    "elevation_m",
)
COLUMNS = (*FIRST_COLUMNS, *LATER_COLUMNS)


def summary(waveforms: Stream | Trace) -> Table:
    """Return one row for each trace: offset, peak motions, tilt and status.

    After an event method, the peaks are those of the whole corrected record, as
    that method measured them. Otherwise they come from the samples. A trace that
    no method has run on has the status "unprocessed", and one that
    ``on_error="skip"`` has left alone has "failed".
    """
    return Table(map(summary_row, traces_of(waveforms)))


def summary_row(trace: Trace) -> dict[str, Any]:
    """Return a trace's row of the summary."""
    stored = trace.stats.get("baseline", {})
    stale = staleness(trace)
    offset = stored.get("displacement") or stored.get("level", {})
    tilt, icbm, station, response = (
        stored.get(key, {}) for key in ("tilt", "icbm", "station_tilt", "response")
    )
    status, codes, reason = overall_status(trace)
    method = (offset or tilt).get("method", "icbm" if icbm else _filter_name(stored))
    place = dict(
        stored.get("orientation") or orientation_of(trace, Catalog()).entry("")
    )
    if stale:
        offset = tilt = {}
        place |= {"azimuth": None, "dip": None}
    history = read_history(trace)
    units = history.current_units if history.stage == "corrected" else None
    values = (
        trace.id,
        str(trace.stats.starttime),
        units,
        method,
        offset.get("value"),
        offset.get("sigma"),
        *_peaks(trace, units, None if stale else stored.get("peaks")),
        tilt.get("acceleration"),
        tilt.get("angle"),
        station.get("angle"),
        station.get("azimuth"),
        len(stored["jumps"]) if "jumps" in stored else None,
        response.get("error"),
        status,
        reason,
        " ".join(codes) or None,
        *(
            place.get(key)
            for key in ("azimuth", "dip", "latitude", "longitude", "elevation")
        ),
    )
    return dict(zip(COLUMNS, values, strict=True))


def _filter_name(stored: Any) -> str | None:
    return "causal" if "response" in stored else "broaden" if stored else None


def _peaks(trace: Trace, units: str | None, stored: Any) -> list[float | None]:
    """Return the peak acceleration, velocity and displacement, away from any gap."""
    if stored:
        return [stored[key] for key in ("acceleration", "velocity", "displacement")]
    response = trace.stats.get("baseline", {}).get("response", {})
    sound = ~np.ma.getmaskarray(trace.data)
    if restarts := response.get("restarts"):
        sound &= ~disturbed(trace, restarts, response["transient"])
    pieces = [np.ma.getdata(trace.data)[run] for run in runs(sound)]
    pieces = [piece for piece in pieces if len(piece) > 2]
    if units not in MOTION or not pieces:
        return [None] * 3
    # Nothing has removed the baseline, so an integral would only show its drift.
    order, dt = MOTION.index(units), trace.stats.delta
    return [
        max(float(np.abs(_derivative(piece, dt, to - order)).max()) for piece in pieces)
        if to >= order
        else None
        for to in (2, 1, 0)
    ]


def _derivative(data: Array, dt: float, times: int) -> Array:
    """Differentiate; one second difference blunts a peak less than two gradients."""
    return np.diff(data, 2) / dt**2 if times == 2 else convert(data, dt, 0, times)
