"""Which metadata files describe a station, and where they place it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from obspy import Inventory, UTCDateTime

from ...instrument.catalog import read_metadata
from ...instrument.epoch import Epoch
from ...intake.hypocentres import Place
from ...intake.orientation import NO_ELEVATION
from ..files import EXCLUSIVE, digest
from .pieces import Piece, Source

#: Network and station; ``None`` stands for any.
Station = tuple[str | None, str | None]


@dataclass(frozen=True)
class Metadata:
    """A metadata file, and each of its stations' places with their POSIX spans."""

    source: Source
    digest: str
    stations: dict[Station, set[tuple[float, float, Place]]]


def scan_metadata(source: Source) -> Metadata:
    """Find out which stations a metadata file is for, and where they stood when."""
    with EXCLUSIVE:
        content = read_metadata(source.path)
    stations: dict[Station, set[tuple[float, float, Place]]] = {}
    for station, start, end, place in _channels(content):
        places = stations.setdefault(station, set())
        latitude, longitude = place.latitude, place.longitude
        if latitude is None or longitude is None or place.elevation == NO_ELEVATION:
            continue
        start, end = start or UTCDateTime(1, 1, 1), end or float("inf")
        places.add((float(start), float(end), (float(latitude), float(longitude))))
    return Metadata(source, digest(source.path), stations)


def _channels(content: Inventory | list[Epoch]) -> list[tuple[Station, Any, Any, Any]]:
    """Return each channel's station, start and end, and the object with its place."""
    if not isinstance(content, Inventory):
        return [((e.codes[0], e.codes[1]), e.start, e.end, e) for e in content]
    return [
        ((network.code, station.code), channel.start_date, channel.end_date, channel)
        for network in content
        for station in network
        for channel in station.channels or [station]
    ]


class MetadataIndex:
    """The metadata files of a run, by station."""

    def __init__(self, files: Iterable[Metadata]) -> None:
        self._files: dict[Station, list[Metadata]] = defaultdict(list)
        for file in files:
            for station in file.stations:
                self._files[station].append(file)

    def _describing(self, piece: Piece) -> list[tuple[Station, Metadata]]:
        network, station = piece.station
        keys = [(n, s) for n in (network, None) for s in (station, None)]
        return [(key, file) for key in keys for file in self._files.get(key, ())]

    def files(self, piece: Piece) -> tuple[tuple[Source, str], ...]:
        """Return the files for a piece's station, each with its digest."""
        return tuple(sorted({(f.source, f.digest) for _, f in self._describing(piece)}))

    def place(self, piece: Piece) -> Place | None:
        """Return where a piece was recorded: by the metadata, or else by its header."""
        places = [
            place
            for key, file in self._describing(piece)
            for start, end, place in file.stations[key]
            if start <= piece.end and piece.start <= end
        ]
        return min(places, default=piece.place)
