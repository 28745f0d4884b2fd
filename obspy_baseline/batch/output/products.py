"""The files that sum up a run: its tables, its maps and its report."""

import io
from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import chain

from obspy import UTCDateTime

from ...errors import collect_warnings
from ...intake.grouping import SEPARATE_EVENTS
from ...intake.hypocentres import Hypocentre
from ...results.exports import geojson_text, velo_text
from ...results.map import plot_offsets
from ...results.offsets import OFFSET_COLUMNS
from ...results.response_spectrum import SPECTRUM_COLUMNS
from ...table import Table, csv_text
from ..files import EXCLUSIVE
from ..inputs.plan import Task
from ..inputs.windows import stamp_of
from ..running.extras import FLATFILE_COLUMNS
from ..running.job import Job
from ..running.work import Done
from .folder import Folder
from .notes import on_the_map
from .report import write_report
from .rows import BATCH_COLUMNS, Row, in_order
from .store import figure_path

#: Each earthquake with its rows of offsets, by the ending of its files' names.
ByEvent = dict[str, tuple[Hypocentre, list[Row]]]


def write_products(
    job: Job,
    folder: Folder,
    done: Sequence[tuple[Task, Done]],
    failures: list[Row],
    notes: list[str],
    vectors: Sequence[Row] | None,
) -> tuple[Table, Table]:
    """Write the tables, the maps and the report.

    Return the rows of ``summary.csv`` and of ``offsets.csv``. What the user should know
    about the maps is appended to ``notes``.
    """
    table = Table(in_order([*failures, *(row for _, own in done for row in own.rows)]))
    folder.write("summary.csv", csv_text(table, BATCH_COLUMNS))
    offsets = {
        task.name: [
            {key: row.get(key) for key in OFFSET_COLUMNS} for row in own.offsets
        ]
        for task, own in done
    }
    rows, maps = Table(chain(*offsets.values())), []
    if job.command != "causal":
        events = _by_event([task for task, _ in done], offsets)
        folder.write("offsets.csv", csv_text(rows, OFFSET_COLUMNS))
        folder.write("offsets.geojson", geojson_text(rows))
        for suffix, (_, own) in events.items():
            folder.write(f"offsets{suffix}.gmt", velo_text(own))
        notes += on_the_map(job.command, rows)
    if job.measures:
        flatfile = chain(*(own.flatfile for _, own in done))
        folder.write("flatfile.csv", csv_text(flatfile, FLATFILE_COLUMNS))
        spectra = chain(*(own.spectra for _, own in done))
        folder.write("spectra.csv", csv_text(spectra, SPECTRUM_COLUMNS))
    tables = list(folder.files)
    if job.command == "displacement":
        with collect_warnings() as said:
            maps = _write_maps(folder, events, vectors)
        notes += [f"On the map: {warning.message}" for warning in said]
    if job.figures:
        folder.reserve("report.html")
        traces = {task.name: own.rows for task, own in done}
        further = {
            task.name: [figure_path(job.out, name) for name in own.figures[1:]]
            for task, own in done
        }
        write_report(
            *(job.out, folder.description, traces, failures, offsets, maps),
            tables=tables,
            figures=further,
            notes=notes,
            measures={task.name: own.flatfile for task, own in done},
        )
    return table, rows


def _by_event(tasks: Sequence[Task], offsets: Mapping[str, list[Row]]) -> ByEvent:
    """Group the rows of offsets by earthquake, for a map and a GMT file of each.

    Without a list of earthquakes, records that start at about the same time form a
    group, with each sensor once. The keys are the endings of the files' names: empty
    for the group with the most stations, and the time for the others.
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
        if suffix in named:
            suffix += f"-{rank}"
        named[suffix] = event, events[event]
    return named or {"": (Hypocentre(0), [])}


def preload_map() -> None:
    """Import the map's module and matplotlib, as a background thread may.

    The lock keeps the main thread from drawing before the import is complete.
    """
    with EXCLUSIVE:
        import_module("...plotting.map", __package__)


def _write_maps(
    folder: Folder, events: ByEvent, vectors: Sequence[Row] | None
) -> list[str]:
    """Draw each earthquake, with the vectors on the first; return the maps' names."""
    names = []
    for suffix, (event, own) in events.items():
        if placed := [row for row in own if row["latitude"] is not None]:
            title = f"Permanent displacement, {str(UTCDateTime(event.time))[:19]} UTC"
            image = io.BytesIO()
            with EXCLUSIVE:
                figure = plot_offsets(
                    placed, False, event.epicentre, title, None if suffix else vectors
                )
                figure.savefig(image, dpi=110)
            names.append(f"map{suffix}.png")
            folder.write(names[-1], image.getvalue())
    return names
