"""Which set of a table's columns holds its positions."""

from statistics import multimode

from ..columns import OTHER, Account, Column
from ..vocabulary import words_of
from .headings import AXIS_OF, EARTH_CENTRED, GEODETIC, LOCAL, REVERSED

#: Numbers with more decimals than this were not rounded, and so are written alike.
_MOST_DECIMALS = 10
#: The most letters of a heading that may be the symbol of an axis, as "d" or "w" may.
_LONGEST_SYMBOL = 2
#: What messages call dx, dy and dz, whose axes the table does not give.
_DIFFERENCE = "perhaps Earth-centred"


def unambiguous(account: Account) -> Account:
    """Name the columns whose meaning depends on the columns beside them."""
    # "dz" is the vertical beside "de" and "dn", but not beside "dx" and "dy". A "dy" of
    # whole numbers is the day of the month.
    flat = [c for c in _headed(account, "dx", "dy") if account.decimals(c)]
    for column in _headed(account, "dx", "dy", "dz") if flat else ():
        account = account.renamed(column, _DIFFERENCE)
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
        # Beside east and north, a height is the vertical unless it is the place's.
        for column in account.named("height")[:1]:
            is_place = account.has(*GEODETIC) and not _varies(account, column)
            account = account if is_place else account.renamed(column, "up")
    return account


def _headed(account: Account, *words: str) -> list[Column]:
    """Return the columns with one of these words, which the user has not explained."""
    unsaid = [column for column in account.columns if not column.said]
    return [c for c in unsaid if {*words} & {*words_of(c.heading)} and c.name != OTHER]


def _varies(account: Account, column: Column) -> bool:
    """Tell whether a column changes from one epoch of an antenna to another."""
    keys = [c.index for c in account.named("station")]
    cells = {(*(row[k] for k in keys), row[column.index]) for row in account.rows.cells}
    filled = [cell for cell in cells if cell[-1]]
    return len(filled) > len({cell[:-1] for cell in filled})


def changing_coordinates(account: Account) -> tuple[str, ...] | None:
    """Return the whole set of coordinates that changes in time, if there is one."""
    for members in (GEODETIC, EARTH_CENTRED):
        columns = account.named(*members)
        if account.has(*members) and any(_varies(account, c) for c in columns[:2]):
            return members
    return None


def position_names(account: Account) -> tuple[str, ...]:
    """Return the names of the set of columns that holds the positions."""
    for column in account.named(*AXIS_OF):
        account = account.renamed(column, AXIS_OF[str(column.name)])
    whole = [members for members in (EARTH_CENTRED, GEODETIC) if account.has(*members)]
    local, rival = account.named(*LOCAL), changing_coordinates(account)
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
    _check_whole(account)
    if len(local) == 1 and any(
        _varies(account, c) for c in account.named(*GEODETIC[:2])
    ):
        account.warn("its changing latitude or longitude is not used", *GEODETIC)
    return LOCAL


def _check_whole(account: Account) -> None:
    """Doubt a table that lacks a direction, beside columns that may hold it.

    It is refused if those columns are written just like the directions that it has, or
    if it has only one. East and north are sound without the vertical, so beside them
    only a symbol is a reason to refuse. Otherwise the doubt is a warning.
    """

    def digits(column: Column) -> int:
        return min(account.decimals(column) or 0, _MOST_DECIMALS)

    held = account.named(*LOCAL)
    usual = max(multimode(map(digits, held)))
    others = [c for c in account.unexplained() if digits(c) or not usual]
    alike = [c for c in others if digits(c) == usual]
    if missing := [name for name in LOCAL if not account.has(name)]:
        words = f"it has no column for {' or '.join(missing)}"
        rivals = others if len(held) == 1 else alike
        if missing == ["up"]:
            rivals = [c for c in alike if _is_symbol(c.heading)]
        if len(rivals) >= len(missing):
            raise account.refusal(words)
        if others or account.has(_DIFFERENCE):
            account.warn(words)
    # A count that happens to be headed "n" must not complete the set.
    for column in held:
        is_count = account.is_count(column)
        if digits(column) != usual and not column.said and (alike or is_count):
            words = f"column {column} is not written as the rest of its set is"
            if alike and is_count:
                raise account.refusal(words)
            account.warn(words)


def _is_symbol(heading: str) -> bool:
    return all(len(word) <= _LONGEST_SYMBOL for word in words_of(heading))
