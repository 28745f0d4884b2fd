"""Which set of a table's columns holds its positions."""

from ..columns import OTHER, Account, Column
from ..vocabulary import (
    words_of,
)
from .headings import AXIS_OF, EARTH_CENTRED, GEODETIC, LOCAL, REVERSED


def unambiguous(account: Account) -> Account:
    """Name the columns whose meaning depends on the columns beside them."""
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
    account.check_whole(*LOCAL)
    if len(local) == 1 and any(
        _varies(account, c) for c in account.named(*GEODETIC[:2])
    ):
        account.warn("its changing latitude or longitude is not used", *GEODETIC)
    return LOCAL
