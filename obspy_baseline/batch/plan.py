"""Sort input files into tasks: one sensor's record of one event."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from obspy import Inventory, UTCDateTime

from ..instrument.catalog import read_metadata
from ..intake.grouping import SEPARATE_EVENTS, sensor_name
from .files import EXCLUSIVE, digest, read_waveforms, safe_name

#: Network and station; ``None`` stands for any.
Station = tuple[str | None, str | None]


@dataclass(frozen=True, order=True)
class Source:
    """An input file. ``label`` is its name below the folder that the user gave."""

    label: str
    path: Path


@dataclass(frozen=True, order=True)
class Piece:
    """One channel's stretch of one file. Times are POSIX seconds."""

    start: float
    id: str
    end: float
    source: Source
    digest: str
    station: tuple[str, str]


@dataclass(frozen=True)
class Metadata:
    """A metadata file, and the stations that it describes."""

    source: Source
    digest: str
    stations: frozenset[Station]


@dataclass(frozen=True)
class Task:
    """What one worker processes at a time."""

    sensor: str
    #: The start time as it stands in file names, with a number if that is taken.
    stamp: str
    pieces: tuple[Piece, ...]
    #: Each metadata file with its digest.
    metadata: tuple[tuple[Source, str], ...]

    @property
    def name(self) -> str:
        """The file name, without extension, of the task's record and figure."""
        return f"{safe_name(self.sensor)}__{self.stamp}"


def scan_waveforms(source: Source) -> list[Piece]:
    """List a file's channels from its headers. A long gap starts another event."""
    stream, _ = read_waveforms(source.path, headonly=True)
    spans: dict[tuple[str, str, str], list[list[float]]] = defaultdict(list)
    for trace in sorted(stream, key=lambda trace: trace.stats.starttime):
        stats = trace.stats
        start, end = stats.starttime.timestamp, stats.endtime.timestamp
        known = spans[trace.id, stats.network, stats.station]
        if known and start - known[-1][1] < SEPARATE_EVENTS:
            known[-1][1] = max(known[-1][1], end)
        else:
            known.append([start, end])
    checksum = digest(source.path)
    return [
        Piece(start, seed_id, end, source, checksum, (network, station))
        for (seed_id, network, station), known in spans.items()
        for start, end in known
    ]


def scan_metadata(source: Source) -> Metadata:
    """Find out which stations a metadata file is for."""
    with EXCLUSIVE:
        content = read_metadata(source.path)
    stations: set[Station]
    if isinstance(content, Inventory):
        stations = {(net.code, station.code) for net in content for station in net}
    else:
        stations = {(epoch.codes[0], epoch.codes[1]) for epoch in content}
    return Metadata(source, digest(source.path), frozenset(stations))


def make_tasks(pieces: Iterable[Piece], metadata: Sequence[Metadata]) -> list[Task]:
    """Join the components of a sensor that cover the same time."""
    sensors: dict[str, list[list[Piece]]] = defaultdict(list)
    for piece in sorted(pieces):
        events = sensors[sensor_name(piece.id)]
        fitting = [event for event in events[-20:] if _belongs(piece, event)]
        if fitting:
            min(fitting, key=lambda event: _distance(piece, event[0])).append(piece)
        else:
            events.append([piece])
    described: dict[Station, list[tuple[Source, str]]] = defaultdict(list)
    for file in metadata:
        for key in file.stations:
            described[key].append((file.source, file.digest))

    tasks = []
    taken: Counter[tuple[str, str]] = Counter()
    for sensor, events in sorted(sensors.items()):
        for event in events:
            stamp = UTCDateTime(event[0].start).strftime("%Y%m%dT%H%M%SZ")
            taken[sensor.lower(), stamp] += 1
            if (count := taken[sensor.lower(), stamp]) > 1:
                stamp += f"-{count}"
            network, station = event[0].station
            keys = [(n, s) for n in (network, None) for s in (station, None)]
            files = sorted({file for key in keys for file in described.get(key, ())})
            members = tuple(sorted(event, key=lambda piece: piece.id))
            tasks.append(Task(sensor, stamp, members, tuple(files)))
    return tasks


def _belongs(piece: Piece, event: list[Piece]) -> bool:
    first = event[0]
    shared = min(piece.end, first.end) - max(piece.start, first.start)
    longer = max(piece.end - piece.start, first.end - first.start)
    return shared >= longer / 2 and all(other.id != piece.id for other in event)


def _distance(piece: Piece, other: Piece) -> tuple[float, bool, bool]:
    """Prefer the same span, then the same file, then the same folder."""
    apart = abs(piece.start - other.start) + abs(piece.end - other.end)
    path, other_path = piece.source.path, other.source.path
    return round(apart), path != other_path, path.parent != other_path.parent
