"""PRIDE PPP-AR's ``kin`` and ``enu`` files, from lsq_rcv_prmt.f90 and xyz2enu.f90.

A row holds the modified Julian day and its seconds in GPS time, a star if too few
satellites were seen, and the position: x, y and z in ``kin``, and east, north and up in
``enu``. It may end in seven counts of satellites and the PDOP. Only ``kin`` has a
header.
"""

import re

import numpy as np
from obspy import Trace

from ...errors import warn
from ..parsing.columns import headed_grid
from ..parsing.rows import Rows
from ..parsing.vocabulary import DAY, MJD_EPOCH
from .position_headings import POSITIONS
from .solution import Solution, require_epochs

_ROW = re.compile(
    r"\s*[4-7]\d{4}\s+\d{1,5}\.\d+\s+(\*\s*)?(-?\d+\.\d+\s+){2}-?\d+\.\d+"
)
END_OF_HEADER = "END OF HEADER"
#: The fields that follow the position: satellites in all and by system, and the PDOP.
_QUALITY_FIELDS = 8


def is_pride(head: list[str]) -> bool:
    """Tell whether a file has PRIDE's header, or has no header and PRIDE's rows."""
    lines = [line for line in head if line.strip() and line.lstrip()[0] != "#"]
    if not any(map(_ROW.match, lines)):
        return any(line.startswith("* Mjd") for line in lines)
    is_bare = lines[0].split()[0].isdigit() and not headed_grid(head, POSITIONS)
    return is_bare or any(END_OF_HEADER in line for line in lines)


def read_pride(lines: list[str], name: str) -> list[Trace]:
    """Read a ``kin`` or an ``enu`` file. Epochs with a star are left out."""
    first = next((n for n, line in enumerate(lines, 1) if END_OF_HEADER in line), 0)
    listed = Rows.of(lines, first, lambda line: re.sub(r"^\s*\*.*", "", line).split())
    marks = ("".join(cells[2:3]) for cells in listed.cells)
    rows = listed.part([k for k, mark in enumerate(marks) if not mark.startswith("*")])
    require_epochs(rows)
    if starred := len(listed) - len(rows):
        warn(
            f"{starred} of its {len(listed)} epochs are left out, because a star marks "
            "them as having too few satellites."
        )
    width = max(rows.usual_width(), 5)
    rows.require_width(width)
    days, seconds = rows.numbers(0, 1)
    is_time = (days % 1 == 0) & (seconds >= 0) & (seconds <= DAY)
    rows.require(is_time, "does not start with a modified Julian day and its seconds")
    quality = {}
    if width >= 5 + _QUALITY_FIELDS:
        satellites, dilution = rows.numbers(-_QUALITY_FIELDS, -1)
        quality = {"satellites": satellites, "pdop": dilution}
    named = [line.split()[0] for line in lines[:first] if line.endswith(" STATION")]
    solution = Solution(
        "PRIDE",
        (named[0] if named else re.sub(r"^(kin|enu)_\d+_", "", name)).upper(),
        rows,
        MJD_EPOCH + DAY * days + seconds,
        "gps",
        rows.numbers(2, 3, 4),
        quality=quality,
    )
    is_kin = first or np.mean(np.linalg.norm(solution.values, axis=0) > 1e6) > 0.5
    return (solution.from_earth_centred() if is_kin else solution).traces()
