"""Which way a channel points."""

from dataclasses import dataclass

from obspy import Trace

from ..instrument.catalog import Catalog
from .grouping import KNET_CHANNEL

_AZIMUTHS = {"E": 90.0, "N": 0.0, "EW": 90.0, "NS": 0.0}


@dataclass(frozen=True)
class Orientation:
    """Degrees clockwise from north, and down from horizontal; ``None`` if unknown."""

    azimuth: float | None
    dip: float | None

    @property
    def horizontal(self) -> bool:
        """Whether a step on this channel can be called tilt."""
        return self.dip is not None and abs(self.dip) < 5


def orientation_of(trace: Trace, catalog: Catalog) -> Orientation:
    """Take the orientation from the metadata, an earlier method, or else the code."""
    channel = trace.stats.channel
    knet = KNET_CHANNEL.fullmatch(channel)
    letter = knet[1] if knet else "" if channel.isdigit() else channel[-1:]
    dip = -90.0 if letter in ("Z", "UD") else None
    if letter in (*_AZIMUTHS, "1", "2", "R", "T"):
        dip = 0.0
    known = {"azimuth": _AZIMUTHS.get(letter), "dip": dip}
    stored = trace.stats.get("baseline", {}).get("orientation", {})
    if stored.get("channel") == channel:  # rotation renames a channel
        known = {key: stored[key] for key in known}
    for epoch in catalog.covering(trace):
        given = {"azimuth": epoch.azimuth, "dip": epoch.dip}
        known |= {
            key: float(value) for key, value in given.items() if value is not None
        }
    return Orientation(**known)
