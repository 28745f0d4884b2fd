"""A plain table of time and acceleration, as a spreadsheet or a script saves it."""

import re
from collections.abc import Iterator

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ..arrays import Array
from ..errors import excerpt, warn
from ..intake.headers import ReaderHeader
from .directions import EAST, NORTH, UP, Direction
from .notes import SIGNATURE, read_notes
from .table_headings import (
    column_direction,
    column_unit,
    says_processed,
    time_unit,
    unit_in,
)
from .table_layout import Layout, find_layout, is_comment, own_layout
from .table_times import sampling
from .text import (
    File,
    accelerogram,
    content_of,
    decode,
    head_lines,
    numbers,
    split,
    stem_of,
    unreadable,
)

#: Last letters of channel codes that imply no direction; 1 and 2 would be horizontal.
_PLAIN_LETTERS = "ABCDFGH"


def _is_ours(lines: list[str]) -> bool:
    return any(SIGNATURE in line for line in lines[:5]) and any(
        "time_zero=" in line for line in lines[:6]
    )


def is_table(source: File) -> bool:
    """Tell whether a file is a table of times and of samples that may be motion."""
    lines = head_lines(source)
    if _is_ours(lines):
        return "NPTS" not in "".join(lines[3:4])
    layout = find_layout(lines)
    return layout is not None and layout.is_waveform


def read_table(source: File, **_: object) -> Stream:
    """Read one trace for each column beside the times, which must be evenly spaced."""
    lines = decode(content_of(source)).split("\n")
    ours = _is_ours(lines)
    if (layout := own_layout(lines) if ours else find_layout(lines)) is None:
        if ours:
            raise unreadable(
                "its headings no longer match the notes above them",
                "Restore the headings, or delete the notes",
            )
        raise unreadable(
            "it is not a table of time and acceleration",
            "Give it a column headed 'time', in seconds or as 2019-07-06T03:19:53.01, "
            "and plain numbers in the others",
        )
    places, rows = [], []
    for number, line in enumerate(lines[layout.first_line :], layout.first_line + 1):
        if is_comment(line):
            continue
        cells = split(line, layout.delimiter)
        if ours:
            cells += [""] * (layout.width - len(cells))
        if not max(layout.columns) < len(cells) <= layout.width:
            raise unreadable(
                f"line {number}, {excerpt(line)!r}, does not have {layout.width} values"
            )
        places.append(number)
        rows.append([cells[k].replace(",", ".") for k in layout.columns])
    if len(rows) < 2:
        raise unreadable("it holds fewer than two samples")
    stamps, *columns = map(list, zip(*rows, strict=True))
    start, delta = sampling(stamps, places, time_unit(layout.names[0], layout.title))
    if ours:
        return Stream(list(_own_traces(layout, columns, places, start, delta)))
    station = re.sub(r"\W", "_", stem_of(source))
    return Stream(
        [
            accelerogram(
                _samples(cells, places), delta, start, ("", station, "", channel), facts
            )
            for cells, (channel, facts) in zip(columns, _described(layout), strict=True)
        ]
    )


def _samples(cells: list[str], lines: list[int]) -> Array:
    return np.array(
        [numbers([cell], line)[0] for cell, line in zip(cells, lines, strict=True)]
    )


def _described(layout: Layout) -> Iterator[tuple[str, ReaderHeader]]:
    """Yield each column's channel code, and what the headings and the title say."""
    names, title = layout.names[1:], layout.title
    directions = [column_direction(name, title) for name in names]
    letters = [{NORTH: "N", EAST: "E"}.get(d, d.letter) for d in directions]
    for index, name in enumerate(names):
        letter, direction = letters[index], directions[index]
        if letter and letters.count(letter) > 1:
            doubt = (
                "another column has the same direction, so it may be another sensor's"
            )
            letter, direction = None, Direction(doubt=doubt)
        units, units_doubt = column_unit(name, title)
        channel = f"HN{letter or _PLAIN_LETTERS[index]}"
        if units_doubt:
            warn(f"{channel} is read without a unit: {units_doubt}.")
        # Where the code alone tells the direction, an inventory may correct it.
        if direction in (NORTH, EAST, UP):
            direction = Direction()
        yield (
            channel,
            ReaderHeader(
                format="table",
                units=units,
                units_doubt=units_doubt,
                processed=says_processed(title),
                azimuth=direction.azimuth,
                dip=direction.dip,
                direction_doubt=direction.doubt,
            ),
        )


def _own_traces(
    layout: Layout,
    columns: list[list[str]],
    lines: list[int],
    start: UTCDateTime,
    delta: float,
) -> Iterator[Trace]:
    """Yield the traces of a table that we wrote, whose columns may differ in length."""
    for name, cells in zip(layout.names[1:], columns, strict=True):
        label = name.split(" (")[0]
        line = layout.title[layout.title.index(f"id={label} ") :].partition("\n")[0]
        filled = np.flatnonzero([bool(cell) for cell in cells])
        if not len(filled):
            raise unreadable(f"the column {excerpt(name)!r} is empty", "Delete it")
        codes, time_zero, facts = read_notes(line)
        facts.update({"format": "table", "units": unit_in(name.removeprefix(label))})
        part = slice(filled[0], filled[-1] + 1)
        first = time_zero + start.timestamp + part.start * delta
        yield accelerogram(
            _samples(cells[part], lines[part]), delta, first, codes, facts
        )
