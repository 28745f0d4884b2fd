"""Tables of offsets to draw on a map: our own, and those of GNSS or of a model."""

import math
import os
import re
from collections.abc import Iterable, Mapping

from ..errors import BaselineError
from ..formats.parsing.cells import cell_number
from ..formats.parsing.grid import named_rows
from ..formats.parsing.text import lines_of, unreadable
from ..units import to_si

#: A path, rows such as those of `offsets`, or a pandas DataFrame.
TableLike = str | os.PathLike[str] | Iterable[Mapping[str, object]]
Vector = dict[str, float | str | None]
NUMBERS = (
    *("latitude", "longitude", "east_m", "north_m", "up_m"),
    *("sigma_east_m", "sigma_north_m", "sigma_up_m", "correlation_en"),
)
_WORDS = ("station", "source", "status", "horizontal_status", "vertical_status")
_LIMITS = {"latitude": 90.0, "longitude": 360.0, "correlation_en": 1.0}
_SYNONYMS = {
    "latitude": r"lat(itude)?(_deg)?",
    "longitude": r"lon(g|gitude)?(_deg)?",
    "station": r"station|site|name|code|id",
}
_AXES = {
    "east": r"[du]?e|east",
    "north": r"[du]?n|north",
    "up": r"[du]?[uz]|up|vertical",
}


def read_vectors(table: TableLike) -> list[Vector]:
    """Return the rows of a table of GNSS or model offsets, in metres.

    It needs the columns latitude, longitude, east_m and north_m. A column's name may
    end in ``_cm`` or ``_mm`` instead, but it must give the unit.
    """
    rows = table_rows(table)
    vectors = [r for r in rows if None not in (r["east_m"], r["north_m"])]
    if not vectors or any(None in (r["latitude"], r["longitude"]) for r in vectors):
        raise BaselineError(
            f"{_name(table)} does not give vectors with their places. It needs the "
            "columns latitude, longitude, east_m and north_m (or east_cm, east_mm, "
            "and so on), and coordinates in every row."
        )
    return vectors


def table_rows(table: TableLike) -> list[Vector]:
    """Return each row with all the keys that a map uses, and lengths in metres."""
    try:
        if isinstance(table, str | os.PathLike):
            listed, place = named_rows(lines_of(table), _has_place)[1], "line"
        else:
            given = table.to_dict("records") if hasattr(table, "to_dict") else table
            listed, place = dict(enumerate(map(_as_cells, given), 1)), "row"
        return [_vector(f"in {place} {k}", cells) for k, cells in listed.items()]
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise BaselineError(
            f"{_name(table)} cannot be read as offsets ({str(error).rstrip('.')}). "
            "Give a CSV file or rows with columns such as those of offsets.csv."
        ) from error


def _name(table: TableLike) -> str:
    return str(table) if isinstance(table, str | os.PathLike) else "the table"


def _has_place(names: list[str]) -> bool:
    return {"latitude", "longitude"} <= {_column(name)[0] for name in names}


def _as_cells(row: Mapping[str, object]) -> dict[str, str]:
    return {str(k).lower(): str(v) for k, v in row.items() if v is not None}


def _column(name: str) -> tuple[str, float]:
    """Return our name for a column, and the factor that gives metres."""
    name = "_".join(re.findall(r"[a-z]+", name))
    for own, pattern in _SYNONYMS.items():
        if re.fullmatch(pattern, name):
            return own, 1.0
    for axis, pattern in _AXES.items():
        if found := re.fullmatch(
            rf"(?P<sigma>(sigma|sig|sd|s)_?)?({pattern})_(?P<unit>[cm]?m)", name
        ):
            prefix = "sigma_" if found["sigma"] else ""
            return f"{prefix}{axis}_m", to_si(found["unit"])[1]
    return name, 1.0


def _vector(where: str, cells: Mapping[str, str]) -> Vector:
    row: Vector = dict.fromkeys((*NUMBERS, *_WORDS))
    for name, cell in cells.items():
        key, size = _column(name)
        if cell.lower() in ("", "nan", "na", "n/a", "<na>"):
            continue
        if key in NUMBERS and row[key] is not None:
            raise unreadable(f"{where}, two columns give {key}")
        if key in NUMBERS:
            limit = _LIMITS.get(key, math.inf)
            row[key] = size * cell_number(f"{where}, {name}", cell, limit)
        elif key in _WORDS:
            row[key] = row[key] or cell
    return row
