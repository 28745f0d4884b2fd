"""Read a table with named columns, as a spreadsheet or a web service saves it."""

import csv
import io
import re
from datetime import datetime, timezone

from obspy import UTCDateTime

from ..errors import excerpt
from ..intake.headers import number

_DELIMITERS = ",;\t|"
#: A date with the year first, and a time of day. Other orders are ambiguous.
_TIME = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T _]+(\d\d?):(\d\d)(?::(\d\d?(?:[.,]\d*)?))?"
    r" *(Z|UTC|([+-])(\d\d):?(\d\d)?)?",
    re.I | re.A,
)

#: A row's line number, and its filled cells by their columns' names.
NamedRow = tuple[int, dict[str, str]]


def named_rows(text: str, key: str) -> tuple[list[str], list[NamedRow]]:
    """Return the columns' names, in lower case with underscores, and the rows.

    The header is the first line that names a column matching the pattern ``key``.
    Titles above it, comments and empty rows are passed over. A faulty table raises
    a ValueError that names the line.
    """
    header = re.compile(
        rf"(^#?|[{_DELIMITERS}])[ \"']*({key})[ \"']*($|[{_DELIMITERS}])", re.IGNORECASE
    )
    lines = text.split("\n")
    top = next((n for n, line in enumerate(lines) if header.search(line)), None)
    if top is None:
        return [], []
    delimiter = max(_DELIMITERS, key=lines[top].count)
    body = ["" if line.lstrip().startswith("#") else line for line in lines[top + 1 :]]
    table = io.StringIO("\n".join([lines[top].lstrip("#"), *body]))
    reader = csv.reader(table, delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        listed = [(top + reader.line_num, [c.strip() for c in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"line {top + reader.line_num}: {error}") from None
    names = [re.sub(r"[ -]+", "_", name.strip("'").lower()) for name in listed[0][1]]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise ValueError(f"line {top + 1} names the column {excerpt(twice[0])!r} twice")
    rows = []
    for line, cells in listed[1:]:
        named = dict(zip(names, cells, strict=False))
        if named.pop("", None) or any(cells[len(names) :]):
            raise ValueError(f"line {line} has a value in a column without a name")
        if any("\n" in cell and cell.count(delimiter) > 1 for cell in cells):
            raise ValueError(f"line {line} ends a cell whose quotes were left open")
        if any(cells) and cells != listed[0][1]:
            rows.append((line, {name: cell for name, cell in named.items() if cell}))
    return [name for name in names if name], rows


def cell_number(name: str, cell: str, limit: float = 1e30) -> float:
    """Return a cell's number, which may have a decimal comma."""
    value = None if "_" in cell else number(cell.removeprefix("'").replace(",", "."))
    if value is None or abs(value) > limit:
        span = f" from {-limit:g} to {limit:g}" * (limit < 1e30)
        raise ValueError(f"{name} must be a number{span}, got {excerpt(cell)!r}")
    return value


def posix_time(text: str) -> tuple[int, float, bool]:
    """Return a date's POSIX time to the minute, its seconds, and if it names a zone."""
    if not (found := _TIME.fullmatch(text)):
        raise ValueError(text)
    *fields, seconds, _, sign, hours, minutes = found.groups("0")
    year, month, day, hour, minute = map(int, fields)
    if (second := float(seconds.replace(",", "."))) >= 61:
        raise ValueError(text)
    zone = int(sign + "1") * (3600 * int(hours) + 60 * int(minutes))
    date = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
    return int(date.timestamp()) - zone, second, bool(found[7])


def cell_time(name: str, cell: str) -> UTCDateTime:
    """Return a cell's time, which is in UTC unless it names another zone."""
    try:
        minute, second, _ = posix_time(cell.removeprefix("'"))
    except ValueError:
        raise ValueError(
            f"{name} must be a time such as 2019-07-06T03:19:53, got {excerpt(cell)!r}"
        ) from None
    return UTCDateTime(minute) + second
