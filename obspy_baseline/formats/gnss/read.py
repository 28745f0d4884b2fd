"""``read_gnss``: recognise a file's format, and hand it to its reader."""

import glob
import os
from pathlib import Path
from typing import NoReturn

from obspy import Stream, Trace

from ...decoding import decode
from ...errors import BaselineError, naming, warn
from ...spelling import argument
from ..parsing.columns import (
    Columns,
    ColumnsLike,
    TextTable,
    checked_columns,
    headed_grid,
    parse_table,
)
from ..parsing.text import HEAD_BYTES, unreadable
from .position_headings import POSITIONS
from .position_table import read_table
from .pride import END_OF_HEADER, is_pride, read_pride
from .rtklib import is_rtklib, read_rtklib
from .time_systems import TimeSystem, checked_time_system, in_utc, time_system_of
from .waveforms import read_waveforms, triplet_of

#: The largest file in bytes. A day of RTKLIB's positions at 5 Hz takes 60 million.
MOST_BYTES = 100_000_000
#: A binary format has a zero among this many first characters.
_BINARY_HEAD = 512


def read_gnss(
    path: str | os.PathLike[str],
    time_system: TimeSystem | None = None,
    columns: ColumnsLike | Columns | None = None,
) -> Stream:
    """Read a GNSS solution as east, north and up, in metres and UTC.

    The formats are RTKLIB's ``.pos``, PRIDE's ``kin`` and ``enu``, MudPy's SAC
    triplets, plain tables, and the waveform formats of ObsPy.

    Parameters
    ----------
    path : str or os.PathLike
        A file of at most 100 MB, or a glob. One file of a SAC triplet brings the other
        two.
    time_system : {"utc", "gps"}, optional
        The time system of a file that states none. By default such a file keeps its
        time stamps, and fusion checks them against the record.
    columns : dict or str, optional
        What each column of a table holds, with its heading or its position from 1.
        An example is ``{"time": 1, "east (mm)": "a", "north (mm)": "b"}``. By default,
        the headings are followed.

    Returns
    -------
    obspy.Stream
        The components that the file holds, with NaN at a missing epoch. Where the file
        has them, the antenna's position is in ``stats.coordinates`` and the solution's
        quality in ``stats.gnss``.

    Raises
    ------
    BaselineError
        If a file is missing, faulty or of no known format, or if its headings leave it
        in doubt what the columns hold.

    See Also
    --------
    recover_displacement : Fuse the solution with an accelerogram, through ``gnss=``.

    Examples
    --------
    >>> import pathlib, tempfile, obspy_baseline as ob
    >>> rows = "2019-07-06T03:20:00Z,1,5", "2019-07-06T03:20:01Z,25,4"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "P595.csv")
    ...     _ = path.write_text("\\n".join(["time,east (cm),north (cm)", *rows]))
    ...     east, north = ob.read_gnss(path)
    >>> east.id, east.data.tolist()
    ('.P595..LYE', [0.01, 0.25])
    """
    given, stream = checked_time_system("time_system", time_system), Stream()
    named = checked_columns(columns)
    for file in _files(path):
        with naming(file.name):
            traces = _read(file, named)
            stated = time_system_of(traces[0])
            if given and stated and given != stated:
                warn(
                    f"the file is in {stated.upper()} time, so "
                    f"{argument('time_system', given)} is not used."
                )
            stream.extend(in_utc(traces, given))
    return stream


def _files(path: str | os.PathLike[str]) -> list[Path]:
    if not isinstance(path, str | os.PathLike):
        raise BaselineError(f"expected a GNSS file's path, got {type(path).__name__}.")
    name = os.fspath(path)
    found = [name] if os.path.exists(name) else sorted(glob.glob(name))
    if not found:
        raise unreadable(f"there is no GNSS file {name!r}", "Check the path")
    return list(dict.fromkeys(f for one in found for f in triplet_of(Path(one))))


def _read(path: Path, columns: Columns) -> list[Trace]:
    """Return a file's traces, with the time stamps that it gives."""
    if not path.is_file():
        raise unreadable("it is not a file", "Name a file, or several with a glob")
    if path.stat().st_size > MOST_BYTES:
        raise unreadable(
            f"it is larger than the limit of {MOST_BYTES / 1e6:g} MB for a GNSS file",
            "Cut it to the hours around the earthquake",
        )
    try:
        content = path.read_bytes()
    except OSError as error:
        raise unreadable(f"it cannot be opened ({error.strerror})") from error
    head = decode(content[:HEAD_BYTES])
    if "\0" in head[:_BINARY_HEAD]:
        return read_waveforms(path) or _refuse(None)
    lines, first = decode(content).split("\n"), head.split("\n")
    if is_rtklib(first):
        return read_rtklib(lines, path.stem)
    if is_pride(first) and (END_OF_HEADER in head or not columns):
        return read_pride(lines, path.stem)
    is_headed = columns or headed_grid(first, POSITIONS)
    if not is_headed and (traces := read_waveforms(path)):
        return traces
    table = parse_table(lines, POSITIONS, columns)
    return read_table(table, path.stem) if table and is_headed else _refuse(table)


def _refuse(table: TextTable | None) -> NoReturn:
    words = "it is in no GNSS format that is known, or its header is missing"
    if table and len(table.columns) > 1:
        raise table.refusal(words)
    raise unreadable(
        words,
        "Use RTKLIB's .pos with its header, PRIDE's kin or enu, a waveform file, or a "
        "table with the headings time, east, north and up",
    )
