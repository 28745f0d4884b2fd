"""A small table that prints well in a terminal and in a notebook."""

from html import escape
from typing import Any


class Table(list[dict[str, Any]]):
    """A list of dicts with equal keys; ``pandas.DataFrame(table)`` converts it."""

    def _cells(self) -> list[list[str]]:
        """Return the header and the rows as text, without columns that are empty."""
        keys = (
            [k for k in self[0] if any(row[k] is not None for row in self)]
            if self
            else []
        )
        return [keys, *([cell(row[key]) for key in keys] for row in self)]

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


def cell(value: Any) -> str:
    """Return a value as short text on one line."""
    if isinstance(value, float):
        return f"{value:.4g}"
    return (
        ""
        if value is None
        else "".join(c if c.isprintable() else " " for c in str(value))
    )
