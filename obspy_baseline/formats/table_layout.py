"""Find the header, delimiter and columns of a table of time and acceleration."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..units import ACC, MOTION, to_si
from .table_headings import known_unit, time_unit, unit_in
from .table_times import TIMESTAMP, date_of
from .text import split

#: Lines above the numbers, and the rows of numbers that show a table's layout.
_MOST_HEADER_LINES, _LEAST_ROWS = 60, 8
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([EeD][+-]?\d+)?")
_TIME_NAME = re.compile(
    r"(t|s|sec|secs|seconds|ms|zeit|tiempo|temps|tempo|zaman|時間|時刻)\b|.*time|t_",
    re.I,
)
#: Header words of formats that are tables too, and have readers of their own.
_OTHER_FORMATS = re.compile(
    r"TIMESERIES|#StationCode|#Earthquake|SITE CODE|NPTS|Max\. Acc\. \(gal\)", re.I
)
#: Cells that mark a row of units, even if it has no known unit of motion.
_UNIT_CELLS = {"-", "s", "sec", "ms", "(s)", "[s]"}
#: Headings of a second clock or a counter beside the times.
_COUNTER = re.compile(r"elapsed|epoch|index|sample|count|^(n|no|nr|i|k)\W*$", re.I)
#: Headings of catalogues and logs, unless they also name an acceleration.
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(lat(itude)?|lon(gitude)?|lng|mag(nitude)?|m[wl]|depth|elev\w*|alt(itude)?"
    r"|temp(erature)?|humid\w*|pressure|rain\w*|wind|battery|freq\w*|phase)(?![a-z])",
    re.I,
)
#: Headings of spectra and of tables of results, which may be in units of motion.
_MEASURE = re.compile(
    r"(?<![a-z])(periods?|p?s[avd]|pg[avd]|fas|rotd|sigma|std\w*)(?![a-z])", re.I
)
_ACCELERATION = re.compile(r"(?<![a-z])(acc|a?[xyz](?![a-z]))", re.I)
#: Seconds between the samples of the slowest waveform (SEED's band code U).
_LONGEST_INTERVAL = 100.0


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
    #: False for a catalogue, a spectrum or a log, which have a column of times too.
    is_waveform: bool = True


def is_comment(line: str) -> bool:
    """Tell whether a line is blank or commented out."""
    return not line.strip(' \t,;|"') or line.lstrip(' "').startswith(("#", "%", "//"))


def find_layout(lines: list[str]) -> Layout | None:
    """Return the layout if the lines are a table with a column of times."""
    layouts = (_layout(lines[:400], delimiter) for delimiter in ";\t|, ")
    return next(filter(None, layouts), None)


def own_layout(lines: list[str]) -> Layout | None:
    """Return the layout of a table that we wrote, and a spreadsheet may have saved.

    Its samples are in the columns that have notes above the headings.
    """
    index = next((n for n, line in enumerate(lines) if "time (s)" in line), None)
    if index is None:
        return None
    delimiter, title = max(",;\t|", key=lines[index].count), "\n".join(lines[:index])
    names = split(lines[index], delimiter)
    noted = [k for k, name in enumerate(names) if f"id={name.split(' (')[0]} " in title]
    if "time (s)" not in names or not noted:
        return None
    columns = (names.index("time (s)"), *noted)
    headings = tuple(names[k] for k in columns)
    return Layout(delimiter, index + 1, columns, len(names), headings, title)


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
    time, clocks = _clocks(body, numeric, names)
    # Without a heading for the times, only a bare table of numbers is taken.
    if not (
        _TIME_NAME.match(names[time]) or (time in clocks and time_unit(names[time]))
    ) and (
        len(numeric) < width
        or any(2 <= len(values[n]) == len(rows[n]) for n in rows if n < first)
        or re.search(r"[^\W\d_]", names[time])
        or len(title) >= 8
        or not _advances(body, time)
    ):
        return None
    # A column whose heading has a unit holds samples, however its cells are spelled.
    with_unit = {k for k in range(width) if unit_in(names[k])}
    others = sorted(({*numeric} - clocks | with_unit) - {time})
    if not others:
        return None
    samples = [k for k in others if _may_be_motion(names[k])]
    if any(_is_acceleration(names[k]) for k in samples):
        is_waveform = samples == others or _advances(body, time)
    else:
        is_waveform = samples == others and _is_sampled(body, time, names[time])
    columns = (time, *(samples if is_waveform else others)[:7])
    headings = tuple(names[k] for k in columns)
    return Layout(
        delimiter, first, columns, width, headings, "\n".join(title), is_waveform
    )


def _clocks(
    body: list[list[str]], numeric: tuple[int, ...], names: tuple[str, ...]
) -> tuple[int, set[int]]:
    """Return the column of the times, and all that hold times or row numbers."""
    clocks = {k for k in numeric if _COUNTER.search(names[k]) and _advances(body, k)}
    named = [k for k in numeric if _TIME_NAME.match(names[k])]
    first = enumerate(body[:8], body[0][0] == "1")
    counts = all(cells[0] == str(k) for k, cells in first)
    if counts and len(numeric) > 2 and 0 not in named and _advances(body, numeric[1]):
        clocks, numeric = {numeric[0], *clocks}, numeric[1:]
    named = [k for k in named if k == numeric[0] or _advances(body, k)]
    clocks.update(named)
    # Of several clocks, prefer one that gives the date, and then one with a unit.
    dated = [k for k in named if re.match(r"\d{10}|\d{4}[-/]", body[0][k])]
    with_unit = [k for k in sorted(clocks) if time_unit(names[k])]
    return [*dated, *with_unit, *named, numeric[0]][0], clocks


def _may_be_motion(heading: str) -> bool:
    return not _MEASURE.search(heading) and (
        _is_acceleration(heading) or not _OTHER_QUANTITY.search(heading)
    )


def _is_acceleration(heading: str) -> bool:
    unit = to_si(unit_in(heading) or "")[0]
    return unit == MOTION[ACC] or bool(_ACCELERATION.search(heading))


def _is_sampled(body: list[list[str]], column: int, heading: str) -> bool:
    """Tell whether times are those of a waveform: about even, and close together."""
    steps = _steps(body, column)
    mean = steps.mean() * (time_unit(heading) or 1.0)
    is_seconds = TIMESTAMP.fullmatch(body[0][column]) or len(body[0][column]) < 13
    # Times that were saved with too few digits step by nothing, or by the last digit.
    is_even = _advances(body, column) or (
        steps.min() == 0 and len(set(steps.round(9))) == 2
    )
    return is_even and (mean <= _LONGEST_INTERVAL or not is_seconds)


def _is_value(cell: str) -> bool:
    return len(cell) < 40 and bool(_NUMBER.fullmatch(cell) or TIMESTAMP.fullmatch(cell))


def _steps(body: list[list[str]], column: int) -> Array:
    """Return the differences between a column's numbers, or its dates in seconds."""
    cells = [row[column].replace(",", ".") for row in body]
    try:
        if TIMESTAMP.fullmatch(cells[0]):
            dates = [date_of(cell) for cell in cells]
            return np.diff([date - dates[0] for date in dates])
        return np.diff(
            np.clip([float(c.replace("D", "E")) for c in cells], -1e30, 1e30)
        )
    except (ValueError, TypeError, OverflowError):
        return np.ones(1)  # the reader refuses the faulty cell by its line


def _advances(body: list[list[str]], column: int) -> bool:
    """Tell whether a column grows in about equal steps, as times do."""
    steps = _steps(body, column)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= usual / 2) >= 0.8)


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
        # A row of units, known or not, has the names above it.
        if rows and not (
            any(known_unit(cell.strip("()[]")) for cell in rows[0])
            or (any(map(_TIME_NAME.match, cells)) and _UNIT_CELLS & set(rows[0]))
        ):
            break
        rows.insert(0, cells)
    if len(rows) == 2:
        rows = [
            [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*rows, strict=True)]
        ] * 2
    return tuple(rows[0]) if rows else ("",) * width, above[: len(above) - len(rows)]
