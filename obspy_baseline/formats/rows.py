"""The cells of a text file's rows, as numbers and times, or the line that is faulty."""

import math
import re
import statistics
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import BaselineError, excerpt
from .spreadsheet import posix_time
from .text import unreadable

#: How tables mark a value as missing. Fortran fills a field that overflows with stars.
_MISSING = re.compile(r"|-|[+-]?nan|#?n/?a|null|none|\*+", re.I)
#: No length, angle or time stamp is larger, not even in nanoseconds.
_LARGEST = 1e19


@dataclass(frozen=True)
class Rows:
    """A file's rows of cells, and the number of the line that each stands on."""

    lines: list[int]
    cells: list[list[str]]

    def fault(
        self, row: int, words: str, remedy: str = "Mend the file"
    ) -> BaselineError:
        """Return the error for a row, whose line is the subject of ``words``."""
        return unreadable(f"line {self.lines[row]} {words}", remedy)

    def require(self, valid: Array, words: str) -> None:
        """Refuse the first row that is not valid."""
        if not valid.all():
            raise self.fault(int(np.argmin(valid)), words)

    def usual_width(self) -> int:
        """Return the number of cells that most rows have."""
        return statistics.mode(map(len, self.cells or [[]]))

    def require_width(self, width: int) -> None:
        """Refuse a row that is cut short, or that has run into another."""
        for row, cells in enumerate(self.cells):
            if len(cells) != width:
                raise self.fault(row, f"has {len(cells)} values, and not {width}")

    def numbers(self, *columns: int) -> Array:
        """Return a row of numbers for each column, with NaN where one is missing."""
        rows = range(len(self.lines))
        return np.array([[self._number(row, k) for row in rows] for k in columns])

    def _number(self, row: int, column: int) -> float:
        cell = self.cells[row][column]
        try:
            if (
                abs(value := float(cell.replace(",", "."))) < _LARGEST
                and "_" not in cell
            ):
                return value
        except ValueError:
            pass
        if _MISSING.fullmatch(cell):
            return math.nan
        raise self.fault(row, f"has {excerpt(cell)!r} where a number belongs")

    def stamps(self, texts: list[str], shown: int = 0) -> tuple[Array, bool]:
        """Return the POSIX times of a text for each row, and whether all name a zone.

        :param shown: The character from which a faulty text is quoted.
        """
        times, is_zoned = [], True
        for row, text in enumerate(texts):
            try:
                minute, second, has_zone = posix_time(text)
            except ValueError:
                raise self.fault(
                    row,
                    f"has {excerpt(text[shown:])!r} for a time",
                    "Write it as 2019-07-06T03:19:53.2",
                ) from None
            times.append(minute + second)
            is_zoned &= has_zone
        return np.array(times), is_zoned
