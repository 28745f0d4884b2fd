"""Find the stretches of each channel that the inputs hold, and read them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ...errors import BaselineError
from ..files import digest
from ..reading import complaints, read_waveforms
from .windows import Window

#: Seconds of gap within a file from which its traces are separate triggers.
_SEPARATE_TRIGGERS = 30.0


@dataclass(frozen=True, order=True)
class Source:
    """An input file or SDS archive. ``label`` is its name below the user's folder."""

    label: str
    path: Path
    #: The network, station, location, channel and data type, within an SDS archive.
    channel: tuple[str, ...] = ()


@dataclass(frozen=True, order=True)
class Piece:
    """One channel's stretch of one source. Times are POSIX seconds."""

    start: float
    id: str
    end: float
    source: Source
    #: The SHA-256 of the file, or of the samples if only a window is read.
    digest: str
    station: tuple[str, str]
    delta: float = 0.0
    window: Window | None = None
    #: Whether the file holds other pieces too, and so is worth keeping in memory.
    is_shared: bool = False


def scan_waveforms(source: Source) -> list[Piece]:
    """List a file's channels from its headers. A long gap starts another piece."""
    stream, _ = read_waveforms(source.path, headonly=True)
    checksum = digest(source.path)
    channels: dict[str, list[Piece]] = defaultdict(list)
    for trace in sorted(stream, key=lambda trace: trace.stats.starttime):
        piece, known = _piece([trace], source, checksum), channels[trace.id]
        if known and piece.start - known[-1].end < _SEPARATE_TRIGGERS + 2 * piece.delta:
            known[-1] = replace(known[-1], end=max(known[-1].end, piece.end))
        else:
            known.append(piece)
    pieces = [piece for known in channels.values() for piece in known]
    if not pieces:
        raise BaselineError("the file holds no traces.", code="unreadable")
    return [replace(piece, is_shared=len(pieces) > 1) for piece in pieces]


def scan_windows(request: tuple[Source, Sequence[Window]]) -> list[Piece]:
    """List what a source holds of each window, without reading the rest."""
    source, windows = request
    if len(windows) > 1 and not source.channel:
        spans = [t.stats for t in read_waveforms(source.path, headonly=True)[0]]
        windows = [
            w
            for w in windows
            if any(
                s.starttime.timestamp < w.end and s.endtime.timestamp > w.origin
                for s in spans
            )
        ]
    pieces = []
    for window in windows:
        channels = defaultdict(list)
        for trace in _window_of(source, window)[0]:
            channels[trace.id].append(trace)
        pieces += [
            replace(
                _piece(own, source, samples_digest(own)),
                window=window,
                is_shared=len(channels) > 1,
            )
            for own in channels.values()
        ]
    return pieces


def _piece(traces: list[Trace], source: Source, checksum: str) -> Piece:
    stats = traces[0].stats
    start = min(trace.stats.starttime for trace in traces).timestamp
    end = max(trace.stats.endtime for trace in traces).timestamp
    return Piece(
        start,
        traces[0].id,
        end,
        source,
        checksum,
        (stats.network, stats.station),
        stats.delta,
    )


def samples_digest(traces: Iterable[Trace]) -> str:
    """Return the SHA-256 of the samples, and of the headers that say what they mean."""
    total = hashlib.sha256()
    for trace in traces:
        total.update(np.asarray(trace.data, "<f8").tobytes())
        keys = ("calib", "sac", "knet", "accelerogram", "coordinates")
        total.update(
            repr([trace.stats.get(key) for key in keys]).encode(errors="replace")
        )
    return total.hexdigest()


def values_digest(piece: Piece) -> str:
    """Return a digest by which the same samples are known in any kind of file."""
    samples = np.concatenate([trace.data for trace in read_pieces([piece])[0]])
    return hashlib.sha256(samples.astype("<f4").tobytes()).hexdigest()


def _window_of(source: Source, window: Window) -> tuple[Stream, list[str]]:
    start, end = UTCDateTime(window.start), UTCDateTime(window.end)
    if not source.channel:
        stream, damage = read_waveforms(source.path, starttime=start, endtime=end)
    else:
        from obspy.clients.filesystem.sds import Client

        *codes, kind = source.channel
        with complaints() as damage:
            stream = Client(str(source.path), kind).get_waveforms(
                *codes, start, end, merge=None
            )
    return Stream([trace for trace in stream if len(trace)]), damage


def _load(
    source: Source, window: Window | None, checksum: str
) -> tuple[Stream, list[str]]:
    return read_waveforms(source.path) if window is None else _window_of(source, window)


#: Three files may hold the east, north and vertical channels of many tasks.
_load_shared = lru_cache(maxsize=3)(_load)


def read_pieces(pieces: Sequence[Piece]) -> tuple[Stream, list[str]]:
    """Read pieces of one channel, and join those that fit exactly."""
    traces, damage = [], []
    for piece in pieces:
        load = _load_shared if piece.is_shared else _load
        whole, said = load(piece.source, piece.window, piece.digest)
        damage += said
        traces += [
            trace.copy() if piece.is_shared else trace
            for trace in whole
            if trace.id == piece.id
            and piece.start - 1 <= trace.stats.starttime.timestamp <= piece.end + 1
        ]
    if not traces:
        raise BaselineError(
            "the file holds no samples of this channel. Fetch it again.",
            code="unreadable",
        )
    if (
        len(traces) > 1
        and len({(t.stats.sampling_rate, t.stats.calib) for t in traces}) == 1
    ):
        kind = np.result_type(*(trace.data for trace in traces))
        for trace in traces:
            trace.data = trace.data.astype(kind, copy=False)
        traces = Stream(traces).merge(method=-1, misalignment_threshold=0.3).traces
    return Stream(traces), damage
