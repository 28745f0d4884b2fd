"""Process a chain of tasks, in whichever process is given it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from obspy import UTCDateTime

from ...errors import BaselineError
from ...flags import UNRELIABLE, as_flag
from ...plugin.continuous import ChannelState
from ...results.offsets import offsets
from ...results.summary import summary_row
from ...spelling import in_use
from ..files import safe_name, write_result
from ..inputs.plan import Task
from ..output import store
from ..output.rows import Row
from .correct import Corrected, correct
from .job import Job, inputs_of


class Done(NamedTuple):
    """A task's rows of the two tables, and whether they are an earlier run's."""

    rows: list[Row]
    offsets: list[Row]
    was_kept: bool


def process(job: Job, chain: Sequence[Task]) -> list[Done]:
    """Do the tasks that are missing or outdated.

    A filter's state is not stored. It is regained by running the earlier tasks again,
    without writing them.
    """
    fingerprints = job.fingerprints(chain)
    earlier = [_earlier_record(job, task) for task in chain]
    current = [
        _is_current(job, *each)
        for each in zip(chain, earlier, fingerprints, strict=True)
    ]
    state: dict[str, ChannelState] = {}
    results = []
    for index, (task, record) in enumerate(zip(chain, earlier, strict=True)):
        for piece in task.pieces:
            if piece.id in task.previous_ends and piece.id not in state:
                state[piece.id] = ChannelState(
                    UTCDateTime(task.previous_ends[piece.id] + piece.delta)
                )
        if not current[index]:
            _remove(job, task, record)
            record = _stored(
                job, task, correct(job, task, state, job.figures), fingerprints[index]
            )
        elif not all(current[index:]):
            correct(job, task, state, False)
        results.append(Done(record["rows"], record["offsets"], current[index]))
    return results


def _earlier_record(job: Job, task: Task) -> dict[str, Any]:
    try:
        return store.read_json(store.record_path(job.out, task.name))
    except BaselineError:
        return {"fingerprint": None, "traces": []}


def _is_current(job: Job, task: Task, record: dict[str, Any], fingerprint: str) -> bool:
    figures = record.get("figures", [task.name])
    drawn = figures and all(store.figure_path(job.out, n).exists() for n in figures)
    return (
        record["fingerprint"] == fingerprint
        and record.get("spelling") in (None, _spelling())
        and (drawn or not job.figures or not record["traces"])
        and all(store.is_intact(job.out, entry) for entry in record["traces"])
    )


def _spelling() -> str:
    return type(in_use()).__name__


def _remove(job: Job, task: Task, record: dict[str, Any]) -> None:
    """Delete what a record lists. It goes last, so that nothing is left unlisted."""
    for entry in record["traces"]:
        store.waveform_path(job.out, entry["file"]).unlink(missing_ok=True)
    # Earlier releases did not list their one figure.
    for name in record.get("figures", [task.name] if record["traces"] else []):
        store.figure_path(job.out, name).unlink(missing_ok=True)
    store.record_path(job.out, task.name).unlink(missing_ok=True)


def _stored(
    job: Job, task: Task, result: Corrected, fingerprint: str
) -> dict[str, Any]:
    """Write a task's waveforms, its figure and then its record; return that record."""
    labels = {piece.id: piece.source.label for piece in reversed(task.pieces)}
    entries, rows = [], list(result.failures)
    for index, trace in enumerate(result.stream):
        segment = sum(other.id == trace.id for other in result.stream[:index])
        name = f"{safe_name(trace.id)}__{task.stamp}" + f".{segment + 1}" * bool(
            segment
        )
        entries.append(store.write_trace(trace, job.out, name, job.format))
        said = [note.message for note in result.notes if note.subject == trace.id]
        said += store.shortened_codes(trace, job.format)
        extra = [
            text for text in dict.fromkeys(said) if as_flag(text).code != UNRELIABLE
        ]
        own = {"warnings": " ".join(f"{text.rstrip('.')}." for text in extra) or None}
        rows.append({**summary_row(trace), **own, "file": labels[trace.id]})
    if result.figure:
        write_result(job.out, store.figure_path(job.out, task.name), result.figure)
    record = {
        **job.description(),
        "parameters": job.options(task),
        "fingerprint": fingerprint,
        "inputs": inputs_of(task),
        "traces": entries,
        "figures": [task.name] * bool(result.figure),
        "rows": rows,
        "offsets": [] if job.command == "causal" else list(offsets(result.stream)),
    }
    # Only a record with messages has to be redone for another front end.
    if any(row["reason"] or row["warnings"] for row in rows):
        record["spelling"] = _spelling()
    store.write_json(store.record_path(job.out, task.name), record)
    return record
