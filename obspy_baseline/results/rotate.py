"""``rotate`` and ``to_enu``."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy
from obspy import Stream, Trace

from ..arrays import Array
from ..direction import KNET_CHANNEL, Orientation
from ..errors import BaselineError, finite, naming, warn
from ..intake.checks import check_trace
from ..intake.frame import LEAST_DETERMINANT
from ..intake.grouping import by_overlap
from ..intake.orientation import MOST_MISSED
from ..intake.traces import part_of, traces_of
from ..plugin.stored import plain
from ..plugin.wrapper import Waveforms, commit
from ..provenance.fingerprint import FINGERPRINT
from ..provenance.state import TraceState, has_event_result, trace_state
from ..spelling import argument
from ..units import ACC, DISP, VEL
from ..update import Update
from .ground_motion import initial_of
from .measured_trace import measured
from .peaks import PEAK_KEYS, Peaks
from .turning import turned_results
from .whole_results import whole_results

_KNET_LETTERS = {"E": "EW", "N": "NS", "Z": "UD"}
#: A channel code that is all digits stands for an EVT file's number, so these take the
#: place of 1 and 2 in it.
_AFTER_DIGITS = {"1": "X", "2": "Y"}


class _Axis(NamedTuple):
    """A direction in degrees, and its letter in channel codes."""

    letter: str
    azimuth: float
    dip: float = 0.0


_UP = _Axis("Z", 0.0, -90.0)
_ENU = (_Axis("E", 90.0), _Axis("N", 0.0), _UP)


def rotate(
    waveforms: Waveforms,
    azimuth: float | None = None,
    back_azimuth: float | None = None,
) -> Waveforms:
    """Turn corrected horizontals to any azimuth, and their stored results with them.

    Offsets, error bars, peaks and the removed baseline then describe the new
    components, which ObsPy's ``rotate()`` cannot achieve. Each sensor's first
    horizontal becomes the first new one, the vertical points up, and the traces are cut
    to the span that they share. A new component has the highest high-pass corner of
    those that it is made of.

    Parameters
    ----------
    waveforms : Stream or Trace
        The results of any method. They are changed in place.
    azimuth : float, optional
        Degrees clockwise from north, such as a fault's strike. The channel that ends in
        1 points that way, and the one that ends in 2 points 90° clockwise of it. An
        azimuth of 0 gives N and E.
    back_azimuth : float, optional
        Degrees from the station to the earthquake, in place of ``azimuth``. The
        channels then end in R, which points away from it, and T, as in ObsPy.

    Returns
    -------
    Stream or Trace
        ``waveforms`` itself.

    Raises
    ------
    BaselineError
        If a trace is not corrected or its direction is unknown, if a sensor's channels
        differ in unit or sampling rate, or if a horizontal that is needed is missing.
        No trace has then changed.

    See Also
    --------
    to_enu, offsets

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.3, 0.4, 0.0])
    >>> st = ob.rotate(synthetic.stream.recover_displacement(synthetic.inventory), 37)
    >>> [(row["id"][-3:], round(abs(row["offset_m"]), 1)) for row in ob.summary(st)]
    [('HN1', 0.5), ('HN2', 0.0), ('HNZ', 0.0)]
    """
    if (azimuth is None) == (back_azimuth is None):
        raise BaselineError(
            f"give either {argument('azimuth')} or {argument('back_azimuth')}, in "
            "degrees clockwise from north."
        )
    if back_azimuth is None:
        first = finite("azimuth", azimuth) % 360
        letters, used = "12" if first else "NE", {"azimuth": first}
    else:
        back = finite("back_azimuth", back_azimuth) % 360
        first, letters, used = (back + 180) % 360, "RT", {"back_azimuth": back}
    axes = _Axis(letters[0], first), _Axis(letters[1], (first + 90) % 360), _UP
    return _rotated(waveforms, axes if letters != "NE" else _ENU, "rotate", used)


def to_enu(waveforms: Waveforms) -> Waveforms:
    """Turn corrected traces to east, north and up, and their stored results with them.

    This is `rotate` to an azimuth of 0. The channels then end in E, N and Z.

    Parameters
    ----------
    waveforms : Stream or Trace
        The results of any method. They are changed in place.

    Returns
    -------
    Stream or Trace
        ``waveforms`` itself.

    Raises
    ------
    BaselineError
        If a trace is not corrected or its direction is unknown, if a sensor's channels
        differ in unit or sampling rate, or if a horizontal that is needed is missing.
        No trace has then changed.

    See Also
    --------
    rotate, offsets

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.0, 0.5, 0.0])
    >>> channels = synthetic.inventory[0][0]
    >>> channels[0].azimuth, channels[1].azimuth = 120, 30
    >>> east = ob.to_enu(synthetic.stream.recover_displacement(synthetic.inventory))[0]
    >>> round(east.stats.baseline.displacement.value, 2)
    0.25
    """
    return _rotated(waveforms, _ENU, "to_enu", {})


def _rotated(
    waveforms: Waveforms, axes: Sequence[_Axis], name: str, used: dict[str, float]
) -> Waveforms:
    """Work out every sensor's change, and only then make them."""
    results = whole_results(traces_of(waveforms))
    wholes = [whole for whole, _ in results]
    updates: dict[int, Update] = {}
    for group in by_overlap(wholes):
        states = [_checked(wholes[index]) for index in group]
        with naming(states[0].trace.id):
            updates.update(zip(group, _turned(states, axes), strict=True))
    for index, update in updates.items():
        trace = wholes[index]
        commit(trace, replace(update, used=used), name)
        place = update.results["orientation"]
        trace.stats.channel = channel = place["channel"]
        if "back_azimuth" in used:
            trace.stats.back_azimuth = used["back_azimuth"]
        if "sac" in trace.stats:
            angles = {"cmpaz": place["azimuth"], "cmpinc": place["dip"] + 90}
            trace.stats.sac = {**trace.stats.sac, **angles, "kcmpnm": channel}
    if isinstance(waveforms, Stream) and any(len(own) > 1 for _, own in results):
        waveforms.traces = [
            piece
            for whole, own in results
            for piece in (whole.split() if len(own) > 1 else [whole])
        ]
    return waveforms


def _checked(trace: Trace) -> TraceState:
    """Return a trace's state, or refuse one whose unit or direction is unknown."""
    state = trace_state(trace)
    with naming(trace.id):
        check_trace(trace)
        if not state.stored or state.history.current_units is None:
            raise BaselineError(
                "it is not corrected ground motion. Run one of the methods first, so "
                "that its channels share one unit.",
                code="unknown_units",
            )
        if state.change and state.change.code == "rotated":
            raise BaselineError(f"{state.change}.", code="rotated")
        if state.direction is None and state.points == "unknown":
            raise BaselineError(
                "its samples were changed in a way that may have turned them. Turn it "
                "straight after the correction.",
                code="rotated",
            )
        if state.direction is None:
            raise BaselineError(
                "its direction is unknown. Give azimuth and dip in the inventory or "
                "the SAC header, and correct it again.",
                code="no_orientation",
            )
        if state.scale != 1:
            warn(f"{state.unit_doubt}.")
    return state


def _matrix(
    states: list[TraceState], axes: Sequence[_Axis]
) -> tuple[list[_Axis], Array]:
    """Return each trace's new axis, and the weights of the traces in each."""
    units = np.array([Orientation(axis.azimuth, axis.dip).direction() for axis in axes])
    cosines = np.array([state.direction for state in states]) @ units.T
    # Each trace becomes the axis that it lies nearest to.
    _, chosen = scipy.optimize.linear_sum_assignment(-np.abs(cosines))
    if axes is not _ENU and np.sum(chosen < 2) == 2:
        chosen[chosen < 2] = 0, 1
    square = cosines[:, chosen]
    missed = np.linalg.norm(np.delete(cosines, chosen, axis=1), axis=1)
    complete = len(chosen) == len(states) and missed.max() < MOST_MISSED
    if not complete or abs(np.linalg.det(square)) < LEAST_DETERMINANT:
        raise BaselineError(
            "its sensor's components do not span east, north and up, or the plane of "
            "the first two. Pass them all together, and check their azimuths.",
            code="no_orientation",
        )
    return [axes[k] for k in chosen], np.round(np.linalg.inv(square), 14)


def _turned(states: list[TraceState], axes: Sequence[_Axis]) -> Iterator[Update]:
    """Yield the update of each of one sensor's traces."""
    traces = [state.trace for state in states]
    units, *others = {str(state.history.current_units) for state in states}
    rates = [trace.stats.sampling_rate for trace in traces]
    if others or np.ptp(rates) > 1e-7 * rates[0]:
        raise BaselineError(
            "its sensor's components differ in unit or sampling rate. Correct them to "
            "one output, and resample them to one rate."
        )
    axes, matrix = _matrix(states, axes)
    start = max(trace.stats.starttime for trace in traces)
    firsts = [round((start - trace.stats.starttime) * rates[0]) for trace in traces]
    count = min(len(trace) - first for trace, first in zip(traces, firsts, strict=True))
    states = [_cut(*own, count) for own in zip(states, firsts, strict=True)]
    channels = [
        _renamed(trace.stats.channel, axis.letter)
        for trace, axis in zip(traces, axes, strict=True)
    ]
    for k, results in enumerate(turned_results(states, matrix, channels)):
        sources = [(s, w) for s, w in zip(states, matrix[k], strict=True) if w]
        first, *rest = (s.trace.data * (w / s.scale) for s, w in sources)
        data = sum(rest, first)
        results["orientation"] = {
            **states[k].stored["orientation"],
            "azimuth": axes[k].azimuth,
            "dip": axes[k].dip,
            "channel": channels[k],
            "rotated": True,
        }
        results[FINGERPRINT] = {}
        doubts = [s.unit_doubt for s, _ in sources if s.unit_doubt and s.scale == 1]
        if doubts:
            results[FINGERPRINT]["unit_doubt"] = doubts[0].stored()
        if all(has_event_result(state.stored) for state, _ in sources):
            results["peaks"], notes = _turned_peaks(sources)
            results[FINGERPRINT] |= notes
        results = {**dict.fromkeys(states[k].stored), **results}
        yield Update(data, units, {}, plain(results), firsts[k] * traces[k].stats.delta)


def _cut(state: TraceState, first: int, count: int) -> TraceState:
    """Return the state of ``count`` of a trace's samples, from ``first`` on."""
    if len(state.trace) == count:
        return state
    return trace_state(part_of(state.trace, slice(first, first + count)))


def _turned_peaks(
    sources: list[tuple[TraceState, float]],
) -> tuple[Mapping[str, float | None] | None, dict[str, Any]]:
    """Return the peaks of a weighted sum of results, and notes for its fingerprint."""
    states, weights = [s for s, _ in sources], np.array([w for _, w in sources])
    if not all(state.is_result for state in states):
        earlier = [state.stored["peaks"] for state in states if "peaks" in state.stored]
        strongest = max(earlier, key=lambda p: p["acceleration"] or 0, default=None)
        keeps_offset = all(state.keeps_offset for state in states)
        return strongest, {"changed": True, "keeps_offset": keeps_offset}
    initials = [initial_of(state) for state in states]
    notes = {"initial": (weights @ initials).tolist() if all(initials) else None}
    peaks: Peaks = [None] * 3
    with suppress(BaselineError):  # a gap in the shaking leaves them unknown
        members = [measured(state) for state in states]
        for order in (DISP, VEL, ACC):
            rows = [row for m in members if (row := m.series(order)) is not None]
            if len(members) == 1:
                peaks[order] = members[0].peaks[order]
            elif len(rows) == len(members) and len(set(map(len, rows))) == 1:
                peaks[order] = float(np.abs(weights @ np.array(rows)).max())
    return dict(zip(PEAK_KEYS, peaks, strict=True)), notes


def _renamed(channel: str, letter: str) -> str:
    """Return a channel code with another component, in the style of its format."""
    if knet := KNET_CHANNEL.fullmatch(channel):
        if letter in _KNET_LETTERS:
            return _KNET_LETTERS[letter] + knet[2]
        sensor = knet[2]
    else:  # an EVT file's channels are numbered, three for each sensor
        sensor = str(int(channel) // 3) if channel.isdigit() else channel[:-1]
    return sensor + (_AFTER_DIGITS[letter] if (sensor + letter).isdigit() else letter)
