"""RTKLIB's solution files, as ``outsolheads`` and ``outsols`` in solution.c write them.

The last line of the header names the time system and the form of the positions. A row
holds the time in two fields, the position, the quality, the number of satellites,
three standard deviations, and the signed square roots of three covariances.
"""

import re
from dataclasses import replace

import numpy as np
from obspy import Trace

from ...arrays import Array
from ..parsing.rows import Rows
from ..parsing.text import unreadable
from ..parsing.vocabulary import GPS_EPOCH, WEEK
from .geodesy import earth_centred, local_axes, position_of
from .solution import Solution, require_epochs

_HEADINGS = re.compile(
    r"""["\s]*%[\s,;|"]*(\w+)[\s,;|"]+"""
    r"""(latitude\(deg|latitude\(d'|x-ecef\(m|e-baseline\(m)"""
)
_SEPARATORS = re.compile(r"[,;|]")
_PACKED = re.compile(r"(-?1?\d?\d)([0-5]\d)([0-6]\d\.\d+)")
_HEIGHT = re.compile(r"-?\d{1,5}(\.\d*)?")
#: Seconds by which the header's clocks are ahead of their time system.
_ZONES = {"GPST": 0, "UTC": 0, "JST": 9 * 3600}


def is_rtklib(head: list[str]) -> bool:
    """Tell whether a file's first lines hold RTKLIB's headings."""
    return any(map(_HEADINGS.match, head))


def read_rtklib(lines: list[str], name: str) -> list[Trace]:
    """Read the geodetic, Earth-centred or baseline form."""
    first, (clock, form) = _headings(lines)
    has_commas = "," in lines[first - 1]
    rows = Rows.of(
        lines, first, lambda line: _cells(line if has_commas else _with_points(line))
    )
    require_epochs(rows)
    # An angle in degrees, minutes and seconds takes three fields under one heading.
    more = 4 if form == "latitude(d'" else 0
    names = ["date", *_cells(lines[first - 1].lstrip(' \t"%'))]
    names[2:2] = [""] * more
    width = max(rows.usual_width(), 5 + more)
    rows.require_width(width)

    def columns(*wanted: str) -> Array | None:
        found = [names.index(name) for name in wanted if name in names[:width]]
        return rows.numbers(*found) if len(found) == len(wanted) else None

    solution = Solution(
        "RTKLIB",
        name,
        rows,
        _times(rows) - _ZONES[clock],
        "gps" if clock == "GPST" else "utc",
        _geodetic(rows.numbers(*range(2, 5 + more))),
        columns("sde(m)", "sdn(m)", "sdu(m)"),
        quality={
            key: found[0]
            for key, heading in (("quality", "Q"), ("satellites", "ns"))
            if (found := columns(heading)) is not None
        },
    )
    if form.startswith("latitude"):
        return solution.from_geodetic().traces()
    if form.startswith("e-baseline"):
        return _from_baseline(solution, lines[:first]).traces()
    roots = columns("sdx(m)", "sdy(m)", "sdz(m)", "sdxy(m)", "sdyz(m)", "sdzx(m)")
    matrix = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
    covariances = None if roots is None else (roots * np.abs(roots)).T[:, matrix]
    return solution.from_earth_centred(covariances).traces()


def _cells(line: str) -> list[str]:
    return _SEPARATORS.sub(" ", line.replace('"', "")).split()


def _with_points(line: str) -> str:
    """Undo decimal commas. RTKLIB's own lines always have a decimal point."""
    return line if "." in line else re.sub(r"(?<=\d),(?=\d)", ".", line)


def _headings(lines: list[str]) -> tuple[int, tuple[str, ...]]:
    """Return the line number of the headings, their time system and their form."""
    (first, kind), *others = (
        (number, found.groups())
        for number, line in enumerate(lines, 1)
        if (found := _HEADINGS.match(line))
    )
    if kind[0] not in _ZONES:
        raise unreadable(
            f"line {first} names a time system other than GPST, UTC or JST"
        )
    for number, other in others:
        if other != kind:
            raise unreadable(
                f"line {number} starts a solution of another form or time system",
                "Put each in a file of its own",
            )
    return first, kind


def _times(rows: Rows) -> Array:
    """Read a date and a time, or else a GPS week and its seconds."""
    if ":" in rows.cells[0][1]:
        return rows.stamps([" ".join(cells[:2]) for cells in rows.cells])[0]
    weeks, seconds = rows.numbers(0, 1)
    is_time = (weeks % 1 == 0) & (weeks >= 0) & (seconds >= 0) & (seconds <= WEEK)
    rows.require(is_time, "does not start with a GPS week and its seconds")
    return GPS_EPOCH + WEEK * weeks + seconds


def _geodetic(fields: Array) -> Array:
    """Join degrees, minutes and seconds, if the position has these seven fields."""
    if len(fields) != 7:
        return fields
    angles = [
        np.copysign(np.abs(degrees) + minutes / 60 + seconds / 3600, degrees)
        for degrees, minutes, seconds in (fields[:3], fields[3:6])
    ]
    return np.array([*angles, fields[6]])


def _from_baseline(solution: Solution, header: list[str]) -> Solution:
    """Refer a baseline, which is on the base station's axes, to the rover's own."""
    for number, line in enumerate(header, 1):
        if found := re.match(r'["\s]*%\s*ref pos\s*:(.*\d.*)', line):
            fields = Rows([number], [_base_cells(found[1])])
            fields.require_width(7 if len(fields.cells[0]) == 7 else 3)
            base = _geodetic(fields.numbers(*range(len(fields.cells[0]))))[:, 0]
            fields.require(np.array([np.isfinite(base).all()]), "lacks a coordinate")
            if base.any():
                base = base if np.linalg.norm(base) > 1e6 else earth_centred(base)
                points = base + solution.values.T @ local_axes(position_of(base))
                return replace(solution, values=points.T).from_earth_centred()
    return solution


def _base_cells(text: str) -> list[str]:
    """Part the fields of "ref pos", which touch where out-fieldsep is empty.

    ``outrpos`` in postpos.c prints that option as it is, so a tab stays a backslash
    and a t, and degrees, minutes and seconds run together as 1393727.48767.
    """
    cells = _cells(re.sub(r"\\t|(?<=\d)(?=-)", " ", _with_points(text)))
    angles = [_PACKED.fullmatch(cell) for cell in cells[:2]]
    # No Earth-centred point on the surface has all three numbers so small.
    if len(cells) == 3 and angles[0] and angles[1] and _HEIGHT.fullmatch(cells[2]):
        return [*angles[0].groups(), *angles[1].groups(), cells[2]]
    return cells
