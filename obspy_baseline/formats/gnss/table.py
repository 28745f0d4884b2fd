"""A plain table of GNSS positions, as a spreadsheet or a script saves it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from obspy import Trace

from ...arrays import Array
from ...errors import warn
from ..columns import Account
from ..titles import place_in, senses_in, warn_of
from ..vocabulary import (
    GPS_EPOCH,
    clock_text,
    degrees_in,
    posix_times,
    zone_doubt,
)
from .geodesy import Position
from .headings import EARTH_CENTRED, GEODETIC, LOCAL, time_system_stated
from .lengths import check_title, lengths_of, signs_of
from .sets import changing_coordinates, position_names, unambiguous
from .solution import Solution, require_epochs
from .time_systems import TimeSystem

#: Metres from the Earth's centre beyond which x, y and z cannot be a local motion.
_FAR = 1e6
#: Metres by which two forms of one solution may differ, beyond their rounding.
_SAME_MOTION = 0.05
_METRES_PER_DEGREE = 111_700.0


def read_table(account: Account, name: str) -> list[Trace]:
    """Read the antenna of a table, or each one that a column of stations names."""
    require_epochs(account.rows)
    account = unambiguous(account.fitted(len(account.columns)))
    rows, members = account.rows, position_names(account)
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
    check_title(account, members)
    places = _places(account) if members == LOCAL else None
    rival = changing_coordinates(account) if members == LOCAL else None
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


def _values(account: Account, members: tuple[str, ...]) -> Array:
    if members == GEODETIC:
        return np.vstack([_angles(account), lengths_of(account, "height")])
    values = np.array([lengths_of(account, name) for name in members])
    if members == LOCAL:
        return values * signs_of(account)[:, None]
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


def _sigmas(account: Account) -> Array:
    return np.array([lengths_of(account, f"sigma {name}") for name in LOCAL])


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
