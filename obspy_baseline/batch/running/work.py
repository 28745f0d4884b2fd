"""Process a chain of tasks, in whichever process is given it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from obspy import Stream, UTCDateTime

from ...causal_steps.run_filter import ChannelState
from ...errors import BaselineError, collect_warnings
from ...flags import UNRELIABLE, as_flag
from ...results.offsets import offsets
from ...results.summary import summary_row
from ...spelling import in_use
from ..files import safe_name, write_result
from ..inputs.plan import Task
from ..output import store
from ..output.rows import Row
from ..output.store import Stored
from .correct import Corrected, State, correct
from .extras import Measured, decimate, measure, turn
from .job import Job, inputs_of


class Done(NamedTuple):
    """A task's rows of each table, its figures, and whether they were kept."""

    rows: list[Row]
    offsets: Sequence[Row] = ()
    flatfile: Sequence[Row] = ()
    spectra: Sequence[Row] = ()
    figures: Sequence[str] = ()
    was_kept: bool = False


def process(job: Job, chain: Sequence[Task]) -> list[Done]:
    """Do the tasks that are missing or outdated.

    A filter's state is not stored. It is regained by running the earlier tasks again,
    without writing them.
    """
    fingerprints = job.fingerprints(chain)
    earlier = [_earlier_record(job, task) for task in chain]
    current = list(map(partial(_is_current, job), earlier, fingerprints))
    states: dict[str | None, State] = {output: {} for output in job.outputs}
    results = []
    for index, (task, record) in enumerate(zip(chain, earlier, strict=True)):
        for piece in (p for p in task.pieces if p.id in task.previous_ends):
            expected = UTCDateTime(task.previous_ends[piece.id] + piece.delta)
            for state in states.values():
                state.setdefault(piece.id, ChannelState(expected))
        if not current[index]:
            _remove(job, task, record)
            corrected = correct(job, task, states, job.figures)
            record = _stored(job, task, corrected, fingerprints[index])
        elif not all(current[index:]):
            correct(job, task, states, False)
        tables = (record.get(name, []) for name in Done._fields[:-1])
        results.append(Done._make([*tables, current[index]]))
    return results


def _earlier_record(job: Job, task: Task) -> Stored:
    try:
        record = store.read_json(store.record_path(job.out, task.name))
    except BaselineError:
        return {"fingerprint": None, "traces": [], "figures": []}
    # Earlier releases did not list their one figure.
    return {"figures": [task.name] if record["traces"] else [], **record}


def _is_current(job: Job, record: Stored, fingerprint: str) -> bool:
    """Tell whether a stored record is what the task would give, with all its files."""
    figures = [store.figure_path(job.out, name) for name in record["figures"]]
    drawn = figures and all(path.exists() for path in figures)
    return (
        record["fingerprint"] == fingerprint
        and record.get("spelling") in (None, _spelling())
        and (drawn or not job.figures or not record["traces"])
        and all(store.is_intact(job.out, entry) for entry in record["traces"])
    )


def _spelling() -> str:
    """Name the front end, whose wording of arguments the stored messages have."""
    return type(in_use()).__name__


def _remove(job: Job, task: Task, record: Stored) -> None:
    """Delete a task's waveforms and figures, and then the record that lists them.

    In this order, a run that is killed leaves no file that nothing lists.
    """
    for entry in record["traces"]:
        store.waveform_path(job.out, entry["file"]).unlink(missing_ok=True)
    for name in record["figures"]:
        store.figure_path(job.out, name).unlink(missing_ok=True)
    store.record_path(job.out, task.name).unlink(missing_ok=True)


def _stored(job: Job, task: Task, result: Corrected, fingerprint: str) -> Stored:
    """Write a task's waveforms, its figures and then its record; return that record."""
    shown, measured = result.streams[0], Measured()
    recorded_ids = [trace.id for trace in shown]
    with collect_warnings() as of_sensor:
        # The tables describe the waveforms as they are written.
        for stream in filter(None, result.streams):
            if job.azimuth is not None:
                turn(stream, job.azimuth)
            if job.sampling_rate:
                for trace in stream:
                    decimate(trace, job.sampling_rate)
        if job.measures and shown:
            measured = measure(shown, job.measures, job.figures)
        rows = [summary_row(trace) for trace in shown]
        vectors = [] if job.command == "causal" else list(offsets(shown))
        entries = list(_written(job, task, result.streams))
    for row, trace, seed_id in zip(rows, shown, recorded_ids, strict=True):
        said = [note.message for note in result.notes if note.subject == seed_id]
        said += [note.message for note in of_sensor]
        said += store.shortened_codes(trace, job.format)
        extra = [t for t in dict.fromkeys(said) if as_flag(t).code != UNRELIABLE]
        row["warnings"] = " ".join(f"{text.rstrip('.')}." for text in extra) or None
        row["file"] = task.channels[seed_id][0].source.label
    figures = {task.name: result.figure, f"{task.name}.spectra": measured.figure}
    for name in filter(figures.get, figures):
        write_result(job.out, store.figure_path(job.out, name), figures[name])
    record: Stored = {
        **job.description(),
        "parameters": job.options(task) | job.extras,
        "fingerprint": fingerprint,
        "inputs": inputs_of(task),
        "traces": entries,
        "figures": list(filter(figures.get, figures)),
        "rows": [*result.failures, *rows],
        "offsets": vectors,
    }
    if job.measures:
        record |= {"flatfile": measured.flatfile, "spectra": measured.spectra}
    # Only a record with messages has to be redone for another front end.
    if any(row["reason"] or row["warnings"] for row in record["rows"]):
        record["spelling"] = _spelling()
    store.write_json(store.record_path(job.out, task.name), record)
    return record


def _written(job: Job, task: Task, streams: list[Stream]) -> Iterator[Stored]:
    """Write the traces of each quantity, and yield their entries of the record."""
    for output, stream in zip(job.outputs, streams, strict=True):
        segments = Counter[str]()
        for trace in stream:
            segments[trace.id] += 1
            name = f"{safe_name(trace.id)}__{task.stamp}"
            name += f".{segments[trace.id]}" if segments[trace.id] > 1 else ""
            name += f".{output}" if len(job.outputs) > 1 else ""
            yield store.write_trace(trace, job.out, name, job.format)
