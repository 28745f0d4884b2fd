"""``summary``: one row for each trace."""

from contextlib import suppress
from typing import Any

import numpy as np
from obspy import Stream, Trace

from ..errors import BaselineError
from ..flags import Flag, verdict
from ..instrument.catalog import Catalog
from ..intake.orientation import orientation_of
from ..intake.traces import traces_of
from ..provenance.state import TraceState, has_event_result, offset_of, trace_state
from ..table import Table
from ..units import MOTION
from .measured_trace import MeasuredTrace, measured
from .peaks import (
    LONG_TRACE,
    PEAK_COLUMNS,
    Peaks,
    is_of_earlier_release,
    peaks_of_pieces,
    stored_peaks,
)
from .status import overall_status, verdict_columns
from .whole_results import whole_results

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
    "highpass_hz",
)
COLUMNS = (*FIRST_COLUMNS, *LATER_COLUMNS)
#: A causal filter that starts at rest begins below this share of its peak.
_AT_REST = 1e-6


def summary(waveforms: Stream | Trace) -> Table:
    """Return one row for each trace: its offset, peak motions, tilt and status.

    This is the way to read the result of any method. The peaks are those of the
    samples that the trace has now. The offset and the tilt are left out if the samples
    no longer hold them, as after ObsPy's high-pass. Pieces of one result share a row.

    Parameters
    ----------
    waveforms : Stream or Trace
        The traces, corrected or not. They are not changed.

    Returns
    -------
    Table
        These columns, with ``None`` for what is not known:

        ``id``, ``starttime``, ``units``, ``method``
            The trace, the SI unit of its samples, and the method that corrected it.
        ``offset_m``, ``sigma_m``
            The permanent offset along the channel, and its standard deviation. After
            a high-pass the offset is 0, and was not measured.
        ``pga_m_s2``, ``pgv_m_s``, ``pgd_m``
            The peak acceleration, velocity and displacement.
        ``tilt_m_s2``, ``tilt_rad``
            The step that a tilt method removed, and on a horizontal its angle.
        ``station_tilt_rad``, ``station_tilt_azimuth_deg``
            The tilt that both horizontals show together.
        ``jumps``
            The number of baseline jumps that ICBM found.
        ``filter_error``
            The largest relative error of a causal correction within its band.
        ``status``, ``reason``, ``flags``
            The verdict, its reasons in words, and their codes. The status is "ok",
            "none" (sound, with no tilt step), "unreliable", "failed" (skipped by
            ``on_error="skip"``) or "unprocessed". Filter with `usable`.
        ``azimuth_deg``, ``dip_deg``, ``latitude``, ``longitude``, ``elevation_m``
            The channel's direction, clockwise from north and down from horizontal,
            and its place.
        ``highpass_hz``
            The corner, if an event method high-passed the trace.

    See Also
    --------
    usable, offsets, intensity_measures

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.1])
    >>> table = ob.summary(synthetic.stream.icbm(synthetic.inventory))
    >>> [round(offset, 1) for offset in table["offset_m"]]
    [0.8, -0.4, 0.1]
    """
    return Table(summary_row(whole) for whole, _ in whole_results(traces_of(waveforms)))


def usable(waveforms: Stream | Trace) -> Stream:
    """Return the traces that were corrected and are not unreliable.

    Parameters
    ----------
    waveforms : Stream or Trace
        The traces to choose from.

    Returns
    -------
    Stream
        Those whose status in `summary` is "ok" or "none". As with ``Stream.select``,
        they are the traces themselves, not copies.

    See Also
    --------
    summary

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake()
    >>> st = synthetic.stream.icbm(synthetic.inventory, on_error="skip")
    >>> len(ob.usable(st))
    3
    """
    kept = Stream()
    for state in map(trace_state, traces_of(waveforms)):
        is_changed = state.stored and not state.is_result
        flags = _peaks(state)[1] if is_changed else []
        if overall_status(state, verdict(flags))["status"] in ("ok", "none"):
            kept.append(state.trace)
    return kept


def summary_row(trace: Trace) -> dict[str, Any]:
    """Return a trace's row of the summary."""
    state = trace_state(trace)
    stored = state.stored
    offset = offset_of(stored)
    method = (offset or stored.get("tilt") or {}).get("method") or _method_name(stored)
    results = stored if state.keeps_offset else {}
    offset = offset if state.keeps_offset else {}
    tilt, station = results.get("tilt") or {}, results.get("station_tilt") or {}
    jumps = len(results["jumps"]) if "jumps" in results else None
    if "no_step_measured" in tilt.get("flags", ()):
        tilt = {}
    if "no_step_measured" in (results.get("icbm") or {}).get("flags", ()):
        jumps = None
    peaks, flags = _peaks(state)
    place = stored.get("orientation") or orientation_of(trace, Catalog()).entry("")
    if direction := state.orientation:
        place = {**place, "azimuth": direction.azimuth, "dip": direction.dip}
    return dict.fromkeys(COLUMNS) | {
        "id": trace.id,
        "starttime": str(trace.stats.starttime),
        "units": state.history.current_units,
        "method": method,
        "offset_m": offset.get("value"),
        "sigma_m": offset.get("sigma"),
        **dict(zip(PEAK_COLUMNS, peaks, strict=True)),
        "tilt_m_s2": tilt.get("acceleration"),
        "tilt_rad": tilt.get("angle"),
        "station_tilt_rad": station.get("angle"),
        "station_tilt_azimuth_deg": station.get("azimuth"),
        "jumps": jumps,
        "filter_error": stored.get("response", {}).get("error"),
        **verdict_columns(overall_status(state, verdict(flags))),
        "azimuth_deg": place.get("azimuth"),
        "dip_deg": place.get("dip"),
        "latitude": place.get("latitude"),
        "longitude": place.get("longitude"),
        "elevation_m": place.get("elevation"),
        "highpass_hz": state.highpass,
    }


def _method_name(stored: Any) -> str | None:
    if "icbm" in stored:
        return "icbm"
    return "causal" if "response" in stored else "broaden" if stored else None


def _peaks(state: TraceState) -> tuple[Peaks, list[Flag]]:
    """Return the peaks that can be relied on, and the flags that bear on them."""
    if state.is_whole and (peaks := stored_peaks(state)):
        return peaks, []
    if (units := state.history.current_units) not in MOTION:
        return [None] * 3, []
    order = MOTION.index(units)
    is_long = len(state.trace) > LONG_TRACE and not has_event_result(state.stored)
    is_ours = state.stored and not (is_long or is_of_earlier_release(state))
    if is_ours:
        with suppress(BaselineError):  # as when it has gaps
            member = measured(state)
            peaks = member.peaks
            if not _has_integrals(member):
                peaks = [None] * order + peaks[order:]
            return peaks, [flag for flag in member.flags if flag.code != "drift"]
    return peaks_of_pieces(state, order), []


def _has_integrals(member: MeasuredTrace) -> bool:
    """Tell whether integrating shows the ground, and not a baseline or a constant."""
    if any(flag.code == "drift" for flag in member.flags):
        return False
    stored, data = member.state.stored, member.ground.data
    starts_at_rest = abs(data[0]) <= _AT_REST * np.abs(data).max()
    return has_event_result(stored) or ("response" in stored and starts_at_rest)
