"""Look through a run's inputs, and turn them into its tasks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...errors import BaselineError
from ...flags import Flag, as_flag
from ...pipeline.tilt import tilt_methods
from ...spelling import argument
from ..output.rows import Row, failure_row
from ..running.job import Job
from .events import Events
from .metadata import Metadata, MetadataIndex, scan_metadata
from .overrides import OFFSETS, Override, settings_for
from .paths import find_sources
from .pieces import Piece, Source, scan_waveforms, values_digest
from .plan import Task, make_tasks, twins

#: Runs a function on items in the workers, and yields each with its result or reason.
Each = Callable[
    [str, Callable[[Any], Any], Sequence[Any]], Iterator[tuple[Any, Any, Any]]
]


@dataclass(frozen=True)
class Inputs:
    """All that a run is given to read."""

    waveforms: list[Source]
    metadata: list[Source]
    gnss: list[Source]
    events: Events | None
    overrides: list[Override]


def plan_run(job: Job, inputs: Inputs, each: Each) -> tuple[list[Task], list[Row]]:
    """Return the tasks, and the rows of what cannot be read."""
    # One folder may hold several kinds of file; each fails only if it is none of them.
    unread: dict[Any, Row] = {}
    described: list[Metadata] = []
    for source, found, reason in each("metadata", scan_metadata, inputs.metadata):
        if reason is None:
            described.append(found)
        else:
            text = reason.replace(str(source.path), source.label)
            unread[source.path] = failure_row(
                source.label, Flag(as_flag(reason).code, text)
            )
    antennas, series = _antennas(job, inputs, each, unread)
    others = {file.source.path for file in described} | {s.path for s in series}
    candidates = [source for source in inputs.waveforms if source.path not in others]
    if not candidates and not inputs.events:
        raise BaselineError("the inputs hold no waveforms. Give the waveform files.")
    pieces, failures = [], []
    scan = partial(scan_waveforms, for_windows=inputs.events is not None)
    for source, found, reason in each("headers", scan, candidates):
        unread.pop(source.path, None)
        if reason is None:
            pieces += found
        else:
            failures.append(failure_row(source.label, reason))
    index = MetadataIndex(described)
    if inputs.events:
        whole, (pieces, missing) = pieces, inputs.events.cut(pieces, index.place)
        if not pieces and not unread and not failures:
            raise inputs.events.none_recorded(whole, index.place)
        failures += missing
    tasks = make_tasks(_distinct(pieces, each), index, job.command != "causal")
    return _with_settings(job, tasks, inputs, antennas, series), [
        *unread.values(),
        *failures,
    ]


def _antennas(
    job: Job, inputs: Inputs, each: Each, unread: dict[Any, Row]
) -> tuple[dict[str, set[Source]], dict[Source, list[Piece]]]:
    """Return the GNSS files of each station code, and what every GNSS file holds."""
    named = [
        s
        for o in inputs.overrides
        if "gnss" in o.settings
        for s in find_sources(o.settings["gnss"], job.out)
    ]
    antennas: dict[str, set[Source]] = defaultdict(set)
    series: dict[Source, list[Piece]] = {}
    for source, found, reason in each(
        "GNSS", scan_waveforms, sorted({*inputs.gnss, *named})
    ):
        if reason is not None and source in named:
            raise BaselineError(f"the overrides' GNSS file {source.label}: {reason}")
        if reason is not None:
            unread[source.path] = failure_row(source.label, reason)
            continue
        series[source] = found
        for piece in found if source in inputs.gnss else ():
            antennas[piece.station[1].upper()].add(source)
    return antennas, series


def _distinct(pieces: list[Piece], each: Each) -> list[Piece]:
    """Give excerpts the digest of their samples, and drop duplicate pieces."""
    excerpts = [piece for piece in pieces if piece.is_excerpt]
    pieces = [piece for piece in pieces if not piece.is_excerpt] + [
        replace(piece, digest=found or "")
        for piece, found, _ in each("windows", values_digest, excerpts)
    ]
    groups = twins(pieces)
    unsure = [
        piece
        for group in groups
        if len({p.digest for p in group}) > 1
        for piece in group
    ]
    values = {
        piece: found
        for piece, found, _ in each("duplicates", values_digest, unsure)
        if found
    }
    repeated = set()
    for group in groups:
        firsts = {values.get(piece, piece.digest): piece for piece in reversed(group)}
        repeated |= set(group) - set(firsts.values())
    return [piece for piece in pieces if piece not in repeated]


def _with_settings(
    job: Job,
    tasks: list[Task],
    inputs: Inputs,
    antennas: dict[str, set[Source]],
    series: dict[Source, list[Piece]],
) -> list[Task]:
    """Give each task its overrides and GNSS files; refuse what serves no task."""
    used: set[int] = set()
    result = []
    for task in tasks:
        first = task.pieces[0]
        # Without origin times, a record may start some minutes after its earthquake.
        span = (
            (task.window.origin,) * 2 if task.window else (first.start - 300, first.end)
        )
        own = settings_for(inputs.overrides, used, task.sensor, *span)
        files = (
            find_sources(own["gnss"], job.out)
            if "gnss" in own
            else [
                source
                for source in sorted(antennas.get(first.station[1].upper(), ()))
                if any(
                    p.start < task.pieces[-1].end and p.end > first.start
                    for p in series[source]
                )
            ]
        )
        task = replace(
            task, settings=own, gnss=tuple((s, series[s][0].digest) for s in files)
        )
        _check_settings(job, task)
        result.append(task)
    for override in inputs.overrides:
        if override.line not in used:
            raise BaselineError(
                f"line {override.line} of the overrides, {override.key!r}, matches no "
                "record. Name a station as STA, NET.STA or NET.STA.LOC, and check its "
                "event."
            )
    if inputs.gnss and not any(task.gnss for task in result):
        raise BaselineError(
            "no series in gnss= has the station code and the time of a record. The "
            "column 'gnss' of overrides= pairs a station with an antenna of another "
            "name."
        )
    known = job.parameters["offset"] if job.command == "displacement" else None
    for key in set(known or ()) - {piece.id for task in tasks for piece in task.pieces}:
        raise BaselineError(
            f"{argument('offset')} names {key!r}, which matches no trace. Check its id."
        )
    return result


def _check_settings(job: Job, task: Task) -> None:
    method = job.options(task).get("method")
    applies = {
        ("window_before", "window_after"): task.window is not None,
        ("pre_event",): job.command != "causal",
        ("coda_start",): method in tilt_methods(),
        (*OFFSETS, "sigma_m"): method == "auto",
        ("gnss",): job.command == "displacement",
    }
    for keys, possible in applies.items():
        if not possible and (given := [key for key in keys if key in task.settings]):
            raise BaselineError(
                f"the overrides give {task.sensor} a {given[0]}, which this run cannot "
                f"use: windows need {argument('event')}, a coda needs a tilt method, "
                f"a known offset needs {argument('method', 'auto')}, and GNSS needs "
                "the displacement command."
            )
