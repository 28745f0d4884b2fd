"""A plain table of GNSS positions, as a spreadsheet or a script saves it."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from obspy import Trace

from ...arrays import Array
from ...errors import excerpt
from ..rows import Rows
from ..text import unreadable
from .geodesy import Position
from .headings import (
    Heading,
    heading_of,
    metres_in,
    position_stated,
    time_system_stated,
    unit_stated,
)
from .solution import Solution
from .time_systems import DAY, GPS_EPOCH, MJD_EPOCH, WEEK, TimeSystem

_LOCAL, _EARTH_CENTRED = ("east", "north", "up"), ("x", "y", "up")
_GEODETIC = ("latitude", "longitude", "height")
#: Seconds in the units of a column of numbers that are times.
_SECONDS = {"ms": 1e-3, "min": 60.0}


@dataclass(frozen=True)
class _Layout:
    """The line number of a table's headings, what they say, and the text above them."""

    line: int
    delimiter: str
    texts: list[str]
    headings: list[Heading]
    title: str

    def has(self, *names: str) -> bool:
        return set(names) <= {heading.name for heading in self.headings}

    def column(self, name: str) -> int:
        found = [k for k, heading in enumerate(self.headings) if heading.name == name]
        if len(found) > 1:
            listed = " and ".join(repr(excerpt(self.texts[k])) for k in found[:2])
            raise unreadable(
                f"line {self.line} has both {listed} for {name}", "Rename one of them"
            )
        return found[0]


def is_table(head: list[str]) -> bool:
    """Tell whether a file's first lines have headings for a time and a position."""
    return _find_layout(head) is not None


def read_table(lines: list[str], name: str) -> list[Trace]:
    """Read the antenna of a table, or each one that a column of stations names."""
    layout = _find_layout(lines)
    if layout is None:
        raise unreadable("its headings cannot be found")
    body = {
        number: cells
        for number, line in enumerate(lines[layout.line :], layout.line + 1)
        if not line.lstrip(' \t"').startswith(("#", "%", "//"))
        and any(cells := _cells(line, layout.delimiter))
        and cells != layout.texts
    }
    first = next(iter(body), 0)
    if body and any(metres_in(cell.strip("()[]")) for cell in body[first]):
        layout = _with_units(layout, body.pop(first))
    width = len(layout.texts)
    for number, cells in body.items():
        body[number] = cells if any(cells[width:]) else cells[:width]
    Rows(list(body), list(body.values())).require_width(width)
    stations: dict[str, dict[int, list[str]]] = defaultdict(dict)
    column = layout.column("station") if layout.has("station") else None
    for number, cells in body.items():
        stations[name if column is None else cells[column]][number] = cells
    return [
        trace
        for station, own in stations.items()
        for trace in _solution(
            Rows(list(own), list(own.values())), layout, station
        ).traces()
    ]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.replace('"', "").split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _find_layout(lines: list[str]) -> _Layout | None:
    """Return the last line that reads as headings, before the first row of numbers."""
    found = None
    for number, line in enumerate(lines[:200], 1):
        if found and re.match(r'[\s"]*\d', line):
            break
        text = line[:2000].lstrip("#%/ ")
        for delimiter in ";\t|, ":
            # Between blanks, a unit in brackets belongs to the word before it.
            joined = re.sub(r"\s(?=[(\[])", "", text) if delimiter == " " else text
            texts = _cells(joined, delimiter)
            while texts and not texts[-1]:
                texts.pop()
            title = "\n".join(lines[: number - 1])
            layout = _Layout(number, delimiter, texts, _headings(texts), title)
            has_time = any(map(layout.has, ("time", "date", "mjd")))
            has_place = any(map(layout.has, _LOCAL)) or layout.has(*_GEODETIC)
            if has_time and has_place:
                found = _with_date(layout, lines[number : number + 20])
                break
    return found


def _headings(texts: list[str]) -> list[Heading]:
    headings = [heading_of(text) for text in texts]
    names = [heading.name for heading in headings]
    for k, text in enumerate(texts):
        if text.lower() == "ns" and names.count("north") > 1:
            headings[k] = Heading("satellites", None)
        if names[k] == "height" and "up" not in names and "east" in names:
            headings[k] = headings[k]._replace(name="up")
    return headings


def _with_date(layout: _Layout, below: list[str]) -> _Layout:
    """Add a heading where a blank parts the date from the time under one heading."""
    is_parted = any(re.search(r"\d[-/.]\d\d? +\d\d?:", line) for line in below)
    if layout.delimiter != " " or not is_parted or layout.has("date", "time"):
        return layout
    k = layout.column("time" if layout.has("time") else "date")
    texts, headings = list(layout.texts), list(layout.headings)
    texts.insert(k, "date")
    headings[k : k + 1] = Heading("date", None), Heading("time", None)
    return replace(layout, texts=texts, headings=headings)


def _with_units(layout: _Layout, units: list[str]) -> _Layout:
    """Join a row of units to the headings above it."""
    if len(units) < len(layout.texts):
        raise unreadable(f"the units below line {layout.line} are not one to a column")
    texts = [
        f"{text} ({unit})" if unit and unit.strip("()[]") != heading.unit else text
        for text, heading, unit in zip(
            layout.texts, layout.headings, units, strict=False
        )
    ]
    return replace(layout, texts=texts, headings=_headings(texts))


def _solution(rows: Rows, layout: _Layout, station: str) -> Solution:
    def lengths(*names: str) -> Array:
        return np.array([_lengths(rows, layout, name) for name in names])

    solution = Solution(
        "table",
        station,
        rows,
        *_times(rows, layout),
        lengths(*_LOCAL),
        lengths(*(f"sigma {name}" for name in _LOCAL)),
        position_stated(layout.title),
        quality={
            name: rows.numbers(layout.column(name))[0]
            for name in ("quality", "satellites")
            if layout.has(name) and rows.cells[0][layout.column(name)].isdigit()
        },
    )
    is_local = layout.has("east") or layout.has("north")
    if not is_local and (layout.has("x") or layout.has("y")):
        values = lengths(*_EARTH_CENTRED)
        if not np.any(np.linalg.norm(values, axis=0) > 1e6):
            raise unreadable(
                f"line {layout.line} has x and y, but they are not Earth-centred",
                "Head the columns east, north and up",
            )
        return replace(solution, values=values, sigmas=None).from_earth_centred()
    if not layout.has("latitude", "longitude"):
        return solution
    angles = rows.numbers(layout.column("latitude"), layout.column("longitude"))
    if not is_local and layout.has("height"):
        values = np.vstack([angles, lengths("height")])
        return replace(solution, values=values).from_geodetic()
    known = angles[:, np.isfinite(angles).all(axis=0)]
    place = Position(*np.append(known[:, 0], 0).tolist()) if known.size else None
    return replace(solution, position=place)


def _lengths(rows: Rows, layout: _Layout, name: str) -> Array:
    """Return a column in metres; one without a unit shares that of the others."""
    if not layout.has(name):
        return np.full(len(rows.lines), np.nan)
    column = layout.column(name)
    others = [h.unit for h in layout.headings if h.name in _LOCAL and h.unit]
    unit = layout.headings[column].unit or next(iter(others), None)
    size = metres_in(unit or unit_stated(layout.title) or "m")
    if size is None:
        raise unreadable(
            f"line {layout.line} has the heading {excerpt(layout.texts[column])!r}, "
            "whose unit is not a length",
            "Give displacements in m, cm or mm",
        )
    return size * rows.numbers(column)[0]


def _times(rows: Rows, layout: _Layout) -> tuple[Array, TimeSystem | None]:
    """Return POSIX time stamps, and their time system if the table names it."""
    columns = [layout.column(n) for n in ("date", "time") if layout.has(n)]
    headed = time_system_stated(" ".join(layout.texts[k] for k in columns))
    system = headed or time_system_stated(layout.title)
    if layout.has("date") or any(":" in rows.cells[0][k] for k in columns):
        times, is_zoned = rows.stamps(*columns)
        return times, system or ("utc" if is_zoned else None)
    seconds = np.zeros(len(rows.lines))
    for k in columns:
        seconds = rows.numbers(k)[0] * _SECONDS.get(layout.headings[k].unit or "", 1)
    if layout.has("mjd"):
        days = rows.numbers(layout.column("mjd"))[0]
        return MJD_EPOCH + DAY * (np.floor(days) if columns else days) + seconds, system
    if layout.has("week"):
        weeks = rows.numbers(layout.column("week"))[0]
        return GPS_EPOCH + WEEK * weeks + seconds, system or "gps"
    return seconds + (GPS_EPOCH if headed == "gps" else 0), system
