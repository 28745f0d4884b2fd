"""Run one command over many files."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from obspy import Inventory, UTCDateTime

from ..errors import BaselineError, choice, whole
from ..table import Table
from . import store
from .cluster import DaskPool
from .commands import COMMANDS, checked_options
from .files import UNFINISHED
from .paths import PathLike, find_sources
from .plan import Piece, Source, make_tasks, scan_metadata, scan_waveforms
from .pool import LocalPool
from .report import write_report
from .tables import FAILED, Row, failure_row, in_order, write_csv
from .work import Job, process


@dataclass(frozen=True)
class BatchResult:
    """What a run did. ``table`` holds the rows of ``summary.csv``."""

    table: Table
    #: How many sensor records were processed now, and kept from an earlier run.
    processed: int
    kept: int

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
    **options: Any,
) -> BatchResult:
    """Correct many files, as the ``obspy-baseline`` command does.

    A bad file becomes a row in the table; only a wrong call raises an error.
    A second run into the same folder redoes only what is missing or outdated.

    :param command: "causal", "tilt", "icbm" or "displacement".
    :param inputs: Files, folders or globs, in any format that ObsPy reads.
    :param out: The folder for the results.
    :param inventory: Metadata files, folders or globs, or an Inventory.
    :param format: "MSEED" (64-bit samples) or "SAC" (32-bit).
    :param report: Whether to write ``report.html`` and its figures.
    :param jobs: The number of worker processes; by default one for each core.
    :param scheduler: The address of a Dask scheduler, or "local" to start one.
    :param progress: Whether to show a bar; by default only on a terminal.
    :param options: The options of the command's method.
    """
    command = choice("command", command, COMMANDS)
    job = Job(
        command,
        checked_options(command, options),
        Path(out).expanduser().resolve(),
        choice("format", format, store.FORMATS),
        report,
        inventory is not None,
    )
    store.to_json(job.parameters)
    jobs = _cores() if jobs is None else whole("jobs", jobs, 1, 1024)
    waveforms = find_sources(inputs, job.out)
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(inventory, Inventory):
            if scheduler not in (None, "local"):
                raise BaselineError(
                    "a cluster needs the inventory as a path that it sees."
                )
            file = Path(scratch, "inventory.xml")
            Inventory(inventory.networks, source="", created=UTCDateTime(0)).write(
                str(file), "STATIONXML"
            )
            inventory = file
        metadata = [] if inventory is None else find_sources(inventory, job.out)
        if not waveforms:
            raise BaselineError("no input files are given.")
        pool = LocalPool(jobs) if scheduler is None else DaskPool(scheduler, jobs)
        with closing(pool):
            _prepare(job)
            return _run(job, partial(_each, pool, progress), waveforms, metadata)


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _prepare(job: Job) -> None:
    """Claim the output folder, and clear away what would look like this run's."""
    marker = job.out / store.RUN_FILE
    pages = [job.out / name for name in ("summary.csv", "report.html")]
    if marker.exists():
        store.read_json(marker)  # refuses another program's file, or a newer format
    elif foreign := [page for page in pages if page.exists()]:
        raise BaselineError(
            f"{foreign[0]} is not from a batch run. Choose another folder."
        )
    try:
        if not marker.exists():
            store.write_json(marker, {**job.description(), "tasks": {}})
        for leftover in (*pages, *job.out.glob(f"**/.*{UNFINISHED}*")):
            leftover.unlink(missing_ok=True)
    except OSError as error:
        raise BaselineError(f"{job.out} cannot be written to ({error}).") from error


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
        pool.map(function, items), title, len(items), disable=hidden
    ):
        yield items[index], result, reason


def _run(
    job: Job,
    each: Callable[..., Iterator[Any]],
    waveforms: list[Source],
    metadata: list[Source],
) -> BatchResult:
    # One folder may hold both kinds of file; each fails only if it is neither.
    described, unread = [], {}
    pieces: list[Piece] = []
    for source, found, reason in each("metadata", scan_metadata, metadata):
        if reason is None:
            described.append(found)
        else:
            unread[source.path] = failure_row(
                source.label, reason.replace(str(source.path), source.label)
            )
    understood = {file.source.path for file in described}
    candidates = [source for source in waveforms if source.path not in understood]
    for source, found, reason in each("headers", scan_waveforms, candidates):
        unread.pop(source.path, None)
        pieces += found or []
        if not found:
            unread[source.path] = failure_row(
                source.label, reason or "the file holds no traces."
            )
    if not candidates:
        raise BaselineError("the inputs hold metadata only. Give the waveform files.")

    tasks = make_tasks(pieces, described)
    fingerprints = {task.name: job.fingerprint(task) for task in tasks}
    store.write_json(
        job.out / store.RUN_FILE, {**job.description(), "tasks": fingerprints}
    )
    rows: dict[str, list[Row]] = {}
    kept = 0
    for task, answer, reason in each(job.command, partial(process, job), tasks):
        if reason is None:
            rows[task.name], was_kept = answer
            kept += was_kept
        else:
            rows[task.name] = [
                failure_row(p.source.label, reason, p.id, UTCDateTime(p.start))
                for p in task.pieces
            ]

    table = in_order([*unread.values(), *(row for own in rows.values() for row in own)])
    write_csv(job.out / "summary.csv", table)
    if job.figures:
        write_report(job.out, job.command, rows, list(unread.values()))
    return BatchResult(Table(table), len(tasks) - kept, kept)
