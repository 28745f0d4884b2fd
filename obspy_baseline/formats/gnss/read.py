"""``read_gnss``: recognise a file's format, and hand it to its reader."""

import glob
import os
from pathlib import Path

from obspy import Stream, Trace

from ...errors import BaselineError, naming, warn
from ...spelling import argument
from ..text import HEAD_BYTES, decode, unreadable
from .pride import is_pride, read_pride
from .rtklib import is_rtklib, read_rtklib
from .table import is_table, read_table
from .time_systems import TimeSystem, checked_time_system, in_utc, time_system_of
from .waveforms import read_waveforms, triplet_of

#: The largest file in bytes. A day of RTKLIB's positions at 5 Hz takes 60 million.
MOST_BYTES = 100_000_000
#: A binary format has a zero among this many first characters.
_BINARY_HEAD = 512
_TEXT_FORMATS = (
    (is_rtklib, read_rtklib),
    (is_pride, read_pride),
    (is_table, read_table),
)


def read_gnss(
    path: str | os.PathLike[str], time_system: TimeSystem | None = None
) -> Stream:
    """Read a GNSS solution as east, north and up, in metres and UTC.

    The formats are RTKLIB's ``.pos``, PRIDE's ``kin`` and ``enu``, MudPy's SAC
    triplets, plain tables, and the waveform formats of ObsPy. A missing epoch is NaN.
    Where the file has them, the antenna's position is in ``stats.coordinates`` and the
    solution's quality in ``stats.gnss``.

    :param path: A file of at most 100 MB, or a glob. One file of a SAC triplet brings
        the other two.
    :param time_system: "utc" or "gps", for a file that does not say. Without it, such
        a file keeps its time stamps, and fusion checks them against the record.
    """
    given, stream = checked_time_system("time_system", time_system), Stream()
    for file in _files(path):
        with naming(file.name):
            traces = _read(file)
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


def _read(path: Path) -> list[Trace]:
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
    is_text = "\0" not in head[:_BINARY_HEAD]
    for is_format, read in _TEXT_FORMATS:
        if is_text and is_format(head.split("\n")):
            return read(decode(content).split("\n"), path.stem)
    return read_waveforms(path)
