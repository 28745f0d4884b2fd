"""A plain table of GNSS positions, as a spreadsheet or a script saves it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from obspy import Trace

from ...arrays import Array
from ...errors import excerpt, warn
from ..columns import OTHER, Account, Column
from ..directions import direction_of, names_axis, opposite
from ..titles import Units, length_units, place_in, scaling_in, senses_in, warn_of
from ..vocabulary import (
    GPS_EPOCH,
    clock_text,
    degrees_in,
    metres_in,
    posix_times,
    words_of,
    zone_doubt,
)
from .geodesy import Position
from .headings import EARTH_CENTRED, GEODETIC, LOCAL, REVERSED, time_system_stated
from .solution import Solution, require_epochs
from .time_systems import TimeSystem

#: Metres from the Earth's centre beyond which x, y and z cannot be a local motion.
_FAR = 1e6
#: Metres by which two forms of one solution may differ, beyond their rounding.
_SAME_MOTION = 0.05
_METRES_PER_DEGREE = 111_700.0
_AXIS_OF = {reverse: axis for axis, reverse in REVERSED.items()}


def read_table(account: Account, name: str) -> list[Trace]:
    """Read the antenna of a table, or each one that a column of stations names."""
    require_epochs(account.rows)
    account = _unambiguous(account.fitted(len(account.columns)))
    rows, members = account.rows, _members(account)
    times, system = _times(account)
    solution = Solution(
        "table",
        name,
        rows,
        times,
        system,
        _values(account, members),
        None if members == EARTH_CENTRED else _sigmas(account),
        quality={
            name: rows.numbers(account.one(name).index)[0]
            for name in ("quality", "satellites")
            if account.has(name) and account.decimals(account.one(name)) == 0
        },
    )
    _check_title(account, members)
    places = _places(account) if members == LOCAL else None
    rival = _rival(account) if members == LOCAL else None
    rivals = rival and replace(solution, values=_values(account, rival))
    traces = []
    for station, chosen in _stations(account, name).items():
        own = _as_motion(solution.part(station, chosen), members)
        if places is not None:
            known = places[:, chosen][:, np.isfinite(places[:, chosen]).all(axis=0)]
            own = replace(
                own, position=Position(*known[:, 0].tolist()) if known.size else None
            )
        if rival and rivals:
            _compare(
                account, own, _as_motion(rivals.part(station, chosen), rival), rival
            )
        traces += own.traces()
    return traces


def _unambiguous(account: Account) -> Account:
    """Settle the headings whose meaning depends on the columns beside them."""
    for column in account.named("north"):
        # "ns" is RTKLIB's number of satellites, unless it is needed as north-south.
        is_count = account.decimals(column) == 0 and not account.has("east")
        is_count &= account.has(*GEODETIC) or account.has(*EARTH_CENTRED)
        is_spare = is_count or len(account.named("north")) > 1
        if not column.said and words_of(column.heading) == ["ns"] and is_spare:
            account = account.renamed(column, "satellites")
    for axis, reverse in REVERSED.items():
        for column in account.named(reverse) if account.has(axis) else ():
            account = account.renamed(column, OTHER)
    if account.named("east", "north") and not account.has(*EARTH_CENTRED):
        for column in account.named("x", "y"):
            account = account.renamed(column, None)
    if not account.named("x", "y"):
        for column in (*account.named("z"), *account.named("sigma z")):
            account = account.renamed(column, str(column.name).replace("z", "up"))
    if account.named("east", "west") and not account.named("up", "down"):
        for column in (account.named("z") or account.named("height"))[:1]:
            is_place = account.has(*GEODETIC) and not _varies(account, column)
            account = account if is_place else account.renamed(column, "up")
    return account


def _varies(account: Account, column: Column) -> bool:
    """Tell whether a column changes from one epoch of an antenna to another."""
    keys = [c.index for c in account.named("station")]
    cells = {(*(row[k] for k in keys), row[column.index]) for row in account.rows.cells}
    filled = [cell for cell in cells if cell[-1]]
    return len(filled) > len({cell[:-1] for cell in filled})


def _rival(account: Account) -> tuple[str, ...] | None:
    """Return the whole set of coordinates that changes in time, if there is one."""
    for members in (GEODETIC, EARTH_CENTRED):
        columns = account.named(*members)
        if account.has(*members) and any(_varies(account, c) for c in columns[:2]):
            return members
    return None


def _members(account: Account) -> tuple[str, ...]:
    """Return the names of the set of columns that holds the positions."""
    for column in account.named(*_AXIS_OF):
        account = account.renamed(column, _AXIS_OF[str(column.name)])
    whole = [members for members in (EARTH_CENTRED, GEODETIC) if account.has(*members)]
    local, rival = account.named(*LOCAL), _rival(account)
    if len(local) == 1 and rival:
        account.warn(
            f"column {local[0]} is left out, since it is only one direction", *rival
        )
        return rival
    if not local and whole:
        return whole[0]
    if account.named("x", "y") and not account.named("east", "north"):
        raise account.refusal("it has x or y, but they are not Earth-centred")
    if not local:
        wanted = GEODETIC if account.named("latitude", "longitude") else LOCAL
        raise account.refusal("it has no whole set of positions", *wanted)
    account.check_whole(*LOCAL)
    if len(local) == 1 and any(
        _varies(account, c) for c in account.named(*GEODETIC[:2])
    ):
        account.warn("its changing latitude or longitude is not used", *GEODETIC)
    return LOCAL


def _values(account: Account, members: tuple[str, ...]) -> Array:
    if members == GEODETIC:
        return np.vstack([_angles(account), _lengths(account, "height")])
    values = np.array([_lengths(account, name) for name in members])
    if members == LOCAL:
        return values * _signs(account)[:, None]
    if not np.any(np.linalg.norm(values, axis=0) > _FAR):
        raise account.refusal("it has x and y, but they are not Earth-centred")
    return values


def _as_motion(solution: Solution, members: tuple[str, ...]) -> Solution:
    if members == GEODETIC:
        return solution.from_geodetic()
    return solution.from_earth_centred() if members == EARTH_CENTRED else solution


def _compare(
    account: Account, local: Solution, other: Solution, members: tuple[str, ...]
) -> None:
    """Doubt east and north where the table's coordinates show another motion."""
    differences = (local.values - other.values)[:2]
    differences = differences[:, np.isfinite(differences).all(axis=0)]
    step = 10.0 ** -(account.decimals(account.one(members[0])) or 0)
    rounding = 2 * step * (_METRES_PER_DEGREE if members == GEODETIC else 1.0)
    if differences.size and np.ptp(differences, axis=1).max() > _SAME_MOTION + rounding:
        words = f"its east and north disagree with its {' and '.join(members[:2])}"
        if account.unexplained():
            raise account.refusal(words)
        account.warn(words + ", which are not used")


def _stations(account: Account, name: str) -> dict[str, list[int]]:
    """Return the rows of each antenna."""
    stations = defaultdict(list)
    column = account.one("station").index if account.has("station") else None
    for row, cells in enumerate(account.rows.cells):
        stations[name if column is None else cells[column]].append(row)
    return stations


def _angles(account: Account) -> Array:
    columns = [account.one(name) for name in GEODETIC[:2]]
    sizes = np.array([[degrees_in(account, column)] for column in columns])
    if any(senses_in(account.grid.title, of_longitudes=True)) and not columns[1].unit:
        warn("its title gives longitudes a sense, but they are taken as positive east.")
    return sizes * np.array([account.numbers(column) for column in columns])


def _places(account: Account) -> Array | None:
    """Return each row's latitude, longitude and height, if the table gives a place."""
    count = len(account.rows.lines)
    if account.has("latitude", "longitude"):
        return np.vstack([_angles(account), np.zeros(count)])
    for column in account.named("latitude", "longitude")[:1]:
        account.warn(f"column {column} is only half a place, and is not used")
    place, doubt = place_in(account.grid.title)
    warn_of(doubt, "a place", "which is not understood, and so is not used")
    return None if place is None else np.tile(np.array(place)[:, None], count)


def _signs(account: Account) -> Array:
    """Return -1 for each of east, north and up whose column points the other way."""
    positive, doubt = senses_in(account.grid.title)
    signs = np.ones(3)
    for k, axis in enumerate(LOCAL):
        for column in account.named(axis, REVERSED[axis])[:1]:
            sense = direction_of(str(column.name))
            assert sense is not None
            is_turned = opposite(sense) in positive and not column.said
            if is_turned and not any(map(names_axis, words_of(column.heading))):
                raise account.refusal(
                    f"its title and its column {column} differ in sense"
                )
            signs[k] = -1 if is_turned != (column.name != axis) else 1
    warn_of(
        None if account.given else doubt, "a sense", "but the headings are followed"
    )
    return signs


def _sigmas(account: Account) -> Array:
    return np.array([_lengths(account, f"sigma {name}") for name in LOCAL])


def _lengths(account: Account, name: str) -> Array:
    """Return a column in metres, or NaN if the table has no such column."""
    name = name if account.has(name) else REVERSED.get(name, name)
    if not account.has(name):
        return np.full(len(account.rows.lines), np.nan)
    column = account.one(name)
    unit = _unit(account, column)
    if (size := metres_in(unit)) is None:
        raise account.refusal(
            f"the unit of column {column}, {excerpt(unit)!r}, is not a length",
            *(f"{axis} (m)" for axis in LOCAL),
        )
    return size * account.numbers(column)


def _stated(account: Account, column: Column) -> Units:
    """Return the units that the title gives to a column."""
    subject = _AXIS_OF.get(str(column.name), str(column.name).partition(" ")[0])
    return length_units(account.grid.title, subject)


def _unit(account: Account, column: Column) -> str:
    """Return a column's own unit, or else that of its fellows, the title's, or m."""
    if column.unit:
        return column.unit
    stated, axis = _stated(account, column).stated, str(column.name).partition(" ")[2]
    if not stated and account.has(axis):  # a sigma is in the unit of its motion
        return _unit(account, account.one(axis))
    # A title that gives this column a unit of its own prevails over the other columns.
    fellows = account.named(*LOCAL, *_AXIS_OF, *EARTH_CENTRED)
    units = [
        c.unit
        for c in fellows
        if c.unit and (not stated or _stated(account, c).stated == stated)
    ]
    units = list(dict.fromkeys(units or stated or ["m"]))
    if len({metres_in(unit) or unit for unit in units}) > 1:
        raise account.refusal(
            f"column {column} may be in {excerpt(' or in '.join(units))}",
            *(f"{axis} (m)" for axis in LOCAL),
        )
    return units[0]


def _check_title(account: Account, members: tuple[str, ...]) -> None:
    """Warn of what the title says of the lengths, if that is not followed."""
    lengths = [
        c for c in account.named(*members, *_AXIS_OF) if c.name not in GEODETIC[:2]
    ]
    if all(column.said and column.unit for column in lengths):
        return
    warn_of(scaling_in(account.grid.title), "a scale", "which is not applied")
    for column in lengths:
        unit, (stated, doubt) = _unit(account, column), _stated(account, column)
        if stated and metres_in(unit) not in map(metres_in, stated):
            doubt = stated[0]
        elif column.unit:
            continue
        if doubt:
            warn_of(doubt, "a unit", f"but column {column} is read in {unit}")
            return


def _times(account: Account) -> tuple[Array, TimeSystem | None]:
    """Return POSIX time stamps, and their time system if the table names it."""
    times, is_dated, is_zoned = posix_times(account)
    if not is_zoned and (zone := zone_doubt(account)):
        account.warn(
            f"it speaks of {zone!r}, but its times are kept as they are",
            "time (UTC+9)",
            *account.usual,
        )
        return times, None
    headed = time_system_stated(clock_text(account))
    system = headed or time_system_stated(account.grid.title)
    if not is_dated:
        return times + (GPS_EPOCH if headed == "gps" else 0), system
    clock = [cell for c in account.named("time") for cell in account.first_cells(c)]
    is_weeks = (
        account.has("week") and not account.has("mjd") and ":" not in "".join(clock)
    )
    return times, system or ("utc" if is_zoned else "gps" if is_weeks else None)
