"""Sort the pieces of the inputs into tasks: one sensor's record of one event."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from obspy import UTCDateTime

from ...intake.grouping import sensor_name
from ..files import safe_name
from ..output.rows import Row, failure_row
from .antennas import Solution
from .metadata import MetadataIndex
from .overrides import Settings
from .pieces import Piece, Source
from .windows import Window, stamp_of

#: Seconds by which consecutive files may overlap and still be one record.
_MOST_OVERLAP = 30.0


@dataclass(frozen=True)
class Task:
    """What is corrected in one call of a method."""

    sensor: str
    #: The start or origin time as it stands in file names, numbered if that is taken.
    stamp: str
    pieces: tuple[Piece, ...]
    #: Each metadata file with its digest.
    metadata: tuple[tuple[Source, str], ...]
    #: The station's own settings, and its GNSS files.
    settings: Settings = field(default_factory=Settings)
    gnss: tuple[Solution, ...] = ()
    #: In continuous data, the POSIX time at which each channel's previous piece ended.
    previous_ends: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The file name, without extension, of the task's record and figure."""
        return f"{safe_name(self.sensor)}__{self.stamp}"

    @property
    def window(self) -> Window | None:
        """The earthquake that the task is for, if the run names any."""
        return self.pieces[0].window

    @property
    def channels(self) -> dict[str, list[Piece]]:
        """The pieces by their trace id, each channel's in the order of time."""
        ids = dict.fromkeys(piece.id for piece in self.pieces)
        return {name: [p for p in self.pieces if p.id == name] for name in ids}

    def failure(self, seed_id: str, reason: str) -> Row:
        """Return the row for one of the channels, which could not be processed."""
        first = self.channels[seed_id][0]
        return failure_row(
            first.source.label, reason, seed_id, UTCDateTime(first.start)
        )


def twins(pieces: Iterable[Piece]) -> list[list[Piece]]:
    """Group the pieces that have one channel and span, and so may be duplicates."""
    groups = defaultdict(list)
    for piece in sorted(pieces, key=_order):
        span = round(piece.start, 3), round(piece.end, 3)
        groups[piece.id, span, piece.window].append(piece)
    return [group for group in groups.values() if len(group) > 1]


def _order(piece: Piece) -> tuple[object, ...]:
    """Sort by time and channel, so that tasks do not depend on the files' order."""
    return piece.start, piece.id, piece.end, piece.source, piece.window or ()


def make_tasks(
    pieces: Iterable[Piece], metadata: MetadataIndex, join: bool
) -> list[Task]:
    """Bring together the components of a sensor that cover the same time.

    With ``join``, consecutive pieces of a channel stay in one task.
    """
    sensors: dict[str, list[list[list[Piece]]]] = defaultdict(list)
    for run in _runs(sorted(pieces, key=_order), join):
        events = sensors[sensor_name(run[0].id)]
        if fitting := [event for event in events[-20:] if _belongs(run, event)]:
            min(fitting, key=lambda event: _distance(run, event[0])).append(run)
        else:
            events.append([run])

    tasks = []
    taken: Counter[tuple[str, str]] = Counter()
    for sensor, events in sorted(sensors.items()):
        for event in events:
            first = event[0][0]
            stamp = stamp_of(first.window.origin if first.window else first.start)
            taken[sensor.lower(), stamp] += 1
            if (count := taken[sensor.lower(), stamp]) > 1:
                stamp += f"-{count}"
            members = chain(*sorted(event, key=lambda run: run[0].id))
            tasks.append(Task(sensor, stamp, tuple(members), metadata.files(first)))
    return tasks


def _runs(pieces: list[Piece], join: bool) -> list[list[Piece]]:
    """Gather the pieces of each channel into runs, each of which is one record.

    A run holds the pieces of one earthquake's window, or else, with ``join``, pieces
    that follow one another without a gap.
    """
    runs: list[list[Piece]] = []
    channels: dict[tuple[str, float | None], list[list[Piece]]] = defaultdict(list)
    for piece in pieces:
        own = channels[piece.id, piece.window.origin if piece.window else None]
        run = next(
            (r for r in own[-3:] if piece.window or (join and _follows(piece, r[-1]))),
            None,
        )
        if run is None:
            own.append(run := [])
            runs.append(run)
        run.append(piece)
    return runs


def _follows(piece: Piece, last: Piece) -> bool:
    """Tell whether a piece continues another, with no gap and little overlap."""
    shorter = min(last.end - last.start, piece.end - piece.start)
    overlap = min(_MOST_OVERLAP, shorter / 10)
    return -overlap <= piece.start - last.end < 1.5 * piece.delta


def _belongs(run: list[Piece], event: list[list[Piece]]) -> bool:
    """Tell whether a run is a further component of a sensor's record of an event."""
    first = event[0]
    if any(other[0].id == run[0].id for other in event):
        return False
    if run[0].window and first[0].window:
        return run[0].window.origin == first[0].window.origin
    shared = min(run[-1].end, first[-1].end) - max(run[0].start, first[0].start)
    return shared >= max(run[-1].end - run[0].start, first[-1].end - first[0].start) / 2


def _distance(run: list[Piece], other: list[Piece]) -> tuple[float, bool, bool]:
    """Rank the records that a run may belong to; the least is the best.

    The same time span counts first, then the same file, and then the same folder.
    """
    apart = abs(run[0].start - other[0].start) + abs(run[-1].end - other[-1].end)
    path, other_path = run[0].source.path, other[0].source.path
    return round(apart), path != other_path, path.parent != other_path.parent


def in_chains(tasks: Sequence[Task]) -> list[list[Task]]:
    """Group the tasks of continuous data that must be filtered one after another.

    The causal filter carries its state from one file into the next. A sensor's tasks
    therefore form one chain, for one worker, until all its channels have a gap.
    """
    chains: list[list[Task]] = []
    ends: dict[str, float] = {}
    open_ids: set[str] = set()
    for index, task in enumerate(tasks):
        previous = {p.id: ends[p.id] for p in task.pieces if p.id in ends}
        joins = any(
            p.id in open_ids and p.start - ends[p.id] < 1.5 * p.delta
            for p in task.pieces
        )
        # Another channel, in files of other spans, may run past this task.
        passes = any(ends[name] > task.pieces[0].start - 1 for name in open_ids)
        is_same_sensor = index > 0 and task.sensor == tasks[index - 1].sensor
        if not (is_same_sensor and (joins or passes)):
            chains.append([])
            open_ids = set()
        chains[-1].append(replace(task, previous_ends=previous))
        ends |= {piece.id: piece.end for piece in task.pieces}
        open_ids.update(task.channels)
    return chains
