"""The units and the signs of a GNSS table's lengths, by its headings and its title."""

import numpy as np

from ...arrays import Array
from ...errors import excerpt
from ..columns import Account, Column
from ..directions import direction_of, names_axis, opposite
from ..titles import Units, length_units, scaling_in, senses_in, warn_of
from ..vocabulary import (
    metres_in,
    words_of,
)
from .headings import AXIS_OF, EARTH_CENTRED, GEODETIC, LOCAL, REVERSED


def lengths_of(account: Account, name: str) -> Array:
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
    subject = AXIS_OF.get(str(column.name), str(column.name).partition(" ")[0])
    return length_units(account.grid.title, subject)


def _unit(account: Account, column: Column) -> str:
    """Return a column's own unit, or else that of its fellows, the title's, or m."""
    if column.unit:
        return column.unit
    stated, axis = _stated(account, column).stated, str(column.name).partition(" ")[2]
    if not stated and account.has(axis):  # a sigma is in the unit of its motion
        return _unit(account, account.one(axis))
    # A title that gives this column a unit of its own prevails over the other columns.
    fellows = account.named(*LOCAL, *AXIS_OF, *EARTH_CENTRED)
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


def check_title(account: Account, members: tuple[str, ...]) -> None:
    """Warn of what the title says of the lengths, if that is not followed."""
    lengths = [
        c for c in account.named(*members, *AXIS_OF) if c.name not in GEODETIC[:2]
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


def signs_of(account: Account) -> Array:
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
