"""The warnings of one call: one for each sensor and cause."""

from collections.abc import Mapping, Sequence
from typing import Any

from obspy.core import AttribDict

from ..errors import Collected, is_collecting, repeat, warn
from ..flags import SILENT, UNRELIABLE, Flag, merged
from ..intake.grouping import sensor_name

#: How a warning names these entries. Others go by their key.
_SUBJECTS = {"quality": "the record", "level": "the displacement"}


def warn_of_unreliable(entries: Mapping[str, Any]) -> None:
    """Say in one warning which of a trace's results are unreliable, and why."""
    doubtful = {
        name: entry
        for name, entry in entries.items()
        # A station's tilt is unreliable only through a trace that has its own warning.
        if name != "station_tilt"
        and isinstance(entry, AttribDict)
        and vars(entry).get("status") == "unreliable"
        and not SILENT.issuperset(entry.get("flags") or ["other"])
    }
    if doubtful:
        name = min(doubtful, key=lambda name: (name == "quality", name == "level"))
        reason = merged([doubtful[name], *doubtful.values()])["reason"]
        warn(Flag(UNRELIABLE, f"{_SUBJECTS.get(name, name)} is unreliable: {reason}"))


def warn_by_sensor(said: Sequence[Collected]) -> None:
    """Issue collected warnings, with those of one sensor and cause joined."""
    if is_collecting():  # a batch run lists each trace's own
        repeat(said)
        return
    causes: dict[tuple[str, str], dict[str, dict[str, None]]] = {}
    for subject, message in said:
        cause = getattr(message, "code", message)
        texts = causes.setdefault((sensor_name(subject or ""), cause), {})
        texts.setdefault(message, {})[subject or ""] = None
    for texts in causes.values():
        lines = (f"{', '.join(names)}: {text}" for text, names in texts.items())
        warn("\n".join(line.removeprefix(": ") for line in lines))
