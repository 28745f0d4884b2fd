"""Read earthquakes: the USGS's CSV and GeoJSON, ObsPy's formats, and plain times."""

import glob
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

import obspy
from obspy import UTCDateTime
from obspy.core.event import Event, Origin

from ..errors import BaselineError, excerpt
from ..intake.hypocentres import Earthquakes, Hypocentre
from ..spelling import argument
from .spreadsheet import cell_number, cell_time, named_rows
from .text import decode

#: Origin times, Origins, Events, a Catalog, a catalogue's path, or a list of these.
EventsLike: TypeAlias = (
    "UTCDateTime | datetime | Event | Origin | str | os.PathLike[str]"
    " | Iterable[EventsLike]"
)
#: Bytes in one catalogue. The USGS serves 20,000 events at most, in some 15 MB.
MOST_CATALOGUE_BYTES = 250_000_000
#: The headings of each number of a `Hypocentre`, and its largest size.
_COLUMNS = {
    "magnitude": (("mag", "magnitude", "mw"), 10.0),
    "latitude": (("latitude", "lat"), 90.0),
    "longitude": (("longitude", "lon", "long"), 360.0),
    "depth": (("depth", "dep", "depth_km", "depth/km", "depth_(km)"), 1000.0),
}
_TIME_COLUMNS = ("time", "origin_time")
#: No seismogram is older, so an earlier year was misread.
_FIRST_YEAR = 1880
#: In POSIX seconds. As milliseconds, all smaller numbers fall early in 1970.
_YEAR_2100 = 4.1e9


def read_earthquakes(given: EventsLike) -> Earthquakes:
    """Return the earthquakes that ``event=`` names, with duplicate entries merged."""
    earthquakes = Earthquakes(_hypocentres(given))
    if not earthquakes.listed:
        raise BaselineError(
            f"{argument('event')} holds no earthquake with an origin time."
        )
    return earthquakes


def _hypocentres(given: EventsLike) -> Iterator[Hypocentre]:
    if isinstance(given, Event | Origin):
        yield from _from_obspy(given)
    elif isinstance(given, UTCDateTime | datetime):
        yield Hypocentre(UTCDateTime(given).timestamp)
    elif isinstance(given, str | os.PathLike):
        path = os.path.expanduser(given)
        yield from _from_file(Path(path)) if os.path.isfile(path) else [_typed(path)]
    elif isinstance(given, Iterable):
        for item in given:
            yield from _hypocentres(item)
    else:
        raise BaselineError(
            f"{argument('event')} must be origin times or a catalogue, got {given!r}."
        )


def _typed(text: str) -> Hypocentre:
    try:
        if text[:4].isdigit() and len(text) >= 12:
            return Hypocentre(UTCDateTime(text.strip().replace(" ", "T")).timestamp)
    except (ValueError, TypeError, OverflowError):
        pass
    raise BaselineError(
        f"{argument('event')} names {excerpt(text)!r}, which is neither a file nor a "
        "time such as 2019-07-06T03:19:53."
    )


def _from_obspy(event: Event | Origin) -> Iterator[Hypocentre]:
    origins, magnitude = [event], None
    if isinstance(event, Event):
        origins = [event.preferred_origin(), *event.origins]
        magnitude = event.preferred_magnitude() or next(iter(event.magnitudes), None)
    timed = [origin for origin in origins if origin and origin.time is not None]
    if timed:
        # A centroid comes up to a minute after the first waves have left.
        origin = min(timed, key=lambda origin: origin.origin_type == "centroid")
        depth = None if origin.depth is None else origin.depth / 1000
        numbers = magnitude and magnitude.mag, origin.latitude, origin.longitude, depth
        yield Hypocentre(
            origin.time.timestamp, *(None if n is None else float(n) for n in numbers)
        )


def _from_file(path: Path) -> list[Hypocentre]:
    try:
        if path.stat().st_size > MOST_CATALOGUE_BYTES:
            raise ValueError(f"it has more than {MOST_CATALOGUE_BYTES:,} bytes")
        text = decode(path.read_bytes()).strip("\0")
        if text.lstrip().startswith("{"):
            found = _from_geojson(text)
        elif (found_in_table := _from_table(text)) is not None:
            found = found_in_table
        else:
            found = list(_hypocentres(_read_by_obspy(path, text)))
        for entry in found:
            if UTCDateTime(entry.time).year < _FIRST_YEAR:
                raise ValueError(f"the year of {entry} cannot be right")
    except (OSError, ValueError, OverflowError, RecursionError) as error:
        raise BaselineError(
            f"the catalogue {path} cannot be read: {error}. Mend it, or give the "
            "origin times.",
            code="unreadable",
        ) from error
    return found


def _read_by_obspy(path: Path, text: str) -> obspy.Catalog:
    # ObsPy cuts a CMTSOLUTION's year in two if the line lacks its leading space.
    indented, count = re.subn(r"(?m)^(?=[A-Z]{3} \d{4} .*\nevent name:)", " ", text)
    try:
        return obspy.read_events(
            io.BytesIO(indented.encode()) if count else glob.escape(str(path))
        )
    except Exception as error:  # ObsPy's readers raise anything
        raise ValueError(
            "it is not GeoJSON, a table with a column named time, or a format that "
            "ObsPy reads" + f" ({excerpt(error)})" * (not isinstance(error, TypeError))
        ) from error


def _from_table(text: str) -> list[Hypocentre] | None:
    """Return ``None`` for a file that is no table of origin times."""
    if text.lstrip().startswith("<") or "\0" in text[:100]:  # XML, or an archive
        return None
    names, rows = named_rows(text, "|".join(_TIME_COLUMNS).replace("_", "[ _]"))
    if not names:
        return None
    time = next(name for name in _TIME_COLUMNS if name in names)
    found = []
    for line, cells in rows:
        try:
            origin = cell_time("the time", cells.get(time, ""))
            if cells.get("status") != "deleted":
                found.append(_checked(origin.timestamp, cells))
        except ValueError as error:
            raise ValueError(f"in line {line}, {error}") from None
    return found


def _from_geojson(text: str) -> list[Hypocentre]:
    """The USGS gives a time in milliseconds, and a depth in km as third coordinate."""
    content = json.loads(text)
    found: list[Hypocentre] = []
    try:
        for feature in content.get("features", [content]):
            properties, geometry = feature["properties"], feature.get("geometry") or {}
            coordinates = geometry.get("coordinates") or ()
            axes = ("longitude", "latitude", "depth")
            values = {**properties, **dict(zip(axes, coordinates, strict=False))}
            if "depth" in properties:  # the EMSC's third coordinate is a height
                values["depth"] = properties["depth"]
            time = values["time"]
            if isinstance(time, str):
                time = 1000 * cell_time("the time", time).timestamp
            cells = {key: str(v) for key, v in values.items() if v is not None}
            if cells.get("status") != "deleted":
                found.append(_checked(time / 1000, cells))
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"feature {len(found) + 1} is not an earthquake with a time and a point"
        ) from error
    except ValueError as error:
        raise ValueError(f"in feature {len(found) + 1}, {error}") from None
    if found and all(0 < 1000 * entry.time < _YEAR_2100 for entry in found):
        raise ValueError("its times seem to be in seconds, but must be in milliseconds")
    return found


def _checked(time: float, cells: Mapping[str, str]) -> Hypocentre:
    numbers = []
    for name, (headings, limit) in _COLUMNS.items():
        cell = next((cells[key] for key in headings if key in cells), "")
        is_missing = cell.lower() in ("", "nan", "na", "n/a", "null", "none")
        numbers.append(None if is_missing else cell_number(f"the {name}", cell, limit))
    return Hypocentre(time, *numbers)
