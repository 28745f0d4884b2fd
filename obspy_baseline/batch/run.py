"""Run one command over many files."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from obspy import Inventory, UTCDateTime

from ..errors import BaselineError, choice, whole
from ..flags import as_flag
from ..formats.catalogue import EventsLike, read_earthquakes
from ..pipeline.displacement import FUSION
from ..results.offsets import OFFSET_COLUMNS
from ..spelling import Spelling, argument, in_use, spelled_by
from ..table import Table, csv_text
from .files import SET_ASIDE, is_disk_full
from .inputs.events import Events
from .inputs.overrides import read_overrides
from .inputs.paths import PathLike, as_list, find_sources, is_sds, sds_files
from .inputs.plan import Task, in_chains
from .inputs.scan import Each, Inputs, plan_run
from .inputs.windows import checked_span
from .output import store
from .output.folder import Folder, earlier_run
from .output.products import by_event, missing_from_maps, write_maps, write_offsets
from .output.report import write_report
from .output.rows import BATCH_COLUMNS, FAILED, Row, failure_row, in_order
from .running.cluster import DaskPool
from .running.commands import COMMANDS, checked_options
from .running.job import Job
from .running.pool import DISK_FULL, LocalPool
from .running.work import process


@dataclass(frozen=True)
class BatchResult:
    """What a run did. ``table`` holds the rows of ``summary.csv``."""

    table: Table
    #: How many sensor records were processed now, and kept from an earlier run.
    processed: int
    kept: int
    #: The rows of ``offsets.csv``.
    offsets: Table = field(default_factory=Table)
    #: Where the results of another command went that were in the output folder.
    earlier: Path | None = None
    #: The names of the tables, maps and report that were written.
    files: tuple[str, ...] = ()
    #: What else the user should know, such as why there is no map.
    notes: tuple[str, ...] = ()

    @property
    def failures(self) -> Table:
        """The rows of the files and traces that could not be processed."""
        return Table(row for row in self.table if row["status"] == FAILED)


def run_batch(
    command: str,
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    inventory: Inventory | PathLike | Iterable[PathLike] | None = None,
    *,
    format: str = "MSEED",
    report: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    event: "EventsLike | None" = None,
    window: float | Sequence[float] | None = None,
    overrides: PathLike | None = None,
    gnss: PathLike | Iterable[PathLike] | None = None,
    reword: Callable[[str], str] = str,
    **options: Any,
) -> BatchResult:
    """Correct many files, as the ``obspy-baseline`` command does.

    A bad file becomes a row in the table; only a wrong call or a full disk raises.
    A second run into the same folder redoes only what is missing or outdated.

    :param command: "causal", "tilt", "icbm" or "displacement".
    :param inputs: Files, folders or globs, in any format that ObsPy or gmprocess
        reads, or the root of an SDS archive.
    :param out: The folder for the results.
    :param inventory: Metadata files, folders or globs, or an Inventory.
    :param format: "MSEED" (64-bit samples) or "SAC" (32-bit).
    :param report: Whether to write ``report.html`` and its figures.
    :param jobs: The number of worker processes; by default one for each core.
    :param scheduler: The address of a Dask scheduler, or "local" to start one.
    :param progress: Whether to show a bar; by default only on a terminal.
    :param event: Origin times, Events, a Catalog or its path. Only a window around
        each is read.
    :param window: The seconds (before, after) each origin, instead of the default.
    :param overrides: A CSV file with the settings that stations have of their own.
    :param gnss: Files, folders or globs of GNSS series, matched by station code. They
        are fused with the records, unless another ``method`` is chosen.
    :param reword: A function through which the reasons in the tables are passed.
    :param options: The options of the command's method.
    """
    command = choice("command", command, COMMANDS)
    if (event is not None and command == "causal") or (
        gnss is not None and command != "displacement"
    ):
        raise BaselineError(
            f"{command} takes no {argument('gnss' if event is None else 'event')}."
        )
    job = Job(
        command,
        checked_options(command, options),
        Path(out).expanduser().resolve(),
        choice("format", format, store.FORMATS),
        report,
        inventory is not None,
        command == "displacement"
        and str(options.get("method", FUSION)).lower() == FUSION,
    )
    store.to_json(job.parameters)
    jobs = _cores() if jobs is None else whole("jobs", jobs, 1, 1024)
    if event is None and window is not None:
        raise BaselineError(
            f"{argument('window')} needs {argument('event')} for its origin."
        )
    span, own = checked_span(window), read_overrides(overrides)
    events = None if event is None else Events(read_earthquakes(event), span, own)
    if (
        job.parameters.get("method") == FUSION
        and gnss is None
        and not any("gnss" in o.settings for o in own)
    ):
        raise BaselineError(
            f"{argument('method', 'gnss')} needs {argument('gnss')}, or GNSS files in "
            f"{argument('overrides')}."
        )
    if not (paths := as_list(inputs)):
        raise BaselineError("no input files are given.")
    roots = [path for path in paths if events and is_sds(path)]
    waveforms = find_sources([path for path in paths if path not in roots], job.out)
    for root in roots if events else ():
        waveforms += sds_files(root, events.days())
    earlier_run(job.out)
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(inventory, Inventory):
            inventory = _as_file(inventory, Path(scratch), scheduler)
        metadata, series = (
            find_sources(given or [], job.out) for given in (inventory, gnss)
        )
        given = Inputs(waveforms, metadata, series, events, own)
        pool = LocalPool(jobs) if scheduler is None else DaskPool(scheduler, jobs)
        with closing(pool):
            try:
                return _run(job, given, partial(_each, pool, progress), reword)
            except OSError as error:
                if is_disk_full(error):
                    raise _disk_full(str(error)) from error
                raise BaselineError(
                    f"{job.out} cannot be written to ({error})."
                ) from error


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _as_file(inventory: Inventory, folder: Path, scheduler: str | None) -> Path:
    if scheduler not in (None, "local"):
        raise BaselineError("a cluster needs the inventory as a path that it sees.")
    undated = Inventory(inventory.networks, source="", created=UTCDateTime(0))
    undated.write(str(folder / "inventory.xml"), "STATIONXML")
    return folder / "inventory.xml"


def _disk_full(cause: str) -> BaselineError:
    return BaselineError(
        f"the disk is full ({cause}). Make room, and the same run goes on from here.",
        code=DISK_FULL,
    )


def _each(
    pool: LocalPool | DaskPool,
    progress: bool | None,
    title: str,
    function: Callable[[Any], Any],
    items: Sequence[Any],
) -> Iterator[tuple[Any, Any, str | None]]:
    from tqdm import tqdm

    hidden = True if not items else None if progress is None else not progress
    for index, result, reason in tqdm(
        pool.map(partial(_spelled, in_use(), function), items),
        title,
        len(items),
        disable=hidden,
    ):
        if reason is not None and as_flag(reason).code == DISK_FULL:
            raise _disk_full(reason)
        yield items[index], result, reason


def _spelled(spelling: Spelling, function: Callable[[Any], Any], item: Any) -> Any:
    """Let a worker spell its messages as the caller does."""
    with spelled_by(spelling):
        return function(item)


def _run(
    job: Job, inputs: Inputs, each: Each, reword: Callable[[str], str]
) -> BatchResult:
    tasks, failures = plan_run(job, inputs, each)
    chains = in_chains(tasks) if job.command == "causal" else [[task] for task in tasks]
    fingerprints = {
        task.name: fingerprint
        for chain in chains
        for task, fingerprint in zip(chain, job.fingerprints(chain), strict=True)
    }
    description = job.description()
    if inputs.events:
        description["events"] = _widest_windows(tasks)
    aside = set((job.out / SET_ASIDE).rglob("*"))
    folder = Folder(job.out, {**description, "tasks": fingerprints})

    def reworded(rows: list[Row]) -> list[Row]:
        return [
            row
            | {key: reword(row[key]) for key in ("reason", "warnings") if row.get(key)}
            for row in rows
        ]

    rows: dict[str, list[Row]] = {}
    offsets: dict[str, list[Row]] = {}
    kept, failures = 0, reworded(failures)
    for chain, results, reason in each(job.command, partial(process, job), chains):
        for index, task in enumerate(chain):
            if reason is None:
                rows[task.name], offsets[task.name] = map(reworded, results[index][:2])
                kept += results[index].was_kept
            else:
                pieces = {piece.id: piece for piece in reversed(task.pieces)}.values()
                rows[task.name] = [
                    failure_row(p.source.label, reason, p.id, UTCDateTime(p.start))
                    for p in pieces
                ]

    table = in_order([*failures, *(row for own in rows.values() for row in own)])
    folder.write("summary.csv", csv_text(table, BATCH_COLUMNS))
    offsets = {
        name: [{k: row.get(k) for k in OFFSET_COLUMNS} for row in own]
        for name, own in offsets.items()
    }
    vectors = Table(row for task in tasks for row in offsets.get(task.name, ()))
    maps, notes = [], []
    if job.command != "causal":
        events = by_event(tasks, offsets)
        write_offsets(folder, vectors, events)
        maps = write_maps(folder, events) if job.command == "displacement" else []
        notes += missing_from_maps(job.command, vectors)
    if inputs.events:
        notes += _left_out(inputs.events, tasks, rows, failures)
    if job.figures:
        folder.reserve("report.html")
        write_report(job.out, description, rows, failures, offsets, maps)
    folder.close()
    for note in _moved(folder, aside):
        logging.getLogger(__name__).warning(note)
        notes.append(note)
    return BatchResult(
        Table(table),
        len(tasks) - kept,
        kept,
        vectors,
        folder.earlier,
        tuple(folder.files),
        tuple(notes),
    )


def _widest_windows(tasks: Sequence[Task]) -> dict[str, list[float]]:
    """Return the seconds that any station reads around each origin time."""
    spans: dict[str, list[float]] = {}
    for window in (task.window for task in tasks if task.window):
        start, end = (round(t - window.origin, 3) for t in (window.start, window.end))
        span = spans.setdefault(str(UTCDateTime(window.origin)), [start, end])
        span[:] = min(span[0], start), max(span[1], end)
    return spans


def _left_out(
    events: Events, tasks: Sequence[Task], rows: dict[str, list[Row]], others: list[Row]
) -> list[str]:
    """Return a sentence on the listed earthquakes that have no row at any station."""
    shown = {task.window.origin for task in tasks if task.window and rows[task.name]}
    failed = sum(row["flags"] == "no_data" for row in others)
    listed = len(events.earthquakes.listed)
    count = listed - len(shown) - failed
    return [
        f"No row was made for {count} of the {listed} earthquakes: at each station "
        "they were too weak, or arrived in the shaking of a stronger one."
    ] * (count > 0)


def _moved(folder: Folder, before: set[Path]) -> list[str]:
    """Return a sentence on each kind of file that was moved out of the way."""
    notes = []
    if folder.earlier:
        notes.append(f"The earlier results in that folder are kept in {folder.earlier}")
    if new := set((folder.out / SET_ASIDE).rglob("*")) - before:
        names = ", ".join(sorted(path.name for path in new if path.is_file())[:5])
        notes.append(
            f"Files that no run had written were in the way ({names}). They are kept "
            f"in {folder.out / SET_ASIDE}"
        )
    return notes
