"""What the headings of a table of GNSS positions say."""

import re
from collections.abc import Collection

from ..parsing.columns import OTHER, Kind, Meaning
from ..parsing.vocabulary import CLOCK_NAMES, PLACE_NAMES, meaning_in, words_of
from .time_systems import TimeSystem

LOCAL, EARTH_CENTRED = ("east", "north", "up"), ("x", "y", "z")
GEODETIC = ("latitude", "longitude", "height")
#: The columns that stand for east, north and up with their signs reversed.
REVERSED = {"east": "west", "north": "south", "up": "down"}
AXIS_OF = {reverse: axis for axis, reverse in REVERSED.items()}
#: The words that name each column, once units and filling words are taken away.
_NAMES = {
    **CLOCK_NAMES,
    "time": CLOCK_NAMES["time"] + r"|t|epoch|gpst|zeit|tiempo|temps|tempo|s|secs?|"
    r"seconds|tow|sow|sod|seconds of (week|day)",
    "east": r"d?e|d?east(ing)?|e ?w|east west|[bhlm][hlnxy]e",
    "north": r"d?n|d?north(ing)?|n ?s|north south|[bhlm][hlnxy]n",
    "up": r"d?u|d?up|dz|u ?d|up down|d?v|vert(ical)?|dh|[bhlm][hlnxy][zu]",
    **{name: name for name in (*REVERSED.values(), *EARTH_CENTRED)},
    **PLACE_NAMES,
    "height": r"h|height|elev(ation)?|alt(itude)?",
    "station": r"sta(tion)?|site|antenna",
    "quality": r"q|quality",
    "satellites": r"n ?sats?|satellites",
    OTHER: r"[ghpv]?dop|ratio|age|rms|ztd|snr|temp(erature)?|corr\w*|cov\w*"
    r"|hor(iz\w*)?|az(imuth)?|speed|dist(ance)?|r|radial|transverse",
}
_FILLING = (
    r"d|δ|delta|disp|displacement|offset|pos|position|baseline|component|ecef|gps|gpst|"
    r"gnss|utc|iso|unix|posix|in|deg|degrees|ellipsoidal"
)
_GPS_TIME = re.compile(r"\bgpst\b|\bgps (time|sec|week)|\btime( \w+){0,2} gps\b")


def meaning_of(heading: str) -> Meaning:
    """Interpret one heading.

    >>> meaning_of("dE [cm]"), meaning_of("sig_north_mm").name
    (Meaning(name='east', unit='cm'), 'sigma north')
    """
    if re.match(r"[NESW]\d\d\b", heading):  # a bearing
        return Meaning(None)
    return meaning_in(heading, _NAMES, _FILLING)


def _is_headed_by(names: Collection[str | None]) -> bool:
    has_time = any(name in names for name in ("time", "date", "mjd", "second"))
    has_place = all(name in names for name in GEODETIC)
    axes = (*LOCAL, *REVERSED.values(), "z")
    return has_time and (has_place or any(name in names for name in axes))


POSITIONS = Kind(meaning_of, _is_headed_by, LOCAL)


def time_system_stated(text: str) -> TimeSystem | None:
    """Return the time system that a heading or a title names, if it names just one."""
    words = " ".join(words_of(text))
    is_gps, is_utc = bool(_GPS_TIME.search(words)), "utc" in words.split()
    is_gps &= "gps time series" not in words
    return None if is_gps == is_utc else "gps" if is_gps else "utc"
