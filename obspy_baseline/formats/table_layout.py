"""Find the header, delimiter and columns of a table of time and acceleration."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ..units import MOTION, to_si
from .text import split

#: Lines above the numbers, and the rows of numbers that show a table's layout.
_MOST_HEADER_LINES, _LEAST_ROWS = 60, 8
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([EeD][+-]?\d+)?")
TIMESTAMP = re.compile(
    r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?"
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
    #: The column of the times, then those of the samples. Others hold row numbers or
    #: remarks.
    columns: tuple[int, ...]
    #: The most cells that a row may have.
    width: int
    #: The heading of each of ``columns``, with any units row added.
    names: tuple[str, ...]
    #: The lines above the headings.
    title: str


def is_comment(line: str) -> bool:
    """Tell whether a line is blank or commented out."""
    return not line.strip(' \t,;|"') or line.lstrip(' "').startswith(("#", "%", "//"))


def find_layout(lines: list[str]) -> Layout | None:
    """Return the layout if the lines are a table with a column of times."""
    layouts = (_layout(lines[:400], delimiter) for delimiter in ";\t|, ")
    return next(filter(None, layouts), None)


def _layout(lines: list[str], delimiter: str) -> Layout | None:
    rows = {
        n: split(line, delimiter)
        for n, line in enumerate(lines)
        if not is_comment(line)
    }
    values = {
        n: tuple(k for k, cell in enumerate(cells) if _is_value(cell))
        for n, cells in rows.items()
    }
    usual = Counter(found for found in values.values() if 2 <= len(found) <= 8)
    if not usual:
        return None
    numeric = usual.most_common(1)[0][0]
    places = [n for n in rows if values[n] == numeric]
    first, body = places[0], [rows[n] for n in places]
    width = max(map(len, body))
    if (
        first > _MOST_HEADER_LINES
        or len(body) < max(_LEAST_ROWS, 0.8 * sum(n >= first for n in rows))
        or (delimiter == " " and any(cell.endswith(",") for cell in body[0]))
    ):
        return None
    # Faulty rows right below the headings are data, and are refused by their line.
    words = [n for n in rows if n < first and not values[n]]
    if words and any(map(_TIME_NAME.match, rows[words[-1]])):
        first = min(
            n
            for n in rows
            if n > words[-1] and (n == first or len(rows[n]) <= len(rows[words[-1]]))
        )
    above = [line for line in lines[:first] if line.strip(' \t,;|"')]
    if _OTHER_FORMATS.search("\n".join(above)):
        return None
    names, title = _headings(above, delimiter, width)
    counts = all(
        cells[0] == str(k) for k, cells in enumerate(body[:8], body[0][0] == "1")
    )
    named = [k for k in numeric if _TIME_NAME.match(names[k])]
    if counts and len(numeric) > 2 and 0 not in named and _advances(body, numeric[1]):
        numeric = numeric[1:]  # the first column holds row numbers
    named = [k for k in named if k == numeric[0] or _advances(body, k)]
    time = named[0] if named else numeric[0]
    if not named and (
        len(values[places[0]]) < width
        or any(2 <= len(values[n]) == len(rows[n]) for n in rows if n < first)
        or re.search(r"[^\W\d_]", names[time])
        or len(title) >= 8
        or not _advances(body, time)
    ):
        return None
    # A column whose heading has a unit holds samples, however its cells are spelled.
    others = {*numeric, *(k for k in range(width) if unit_in(names[k]))}
    columns = (time, *sorted(others - {time})[:7])
    headings = tuple(names[k] for k in columns)
    return Layout(delimiter, first, columns, width, headings, "\n".join(title))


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
        if delimiter != " " and any(map(_TIME_NAME.match, cells[:width])):
            cells = cells[:width]  # further headings stand over empty columns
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
