"""A table of earthquakes, as a web service or a spreadsheet saves it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product

from ...errors import excerpt, warn
from ...intake.hypocentres import Hypocentre
from ..parsing.cells import MISSING, cell_number, is_value
from ..parsing.columns import CLOCK, OTHER, Column, Kind, Meaning, TextTable
from ..parsing.directions import WEST
from ..parsing.grid import Grid, plain_name
from ..parsing.titles import length_units, senses_in, warn_of
from ..parsing.vocabulary import (
    CLOCK_NAMES,
    PLACE_NAMES,
    degrees_in,
    meaning_in,
    metres_in,
    posix_times,
)

#: Each number of a `Hypocentre`, and its largest size.
LIMITS = {"magnitude": 10.0, "latitude": 90.0, "longitude": 360.0, "depth": 1000.0}
_NAMES = {
    **{name: words for name, words in CLOCK_NAMES.items() if name != "week"},
    "time": CLOCK_NAMES["time"] + "|origintime",
    "second": r"seconds?|sec",
    **PLACE_NAMES,
    "depth": r"dep(th)?",
    "magnitude": r"mag(nitude)?( m[wlbsd])?|m[wlbsd]?",
    "status": r"status|quality|(event ?)?type",
    OTHER: r"(event|public|ev)? ?id|rms|gap|nst|nph|dmin",
}
_FILLING = r"origin|event|utc|gmt|in|deg|degrees"
#: Of several columns for one thing, those with these headings come first, in turn.
PLAINEST = (
    *("time", "origin_time", "origintime", "mag", "magnitude", "mw", "latitude", "lat"),
    *("longitude", "lon", "long", "depth", "dep", "depth_km", "depth/km", "depth_(km)"),
)
#: How the USGS, GeoNet and QuakeML mark an entry that was withdrawn.
_WITHDRAWN = {"deleted", "duplicate", "not existing"}


def meaning_of(heading: str) -> Meaning:
    """Interpret one heading. A line such as "Time: 12:00" has none."""
    name, unit = meaning_in(heading, _NAMES, _FILLING)
    if re.search(r"(?<![\d+-])\d", re.split(r"[(\[]", heading)[0]):
        return Meaning(None, unit)
    return Meaning(OTHER if name and name.startswith("sigma") else name, unit)


def _is_headed_by(names: Collection[str | None]) -> bool:
    return any(name in names for name in ("time", "date", "second"))


EARTHQUAKES = Kind(
    meaning_of, _is_headed_by, ("latitude", "longitude", "depth", "magnitude")
)


def is_plain(grid: Grid) -> bool:
    """Tell whether a table has a delimiter, and a column headed just "time"."""
    plain = (plain_name(heading) for heading in grid.headings)
    return grid.delimiter != " " and not {"time", "origin_time"}.isdisjoint(plain)


def read_table(table: TextTable) -> list[Hypocentre]:
    """Return the earthquakes of a table, but for those that were withdrawn."""
    table = _without_footer(table)
    _fill_rows(table)
    if not table.rows:
        return []
    table = _one_of_each(table)
    _check_sets(table)
    times, is_dated, _, zone = posix_times(table)
    if not is_dated and not any(c.said and c.unit for c in table.named("time")):
        raise table.refusal("its times have no date", "time (s)")
    if zone:
        if zone not in table.grid.title:
            words = f"its times are in {zone!r}, whose hours from UTC are not known"
            raise table.refusal(words, "time (UTC+9)")
        table.warn(
            f"it speaks of {zone!r}, but its times are taken as UTC", "time (UTC+9)"
        )
    table.rows.require(times == times, "has no time")
    sizes, found, rows = _sizes(table), [], table.rows
    columns = {name: _ranked(table, name) for name in LIMITS}
    for line, cells, time in zip(rows.lines, rows.cells, times.tolist(), strict=True):
        if not is_withdrawn(*(cells[c.index] for c in table.named("status"))):
            named = {
                name: next((cells[c.index] for c in own if cells[c.index]), "")
                for name, own in columns.items()
            }
            found.append(checked_hypocentre(f"line {line}", time, named, sizes))
    halves = sum((h.latitude is None) != (h.longitude is None) for h in found)
    if halves and table.has(*PLACE_NAMES):
        warn(f"{halves} of its entries have only half a place, which is not used.")
    warn_of_withdrawn(len(times) - len(found))
    return found


def is_withdrawn(*marks: object) -> bool:
    """Tell whether an entry's status, quality or type says that it is no earthquake."""
    return any(str(mark).lower() in _WITHDRAWN for mark in marks)


def warn_of_withdrawn(count: int) -> None:
    """Count the entries that a catalogue itself marks as no earthquakes."""
    if count:
        warn(
            f"{count} of its entries are left out, because they are marked as deleted."
        )


def checked_hypocentre(
    entry: str, time: float, cells: Mapping[str, str], sizes: Mapping[str, float]
) -> Hypocentre:
    """Return the earthquake whose numbers are in cells, each in a unit of some size."""
    numbers: dict[str, float] = {}
    for name, limit in LIMITS.items():
        cell, size = cells.get(name, ""), sizes.get(name, 1.0)
        if not MISSING.fullmatch(cell):
            words = f"in {entry}, the {name}"
            numbers[name] = size * cell_number(words, cell, limit / abs(size))
    return Hypocentre(time, *map(numbers.get, LIMITS))


def _without_footer(table: TextTable) -> TextTable:
    """Drop the words that a service puts below its list, such as the ISC's "STOP"."""
    rows, count = table.rows, len(table.rows.lines)
    width = len(table.columns)
    while count and len(rows.cells[count - 1]) != width:
        if any(is_value(cell) and len(cell) > 7 for cell in rows.cells[count - 1]):
            break
        count -= 1
    if any(re.search(r"\d{4}[-/]\d", "".join(row)[:30]) for row in rows.cells[count:]):
        warn(f"its last {len(rows.lines) - count} lines are no rows, and are left out.")
    return replace(table, rows=rows.part(range(count)))


def _fill_rows(table: TextTable) -> None:
    """Refuse rows whose cells may have slipped into other columns."""
    delimiter, width = table.grid.delimiter, len(table.columns)
    for row, cells in enumerate(table.rows.cells):
        if len(cells) < width and cells[-1].count(delimiter) > 1:
            raise table.rows.fault(row, "ends a cell whose quotes were left open")
    used = [c.index for c in table.columns if c.name not in (None, OTHER)]
    least = max(used, default=0) + 1 if table.given else width
    table.fill_rows(least if delimiter == " " else 0, may_overflow=bool(table.given))


def _rank(column: Column) -> int:
    plain = plain_name(column.heading)
    return PLAINEST.index(plain) if plain in PLAINEST else len(PLAINEST)


def _ranked(table: TextTable, name: str) -> list[Column]:
    return sorted(table.named(name), key=_rank)


def _one_of_each(table: TextTable) -> TextTable:
    """Keep one column for each part of an origin. Magnitudes fill each other's gaps."""
    for column in table.named("magnitude"):
        # Below "M", the SCEDC gives the magnitude's type, and others give a month.
        cells = table.first_cells(column)
        is_size = all(
            re.match(r"-?\d([.,]|$)", c) for c in cells if not MISSING.fullmatch(c)
        )
        if _rank(column) == len(PLAINEST) and not column.said and not is_size:
            table = table.renamed([column], None)
    for name in (*CLOCK, "latitude", "longitude", "depth"):
        ranked = _ranked(table, name)
        for first, other in product(ranked[:1], ranked[1:]):
            if table.first_cells(other) not in ([], table.first_cells(first)):
                words = f"it has both {first} and {other} for {name}"
                if table.given or first.heading.lower() == other.heading.lower():
                    raise table.refusal(words)
                table.warn(f"{words}, and the first of these is used")
            if name in CLOCK or other.unit != first.unit:
                table = table.renamed([other], OTHER)
    return table


def _check_sets(table: TextTable) -> None:
    """Doubt a list that lacks a place or a size, beside columns that may hold it."""
    place = table.named("latitude", "longitude")
    others = [column for column in table.unexplained() if table.decimals(column)]
    missing = [f"{name}s" for name in ("magnitude", "depth") if not table.has(name)]
    if place and not table.has("latitude", "longitude"):
        words = (
            f"column {place[0]} is only half a place: it needs latitude and longitude"
        )
        if table.given or table.named(None):
            raise table.refusal(words)
        table.warn(words)
    elif not place and len(others) > 1:
        table.warn("it is read without latitude and longitude")
    elif missing and table.unexplained():
        table.warn(f"it is read without {' or '.join(missing)}")


def _sizes(table: TextTable) -> dict[str, float]:
    """Return the degrees or the km in the unit of the latitude, longitude and depth."""
    sizes, title = {}, table.grid.title
    for name in PLACE_NAMES:
        for column in _ranked(table, name)[:1]:
            sizes[name] = degrees_in(table, column)
            positive, doubt = senses_in(title, of_longitudes=True)
            if name == "longitude" and not column.unit:
                sizes[name] = -1.0 if WEST in positive else 1.0
                warn_of(doubt, "a sense", "but longitudes are taken as positive east")
    for column in _ranked(table, "depth")[:1]:
        units = [column.unit] if column.unit else length_units(title, "depth").stated
        size, *others = {metres_in(unit) for unit in units or ["km"]}
        if size is None or others:
            words = f"its depths are in {excerpt(' or '.join(units))!r}, not km or m"
            raise table.refusal(words, "depth (km)")
        sizes["depth"] = size / 1000
    return sizes
