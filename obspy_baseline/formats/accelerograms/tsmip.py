"""The text files of Taiwan's strong-motion network (TSMIP), from the CWA.

The free-field archive's files begin with "#StationCode", and give their start in UTC.
Those of the earthquake reports begin with "#Earthquake Information", and name a zone.
"""

import re

from obspy import Stream, UTCDateTime

from ...direction import number
from ...errors import excerpt, warn
from ...intake.headers import ReaderHeader
from ...units import MOTION, to_si
from ..parsing.cells import cell_time, seconds_ahead
from ..parsing.rows import Rows
from ..parsing.sampling import sampling
from ..parsing.text import File, head_lines, lines_of, unreadable
from .agency_headers import data_sequence
from .trace_builder import accelerogram

_ENCODING = "cp950"
_REPORT = "#Earthquake Information"
_FIELD = re.compile(r'["\s]*#\s*([A-Za-z]+) ?(?:\(([^)]*)\))?\s*:(.*)')
#: The least rate in Hz of SEED's band code H. A slower record has the code B.
_HIGH_RATE = 80.0


def has_tsmip_header(source: File) -> bool:
    """Tell whether a file has either form of the network's header."""
    return {"stationcode", "samplerate"} <= {*_header(head_lines(source, _ENCODING))}


def is_tsmip(source: File) -> bool:
    """Tell whether a file is of the network, and not of the form that gmprocess reads.

    gmprocess refuses a file that ObsPy reads too, as being of two formats.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.

    Returns
    -------
    bool
        False also if the file cannot be opened.
    """
    return has_tsmip_header(source) and not head_lines(source)[0].startswith(_REPORT)


def _header(lines: list[str]) -> dict[str, tuple[str, str]]:
    """Return each field's value, and the words in brackets after its name."""
    fields = (found.groups("") for found in map(_FIELD.match, lines[:60]) if found)
    return {key.lower(): (value.strip(' \t,;"'), note) for key, note, value in fields}


def read_tsmip(source: File, **_: object) -> Stream:
    """Read a record of Taiwan's strong-motion network.

    ``obspy.read()`` calls this for ``format="TSMIP"``, or if it knows the file.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.
    **_
        The other keywords of ``obspy.read()``, which are not used.

    Returns
    -------
    obspy.Stream
        The three components, in the file's own unit and in UTC. What the file says of
        them is in ``stats.accelerogram``.

    Raises
    ------
    BaselineError
        If the header or a row is faulty, or the times contradict the sampling rate.
    """
    lines = lines_of(source, _ENCODING)
    header = _header(lines)

    def field(name: str) -> tuple[str, str]:
        if name.lower() not in header:
            raise unreadable(f"its TSMIP header has no {name}")
        return header[name.lower()]

    def angle(name: str, negative: str) -> float | None:
        text, side = header.get(name, ("", ""))
        return (value := number(text)) and (-value if side == negative else value)

    # "gal. DCoffset(corr)" says that a constant was removed, which does no harm.
    units = re.split(r"\.?(?:\s*DC|$)", field("AmplitudeUnit")[0])[0].strip()
    rate = number(field("SampleRate")[0]) or 0.0
    if to_si(units)[0] not in MOTION or rate <= 0:
        raise unreadable(f"its header gives the unit {excerpt(units)!r} at {rate:g} Hz")
    rows = Rows.of(lines, 0, _cells)
    rows.require_width(4)
    if len(rows) < 2:
        raise unreadable("it holds fewer than two samples", "Fetch it again")
    seconds, *columns = rows.samples(0, 1, 2, 3)
    delta = sampling(rows, seconds, 1.0)[1]
    if abs(delta * rate - 1) > 0.01:
        raise unreadable(f"its times step by {delta:g} s, but its rate is {rate:g} Hz")
    length = number(header.get("recordlength", [""])[0]) or 0.0
    if len(rows) / rate < length - 1:
        warn(f"it holds {len(rows) / rate:g} s, but its RecordLength is {length:g} s.")
    start = _start(*field("StartTime")) + seconds[0]
    directions = data_sequence(header.get("datasequence", [""])[0], len(columns))
    letters = [direction.letter for direction in directions]
    stream = Stream()
    for k, (data, direction) in enumerate(zip(columns, directions, strict=True)):
        is_alone = letters[k] and letters.count(letters[k]) == 1
        letter = letters[k] if is_alone else "ABC"[k]
        channel = f"{'H' if rate >= _HIGH_RATE else 'B'}N{letter}"
        facts = ReaderHeader(
            format="TSMIP",
            units=units,
            latitude=angle("stationlatitude", "S"),
            longitude=angle("stationlongitude", "W"),
        )
        codes = "TW", field("StationCode")[0], "--", channel  # as gmprocess has them
        stream += accelerogram(data, 1 / rate, start, codes, facts | direction.header())
    return stream


def _cells(line: str) -> list[str]:
    """Split a row, in which wide negative numbers may touch the one before."""
    return re.sub(r'(?<=\d)(?=-)|[;"]|,(?=[^.]*\.)', " ", line).split()


def _start(text: str, zone: str) -> UTCDateTime:
    if not re.fullmatch(r"|(GMT|UTC?)([+-]\d\d?(:?00)?)?", zone):
        raise unreadable(f"the zone of its StartTime, {excerpt(zone)!r}, is not known")
    local = cell_time("its StartTime", re.sub(r"-(?=\d\d?:)", "T", text, count=1))
    return local - seconds_ahead(zone)
