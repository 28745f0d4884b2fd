"""Read a component's direction from a label such as "090", "S69E" or "down"."""

import re
from typing import NamedTuple

from ...intake.headers import ReaderHeader


class Direction(NamedTuple):
    """Degrees clockwise from north and down from horizontal; ``None`` if unknown."""

    azimuth: float | None = None
    dip: float | None = None
    #: Why the direction is unknown, where the file has evidence that cannot be used.
    doubt: str | None = None

    @property
    def letter(self) -> str | None:
        """The last letter of a channel code; perpendicular components get 1 and 2."""
        if self.dip:
            return "Z"
        return None if self.azimuth is None else "12"[45 <= self.azimuth % 180 < 135]

    def header(self) -> ReaderHeader:
        """Return it as the entries of ``stats.accelerogram``."""
        return {"azimuth": self.azimuth, "dip": self.dip, "direction_doubt": self.doubt}


NORTH, EAST, SOUTH, WEST = (
    Direction(azimuth, 0.0) for azimuth in (0.0, 90.0, 180.0, 270.0)
)
UP, DOWN = Direction(None, -90.0), Direction(None, 90.0)
_WORDS = {
    NORTH: "n|north",
    EAST: "e|east",
    SOUTH: "s|south",
    WEST: "w|west",
    UP: r"u|up|upwards?",
    DOWN: r"dn|dwn|down|downwards?",
}
#: Names of an axis. By custom it points north, east or up, unless more is said.
_AXES = {
    NORTH: "n-?s|north-south",
    EAST: "e-?w|east-west",
    UP: "u-?d|up-down|z|v|ver|vrt|vert|vertical",
}
BEARING = r"([ns])\s?(\d\d?(?:\.\d+)?)\s?([ew])"
AZIMUTH = r"\d{1,3}(?:\.\d+)?"


def names_axis(label: str) -> bool:
    """Tell whether a label names an axis, and leaves its sense to custom."""
    return any(re.fullmatch(pattern, label, re.I) for pattern in _AXES.values())


def opposite(direction: Direction) -> Direction:
    """Return the direction of a component whose sign is reversed."""
    azimuth, dip, doubt = direction
    return Direction(
        None if azimuth is None else (azimuth + 180) % 360, dip and -dip, doubt
    )


def direction_of(label: str) -> Direction | None:
    """Return the direction that the whole of a label names, if it names one.

    >>> direction_of("S69E").azimuth, direction_of("DWN").dip, direction_of("L")
    (111.0, 90.0, None)
    """
    label = label.strip().lower().removeprefix("+")
    if label.startswith("-") and label[1:2].isalpha():
        return (found := direction_of(label[1:])) and opposite(found)
    if re.fullmatch(AZIMUTH, label) and float(label) <= 360:
        return Direction(float(label) % 360, 0.0)
    if (bearing := re.fullmatch(BEARING, label)) and float(bearing[2]) <= 90:
        start, angle, side = bearing[1], float(bearing[2]), bearing[3]
        angle = angle if start == "n" else 180 - angle
        return Direction((angle if side == "e" else -angle) % 360, 0.0)
    for direction, pattern in (*_WORDS.items(), *_AXES.items()):
        if re.fullmatch(pattern, label):
            return direction
    return None
