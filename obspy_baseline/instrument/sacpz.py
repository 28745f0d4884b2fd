"""Read SAC pole-zero files, which ObsPy's ``read_inventory`` cannot."""

import codecs
import math
import re
import unicodedata
from dataclasses import dataclass, field

from obspy import UTCDateTime

from ..errors import BaselineError
from ..units import MOTION, to_si
from .build import response_from_roots
from .epoch import Epoch
from .sensor import Sensor

_KEYWORD = re.compile(r"^\s*(ZEROS|POLES|CONSTANT)\b", re.IGNORECASE | re.MULTILINE)
_HEADER = re.compile(r"[*#]+\s*([A-Za-z0 ]+?)\s*(\([^)]*\))?\s*:(.*)")
_CODES = ("NETWORK", "STATION", "LOCATION", "CHANNEL")
_MOST_ROOTS = 100


@dataclass
class _Block:
    """The lines for one channel and epoch."""

    header: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)
    constant: float | None = None

    def has(self, keyword: str) -> bool:
        return (
            self.constant is not None
            if keyword == "CONSTANT"
            else keyword in self.counts
        )


def sacpz_text(content: bytes) -> str | None:
    """Return a file's text if it is a SAC PZ file, and otherwise ``None``."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[:8].count(0) == 4:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8"  # another code page can only garble comments
    text = unicodedata.normalize("NFKC", content.decode(encoding, errors="replace"))
    text = re.sub("[\ufeff\u200b\x1a]", "", text).replace("\u2212", "-")
    text = re.sub("\r\n?", "\n", text)
    is_xml = text.lstrip().startswith("<")
    return text if not is_xml and _KEYWORD.search(text) else None


def read_sacpz(text: str) -> list[Epoch]:
    """Return every channel and epoch in the text of a SAC PZ file."""
    blocks = [_Block()]
    header: dict[str, str] = {}
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith(("*", "#")):
            if found := _HEADER.match(line):
                header[found[1].upper()] = found[3].strip()
            continue
        words = re.split("[*#]", line)[0].split()
        if not words:
            continue
        keyword = words[0].upper()
        try:
            if keyword in ("ZEROS", "POLES", "CONSTANT"):
                if blocks[-1].has(keyword):
                    blocks.append(_Block())
                blocks[-1].header.update(header)
                header, section = {}, keyword
                _read_keyword(blocks[-1], keyword, words[1:])
            else:
                real, imaginary = map(_number, words)
                blocks[-1].roots[section].append(complex(real, imaginary))
        except (ValueError, KeyError):
            raise BaselineError(
                f"line {number} of the SAC PZ file, {line!r}, is not ZEROS n, "
                "POLES n, CONSTANT c, or the two parts of a root. Write numbers "
                "with a decimal point and start comments with '*'."
            ) from None
    return [_epoch(block) for block in blocks]


def _number(word: str) -> float:
    value = float(word.upper().replace("D", "E"))
    if not math.isfinite(value):
        raise ValueError(word)
    return value


def _read_keyword(block: _Block, keyword: str, values: list[str]) -> None:
    (value,) = map(_number, values)
    if keyword == "CONSTANT":
        block.constant = value
    elif value in range(_MOST_ROOTS):
        block.counts[keyword], block.roots[keyword] = int(value), []
    else:
        raise ValueError(value)


def _epoch(block: _Block) -> Epoch:
    if block.constant is None or "POLES" not in block.counts:
        raise BaselineError(
            "the SAC PZ file lacks a POLES or CONSTANT line; it may be cut short. "
            "Fetch it again."
        )
    zeros, poles = _roots(block, "ZEROS"), _roots(block, "POLES")
    units, notes = _input_units(block.header, Sensor(zeros, poles, 1.0, "m"))
    header = block.header
    header.setdefault("CHANNEL", header.get("COMPONENT", ""))
    codes = [header.get(key) or None for key in _CODES]
    if header.get("LOCATION") in ("", "--", "??"):
        codes[2] = ""
    return Epoch(
        response_from_roots(zeros, poles, block.constant, units),
        tuple(codes),
        _time(header.get("START", "")),
        _time(header.get("END", "")),
        azimuth=_angle(header.get("AZIMUTH", "")),
        notes=notes,  # DIP is left out: providers measure it from different axes
    )


def _roots(block: _Block, keyword: str) -> tuple[complex, ...]:
    """Return a section's roots. Zeros at the origin may be left unlisted."""
    listed, count = block.roots.get(keyword, []), block.counts.get(keyword, 0)
    if len(listed) > count or (keyword == "POLES" and len(listed) < count):
        raise BaselineError(
            f"the SAC PZ file says {keyword} {count} but lists {len(listed)}. "
            "Mend the count or the list."
        )
    return (*listed, *(0j,) * (count - len(listed)))


def _input_units(header: dict[str, str], shape: Sensor) -> tuple[str, tuple[str, ...]]:
    """Check the convention, that the file is for displacement, against its shape."""
    declared = header.get("INPUT UNIT", "")
    units = to_si(declared or "m")[0]
    found = re.search(
        r"\((.+)\)", header.get("SENSITIVITY") or header.get("INSTGAIN", "")
    )
    measured = found[1] if found else ""
    measured_units = to_si(measured)[0]
    if units != "m":
        if units in MOTION and shape.flat_order() == MOTION.index(units):
            note = (
                f"the SAC PZ file says INPUT UNIT {declared}, but its zeros are those "
                "of a response to displacement; it is read as one."
            )
            return re.split("/", declared)[0] if "/" in declared else "m", (note,)
        return declared, ()
    if shape.flat_order() > 0:
        return declared or "m", ()
    if measured and measured_units != "m":
        note = (
            "the SAC PZ file should be for displacement, but its zeros and its "
            f"SENSITIVITY line show a response to {measured_units}; it is read as one."
        )
        return measured, (note,)
    if not declared:
        raise BaselineError(
            "SAC PZ files are for displacement, but this one lacks the zeros at the "
            "origin that this needs. Add a line such as '* INPUT UNIT : M/S'."
        )
    return declared, ()


def _time(text: str) -> UTCDateTime | None:
    if text.lower() in ("", "none", "no ending time"):
        return None
    try:
        if re.match(r"\d{4}", text):  # day-first and month-first cannot be told apart
            return UTCDateTime(text)
    except (ValueError, TypeError):
        pass
    raise BaselineError(
        f"the SAC PZ file's date {text!r} cannot be read. Write it as "
        "2012-03-12T20:28:00."
    )


def _angle(text: str) -> float | None:
    try:
        return _number(text)
    except ValueError:
        return None
