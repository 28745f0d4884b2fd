"""Name each column of a table: by its heading, or as ``columns=`` says.

Tables of motion, of GNSS positions and of earthquakes differ only in their `Kind`. A
reader asks its `TextTable` for the columns that it needs. Where one is in doubt, the
message shows how each column was understood, and the argument that resolves it.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

from ...arrays import Array
from ...errors import BaselineError, excerpt, warn
from ...spelling import parameter, remedy
from .cells import NUMBER
from .grid import Grid, grid_by_headings, grid_by_numbers
from .rows import Rows

#: What each column holds, with its heading or its position from 1. As text, the same
#: reads "time=1, east (gal)=ax".
ColumnsLike = Mapping[str, str | int] | str
#: The names of the columns that can make up a time.
CLOCK = (
    *("week", "mjd", "date", "year", "month", "day", "doy"),
    *("hour", "minute", "second", "time"),
)
#: The name of a column that is understood, and is of no use to its reader.
OTHER = "something else"
#: The most columns that a message lists, and the characters of each heading.
_MOST_LISTED, _LONGEST_HEADING = 30, 30
#: The rows that show what a column's cells look like.
_FIRST_ROWS = 50


@dataclass(frozen=True)
class Columns:
    """The user's ``columns=``: what each column of a table holds.

    It is false if the user has named none. It still carries the name of the argument,
    so that an error can say how to pass it.
    """

    argument: str = "columns"
    named: tuple[tuple[str, str | int], ...] = ()
    #: The function that takes the argument, if the one that was called does not.
    function: str | None = None

    def __bool__(self) -> bool:
        return bool(self.named)

    def refusal(self, words: str) -> BaselineError:
        """Return the error for a faulty argument, which is the subject of ``words``."""
        return BaselineError(f"{parameter(self.argument)} {words}.")

    def spelled(self, named: Mapping[str, int | None]) -> str:
        """Spell the argument with these positions, and a gap for each that is None."""
        python = ", ".join(f"{k!r}: {v or '...'}" for k, v in named.items())
        command = ",".join(f"{k}={v or '...'}" for k, v in named.items())
        python = f"{self.argument}={{{python}}}"
        return remedy(
            python=f"{self.function}(path, {python})" if self.function else python,
            command=f'{parameter(self.argument)} "{command}"',
        )


def checked_columns(value: object, argument: str = "columns") -> Columns:
    """Return what an argument says of a table's columns, or refuse it."""
    nothing = Columns(argument)
    if value is None or isinstance(value, Columns):
        return nothing if value is None else value
    pairs: list[tuple[object, Any]] = []
    if isinstance(value, str):
        for part in re.split(r",(?=[^,]*=)", value):
            name, _, place = (word.strip() for word in part.partition("="))
            is_number = re.fullmatch(r"0|[1-9][0-9]{0,5}", place)
            pairs.append((name, int(place) if is_number else place))
    elif isinstance(value, Mapping):
        pairs = list(value.items())
    named: list[tuple[str, str | int]] = []
    for key, column in pairs:
        is_position = isinstance(column, Integral) and not isinstance(column, bool)
        is_heading = isinstance(column, str) and column.strip()
        if isinstance(key, str) and key.strip() and (is_position or is_heading):
            named.append((key.strip(), column if is_heading else int(column)))
    if not pairs or len(named) < len(pairs):
        raise nothing.refusal(
            "must say what each column holds, and give its heading or its position, as "
            f"in {nothing.spelled({'time': 1, 'east (cm)': 3})}; got "
            f"{excerpt(repr(value))}"
        )
    if any(isinstance(column, int) and column < 1 for _, column in named):
        raise nothing.refusal("counts the columns from 1")
    return Columns(argument, tuple(named))


class Meaning(NamedTuple):
    """What a heading names, such as "east" or "sigma east", and its unit as written."""

    name: str | None
    unit: str | None = None


class Kind(NamedTuple):
    """How the headings of a table of motion, positions or earthquakes are read."""

    meaning_of: Callable[[str], Meaning]
    #: Whether a line whose cells have these names is the table's line of headings.
    is_headed_by: Callable[[Collection[str | None]], bool]
    #: The columns that such a table usually has, beside its time.
    usual: tuple[str, ...]


@dataclass(frozen=True)
class Column:
    """A column, and what is made of it. ``name`` is None if it is not understood."""

    index: int
    heading: str
    name: str | None
    unit: str | None = None
    #: The user's own words for it, which prevail over the heading and the title.
    said: str = ""

    def __str__(self) -> str:
        heading = f" {self.heading[:_LONGEST_HEADING]!r}" if self.heading else ""
        return f"{self.index + 1}{heading}"


@dataclass(frozen=True)
class TextTable:
    """A table's rows, and each of its columns."""

    grid: Grid
    rows: Rows
    columns: Sequence[Column]
    given: Columns
    #: The names beside the time that a message asks for.
    usual: tuple[str, ...]

    def named(self, *names: str | None) -> list[Column]:
        """Return the columns that have one of these names."""
        return [column for column in self.columns if column.name in names]

    def has(self, *names: str) -> bool:
        """Tell whether each of the names has a column."""
        return all(map(self.named, names))

    def one(self, name: str) -> Column:
        """Return the column of a name, or refuse a table with none or with several."""
        found = self.named(name)
        if len(found) > 1:
            raise self.refusal(f"it has both {found[0]} and {found[1]} for {name}")
        if not found:
            raise self.refusal(f"it has no column for {name}")
        return found[0]

    def renamed(self, chosen: Collection[Column], name: str | None) -> "TextTable":
        """Return the table with another name for some columns."""
        columns = [replace(c, name=name) if c in chosen else c for c in self.columns]
        return replace(self, columns=columns)

    def fill_rows(self, least: int = 0, may_overflow: bool = False) -> None:
        """Pad each row with empty cells to the number of columns.

        A row with fewer than ``least`` cells is refused. So is one with more cells than
        there are columns, unless it ``may_overflow``.
        """
        width = len(self.columns)
        for row, cells in enumerate(self.rows.cells):
            if len(cells) < least or (len(cells) > width and not may_overflow):
                words = f"has {len(cells)} values, and not {width}"
                if row == 0 or len(cells) > width == self.rows.usual_width() - 1:
                    raise self.refusal(f"line {self.rows.lines[row]} {words}")
                raise self.rows.fault(row, words)
        for cells in self.rows.cells:
            cells += [""] * (width - len(cells))

    def first_cells(self, column: Column) -> list[str]:
        """Return a column's first cells that are not empty."""
        rows = self.rows.cells[:_FIRST_ROWS]
        return [cell for row in rows for cell in row[column.index :][:1] if cell]

    def decimals(self, column: Column) -> int | None:
        """Return the most decimals in a column's first cells, if any is a number."""
        cells = filter(NUMBER.fullmatch, self.first_cells(column))
        return max((len(re.findall(r"[.,](\d*)|$", c)[0]) for c in cells), default=None)

    def is_count(self, column: Column) -> bool:
        """Tell whether a column begins with whole numbers that are not all the same."""
        return self.decimals(column) == 0 and len(set(self.first_cells(column))) > 1

    def numbers(self, column: Column) -> Array:
        """Return a column's numbers, with NaN where one is missing."""
        try:
            return self.rows.numbers(column.index)[0]
        except BaselineError as error:
            if self.decimals(column) is not None:
                raise
            raise self.refusal(str(error).partition(". Mend")[0]) from None

    def unexplained(self) -> list[Column]:
        """Return the columns of numbers that were not understood."""
        return [c for c in self.named(None) if self.decimals(c) is not None]

    def refusal(self, doubt: str, *wanted: str) -> BaselineError:
        """Return the error that shows each column, and the argument to pass."""
        return BaselineError(self.explained(doubt, *wanted), code="unreadable")

    def warn(self, doubt: str, *wanted: str) -> None:
        """Warn of a doubt, showing each column and the argument that resolves it."""
        warn(self.explained(doubt, *wanted))

    def explained(self, doubt: str, *wanted: str) -> str:
        """Add to a doubt how each column was understood, and how to resolve it.

        The message ends with an example of ``columns=`` for this table. It names the
        time, the usual columns and the ``wanted`` ones. A wanted name with a unit, such
        as "time (s)", replaces the plain name.
        """
        listed = self.columns[:_MOST_LISTED]
        parts = [
            f"{c} is {c.name}" + (f" ({c.unit[:_LONGEST_HEADING]})" if c.unit else "")
            for c in listed
            if c.name not in (None, OTHER)
        ]
        for name, verdict in ((OTHER, "left out"), (None, "not understood")):
            if rest := [str(column) for column in listed if column.name == name]:
                parts.append(f"{verdict}: {', '.join(rest)}")
        if len(listed) < len(self.columns):
            parts.append("and so on")
        clock = [name for name in CLOCK if self.has(name)] or ["time"]
        keys = {key.partition(" (")[0]: key for key in (*clock, *self.usual, *wanted)}
        positions: dict[str, int | None] = {}
        for name, key in keys.items():
            found = self.named(name)
            positions[key] = found[0].index + 1 if len(found) == 1 else None
        return (
            f"{doubt}. Of its columns, {'; '.join(parts)}. Name those to read, by "
            f"heading or position, as in {self.given.spelled(positions)}."
        )


def headed_grid(lines: list[str], kind: Kind) -> Grid | None:
    """Return the grid of a table whose headings show it to be of a kind."""
    return grid_by_headings(
        lines, lambda cells: kind.is_headed_by({kind.meaning_of(c).name for c in cells})
    )


def parse_table(lines: list[str], kind: Kind, given: Columns) -> TextTable | None:
    """Return a file's rows and named columns, or None if it is no table at all."""
    headings = [column for _, column in given.named if isinstance(column, str)]

    def has_headings(cells: Sequence[str]) -> bool:
        return all(_headed(cells, heading) for heading in headings)

    if not headings:
        grid = headed_grid(lines, kind) or grid_by_numbers(lines)
    else:
        grid, other = grid_by_headings(lines, has_headings), grid_by_numbers(lines)
        # Headings in a comment may be parted in another way than the rows are.
        if grid is None or (
            other and other.delimiter != grid.delimiter and has_headings(other.headings)
        ):
            grid = other or headed_grid(lines, kind)
    if grid is None:
        return None
    columns = [
        Column(index, heading, *kind.meaning_of(heading))
        for index, heading in enumerate(grid.headings)
    ]
    table = TextTable(grid, grid.rows(lines), columns, given, kind.usual)
    return _as_given(table, kind) if given else table


def _headed(headings: Sequence[str], wanted: str) -> list[int]:
    """Return the columns with a heading; its case, blanks and unit may differ."""

    def plain(text: str) -> str:
        return re.sub(r"[\s#%\"']", "", text).casefold()

    for form in (str.strip, plain, lambda text: plain(re.split(r"[(\[]", text)[0])):
        target = wanted.strip() if form is str.strip else plain(wanted)
        found = [k for k, text in enumerate(headings) if form(text) == target]
        if found and target:
            return found
    return []


def _as_given(table: TextTable, kind: Kind) -> TextTable:
    """Keep the columns that the user names, and the table's own time if none is."""
    stated: dict[int, Column] = {}
    argument = parameter(table.given.argument)
    for said, place in table.given.named:
        name, unit = kind.meaning_of(said)
        if name in (None, OTHER):
            raise table.given.refusal(
                f"has {excerpt(said)!r}, which is not one of time, date, "
                f"{', '.join(kind.usual)} and the manual's other names. A unit goes in "
                "brackets after the name"
            )
        headings = table.grid.headings
        found = _headed(headings, place) if isinstance(place, str) else [place - 1]
        if len(found) != 1 or found[0] >= len(headings):
            fault = "heads several columns" if len(found) > 1 else "it does not have"
            raise table.refusal(f"{argument} names {excerpt(place)!r}, which {fault}")
        column = table.columns[found[0]]
        if column.index in stated:
            raise table.given.refusal(f"names the column {column} twice")
        stated[column.index] = replace(
            column, name=name, unit=unit or column.unit, said=said
        )
    kept = () if any(column.name in CLOCK for column in stated.values()) else CLOCK
    columns = [
        stated.get(c.index, c if c.name in kept else replace(c, name=OTHER))
        for c in table.columns
    ]
    return replace(table, columns=columns)
