"""A plain table of GNSS positions, as a spreadsheet or a script saves it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from obspy import Trace

from ...arrays import Array
from ...errors import collect_warnings, repeat, warn
from ..parsing.columns import TextTable
from ..parsing.titles import place_in, senses_in, warn_of
from ..parsing.vocabulary import GPS_EPOCH, clock_text, degrees_in, posix_times
from .geodesy import Position
from .lengths import check_title, lengths_of, signs_of
from .position_columns import changing_coordinates, position_names, unambiguous
from .position_headings import EARTH_CENTRED, GEODETIC, LOCAL, time_system_stated
from .solution import Solution, require_epochs
from .time_systems import TimeSystem

#: Metres from the Earth's centre beyond which x, y and z cannot be a local motion.
_FAR = 1e6
_SIGMAS = [f"sigma {name}" for name in LOCAL]
#: Metres by which two forms of one solution may differ, beyond their rounding.
_SAME_MOTION = 0.05
_METRES_PER_DEGREE = 111_700.0


def read_table(table: TextTable, name: str) -> list[Trace]:
    """Read the antenna of a table, or each one that a column of stations names."""
    require_epochs(table.rows)
    table.fill_rows(len(table.columns))
    table = unambiguous(table)
    members, traces = position_names(table), []
    with collect_warnings() as doubts:
        for station, chosen in _stations(table, name).items():
            own = replace(table, rows=table.rows.part(chosen))
            traces += _solution(own, station, members).traces()
    repeat(dict.fromkeys(doubts))  # most are the same for each antenna
    return traces


def _solution(table: TextTable, station: str, members: tuple[str, ...]) -> Solution:
    """Return the motion of a table of one antenna, from the columns ``members``."""
    solution = Solution(
        "table",
        station,
        table.rows,
        *_times(table),
        _values(table, members),
        None if members == EARTH_CENTRED else lengths_of(table, *_SIGMAS),
        quality={
            name: table.numbers(table.one(name))
            for name in ("quality", "satellites")
            if table.has(name) and table.decimals(table.one(name)) == 0
        },
    )
    check_title(table, members)
    if members != LOCAL:
        return _as_motion(solution, members)
    if rival := changing_coordinates(table):
        _compare(table, solution, rival)
    return replace(solution, position=_place(table))


def _values(table: TextTable, members: tuple[str, ...]) -> Array:
    if members == GEODETIC:
        return np.vstack([_angles(table), lengths_of(table, "height")])
    values = lengths_of(table, *members)
    if members == LOCAL:
        return values * signs_of(table)[:, None]
    if not np.any(np.linalg.norm(values, axis=0) > _FAR):
        raise table.refusal("it has x and y, but they are not Earth-centred")
    return values


def _as_motion(solution: Solution, members: tuple[str, ...]) -> Solution:
    is_geodetic = members == GEODETIC
    return solution.from_geodetic() if is_geodetic else solution.from_earth_centred()


def _compare(table: TextTable, local: Solution, members: tuple[str, ...]) -> None:
    """Doubt east and north where the table's coordinates show another motion."""
    other = _as_motion(replace(local, values=_values(table, members)), members)
    differences = (local.values - other.values)[:2]
    differences = differences[:, np.isfinite(differences).all(axis=0)]
    step = 10.0 ** -(table.decimals(table.one(members[0])) or 0)
    rounding = 2 * step * (_METRES_PER_DEGREE if members == GEODETIC else 1.0)
    if differences.size and np.ptp(differences, axis=1).max() > _SAME_MOTION + rounding:
        words = f"its east and north disagree with its {' and '.join(members[:2])}"
        if table.unexplained():
            raise table.refusal(words)
        table.warn(words + ", which are not used")


def _stations(table: TextTable, name: str) -> dict[str, list[int]]:
    """Return the rows of each antenna."""
    stations = defaultdict(list)
    column = table.one("station").index if table.has("station") else None
    for row, cells in enumerate(table.rows.cells):
        stations[name if column is None else cells[column]].append(row)
    return stations


def _angles(table: TextTable) -> Array:
    columns = [table.one(name) for name in GEODETIC[:2]]
    sizes = np.array([[degrees_in(table, column)] for column in columns])
    if any(senses_in(table.grid.title, of_longitudes=True)) and not columns[1].unit:
        warn("its title gives longitudes a sense, but they are taken as positive east.")
    return sizes * np.array([table.numbers(column) for column in columns])


def _place(table: TextTable) -> Position | None:
    """Return the antenna's place, if the columns or the title give one."""
    if table.has("latitude", "longitude"):
        known = (row for row in _angles(table).T if np.isfinite(row).all())
        return next((Position(float(a), float(b), 0.0) for a, b in known), None)
    for column in table.named("latitude", "longitude")[:1]:
        table.warn(f"column {column} is only half a place, and is not used")
    place, doubt = place_in(table.grid.title)
    warn_of(doubt, "a place", "which is not understood, and so is not used")
    return place and Position(*place)


def _times(table: TextTable) -> tuple[Array, TimeSystem | None]:
    """Return POSIX time stamps, and their time system if the table names it."""
    times, is_dated, is_zoned, zone = posix_times(table)
    if zone:
        words = f"it speaks of {zone!r}, but its times are kept as they are"
        table.warn(words, "time (UTC+9)")
        return times, None
    headed = time_system_stated(clock_text(table))
    system = headed or time_system_stated(table.grid.title)
    if not is_dated:
        return times + (GPS_EPOCH if headed == "gps" else 0), system
    clock = [cell for c in table.named("time") for cell in table.first_cells(c)]
    is_weeks = table.has("week") and not table.has("mjd") and ":" not in "".join(clock)
    return times, system or ("utc" if is_zoned else "gps" if is_weeks else None)
