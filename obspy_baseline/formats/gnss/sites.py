"""Where a GNSS antenna stands, and which antenna serves a seismic station."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from obspy import Trace
from obspy.geodetics import degrees2kilometers, locations2degrees

from ...direction import number

#: Kilometres within which an antenna of another code serves a station by default. The
#: farthest pair that is validated is 5 km apart, and its waves differ by 5 cm.
DEFAULT_DISTANCE = 6.0


class Site(NamedTuple):
    """A station's or an antenna's code, and its place in degrees if that is known."""

    code: str
    latitude: float | None = None
    longitude: float | None = None


def site_of(trace: Trace) -> Site:
    """Return the station code, with the place in the coordinates or SAC header."""
    stats = trace.stats
    for name, keys in (
        ("coordinates", ("latitude", "longitude")),
        ("sac", ("stla", "stlo")),
    ):
        latitude, longitude = (number(stats.get(name, {}).get(key)) for key in keys)
        # Programs write zeros for a place that they do not know.
        if latitude is not None and longitude is not None and (latitude or longitude):
            return Site(stats.station, latitude, longitude)
    return Site(stats.station)


def distance_between(first: Site, second: Site) -> float | None:
    """Return the distance in km along a sphere, if both places are known."""
    angles = (*first[1:], *second[1:])
    if None in angles:
        return None
    return float(degrees2kilometers(locations2degrees(*angles)))


def paired_antenna(
    station: Site, antennas: Iterable[Site], limit: float = DEFAULT_DISTANCE
) -> Site | None:
    """Return the antenna of the same code, or else the nearest within ``limit`` km.

    Networks reuse codes, so one that is known to stand beyond the limit gives way to
    an antenna within it.

    >>> antennas = [Site("P595", 35.70, -117.40), Site("P594", 35.90, -117.39)]
    >>> paired_antenna(Site("SLA", 35.89, -117.36), antennas).code
    'P594'
    """
    ranked = []
    for antenna in antennas:
        distance = distance_between(station, antenna)
        is_namesake = antenna.code.upper() == station.code.upper()
        is_far = distance is not None and distance > limit
        if is_namesake or (distance is not None and not is_far):
            rank = is_far, not is_namesake, inf if distance is None else distance
            ranked.append((rank, antenna))
    return min(ranked, key=lambda entry: entry[0])[1] if ranked else None
