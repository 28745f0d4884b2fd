"""Find the header, delimiter and columns of a table of time and acceleration."""

import re
from dataclasses import dataclass
from itertools import pairwise

from ..units import MOTION, to_si
from .text import split

#: Lines above the numbers, and the rows of numbers that show a table's layout.
_MOST_HEADER_LINES, _LEAST_ROWS = 60, 8
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([EeD][+-]?\d+)?")
TIMESTAMP = re.compile(
    r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?"
)
_TIME_NAME = re.compile(
    r"(t|s|sec|secs|seconds|ms|zeit|tiempo|temps|tempo|zaman|時間|時刻)\b|.*time|t_",
    re.I,
)
#: Header words of formats that are tables too, and have readers of their own.
_OTHER_FORMATS = re.compile(r"TIMESERIES|#StationCode|#Earthquake|SITE CODE|NPTS", re.I)


@dataclass(frozen=True)
class Layout:
    """Where a table's numbers start, and what its columns are called."""

    delimiter: str
    first_line: int
    #: The column of the times. One before it holds row numbers.
    time_column: int
    width: int
    #: The heading of each column from the times on, with any units row added.
    names: tuple[str, ...]
    #: The lines above the headings.
    title: str


def is_comment(line: str) -> bool:
    """Tell whether a line is blank or commented out."""
    return not line.strip(' \t,;|"') or line.lstrip(' "').startswith(("#", "%", "//"))


def find_layout(lines: list[str]) -> Layout | None:
    """Return the layout if the lines are a table whose first column is time."""
    for delimiter in ";\t|, ":
        rows = [
            (n, split(line, delimiter))
            for n, line in enumerate(lines[:400])
            if not is_comment(line)
        ]
        numeric = [
            (n, cells)
            for n, cells in rows
            if 2 <= len(cells) <= 8 and all(map(_is_value, cells))
        ]
        if len(numeric) < _LEAST_ROWS or numeric[0][0] > _MOST_HEADER_LINES:
            continue
        first, width = numeric[0][0], len(numeric[0][1])
        body = [cells for n, cells in numeric if len(cells) == width]
        if len(body) < max(_LEAST_ROWS, 0.8 * sum(n >= first for n, _ in rows)):
            continue
        if delimiter == " " and any(cell.endswith(",") for cell in body[0]):
            continue
        above = [line for line in lines[:first] if line.strip(' \t,;|"')]
        if _OTHER_FORMATS.search("\n".join(above)):
            return None
        names, title = _headings(above, delimiter, width)
        counts = all(
            cells[0] == str(k) for k, cells in enumerate(body[:8], body[0][0] == "1")
        )
        is_index = (
            counts
            and width > 2
            and not _TIME_NAME.match(names[0])
            and _advances(body, 1)
        )
        column = int(is_index)
        named = _TIME_NAME.match(names[column]) is not None
        if named or (
            not re.search(r"[^\W\d_]", names[column])
            and len(title) < 8
            and _advances(body, column)
        ):
            return Layout(
                delimiter, first, column, width, names[column:], "\n".join(title)
            )
    return None


def _is_value(cell: str) -> bool:
    return len(cell) < 40 and bool(_NUMBER.fullmatch(cell) or TIMESTAMP.fullmatch(cell))


def _advances(body: list[list[str]], column: int) -> bool:
    """Tell whether a column grows in about equal steps, as times do."""
    cells = [row[column] for row in body]
    if any(TIMESTAMP.fullmatch(cell) for cell in cells):
        return True
    steps = [
        b - a
        for a, b in pairwise(
            float(c.replace(",", ".").replace("D", "E")) for c in cells
        )
    ]
    usual = sorted(steps)[len(steps) // 2]
    return usual > 0 and sum(
        abs(step - usual) <= usual / 2 for step in steps
    ) >= 0.8 * len(steps)


def _headings(
    above: list[str], delimiter: str, width: int
) -> tuple[tuple[str, ...], list[str]]:
    """Return the columns' headings, and the lines above those."""
    rows: list[list[str]] = []
    for line in above[:-3:-1]:
        text = line.lstrip("#%/ ")
        if delimiter == " ":  # a unit in brackets belongs to the word before it
            text = (
                re.sub(r"\s+(?=[(\[])", "", text)
                if rows or not re.match(r"[(\[]", text)
                else text
            )
        cells = split(text, delimiter)
        if len(cells) != width:
            cells = split(re.sub(r"\s+(?=[(\[])", "", text).replace(",", " "), " ")
        if len(cells) != width:
            break
        rows.insert(0, cells)
        if not any(unit_in(f"({cell})") for cell in cells):  # else it is a row of units
            break
    if len(rows) == 2:
        rows = [
            [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*rows, strict=True)]
        ] * 2
    return tuple(rows[0]) if rows else ("",) * width, above[: len(above) - len(rows)]


def unit_in(heading: str) -> str | None:
    """Return the unit of ground motion that a heading gives, such as "acc (cm/s2)"."""
    heading = heading[:200]
    candidates = re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading)
    candidates += re.findall(
        r"(?:\bin|\bunits?\s*[:=]?|,)\s+(\S+?)[.;,]?(?:\s|$)", heading, re.I
    )
    if len(words := re.split(r"[_ ]+|\s/\s*", heading.strip())) > 1:  # acc_g, acc_m_s2
        candidates += ["/".join(words[-n:]) for n in (3, 2, 1) if n < len(words)]
    candidates += re.findall(r"^\w{1,12}/(\S+)$", heading) + [heading] * (
        len(heading) > 1
    )
    candidates = [
        re.sub(r"^([cm]?m)(?:/?ps|/?ss|s)(2?)$", r"\1/s2", c)
        if c.endswith(("2", "ss"))
        else c
        for c in candidates
    ]
    return next((c.strip() for c in candidates if to_si(c)[0] in MOTION), None)
