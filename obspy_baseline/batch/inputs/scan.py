"""Look through a run's inputs, and turn them into its tasks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from obspy import UTCDateTime

from ...errors import BaselineError
from ...flags import Flag, as_flag
from ...intake.grouping import sensor_name
from ...pipeline.tilt import tilt_methods
from ...spelling import argument
from ..output.rows import Row, failure_row
from ..running.job import Job
from .overrides import OFFSETS, Override, settings_for
from .paths import find_sources
from .pieces import Piece, Source, scan_waveforms, scan_windows, values_digest
from .plan import Metadata, Task, make_tasks, scan_metadata, twins
from .windows import Window

#: Runs a function on items in the workers, and yields each with its result or reason.
Each = Callable[
    [str, Callable[[Any], Any], Sequence[Any]], Iterator[tuple[Any, Any, Any]]
]


@dataclass(frozen=True)
class Inputs:
    """All that a run is given to read."""

    waveforms: list[Source]
    #: The channels of SDS archives, each with the windows that it may cover.
    archives: list[tuple[Source, list[Window]]]
    metadata: list[Source]
    gnss: list[Source]
    windows: list[Window]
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
    if not candidates and not inputs.archives:
        raise BaselineError(
            "the inputs hold no waveforms of that time. Give the waveform files."
        )
    pieces, failures = _pieces(inputs, candidates, each, unread)
    if inputs.windows and not pieces and not unread and not failures:
        raise BaselineError(
            f"no input holds data of the earthquakes in {argument('event')}."
        )
    covered = {piece.window.origin for piece in pieces if piece.window}
    for window in inputs.windows:
        if window.origin not in covered:
            reason = Flag(
                "no_data", f"no input holds the event at {UTCDateTime(window.origin)}."
            )
            failures.append(failure_row("", reason, None, UTCDateTime(window.origin)))
    tasks = make_tasks(
        _without_duplicates(pieces, each), described, job.command != "causal"
    )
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


def _pieces(
    inputs: Inputs, files: list[Source], each: Each, unread: dict[Any, Row]
) -> tuple[list[Piece], list[Row]]:
    pieces, failures = [], []
    requests = [*((source, inputs.windows) for source in files), *inputs.archives]
    scans = (
        each("windows", scan_windows, requests)
        if inputs.windows
        else each("headers", scan_waveforms, files)
    )
    for item, found, reason in scans:
        source = item[0] if inputs.windows else item
        unread.pop(source.path, None)
        if reason is None:
            pieces += found
        else:
            failures.append(failure_row(source.label, reason))
    return _in_own_windows(pieces, inputs, files, each), failures


def _in_own_windows(
    pieces: list[Piece], inputs: Inputs, files: list[Source], each: Each
) -> list[Piece]:
    """Scan again for the stations whose overrides give them other windows."""
    kept, wanted = [], {}
    for piece in pieces:
        name, window = sensor_name(piece.id), piece.window
        if window is not None:
            own = settings_for(
                inputs.overrides, set(), name, window.origin, window.origin
            )
            window = window.spanning(own.get("window_before"), own.get("window_after"))
        if window is None or window == piece.window:
            kept.append(piece)
        else:
            wanted[name, window.origin] = window
    windows, names = sorted(set(wanted.values())), {name for name, _ in wanted}
    # A longer window may reach into any other file, but only the station's own
    # channels.
    channels = [
        source
        for source, _ in inputs.archives
        if sensor_name(".".join(source.channel[:4])) in names
    ]
    requests = [(source, windows) for source in (*files, *channels)] if wanted else []
    for _, found, _ in each("own windows", scan_windows, requests):
        kept += [
            p
            for p in found or ()
            if wanted.get((sensor_name(p.id), p.window.origin)) == p.window
        ]
    return kept


def _without_duplicates(pieces: list[Piece], each: Each) -> list[Piece]:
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
