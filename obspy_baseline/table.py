"""A small table that prints well in a terminal and in a notebook."""

import csv
import io
import os
import shutil
import sys
import textwrap
from collections.abc import Container, Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, SupportsIndex, overload

from .errors import BaselineError

#: Columns that need more digits than a measurement does.
_COORDINATES = ("latitude", "longitude")
#: Columns of sentences, which are printed below the table.
_SENTENCES = ("reason", "warnings")
#: What a reader comes for, which a narrow terminal shows before the other columns.
_MAJOR = (
    *("component", "period_s", "psa_m_s2", "sd_m"),
    *("highpass_hz", "offset_m", "sigma_m", "tilt_m_s2", "jumps"),
    *("pga_m_s2", "pgv_m_s", "pgd_m", "tilt_rad"),
)
#: The columns that give way to the others there, the last ones first.
_MINOR = (
    *("flags", "method", "starttime", "origin_time", "correlation_en", "file"),
    *("latitude", "longitude", "elevation_m"),
)
#: The columns of an offset, which a high-pass sets to zero without measuring it.
_OFFSETS = ("offset_m", "east_m", "north_m", "up_m")
_OFFSET_ERRORS = (
    *("sigma_m", "sigma_east_m", "sigma_north_m", "sigma_up_m"),
    *("correlation_en", "resolved"),
)
#: The columns that are zero where no tilt step was found.
_TILTS = ("tilt_m_s2", "tilt_rad", "station_tilt_rad")
_GAP = "  "

Row = dict[str, Any]


class Table(list[Row]):
    """A list of dicts with equal keys, which prints as a table.

    ``table[0]`` is a row, and ``table["offset_m"]`` a column as a list. A slice or a
    sum of tables is a table, and ``pandas.DataFrame(table)`` converts one.

    Printing leaves out what was not measured: the zero offset of a high-passed record,
    and the zero tilt of a record without a step. The status "none" is printed as
    "ok, no tilt". The rows and `to_csv` hold all values as they are stored.

    Parameters
    ----------
    iterable : iterable of dict, optional
        The rows, each with its columns' names as keys.

    See Also
    --------
    obspy_baseline.summary : The table of any method's results.

    Examples
    --------
    >>> table = Table([{"id": "HNE", "offset_m": 0.8}, {"id": "HNN", "offset_m": -0.4}])
    >>> table["offset_m"]
    [0.8, -0.4]
    >>> table[1:]
    id   offset_m
    HNN  -0.4
    """

    @overload
    def __getitem__(self, key: SupportsIndex) -> Row: ...
    @overload
    def __getitem__(self, key: slice) -> "Table": ...
    @overload
    def __getitem__(self, key: str) -> list[Any]: ...
    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        if isinstance(key, slice):
            return Table(super().__getitem__(key))
        if not isinstance(key, str):
            return super().__getitem__(key)
        if self and key not in (names := self._names()):
            raise KeyError(f"no column {key!r}. There are {', '.join(names)}.")
        return [row.get(key) for row in self]

    def __add__(self, other: list[Row]) -> "Table":  # type: ignore[override]
        return Table(super().__add__(other))

    def copy(self) -> "Table":
        """Return a table of the same rows."""
        return Table(self)

    def _names(self) -> list[str]:
        """Return the columns of all rows, which differ in a sum of unlike tables."""
        return list(dict.fromkeys(key for row in self for key in row))

    def _columns(self) -> dict[str, list[str]]:
        """Return the cells as text, without columns that are empty."""
        rows = list(map(as_printed, self))
        return {
            key: [shown(key, row.get(key)) for row in rows]
            for key in self._names()
            if any(row.get(key) is not None for row in rows)
        }

    def text(self, width: int | None = None) -> str:
        """Return the table as lines of text, with reasons and warnings below it.

        Parameters
        ----------
        width : int, optional
            The most characters in a line. Columns that do not fit are left out, and
            counted at the end of the header. By default all are given.

        Returns
        -------
        str
            The header, one line for each row, and then the reasons.

        See Also
        --------
        to_csv : All the values as they are stored.

        Examples
        --------
        >>> print(Table([{"id": "HNE", "offset_m": 0.81234}]).text())
        id   offset_m
        HNE  0.8123
        """
        columns = self._columns()
        sentences = [columns.pop(key) for key in list(columns)[1:] if key in _SENTENCES]
        if not columns:
            return ""
        kept = _fitting(columns, width or sys.maxsize)
        padded = [
            [cell.ljust(_width(key, columns)) for cell in (key, *columns[key])]
            for key in kept
        ]
        lines = [_GAP.join(row) for row in zip(*padded, strict=True)]
        lines[0] += _more(len(columns) - len(kept))
        lines = [line.rstrip()[:width] for line in lines]
        names: dict[str, dict[str, None]] = {}
        for name, *said in zip(columns[kept[0]], *sentences, strict=True):
            for sentence in filter(None, said):
                names.setdefault(sentence, {})[name] = None
        for sentence, own in names.items():
            words = f"{', '.join(own)}: {sentence}".removeprefix(": ")
            lines += textwrap.wrap(words, width or len(words), subsequent_indent=_GAP)
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.text(shutil.get_terminal_size().columns)

    def html(self) -> str:
        """Return the table as HTML, with all text escaped."""
        columns = self._columns()
        lines = [
            "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in row) + "</tr>"
            for index, row in enumerate([columns, *zip(*columns.values(), strict=True)])
            for tag in ["td" if index else "th"]
        ]
        return "<table>" + "\n".join(lines) + "</table>"

    _repr_html_ = html

    def to_csv(self, path: "str | os.PathLike[str] | None" = None) -> str:
        """Return the table as CSV, and write it if a path is given.

        Text that a spreadsheet would run as a formula gets a leading apostrophe.

        Parameters
        ----------
        path : str or path-like, optional
            The file to write in UTF-8, in a folder that exists.

        Returns
        -------
        str
            The header and the rows, with seven digits, or nine for coordinates.

        Raises
        ------
        BaselineError
            If the file cannot be written.

        See Also
        --------
        text : The table for reading.

        Examples
        --------
        >>> Table([{"id": "HNE", "offset_m": 0.81234}]).to_csv().splitlines()
        ['id,offset_m', 'HNE,0.81234']
        """
        text = csv_text(self, self._names())
        if path is not None:
            try:
                Path(path).write_bytes(text.encode(errors="replace"))
            except OSError as error:
                raise BaselineError(
                    f"{path} cannot be written ({error}). Name a file in a folder "
                    "that exists."
                ) from error
        return text


def status_in_words(status: object, flags: Container[str] = ()) -> object:
    """Spell out the stored status "none", which judges only the tilt step."""
    if status != "none":
        return status
    return "ok, tilt unknown" if "no_step_measured" in flags else "ok, no tilt"


def as_printed(row: Row) -> Row:
    """Return a row without the zeros that stand for "not measured"."""
    unmeasured = [key for key in _TILTS if row.get(key) == 0]
    if row.get("highpass_hz") and not any(map(row.get, _OFFSETS)):
        unmeasured += [*_OFFSETS, *_OFFSET_ERRORS]
    status = status_in_words(row.get("status"), row.get("flags") or ())
    return row | dict.fromkeys(unmeasured) | {"status": status}


def _width(key: str, columns: Mapping[str, list[str]]) -> int:
    return max(map(len, (key, *columns[key])))


def _more(count: int) -> str:
    return f"{_GAP}+{count} more" if count else ""


def _fitting(columns: Mapping[str, list[str]], width: int) -> list[str]:
    """Return the columns that fit; the first and the verdict are always among them."""
    widths = {key: _width(key, columns) + len(_GAP) for key in columns}
    first, *others = columns
    kept = {first, *(key for key in others if key in ("status", "usable"))}
    minor = [key for key in _MINOR if key in others]
    # The time or the method may be all that tells two rows apart.
    telling = [
        key
        for key in ("starttime", "method")
        if len(set(columns[first])) < len(columns[first])
        and len(set(columns.get(key, ()))) > 1
    ]
    if sum(widths.values()) - len(_GAP) > width:
        width -= len(_more(len(columns)))
    major = [key for key in _MAJOR if key in others]
    for key in (*telling, *major, *(k for k in others if k not in minor), *minor):
        if sum(widths[k] for k in {*kept, key}) - len(_GAP) <= width:
            kept.add(key)
    return [key for key in columns if key in kept]


def csv_text(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    """Return these columns of the rows as CSV, under a header."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(key, row.get(key)) for key in columns] for row in rows)
    return text.getvalue()


def _csv_cell(key: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.{9 if key in _COORDINATES else 7}g}"
    text = cell(value)
    if isinstance(value, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + text  # or a spreadsheet would run it as a formula
    return text


def shown(key: str, value: object) -> str:
    """Return a column's value as short text."""
    if key in _COORDINATES and isinstance(value, float):
        return f"{value:.4f}"
    return cell(value)


def cell(value: object) -> str:
    """Return a value as short text on one line."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4g}"
    return "".join(c if c.isprintable() else " " for c in str(value))
