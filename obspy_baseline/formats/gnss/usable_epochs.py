"""The usable epochs of an antenna's traces."""

import numpy as np
from obspy import Trace, UTCDateTime

from ...arrays import Array
from ...fusion.series import Series
from .geodesy import earth_centred, local_axes, position_of
from .waveforms import axis_of

#: Epochs that are closer than these seconds are the same.
_SAME_EPOCH = 0.005
#: An epoch is left out if its stated sigma is above these metres, and above this many
#: times the trace's usual one: the solution has then lost its fix.
_GOOD_SIGMA, _WORSE_FACTOR = 0.05, 5.0


def series_of(
    traces: list[Trace], axes: list[int], start: UTCDateTime
) -> Series | None:
    """Return the epochs at which all of one or two axes have a value, if there are any.

    ``axes`` holds 0 for east, 1 for north and 2 for up. ``start`` is the time from
    which the series counts its seconds.
    """
    columns = []
    for axis in axes:
        own = [trace for trace in traces if axis_of(trace) == axis and len(trace)]
        if not own:
            return None
        times = np.concatenate([trace.times(reftime=start) for trace in own])
        values = np.concatenate([_values(t) + _origin(t, own[0])[axis] for t in own])
        times, values = np.array([times, values])[:, np.isfinite(values)]
        ticks, first = np.unique(np.rint(times / _SAME_EPOCH), return_index=True)
        columns.append((ticks, times[first], values[first]))
    common = np.intersect1d(columns[0][0], columns[-1][0])
    if not len(common):
        return None
    rows = np.array([values[np.isin(ticks, common)] for ticks, _, values in columns])
    times = columns[0][1][np.isin(columns[0][0], common)]
    return Series(times, rows - np.median(rows, axis=1, keepdims=True))


def _values(trace: Trace) -> Array:
    """Return the samples, with NaN where they are masked or stated to be poor."""
    values = np.ma.filled(trace.data.astype(np.float64), np.nan)
    header = trace.stats.get("gnss", {})
    if {"sigma", "starttime", "delta"} <= set(header):
        sigmas = np.array(header["sigma"], dtype=float)
        seconds = np.asarray(trace.times(reftime=header["starttime"]))
        epochs = np.rint(seconds / header["delta"]).astype(int)
        sigmas = sigmas[epochs.clip(0, len(sigmas) - 1)]
        if (stated := sigmas[sigmas > 0]).size:
            usual = np.quantile(stated, 0.25)
            values[sigmas > max(_GOOD_SIGMA, _WORSE_FACTOR * usual)] = np.nan
    return values


def _origin(trace: Trace, first: Trace) -> Array:
    """Return east, north and up in m from the zero of ``first`` to that of ``trace``.

    Each file of coordinates is read as the motion since its own first epoch, so this is
    needed to join several. It is zero for other files.
    """
    if not all(t.stats.get("gnss", {}).get("is_from_position") for t in (trace, first)):
        return np.zeros(3)
    own, other = (
        earth_centred(np.array([place.latitude, place.longitude, place.elevation]))
        for place in (trace.stats.coordinates, first.stats.coordinates)
    )
    return local_axes(position_of(other)) @ (own - other)
