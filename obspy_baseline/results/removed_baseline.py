"""``removed_baseline``: what the event methods have subtracted, as traces."""

from obspy import Stream, Trace

from ..errors import BaselineError
from ..intake.traces import each, traces_of
from ..provenance.removed import removed_from
from ..provenance.state import trace_state
from ..units import ACC

_HEADERS = "network", "station", "location", "channel", "starttime", "sampling_rate"


def removed_baseline(waveforms: Stream | Trace) -> Stream:
    """Return all that the event methods have subtracted from each trace.

    That includes the sensor's zero, so the output of ``output="ACC"`` plus this
    baseline is the record. A seismometer's record is its broadened one.

    Parameters
    ----------
    waveforms : Stream or Trace
        Results of `tilt_compensate`, `icbm` or `recover_displacement`, in any output.

    Returns
    -------
    Stream
        One new trace in m/s² for each, with the same codes and times. A trace that no
        event method has corrected gets zeros.

    Raises
    ------
    BaselineError
        If the baseline is not known, as when the samples were filtered afterwards.

    See Also
    --------
    summary

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(tilt=0.005)
    >>> st = synthetic.stream.tilt_compensate("kalman", synthetic.inventory)
    >>> baseline = ob.removed_baseline(st)[0].data
    >>> round(float(baseline[-1] - baseline[0]), 4)
    0.005
    """
    return Stream(list(each(traces_of(waveforms), _baseline_trace)))


def _baseline_trace(trace: Trace) -> Trace:
    stats, state = trace.stats, trace_state(trace)
    baseline, stored = removed_from(state, stats.starttime), state.stored
    is_partial = "removed" not in stored and ("tilt" in stored or "icbm" in stored)
    if state.change or baseline is None or is_partial:
        cause = state.change or (
            "it was changed between two methods, or corrected through filter() or by "
            "release 0.2.0 or earlier"
        )
        raise BaselineError(
            f"what was removed from it is not known, because {cause}. Correct the raw "
            "data again.",
            code="hidden_baseline",
        )
    header = {key: stats[key] for key in _HEADERS}
    return Trace(baseline.motion(ACC, stats.npts, stats.delta), header)
