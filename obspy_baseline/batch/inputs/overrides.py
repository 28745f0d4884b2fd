"""A CSV table of the settings that some stations have of their own."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict, cast

from obspy import UTCDateTime

from ...direction import component_letter
from ...errors import BaselineError, excerpt, naming
from ...formats.parsing.cells import cell_number, cell_time
from ...formats.parsing.grid import named_rows
from ...formats.parsing.text import lines_of, unreadable
from ...intake.grouping import sensor_name
from ...intake.hypocentres import Place


class Settings(TypedDict, total=False):
    """A sensor's own settings, under the names of their columns."""

    window_before: float
    window_after: float
    east_m: float
    north_m: float
    up_m: float
    sigma_m: float
    pre_event: float | UTCDateTime
    coda_start: float | UTCDateTime
    coda_end: float | UTCDateTime
    gnss: Path
    exclude: str
    latitude: float
    longitude: float
    elevation_m: float
    #: Angles by channel code or letter. An empty key is for the first horizontal.
    azimuth_deg: dict[str, float]
    dip_deg: dict[str, float]


OFFSETS = ("east_m", "north_m", "up_m")
COLUMNS = ("station", "event", *Settings.__annotations__, "channel", "comment")
_TIMES = ("pre_event", "coda_start", "coda_end")
_LARGE = ("elevation_m", "window_before", "window_after")
_ANGLES = ("azimuth_deg", "dip_deg")
_LIMITS = {"latitude": 90, "longitude": 360, "azimuth_deg": 360, "dip_deg": 90}
_PAIRS = (("coda_start", "coda_end"), ("latitude", "longitude"))
_OTHER_NAMES = {
    "lat": "latitude",
    "lon": "longitude",
    "elevation": "elevation_m",
    "azimuth": "azimuth_deg",
    "dip": "dip_deg",
}
#: Seconds by which a row's ``event`` may differ from the origin time that it means.
_SAME_EVENT = 2.0


@dataclass(frozen=True)
class Override:
    """One row: a station's settings, for one earthquake or for all."""

    line: int
    key: str
    channel: str
    event: float | None
    settings: Settings

    def matches(self, sensor: str, start: float, end: float) -> bool:
        """Tell whether it is for a sensor's record that starts and ends then."""
        network, station, *rest = sensor.split(".")
        place = [network, station, *("" if code == "--" else code for code in rest)]
        names = [station, *(".".join(place[:n]) for n in (2, 3, 4)), sensor]
        channel = f"{sensor.rpartition('.')[0]}.{self.channel}"
        has_channel = len(self.channel) < 2 or sensor_name(channel) == sensor
        in_time = (
            self.event is None or start - _SAME_EVENT <= self.event <= end + _SAME_EVENT
        )
        return self.key in names and has_channel and in_time


def read_overrides(path: "str | os.PathLike[str] | None") -> list[Override]:
    """Read the table, as a spreadsheet saves it with commas, semicolons or tabs."""
    if path is None:
        return []
    file = Path(path).expanduser()
    try:
        given, rows = named_rows(lines_of(file), lambda names: "station" in names)
    except (OSError, ValueError) as error:
        raise BaselineError(
            f"the overrides in {path} cannot be read: {error}"
        ) from error
    names = [_OTHER_NAMES.get(name, name) for name in given]
    if not names or len({*names} & {*COLUMNS}) < len(names):
        raise BaselineError(
            f"the first line of {path} must name the column 'station', and may name "
            f"{', '.join(COLUMNS[1:])}, each once."
            + (f" It has {excerpt(', '.join(given))!r}." if given else "")
        )
    overrides = []
    for line, cells in rows.items():
        with naming(f"line {line} of {path}"):
            named = {_OTHER_NAMES.get(name, name): cells[name] for name in cells}
            overrides.append(_override(line, named, file.parent))
    return overrides


def _override(line: int, cells: dict[str, str], folder: Path) -> Override:
    key, channel = cells.pop("station", "").removeprefix("'"), cells.pop("channel", "")
    time = cells.pop("event", None)
    event = cell_time("event", time).timestamp if time else None
    cells.pop("comment", None)
    if cells.get("exclude", "").lower() in ("no", "false", "0"):
        del cells["exclude"]
    if key.count(".") == 3 and len(code := key.rpartition(".")[2]) == 3:  # a trace id
        key, channel = sensor_name(key), code
    values: dict[str, object] = {}
    for name, cell in cells.items():
        if name in ("exclude", "gnss"):
            values[name] = folder / os.path.expanduser(cell) if name == "gnss" else cell
        elif name in _TIMES and ":" in cell:
            values[name] = cell_time(name, cell)
        elif name in _LARGE and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
            raise unreadable(f"{name} is {cell!r}, whose comma may mark the thousands")
        else:
            value = cell_number(name, cell, _LIMITS.get(name, math.inf))
            values[name] = {channel: value} if name in _ANGLES else value
    settings = cast(Settings, values)
    _check_row(key, channel, settings)
    return Override(line, key, channel, event, settings)


def _check_row(key: str, channel: str, settings: Settings) -> None:
    if not key:
        raise unreadable("it names no station")
    for first, second in _PAIRS:
        if (first in settings) != (second in settings):
            raise unreadable(f"{first} and {second} go together")
    if settings.get("sigma_m", 0) < 0 or settings.get("window_after", 1) <= 0:
        raise unreadable(
            "sigma_m must not be negative, and window_after must be above zero"
        )
    if "dip_deg" in settings and not channel:
        raise unreadable("a dip needs a channel")
    if channel and settings.keys() - {*_LIMITS, "elevation_m"}:
        raise unreadable("a row for one channel gives only angles and coordinates")


def settings_for(
    overrides: Sequence[Override], sensor: str, start: float, end: float
) -> tuple[Settings, set[int]]:
    """Merge the rows that match a sensor's record; also return their lines."""
    merged: dict[str, object] = {}
    rows = [row for row in overrides if row.matches(sensor, start, end)]
    for row in rows:
        for name, value in row.settings.items():
            earlier = merged.get(name, value)
            if isinstance(value, dict) and isinstance(earlier, dict):
                earlier, value = value | earlier, earlier | value
            if earlier != value:
                raise BaselineError(
                    f"line {row.line} of the overrides gives {sensor} a second {name}. "
                    "Keep one."
                )
            merged[name] = value
    return cast(Settings, merged), {row.line for row in rows}


def given_place(
    overrides: Sequence[Override], sensor: str, start: float, end: float
) -> Place | None:
    """Return the coordinates that the overrides give a sensor, if they give any."""
    for row in overrides:
        if "latitude" in row.settings and row.matches(sensor, start, end):
            return row.settings["latitude"], row.settings["longitude"]
    return None


def _angle(angles: Mapping[str, float], channel: str) -> float | None:
    return angles.get(channel, angles.get(component_letter(channel) or channel))


def placement(settings: Settings, channel: str) -> dict[str, float]:
    """Return what the settings say of one channel's place and direction."""
    azimuths = settings.get("azimuth_deg", {})
    azimuth, letter = _angle(azimuths, channel), component_letter(channel)
    if azimuth is None and "" in azimuths and letter in ("N", "1", "E", "2"):
        azimuth = azimuths[""] + (90 if letter in "E2" else 0)
    dip = _angle(settings.get("dip_deg", {}), channel)
    if dip is None and azimuth is not None and letter not in ("Z", "U", "V", "W"):
        dip = 0.0
    longitude = settings.get("longitude")
    values = {
        "azimuth": None if azimuth is None else azimuth % 360,
        "dip": dip,
        "latitude": settings.get("latitude"),
        "longitude": longitude - 360 if longitude and longitude > 180 else longitude,
        "elevation": settings.get("elevation_m"),
    }
    return {key: value for key, value in values.items() if value is not None}


def unmatched_channels(settings: Settings, channels: set[str]) -> list[str]:
    """Return the channels that have an angle in the settings, but no trace."""
    known = {*channels, *map(component_letter, channels)} - {""}
    if known & {"N", "1", "E", "2"}:
        known.add("")
    named = {*settings.get("azimuth_deg", {}), *settings.get("dip_deg", {})}
    return sorted(name or "N, E, 1 or 2" for name in named - known)
