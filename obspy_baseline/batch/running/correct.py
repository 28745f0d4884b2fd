"""Read one task's traces, and call its method with the station's own settings."""

import io
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ...errors import BaselineError, Collected, collect_warnings, naming
from ...flags import Flag
from ...instrument.catalog import Catalog, InventoryLike, read_metadata
from ...intake.hypocentres import HYPOCENTRE_HEADER, hypocentre_of
from ...intake.orientation import orientation_of
from ...plugin.wrapper import plain
from ...spelling import argument
from ..files import EXCLUSIVE
from ..inputs.overrides import OFFSETS
from ..inputs.pieces import Piece, read_pieces
from ..inputs.plan import Task
from ..inputs.windows import Window
from ..output.rows import EXCLUDED, Row, failure_row
from ..reading import read_waveforms
from .attribution import HIDDEN, add_flag, attribution
from .commands import COMMANDS
from .job import Job

#: Seconds after the origin within which a trigger can be that earthquake's.
_LATEST_TRIGGER = 120.0


@dataclass
class Corrected:
    """A task's corrected traces, the rows of the others, and what was said of them."""

    stream: Stream = field(default_factory=Stream)
    failures: list[Row] = field(default_factory=list)
    notes: list[Collected] = field(default_factory=list)
    figure: bytes = b""


def correct(job: Job, task: Task, state: dict[str, Any], draw: bool) -> Corrected:
    """Correct a sensor's traces, leaving out those that are refused."""
    result = Corrected()
    waiting: dict[str, list[Piece]] = {}
    for piece in task.pieces:
        waiting.setdefault(piece.id, []).append(piece)

    def refuse(seed_id: str, reason: Flag) -> None:
        first = waiting.pop(seed_id)[0]
        result.failures.append(
            failure_row(first.source.label, reason, seed_id, UTCDateTime(first.start))
        )

    if "exclude" in task.settings:
        for seed_id in list(waiting):
            refuse(seed_id, Flag(EXCLUDED, task.settings["exclude"]))
            result.failures[-1]["status"] = EXCLUDED
        return result
    for seed_id, pieces in list(waiting.items()):
        try:
            traces, said = _read(pieces)
            result.stream += traces
            result.notes += [Collected(seed_id, note) for note in said]
        except BaselineError as error:
            refuse(seed_id, Flag(error.code, str(error)))
    while waiting:
        try:
            options, figure = _options(job, task, result.stream, state), io.BytesIO()
            with collect_warnings() as warnings:
                if draw:
                    with EXCLUSIVE:
                        COMMANDS[job.command](result.stream, plot=figure, **options)
                else:
                    COMMANDS[job.command](result.stream, **options)
            result.notes += warnings
            result.figure = figure.getvalue()
            break
        except BaselineError as error:
            reason = Flag(error.code, str(error).removeprefix(f"{error.subject}: "))
            for seed_id in (
                [error.subject] if error.subject in waiting else list(waiting)
            ):
                refuse(seed_id, reason)
            result.stream = Stream([t for t in result.stream if t.id in waiting])
    if task.window and result.stream:
        flag = attribution(result.stream, task.window)
        if flag and flag.code in HIDDEN:
            for seed_id in list(waiting):
                refuse(seed_id, flag)
            result.stream, result.figure = Stream(), b""
        for trace in result.stream if flag else ():
            add_flag(trace, flag)
    _name_earthquake(result, task.window)
    return result


def _name_earthquake(result: Corrected, window: Window | None) -> None:
    """Store each trace's earthquake, and let the failures allow for the window."""
    for trace in result.stream:
        hypocentre = window.hypocentre if window else hypocentre_of(trace)
        if hypocentre is not None:
            trace.stats[HYPOCENTRE_HEADER] = plain(asdict(hypocentre))
    if window and window.may_be_hidden:
        result.failures = [row for row in result.failures if row["flags"] not in HIDDEN]
    for row in result.failures:
        if window and window.ended_by and row["flags"] == "no_coda":
            row["reason"] += (
                f" The window ends where the earthquake at {window.ended_by} arrives; "
                f"{argument('window')} sets another end."
            )


def _read(pieces: list[Piece]) -> tuple[Stream, list[str]]:
    """Read a channel; of a window with gaps, only the stretch with the earthquake."""
    traces, said = read_pieces(pieces)
    stream, window = Stream(traces), pieces[0].window
    if window is None or len(stream) == 1:
        return stream, said
    origin = UTCDateTime(window.arrival)

    def shaking(trace: Trace) -> float:
        first = max(round((origin - trace.stats.starttime) / trace.stats.delta), 0)
        last = round(
            (origin + _LATEST_TRIGGER - trace.stats.starttime) / trace.stats.delta
        )
        samples = trace.data[first : max(last, 0)]
        return float(np.ptp(samples.astype(float))) if len(samples) else 0.0

    # An earlier trigger is the origin's own, unless it holds next to no shaking.
    stream.sort(["starttime"])
    sizes = [shaking(trace) for trace in stream]
    chosen = next(
        t for t, size in zip(stream, sizes, strict=True) if size >= max(sizes) / 10
    )
    span = f"{chosen.stats.starttime} to {chosen.stats.endtime}"
    words = f"the window holds {len(stream)} stretches that do not join; {span} is used"
    return Stream([chosen]), [*said, words]


def _options(
    job: Job, task: Task, stream: Stream, state: dict[str, Any]
) -> dict[str, Any]:
    with EXCLUSIVE:
        inventory = [read_metadata(source.path) for source, _ in task.metadata]
    options, own = job.options(task), task.settings
    options["inventory"] = inventory if job.has_inventory else None
    if job.command == "causal":
        return {**options, "state": state}
    if task.window:
        options["event"] = UTCDateTime(task.window.arrival)
    if "pre_event" in own:
        options["pre_event"] = own["pre_event"]
    if "coda_start" in own:
        options["coda"] = own["coda_start"], own["coda_end"]
    if job.command != "displacement":
        return options
    if task.gnss:
        series = Stream(
            [
                trace
                for source, _ in task.gnss
                for trace in read_waveforms(source.path)[0]
            ]
        )
        code = stream[0].stats.station.upper()
        options["gnss"] = (
            Stream([t for t in series if t.stats.station.upper() == code]) or series
        )
    known = {
        **(options["offset"] or {}),
        **_known_offsets(stream, options["inventory"], own),
    }
    options["offset"] = {t.id: known[t.id] for t in stream if t.id in known} or None
    options["offset_sigma"] = (
        own.get("sigma_m", options["offset_sigma"]) if options["offset"] else None
    )
    return options


def _known_offsets(
    stream: Stream, inventory: InventoryLike, own: Any
) -> dict[str, float]:
    """Project an offset that is given in east, north and up onto the channels."""
    given = np.array([own.get(key, np.nan) for key in OFFSETS])
    if not np.isfinite(given).any():
        return {}
    catalog, known = Catalog(inventory), {}
    for trace in stream:
        orientation = orientation_of(trace, catalog)
        if orientation.horizontal and np.isnan(given[:2]).all():
            continue
        direction = orientation.direction()
        needed = np.ones(3, bool) if direction is None else np.abs(direction) > 0.03
        if direction is not None and np.isfinite(given[needed]).all():
            known[trace.id] = float(direction[needed] @ given[needed])
        elif np.isfinite(given[needed]).any():
            with naming(trace.id):
                raise BaselineError(
                    "the overrides' offset cannot be turned onto this channel. Give "
                    "both east_m and north_m, and the channel's azimuth.",
                    code="no_orientation",
                )
    return known
