"""The units and the signs of a GNSS table's lengths, by its headings and its title."""

import numpy as np

from ...arrays import Array
from ...errors import excerpt
from ..parsing.columns import Column, TextTable
from ..parsing.directions import direction_of, names_axis, opposite
from ..parsing.titles import Units, length_units, scaling_in, senses_in, warn_of
from ..parsing.vocabulary import metres_in, words_of
from .position_headings import AXIS_OF, EARTH_CENTRED, GEODETIC, LOCAL, REVERSED

_IN_METRES = [f"{axis} (m)" for axis in LOCAL]


def lengths_of(table: TextTable, *names: str) -> Array:
    """Return a row in metres for each name, which is NaN if there is no such column."""
    return np.array([_metres(table, name) for name in names])


def _metres(table: TextTable, name: str) -> Array:
    name = name if table.has(name) else REVERSED.get(name, name)
    if not table.has(name):
        return np.full(len(table.rows.lines), np.nan)
    column = table.one(name)
    unit = _unit(table, column)
    if (size := metres_in(unit)) is None:
        words = f"the unit of column {column}, {excerpt(unit)!r}, is not a length"
        raise table.refusal(words, *_IN_METRES)
    return size * table.numbers(column)


def _stated(table: TextTable, column: Column) -> Units:
    """Return the units that the title gives to a column."""
    subject = AXIS_OF.get(str(column.name), str(column.name).partition(" ")[0])
    return length_units(table.grid.title, subject)


def _unit(table: TextTable, column: Column) -> str:
    """Return the unit of a column of lengths.

    That is the one in its heading, or else that of the other directions, or else that
    of the title. If none is stated, it is the metre.
    """
    if column.unit:
        return column.unit
    stated, axis = _stated(table, column).stated, str(column.name).partition(" ")[2]
    if not stated and table.has(axis):  # a sigma is in the unit of its motion
        return _unit(table, table.one(axis))
    # A title that gives this column a unit of its own prevails over the other columns.
    fellows = table.named(*LOCAL, *AXIS_OF, *EARTH_CENTRED)
    units = [
        c.unit
        for c in fellows
        if c.unit and (not stated or _stated(table, c).stated == stated)
    ]
    units = list(dict.fromkeys(units or stated or ["m"]))
    if len({metres_in(unit) or unit for unit in units}) > 1:
        words = f"column {column} may be in {excerpt(' or in '.join(units))}"
        raise table.refusal(words, *_IN_METRES)
    return units[0]


def check_title(table: TextTable, members: tuple[str, ...]) -> None:
    """Warn of what the title says of the lengths, if that is not followed."""
    lengths = [c for c in table.named(*members, *AXIS_OF) if c.name not in GEODETIC[:2]]
    if all(column.said and column.unit for column in lengths):
        return
    warn_of(scaling_in(table.grid.title), "a scale", "which is not applied")
    for column in lengths:
        unit, (stated, doubt) = _unit(table, column), _stated(table, column)
        if stated and metres_in(unit) not in map(metres_in, stated):
            doubt = stated[0]
        elif column.unit:
            continue
        if doubt:
            warn_of(doubt, "a unit", f"but column {column} is read in {unit}")
            return


def signs_of(table: TextTable) -> Array:
    """Return -1 for each of east, north and up whose column points the other way."""
    positive, doubt = senses_in(table.grid.title)
    signs = np.ones(3)
    for k, axis in enumerate(LOCAL):
        for column in table.named(axis, REVERSED[axis])[:1]:
            sense = direction_of(str(column.name))
            assert sense is not None
            is_turned = opposite(sense) in positive and not column.said
            if is_turned and not any(map(names_axis, words_of(column.heading))):
                raise table.refusal(
                    f"its title and its column {column} differ in sense"
                )
            signs[k] = -1 if is_turned != (column.name != axis) else 1
    if not table.given:
        warn_of(doubt, "a sense", "but the headings are followed")
    return signs
