"""Read from an agency's file what gmprocess drops: above all, the directions."""

import re
from collections.abc import Callable

from obspy import Stream, Trace

from ...direction import number
from ...intake.gmprocess_direction import gmprocess_direction
from ...intake.headers import READER_HEADER, ReaderHeader
from ...units import MOTION, to_si
from ..parsing.directions import DOWN, UP, Direction, direction_of, names_axis, opposite
from ..parsing.text import unreadable

_NO_SENSE = Direction(doubt="its header says vertical, but not whether up or down")
_NO_AZIMUTH = Direction(None, 0.0, "its header gives no azimuth from north")
_UNREAD = Direction(doubt="its direction cannot be found in its header")
#: Table 11 of the COSMOS format. Its other codes are horizontal, with no azimuth.
_COSMOS_CODES = {400: UP, 401: DOWN, 402: _NO_SENSE}
#: The codes of the Caltech format, from which those of CSMIP and USC descend.
_CALTECH_CODES = {400: _NO_SENSE, 500: UP, 600: DOWN}


def complete_headers(stream: Stream, text: str) -> None:
    """Give the traces of one file, in its order, a ``stats.accelerogram``."""
    reader = str(stream[0].stats.standard.source_format).lower()
    if reader == "esm":
        _complete_esm(stream[0], text)
    if reader not in _DIRECTIONS:
        return
    directions = _DIRECTIONS[reader](stream, text)
    if len(directions) != len(stream):
        directions = [_UNREAD] * len(stream)
    pairs = list(zip(stream, directions, strict=True))
    codes = [t.stats.channel[:2] + (d.letter or t.stats.channel[2:]) for t, d in pairs]
    for (trace, direction), code in zip(pairs, codes, strict=True):
        # gmprocess can give two perpendicular components the same code.
        if len(set(codes)) == len(codes):
            trace.stats.channel = code
        header = direction.header() | {"format": reader, "channel": trace.stats.channel}
        trace.stats[READER_HEADER] = {k: v for k, v in header.items() if v is not None}


def _complete_esm(trace: Trace, text: str) -> None:
    """Mend the unit, which gmprocess always takes for cm/s², and note any filter."""
    fields = dict(re.findall(r"^([A-Z_]+):[ \t]*(.*?)[ \t]*$", text[:20_000], re.M))
    units = fields.get("UNITS") or trace.stats.standard.units
    if to_si(units)[0] not in MOTION:
        raise unreadable(f"its header gives the unit {units!r}, which is not known")
    trace.stats.standard.units = units
    processed = any(
        fields.get(key) and not re.search(r"\bNO(T|NE)?\b", fields[key], re.I)
        for key in ("BASELINE_CORRECTION", "FILTER_TYPE")
    )
    trace.stats[READER_HEADER] = ReaderHeader(format="esm", processed=processed)


def _by_label(label: str) -> Direction:
    doubt = f"its header gives the component {label.strip()!r}, which is no direction"
    return direction_of(label) or Direction(doubt=doubt)


def _by_code(code: int, codes: dict[int, Direction], label: str) -> Direction:
    """Return an integer code's direction, unless the text header contradicts it."""
    direction = direction_of(str(code)) or codes.get(code, _NO_AZIMUTH)
    in_words = None if names_axis(label) else direction_of(label)
    if in_words in (UP, DOWN) and direction == _NO_SENSE:
        return in_words or direction
    # The text's azimuth may be from a structure's own north, so only dips are compared.
    if in_words and in_words.dip != direction.dip:
        return Direction(doubt=f"its header says {label!r}, but gives the code {code}")
    return direction


def _fields(rows: str, width: int) -> list[str]:
    """Cut lines into fields of one width, whatever blanks pad their ends."""
    return [
        cell
        for row in rows.split("\n")
        for cell in re.findall(f".{{{width}}}", row.rstrip())
    ]


def _label(text: str) -> str:
    """Return the word after the last "Chan 1:" in a text header, if there is one."""
    found = re.findall(r"\bchan(?:nel)?\.? *#? *\d* *[:=] *(\S*)", text, re.I)
    # "Rcrd Chan 1: ..." and the like name no direction.
    return next((word for word in reversed(found) if direction_of(word)), "")


def _cosmos(stream: Stream, text: str) -> list[Direction]:
    pattern = r"(?i)integer.header.*\( *\d+ *I *([1-9]\d?) *\).*\n((?:[ \d-]+\n)+)"
    directions, end = [], 0
    blocks = list(re.finditer(pattern, text))
    for trace, block in zip(stream, blocks, strict=False):
        values = _fields(block[2], int(block[1]))
        label = _label(text[end : block.start()])
        end = block.end()
        if len(blocks) != len(stream) or len(values) < 55:
            return []
        # Integer 54 is from true north, and 55 from the structure's reference north.
        absolute, relative = int(values[53]), int(values[54])
        if not 0 <= absolute <= 2000 or (absolute == 0 and relative > 0):
            azimuth = number(trace.stats.standard.horizontal_orientation)
            absolute = relative if relative > 360 else round(azimuth or 0)
        directions.append(_by_code(absolute, _COSMOS_CODES, label))
    return directions


def _caltech(_: Stream, text: str) -> list[Direction]:
    """Read integer 27 of each header, which has 16 or, at USC, 20 values to a line."""
    directions, end = [], 0
    for block in re.finditer(r"^(?:[ \d-]{79}\d[ \t]*\n){5,}", text, re.M):
        width = 5 if re.fullmatch(r"([ \d-]{4}\d){16}", block[0][:80]) else 4
        label = _label(text[end : block.start()])
        code = number(_fields(block[0], width)[26])
        end = block.end()
        if code is None:
            return []
        directions.append(_by_code(int(code), _CALTECH_CODES, label))
    return directions


def _geonet(_: Stream, text: str) -> list[Direction]:
    labels = re.findall(r"(?im)^[ \t]*Component[ \t:=]+(\S+)", text)
    return [_by_label(label) for label in labels]


def _unam(_: Stream, text: str) -> list[Direction]:
    """Read a line such as "ORIENTACION C1-C6 (rumbo;orientacion) : /V/N90W/S00E;+L"."""
    line = re.search(r"(?im)^ *ORIENTACI.N +C1-C6.*?: */(.*)", text)
    labels = line[1].upper().replace("O", "W").split("/")[:3] if line else []
    return [_by_label(label.partition(";")[0]) for label in labels]


def data_sequence(text: str, count: int) -> list[Direction]:
    """Read the CWA's list of its columns, such as "Time U(+); N(+); E(+)"."""
    parts = re.findall(r"([A-Za-z][\w-]*) *(?:\( *([^()]*?) *\))?", text)
    columns = [part for part in parts if part[0].lower() != "time"]
    if len(columns) != count or any(sign not in ("", "+", "-") for _, sign in columns):
        return [_UNREAD] * count
    return [
        opposite(_by_label(label)) if sign == "-" else _by_label(label)
        for label, sign in columns
    ]


def _cwb(stream: Stream, text: str) -> list[Direction]:
    line = re.search(r"(?im)^# *Data ?Sequence *:(.*)", text)
    return data_sequence(line[1] if line else "", len(stream))


def _nsmn(_: Stream, text: str) -> list[Direction]:
    """Read the three headings above the first row of numbers."""
    line = re.search(r"(?m)^(.*[A-Za-z].*)\n\s*(?:[-+]?\d*\.\d+\s+){3}", text[:20_000])
    headings = re.sub(r"\([^()]*/[^()]*\)|\(gal\)", "", line[1]).split() if line else []
    return [_by_label(heading) for heading in headings]


def _smc(stream: Stream, _: str) -> list[Direction]:
    found = [Direction(*gmprocess_direction(trace)[:2]) for trace in stream]
    return [_UNREAD if direction == Direction() else direction for direction in found]


#: For each of gmprocess's readers that loses something, how to find it in the file.
_DIRECTIONS: dict[str, Callable[[Stream, str], list[Direction]]] = {
    "cosmos": _cosmos,
    "cwb": _cwb,
    "dmg": _caltech,
    "geonet": _geonet,
    "nsmn": _nsmn,
    "smc": _smc,
    "unam": _unam,
    "usc": _caltech,
}
