"""The AT2, VT2 and DT2 files of the PEER database, all of which are processed."""

import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ...errors import BaselineError, naming, warn
from ...instrument.catalog import Catalog
from ...intake.headers import ReaderHeader
from ...intake.samples import si_samples
from ...units import MOTION, to_si
from ..parsing.cells import cell_number
from ..parsing.directions import Direction, direction_of
from ..parsing.text import (
    File,
    head_lines,
    lines_of,
    name_of,
    stem_of,
    unreadable,
    write_text,
)
from .trace_builder import accelerogram
from .trace_notes import SIGNATURE, check_samples, encoded_id, notes_text, read_notes

_UNITS = re.compile(r"TIME (?:SERIES|HISTORY) IN UNITS OF ([A-Z][A-Z/\d^*]*)")
#: The count and the interval stand after their names, or in older files before them.
_SIZES = (
    re.compile(r"NPTS\s*=\s*(\d{1,9})\s*,\s*DT\s*=\s*([\d.E+-]+)"),
    re.compile(r"^\s*(\d{1,9})\s+([\d.E+-]+)\s+NPTS\s*,\s*DT"),
)
#: PEER's name and unit for each of ``MOTION``.
_QUANTITIES = (("DISPLACEMENT", "CM"), ("VELOCITY", "CM/S"), ("ACCELERATION", "G"))
#: The ending of a file that holds each of them.
ENDINGS = ("DT2", "VT2", "AT2")
#: A channel code as the label of a component, with any location code after it.
_SEED_LABEL = re.compile(r"([BCDEHS][GHLNP][ENZ123])[._-]?(\d\d|)")
#: Labels of horizontals without an azimuth. Their first letter ends the channel code.
_HORIZONTAL = re.compile(r"L|LN|LONG|LONGITUDINAL|R|RAD|RADIAL|T|TR|TRANS?|TRANSVERSE")
#: Two-digit years start here; the first accelerogram is from 1933.
_FIRST_YEAR = 1933
_VALUES_PER_LINE = 5


def _header(lines: list[str]) -> tuple[str, str, str] | None:
    if len(lines) < 4:
        return None
    third, fourth = (line[:200].upper() for line in lines[2:4])
    units = _UNITS.search(third)
    sizes = _SIZES[0].search(fourth) or _SIZES[1].search(fourth)
    return (units[1], sizes[1], sizes[2]) if units and sizes else None


def is_at2(source: File) -> bool:
    """Tell whether a file has PEER's four header lines.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.

    Returns
    -------
    bool
        False also if the file cannot be opened.
    """
    return _header(head_lines(source)) is not None


def read_at2(source: File, **_: object) -> Stream:
    """Read an AT2, VT2 or DT2 file of the PEER database.

    ``obspy.read()`` calls this for ``format="PEER_AT2"``, or if it knows the file.

    Parameters
    ----------
    source : str, os.PathLike or file
        The file's path, or an open file.
    **_
        The other keywords of ``obspy.read()``, which are not used.

    Returns
    -------
    obspy.Stream
        One trace, in the file's own unit. PEER's files give the day, but not the
        time, of its start. What the file says of it is in ``stats.accelerogram``.

    Raises
    ------
    BaselineError
        If the header or a value is faulty, or samples are missing.
    """
    lines = lines_of(source)
    if (header := _header(lines)) is None or to_si(header[0])[0] not in MOTION:
        raise unreadable("its first four lines are not a PEER header with a known unit")
    units, count = header[0].lower(), int(header[1])
    delta = cell_number("its DT", header[2])
    for (quantity, _unit), si_unit in zip(_QUANTITIES, MOTION, strict=True):
        if f"{quantity} TIME" in lines[2].upper() and to_si(units)[0] != si_unit:
            raise unreadable(f"line 3 gives {quantity.lower()} in {units}")
    data = [
        cell_number(f"each value on line {number}", cell)
        for number, line in enumerate(lines[4:], 5)
        # Wide negative numbers may touch the one before.
        for cell in re.sub(r"(?<=\d)-(?=\d?\.)", " -", line).split()
    ]
    # The last line may be filled up with zeros.
    if not count or not count <= len(data) < count + 8 or any(data[count:]):
        raise unreadable(
            f"it holds {len(data)} samples, but NPTS is {count}", "Fetch it again"
        )
    description = lines[1].strip()[:200]
    if lines[0].startswith(SIGNATURE):
        codes, start, facts = read_notes(lines[0])
    else:
        codes, facts = _component(description, stem_of(source))
        start = _day(description)
    facts.update({"format": "PEER", "units": units, "description": description})
    return Stream([accelerogram(np.array(data[:count]), delta, start, codes, facts)])


def _component(description: str, stem: str) -> tuple[list[str], ReaderHeader]:
    """Return the codes and the direction; older files end with "090 (its owner)"."""
    without_owner = re.sub(r"\([^()]*\)?", "", description).strip(" ,")
    label = without_owner.rpartition(",")[2].strip()
    station, numbered, rest = stem.partition("_")
    location, channel, direction = _channel(label)
    if channel is None:
        # Only the label, or else the file's name, tells it from the other components.
        name = rest if rest and not rest.upper().endswith(label.upper()) else label
        location, channel = re.sub(r"\W+", "_", name), "HNX"
    elif not numbered:  # ELC180 and ELC-UP are of one station
        station = re.sub(rf"(?<=\w\w)-*0*{re.escape(label)}$", "", stem, flags=re.I)
    return ["", station, location, channel], direction.header() | {"processed": True}


def _channel(label: str) -> tuple[str, str | None, Direction]:
    """Return a label's location code, its channel code if any, and its direction."""
    if (direction := direction_of(label)) is not None:
        return "", f"HN{direction.letter}", direction
    label = label.upper()
    if seed := _SEED_LABEL.fullmatch(label):
        return seed[2], seed[1], direction_of(seed[1][-1].strip("123")) or Direction()
    if _HORIZONTAL.fullmatch(label):
        doubt = f"its header gives the component {label!r}, but no azimuth"
        return "", f"HN{label[0]}", Direction(doubt=doubt)
    is_letter = re.fullmatch("[A-Z]|H[12]", label)
    return "", f"HN{label[-1]}" if is_letter else None, Direction()


def _day(description: str) -> UTCDateTime:
    if found := re.search(r"\b(\d\d?)/(\d\d?)/(\d\d|\d{4})\b", description):
        month, day, year = map(int, found.groups())
        if year < 100:
            year = _FIRST_YEAR + (year - _FIRST_YEAR) % 100
        with suppress(ValueError, TypeError):
            return UTCDateTime(year, month, day)
    return UTCDateTime(0)


def write_at2(
    stream: Stream, target: File, units: str | None = None, **_: object
) -> None:
    """Write acceleration in g, velocity in cm/s or displacement in cm, as PEER does.

    Other programs go by the ending, so a warning is given unless ``.AT2`` holds
    acceleration, ``.VT2`` velocity and ``.DT2`` displacement.

    Parameters
    ----------
    stream : obspy.Stream
        The traces. Several go to numbered files, as with ObsPy's SAC writer.
    target : str, os.PathLike or file
        The file's path, or an open file.
    units : str, optional
        The unit of the samples, such as "gal", if the traces do not know it.
    **_
        The other keywords of ``Stream.write()``, which are not used.

    Raises
    ------
    BaselineError
        If a trace is not ground motion or has samples that are not finite, or if
        several traces are to go to one open file.
    """
    ending = name_of(target).suffix[1:].upper()
    texts = [_at2_text(trace, units, ending) for trace in stream]
    if len(texts) == 1:
        write_text(target, texts[0])
    elif isinstance(target, str | os.PathLike):
        path = Path(target)
        for index, text in enumerate(texts, 1):
            write_text(path.with_stem(f"{path.stem}{index:02d}"), text)
    else:
        raise BaselineError(
            f"an AT2 file holds one trace, not {len(texts)}. Write each trace to a "
            "file of its own, or give a file name."
        )


def _at2_text(trace: Trace, units: str | None, ending: str) -> str:
    with naming(trace.id):
        check_samples(trace)
        samples = si_samples(trace, Catalog(), units, None)
        if samples.sensor is not None:
            raise BaselineError(
                "it is still shaped by its seismometer. Correct it before writing it."
            )
        quantity, unit = _QUANTITIES[samples.order]
        if ending in ENDINGS and ending != ENDINGS[samples.order]:
            taken = " in ".join(_QUANTITIES[ENDINGS.index(ending)]).lower()
            warn(
                f"it is written as {quantity.lower()} in {unit.lower()}, but other "
                f"programs take a file that ends in .{ending} for {taken}. End its "
                f"name in .{ENDINGS[samples.order]}."
            )
        start = trace.stats.starttime
        notes = notes_text(trace, start, units)
    header = read_notes(notes).header
    verticals: dict[float | None, object] = {-90: "UP", 90: "DWN"}
    component = verticals.get(header["dip"], header["azimuth"])
    values = [f" {value:14.7E}" for value in samples.data / to_si(unit)[1]]
    delta = np.format_float_positional(trace.stats.delta, min_digits=4)
    lines = [
        f"{SIGNATURE} in PEER format: {notes}",
        f"Earthquake, {start.month}/{start.day}/{start.year}, {encoded_id(trace)}, "
        + ("unknown" if component is None else str(component).removesuffix(".0")),
        f"{quantity} TIME SERIES IN UNITS OF {unit}",
        f"NPTS= {len(values):6d}, DT= {delta} SEC",
        *(
            "".join(values[first : first + _VALUES_PER_LINE])
            for first in range(0, len(values), _VALUES_PER_LINE)
        ),
    ]
    return "\n".join(lines) + "\n"
