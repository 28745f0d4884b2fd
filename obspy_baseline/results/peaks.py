"""A trace's peak motions. The summary and the intensity measures share them."""

import math

import numpy as np

from ..arrays import Array, runs
from ..causal_steps.run_filter import disturbed
from ..provenance.fingerprint import FINGERPRINT
from ..provenance.state import TraceState, has_event_result
from ..units import ACC, DISP, VEL
from .ground_motion import GroundMotion, result_motion

#: The peak displacement, velocity and acceleration; `None` where one is not known.
Peaks = list[float | None]
#: Their keys in ``stats.baseline.peaks``, and their columns.
PEAK_KEYS = ("displacement", "velocity", "acceleration")
PEAK_COLUMNS = ("pgd_m", "pgv_m_s", "pga_m_s2")
#: A part holds the result's peak if it reaches this share of it. Going back from one
#: quantity to another loses less.
_SAME_PEAK = 0.995
#: The summary does not integrate continuous data of more samples than this, and
#: differentiates only this many blocks of this many samples. A day then costs little.
LONG_TRACE, _STRONG_BLOCKS, _BLOCK = 2**20, 16, 1024


def stored_peaks(state: TraceState) -> Peaks | None:
    """Return the peaks that an event method measured, if the trace is its result."""
    stored = state.stored.get("peaks") if state.is_result else None
    return [stored[key] for key in PEAK_KEYS] if stored else None


def peaks_of(state: TraceState, ground: GroundMotion) -> Peaks:
    """Return the peaks of the samples that a trace has now.

    An event method stores its own peaks. They leave out any drift that it was asked to
    keep, and lack a displacement that it is unsure of. A part cut from its result is
    measured again, but its velocity and displacement cannot exceed the stored peaks,
    and a peak that was withheld stays unknown.
    """
    stored = stored_peaks(state)
    if stored and state.is_whole:
        return stored
    if state.stored.get("response", {}).get("restarts"):
        return peaks_of_pieces(state, ground.order)
    series = map(ground.series, (DISP, VEL, ACC))
    peaks = [None if own is None else float(np.abs(own).max()) for own in series]
    if not stored:
        return peaks
    for order, (peak, limit) in enumerate(zip(peaks, stored, strict=True)):
        most = math.inf if order < ACC else 1 / _SAME_PEAK  # only integrals drift
        if limit is None or _SAME_PEAK * limit < (peak or 0) < most * limit:
            peaks[order] = limit
    return peaks


def peaks_of_pieces(state: TraceState, order: int) -> Peaks:
    """Return the peaks away from gaps and restarts, which no integral can cross."""
    trace, response = state.trace, state.stored.get("response", {})
    sound = np.isfinite(np.ma.getdata(trace.data)) & ~np.ma.getmaskarray(trace.data)
    if restarts := response.get("restarts"):
        sound &= ~disturbed(trace, restarts, response["transient"])
    data = np.ma.getdata(trace.data)
    pieces = [data[run].astype(np.float64, copy=False) for run in runs(sound)]
    rows = [_derived_peaks(state, piece, order) for piece in pieces if len(piece) > 2]
    if not rows:
        return [None] * 3
    return [None] * order + (np.max(rows, axis=0) / state.scale).tolist()


def is_of_earlier_release(state: TraceState) -> bool:
    """Tell whether a trace is a continuous result as 0.3.0 or earlier stored it."""
    stored = state.stored
    is_old = "orientation" in stored and "count" not in stored.get(FINGERPRINT, {})
    return state.is_result and is_old and not has_event_result(stored)


def _derived_peaks(state: TraceState, data: Array, order: int) -> list[float]:
    """Return the peaks of the samples and of their derivatives."""
    dt = state.trace.stats.delta
    if is_of_earlier_release(state):  # its summary stays as it was
        derived = [np.gradient(data, dt), np.diff(data, 2) / dt**2][: ACC - order]
    elif len(data) > LONG_TRACE and order < ACC:
        derived = _derived_where_strong(state, data, order)
    else:
        motion = result_motion(state, data, order)
        derived = [motion.velocity, motion.acceleration][order:]
    return [float(np.abs(series).max()) for series in (data, *derived)]


def _derived_where_strong(state: TraceState, data: Array, order: int) -> list[Array]:
    """Return the derivatives in the blocks where the samples differ most."""
    differences, derived = data, []
    for wanted in range(order + 1, ACC + 1):
        differences = np.diff(differences)
        starts = np.arange(0, len(differences), _BLOCK)
        strength = np.maximum.reduceat(np.abs(differences), starts)
        parts = []
        for start in starts[np.argsort(strength)[-_STRONG_BLOCKS:]]:
            lead = min(start, _BLOCK)
            motion = result_motion(
                state, data[start - lead : start + 2 * _BLOCK], order
            )
            series = motion.velocity if wanted == VEL else motion.acceleration
            parts.append(series[lead : lead + _BLOCK + 2])
        derived.append(np.concatenate(parts))
    return derived
