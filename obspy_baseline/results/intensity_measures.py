"""``intensity_measures``: one row of peaks, integrals and fling for each trace."""

from typing import Any

import numpy as np
from obspy import Stream, Trace

from ..errors import naming
from ..flags import Verdict, merged
from ..intake.grouping import sensor_name
from ..measures.intensity import intensity, rise_time
from ..measures.rotd import rotated_peaks
from ..provenance.state import trace_state
from ..table import Table
from ..units import ACC, DISP, VEL
from .horizontals import Horizontals, horizontals_of, sensors_of
from .measured_trace import MeasuredTrace, measured_traces, shaking_in
from .peaks import PEAK_COLUMNS
from .response_spectrum import DEFAULT_PERIODS, USUAL_DAMPING, sensor_curves
from .status import offset_entry, offset_sigma, overall_status, verdict_columns

#: The columns that are followed by others in a batch run's flatfile, and the rest.
MEASURE_COLUMNS = (
    *("id", "starttime", *reversed(PEAK_COLUMNS), "arias_m_s", "cav_m_s"),
    *("d5_75_s", "d5_95_s", "squared_velocity_m2_s"),
    *("fling_m", "sigma_fling_m", "fling_rise_s", "status", "flags", "reason"),
)
LATER_MEASURES = ("longest_usable_period_s", "highpass_hz")
#: How the id of a horizontal pair's row ends.
ROTD = "RotD50"
Row = dict[str, Any]
#: An offset is resolved beyond this many standard deviations: the 99% level.
_RESOLVED = 2.576


def intensity_measures(
    waveforms: Stream | Trace, units: str | None = None, rotd: bool = False
) -> Table:
    """Return one row for each trace: peaks, intensities, durations and the fling.

    The measures are taken over the whole trace, which is not filtered.

    Parameters
    ----------
    waveforms : Stream or Trace
        Displacement, velocity or acceleration, from any source. It is not changed.
    units : str, optional
        What the samples are, such as ``"g"``, if the traces do not say.
    rotd : bool, optional
        Whether to add a row for each pair of horizontals, after all others. Its id ends
        in "RotD50", and its peaks are the medians over all azimuths.

    Returns
    -------
    Table
        These columns, with ``None`` for what is not known:

        ``id``, ``starttime``
            The trace.
        ``pga_m_s2``, ``pgv_m_s``, ``pgd_m``
            The peak acceleration, velocity and displacement.
        ``arias_m_s``, ``cav_m_s``
            The Arias intensity, and the cumulative absolute velocity.
        ``d5_75_s``, ``d5_95_s``
            The time from 5% to 75%, and to 95%, of the Arias intensity.
        ``squared_velocity_m2_s``
            The integral of the squared velocity.
        ``fling_m``, ``sigma_fling_m``
            The permanent offset and its standard deviation, where an event method has
            resolved it from zero at the 99% level.
        ``fling_rise_s``
            The length of the one cycle of a sine in acceleration that fits the
            displacement best, unless the waves hide it.
        ``status``, ``flags``, ``reason``
            The verdict on the displacement, as in `summary`.
        ``longest_usable_period_s``
            The end of the usable range of `response_spectrum`, at its default periods.
        ``highpass_hz``
            The corner of an event method's high-pass. RotD has the higher of two.

    Raises
    ------
    BaselineError
        If the samples are not ground motion in known units, or the shaking has a gap.

    See Also
    --------
    response_spectrum, summary

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=0.8, rise_time=6, pga=0.5)
    >>> st = synthetic.stream.recover_displacement(synthetic.inventory)
    >>> row = ob.intensity_measures(st)[0]
    >>> round(row["fling_m"], 1), round(row["fling_rise_s"])
    (0.8, 6)
    """
    measured = measured_traces(waveforms, units)
    rows = {member: _member_row(member) for _, member in measured if member}
    periods, pairs = np.array(DEFAULT_PERIODS), []
    for sensor in sensors_of(list(rows)):
        with naming(sensor_name(sensor[0].state.trace.id)):
            pair = horizontals_of(sensor) if rotd else None
        own = [rows[member] for member in sensor]
        if pair:
            pairs.append(_pair_row(pair))
            own.append(pairs[-1])
        if any(member.evidence for member in sensor):
            curves = sensor_curves(sensor, pair, periods, USUAL_DAMPING)
            for row, curve in zip(own, curves, strict=False):  # RotD100 has no row
                if ends := curve.usable_range:
                    row["longest_usable_period_s"] = ends[1]
    table = Table(
        rows[member] if member else _row(trace, overall_status(trace_state(trace)))
        for trace, member in measured
    )
    return table + pairs


def _row(trace: Trace, judged: Verdict) -> Row:
    """Return a row that names and judges a trace, and has no measures yet."""
    row: Row = dict.fromkeys((*MEASURE_COLUMNS, *LATER_MEASURES))
    row["id"], row["starttime"] = trace.id, str(trace.stats.starttime)
    return row | verdict_columns(judged)


def _member_row(member: MeasuredTrace) -> Row:
    row = _row(member.state.trace, member.status) | intensity(member.ground.motion)
    row.update(zip(PEAK_COLUMNS, member.peaks, strict=True))
    row["highpass_hz"] = member.state.highpass
    if member.ground.series(VEL) is None:
        row["squared_velocity_m2_s"] = None
    return row | _fling(member)


def _pair_row(pair: Horizontals) -> Row:
    """Return the row of RotD50, which shares the doubts of both horizontals."""
    trace = min((m.state.trace for m in pair.members), key=lambda t: t.stats.starttime)
    row = _row(trace, merged([member.status for member in pair.members]))
    row["id"], row["highpass_hz"] = sensor_name(trace.id) + ROTD, pair.highpass
    for order in (DISP, VEL, ACC):
        if (series := pair.series(order)) is not None:
            row[PEAK_COLUMNS[order]] = float(rotated_peaks(series)[2])
    return row


def _fling(member: MeasuredTrace) -> dict[str, float | None]:
    entry, shaking = offset_entry(member.state), shaking_in(member.state)
    if not (member.state.keeps_offset and entry and shaking):
        return {}
    value, sigma = entry["value"], offset_sigma(member.state)
    if sigma is None or abs(value) <= _RESOLVED * sigma:
        return {}
    rise = rise_time(member.ground.motion, value, *shaking)
    return {"fling_m": value, "sigma_fling_m": sigma, "fling_rise_s": rise}
