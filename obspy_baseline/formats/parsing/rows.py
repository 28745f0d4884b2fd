"""The cells of a text file's rows, as numbers and times, or the line that is faulty."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import BaselineError, excerpt
from .cells import MISSING, number_in, times_in
from .text import is_comment, unreadable


@dataclass(frozen=True)
class Rows:
    """A file's rows of cells, and the number of the line that each stands on."""

    lines: list[int]
    cells: list[list[str]]

    @classmethod
    def of(
        cls, lines: list[str], first: int, split: Callable[[str], list[str]]
    ) -> "Rows":
        """Split the lines from an index on, but for comments and empty ones."""
        body = {
            number: cells
            for number, line in enumerate(lines[first:], first + 1)
            if not is_comment(line) and (cells := split(line))
        }
        return cls(list(body), list(body.values()))

    def __len__(self) -> int:
        return len(self.lines)

    def part(self, chosen: Sequence[int]) -> "Rows":
        """Return some of the rows."""
        return Rows([self.lines[k] for k in chosen], [self.cells[k] for k in chosen])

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

    def column(self, index: int) -> list[str]:
        """Return the cells of one column."""
        return [cells[index] for cells in self.cells]

    def numbers(self, *columns: int, may_lack: bool = True) -> Array:
        """Return a row of numbers for each column, with NaN where one is missing."""
        values = np.array([list(map(number_in, self.column(k))) for k in columns])
        for row, place in np.argwhere(np.isnan(values.T)).tolist():
            cell = self.cells[row][columns[place]]
            if not (may_lack and MISSING.fullmatch(cell)):
                raise self.fault(row, f"has {excerpt(cell)!r} where a number belongs")
        return values

    def samples(self, *columns: int) -> Array:
        """Return a row of numbers for each column, of which none may be missing."""
        return self.numbers(*columns, may_lack=False)

    def stamps(self, texts: list[str], shown: int = 0) -> tuple[Array, bool]:
        """Return the POSIX times of a text for each row, and whether all name a zone.

        A faulty text is quoted from the character ``shown`` on.
        """
        minutes, seconds, is_zoned = times_in(texts)
        for row in np.flatnonzero(np.isnan(minutes)).tolist():
            words = f"has {excerpt(texts[row][shown:])!r} for a time"
            raise self.fault(row, words, "Write it as 2019-07-06T03:19:53.2")
        return minutes + seconds, is_zoned
