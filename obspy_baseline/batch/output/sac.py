"""The SAC header of a corrected trace: its quantity, station and earthquake."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from obspy import Trace
from obspy.geodetics import gps2dist_azimuth, locations2degrees
from obspy.io.sac.util import (
    SacHeaderTimeError,
    get_sac_reftime,
    utcdatetime_to_sac_nztimes,
)

from ...intake.headers import sac_code
from ...intake.hypocentres import hypocentre_of


def sac_header(trace: Trace) -> dict[str, object]:
    """Return the input's own header, if it had one, with what the run has learnt."""
    stored = trace.stats.baseline
    place, dip = stored.get("orientation", {}), stored.get("orientation", {}).get("dip")
    header = {
        "idep": sac_code(stored["units"]),
        "cmpaz": 0.0 if dip and abs(dip) == 90 else place.get("azimuth"),
        "cmpinc": None if dip is None else dip + 90,
        "stla": place.get("latitude"),
        "stlo": place.get("longitude"),
        "stel": place.get("elevation"),
    }
    known = {key: value for key, value in header.items() if value is not None}
    return {**trace.stats.get("sac", {}), **known, **_sac_event(trace, place)}


def _sac_event(trace: Trace, place: Mapping[str, float]) -> dict[str, float]:
    """Return the headers of the trace's earthquake."""
    event = hypocentre_of(trace)
    if event is None or not np.isfinite(event.time):
        return {}
    reference, _ = utcdatetime_to_sac_nztimes(trace.stats.starttime)
    with suppress(SacHeaderTimeError):
        get_sac_reftime(trace.stats.get("sac", {}))  # the input's picks count from it
        reference = {key: trace.stats.sac[key] for key in reference}
    header = {"o": event.time - get_sac_reftime(reference).timestamp, **reference}
    header |= {"mag": event.magnitude, "evdp": event.depth_km}
    if event.epicentre:
        header |= {"evla": event.latitude, "evlo": event.longitude}
    if event.epicentre and place.get("latitude") is not None:
        ends = (*event.epicentre, place["latitude"], place["longitude"])
        metres, header["az"], header["baz"] = gps2dist_azimuth(*ends)
        header |= {"dist": metres / 1000, "gcarc": locations2degrees(*ends)}
    return {key: value for key, value in header.items() if value is not None}
