"""``intensity_measures``: one row of peaks, integrals and fling for each trace."""

from obspy import Stream, Trace

from ..measures.intensity import intensity, rise_time
from ..table import Table
from .measured_trace import MeasuredTrace, measured_traces, offset_sigma
from .status import offset_entry, overall_status

_PEAKS = ("pgd_m", "pgv_m_s", "pga_m_s2")
MEASURE_COLUMNS = (
    *("id", "starttime", *reversed(_PEAKS), "arias_m_s", "cav_m_s"),
    *("d5_75_s", "d5_95_s", "squared_velocity_m2_s"),
    *("fling_m", "sigma_fling_m", "fling_rise_s", "status", "flags", "reason"),
)
#: An offset is resolved beyond this many standard deviations: the 99% level.
_RESOLVED = 2.576


def intensity_measures(waveforms: Stream | Trace, units: str | None = None) -> Table:
    """Return one row for each trace: peaks, intensities, durations and the fling.

    The measures are taken over the whole trace, which is not filtered or changed. The
    fling is the permanent offset, given where an event method has resolved it from
    zero at the 99% level. Its rise time is the length of the one cycle of a sine in
    acceleration that fits the displacement best. ``status`` is the verdict on the
    displacement, or "unprocessed".

    :param waveforms: Displacement, velocity or acceleration.
    :param units: What the samples are, if the traces do not say, such as ``"g"``.

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=0.8, rise_time=6, pga=0.5)
    >>> st = synthetic.stream.recover_displacement(synthetic.inventory)
    >>> row = ob.intensity_measures(st)[0]
    >>> round(row["fling_m"], 1), round(row["fling_rise_s"])
    (0.8, 6)
    """
    table = Table()
    for trace, member in measured_traces(waveforms, units):
        status, codes, reason = member.status if member else overall_status(trace)
        table.append(
            dict.fromkeys(MEASURE_COLUMNS)
            | {"id": trace.id, "starttime": str(trace.stats.starttime)}
            | (_measures(member) | _fling(member) if member else {})
            | {"status": status, "flags": " ".join(codes) or None, "reason": reason}
        )
    return table


def _measures(member: MeasuredTrace) -> dict[str, float | None]:
    integrals = intensity(member.motion)
    return {
        **dict(zip(_PEAKS, member.peaks, strict=True)),
        "arias_m_s": integrals.arias,
        "cav_m_s": integrals.cav,
        "d5_75_s": integrals.duration_75,
        "d5_95_s": integrals.duration_95,
        "squared_velocity_m2_s": integrals.squared_velocity,
    }


def _fling(member: MeasuredTrace) -> dict[str, float | None]:
    evidence, entry = member.evidence, offset_entry(member.trace)
    if evidence is None or entry is None:
        return {}
    value, sigma = entry["value"], offset_sigma(member.trace)
    if sigma is None or abs(value) <= _RESOLVED * sigma:
        return {}
    rise = rise_time(member.motion, value, evidence.onset, evidence.coda)
    return {"fling_m": value, "sigma_fling_m": sigma, "fling_rise_s": rise}
