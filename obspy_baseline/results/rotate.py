"""``to_enu``."""

import numpy as np
import scipy
from obspy import Trace

from ..arrays import Array
from ..errors import BaselineError, naming
from ..intake.frame import LEAST_DETERMINANT
from ..intake.grouping import KNET_CHANNEL, by_overlap
from ..intake.history import read_history
from ..intake.rotation import staleness
from ..intake.traces import traces_of
from ..plugin.stored import plain
from ..plugin.wrapper import Waveforms, commit
from ..update import Update
from .offsets import direction_of
from .turning import turned_results

#: The azimuth and dip of east, north and up, and their letters in channel codes.
_ANGLES = ((90.0, 0.0), (0.0, 0.0), (0.0, -90.0))
_LETTERS, _KNET_LETTERS = "ENZ", ("EW", "NS", "UD")


def to_enu(waveforms: Waveforms) -> Waveforms:
    """Turn corrected traces to east, north and up, and their stored results with them.

    It works in place, renames the channels to end in E, N and Z, and returns its
    argument. A sensor's traces are cut to the span that they share.

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.0, 0.5, 0.0])
    >>> channels = synthetic.inventory[0][0]
    >>> channels[0].azimuth, channels[1].azimuth = 120, 30
    >>> east = ob.to_enu(synthetic.stream.recover_displacement(synthetic.inventory))[0]
    >>> round(east.stats.baseline.displacement.value, 2)
    0.25
    """
    traces = traces_of(waveforms)
    changes = []
    for group in by_overlap(traces):
        members = [traces[index] for index in group]
        directions = np.array([_checked_direction(trace) for trace in members])
        with naming(members[0].id):
            changes += _turned(members, directions)
    for trace, channel, update in changes:
        trace.stats.channel = channel
        if "sac" in trace.stats:
            place = update.results["orientation"]
            angles = {"cmpaz": place["azimuth"], "cmpinc": place["dip"] + 90}
            trace.stats.sac = {**trace.stats.sac, **angles, "kcmpnm": channel}
        commit(trace, update, "to_enu")
    return waveforms


def _checked_direction(trace: Trace) -> Array:
    with naming(trace.id):
        if "baseline" not in trace.stats or read_history(trace).current_units is None:
            raise BaselineError(
                "it is not corrected ground motion. Run one of the methods first, so "
                "that its channels share one unit.",
                code="unknown_units",
            )
        if stale := staleness(trace):
            raise BaselineError(
                f"{stale}. Use to_enu() instead of rotate().", code="rotated"
            )
        if (direction := direction_of(trace)) is None:
            raise BaselineError(
                "its direction is unknown. Give azimuth and dip in the inventory or "
                "the SAC header, and correct it again.",
                code="no_orientation",
            )
    return direction


def _turned(traces: list[Trace], directions: Array) -> list[tuple[Trace, str, Update]]:
    """Return each trace with its new channel code and its update."""
    units = {read_history(trace).current_units for trace in traces}
    rates = [trace.stats.sampling_rate for trace in traces]
    if len(units) > 1 or np.ptp(rates) > 1e-7 * rates[0]:
        raise BaselineError(
            "its sensor's components differ in unit or sampling rate. Correct them to "
            "one output, and resample them to one rate."
        )
    # Each trace becomes the axis that it lies nearest to.
    _, axes = scipy.optimize.linear_sum_assignment(-np.abs(directions))
    square = directions[:, axes]
    complete = len(axes) == len(traces) and np.linalg.norm(square, axis=1).min() > 0.995
    if not complete or abs(np.linalg.det(square)) < LEAST_DETERMINANT:
        raise BaselineError(
            "its sensor's components do not span east, north and up, or the plane of "
            "the first two. Pass them all together, and check their azimuths.",
            code="no_orientation",
        )
    matrix = np.round(np.linalg.inv(square), 14)
    start = max(trace.stats.starttime for trace in traces)
    firsts = [round((start - trace.stats.starttime) * rates[0]) for trace in traces]
    count = min(len(trace) - first for trace, first in zip(traces, firsts, strict=True))
    rows = [
        trace.data[first:][:count] for trace, first in zip(traces, firsts, strict=True)
    ]
    channels = [
        _renamed(trace.stats.channel, axis)
        for trace, axis in zip(traces, axes, strict=True)
    ]
    changes = []
    for index, results in enumerate(turned_results(traces, matrix, channels)):
        trace, (azimuth, dip) = traces[index], _ANGLES[axes[index]]
        data = sum(
            weight * row
            for weight, row in zip(matrix[index], rows, strict=True)
            if weight
        )
        results["orientation"] = {
            **trace.stats.baseline.orientation,
            "azimuth": azimuth,
            "dip": dip,
            "channel": channels[index],
            "rotated": True,
        }
        results = {**dict.fromkeys(trace.stats.baseline), **results}
        lag = firsts[index] * trace.stats.delta
        update = Update(
            np.asarray(data), str(min(units, key=str)), {}, plain(results), lag
        )
        changes.append((trace, channels[index], update))
    return changes


def _renamed(channel: str, axis: int) -> str:
    if knet := KNET_CHANNEL.fullmatch(channel):
        return _KNET_LETTERS[axis] + knet[2]
    # An EVT file's channels are numbered, three for each sensor.
    sensor = str(int(channel) // 3) if channel.isdigit() else channel[:-1]
    return sensor + _LETTERS[axis]
