"""Look through a run's inputs, and turn them into its tasks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path

from ...errors import BaselineError, repeat
from ...event_steps.choose_method import tilt_methods
from ...flags import Flag
from ...formats.gnss.sites import DEFAULT_DISTANCE, Site
from ...intake.grouping import sensor_name
from ...intake.headers import not_integrals
from ...intake.hypocentres import Place
from ...spelling import argument
from ..output.rows import Row, failure_row
from ..running.job import Job
from ..running.pool import Found, Pool
from .antennas import Solution, paired_solutions, scan_solution
from .event_pieces import Events
from .metadata import MetadataIndex, scan_metadata
from .overrides import OFFSETS, Override, given_place, settings_for, unmatched_channels
from .paths import find_sources
from .pieces import Piece, Source, scan_waveforms, values_digest
from .plan import Task, make_tasks, twins

#: Seconds by which a record may start after the earthquake that an override names.
_LATEST_START = 300.0


@dataclass(frozen=True)
class Inputs:
    """All that a run is given to read."""

    waveforms: list[Source]
    metadata: list[Source]
    gnss: list[Source]
    events: Events | None
    overrides: list[Override]


def plan_run(
    job: Job, inputs: Inputs, pool: Pool
) -> tuple[list[Task], list[Row], set[str]]:
    """Read the headers of all inputs, and sort them into tasks.

    Return the tasks, a row of the summary for each file that cannot be read and for
    each earthquake without data, and the names of all the sensors that were found.
    """
    # One folder may hold several kinds of file; each fails only if it is none of them.
    unread: dict[Path, Row] = {}
    of_motion, of_gnss, _ = job.columns

    def scanned(
        title: str, scan: Callable[[Source], Found], sources: Sequence[Source]
    ) -> dict[Source, Found]:
        results = {}
        for source, found in pool.each(title, scan, sources):
            if isinstance(found, Flag):
                words = found.replace(str(source.path), source.label)
                words = words.removeprefix(f"{source.path.name}: ")
                unread[source.path] = failure_row(source.label, Flag(found.code, words))
            else:
                results[source] = found
        return dict(sorted(results.items()))

    metadata = scanned("metadata", scan_metadata, inputs.metadata)
    named = {
        source
        for row in inputs.overrides
        if "gnss" in row.settings
        for source in find_sources(row.settings["gnss"], job.out)
    }
    series = [replace(s, columns=of_gnss) for s in {*inputs.gnss, *named}]
    solutions = scanned("GNSS", scan_solution, sorted(series))
    needed = named if solutions.keys() & inputs.gnss else named | {*inputs.gnss}
    for source in sorted(needed - solutions.keys()):
        reason = unread[source.path]["reason"]
        raise BaselineError(
            f"the GNSS file {source.label} cannot be read: {reason}", code="unreadable"
        )
    repeat(doubt for solution in solutions.values() for doubt in solution.doubts)
    others = {source.path for source in (*metadata, *solutions)}
    candidates = [
        replace(source, columns=of_motion)
        for source in inputs.waveforms
        if source.path not in others
    ]
    if not candidates and not inputs.events:
        raise BaselineError("the inputs hold no waveforms. Give the waveform files.")
    scan = partial(scan_waveforms, for_windows=inputs.events is not None)
    waveforms = scanned("headers", scan, candidates)
    for source in (*metadata, *solutions, *waveforms):
        unread.pop(source.path, None)
    pieces = _without_integrals([piece for own in waveforms.values() for piece in own])
    sensors = {sensor_name(piece.id) for piece in pieces}
    failures, index = list(unread.values()), MetadataIndex(metadata.values())

    def place_of(piece: Piece) -> Place | None:
        span = piece.start - _LATEST_START, piece.end
        given = given_place(inputs.overrides, sensor_name(piece.id), *span)
        return given or index.place(piece)

    if inputs.events:
        whole, (pieces, missing) = pieces, inputs.events.cut(pieces, place_of)
        if not pieces and not failures:
            raise inputs.events.none_recorded(whole, place_of)
        failures += missing
    tasks = make_tasks(_distinct(pieces, pool), index, job.command != "causal")
    tasks = _with_settings(job, tasks, inputs.overrides)
    if solutions:
        tasks = [_with_gnss(job, t, inputs, solutions, place_of) for t in tasks]
    is_all_read = inputs.gnss and solutions.keys() >= {*inputs.gnss}
    if is_all_read and tasks and not any(task.gnss for task in tasks):
        raise BaselineError(
            f"no series in {argument('gnss')} has the time of a record, and either its "
            f"station code or a place within {_gnss_limit(job):g} km of it. Raise "
            f"{argument('gnss_distance')}, or pair them in the column 'gnss' of "
            f"{argument('overrides')}."
        )
    return tasks, failures, sensors


def _without_integrals(pieces: list[Piece]) -> list[Piece]:
    """Keep the acceleration of a record that is there as AT2, VT2 and DT2 files."""
    records = [(piece.id, piece.start) for piece in pieces]
    return list(compress(pieces, not_integrals(records, [p.order for p in pieces])))


def _distinct(pieces: list[Piece], pool: Pool) -> list[Piece]:
    """Drop each piece that repeats another, as when a record was downloaded twice.

    Pieces of one channel and span are the same if their files are, or else their
    samples. A window of a long file first gets the digest of its samples.
    """
    excerpts = [piece for piece in pieces if piece.is_excerpt]
    pieces = [piece for piece in pieces if not piece.is_excerpt] + [
        replace(piece, digest=str(found))
        for piece, found in pool.each("windows", values_digest, excerpts)
    ]
    groups = twins(pieces)
    differing = [group for group in groups if len({p.digest for p in group}) > 1]
    unsure = [piece for group in differing for piece in group]
    values = {
        piece: found
        for piece, found in pool.each("duplicates", values_digest, unsure)
        if not isinstance(found, Flag)
    }
    repeated = set()
    for group in groups:
        firsts = {values.get(piece, piece.digest): piece for piece in reversed(group)}
        repeated |= set(group) - set(firsts.values())
    return [piece for piece in pieces if piece not in repeated]


def _gnss_limit(job: Job) -> float:
    limit = job.parameters.get("gnss_distance")
    return DEFAULT_DISTANCE if limit is None else limit


def _with_gnss(
    job: Job,
    task: Task,
    inputs: Inputs,
    solutions: dict[Source, Solution],
    place_of: Callable[[Piece], Place | None],
) -> Task:
    """Give a task the GNSS files that its override names, or those of its antenna."""
    if "gnss" in task.settings:
        named = find_sources(task.settings["gnss"], job.out)
        return replace(task, gnss=tuple(solutions[source] for source in named))
    first = task.pieces[0]
    files = paired_solutions(
        Site(first.station[1], *place_of(first) or ()),
        (first.start, max(piece.end for piece in task.pieces)),
        [solutions[source] for source in inputs.gnss if source in solutions],
        _gnss_limit(job),
    )
    return replace(task, gnss=tuple(files))


def _with_settings(
    job: Job, tasks: list[Task], overrides: Sequence[Override]
) -> list[Task]:
    """Give each task its overrides; refuse those that serve no task."""
    used: set[int] = set()
    result = []
    for task in tasks:
        span = task.pieces[0].start - _LATEST_START, task.pieces[0].end
        if task.window:
            span = task.window.origin, task.window.origin
        settings, lines = settings_for(overrides, task.sensor, *span)
        used |= lines
        result.append(replace(task, settings=settings))
        _check_settings(job, result[-1])
    for override in overrides:
        if override.line not in used:
            raise BaselineError(
                f"line {override.line} of the overrides, {override.key!r}, matches no "
                "record. Name a station as STA, NET.STA or NET.STA.LOC, and check its "
                "channel and event."
            )
    known = job.parameters["offset"] if job.command == "displacement" else None
    for key in set(known or ()) - {piece.id for task in tasks for piece in task.pieces}:
        raise BaselineError(
            f"{argument('offset')} names {key!r}, which matches no trace. Check its id."
        )
    return result


def _check_settings(job: Job, task: Task) -> None:
    """Refuse a station's settings that its command or its channels cannot use."""
    method = job.options(task).get("method")
    needs = {
        ("window_before", "window_after"): (task.window, argument("event")),
        ("pre_event",): (job.command != "causal", "an event method"),
        ("coda_start",): (method in tilt_methods(), "a tilt method"),
        (*OFFSETS, "sigma_m"): (method == "auto", argument("method", "auto")),
        ("gnss",): (job.command == "displacement", "the displacement command"),
    }
    for keys, (is_met, need) in needs.items():
        if not is_met and (given := [key for key in keys if key in task.settings]):
            raise BaselineError(
                f"the overrides give {task.sensor} a {given[0]}, which needs {need}."
            )
    channels = {seed_id.rpartition(".")[2] for seed_id in task.channels}
    for channel in unmatched_channels(task.settings, channels):
        raise BaselineError(
            f"the overrides give {task.sensor} an angle for the channel {channel}, but "
            f"its channels are {', '.join(sorted(channels))}."
        )
