"""Find where a text file's title ends, what heads its columns, and what parts them."""

import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from ...errors import collect_warnings, excerpt, warn
from ...units import MOTION, to_si
from .cells import NUMBER, is_value
from .headings import known_unit
from .rows import Rows
from .text import cells_of, is_blank, is_comment, split, unreadable

DELIMITERS = ";\t|, "
#: The lines that are searched for the headings, and the characters of each.
HEAD_LINES, _LONGEST_LINE = 400, 4000
#: The lines over which a quoted cell may run.
_LONGEST_CELL = 20
TIME_NAME = re.compile(
    r"(t|s|sec|secs|seconds|ms|zeit|tiempo|temps|tempo|zaman|時間|時刻)\b|.*time|t_",
    re.I,
)
#: A blank between a date and its time of day.
_PARTED = re.compile(r"(\d[-/.]\d+) +(?=\d\d?:)")
#: Cells that mark a row of units, even if it has no known unit of motion.
_UNIT_CELLS = {"-", "s", "sec", "ms", "(s)", "[s]"}
#: Tells whether the cells of a line are a table's headings.
AreHeadings = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Grid:
    """How a text table is laid out: its delimiter, title, headings and first row."""

    delimiter: str
    #: The index of the line on which the rows begin.
    first_line: int
    #: Each column's heading, with any row of units added; empty if there are none.
    headings: tuple[str, ...]
    #: The lines above the headings.
    title: str
    #: Whether a date and its time of day stand under one heading, parted by a blank.
    is_parted: bool = False

    def rows(self, lines: list[str]) -> Rows:
        """Return the rows, and warn of any that stand in the title or in comments."""
        numbers, body, comments = [], [], self.title.split("\n")
        head = {line.strip("#%/ ") for line in lines[: self.first_line][-3:]}
        head = {line for line in head if not _values(self._cells(line))}
        for number, line in self._whole_lines(lines):
            if is_comment(line):
                comments.append(line)
            elif line.strip() not in head:  # files that were joined repeat their head
                numbers.append(number)
                body.append(self._cells(line))
        if body and (count := sum(self._is_like(body[0], line) for line in comments)):
            warn(
                f"{count} of its rows are left out, because they are commented out or "
                "stand above the table."
            )
        return Rows(numbers, body)

    def _cells(self, line: str) -> list[str]:
        line = _PARTED.sub(r"\1T", line) if self.is_parted else line
        cells, width = cells_of(line, self.delimiter), len(self.headings)
        return cells if len(cells) <= width or any(cells[width:]) else cells[:width]

    def _is_like(self, row: list[str], line: str) -> bool:
        """Tell whether a line has the cells of a row, and at least half its values."""
        cells = self._cells(line[:_LONGEST_LINE].lstrip("#% "))
        found, usual = _values(cells), _values(row)
        is_aligned = len(cells) == len(row) and usual[:1] == found[:1] != ()
        return is_aligned and 2 * len(found) >= len(usual)

    def _whole_lines(self, lines: list[str]) -> Iterator[tuple[int, str]]:
        """Yield the lines by their numbers; a quoted cell may run over several."""
        index = self.first_line
        while index < len(lines):
            line, index = lines[index], index + 1
            number = index
            if '"' in line and line.count('"') % 2 and not is_comment(line):
                following = lines[index : index + _LONGEST_CELL]
                rest, closed, _ = "\n".join(following).partition('"')
                if closed and rest.count(self.delimiter) < 2 and self.delimiter != " ":
                    index += rest.count("\n") + 1
                    line = " ".join(lines[number - 1 : index])
            yield number, line


def _values(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if is_value(cell))


def grid_by_headings(lines: list[str], are_headings: AreHeadings) -> Grid | None:
    """Return the grid below the last line that reads as headings, before the rows."""
    grid = None
    for index, line in enumerate(lines[:HEAD_LINES]):
        text = line[:_LONGEST_LINE]
        if grid and not is_comment(text) and _values(split(text, grid.delimiter)):
            break
        grid = _headed(lines, index, DELIMITERS, are_headings) or grid
    return grid and with_field_units(_below_headings(grid, lines))


def named_rows(
    lines: list[str], are_names: AreHeadings
) -> tuple[list[str], dict[int, dict[str, str]]]:
    """Read a table whose cells may be words, such as that of the overrides.

    Return the `plain_name` of each column, and for each line number the filled cells by
    name. The headings are the first line that ``are_names`` accepts. Blanks are tried
    last as the delimiter, because a title has them too.
    """
    grids = (
        _headed(lines, index, parts, lambda row: are_names([*map(plain_name, row)]))
        for parts in (DELIMITERS.strip(" "), " ")
        for index in range(len(lines[:HEAD_LINES]))
    )
    if (grid := next(filter(None, grids), None)) is None:
        return [], {}
    names = [*map(plain_name, grid.headings)]
    for name in names:
        if name and names.count(name) > 1:
            raise unreadable(f"line {grid.first_line} names {excerpt(name)!r} twice")
    with collect_warnings():  # in such a table, rows are commented out on purpose
        rows = grid.rows(lines)
    named = {}
    for line, cells in zip(rows.lines, rows.cells, strict=True):
        named[line] = {name: cell for name, cell in zip_longest(names, cells) if cell}
        if not all(named[line]):
            raise unreadable(f"line {line} has a value in a column without a name")
    return list(filter(None, names)), named


def plain_name(heading: str) -> str:
    """Return a heading in lower case, with underscores between its words."""
    return re.sub(r"[ -]+", "_", heading.strip("'").lower())


def _headed(
    lines: list[str], index: int, delimiters: str, are_headings: AreHeadings
) -> Grid | None:
    """Return the grid below a line, if some delimiter parts it into headings."""
    text = lines[index][:_LONGEST_LINE].lstrip("#%/ ")
    for delimiter in sorted(delimiters, key=lambda d: (d == " ", -text.count(d))):
        cells = split(_bracketed(text) if delimiter == " " else text, delimiter)
        if are_headings(cells):
            return Grid(delimiter, index + 1, (*cells,), "\n".join(lines[:index]))
    return None


def _bracketed(text: str) -> str:
    """Between blanks, a unit in brackets belongs to the word before it."""
    return re.sub(r"(?<=\S)\s+(?=[(\[])", "", text)


def _below_headings(grid: Grid, lines: list[str]) -> Grid:
    """Take in a row of units, and see whether blanks part the dates from the times."""
    below = [
        (index, split(line, grid.delimiter))
        for index, line in enumerate(lines[:HEAD_LINES])
        if index >= grid.first_line and not is_comment(line)
    ]
    if not below:
        return grid
    index, cells = below[0]
    units = [cell.strip("()[]") for cell in cells]
    if not _values(cells) and any(to_si(unit)[0] in MOTION for unit in units):
        is_aligned = grid.delimiter != " " or len(units) == len(grid.headings)
        # Units that are not one to a column stay a row, and are refused by their line.
        if is_aligned:
            grid = replace(_with_units(grid, units), first_line=index + 1)
    index, cells = below[min(1, len(below) - 1)]
    is_parted = grid.delimiter == " " and len(cells) > len(grid.headings)
    is_parted &= not any(re.search("date|yy", h, re.I) for h in grid.headings[:-1]) or (
        len(cells) == len(grid.headings) + 1
        and sum(bool(re.search("date|yy|time|hh", h, re.I)) for h in grid.headings) < 2
    )
    return replace(grid, is_parted=is_parted)


def _with_units(grid: Grid, units: list[str]) -> Grid:
    padded = units + [""] * len(grid.headings)
    headings = (
        f"{heading} ({unit})" if unit and not re.search(r"[(\[]", heading) else heading
        for heading, unit in zip(grid.headings, padded, strict=False)
    )
    return replace(grid, headings=tuple(headings))


def with_field_units(grid: Grid) -> Grid:
    """Move GeoCSV's line of units, which has one for each column, to the headings."""
    line = re.search(r"^\W{0,9}field_unit *:(.*)", grid.title, re.I | re.M)
    units = split(line[1], grid.delimiter) if line else []
    if not line or len(units) != len(grid.headings):
        return grid
    return replace(_with_units(grid, units), title=grid.title.replace(line[0], ""))


def grid_by_numbers(lines: list[str], has_gaps: bool = True) -> Grid | None:
    """Find a table's layout from its numbers, whatever its headings say.

    The delimiter is the one that parts the lines into the most numbers. With
    ``has_gaps``, cells may be empty, and the rows begin at the first line that is
    mostly numbers. Otherwise they begin at the first line that has numbers in the same
    columns as most lines, or right below a heading for the time.
    """
    head = (line[:_LONGEST_LINE] for line in lines[:HEAD_LINES])
    filled = {index: line for index, line in enumerate(head) if not is_comment(line)}
    delimiter = _delimiter(list(filled.values()))
    cells = {index: split(line, delimiter) for index, line in filled.items()}
    forms = {index: form for index, row in cells.items() if (form := _form(row))}
    if not forms:
        return None
    if has_gaps:
        usual = statistics.median_high(map(len, forms.values()))
        # A row may be as full as is usual, or else over half full.
        enough = {k: min(usual, max(usual, len(cells[k])) // 2 + 1) for k in forms}
        first = next(k for k in forms if len(forms[k]) >= enough[k])
        rows = [k for k in forms if k >= first]
    else:
        commonest = statistics.mode(forms.values())
        rows = [k for k in forms if forms[k] == commonest]
        first = _first_row(cells, rows[0])
    width = max(len(cells[k]) for k in rows)
    return _grid_from(lines, first, delimiter, width)


def _first_row(cells: dict[int, list[str]], first: int) -> int:
    """Take in faulty rows right below a heading for the time, to be refused by line."""
    top = max((k for k in cells if k < first and not _values(cells[k])), default=first)
    if not any(map(TIME_NAME.match, cells[top])):
        return first
    below = (k for k in cells if top < k < first and len(cells[k]) <= len(cells[top]))
    return next(below, first)


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter that parts most lines into values, or shows most digits."""
    digits = {}
    for delimiter in DELIMITERS:
        values = [list(filter(is_value, split(line, delimiter))) for line in lines]
        # Commas and blanks also stand within numbers and within words.
        if delimiter not in ", " and sum(len(v) > 1 for v in values) > len(lines) / 2:
            return delimiter
        text = "".join(c for row in values for c in row if not c.endswith(","))
        # A line such as "1,5" is rather two numbers than one with a decimal comma.
        digits[delimiter] = len(text.replace(",", "")), delimiter == ","
    return max(DELIMITERS, key=digits.__getitem__)


def _form(row: list[str]) -> tuple[tuple[int, bool], ...]:
    """Return where a row has values, and which of them are plain numbers."""
    return tuple((k, bool(NUMBER.fullmatch(row[k]))) for k in _values(row))


def _grid_from(lines: list[str], first: int, delimiter: str, width: int) -> Grid:
    """Return the grid whose rows begin at a line, with the headings that fit them."""
    above = [line for line in lines[:first] if not is_blank(line)]
    rows: list[list[str]] = []
    for line in above[:-3:-1]:
        text = line[:_LONGEST_LINE].lstrip("#%/ ")
        is_units = not rows and re.match(r"[(\[]", text)
        cells = split(
            _bracketed(text) if delimiter == " " and not is_units else text, delimiter
        )
        if delimiter != " " and any(map(TIME_NAME.match, cells[:width])):
            cells = cells[:width]  # further headings stand over empty columns
        if len(cells) != width:
            cells = split(_bracketed(text).replace(",", " "), " ")
        if len(cells) != width or is_value(cells[0]):
            break
        # A row of units, known or not, has the names above it.
        if rows and not (
            any(known_unit(cell.strip("()[]")) for cell in rows[0])
            or (any(map(TIME_NAME.match, cells)) and _UNIT_CELLS & set(rows[0]))
        ):
            break
        rows.insert(0, cells)
    headings = rows[0] if rows else [""] * width
    if len(rows) == 2:
        headings = [f"{a} ({b.strip('()[]')})" for a, b in zip(*rows, strict=True)]
    title = "\n".join(above[: len(above) - len(rows)])
    return with_field_units(Grid(delimiter, first, tuple(headings), title))
