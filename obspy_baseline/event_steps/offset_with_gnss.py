"""Pair a sensor with a GNSS antenna, and fuse its channels with that series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ..arrays import Array
from ..errors import BaselineError, positive
from ..flags import Flag, notice
from ..formats.gnss.sites import (
    DEFAULT_DISTANCE,
    Site,
    distance_between,
    paired_antenna,
    site_of,
)
from ..formats.gnss.time_systems import (
    TimeSystem,
    checked_time_system,
    in_utc,
    leap_seconds,
    time_system_of,
)
from ..formats.gnss.usable_epochs import series_of
from ..formats.gnss.waveforms import AXES, axis_of
from ..fusion.fuse import Fused, Known, fuse
from ..spelling import argument, parameter, remedy
from .offset_model import SensorEvent

#: One number, (horizontal, up), (east, north, up), or a dict keyed by component.
GnssSigma = float | Sequence[float | None] | Array | Mapping[str, float | None]

_COMPONENTS = {**AXES, "EAST": 0, "NORTH": 1, "UP": 2, "VERTICAL": 2}
#: A channel has no part along an axis if their cosine is below this, about 2 degrees.
_LEAST_COSINE = 0.03
#: Kilometres within which series of one code are of one antenna.
_SAME_ANTENNA = 0.2
#: Seconds after the onset by which an antenna that ran in the earthquake has started.
_LATE_START = 60.0


class JumpEntry(TypedDict):
    """The first epoch after a jump of the GNSS solution, and its size in m."""

    time: UTCDateTime
    size: float


class FusionFields(TypedDict, total=False):
    """What fusion adds to ``stats.baseline.displacement``."""

    azimuth_error: float | None
    clock_error: float | None
    gnss_sigma: float
    antenna: str
    #: Kilometres from the sensor.
    antenna_distance: float | None
    gnss_jumps: list[JumpEntry]


_UNFUSED: FusionFields = {"azimuth_error": None, "clock_error": None}


class Antennas:
    """The ``gnss`` argument of one call, ready to serve each of its sensors."""

    def __init__(
        self,
        gnss: Stream | Trace | None,
        stations: set[str],
        gnss_sigma: GnssSigma | None = None,
        gnss_distance: float | None = None,
        gnss_time_system: TimeSystem | None = None,
    ) -> None:
        system = checked_time_system("gnss_time_system", gnss_time_system)
        self.traces = in_utc(_traces(gnss), system)
        self.sigmas, self.is_only = _sigmas(gnss_sigma), len(stations) == 1
        self.limit = DEFAULT_DISTANCE if gnss_distance is None else gnss_distance
        if gnss_distance != math.inf:
            self.limit = positive("gnss_distance", self.limit)

    def fuse(self, sensor: SensorEvent) -> list[tuple[Fused | Flag, FusionFields]]:
        """Return each channel's fusion, or why there is none, and what to store."""
        first = sensor.members[0]
        place, start = first.orientation, first.start + sensor.leads[0]
        station = Site(first.trace.stats.station, place.latitude, place.longitude)
        antenna = self._antenna_for(station, start + sensor.event.onset)
        if isinstance(antenna, Flag):
            return [(antenna, _UNFUSED)] * len(sensor.members)
        traces = [t for t in self.traces if _is_same(site_of(t), antenna)]
        distance, notices = distance_between(station, antenna), []
        is_other = antenna.code.upper() != station.code.upper()
        if distance is not None and (is_other or distance > self.limit):
            words = (
                f"it is fused with the antenna {antenna.code}, {distance:.1f} km away"
            )
            notices.append(notice("gnss_antenna", words))
        is_utc = all(map(time_system_of, traces))
        known = Known(leap=0 if is_utc else leap_seconds(start))
        results = _fuse_channels(sensor, traces, self.sigmas, known)
        # A solution jumps as a whole, also where only some components make that plain.
        if times := {j.time for r in results if isinstance(r, Fused) for j in r.jumps}:
            known = replace(known, jump_times=tuple(times))
            results = _fuse_channels(sensor, traces, self.sigmas, known)

        def described(fused: Fused | Flag) -> tuple[Fused | Flag, FusionFields]:
            if isinstance(fused, Flag):
                if notices:
                    words = f"{fused} (antenna {antenna.code}, {distance:.1f} km away)"
                    fused = Flag(fused.code, words, fused.serious)
                return fused, _UNFUSED
            flags = (*fused.flags, *_jump_notice(fused, start), *notices)
            return replace(fused, flags=flags), {
                "azimuth_error": fused.azimuth_error,
                "clock_error": fused.clock_error,
                "gnss_sigma": float(fused.noises[0]),
                "antenna": antenna.code,
                "antenna_distance": distance,
                "gnss_jumps": [
                    {"time": start + time, "size": float(size[0])}
                    for time, size in fused.jumps
                ],
            }

        return list(map(described, results))

    def _antenna_for(self, station: Site, onset: UTCDateTime) -> Site | Flag:
        """Choose an antenna, if possible among those that ran during the earthquake."""
        sites = list(dict.fromkeys(map(site_of, self.traces)))
        running = [
            site_of(trace)
            for trace in self.traces
            if trace.stats.starttime - _LATE_START < onset < trace.stats.endtime
        ]
        for candidates in (running, sites):
            if antenna := paired_antenna(station, candidates, self.limit):
                return antenna
        distances = {site: distance_between(station, site) for site in sites}
        known = [(km, site.code) for site, km in distances.items() if km is not None]
        if self.is_only and not known:
            if (count := len({site.code for site in sites})) == 1:
                return sites[0]
            raise BaselineError(
                f"{argument('gnss')} holds {count} stations, none named "
                f"{station.code!r}, and their distances are unknown. Pass only the one "
                "beside this sensor, or give the sensor and the antennas coordinates."
            )
        cause = "no antenna has its code, and their distances are unknown"
        if known:
            cause = (
                f"the nearest antenna, {min(known)[1]}, is {min(known)[0]:.1f} km away "
                f"and {parameter('gnss_distance')} is {self.limit:g} km"
            )
        return notice("no_gnss", f"{cause}, so the record alone is used")


def _is_same(site: Site, antenna: Site) -> bool:
    is_near = (distance_between(site, antenna) or 0) < _SAME_ANTENNA
    return is_near and site.code.upper() == antenna.code.upper()


def _traces(gnss: object) -> list[Trace]:
    traces = list(gnss) if isinstance(gnss, Stream | list) else [gnss]
    if not traces or any(
        not isinstance(t, Trace) or axis_of(t) is None for t in traces
    ):
        what = remedy(
            python="a Stream of displacements in m whose channel codes end in E, N, "
            "and Z or U; read_gnss() reads one from a file",
            command="a file of GNSS displacements",
        )
        raise BaselineError(
            f"{argument('method', 'gnss')} needs {argument('gnss')}, {what}."
        )
    return traces


def _sigmas(given: GnssSigma | None) -> list[float | None]:
    """Return the noise of east, north and up; ``None`` where it is to be measured."""
    name = parameter("gnss_sigma")
    if isinstance(given, Mapping):
        by_axis = {}
        for key, value in given.items():
            code = str(key).upper().rpartition(".")[2]
            is_channel = len(code) == 3 and code[0] in "BHLM" and code[1] in "HLNXY"
            axis = _COMPONENTS.get(code[-1] if is_channel else code)
            if axis is None or axis in by_axis:
                raise BaselineError(
                    f"{name} has the key {key!r}, but takes each of 'E', 'N' and 'Z' "
                    "once."
                )
            by_axis[axis] = value
        parts = [by_axis.get(axis) for axis in range(3)]
    else:
        parts = np.atleast_1d(np.array(given, dtype=object)).tolist()
        if not 1 <= len(parts) <= 3:
            raise BaselineError(
                f"{name} takes one number, or one each for east, north and up; got "
                f"{len(parts)}."
            )
        parts = parts[:1] * (3 - len(parts)) + parts
    return [None if part is None else positive("gnss_sigma", part) for part in parts]


def _jump_notice(fused: Fused, start: UTCDateTime) -> list[Flag]:
    """Return a notice that lists the jumps of the GNSS solution, if it has any."""
    if not fused.jumps:
        return []
    listed = ", ".join(
        f"{size[0]:+.3f} m at {(start + time).strftime('%H:%M:%S')}"
        for time, size in fused.jumps
    )
    words = f"the GNSS solution jumps where the record does not ({listed})"
    return [notice("gnss_jump", f"{words}; the record is used to bridge that")]


def _fuse_channels(
    sensor: SensorEvent,
    traces: list[Trace],
    sigmas: list[float | None],
    known: Known,
) -> list[Fused | Flag]:
    """Fuse the horizontals together if they can be, and then each other channel."""
    members, frame = sensor.members, sensor.frame
    start = members[0].start + sensor.leads[0]
    results: dict[int, Fused | Flag] = {}
    flat = [i for i, member in enumerate(members) if member.orientation.horizontal]
    is_pair = frame.geographic and len(flat) == 2
    if is_pair and (both := series_of(traces, [0, 1], start)):
        pair = fuse(sensor.axes[:2], sensor.event, both, sigmas[:2], known)
        if isinstance(pair, Fused):
            known = known.after(pair)
            results = {i: pair.along(frame.directions[i, :2]) for i in flat}
        else:
            results = dict.fromkeys(flat, pair)
    for i, member in enumerate(members):
        if i in results:
            continue
        if (direction := member.orientation.direction()) is None:
            results[i] = Flag(
                "no_orientation",
                "its direction is unknown, so no GNSS series can be matched with it; "
                "give its azimuth in the inventory or the SAC header",
            )
            continue
        axes = np.flatnonzero(np.abs(direction) > _LEAST_COSINE).tolist()
        if len(axes) == 3 or not (own := series_of(traces, axes, start)):
            words = "no GNSS series serves it, so the record alone is used"
            results[i] = notice("no_gnss", words)
            continue
        given = [(direction[k] ** 2, sigma**2) for k in axes if (sigma := sigmas[k])]
        weights, variances = np.reshape(given, (-1, 2)).T
        sigma = float(np.average(variances, weights=weights)) ** 0.5 if given else None
        along = own.combined(direction[axes][None])
        results[i] = fuse([sensor.shared[i]], sensor.event, along, [sigma], known)
    # What the horizontals show of the antenna's site holds for the vertical too.
    for i in results.keys() - flat:
        for k in flat:
            results[i] = _with_site_verdict(results[i], results[k])
    return [results[i] for i in range(len(members))]


def _with_site_verdict(own: Fused | Flag, horizontal: Fused | Flag) -> Fused | Flag:
    """Pass on to the vertical a horizontal's finding that the antenna is elsewhere."""
    if isinstance(own, Flag):
        return own
    if isinstance(horizontal, Flag):
        return horizontal if horizontal.code == "gnss_mismatch" else own
    distant = [flag for flag in horizontal.flags if flag.code == "gnss_distant"]
    return replace(own, flags=tuple(dict.fromkeys([*own.flags, *distant])))
