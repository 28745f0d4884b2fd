"""The rows of ``summary.csv``."""

from collections.abc import Iterable

from obspy import UTCDateTime

from ...flags import as_flag
from ...results.summary import FIRST_COLUMNS, LATER_COLUMNS
from ...table import Row

BATCH_COLUMNS = (*FIRST_COLUMNS, "warnings", "file", *LATER_COLUMNS)
FAILED, EXCLUDED = "failed", "excluded"


def failure_row(
    file: str, reason: str, seed_id: str | None = None, start: UTCDateTime | None = None
) -> Row:
    """Return the row for a file or a trace that could not be processed."""
    code = as_flag(reason).code
    return dict.fromkeys(BATCH_COLUMNS) | {
        "id": seed_id,
        "starttime": None if start is None else str(start),
        "file": file,
        "status": EXCLUDED if code == EXCLUDED else FAILED,
        "reason": str(reason),
        "flags": code,
    }


def in_order(rows: Iterable[Row]) -> list[Row]:
    """Sort rows by id and time, whatever order the workers finished in."""
    keys = ("id", "starttime", "file", "reason")
    complete = [{key: row.get(key) for key in BATCH_COLUMNS} for row in rows]
    return sorted(complete, key=lambda row: [row[key] or "" for key in keys])
