"""Find the stretches of each channel that the inputs hold, and read them."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from obspy import Stream, Trace, UTCDateTime

from ...errors import BaselineError, collect_warnings
from ...formats.accelerograms.time_table import is_table
from ...formats.parsing.columns import Columns
from ...formats.parsing.grid import grid_by_numbers
from ...formats.parsing.text import head_lines
from ...instrument.catalog import Catalog
from ...intake.headers import peer_order
from ...intake.hypocentres import Place
from ...intake.joining import join_pieces
from ...intake.orientation import orientation_of
from ..files import digest
from ..reading import read_waveforms
from .windows import Window

#: Seconds of gap within a file from which its traces are separate triggers.
_SEPARATE_TRIGGERS = 30.0
#: Seconds from which a MiniSEED file is continuous data, and is read only in part.
_CONTINUOUS = 1500.0


@dataclass(frozen=True, order=True)
class Source:
    """An input file. ``label`` is its name below the user's folder."""

    label: str
    path: Path
    #: What the user says of its columns, should it be a table.
    columns: Columns = field(default=Columns(), compare=False)


@dataclass(frozen=True, order=True)
class Piece:
    """One channel's stretch of one file. Times are POSIX seconds."""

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
    #: Whether only the window is read of the file.
    is_excerpt: bool = False
    #: The station's coordinates in the file's header.
    place: Place | None = field(default=None, compare=False)
    #: The quantity of a PEER file: 0 displacement, 1 velocity, 2 acceleration.
    order: int | None = field(default=None, compare=False)

    def within(self, window: Window) -> "Piece":
        """Return the part that lies in a window."""
        start, end = max(self.start, window.start), min(self.end, window.end)
        return replace(self, start=start, end=end, window=window)


def _read_whole(
    path: Path, columns: Columns, **options: Any
) -> tuple[Stream, list[str]]:
    """Read a file, with any complaints of damage and any doubts of its reader."""
    # Even if it is empty, this has a table read whatever its headings name.
    options["columns"] = columns
    with collect_warnings() as doubts:
        try:
            stream, damage = read_waveforms(path, **options)
        except BaselineError:
            # A table that nothing recognises is read on the user's word.
            if not columns or is_table(path) or not grid_by_numbers(head_lines(path)):
                raise
            stream, damage = read_waveforms(path, format="TIME_TABLE", **options)
    return stream, [*damage, *(doubt.message for doubt in doubts)]


def scan_waveforms(source: Source, for_windows: bool = False) -> list[Piece]:
    """List the pieces in a file, from its headers. A long gap starts another piece.

    ``for_windows`` says that only windows around earthquakes will be read. A long
    MiniSEED file then gets no digest here. Each of its windows gets one later, so that
    data which are appended to the file do not outdate earlier results.
    """
    stream, _ = _read_whole(source.path, source.columns, headonly=True)
    if not stream:
        raise BaselineError("the file holds no traces.", code="unreadable")
    stream.sort(["starttime"])
    length = max(trace.stats.endtime for trace in stream) - stream[0].stats.starttime
    is_excerpt = for_windows and "mseed" in stream[0].stats and length > _CONTINUOUS
    checksum = "" if is_excerpt else digest(source.path)
    channels: dict[str, list[Piece]] = defaultdict(list)
    for trace in stream:
        stats, known = trace.stats, channels[trace.id]
        start, end = stats.starttime.timestamp, stats.endtime.timestamp
        if known and start - known[-1].end < _SEPARATE_TRIGGERS + 2 * stats.delta:
            known[-1] = replace(known[-1], end=max(known[-1].end, end))
        else:
            station = stats.network, stats.station
            piece = Piece(start, trace.id, end, source, checksum, station, stats.delta)
            piece = replace(piece, place=_place(trace), order=peer_order(trace))
            known.append(replace(piece, is_excerpt=is_excerpt))
    pieces = [piece for known in channels.values() for piece in known]
    return [replace(piece, is_shared=len(pieces) > 1) for piece in pieces]


def _place(trace: Trace) -> Place | None:
    stated = orientation_of(trace, Catalog())
    if stated.latitude is None or stated.longitude is None:
        return None
    return stated.latitude, stated.longitude


def values_digest(piece: Piece) -> str:
    """Return a SHA-256 of a piece's start times and samples.

    Two copies of one record get the same digest, even in files of different formats.
    """
    total = hashlib.sha256()
    for trace in read_pieces([piece])[0]:
        total.update(f"{trace.stats.starttime.timestamp:.3f}".encode())
        total.update(trace.data.astype("<f4").tobytes())
    return total.hexdigest()


@lru_cache(maxsize=3)  # three files may hold the three channels of many tasks
def _read_shared(
    path: Path, columns: Columns, checksum: str
) -> tuple[Stream, list[str]]:
    """Read a file once for several tasks. The checksum tells a changed file apart."""
    return _read_whole(path, columns)


def _read(piece: Piece) -> tuple[list[Trace], list[str]]:
    """Return a piece's traces, cut to its window, and what the reader warned of."""
    path, window = piece.source.path, piece.window
    span = [UTCDateTime(t) for t in (window.start, window.end)] if window else []
    if piece.is_excerpt:
        channel = {"sourcename": piece.id} if piece.is_shared else {}
        whole, damage = read_waveforms(
            path, format="MSEED", starttime=span[0], endtime=span[1], **channel
        )
    elif piece.is_shared:
        whole, damage = _read_shared(path, piece.source.columns, piece.digest)
    else:
        whole, damage = _read_whole(path, piece.source.columns)
    traces = [
        trace.copy() if piece.is_shared else trace
        for trace in whole
        if trace.id == piece.id
        and trace.stats.starttime.timestamp <= piece.end + 1
        and trace.stats.endtime.timestamp >= piece.start - 1
    ]
    if span and not piece.is_excerpt:
        for trace in traces:
            trace.trim(*span)
    return [trace for trace in traces if len(trace)], damage


def read_pieces(pieces: Sequence[Piece]) -> tuple[list[Trace], list[str]]:
    """Read and join pieces of one channel; also return any complaints of damage."""
    traces, damage = [], []
    for found, said in map(_read, pieces):
        traces += found
        damage += said
    if not traces:
        raise BaselineError(
            "the file holds no samples of this channel. Fetch it again.",
            code="unreadable",
        )
    return join_pieces(traces), damage
