"""What the headings and the title of a table of GNSS positions say."""

import re
from typing import NamedTuple

from ...units import to_si
from .geodesy import Position
from .time_systems import TimeSystem

#: The words that name each column, once units and filling words are taken away.
_NAMES = {
    "time": r"t|time|times|date ?time|time ?stamp|epoch|utc|gpst|zeit|tiempo|temps|"
    r"tempo|s|secs?|seconds|tow|sow|sod|seconds of (week|day)",
    "date": r"date",
    "week": r"week",
    "mjd": r"mjd",
    "east": r"d?e|d?east(ing)?|e ?w|east west|[bhlm][hlnxy]e",
    "north": r"d?n|d?north(ing)?|n ?s|north south|[bhlm][hlnxy]n",
    "up": r"d?u|d?up|d?z|u ?d|up down|d?v|vert(ical)?|dh|[bhlm][hlnxy][zu]",
    "x": r"x",
    "y": r"y",
    "latitude": r"lat(itude)?",
    "longitude": r"lon(g|gitude)?",
    "height": r"h|height|elev(ation)?|alt(itude)?",
    "station": r"sta(tion)?|site|antenna",
    "quality": r"q|quality",
    "satellites": r"n ?sats?|satellites",
}
_FILLING = re.compile(
    r"d|δ|delta|disp|displacement|offset|pos|position|baseline|component|ecef|gps|gpst|"
    r"gnss|utc|iso|unix|posix|in|deg|degrees|ellipsoidal"
)
_SIGMA = re.compile(
    r"\b(sigma|sig|stdev|std|sd|\u03c3|error|err|uncertainty|unc)( dev)?(?=[enuvz]?\b)|"
    r"\bs(?=[enu]\b)"
)
_UNIT = re.compile(r"[cmμun]?m|(centi|milli)?met(er|re)s?|ms|min")
_GPS_TIME = re.compile(r"\bgpst\b|\bgps (time|sec|week)|\btime( \w+){0,2} gps\b")


class Heading(NamedTuple):
    """A column's meaning, such as "east" or "sigma east", and its unit as written."""

    name: str | None
    unit: str | None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.lower().replace("gpstime", "gps time"))


def heading_of(text: str) -> Heading:
    """Interpret one heading.

    >>> heading_of("dE [cm]"), heading_of("sig_north_mm").name
    (Heading(name='east', unit='cm'), 'sigma north')
    """
    label, *brackets = re.split(r"[(\[]", text[:100], maxsplit=1)
    unit = brackets[0].strip(" ()[]") if brackets else None
    words = _words(label)
    if len(words) > 1 and _UNIT.fullmatch(words[-1]):
        unit = words.pop()
    plain, is_sigma = _SIGMA.subn("", " ".join(words))
    words = plain.split()
    if words[:1] == ["time"] and not is_sigma and words[1:2] != ["since"]:
        words = [word for word in words if word not in ("s", "sec", "seconds")]
    for kept in (words, [word for word in words if not _FILLING.fullmatch(word)]):
        for name, pattern in _NAMES.items():
            if re.fullmatch(pattern, " ".join(kept)):
                return Heading("sigma " * bool(is_sigma) + name, unit)
    return Heading(None, unit)


def metres_in(unit: str) -> float | None:
    """Return the size of a unit of length, or ``None`` for any other unit."""
    name, size = to_si(unit)
    return size if name == "m" else None


def unit_stated(title: str) -> str | None:
    """Return the centimetres or millimetres that a title names, as in "units: mm"."""
    found = re.findall(
        r"(?:\bunits?\b\W{0,4}|\bin |[(\[])([^\W\d_]+)\b(?!/)", title, re.I
    )
    return next((unit for unit in found if metres_in(unit) in (0.01, 0.001)), None)


def time_system_stated(text: str) -> TimeSystem | None:
    """Return the time system that a heading or a title names, if it names just one."""
    words = " ".join(_words(text))
    is_gps, is_utc = bool(_GPS_TIME.search(words)), "utc" in words.split()
    is_gps &= "gps time series" not in words
    return None if is_gps == is_utc else "gps" if is_gps else "utc"


def position_stated(title: str) -> Position | None:
    """Return the position in a title such as "latitude: 35.8, longitude: -117.6"."""
    values = []
    for name in ("latitude", "longitude", "height"):
        pattern = rf"\b(?:{_NAMES[name]})\b[ :=,;\t]{{1,9}}(?P<value>[+-]?\d+\.?\d*)"
        found = re.search(pattern + r"\W{0,2}(?P<side>[SW]\b)?", title, re.I)
        sign = -1 if found and found["side"] else 1
        values.append(sign * float(found["value"]) if found else None)
    latitude, longitude, height = values
    if latitude is None or longitude is None:
        return None
    return Position(latitude, longitude, height or 0.0)
