"""A small table that prints well in a terminal and in a notebook."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from .errors import BaselineError

#: Columns that need more digits than a measurement does.
_COORDINATES = ("latitude", "longitude")


class Table(list[dict[str, Any]]):
    """A list of dicts with equal keys; ``pandas.DataFrame(table)`` converts it."""

    def _cells(self) -> list[list[str]]:
        """Return the header and the rows as text, without columns that are empty."""
        keys = (
            [k for k in self[0] if any(row[k] is not None for row in self)]
            if self
            else []
        )
        return [keys, *([shown(key, row[key]) for key in keys] for row in self)]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells
        )

    def html(self) -> str:
        """Return the table as HTML, with all text escaped."""
        lines = [
            "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in row) + "</tr>"
            for index, row in enumerate(self._cells())
            for tag in ["td" if index else "th"]
        ]
        return "<table>" + "\n".join(lines) + "</table>"

    _repr_html_ = html

    def to_csv(self, path: "str | os.PathLike[str] | None" = None) -> str:
        """Return the table as CSV, and write it in UTF-8 if a path is given.

        Text that a spreadsheet would run as a formula gets a leading apostrophe.
        """
        text = csv_text(self, list(self[0]) if self else [])
        if path is not None:
            try:
                Path(path).write_bytes(text.encode(errors="replace"))
            except OSError as error:
                raise BaselineError(
                    f"{path} cannot be written ({error}). Name a file in a folder "
                    "that exists."
                ) from error
        return text


def csv_text(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """Return these columns of the rows as CSV, under a header."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(key, row.get(key)) for key in columns] for row in rows)
    return text.getvalue()


def _csv_cell(key: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.{9 if key in _COORDINATES else 7}g}"
    text = cell(value)
    is_formula = isinstance(value, str) and text.lstrip().startswith(
        ("=", "+", "-", "@")
    )
    return "'" + text if is_formula else text


def shown(key: str, value: Any) -> str:
    """Return a column's value as short text."""
    return (
        f"{value:.4f}"
        if key in _COORDINATES and isinstance(value, float)
        else cell(value)
    )


def cell(value: Any) -> str:
    """Return a value as short text on one line."""
    if isinstance(value, float):
        return f"{value:.4g}"
    return (
        ""
        if value is None
        else "".join(c if c.isprintable() else " " for c in str(value))
    )
