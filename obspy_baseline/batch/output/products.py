"""The files that sum up a run's offsets: tables for other programs, and maps."""

import io
from collections.abc import Mapping, Sequence

from obspy import UTCDateTime

from ...intake.grouping import SEPARATE_EVENTS
from ...intake.hypocentres import Hypocentre
from ...results.exports import geojson_text, velo_text
from ...results.map import plot_offsets
from ...results.offsets import OFFSET_COLUMNS
from ...spelling import argument
from ...table import csv_text
from ..files import EXCLUSIVE
from ..inputs.plan import Task
from ..inputs.windows import stamp_of
from .folder import Folder
from .rows import Row

#: Each earthquake with its rows of offsets, by the ending of its files' names.
ByEvent = dict[str, tuple[Hypocentre, list[Row]]]


def by_event(tasks: Sequence[Task], offsets: Mapping[str, list[Row]]) -> ByEvent:
    """Group rows by earthquake, or else by start, with each sensor once in a group.

    The group with the most stations comes first, and its files' names hold no time.
    """
    events: dict[Hypocentre, list[Row]] = {}
    event: Hypocentre | None = None
    sensors: set[str] = set()
    for task in sorted(tasks, key=lambda task: task.pieces[0].start):
        start = task.pieces[0].start
        if task.window:
            event = task.window.hypocentre
        elif (
            event is None
            or start > event.time + SEPARATE_EVENTS
            or task.sensor in sensors
        ):
            event, sensors = Hypocentre(start), set()
        sensors.add(task.sensor)
        if own := offsets.get(task.name):
            events.setdefault(event, []).extend(own)
    named: ByEvent = {}
    ranked = sorted(
        events, key=lambda e: (-len(events[e]), -(e.magnitude or 0), e.time)
    )
    for rank, event in enumerate(ranked):
        suffix = f"-{stamp_of(event.time)}" if rank else ""
        named[suffix + f"-{rank}" * (suffix in named)] = event, events[event]
    return named or {"": (Hypocentre(0), [])}


def write_offsets(folder: Folder, rows: Sequence[Row], events: ByEvent) -> None:
    """Write the tables. Those for GMT never mix earthquakes."""
    folder.write("offsets.csv", csv_text(rows, OFFSET_COLUMNS))
    folder.write("offsets.geojson", geojson_text(rows))
    for suffix, (_, own) in events.items():
        folder.write(f"offsets{suffix}.gmt", velo_text(own))


def write_maps(folder: Folder, events: ByEvent) -> list[str]:
    """Draw a map of each earthquake, and return their names."""
    names = []
    for suffix, (event, own) in events.items():
        if placed := [row for row in own if row["latitude"] is not None]:
            title = f"Permanent displacement, {str(UTCDateTime(event.time))[:19]} UTC"
            image = io.BytesIO()
            with EXCLUSIVE:
                figure = plot_offsets(placed, False, event.epicentre, title)
                figure.savefig(image, dpi=110)
            names.append(f"map{suffix}.png")
            folder.write(names[-1], image.getvalue())
    return names


def missing_from_maps(command: str, rows: Sequence[Row]) -> list[str]:
    """Return a sentence on why there is no map, or on the stations that it lacks."""
    lost = sorted({row["station"] for row in rows if row["latitude"] is None})
    remedy = (
        f"Give them in {argument('inventory')}, or in the columns latitude and "
        f"longitude of {argument('overrides')}."
    )
    if command != "displacement":
        return ["No map was drawn: only the displacement command draws one."]
    if not rows:
        return ["No map was drawn, because no station has an offset."]
    if all(row["latitude"] is None for row in rows):
        return [f"No map was drawn, because no station has coordinates. {remedy}"]
    named = ", ".join(lost[:5]) + f" and {len(lost) - 5} more" * (len(lost) > 5)
    return [f"The map lacks {named}, for want of coordinates. {remedy}"] * bool(lost)
