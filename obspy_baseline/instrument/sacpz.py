"""Read SAC pole-zero files, which ObsPy's ``read_inventory`` cannot."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
from obspy import UTCDateTime

from ..decoding import decode
from ..errors import BaselineError, excerpt
from ..flags import notice
from ..units import ACC, MOTION, to_si
from .build import response_from_roots
from .epoch import Epoch
from .sensor import Sensor

_KEYWORD = re.compile(r"^[ \t]*(ZEROS|POLES|CONSTANT)\b", re.IGNORECASE | re.MULTILINE)
_REMARK = re.compile(r"\(([^()]*(?:\([^()]*\))?)\)")
#: Bytes in a SAC PZ file: room for some 5,000 channel epochs.
_MOST_BYTES = 5_000_000
#: Characters of a comment that are read; no header line is longer.
_LONGEST_HEADER = 200
_CODES = ("NETWORK", "STATION", "LOCATION", "CHANNEL")
#: No instrument has this many poles or zeros.
_MOST_ROOTS = 100


@dataclass
class _Block:
    """The lines for one channel and epoch."""

    header: dict[str, str] = field(default_factory=dict)
    #: The number after each of the keywords ZEROS, POLES and CONSTANT.
    numbers: dict[str, float] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)


def sacpz_text(content: bytes) -> str | None:
    """Return a file's text if it is a SAC PZ file, and otherwise ``None``."""
    if content.startswith(b"<"):
        return None
    text = decode(content[:_MOST_BYTES])
    if text.lstrip().startswith("<") or not _KEYWORD.search(text):
        return None
    if len(content) > _MOST_BYTES:
        raise BaselineError(
            f"a SAC PZ file may have {_MOST_BYTES:,} bytes, and this one has "
            f"{len(content):,}. Split it, or keep only the channels that you need."
        )
    return text


def read_sacpz(text: str) -> list[Epoch]:
    """Return every channel and epoch in the text of a SAC PZ file."""
    blocks = [_Block()]
    header: dict[str, str] = {}
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith(("*", "#")):
            key, colon, value = line[:_LONGEST_HEADER].partition(":")
            if colon:
                key = key.upper().replace("(SEED)", "SEED").partition("(")[0]
                header[" ".join(key.strip("*# ").split())] = value.strip()
            continue
        words = re.split("[*#]", line)[0].split()
        if not words:
            continue
        keyword = words[0].upper()
        try:
            if keyword in ("ZEROS", "POLES", "CONSTANT"):
                if keyword in blocks[-1].numbers:
                    blocks.append(_Block())
                blocks[-1].header.update(header)
                header, section = {}, keyword
                _read_keyword(blocks[-1], keyword, words[1:])
            else:
                real, imaginary = map(_number, words)
                blocks[-1].roots[section].append(complex(real, imaginary))
        except (ValueError, KeyError):
            raise BaselineError(
                f"line {number} of the SAC PZ file, {excerpt(line)!r}, is not ZEROS "
                "n, POLES n, CONSTANT c, or the two parts of a root. Write numbers "
                "with a decimal point and start comments with '*'."
            ) from None
    with np.errstate(all="ignore"):  # absurd roots overflow, and are refused
        return [_epoch(block) for block in blocks]


def _number(word: str) -> float:
    value = float(word.upper().replace("D", "E"))
    if not math.isfinite(value):
        raise ValueError(word)
    return value


def _read_keyword(block: _Block, keyword: str, values: list[str]) -> None:
    (block.numbers[keyword],) = map(_number, values)
    if keyword != "CONSTANT":
        if block.numbers[keyword] not in range(_MOST_ROOTS):
            raise ValueError(values)
        block.roots[keyword] = []


def _epoch(block: _Block) -> Epoch:
    if not {"POLES", "CONSTANT"} <= block.numbers.keys():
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
        response_from_roots(zeros, poles, block.numbers["CONSTANT"], units),
        tuple(codes),
        _time(header.get("START", "")),
        _time(header.get("END", "")),
        azimuth=_optional(header.get("AZIMUTH", "")),
        dip=_dip(header),
        notes=tuple(notice("response_unit", note) for note in notes),
        latitude=_optional(header.get("LATITUDE", "")),
        longitude=_optional(header.get("LONGITUDE", "")),
        elevation=_optional(header.get("ELEVATION", "")),
    )


def _dip(header: dict[str, str]) -> float | None:
    """Return the dip down from horizontal, if the header leaves no doubt of it.

    Some providers measure DIP from the horizontal, as SEED does, and others from
    the upward vertical, as SAC does. Only -90 and 180 exist in just one of the two.
    """
    if "DIP SEED" in header:
        return _optional(header["DIP SEED"])
    dip = _optional(header.get("DIP", ""))
    return None if dip is None or 0 <= dip <= 90 else dip if dip < 0 else dip - 90


def _roots(block: _Block, keyword: str) -> tuple[complex, ...]:
    """Return a section's roots. Zeros at the origin may be left unlisted."""
    listed, count = block.roots.get(keyword, []), int(block.numbers.get(keyword, 0))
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
    found = _REMARK.search(header.get("SENSITIVITY") or header.get("INSTGAIN", ""))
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
    # A geophone's response to velocity has the zeros of an accelerometer's file.
    is_velocity = shape.flat_order() == ACC and (
        measured_units == "m/s" or (shape.is_geophone() and measured_units != "m/s**2")
    )
    if shape.flat_order() > 0 and not is_velocity:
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
    note = (
        f"the SAC PZ file says INPUT UNIT {declared}, but its zeros are those of a "
        "response to velocity or acceleration. It is used as given; check that line."
    )
    return declared, () if measured else (note,)


def _time(text: str) -> UTCDateTime | None:
    if text.lower() in ("", "none", "no ending time"):
        return None
    try:
        if re.match(r"\d{4}", text):  # day-first and month-first cannot be told apart
            return UTCDateTime(text)
    except (ValueError, TypeError, OverflowError):
        pass
    raise BaselineError(
        f"the SAC PZ file's date {text!r} cannot be read. Write it as "
        "2012-03-12T20:28:00."
    )


def _optional(text: str) -> float | None:
    try:
        return _number(text)
    except ValueError:
        return None
