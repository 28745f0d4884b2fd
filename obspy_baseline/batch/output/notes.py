"""Sentences on what a run has left out or moved."""

from collections.abc import Sequence
from pathlib import Path

from ...spelling import argument
from ..inputs.event_pieces import Events
from ..inputs.plan import Task
from .rows import Row

#: The most stations or files that a sentence names.
_MOST_NAMES = 5


def _listed(names: Sequence[str]) -> str:
    text, rest = ", ".join(names[:_MOST_NAMES]), len(names) - _MOST_NAMES
    return f"{text} and {rest} more" if rest > 0 else text


def on_the_map(command: str, offsets: Sequence[Row]) -> list[str]:
    """Say why there is no map, or which stations it lacks."""
    lost = sorted({row["station"] for row in offsets if row["latitude"] is None})
    remedy = (
        f"Give them in {argument('inventory')}, or in the columns latitude and "
        f"longitude of {argument('overrides')}."
    )
    if command != "displacement":
        return ["No map was drawn: only the displacement command draws one."]
    if not offsets:
        return ["No map was drawn, because no station has an offset."]
    if all(row["latitude"] is None for row in offsets):
        return [f"No map was drawn, because no station has coordinates. {remedy}"]
    words = f"The map lacks {_listed(lost)}, whose coordinates are unknown. {remedy}"
    return [words] if lost else []


def on_omissions(
    events: Events, sensors: set[str], recorded: Sequence[Task], failures: list[Row]
) -> list[str]:
    """Say which of the listed earthquakes, and which sensors, have no row at all.

    ``recorded`` holds the tasks that have given rows.
    """
    notes, listed = [], len(events.earthquakes.listed)
    shown = len({task.window.hypocentre for task in recorded if task.window})
    shown += sum(row["flags"] == "no_data" for row in failures)
    if shown < listed:
        notes.append(
            f"No row was made for {listed - shown} of the {listed} earthquakes: at "
            "each station they were too weak, or arrived in the shaking of a stronger "
            "one."
        )
    if silent := sensors - {task.sensor for task in recorded}:
        notes.append(
            f"No row was made for {_listed(sorted(silent))}: no listed earthquake "
            "stands out in their data."
        )
    return notes


def on_moved_files(earlier: Path | None, aside: Sequence[Path]) -> list[str]:
    """Say where another command's results, and the user's own files, have gone."""
    notes = []
    if earlier:
        notes.append(f"The earlier results in that folder are kept in {earlier}")
    if aside:
        notes.append(
            "Files that run.json did not list, or that were edited since, were in the "
            f"way. They are kept as {_listed([str(path) for path in aside])}"
        )
    return notes
