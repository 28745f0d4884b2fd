"""Which set of a table's columns holds its positions."""

from dataclasses import replace
from statistics import multimode

from ..parsing.columns import OTHER, Column, TextTable
from ..parsing.vocabulary import words_of
from .position_headings import EARTH_CENTRED, GEODETIC, LOCAL, REVERSED

#: Numbers with more decimals than this were not rounded, and so are written alike.
_MOST_DECIMALS = 10
#: The most letters of a heading that may be the symbol of an axis, as "d" or "w" may.
_LONGEST_SYMBOL = 2
#: What messages call dx, dy and dz, whose axes the table does not give.
_DIFFERENCE = "perhaps Earth-centred"


def unambiguous(table: TextTable) -> TextTable:
    """Name the columns whose meaning depends on the columns beside them."""
    # "dz" is the vertical beside "de" and "dn", but not beside "dx" and "dy". A "dy" of
    # whole numbers is the day of the month.
    if any(map(table.decimals, _headed(table, "dx", "dy"))):
        table = table.renamed(_headed(table, "dx", "dy", "dz"), _DIFFERENCE)
    for column in table.named("north"):
        # "ns" is RTKLIB's number of satellites, unless it is needed as north-south.
        is_count = table.decimals(column) == 0 and not table.has("east")
        is_count &= table.has(*GEODETIC) or table.has(*EARTH_CENTRED)
        is_spare = is_count or len(table.named("north")) > 1
        if not column.said and words_of(column.heading) == ["ns"] and is_spare:
            table = table.renamed([column], "satellites")
    spare = [reverse for axis, reverse in REVERSED.items() if table.has(axis)]
    table = table.renamed(table.named(*spare), OTHER)
    if table.named("east", "north") and not table.has(*EARTH_CENTRED):
        table = table.renamed(table.named("x", "y"), None)
    if not table.named("x", "y"):
        table = table.renamed(table.named("z"), "up")
        table = table.renamed(table.named("sigma z"), "sigma up")
    if table.named("east", "west") and not table.named("up", "down"):
        # Beside east and north, a height is the vertical unless it is the place's.
        height = table.named("height")[:1]
        if not table.has(*GEODETIC) or _varies(table, *height):
            table = table.renamed(height, "up")
    return table


def _headed(table: TextTable, *words: str) -> list[Column]:
    """Return the columns with one of these words, which the user has not explained."""
    unsaid = [column for column in table.columns if not column.said]
    return [c for c in unsaid if {*words} & {*words_of(c.heading)} and c.name != OTHER]


def _varies(table: TextTable, *columns: Column) -> bool:
    """Tell whether any of some columns changes between the epochs of an antenna."""
    keys = [c.index for c in table.named("station")]
    for column in columns:
        cells = {
            (*(row[k] for k in keys), row[column.index]) for row in table.rows.cells
        }
        filled = [cell for cell in cells if cell[-1]]
        if len(filled) > len({cell[:-1] for cell in filled}):
            return True
    return False


def changing_coordinates(table: TextTable) -> tuple[str, ...] | None:
    """Return the whole set of coordinates that changes in time, if there is one."""
    for members in (GEODETIC, EARTH_CENTRED):
        if table.has(*members) and _varies(table, *table.named(*members)[:2]):
            return members
    return None


def position_names(table: TextTable) -> tuple[str, ...]:
    """Return the names of the set of columns that holds the positions."""
    for axis, reverse in REVERSED.items():
        table = table.renamed(table.named(reverse), axis)
    whole = [members for members in (EARTH_CENTRED, GEODETIC) if table.has(*members)]
    local, rival = table.named(*LOCAL), changing_coordinates(table)
    if len(local) == 1 and rival:
        words = f"column {local[0]} is left out, since it is only one direction"
        replace(table, usual=rival).warn(words)
        return rival
    if not local and whole:
        return whole[0]
    if table.named("x", "y") and not table.named("east", "north"):
        raise table.refusal("it has x or y, but they are not Earth-centred")
    if not local:
        wanted = GEODETIC if table.named("latitude", "longitude") else LOCAL
        raise replace(table, usual=wanted).refusal("it has no whole set of positions")
    _check_whole(table)
    if len(local) == 1 and _varies(table, *table.named(*GEODETIC[:2])):
        words = "its changing latitude or longitude is not used"
        replace(table, usual=GEODETIC).warn(words)
    return LOCAL


def _check_whole(table: TextTable) -> None:
    """Check a table that lacks east, north or up, but has unknown columns of numbers.

    One of those may hold the missing direction. The table is refused if they have as
    many decimals as the known directions, or if only one direction is known. East and
    north are usable without the vertical, so there it is refused only if such a
    column's heading is as short as the symbol of an axis. In other cases of doubt a
    warning is given.
    """

    def digits(column: Column) -> int:
        return min(table.decimals(column) or 0, _MOST_DECIMALS)

    held = table.named(*LOCAL)
    usual = max(multimode(map(digits, held)))
    others = [c for c in table.unexplained() if digits(c) or not usual]
    alike = [c for c in others if digits(c) == usual]
    if missing := [name for name in LOCAL if not table.has(name)]:
        words = f"it has no column for {' or '.join(missing)}"
        rivals = others if len(held) == 1 else alike
        if missing == ["up"]:
            rivals = [c for c in alike if _is_symbol(c.heading)]
        if len(rivals) >= len(missing):
            raise table.refusal(words)
        if others or table.has(_DIFFERENCE):
            table.warn(words)
    # A count that happens to be headed "n" must not complete the set.
    for column in held:
        is_count = table.is_count(column)
        if digits(column) != usual and not column.said and (alike or is_count):
            words = f"column {column} is not written as the rest of its set is"
            if alike and is_count:
                raise table.refusal(words)
            table.warn(words)


def _is_symbol(heading: str) -> bool:
    return all(len(word) <= _LONGEST_SYMBOL for word in words_of(heading))
