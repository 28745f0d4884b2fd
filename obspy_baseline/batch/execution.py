"""The course of a run: plan the tasks, have them done, and sum them up."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from obspy import UTCDateTime

from ..flags import Flag
from ..table import Table
from .inputs.plan import Task, in_chains
from .inputs.scan import Inputs, plan_run
from .output.folder import Folder
from .output.notes import on_moved_files, on_omissions
from .output.products import write_products
from .output.rows import FAILED, Row
from .running.job import Job
from .running.pool import Pool
from .running.work import Done, process


@dataclass(frozen=True)
class BatchResult:
    """What a batch run did.

    Attributes
    ----------
    table : Table
        The rows of ``summary.csv``.
    processed : int
        The number of sensor records that were processed now.
    kept : int
        The number that were kept from an earlier run.
    offsets : Table
        The rows of ``offsets.csv``.
    earlier : Path or None
        Where the results of another command went that were in the output folder.
    files : tuple of str
        The names of the tables, maps and report that were written.
    notes : tuple of str
        What else the user should know, such as why there is no map.
    """

    table: Table
    processed: int
    kept: int
    offsets: Table = field(default_factory=Table)
    earlier: Path | None = None
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def failures(self) -> Table:
        """The rows of the files and traces that could not be processed."""
        return Table(row for row in self.table if row["status"] == FAILED)


def execute(
    job: Job,
    inputs: Inputs,
    pool: Pool,
    reword: Callable[[str], str],
    vectors: Sequence[Row] | None,
) -> BatchResult:
    """Plan the tasks, have the workers do them, and write the tables and maps."""
    tasks, failures, sensors = plan_run(job, inputs, pool)
    chains = in_chains(tasks) if job.command == "causal" else [[task] for task in tasks]
    fingerprints = {
        task.name: fingerprint
        for chain in chains
        for task, fingerprint in zip(chain, job.fingerprints(chain), strict=True)
    }
    description = job.description() | {"tasks": fingerprints}
    if inputs.events:
        description["events"] = _widest_windows(tasks)
    folder = Folder(job.out, description)

    results: dict[str, Done] = {}
    for chain, found in pool.each(job.command, partial(process, job), chains):
        if isinstance(found, Flag):
            found = [
                Done([t.failure(name, found) for name in t.channels]) for t in chain
            ]
        results.update(zip((task.name for task in chain), found, strict=True))
    done = [(task, results[task.name]) for task in tasks]
    rows = [row for _, own in done for row in (*own.rows, *own.offsets, *own.flatfile)]
    for row in failures + rows:
        row |= {k: reword(row[k]) for k in ("reason", "warnings") if row.get(k)}
    notes = []
    if inputs.events:
        recorded = [task for task, own in done if own.rows]
        notes = on_omissions(inputs.events, sensors, recorded, failures)
    table, offsets = write_products(job, folder, done, failures, notes, vectors)
    folder.close()
    for note in on_moved_files(folder.earlier, folder.newly_set_aside()):
        logging.getLogger(__name__).warning(note)
        notes.append(note)
    kept = sum(own.was_kept for _, own in done)
    return BatchResult(
        table,
        len(tasks) - kept,
        kept,
        offsets,
        folder.earlier,
        (*folder.files,),
        (*notes,),
    )


def _widest_windows(tasks: Sequence[Task]) -> dict[str, list[float]]:
    """Return the seconds that any station reads around each origin time."""
    spans: dict[str, list[float]] = {}
    for window in (task.window for task in tasks if task.window):
        start, end = (round(t - window.origin, 3) for t in (window.start, window.end))
        span = spans.setdefault(str(UTCDateTime(window.origin)), [start, end])
        span[:] = min(span[0], start), max(span[1], end)
    return spans
