"""Read earthquakes: tables, GeoJSON, ObsPy's formats, and plain times."""

import glob
import io
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import obspy
from obspy import UTCDateTime
from obspy.core.event import Catalog, Event, Magnitude, Origin

from ...decoding import decode
from ...errors import BaselineError, excerpt, naming, warn
from ...intake.hypocentres import Earthquakes, Hypocentre
from ...spelling import argument
from ..parsing.cells import cell_time
from ..parsing.columns import (
    Columns,
    ColumnsLike,
    checked_columns,
    headed_grid,
    parse_table,
)
from .event_table import (
    EARTHQUAKES,
    PLAINEST,
    checked_hypocentre,
    is_plain,
    is_withdrawn,
    meaning_of,
    read_table,
    warn_of_withdrawn,
)

#: Origin times, Origins, Events, a Catalog, a catalogue's path, or a list of these.
EventsLike: TypeAlias = (
    "UTCDateTime | datetime | Event | Origin | str | os.PathLike[str]"
    " | Iterable[EventsLike]"
)
#: Bytes in one catalogue. The USGS serves 20,000 events at most, in some 15 MB.
MOST_CATALOGUE_BYTES = 250_000_000
#: GeoJSON's properties are named as columns are. Of several, the last here prevails.
_PROPERTIES = {key: str(meaning_of(key).name) for key in reversed(PLAINEST)}
#: The properties in which services mark an entry as withdrawn.
_MARKS = ("status", "quality", "type", "eventtype")
_UNSAID = Columns(function="read_catalogue")
#: No seismogram is older, so an earlier year was misread.
_FIRST_YEAR = 1880
#: In POSIX seconds. As milliseconds, all smaller numbers fall early in 1970.
_YEAR_2100 = 4.1e9


def read_catalogue(
    path: str | os.PathLike[str], columns: ColumnsLike | None = None
) -> Catalog:
    """Read a list of earthquakes, to pass as ``event=``.

    Entries that the list marks as withdrawn are left out, and a warning counts them.

    Parameters
    ----------
    path : str or os.PathLike
        A table, GeoJSON, or any format of ``obspy.read_events()``.
    columns : dict or str, optional
        What each column of a table holds, with its heading or its position from 1.
        An example is ``{"date": 1, "time": 2, "latitude": "Lat", "longitude": "Lon",
        "depth (m)": 5, "magnitude": 6}``. By default, the headings are followed.

    Returns
    -------
    obspy.Catalog
        The events. Each keeps only its origin time, its hypocentre and one magnitude.

    Raises
    ------
    BaselineError
        If the file is faulty, or its headings leave it in doubt what the columns hold.

    See Also
    --------
    run_batch : Correct a window around each earthquake.

    Examples
    --------
    >>> import pathlib, tempfile, obspy_baseline as ob
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "events.csv")
    ...     _ = path.write_text("time,lat,lon,mag\\n2019-07-06T03:19,35.8,-117.6,7.1")
    ...     (event,) = ob.read_catalogue(path)
    >>> event.magnitudes[0].mag
    7.1
    """
    if not isinstance(path, str | os.PathLike):
        raise BaselineError(f"expected a catalogue's path, got {type(path).__name__}.")
    events = []
    for entry in _from_file(Path(path).expanduser(), checked_columns(columns)):
        origin = Origin(
            time=UTCDateTime(entry.time),
            latitude=entry.latitude,
            longitude=entry.longitude,
            depth=None if entry.depth_km is None else 1000 * entry.depth_km,
        )
        sizes = [] if entry.magnitude is None else [Magnitude(mag=entry.magnitude)]
        events.append(Event(origins=[origin], magnitudes=sizes))
    return Catalog(events)


def read_earthquakes(given: EventsLike, columns: Columns = _UNSAID) -> Earthquakes:
    """Return the earthquakes that ``event=`` names, with duplicate entries merged."""
    entries = list(_hypocentres(given, columns))
    earthquakes = Earthquakes(entries)
    if not earthquakes.listed:
        raise BaselineError(
            f"{argument('event')} holds no earthquake with an origin time."
        )
    if merged := len(set(entries)) - len(earthquakes.listed):
        warn(
            f"{merged} of the {len(entries)} entries in {argument('event')} are left "
            "out, as they are so near to another in time and place that both are taken "
            "for one earthquake."
        )
    return earthquakes


def _hypocentres(given: EventsLike, columns: Columns) -> Iterator[Hypocentre]:
    if isinstance(given, Event | Origin):
        yield from _from_obspy(given)
    elif isinstance(given, UTCDateTime | datetime):
        yield Hypocentre(UTCDateTime(given).timestamp)
    elif isinstance(given, str | os.PathLike):
        path = os.path.expanduser(given)
        is_file = os.path.isfile(path)
        yield from _from_file(Path(path), columns) if is_file else [_typed(path)]
    elif isinstance(given, Catalog):
        events = [event for event in given if not is_withdrawn(event.event_type)]
        warn_of_withdrawn(len(given) - len(events))
        found = [entry for event in events for entry in _from_obspy(event)]
        if found and (count := len(events) - len(found)):
            warn(f"{count} of the catalogue's events are left out, for want of a time.")
        yield from found
    elif isinstance(given, Iterable):
        for item in given:
            yield from _hypocentres(item, columns)
    else:
        raise BaselineError(
            f"{argument('event')} must be origin times or a catalogue, got {given!r}."
        )


def _typed(text: str) -> Hypocentre:
    if text[:4].isdigit() and len(text) >= 12:
        with suppress(ValueError, TypeError, OverflowError):
            return Hypocentre(UTCDateTime(text.strip().replace(" ", "T")).timestamp)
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


def _from_file(path: Path, columns: Columns) -> list[Hypocentre]:
    try:
        if path.stat().st_size > MOST_CATALOGUE_BYTES:
            raise ValueError(f"it has more than {MOST_CATALOGUE_BYTES:,} bytes")
        with naming(path.name):
            found = _from_text(path, decode(path.read_bytes()).strip("\0"), columns)
        for entry in found:
            if UTCDateTime(entry.time).year < _FIRST_YEAR:
                raise ValueError(f"the year of {entry} cannot be right")
    except (OSError, ValueError, OverflowError, RecursionError) as error:
        cause = getattr(error, "cause", f"{error}. Mend it, or give the origin times.")
        raise BaselineError(
            f"the catalogue {path} cannot be read: {cause}", code="unreadable"
        ) from error
    return found


def _from_text(path: Path, text: str, columns: Columns) -> list[Hypocentre]:
    if text.lstrip().startswith("{"):
        return _from_geojson(text)
    # The SCEDC and the ISC send their lists inside a web page.
    is_markup = text.lstrip().startswith("<") and "<pre>" not in text[:20_000].lower()
    lines = [] if is_markup or "\0" in text[:100] else text.split("\n")
    grid = headed_grid(lines, EARTHQUAKES)
    # Several of ObsPy's formats have headings too, so it is asked first unless the
    # table is plainly one of ours.
    if not (lines and columns) and not (grid and is_plain(grid)):
        try:
            return list(_hypocentres(_read_by_obspy(path, text), columns))
        except ValueError as error:
            if grid is None:
                table = parse_table(lines, EARTHQUAKES, columns)
                if table is None or len(table.columns) < 2:
                    raise
                raise table.refusal(str(error)) from error
    if (table := parse_table(lines, EARTHQUAKES, columns)) is None:
        raise ValueError("it is not a table")
    return read_table(table)


def _read_by_obspy(path: Path, text: str) -> Catalog:
    # ObsPy cuts a CMTSOLUTION's year in two if the line lacks its leading space.
    indented, count = re.subn(r"(?m)^(?=[A-Z]{3} \d{4} .*\nevent name:)", " ", text)
    try:
        return obspy.read_events(
            io.BytesIO(indented.encode()) if count else glob.escape(str(path))
        )
    except Exception as error:  # ObsPy's readers raise anything
        cause = "" if isinstance(error, TypeError) else f" ({excerpt(error)})"
        raise ValueError(
            "it is not GeoJSON, a table with a column named time, or a format that "
            f"ObsPy reads{cause}"
        ) from error


def _from_geojson(text: str) -> list[Hypocentre]:
    content, number = json.loads(text), 0
    found = []
    try:
        for feature in content.get("features", [content]):
            number += 1
            if not is_withdrawn(*map(feature["properties"].get, _MARKS)):
                found.append(_from_feature(f"feature {number}", feature))
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"feature {number} is not an earthquake with a time and a point"
        ) from error
    if found and all(0 < 1000 * entry.time < _YEAR_2100 for entry in found):
        raise ValueError("its times seem to be in seconds, but must be in milliseconds")
    warn_of_withdrawn(number - len(found))
    return found


def _from_feature(entry: str, feature: dict[str, Any]) -> Hypocentre:
    """The USGS gives a time in milliseconds, and a depth in km as third coordinate."""
    given = feature["properties"]
    values = {n: given[k] for k, n in _PROPERTIES.items() if given.get(k) is not None}
    point = (feature.get("geometry") or {}).get("coordinates") or ()
    place = zip(("longitude", "latitude", "depth"), point, strict=False)
    # Where the properties have a depth, as the EMSC's do, the point has a height.
    values |= {
        k: v for k, v in place if v is not None and (k != "depth" or k not in values)
    }
    if isinstance(time := values["time"], str):
        time = cell_time(f"in {entry}, the time", time).timestamp
    else:
        time /= 1000
    return checked_hypocentre(entry, time, {k: str(v) for k, v in values.items()}, {})
