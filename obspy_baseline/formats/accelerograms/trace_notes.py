"""What our writers note about a trace as ``key=value`` words, and how it is read back.

A table or an AT2 file has no place of its own for the id, the start time, the direction
or the earlier processing. The values are percent-encoded, so that they stay on one line
and in one cell of a spreadsheet.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np
from obspy import Trace, UTCDateTime

from ...direction import by_channel_code, number
from ...errors import BaselineError, excerpt, warn
from ...instrument.catalog import Catalog
from ...intake.headers import READER_HEADER, ReaderHeader, stated
from ...intake.orientation import orientation_of
from ...provenance.history import read_history
from ...provenance.state import has_event_result, trace_state
from ...units import ACC, MOTION
from ..parsing.text import unreadable
from .trace_builder import CODES

#: How the first line of a file that we wrote begins.
SIGNATURE = "Written by obspy-baseline"


class Notes(NamedTuple):
    """The notes on one trace, as they were read."""

    codes: list[str]
    #: The time at which the file's own clock reads zero.
    time_zero: UTCDateTime
    header: ReaderHeader


def check_samples(trace: Trace) -> None:
    """Refuse a trace that could not be read back."""
    if len(trace.data) < 2 or not np.isfinite(trace.data).all():
        raise BaselineError(
            "it cannot be written, because it has samples that are not finite, or "
            "fewer than two. Trim it to its sound part."
        )


def encoded_id(trace: Trace) -> str:
    """Return a trace's id as one word that no spreadsheet takes for a formula."""
    codes = (quote(trace.stats[key], safe="").replace(".", "%2E") for key in CODES)
    return re.sub("^-", "%2D", ".".join(codes))


def notes_text(trace: Trace, time_zero: UTCDateTime, units: str | None = None) -> str:
    """Return the notes on a trace, and warn if its unit was changed."""
    now = trace_state(trace, units)
    earlier, statement = trace.stats.get(READER_HEADER, {}), stated(trace)
    place = orientation_of(trace, Catalog()).entry(trace.stats.channel)
    if now.orientation and now.points != "as_stored":
        place |= {"azimuth": now.orientation.azimuth, "dip": now.orientation.dip}
    entries = [entry for entry in now.stored.values() if isinstance(entry, Mapping)]
    unreliable = [entry for entry in entries if entry.get("status") == "unreliable"]
    doubts = [code for entry in unreliable for code in entry.get("flags", ())]
    if (doubt := now.unit_doubt) and doubt.code != "units_assumed":
        warn(doubt)
        if doubt.serious:
            doubts.append(doubt.code)
    interval = earlier.get("integration_interval")
    if now.stored.get("recorded") == MOTION[ACC]:
        interval = now.interval
    doubts += earlier.get("unreliable", "").split()
    state = None
    if (
        "processed" in doubts
        or now.highpass
        or read_history(trace).damage
        or (statement and statement.processing)
    ):
        state = "filtered"
    elif has_event_result(now.stored) or earlier.get("corrected"):
        state = "offset_kept"
    words = {
        "id": encoded_id(trace),
        "time_zero": time_zero,
        **{key: value for key, value in place.items() if key != "channel"},
        "baseline": state,
        "integration_interval": interval or None,
        "unreliable": "+".join(sorted(set(doubts) - {"processed"})) or None,
    }
    return " ".join(f"{k}={value}" for k, value in words.items() if value is not None)


def read_notes(line: str) -> Notes:
    """Return what `notes_text` wrote on a line."""
    words = dict(re.findall(r'(\w+)=([^\s,;|"]*)', line))
    codes = [unquote(code) for code in words.get("id", "").split(".")]
    try:
        time_zero = UTCDateTime(words.get("time_zero", ""), iso8601=True)
    except (ValueError, TypeError, OverflowError):
        time_zero = None
    if len(codes) != len(CODES) or time_zero is None:
        raise unreadable(f"the notes {excerpt(line)!r} lack a valid id or time_zero")
    interval = number(words.get("integration_interval"))
    header = ReaderHeader(
        azimuth=number(words.get("azimuth")),
        dip=number(words.get("dip")),
        latitude=number(words.get("latitude")),
        longitude=number(words.get("longitude")),
        elevation=number(words.get("elevation")),
        processed=words.get("baseline") == "filtered",
        corrected=words.get("baseline") == "offset_kept",
        integration_interval=interval if interval and interval > 0 else None,
        unreliable=words.get("unreliable", "").replace("+", " ") or None,
    )
    implied = by_channel_code(Trace(header={"channel": codes[-1]})).direction()
    if implied is not None and header["azimuth"] is None and not header["dip"]:
        header["direction_doubt"] = (
            "its direction was unknown when the file was written"
        )
    return Notes(codes, time_zero, header)
