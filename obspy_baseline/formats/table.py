"""A plain table of time and acceleration, as a spreadsheet or a script saves it."""

import re
from collections.abc import Iterator

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ..arrays import Array
from ..errors import BaselineError, excerpt, warn
from ..intake.headers import ReaderHeader
from ..intake.samples import says_counts
from .columns import (
    CLOCK,
    OTHER,
    Column,
    Columns,
    ColumnsLike,
    Kind,
    Meaning,
    TextTable,
    checked_columns,
    parse_table,
)
from .directions import EAST, NORTH, UP, Direction
from .grid import TIME_NAME
from .notes import SIGNATURE, read_notes
from .table_headings import (
    column_direction,
    column_unit,
    says_processed,
    time_unit,
    unit_in,
)
from .table_layout import Layout, find_layout, own_layout
from .table_times import TIMESTAMP, sampling
from .text import (
    File,
    accelerogram,
    content_of,
    decode,
    head_lines,
    numbers,
    stem_of,
    unreadable,
)
from .titles import scaling_in, senses_in, warn_of
from .vocabulary import CLOCK_NAMES, meaning_in, posix_times, zone_doubt, zone_offset

#: Last letters of channel codes that imply no direction; 1 and 2 would be horizontal.
_PLAIN_LETTERS = "ABCDFGHIJKMOPQS"
#: The name of a column of samples. Its heading gives its direction.
_MOTION = "motion"


class UnclearTableError(BaselineError, TypeError):
    """A table that may hold motion. ObsPy raises TypeError for an unknown format."""


def _meaning_of(heading: str) -> Meaning:
    name, unit = meaning_in(heading, CLOCK_NAMES, "utc|gmt")
    if name in CLOCK:
        return Meaning(name, unit)
    # A capital S or T alone is a component: south, or transverse.
    if TIME_NAME.match(heading) and not (unit_in(heading) or heading in ("S", "T")):
        return Meaning("time", unit)
    return Meaning(_MOTION, unit_in(heading))


_MOTIONS = Kind(_meaning_of, lambda _: False, ("east (gal)", "north (gal)", "up (gal)"))


def _is_ours(lines: list[str]) -> bool:
    return any(SIGNATURE in line for line in lines[:5]) and any(
        "time_zero=" in line for line in lines[:6]
    )


def is_table(source: File) -> bool:
    """Tell whether a file is a table of times and of samples that may be motion."""
    lines = head_lines(source)
    if _is_ours(lines):
        return "NPTS" not in "".join(lines[3:4])
    layout = find_layout(lines)
    return layout is not None and layout.is_waveform


def read_table(
    source: File, columns: ColumnsLike | Columns | None = None, **_: object
) -> Stream:
    """Read one trace for each column beside the times, which must be evenly spaced.

    :param columns: What each column holds, with its heading or its position from 1, as
        in ``{"time (ms)": 1, "east (gal)": "ax"}``. Only these are then read.
    """
    given, lines = checked_columns(columns), decode(content_of(source)).split("\n")
    ours = _is_ours(lines) and not given
    table = _as_given(lines, given) if given else _by_headings(lines, ours, given)
    used = [c.index for c in table.columns if c.name not in (None, OTHER)]
    table = table.fitted(0 if ours else max(used) + 1)
    if len(table.rows.lines) < 2:
        raise unreadable("it holds fewer than two samples")
    start, delta = _sampling(table)
    if ours:
        return Stream(list(_own_traces(table, start, delta)))
    station, places = re.sub(r"\W", "_", stem_of(source)), table.rows.lines
    return Stream(
        [
            accelerogram(
                _samples(_cells(table, column), places),
                delta,
                start,
                ("", station, "", channel),
                facts,
            )
            for column, channel, facts in _described(table)
        ]
    )


def _as_given(lines: list[str], given: Columns) -> TextTable:
    if (table := parse_table(lines, _MOTIONS, given)) is None:
        raise unreadable("it is not a table of numbers")
    if not 0 < len(table.named(_MOTION)) <= len(_PLAIN_LETTERS):
        raise given.refusal(f"must name 1 to {len(_PLAIN_LETTERS)} columns of motion")
    return table


def _by_headings(lines: list[str], ours: bool, given: Columns) -> TextTable:
    if (layout := own_layout(lines) if ours else find_layout(lines)) is None:
        if ours:
            raise unreadable(
                "its headings no longer match the notes above them",
                "Restore the headings, or delete the notes",
            )
        words = "it is not a table of time and acceleration"
        if table := parse_table(lines, _MOTIONS._replace(meaning_of=_unknown), given):
            raise table.refusal(words)
        raise unreadable(
            words, "Give it a column of times, and plain numbers in the others"
        )
    columns = [_column(layout, k) for k in range(len(layout.grid.headings))]
    table = TextTable(
        layout.grid, layout.grid.rows(lines), columns, given, _MOTIONS.usual
    )
    if layout.doubt:
        words = f"Unknown format, or a table that is in doubt: {layout.doubt}"
        raise UnclearTableError(table.explained(words), code="unreadable")
    return table


def _unknown(_: str) -> Meaning:
    return Meaning(None)


def _column(layout: Layout, index: int) -> Column:
    heading = layout.grid.headings[index]
    if index == layout.time:
        return Column(index, heading, "time")
    if index in layout.samples:
        return Column(
            index, heading, None if layout.doubt else _MOTION, unit_in(heading)
        )
    return Column(index, heading, OTHER if index in layout.others else None)


def _cells(table: TextTable, column: Column) -> list[str]:
    return [row[column.index].replace(",", ".") for row in table.rows.cells]


def _sampling(table: TextTable) -> tuple[UTCDateTime, float]:
    """Return the start and the interval. Plain seconds keep all their digits."""
    lines, clock = table.rows.lines, table.named(*CLOCK)
    stamps = _cells(table, clock[0] if clock else table.one("time"))
    is_number = not re.search(r":|\d[-/]", stamps[0])
    if [c.name for c in clock] == ["time"] and (
        is_number or TIMESTAMP.fullmatch(stamps[0])
    ):
        said = time_unit(clock[0].said)
        unit = said or time_unit(clock[0].heading, table.grid.title)
        start, delta = sampling(stamps, lines, unit)
        is_zoned = is_number or bool(re.search(r"Z|:.*[+-]", stamps[0]))
        if not is_zoned and (ahead := zone_offset(table)) is not None:
            return start - ahead, delta
    else:
        times, _, is_zoned = posix_times(table)
        start, delta = sampling([repr(round(t, 6)) for t in times.tolist()], lines, 1.0)
    if not is_zoned and (zone := zone_doubt(table)):
        words = f"it speaks of {zone!r}, but its times are taken as UTC"
        table.warn(words, "time (UTC+9)", *table.usual)
    return start, delta


def _samples(cells: list[str], lines: list[int]) -> Array:
    return np.array(
        [numbers([cell], line)[0] for cell, line in zip(cells, lines, strict=True)]
    )


def _described(table: TextTable) -> Iterator[tuple[Column, str, ReaderHeader]]:
    """Yield each column with its channel code, and what its heading and title say."""
    columns, title = table.named(_MOTION), table.grid.title
    positive, sense_doubt = senses_in(title)
    directions = [_direction(table, column, positive) for column in columns]
    letters = [{NORTH: "N", EAST: "E"}.get(d, d.letter) for d in directions]
    if not table.given:
        if any(_unit(table, column)[0] for column in columns):
            warn_of(scaling_in(title), "a scale", "which is not applied")
        warn_of(
            sense_doubt if any(letters) else None,
            "a direction",
            "but the headings are followed",
        )
        _check_whole(table, letters)
    for index, column in enumerate(columns):
        letter, direction = letters[index], directions[index]
        if letter and letters.count(letter) > 1:
            doubt = (
                "another column has the same direction, so it may be another sensor's"
            )
            letter, direction = None, Direction(doubt=doubt)
        units, units_doubt = _unit(table, column)
        channel = f"HN{letter or _PLAIN_LETTERS[index]}"
        if units_doubt:
            warn(f"{channel} is read without a unit: {units_doubt}.")
        # Where the code alone tells the direction, an inventory may correct it.
        if direction in (NORTH, EAST, UP):
            direction = Direction()
        yield (
            column,
            channel,
            ReaderHeader(
                format="table",
                units=units,
                units_doubt=units_doubt,
                processed=says_processed(title),
                azimuth=direction.azimuth,
                dip=direction.dip,
                direction_doubt=direction.doubt,
            ),
        )


def _direction(table: TextTable, column: Column, positive: set[Direction]) -> Direction:
    """Return a column's direction, unless it may be a count that is headed "n"."""
    # A heading such as "140" may number a channel, but the user's word is an azimuth.
    if azimuth := re.fullmatch(r"(\d{3}(?:\.\d+)?) ?([(\[].*)?", column.said):
        return column_direction(f"azimuth {azimuth[0]}", set())
    if column.said:
        return column_direction(column.said, set())
    direction = column_direction(column.heading, positive)
    measured = [c for c in table.named(_MOTION) if table.decimals(c)]
    if (
        direction.letter
        and len(measured) > 2
        and not column.unit
        and table.is_count(column)
    ):
        return Direction(doubt="unlike the other columns, it holds whole numbers")
    return direction


def _check_whole(table: TextTable, letters: list[str | None]) -> None:
    """Doubt directions that make no set. Each column still becomes a trace."""
    known = [letter for letter in letters if letter]
    if len(set(known)) < len(known):
        table.warn("several columns have one direction, so theirs are not used")
    elif len(set(known) - {"Z"}) == 1 and len(letters) > len(known):
        table.warn("only one of its horizontal directions is known")
    elif len(known) == 3 < len(letters):
        table.warn(
            "it has columns beside its three directions, which may not be motion"
        )


def _unit(table: TextTable, column: Column) -> tuple[str | None, str | None]:
    """Return the unit that the user gives, or else the table's, or the doubt of it."""
    if unit := column_unit(column.said, "")[0]:
        return unit, None
    if bracket := re.search(r"[(\[](.*)[)\]]", column.said):
        if says_counts(bracket[1]):
            return None, None
        raise table.given.refusal(
            f"has {excerpt(column.said)!r}, whose unit is not one such as gal, g, "
            "m/s**2, cm/s, m or counts"
        )
    return column_unit(column.heading, table.grid.title)


def _own_traces(table: TextTable, start: UTCDateTime, delta: float) -> Iterator[Trace]:
    """Yield the traces of a table that we wrote, whose columns may differ in length."""
    title, lines = table.grid.title, table.rows.lines
    for column in table.named(_MOTION):
        name, cells = column.heading, _cells(table, column)
        label = name.split(" (")[0]
        line = title[title.index(f"id={label} ") :].partition("\n")[0]
        filled = np.flatnonzero([bool(cell) for cell in cells])
        if not len(filled):
            raise unreadable(f"the column {excerpt(name)!r} is empty", "Delete it")
        codes, time_zero, facts = read_notes(line)
        facts.update({"format": "table", "units": unit_in(name.removeprefix(label))})
        part = slice(filled[0], filled[-1] + 1)
        first = time_zero + start.timestamp + part.start * delta
        yield accelerogram(
            _samples(cells[part], lines[part]), delta, first, codes, facts
        )
