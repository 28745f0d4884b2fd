"""A channel's direction and place, and what its code says of them."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from obspy import Trace

from .arrays import Array
from .flags import Flag

KNET_CHANNEL = re.compile(r"(EW|NS|UD)(\d?)")
CARDINAL = {"E": 90.0, "N": 0.0}
#: Degrees within which two sources agree on an angle, and on a place (about 1 km).
SAME_ANGLE, SAME_PLACE = 2.0, 0.01
PLACE = ("latitude", "longitude", "elevation")


@dataclass(frozen=True)
class Orientation:
    """A channel's direction and place; ``None`` where they are unknown."""

    #: Degrees clockwise from north, and down from horizontal.
    azimuth: float | None
    dip: float | None
    latitude: float | None = None
    longitude: float | None = None
    #: Metres above sea level.
    elevation: float | None = None
    #: Where the direction comes from.
    evidence: str = field(default="", compare=False)
    flags: tuple[Flag, ...] = ()

    @property
    def horizontal(self) -> bool:
        """Whether a step on this channel can be called tilt."""
        return self.dip is not None and abs(self.dip) < 5

    def direction(self) -> Array | None:
        """Return the unit vector in east, north and up, if it is known."""
        if self.dip is not None and abs(self.dip) > 90 - SAME_ANGLE:
            return np.array([0.0, 0.0, -np.sign(self.dip)])
        if self.dip is None or self.azimuth is None:
            return None
        azimuth, dip = np.radians([self.azimuth, self.dip])
        vector = [
            np.sin(azimuth) * np.cos(dip),
            np.cos(azimuth) * np.cos(dip),
            -np.sin(dip),
        ]
        return np.round(vector, 15)

    def entry(self, channel: str) -> dict[str, float | str | bool | None]:
        """Return ``stats.baseline.orientation``."""
        values = {key: getattr(self, key) for key in ("azimuth", "dip", *PLACE)}
        return {**values, "channel": channel}


def component_letter(channel: str) -> str:
    """Return the last letter of a channel code, or its equal for K-NET's codes."""
    if knet := KNET_CHANNEL.fullmatch(channel):
        return {"EW": "E", "NS": "N", "UD": "Z"}[knet[1]]
    return "" if channel.isdigit() else channel[-1:]


def apart(first: float, second: float) -> float:
    """Return the angle between two directions, in degrees."""
    return abs((first - second + 180) % 360 - 180)


def by_channel_code(trace: Trace) -> Orientation:
    """Return what the channel's last letter says of its direction."""
    letter = component_letter(trace.stats.channel)
    azimuth, back = CARDINAL.get(letter), number(trace.stats.get("back_azimuth"))
    if letter in ("R", "T") and back is not None:
        azimuth = (back + (180 if letter == "R" else 270)) % 360
    dip = 0.0 if letter in (*CARDINAL, "1", "2", "R", "T") else None
    return Orientation(
        azimuth, -90.0 if letter == "Z" else dip, evidence="the channel code"
    )


def is_turned(orientation: Orientation, trace: Trace) -> bool:
    """Tell whether a channel named E, N or Z points elsewhere."""
    if component_letter(trace.stats.channel) not in ("E", "N", "Z"):
        return False
    code = by_channel_code(trace)
    return any(
        a is not None and b is not None and apart(a, b) > SAME_ANGLE
        for a, b in ((orientation.azimuth, code.azimuth), (orientation.dip, code.dip))
    )


def number(value: Any) -> float | None:
    """Return a header's value, or ``None`` where it marks one as missing."""
    if value is None:
        return None
    try:
        result = float(value)
    except (TypeError, ValueError):
        return None
    return result if math.isfinite(result) and result != -12345 else None
