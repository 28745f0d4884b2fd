"""A plain table of time and acceleration, as a spreadsheet or a script saves it."""

import inspect
import re
from collections.abc import Iterator

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ...errors import BaselineError, excerpt, warn
from ...intake.headers import ReaderHeader
from ...intake.samples import says_counts
from ..parsing.columns import (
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
from ..parsing.directions import EAST, NORTH, UP, Direction
from ..parsing.grid import TIME_NAME, Grid
from ..parsing.headings import (
    column_direction,
    column_unit,
    says_processed,
    time_unit,
    unit_in,
)
from ..parsing.sampling import sampling
from ..parsing.text import File, head_lines, lines_of, split, stem_of, unreadable
from ..parsing.titles import scaling_in, senses_in, warn_of
from ..parsing.vocabulary import CLOCK_NAMES, meaning_in, posix_times
from .time_table_layout import SAMPLES, Layout, find_layout, names_other_things
from .trace_builder import accelerogram
from .trace_notes import SIGNATURE, read_notes

#: Last letters of channel codes that imply no direction; 1 and 2 would be horizontal.
_PLAIN_LETTERS = "ABCDFGHIJKMOPQS"


class UnclearTableError(BaselineError, TypeError):
    """A table that may hold motion. ObsPy raises TypeError for an unknown format."""


def _meaning_of(heading: str) -> Meaning:
    name, unit = meaning_in(heading, CLOCK_NAMES, "utc|gmt")
    if name in CLOCK:
        return Meaning(name, unit)
    # A capital S or T alone is a component: south, or transverse.
    if TIME_NAME.match(heading) and not (unit_in(heading) or heading in ("S", "T")):
        return Meaning("time", unit)
    return Meaning(SAMPLES, unit_in(heading))


_MOTIONS = Kind(_meaning_of, lambda _: False, ("east (gal)", "north (gal)", "up (gal)"))
_UNKNOWN = _MOTIONS._replace(meaning_of=lambda _: Meaning(None))


def _is_ours(lines: list[str]) -> bool:
    return SIGNATURE in "\n".join(lines[:5]) and "time_zero=" in "\n".join(lines[:6])


def is_table(source: File) -> bool:
    """Tell whether a file is a table of times and of samples that may be motion.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.

    Returns
    -------
    bool
        False also if the file cannot be opened.
    """
    lines = head_lines(source)
    if _is_ours(lines):
        return "NPTS" not in "".join(lines[3:4])
    layout = find_layout(lines)
    if layout is None or not layout.is_waveform:
        return False
    return not names_other_things(layout) or _has_columns_argument()


def _has_columns_argument() -> bool:
    """Tell whether ``obspy.read()``, in asking `is_table`, holds ``columns=`` for it.

    ObsPy hands its keywords to a reader, but not to the test of the format.
    """
    frame = inspect.currentframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    keywords = frame.f_locals.get("kwargs") if frame else None
    return isinstance(keywords, dict) and "columns" in keywords


def read_table(
    source: File, columns: ColumnsLike | Columns | None = None, **_: object
) -> Stream:
    """Read a plain table of evenly spaced times and of samples.

    ``obspy.read()`` calls this for ``format="TIME_TABLE"``, or if it knows the file.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.
    columns : dict or str, optional
        What each column of a table holds, with its heading or its position from 1.
        An example is ``{"time (ms)": 1, "east (gal)": "ax"}``. Only these columns are
        then read. By default, the headings are followed.
    **_
        The other keywords of ``obspy.read()``, which are not used.

    Returns
    -------
    obspy.Stream
        A trace for each column of samples, in the file's own unit. What the file says
        of them is in ``stats.accelerogram``.

    Raises
    ------
    BaselineError
        If a cell is faulty, the times are uneven, or the headings leave it in doubt
        what the columns hold.
    """
    given, lines = checked_columns(columns), lines_of(source)
    ours = _is_ours(lines) and not given
    table = _as_given(lines, given) if given else _by_headings(lines, ours, given)
    used = [c.index for c in table.columns if c.name not in (None, OTHER)]
    table.fill_rows(0 if ours else max(used) + 1)
    if len(table.rows) < 2:
        raise unreadable("it holds fewer than two samples")
    start, delta = _sampling(table)
    if ours:
        return Stream(list(_own_traces(table, start, delta)))
    station, stream = re.sub(r"\W", "_", stem_of(source)), Stream()
    for column, channel, facts in _described(table):
        (data,) = table.rows.samples(column.index)
        stream += accelerogram(data, delta, start, ("", station, "", channel), facts)
    return stream


def _as_given(lines: list[str], given: Columns) -> TextTable:
    if (table := parse_table(lines, _MOTIONS, given)) is None:
        raise unreadable("it is not a table of numbers")
    if not 0 < len(table.named(SAMPLES)) <= len(_PLAIN_LETTERS):
        raise given.refusal(f"must name 1 to {len(_PLAIN_LETTERS)} columns of motion")
    return table


def _by_headings(lines: list[str], ours: bool, given: Columns) -> TextTable:
    if (layout := _own_layout(lines) if ours else find_layout(lines)) is None:
        words = "it is not a table of time and acceleration"
        if table := parse_table(lines, _UNKNOWN, given):
            raise table.refusal(words)
        raise unreadable(
            words, "Give it a column of times, and plain numbers in the others"
        )
    grid, columns = layout.grid, []
    for index, heading in enumerate(grid.headings):
        name = layout.names.get(index)
        unit = unit_in(heading) if name == SAMPLES else None
        name = None if name == SAMPLES and layout.doubt else name
        columns.append(Column(index, heading, name, unit))
    table = TextTable(grid, grid.rows(lines), columns, given, _MOTIONS.usual)
    if layout.doubt:
        words = f"Unknown format, or a table that is in doubt: {layout.doubt}"
        raise UnclearTableError(table.explained(words), code="unreadable")
    return table


def _own_layout(lines: list[str]) -> Layout:
    """Return the layout of a table that we wrote, and a spreadsheet may have saved.

    Its samples are in the columns that have notes above the headings.
    """
    index = next((n for n, line in enumerate(lines) if "time (s)" in line), 0)
    delimiter, title = max(",;\t|", key=lines[index].count), "\n".join(lines[:index])
    headings = split(lines[index], delimiter)
    noted = [k for k, h in enumerate(headings) if f"id={h.split(' (')[0]} " in title]
    if "time (s)" not in headings or not noted:
        raise unreadable(
            "its headings no longer match the notes above them",
            "Restore the headings, or delete the notes",
        )
    names = dict.fromkeys(noted, SAMPLES) | {headings.index("time (s)"): "time"}
    return Layout(Grid(delimiter, index + 1, tuple(headings), title), names)


def _sampling(table: TextTable) -> tuple[UTCDateTime, float]:
    """Return the start and the interval. Plain seconds keep all their digits."""
    rows, clock = table.rows, table.named(*CLOCK) or [table.one("time")]
    is_number = not re.search(r":|\d[-/]", rows.cells[0][clock[0].index])
    if is_number and [column.name for column in clock] == ["time"]:
        unit = time_unit(clock[0].said) or time_unit(clock[0].heading, table.grid.title)
        return sampling(rows, rows.samples(clock[0].index)[0], unit)
    times, _, _, zone = posix_times(table)
    if zone:
        words = f"it speaks of {zone!r}, but its times are taken as UTC"
        table.warn(words, "time (UTC+9)")
    return sampling(rows, times.round(6), 1.0)


def _described(table: TextTable) -> Iterator[tuple[Column, str, ReaderHeader]]:
    """Yield each column with its channel code, and what its heading and title say."""
    columns, title = table.named(SAMPLES), table.grid.title
    positive, sense_doubt = senses_in(title)
    directions = [_direction(table, column, positive) for column in columns]
    letters = [{NORTH: "N", EAST: "E"}.get(d, d.letter) for d in directions]
    if not table.given:
        if any(_unit(table, column)[0] for column in columns):
            warn_of(scaling_in(title), "a scale", "which is not applied")
        if any(letters):
            warn_of(sense_doubt, "a direction", "but the headings are followed")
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
        facts = ReaderHeader(format="table", units=units, units_doubt=units_doubt)
        facts["processed"] = says_processed(title)
        yield column, channel, facts | direction.header()


def _direction(table: TextTable, column: Column, positive: set[Direction]) -> Direction:
    """Return a column's direction, unless it may be a count that is headed "n"."""
    # A heading such as "140" may number a channel, but the user's word is an azimuth.
    if azimuth := re.fullmatch(r"(\d{3}(?:\.\d+)?) ?([(\[].*)?", column.said):
        return column_direction(f"azimuth {azimuth[0]}", set())
    if column.said:
        return column_direction(column.said, set())
    direction = column_direction(column.heading, positive)
    measured = [c for c in table.named(SAMPLES) if table.decimals(c)]
    is_count = len(measured) > 2 and not column.unit and table.is_count(column)
    if direction.letter and is_count:
        return Direction(doubt="unlike the other columns, it holds whole numbers")
    return direction


def _check_whole(table: TextTable, letters: list[str | None]) -> None:
    """Warn if the columns' directions are not those of one sensor's components."""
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
    title = table.grid.title
    for column in table.named(SAMPLES):
        name, cells = column.heading, table.rows.column(column.index)
        label = name.split(" (")[0]
        line = title[title.index(f"id={label} ") :].partition("\n")[0]
        filled = np.flatnonzero([bool(cell) for cell in cells])
        if not len(filled):
            raise unreadable(f"the column {excerpt(name)!r} is empty", "Delete it")
        codes, time_zero, facts = read_notes(line)
        facts.update({"format": "table", "units": unit_in(name.removeprefix(label))})
        rows = table.rows.part(range(filled[0], filled[-1] + 1))
        (data,) = rows.samples(column.index)
        first = time_zero + start.timestamp + filled[0] * delta
        yield accelerogram(data, delta, first, codes, facts)
