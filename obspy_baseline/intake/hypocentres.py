"""Listed earthquakes, and when and how strongly each should reach a station."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.geodetics import degrees2kilometers, locations2degrees

from ..arrays import Array
from ..direction import number

#: Latitude and longitude in degrees.
Place = tuple[float, float]
#: The header in which a batch run leaves the earthquake of a trace.
HYPOCENTRE_HEADER = "hypocentre"
#: Two entries within these seconds and km are one earthquake, as two agencies list it.
_SAME_SECONDS, _SAME_KM = 16.0, 100.0
#: Distances in km, and the seconds after which the first P wave has covered them. The
#: times lie at or a little below those of the iasp91 model.
_P_KM = (0, 150, 2000, 3340, 6670, 11000, 20000)
_P_SECONDS = (0, 20, 245, 365, 600, 820, 1200)
#: The speed in km/s of the slowest waves that carry the strongest shaking.
SHAKING_SPEED = 3.0
#: Seconds allowed for scattering and for errors in the origin time.
_SCATTER_SECONDS = 20.0
#: An earthquake without a magnitude is ranked as a moderate one.
_UNLISTED_MAGNITUDE = 5.0
#: How far a fault reaches from its hypocentre, in km for each second of its rupture.
_HALF_LENGTH_KM_S = 1.0
#: Within this many km of the fault, the motion hardly depends on distance.
_NEAR_KM = 10.0


@dataclass(frozen=True)
class Hypocentre:
    """A listed earthquake; ``None`` stands for what the list does not say."""

    #: The origin time in POSIX seconds; NaN if a header gives only the place.
    time: float
    magnitude: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None

    @property
    def epicentre(self) -> Place | None:
        """The latitude and longitude, if both are known."""
        if self.latitude is None or self.longitude is None:
            return None
        return self.latitude, self.longitude

    def __str__(self) -> str:
        size = "" if self.magnitude is None else f" (M{self.magnitude:.1f})"
        return f"{str(UTCDateTime(self.time))[:-5]}Z{size}"


def hypocentre_of(trace: Trace) -> Hypocentre | None:
    """Return the earthquake that a batch run or a SAC header names for a trace."""
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    if stored := trace.stats.get(HYPOCENTRE_HEADER):
        time = np.nan if stored["time"] is None else stored["time"]
        return Hypocentre(**{**stored, "time": time})
    header = trace.stats.get("sac", {})
    lag, magnitude, latitude, longitude, depth = (
        number(header.get(key)) for key in ("o", "mag", "evla", "evlo", "evdp")
    )
    if latitude is None or longitude is None or abs(latitude) > 90:
        latitude = longitude = None
    if lag is None and latitude is None:
        return None
    try:
        time = np.nan if lag is None else get_sac_reftime(header).timestamp + lag
    except SacHeaderTimeError:
        time = np.nan
    # Older SAC files give the depth in metres, and no earthquake lies below 1000 km.
    depth = depth / 1000 if depth and depth >= 1000 else depth
    return Hypocentre(time, magnitude, latitude, longitude, depth)


@dataclass(frozen=True)
class Arrivals:
    """What each listed earthquake should do at one station. Times are POSIX seconds."""

    #: The distance from the hypocentre in km; NaN if either place is unknown.
    distance: Array
    #: When the first wave arrives, and by when the strongest shaking has passed.
    first: Array
    last: Array
    #: The magnitude that would give the same offset from `_NEAR_KM` away.
    strength: Array
    #: The distance as a share of the greatest at which a sensor can record it.
    remoteness: Array

    @property
    def in_reach(self) -> Array:
        """Which of them the station can have recorded. A lone one is always tried."""
        return (self.remoteness <= 1) | (len(self.remoteness) == 1)


class Earthquakes:
    """Hypocentres in time order, with each earthquake once."""

    def __init__(self, entries: Iterable[Hypocentre]) -> None:
        self.listed = _merged(entries)
        columns = np.array([list(vars(h).values()) for h in self.listed], dtype=float)
        self._columns = columns.reshape(-1, len(fields(Hypocentre))).T

    def arrivals(self, station: Place | None) -> Arrivals:
        """Predict the waves at a station; without a distance, they come at once."""
        time, magnitude, latitude, longitude, depth = self._columns
        along = locations2degrees(latitude, longitude, *(station or (np.nan, np.nan)))
        distance = np.hypot(degrees2kilometers(along), np.nan_to_num(depth))
        km = np.nan_to_num(distance)
        rank = np.nan_to_num(magnitude, nan=_UNLISTED_MAGNITUDE)
        # A rupture lasts as the cube root of its moment: some 25 s at magnitude 7,
        # which is also allowed where no magnitude is listed.
        rupture = 25 * 10 ** (np.nan_to_num(magnitude - 7) / 2)
        from_fault = np.maximum(km - _HALF_LENGTH_KM_S * rupture, _NEAR_KM)
        return Arrivals(
            distance,
            first=time + np.interp(km, _P_KM, _P_SECONDS),
            last=time + km / SHAKING_SPEED + rupture + _SCATTER_SECONDS,
            # An offset goes as the moment, 10^(1.5 M), over the distance squared.
            strength=rank - 2 / 1.5 * np.log10(from_fault / _NEAR_KM),
            # A generous reach: 160 km at magnitude 3, 1000 km at 5 and 6300 km at 7.
            remoteness=np.nan_to_num(km / 10 ** (1 + 0.4 * magnitude)),
        )


def _merged(entries: Iterable[Hypocentre]) -> list[Hypocentre]:
    """Of several entries for one earthquake, keep the fullest, then the largest."""

    def merit(entry: Hypocentre) -> tuple[bool, float]:
        return entry.epicentre is not None, entry.magnitude or 0.0

    kept: list[Hypocentre] = []
    for entry in sorted(entries, key=lambda entry: (entry.time, repr(entry))):
        recent = range(max(len(kept) - 20, 0), len(kept))
        twin = next((k for k in recent if _is_same(kept[k], entry)), None)
        if twin is None:
            kept.append(entry)
        else:
            kept[twin] = max(kept[twin], entry, key=merit)
    return sorted(kept, key=lambda entry: entry.time)


def _is_same(first: Hypocentre, second: Hypocentre) -> bool:
    if second.time - first.time > _SAME_SECONDS:
        return False
    if first.epicentre is None or second.epicentre is None:
        return True
    apart = locations2degrees(*first.epicentre, *second.epicentre)
    return bool(degrees2kilometers(apart) < _SAME_KM)
