"""Read one task's traces, and call its method with the station's own settings."""

import io
import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from itertools import chain

import numpy as np
from obspy import Stream, UTCDateTime

from ...causal_steps.run_filter import ChannelState
from ...errors import BaselineError, Collected, collect_warnings, naming
from ...flags import Flag
from ...instrument.catalog import Catalog, InventoryLike, read_metadata
from ...intake.hypocentres import HYPOCENTRE_HEADER, hypocentre_of
from ...intake.orientation import PLACEMENT, orientation_of
from ...plugin.wrapper import plain
from ...spelling import argument
from ..files import EXCLUSIVE
from ..inputs.antennas import read_solution
from ..inputs.overrides import OFFSETS, Settings, placement
from ..inputs.pieces import read_pieces
from ..inputs.plan import Task
from ..inputs.windows import Window
from ..output.rows import EXCLUDED, Row
from .attribution import HIDDEN, add_flag, attribution
from .commands import COMMANDS
from .job import Job, Options

#: The state of each channel's causal filter.
State = dict[str, ChannelState]


@dataclass
class Corrected:
    """A task's traces in each output, the rows of the others, and what was said."""

    streams: list[Stream] = field(default_factory=list)
    failures: list[Row] = field(default_factory=list)
    notes: list[Collected] = field(default_factory=list)
    figure: bytes = b""


def correct(
    job: Job, task: Task, states: Mapping[str | None, State], draw: bool
) -> Corrected:
    """Read a task's traces, and correct them once for each quantity to be written.

    ``states`` has an entry for each quantity, with the state that the causal filter
    carries from task to task. A channel that is refused is left out and gets a row of
    the summary. With ``draw``, the figure of the first quantity is made.
    """
    result, channels, refused = Corrected(), task.channels, {}
    if "exclude" in task.settings:
        refused = dict.fromkeys(channels, Flag(EXCLUDED, task.settings["exclude"]))
    raw = Stream()
    for seed_id in (name for name in channels if name not in refused):
        try:
            traces, said = read_pieces(channels[seed_id])
            raw.extend(traces)
            result.notes += [Collected(seed_id, note) for note in said]
        except BaselineError as error:
            refused[seed_id] = Flag(error.code, str(error))
    if task.settings:
        for trace in raw:
            trace.stats[PLACEMENT] = placement(task.settings, trace.stats.channel)

    for count, (output, state) in enumerate(states.items(), 1):
        stream, figure = raw if count == len(states) else raw.copy(), io.BytesIO()
        own: Options = {"output": output, "plot": draw and count == 1 and figure}
        if job.command == "causal":
            own["state"] = state
        result.notes += _call_method(job, task, stream, own, refused)
        result.figure += figure.getvalue()
        result.streams.append(stream)
    if task.window:
        refused = _attributed(result.streams, task.window, refused)
    for trace in chain(*result.streams):
        trace.stats.pop(PLACEMENT, None)
        if found := task.window.hypocentre if task.window else hypocentre_of(trace):
            trace.stats[HYPOCENTRE_HEADER] = plain(asdict(found))
    if not result.streams[0]:
        result.figure = b""
    result.failures = [task.failure(*channel) for channel in refused.items()]
    return result


def _call_method(
    job: Job, task: Task, stream: Stream, own: Options, refused: dict[str, Flag]
) -> list[Collected]:
    """Call the method on a stream, and return its warnings.

    If it refuses a channel, that one moves from the stream to ``refused``, and the
    method is called again on the rest.
    """
    while True:
        stream.traces = [trace for trace in stream if trace.id not in refused]
        if not stream:
            return []
        try:
            options = _options(job, task, stream) | own
            lock = EXCLUSIVE if own["plot"] else nullcontext()
            with collect_warnings() as warnings, lock:
                COMMANDS[job.command](stream, **options)
            return warnings
        except BaselineError as raised:
            # Of several failures, the first is dealt with in this round.
            first = raised.__cause__
            error = first if isinstance(first, BaselineError) else raised
            ids = [trace.id for trace in stream]
            named = [seed_id for seed_id in ids if seed_id == error.subject]
            refused |= dict.fromkeys(named or ids, Flag(error.code, error.cause))


def _attributed(
    streams: list[Stream], window: Window, refused: dict[str, Flag]
) -> dict[str, Flag]:
    """Check that a result shows the earthquake that its window was cut for.

    A result that shows another earthquake is dropped, and a doubtful one is flagged.
    Return the refused channels, except where the earthquake was expected to be too weak
    to see, since that is no failure.
    """
    flag = attribution(streams[0], window) if streams[0] else None
    if flag and flag.code in HIDDEN:
        refused = refused | {trace.id: flag for trace in streams[0]}
        for stream in streams:
            stream.clear()
    elif flag:
        for trace in chain(*streams):
            add_flag(trace, flag)
    cut_short = (
        f" The window ends where the earthquake at {window.ended_by} arrives; "
        f"{argument('window')} sets another end."
    )
    return {
        seed_id: Flag(reason.code, reason + cut_short)
        if window.ended_by and reason.code == "no_coda"
        else reason
        for seed_id, reason in refused.items()
        if not (window.may_be_hidden and reason.code in HIDDEN)
    }


def _options(job: Job, task: Task, stream: Stream) -> Options:
    """Return the arguments of the method for one sensor."""
    with EXCLUSIVE:
        inventory = [read_metadata(source.path) for source, _ in task.metadata]
    options, own = job.options(task), task.settings
    options["inventory"] = inventory if job.has_inventory else None
    if task.window:
        options["event"] = UTCDateTime(task.window.arrival)
    if "pre_event" in own:
        options["pre_event"] = own["pre_event"]
    if "coda_start" in own:
        options["coda"] = own["coda_start"], own["coda_end"]
    if job.command != "displacement":
        return options
    if task.gnss:
        options["gnss"] = sum((read_solution(s.source)[0] for s in task.gnss), Stream())
    if "gnss" in own and options["method"] == "gnss":
        options["gnss_distance"] = math.inf  # the user has paired them
    known = _known_offsets(stream, options["inventory"], own)
    known = (options["offset"] or {}) | known
    options["offset"] = {t.id: known[t.id] for t in stream if t.id in known} or None
    sigma = own.get("sigma_m", options["offset_sigma"])
    options["offset_sigma"] = sigma if options["offset"] else None
    return options


def _known_offsets(
    stream: Stream, inventory: InventoryLike, own: Settings
) -> dict[str, float]:
    """Project an offset that is given in east, north and up onto the channels."""
    given = np.array([own.get(key, np.nan) for key in OFFSETS])
    if not np.isfinite(given).any():
        return {}
    catalog, known = Catalog(inventory), {}
    for trace in stream:
        orientation = orientation_of(trace, catalog, stream)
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
