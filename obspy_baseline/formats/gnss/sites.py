"""Where the antenna of a GNSS trace stands."""

from obspy import Trace

from ...fusion.pairing import Site
from ...intake.headers import number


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
