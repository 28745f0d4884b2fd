"""Read and write text files, as people and spreadsheets save them."""

import csv
import io
import os
import re
from pathlib import Path
from typing import IO, cast

from ...decoding import decode
from ...errors import BaselineError

#: A path or an open file, as ObsPy hands it to a reader or a writer.
File = str | os.PathLike[str] | IO[bytes] | IO[str]
#: Bytes of a file that are enough to recognise its format.
HEAD_BYTES = 16_384
_COMMENT = re.compile(r'[ \t,;|"]*$|[ \t"]*(#|%|//)')


def content_of(source: File, size: int = -1) -> bytes:
    """Return the bytes of a path or an open file, whose position is kept."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return file.read(size)
    position = source.tell()
    content = source.read(size)
    source.seek(position)
    return content.encode() if isinstance(content, str) else content


def write_text(target: File, text: str) -> None:
    """Write to a path, or to a file that is open for bytes or for text."""
    if isinstance(target, str | os.PathLike):
        Path(target).write_bytes(text.encode())
    elif isinstance(target, io.TextIOBase):
        target.write(text)
    else:
        cast(IO[bytes], target).write(text.encode())


def name_of(source: File) -> Path:
    """Return a file's path; an empty one for a buffer."""
    name = (
        source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    )
    return Path(name if isinstance(name, str | os.PathLike) else "")


def stem_of(source: File) -> str:
    """Return a file's name without its folder and ending; empty for a buffer."""
    stem = name_of(source).stem
    return "" if stem.startswith("obspy-") else stem  # ObsPy's copy of a buffer


def lines_of(source: File, legacy: str = "cp1252") -> list[str]:
    """Return a file's lines, whatever its encoding and its line ends."""
    return decode(content_of(source), legacy).split("\n")


def head_lines(source: File, legacy: str = "cp1252") -> list[str]:
    """Return the whole lines at a file's start; none if it cannot be read."""
    try:
        content = content_of(source, HEAD_BYTES)
    except (OSError, AttributeError, TypeError, ValueError):
        return []
    lines = decode(content, legacy).split("\n")
    return lines[:-1] if len(content) == HEAD_BYTES else lines


def cells_of(line: str, delimiter: str) -> list[str]:
    """Return a line's cells without quotes or outer spaces."""
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return list(map(str.strip, cells))


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells without the empty ones at its end."""
    cells = cells_of(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(line: str) -> bool:
    """Tell whether a line is blank or commented out."""
    return _COMMENT.match(line) is not None


def is_blank(line: str) -> bool:
    """Tell whether a line is empty, or a spreadsheet's row of empty cells."""
    return not line.strip(' \t,;|"')


def unreadable(cause: str, remedy: str = "Mend the file") -> BaselineError:
    """Return the error for a file that is of a known format, but faulty."""
    return BaselineError(f"{cause}. {remedy}.", code="unreadable")
