"""What the GNSS files hold, and which of them serve a station."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from obspy import Stream

from ...errors import Collected, collect_warnings
from ...formats.gnss import read_gnss
from ...formats.gnss.sites import Site, paired_antenna, site_of
from ..files import EXCLUSIVE, digest
from .pieces import Source


@dataclass(frozen=True)
class Solution:
    """A GNSS file, and each of its antennas with its first and last POSIX time."""

    source: Source
    digest: str
    #: The digest of its samples, which may also come from the files beside it.
    values: str
    spans: frozenset[tuple[Site, float, float]]
    #: What its reader warned of. The run repeats that once.
    doubts: tuple[Collected, ...] = ()

    def antennas(self, start: float, end: float) -> set[Site]:
        """Return the antennas that have epochs between two times."""
        return {site for site, a, b in self.spans if a < end and b > start}


def read_solution(source: Source) -> tuple[Stream, list[Collected]]:
    """Return the traces of a GNSS file, and the warnings that its reader gave."""
    with EXCLUSIVE, collect_warnings() as doubts:
        return read_gnss(source.path, columns=source.columns), doubts


def scan_solution(source: Source) -> Solution:
    """Find out which antennas and times a GNSS file holds."""
    stream, doubts = read_solution(source)
    values = hashlib.sha256(b"".join(trace.data.tobytes() for trace in stream))
    spans = frozenset(
        (site_of(t), t.stats.starttime.timestamp, t.stats.endtime.timestamp)
        for t in stream
    )
    return Solution(source, digest(source.path), values.hexdigest(), spans, (*doubts,))


def paired_solutions(
    station: Site, span: tuple[float, float], files: Sequence[Solution], limit: float
) -> list[Solution]:
    """Return the files of the antenna that serves a station during a record."""
    held = [file.antennas(*span) for file in files]
    antenna = paired_antenna(station, sorted(set().union(*held), key=str), limit)
    return [
        file
        for file, sites in zip(files, held, strict=True)
        if antenna and any(site.code == antenna.code for site in sites)
    ]
