"""Find the header, delimiter and columns of a table of time and acceleration."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..units import ACC, MOTION, to_si
from .directions import Direction
from .grid import (
    DELIMITERS,
    HEAD_LINES,
    NUMBER,
    TIME_NAME,
    Grid,
    grid_by_numbers,
    grid_from,
    is_comment,
)
from .table_headings import column_direction, time_unit, unit_in
from .table_times import TIMESTAMP, date_of
from .text import split

#: Lines above the numbers, and the rows of numbers that show a table's layout.
_MOST_HEADER_LINES, _LEAST_ROWS = 60, 8
#: The most columns of numbers that are read by their headings. Beyond the times and two
#: sensors, some are likely to be derived from the others.
_MOST_COLUMNS = 8
#: Header words of formats that are tables too, and have readers of their own.
_OTHER_FORMATS = re.compile(
    r"TIMESERIES|#StationCode|#Earthquake|SITE CODE|NPTS|Max\. Acc\. \(gal\)", re.I
)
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
#: Headings of a logger's other sensors, which may have axes too.
_OTHER_SENSOR = re.compile(
    r"gyr|magnetom|(?<![a-z])mag[ _]?[xyz]\b|[(\[] ?((rad|deg|°)/s|[μun]T|dps) ?[)\]]",
    re.I,
)
_ACCELERATION = re.compile(r"(?<![a-z])(acc|a?[xyz](?![a-z]))", re.I)
#: Seconds between the samples of the slowest waveform (SEED's band code U).
_LONGEST_INTERVAL = 100.0


@dataclass(frozen=True)
class Layout:
    """Which of a table's columns hold its times and its samples."""

    grid: Grid
    time: int
    samples: tuple[int, ...]
    #: The columns that hold row numbers, further clocks or other quantities.
    others: frozenset[int] = frozenset()
    #: False for a catalogue, a spectrum or a log, which have a column of times too.
    is_waveform: bool = True
    #: Why the table is not read by its headings, although it may hold motion.
    doubt: str | None = None


def find_layout(lines: list[str]) -> Layout | None:
    """Return the layout if the lines are a table with a column of times."""
    if any("\0" in line for line in lines[:2]):  # a binary file
        return None
    layouts = (_layout(lines[:HEAD_LINES], delimiter) for delimiter in DELIMITERS)
    found = [layout for layout in layouts if layout]
    return (
        min(found, key=lambda layout: bool(layout.doubt)) if found else _likely(lines)
    )


def _likely(lines: list[str]) -> Layout | None:
    """Return a doubtful layout if headings name a time and an acceleration."""
    has_words = any(
        re.search("(?i)time|zeit|t[ie]+mp", line) for line in lines[:_MOST_HEADER_LINES]
    )
    grid = grid_by_numbers(lines) if has_words else None
    if grid is None or _OTHER_FORMATS.search(grid.title):
        return None
    times = [k for k, name in enumerate(grid.headings) if TIME_NAME.match(name)]
    motion = [h for h in grid.headings if _is_acceleration(h) and _may_be_motion(h)]
    doubt = "it does not begin with eight rows of plain times and numbers"
    return Layout(grid, times[0], (), doubt=doubt) if times and motion else None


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
    grid = Grid(delimiter, index + 1, tuple(names), title)
    return Layout(grid, names.index("time (s)"), tuple(noted))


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
    usual = Counter(found for found in values.values() if len(found) >= 2)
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
    if words and any(map(TIME_NAME.match, rows[words[-1]])):
        first = min(
            n
            for n in rows
            if n > words[-1] and (n == first or len(rows[n]) <= len(rows[words[-1]]))
        )
    if _OTHER_FORMATS.search("\n".join(lines[:first])):
        return None
    grid = grid_from(lines, first, delimiter, width)
    time, clocks = _clocks(body, numeric, grid.headings)
    layout = _with_samples(grid, body, numeric, time, clocks)
    heading = grid.headings[time]
    if (
        layout is None
        or TIME_NAME.match(heading)
        or (time in clocks and time_unit(heading))
    ):
        return layout
    if not _advances(body, time) or _COUNTER.search(heading):
        return None
    # Without a heading for the times, only a bare table of numbers is taken.
    is_first = time == min({*numeric} - clocks, default=time)
    if re.search(r"[^\W\d_]", heading) or len(numeric) < width or not is_first:
        is_likely = (
            layout.is_waveform and _may_be_motion(heading) and any(grid.headings)
        )
        doubt = "no column is headed as its time"
        return replace(layout, doubt=doubt) if is_likely else None
    is_bare = grid.title.count("\n") < 7 and not any(
        2 <= len(values[n]) == len(rows[n]) for n in rows if n < first
    )
    return layout if is_bare and len(numeric) <= _MOST_COLUMNS else None


def _with_samples(
    grid: Grid,
    body: list[list[str]],
    numeric: tuple[int, ...],
    time: int,
    clocks: set[int],
) -> Layout | None:
    """Sort the columns beside the clocks into samples and other quantities."""
    names = grid.headings
    # A column whose heading shows it to hold samples does, however they are spelled.
    headed = {
        k
        for k, name in enumerate(names)
        if unit_in(name)
        or (
            re.fullmatch(r"[-+.,' \d]+", "".join(body[0][k : k + 1]))
            and k not in clocks
            and column_direction(name, set()) != Direction()
        )
    }
    if not (rest := sorted(({*numeric} - clocks | headed) - {time})):
        return None
    samples = [k for k in rest if _may_be_motion(names[k])]
    is_sampled, doubt = _is_sampled(body, time, names[time]), None
    if any(_is_acceleration(names[k]) for k in samples):
        is_waveform = samples == rest or _advances(body, time)
    else:
        is_waveform = bool(samples) and is_sampled
        doubt = None if samples == rest else "its headings do not say which hold motion"
    if len(numeric) > _MOST_COLUMNS or len(samples) >= _MOST_COLUMNS:
        is_waveform &= is_sampled
        doubt = "it has more columns of numbers than two sensors would give"
    if not is_waveform:
        samples, doubt = rest, doubt if len(rest) >= _MOST_COLUMNS else None
    others = frozenset({*rest, *clocks} - {*samples, time})
    return Layout(grid, time, tuple(samples), others, is_waveform, doubt)


def _clocks(
    body: list[list[str]], numeric: tuple[int, ...], names: tuple[str, ...]
) -> tuple[int, set[int]]:
    """Return the column of the times, and all that hold times or row numbers."""
    clocks = {k for k in numeric if _COUNTER.search(names[k]) and _advances(body, k)}
    named = [k for k in numeric if TIME_NAME.match(names[k])]
    first = enumerate(body[:8], body[0][0] == "1")
    counts = all(cells[0] == str(k) for k, cells in first)
    if counts and len(numeric) > 2 and 0 not in named and _advances(body, numeric[1]):
        clocks, numeric = {numeric[0], *clocks}, numeric[1:]
    named = [k for k in named if k == numeric[0] or _advances(body, k)]
    clocks.update(named)
    # Of several clocks, prefer one that gives the date, and then one with a unit.
    dated = [k for k in named if re.match(r"\d{10}|\d{4}[-/]", body[0][k])]
    with_unit = [k for k in sorted(clocks) if time_unit(names[k])]
    # Below headings, a clock that has no name need not come first.
    rising = (
        k for k in numeric if any(names) and k not in clocks and _advances(body, k)
    )
    first_clock = (
        numeric[0] if _advances(body, numeric[0]) else next(rising, numeric[0])
    )
    return [*dated, *with_unit, *named, first_clock][0], clocks


def _may_be_motion(heading: str) -> bool:
    return not (_MEASURE.search(heading) or _OTHER_SENSOR.search(heading)) and (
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
    return len(cell) < 40 and bool(NUMBER.fullmatch(cell) or TIMESTAMP.fullmatch(cell))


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
