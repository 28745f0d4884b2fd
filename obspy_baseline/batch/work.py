"""Process one task, in whichever process is given it."""

import hashlib
import platform
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import obspy
import scipy
from obspy import Stream, UTCDateTime

from ..errors import BaselineError, Collected, collect_warnings
from ..flags import UNRELIABLE, as_flag
from ..instrument.catalog import read_metadata
from ..results.summary import summary_row
from ..version import __version__
from . import store
from .commands import COMMANDS
from .files import EXCLUSIVE, atomic, read_waveforms, safe_name
from .plan import Piece, Task
from .tables import Row, failure_row


@dataclass(frozen=True)
class Job:
    """What is the same for all the tasks of a run."""

    command: str
    parameters: dict[str, Any]
    out: Path
    format: str
    figures: bool
    has_inventory: bool

    def description(self) -> dict[str, Any]:
        """Return the entries that every stored file begins with."""
        modules = {"numpy": np, "obspy": obspy, "scipy": scipy}
        versions = {name: module.__version__ for name, module in modules.items()}
        versions |= {"obspy-baseline": __version__, "python": platform.python_version()}
        return {
            "command": self.command,
            "parameters": self.parameters,
            "versions": versions,
        }

    def fingerprint(self, task: Task) -> str:
        """Return a digest of all that decides a task's result."""
        spans = [(piece.id, piece.start, piece.end) for piece in task.pieces]
        what = (
            __version__,
            self.command,
            self.parameters,
            self.format,
            self.has_inventory,
        )
        return hashlib.sha256(
            store.to_json([what, spans, _inputs(task)]).encode()
        ).hexdigest()


def _inputs(task: Task) -> list[dict[str, str]]:
    files = {(piece.source, piece.digest) for piece in task.pieces} | set(task.metadata)
    return [
        {"file": source.label, "sha256": digest} for source, digest in sorted(files)
    ]


def _earlier_record(job: Job, task: Task) -> dict[str, Any]:
    try:
        return store.read_json(store.record_path(job.out, task.name))
    except BaselineError:
        return {"fingerprint": None, "traces": []}


def process(job: Job, task: Task) -> tuple[list[Row], bool]:
    """Return a task's rows, and whether an earlier run's result could be kept."""
    earlier, fingerprint = _earlier_record(job, task), job.fingerprint(task)
    figure = store.figure_path(job.out, task.name)
    drawn = figure.exists() or not job.figures or not earlier["traces"]
    current = earlier["fingerprint"] == fingerprint and drawn
    if current and all(store.is_intact(job.out, entry) for entry in earlier["traces"]):
        return earlier["rows"], True

    # The record goes first and comes back last, so a killed run leaves no mixture.
    store.record_path(job.out, task.name).unlink(missing_ok=True)
    figure.unlink(missing_ok=True)
    for entry in earlier["traces"]:
        store.waveform_path(job.out, entry["file"]).unlink(missing_ok=True)
    stream, rows, notes = _corrected(job, task, figure if job.figures else None)
    labels = {piece.id: piece.source.label for piece in task.pieces}
    entries = []
    for index, trace in enumerate(stream):
        segment = sum(other.id == trace.id for other in stream[:index])
        name = f"{safe_name(trace.id)}__{task.stamp}" + f".{segment + 1}" * bool(
            segment
        )
        entries.append(store.write_trace(trace, job.out, name, job.format))
        own = [note.message for note in notes if note.subject == trace.id]
        extra = [
            text for text in dict.fromkeys(own) if as_flag(text).code != UNRELIABLE
        ]
        rows.append(
            {
                **summary_row(trace),
                "warnings": " ".join(extra) or None,
                "file": labels[trace.id],
            }
        )
    content = {
        "fingerprint": fingerprint,
        "inputs": _inputs(task),
        "traces": entries,
        "rows": rows,
    }
    store.write_json(
        store.record_path(job.out, task.name), {**job.description(), **content}
    )
    return rows, False


@lru_cache(maxsize=3)
def _file(path: Path, digest: str) -> tuple[Stream, list[str]]:
    """Keep the last files read: one may hold the stations of many tasks."""
    return read_waveforms(path)


def _read(piece: Piece) -> tuple[Stream, list[Collected]]:
    whole, damage = _file(piece.source.path, piece.digest)
    chosen = [
        trace.copy()
        for trace in whole
        if trace.id == piece.id
        and piece.start - 1 <= trace.stats.starttime.timestamp <= piece.end + 1
    ]
    if (
        len(chosen) > 1
        and len({(t.stats.sampling_rate, t.data.dtype, t.stats.calib) for t in chosen})
        == 1
    ):
        chosen = Stream(chosen).merge(method=-1).traces  # joins only what fits exactly
    if not chosen:
        raise BaselineError(
            "the file holds no samples of this channel. Fetch it again."
        )
    return Stream(chosen), [Collected(piece.id, note) for note in damage]


def _corrected(
    job: Job, task: Task, figure: Path | None
) -> tuple[Stream, list[Row], list[Collected]]:
    """Correct a sensor's traces, leaving out those that are refused."""
    stream, failures = Stream(), []
    notes: list[Collected] = []
    waiting = {piece.id: piece for piece in task.pieces}

    def refuse(seed_id: str, error: BaselineError) -> None:
        piece = waiting.pop(seed_id)
        reason = str(error).removeprefix(f"{seed_id}: ")
        failures.append(
            failure_row(piece.source.label, reason, seed_id, UTCDateTime(piece.start))
        )

    for piece in task.pieces:
        try:
            traces, damage = _read(piece)
            stream, notes = stream + traces, notes + damage
        except BaselineError as error:
            refuse(piece.id, error)
    with EXCLUSIVE:
        inventory = [read_metadata(source.path) for source, _ in task.metadata]
    while waiting:
        options = {
            **job.parameters,
            "inventory": inventory if job.has_inventory else None,
        }
        if job.command == "displacement" and options["offset"]:
            options["offset"] = {
                k: v for k, v in options["offset"].items() if k in waiting
            }
        try:
            with collect_warnings() as warnings:
                _apply(job.command, stream, options, figure)
            return stream, failures, notes + warnings
        except BaselineError as error:
            named = [seed_id for seed_id in waiting if seed_id == error.subject]
            for seed_id in named or list(waiting):
                refuse(seed_id, error)
            stream = Stream([trace for trace in stream if trace.id in waiting])
    return Stream(), failures, notes


def _apply(
    command: str, stream: Stream, options: dict[str, Any], figure: Path | None
) -> None:
    if figure is None:
        COMMANDS[command](stream, **options)
        return
    with EXCLUSIVE, atomic(figure) as temporary:
        COMMANDS[command](stream, plot=temporary, **options)
