"""Waveforms in GeoCSV, as EarthScope's web services and ``mseed2ascii`` write them.

Each segment has a header of ``# key: value`` lines and a line of headings. Its rows are
a time and a sample, or only a sample. ``field_unit`` gives the unit of the samples,
while ``scale_units`` is that of the sensor's sensitivity, ``scale_factor``.
"""

import re
from itertools import pairwise

from obspy import Stream, Trace

from ...direction import number
from ...errors import excerpt, warn
from ...intake.headers import ReaderHeader
from ...intake.samples import says_counts
from ...units import ACC, MOTION, to_si
from ..parsing.cells import cell_number, cell_time, is_value, number_in
from ..parsing.grid import DELIMITERS
from ..parsing.rows import Rows
from ..parsing.sampling import sampling
from ..parsing.text import File, head_lines, is_comment, lines_of, split, unreadable
from .trace_builder import accelerogram

_FIELD = re.compile(r'["\s]*#\s*(\w+)\s*:(.*)')
_START = re.compile(r'["\s]*#\s*dataset\s*:\s*GeoCSV', re.I)


def is_geocsv(source: File) -> bool:
    """Tell whether a file is GeoCSV, and of a channel's waveform.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.

    Returns
    -------
    bool
        False also if the file cannot be opened.
    """
    lines = head_lines(source)[:60]
    has_channel = _header(lines).keys() >= {"sid", "sample_rate_hz"}
    return has_channel and any(map(_START.match, lines))


def read_geocsv(source: File, **_: object) -> Stream:
    """Read waveforms in GeoCSV.

    ``obspy.read()`` calls this for ``format="GEOCSV"``, or if it knows the file.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.
    **_
        The other keywords of ``obspy.read()``, which are not used.

    Returns
    -------
    obspy.Stream
        A trace for each segment, in the file's own unit or in counts. What the file
        says of them is in ``stats.accelerogram``.

    Raises
    ------
    BaselineError
        If the header or a row is faulty, or the times contradict the sampling rate.
    """
    lines = lines_of(source)
    starts = [index for index, line in enumerate(lines) if _START.match(line)]
    if not starts:
        raise unreadable("it has no line '# dataset: GeoCSV'")
    return Stream([_segment(lines[:b], a) for a, b in pairwise([*starts, len(lines)])])


def _header(lines: list[str]) -> dict[str, str]:
    fields = (found.groups() for found in map(_FIELD.match, lines) if found)
    return {key.lower(): value.strip(' \t,;|"') for key, value in fields}


def _segment(lines: list[str], above: int) -> Trace:
    """Read the segment from an index to the last of the lines."""
    header = _header(lines[above:])
    rows, time, sample = _columns(lines, above)
    (data,) = rows.samples(sample)
    rate = cell_number("its sample_rate_hz", header.get("sample_rate_hz", ""))
    if rate <= 0:
        raise unreadable(f"its sample_rate_hz is {rate:g}")
    if time != sample and len(data) > 1:
        stamps = rows.column(time)
        times = rows.stamps(stamps)[0] if ":" in stamps[0] else rows.samples(time)[0]
        start, delta = sampling(rows, times, None)
        if abs(delta * rate - 1) * (len(data) - 1) > 0.5:
            raise unreadable(
                f"its times step by {delta:g} s, but its rate is {rate:g} Hz"
            )
    else:
        start = cell_time("its start_time", header.get("start_time", ""))
    if (count := number(header.get("sample_count"))) not in (None, len(data)):
        warn(
            f"the segment at line {above + 1} has {len(data)} samples, "
            f"but its sample_count is {count:.0f}."
        )
    codes = _codes(header.get("sid", ""))
    return accelerogram(data, 1 / rate, start, codes, _facts(header))


def _columns(lines: list[str], above: int) -> tuple[Rows, int, int]:
    """Return a segment's rows, and the columns of any times and of the samples."""
    first = next((line for line in lines[above:] if not is_comment(line)), "")
    # A spreadsheet changes the delimiter, but not the line that names it.
    delimiter = next((d for d in DELIMITERS if d in first.strip()), ";")
    rows = Rows.of(lines, above, lambda line: split(line, delimiter))
    headings = split(first.lower(), delimiter)
    if not any(map(is_value, headings)):
        rows = rows.part(range(1, len(rows)))
    if not rows:
        raise unreadable(
            f"the segment at line {above + 1} holds no samples", "Fetch it again"
        )
    if len(headings) > 2 and not {"time", "sample"} <= set(headings):
        raise unreadable("its columns are not headed Time and Sample")
    sample = headings.index("sample") if "sample" in headings else len(headings) - 1
    time = headings.index("time") if "time" in headings else 0
    for row, cells in enumerate(rows.cells):
        if not max(time, sample) < len(cells) <= len(headings):
            raise rows.fault(row, f"does not have {len(headings)} values")
    return rows, time, sample


def _codes(source_id: str) -> list[str]:
    """Read NET_STA_LOC_CHA, with any quality code, or FDSN:NET_STA_LOC_B_S_S."""
    codes = re.split("[_.]", source_id.rpartition(":")[2])
    if len(codes) not in (4, 5, 6):
        raise unreadable(f"its SID, {excerpt(source_id)!r}, does not name a channel")
    return [*codes[:3], "".join(codes[3:]) if len(codes) == 6 else codes[3]]


def _facts(header: dict[str, str]) -> ReaderHeader:
    def value(key: str) -> float | None:
        return number(number_in(header.get(key, "")))

    unit = re.split(r"[,;|\t]", header.get("field_unit", ""))[-1].strip(' "')
    facts = ReaderHeader(
        format="GeoCSV",
        azimuth=value("azimuth_deg"),
        dip=value("dip_deg"),
        latitude=value("latitude_deg"),
        longitude=value("longitude_deg"),
        elevation=value("elevation_m"),
    )
    name, size = to_si(header.get("scale_units", ""))
    if to_si(unit)[0] in MOTION:
        facts["units"] = unit
    elif not says_counts(unit):
        facts["units_doubt"] = (
            f"its field_unit, {excerpt(unit)!r}, is no unit of motion"
        )
    elif name == MOTION[ACC] and (factor := value("scale_factor")):
        facts["sensitivity"] = factor / size
    return facts
