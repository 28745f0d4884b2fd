"""Tell whether a table holds a waveform, and where its times and samples are."""

import re
import statistics
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...units import ACC, MOTION, to_si
from ..parsing.cells import NUMBER, is_value, number_in, times_in
from ..parsing.columns import OTHER
from ..parsing.directions import Direction
from ..parsing.grid import HEAD_LINES, TIME_NAME, Grid, grid_by_numbers
from ..parsing.headings import column_direction, column_unit, time_unit, unit_in
from ..parsing.text import is_comment, split
from ..parsing.vocabulary import words_of

#: The name of a column of samples. Its heading gives its direction.
SAMPLES = "motion"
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
#: Words that say nothing against motion, in a heading that does not name it either.
_NEUTRAL = re.compile(
    r"[a-z]{1,2}|val(ue)?s?|wert|valor|valeur|data|ampl?(itude)?s?|signal|samples?|raw"
    r"|counts?|cnts?|volt(age)?s?|adc|lsb|ch(an(nel)?)?|col(umn)?|comp(onent)?|axis|var"
    r"|sensor|trace|series|record(ing)?|reading|measure\w*|(in|out)put|unnamed|filtered"
    r"|corrected|observed|synthetic|sta(tion)?|line|one|two|three",
    re.I,
)
#: Words of ground motion, in a heading or a title.
_OF_MOTION = re.compile(
    r"(?<![a-z])(ac+(el\w*|[senxyz])?|vel(o\w*)?|disp\w*|beschl\w*|ivme|motion|ground|radial"
    r"|trans(v\w*)?|long(itudinal)?|lateral|hori\w*|vert\w*|tangential|gal|geophone"
    r"|s[ei]+sm\w*|\w*quake|vibra\w*|waveform)(?![a-z])|加速度",
    re.I,
)
#: A station's or a channel's code, as "CCC", "P595" or "CI.CCC..HN1".
_CODE = re.compile(r"\b[A-Z][A-Z\d]{2,3}\b|\w*\.\w+\.[\w-]*\.\w+")
_TIMESTAMP = re.compile(
    r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?"
)


class Layout(NamedTuple):
    """Which columns of a table hold its times and its samples, by its first rows."""

    grid: Grid
    #: By its index, each column that is the "time", `SAMPLES` or `OTHER`.
    names: dict[int, str]
    #: False for a catalogue, a spectrum or a log, which have a column of times too.
    is_waveform: bool = True
    #: Why the table is not read by its headings, although it may hold motion.
    doubt: str | None = None


def find_layout(lines: list[str]) -> Layout | None:
    """Return the layout if the lines are a table with a column of times."""
    is_binary = any("\0" in line for line in lines[:2])
    grid = None if is_binary else grid_by_numbers(lines, has_gaps=False)
    if grid is None or _OTHER_FORMATS.search("\n".join(lines[: grid.first_line])):
        return None
    if layout := _layout(grid, lines[:HEAD_LINES]):
        return layout
    if not re.search("(?i)time|zeit|t[ie]+mp", "".join(lines[:_MOST_HEADER_LINES])):
        return None
    times = [k for k, name in enumerate(grid.headings) if TIME_NAME.match(name)]
    words = [heading for heading in grid.headings if not is_value(heading)]
    motion = [h for h in words if _is_acceleration(h) and _may_be_motion(h)]
    doubt = "it does not begin with eight rows of plain times and numbers"
    return Layout(grid, {times[0]: "time"}, doubt=doubt) if times and motion else None


def names_other_things(layout: Layout) -> bool:
    """Tell whether a heading names something such as a price, and none names motion."""
    title, headings = layout.grid.title, layout.grid.headings
    own = [headings[k] for k, name in layout.names.items() if name == SAMPLES]
    if _OF_MOTION.search(title) or any(_names_motion(h, title) for h in own):
        return False
    words = (word for h in own for word in words_of(_CODE.sub("", h)))
    return not all(map(_NEUTRAL.fullmatch, words))


def _names_motion(heading: str, title: str) -> bool:
    return bool(
        _OF_MOTION.search(heading)
        or column_unit(heading, title)[0]
        or column_direction(heading, set()) != Direction()
    )


def _layout(grid: Grid, lines: list[str]) -> Layout | None:
    """Return the layout of a table that begins with enough rows of plain numbers."""
    above, rows = (
        [split(line, grid.delimiter) for line in part if not is_comment(line)]
        for part in (lines[: grid.first_line], lines[grid.first_line :])
    )
    numeric = statistics.mode(map(_numeric, rows))
    body = [row for row in rows if _numeric(row) == numeric]
    if (
        len(numeric) < 2
        or grid.first_line > _MOST_HEADER_LINES
        or len(body) < max(_LEAST_ROWS, 0.8 * len(rows))
    ):
        return None
    time, clocks = _clocks(body, numeric, grid.headings)
    layout = _with_samples(grid, body, numeric, time, clocks)
    heading = grid.headings[time]
    is_timed = TIME_NAME.match(heading) or (time in clocks and time_unit(heading))
    if layout is None or is_timed:
        return layout
    if not _advances(body, time) or _COUNTER.search(heading):
        return None
    # Without a heading for the times, only a bare table of numbers is taken.
    is_first = time == min({*numeric} - clocks, default=time)
    is_named = re.search(r"[^\W\d_]", heading)
    if is_named or len(numeric) < len(grid.headings) or not is_first:
        is_likely = layout.is_waveform and _may_be_motion(heading)
        if is_likely and any(grid.headings):
            return layout._replace(doubt="no column is headed as its time")
        return None
    is_bare = grid.title.count("\n") < 7 and not any(
        2 <= len(_numeric(row)) == len(row) for row in above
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
    headed = {k for k, name in enumerate(names) if unit_in(name)}
    for k, (name, cell) in enumerate(zip(names, body[0], strict=False)):
        is_spelled = re.fullmatch(r"[-+.,' \d]+", cell) and k not in clocks
        if is_spelled and column_direction(name, set()) != Direction():
            headed.add(k)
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
    roles = dict.fromkeys([*rest, *clocks], OTHER) | dict.fromkeys(samples, SAMPLES)
    return Layout(grid, roles | {time: "time"}, is_waveform, doubt)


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
    others = [k for k in numeric if any(names) and k not in clocks]
    rising = [k for k in (numeric[0], *others) if _advances(body, k)]
    return [*dated, *with_unit, *named, *rising, numeric[0]][0], clocks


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
    is_seconds = ":" in body[0][column] or len(body[0][column]) < 13
    # Times that were saved with too few digits step by nothing, or by the last digit.
    is_even = _advances(body, column) or (
        steps.min() == 0 and len(set(steps.round(9))) == 2
    )
    return is_even and (mean <= _LONGEST_INTERVAL or not is_seconds)


def _numeric(row: list[str]) -> tuple[int, ...]:
    """Return the columns in which a row has a number, or a date with its time."""
    found = (NUMBER.fullmatch(cell) or _TIMESTAMP.fullmatch(cell) for cell in row)
    return tuple(k for k, match in enumerate(found) if match and is_value(row[k]))


def _steps(body: list[list[str]], column: int) -> Array:
    """Return the differences between a column's numbers, or its dates in seconds."""
    cells = [row[column] for row in body]
    parts = times_in(cells)[:2] if ":" in cells[0] else [list(map(number_in, cells))]
    steps = np.diff(parts).sum(axis=0)
    # The reader refuses a faulty cell by its line.
    return steps if np.isfinite(steps).all() else np.ones(1)


def _advances(body: list[list[str]], column: int) -> bool:
    """Tell whether a column grows in about equal steps, as times do."""
    steps = _steps(body, column)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= usual / 2) >= 0.8)
