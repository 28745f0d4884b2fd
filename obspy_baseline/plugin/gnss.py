"""Match a sensor's channels with GNSS traces, and fuse them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ..errors import BaselineError, positive
from ..flags import Flag, notice
from ..fusion.fuse import Fused, fuse
from ..fusion.series import Series
from ..intake.orientation import component_letter
from ..pipeline.sensor_event import SensorEvent

_AXES = {"E": 0, "N": 1, "Z": 2, "U": 2}


class Antennas:
    """The ``gnss`` argument of one call, ready to serve each of its sensors."""

    def __init__(self, gnss: Any, stations: set[str], gnss_sigma: Any = None) -> None:
        self.traces, self.sigma = gnss_traces(gnss), gnss_sigma
        self.is_only = len(stations) == 1

    def fuse(self, sensor: SensorEvent) -> list[Fused | Flag]:
        """Return each channel's fusion, or the flag that says why there is none."""
        station = sensor.members[0].trace.stats.station
        own = for_station(self.traces, station, self.is_only)
        return fuse_sensor(sensor, own, self.sigma)


def fusion_fields(fused: Fused | Flag) -> dict[str, Any]:
    """Return what fusion adds to ``stats.baseline.displacement``."""
    if isinstance(fused, Flag):
        return {"azimuth_error": None, "clock_error": None}
    return {
        "azimuth_error": fused.azimuth_error,
        "clock_error": fused.clock_error,
        "gnss_sigma": fused.noise,
    }


def gnss_traces(gnss: Any) -> list[Trace]:
    """Return the traces of the ``gnss`` argument, or refuse it."""
    traces = (
        [gnss]
        if isinstance(gnss, Trace)
        else list(gnss)
        if isinstance(gnss, Stream)
        else []
    )
    if not traces or any(_axis(trace) is None for trace in traces):
        raise BaselineError(
            "method='gnss' needs gnss=, a Stream of displacements in m whose channel "
            "codes end in E, N, and Z or U."
        )
    return traces


def _axis(trace: Trace) -> int | None:
    return _AXES.get(component_letter(trace.stats.channel.upper()))


def for_station(traces: list[Trace], station: str, is_only: bool) -> list[Trace]:
    """Choose a station's own series; a lone station takes a lone antenna's."""
    own = [trace for trace in traces if trace.stats.station == station]
    antennas = sorted({trace.stats.station for trace in traces})
    if own or not is_only:
        return own
    if len(antennas) > 1:
        raise BaselineError(
            f"gnss= holds {len(antennas)} stations, none named {station!r}. Pass "
            "only the one beside this sensor, or give it the sensor's station code."
        )
    return traces


def _series(traces: list[Trace], axes: list[int], start: UTCDateTime) -> Series | None:
    """Return the samples at which all of these axes have a value."""
    columns = []
    for axis in axes:
        own = [trace for trace in traces if _axis(trace) == axis and len(trace)]
        if not own:
            return None
        times = np.concatenate(
            [
                np.arange(len(t)) * t.stats.delta + (t.stats.starttime - start)
                for t in own
            ]
        )
        values = np.concatenate(
            [np.ma.filled(t.data.astype(np.float64), np.nan) for t in own]
        )
        finite = np.isfinite(values)
        ticks, first = np.unique(np.rint(times[finite] * 200), return_index=True)
        columns.append((ticks, times[finite][first], values[finite][first]))
    common = np.intersect1d(columns[0][0], columns[-1][0])
    if not len(common):
        return None
    rows = np.array([values[np.isin(ticks, common)] for ticks, _, values in columns])
    times = columns[0][1][np.isin(columns[0][0], common)]
    return Series(times, rows - np.median(rows, axis=1, keepdims=True))


def _sigma(given: Any, axis: int) -> float | None:
    """Return one axis' part of a number, an (east, north, up) triple or a dict."""
    if isinstance(given, Mapping):
        given = next(
            (v for k, v in given.items() if _AXES.get(str(k)[-1:]) == axis), None
        )
    elif isinstance(given, list | tuple | np.ndarray) and len(given) in (2, 3):
        given = given[axis if len(given) == 3 else axis // 2]
    return None if given is None else positive("gnss_sigma", given)


def fuse_sensor(
    sensor: SensorEvent, traces: list[Trace], sigma: Any
) -> list[Fused | Flag]:
    """Return each channel's fusion, or the flag that says why there is none."""
    start, frame = sensor.members[0].start + sensor.leads[0], sensor.frame
    missing = notice("no_gnss", "no GNSS series serves it, so the record alone is used")
    results: list[Fused | Flag] = [missing] * len(sensor.members)
    clock, vouched, alone = None, False, list(range(len(results)))
    series = _series(traces, [0, 1], start)
    flat = [i for i in alone if sensor.members[i].orientation.horizontal]
    if frame.geographic and series and len(flat) == 2:
        both = fuse(sensor.axes[:2], sensor.event, series, _sigma(sigma, 0))
        for index in flat:
            alone.remove(index)
            results[index] = both
            if isinstance(both, Fused):
                clock, vouched = both.clock_error, True
                results[index] = replace(
                    both, baselines=frame.directions[[index], :2] @ both.baselines
                )
    for index in alone:
        direction = sensor.members[index].orientation.direction()
        if direction is None:
            results[index] = Flag(
                "no_orientation",
                "its direction is unknown, so no GNSS series can be matched with it; "
                "give its azimuth in the inventory or the SAC header",
            )
            continue
        axes = np.flatnonzero(np.abs(direction) > 0.03).tolist()
        if own := _series(traces, axes, start) if len(axes) < 3 else None:
            along = Series(own.times, direction[axes][None] @ own.values)
            results[index] = fuse(
                [sensor.shared[index]],
                sensor.event,
                along,
                _sigma(sigma, axes[0]),
                clock,
                vouched,
            )
    # An antenna whose horizontals are another site's cannot serve the vertical.
    wrong = next(
        (
            r
            for r in (results[i] for i in flat)
            if isinstance(r, Flag) and r.code == "gnss_mismatch"
        ),
        None,
    )
    return [
        wrong if wrong and isinstance(r, Fused) and i not in flat else r
        for i, r in enumerate(results)
    ]
