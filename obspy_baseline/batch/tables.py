"""``summary.csv``."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..results.summary import FIRST_COLUMNS, LATER_COLUMNS
from .files import atomic

Row = dict[str, Any]
BATCH_COLUMNS = (*FIRST_COLUMNS, "warnings", "file", *LATER_COLUMNS)
FAILED = "failed"


def failure_row(
    file: str, reason: str, seed_id: str | None = None, start: Any = None
) -> Row:
    """Return the row for a file or a trace that could not be processed."""
    known = {"id": seed_id, "starttime": start and str(start), "file": file}
    return {**dict.fromkeys(BATCH_COLUMNS), **known, "status": FAILED, "reason": reason}


def in_order(rows: Iterable[Row]) -> list[Row]:
    """Sort rows by id and time, whatever order the workers finished in."""
    keys = ("id", "starttime", "file", "reason")
    complete = [{key: row.get(key) for key in BATCH_COLUMNS} for row in rows]
    return sorted(complete, key=lambda row: [row[key] or "" for key in keys])


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    """Write rows atomically, in UTF-8."""
    with (
        atomic(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(BATCH_COLUMNS)
        writer.writerows([_cell(row.get(key)) for key in BATCH_COLUMNS] for row in rows)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:.7g}"
    text = "".join(c if c.isprintable() else " " for c in value)
    # A spreadsheet would run such a cell as a formula.
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
