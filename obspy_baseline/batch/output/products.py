"""The files that sum up a run's offsets: tables for other programs, and maps."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from obspy import UTCDateTime

from ...intake.grouping import SEPARATE_EVENTS
from ...results.exports import geojson_text, velo_text
from ...results.map import plot_offsets
from ...results.offsets import OFFSET_COLUMNS
from ..files import EXCLUSIVE, write_bytes
from ..inputs.plan import Task
from ..inputs.windows import Window
from .rows import Row, write_csv


def write_offsets(
    out: Path, tasks: Sequence[Task], offsets: Mapping[str, list[Row]], maps: bool
) -> list[str]:
    """Write the tables and the maps; return the maps' names, the main one first.

    ``offsets.gmt`` and ``map.png`` never mix earthquakes. They show the one with the
    most stations, and the others get files with their time in the name.
    """
    rows = [row for task in tasks for row in offsets.get(task.name, ())]
    write_csv(out / "offsets.csv", rows, OFFSET_COLUMNS)
    write_bytes(out / "offsets.geojson", geojson_text(rows).encode())
    events = _by_event(tasks, offsets) or {Window(0, 0, 0): []}
    names = []
    for rank, (event, own) in enumerate(
        sorted(events.items(), key=lambda e: (-len(e[1]), e[0]))
    ):
        suffix = f"-{event.stamp}" if rank else ""
        write_bytes(out / f"offsets{suffix}.gmt", velo_text(own).encode())
        if maps and (placed := [row for row in own if row["latitude"] is not None]):
            title = f"Permanent displacement, {str(UTCDateTime(event.origin))[:19]} UTC"
            image = io.BytesIO()
            with EXCLUSIVE:
                plot_offsets(placed, False, event.epicentre or None, title).savefig(
                    image, dpi=110
                )
            names.append(f"map{suffix}.png")
            write_bytes(out / names[-1], image.getbuffer())
    return names


def _by_event(
    tasks: Sequence[Task], offsets: Mapping[str, list[Row]]
) -> dict[Window, list[Row]]:
    """Group rows by origin time, or else by start, with each sensor once in a group."""
    events: dict[Window, list[Row]] = {}
    event: Window | None = None
    sensors: set[str] = set()
    for task in sorted(tasks, key=lambda task: task.pieces[0].start):
        start = task.pieces[0].start
        if task.window:
            event = Window(task.window.origin, 0, 0, task.window.epicentre)
        elif (
            event is None
            or start > event.origin + SEPARATE_EVENTS
            or task.sensor in sensors
        ):
            event, sensors = Window(start, 0, 0), set()
        sensors.add(task.sensor)
        if own := offsets.get(task.name):
            events.setdefault(event, []).extend(own)
    return events
