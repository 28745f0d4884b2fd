"""Find the one response that holds for the whole of a trace."""

import glob
import io
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

from obspy import Inventory, Trace, UTCDateTime, read_inventory
from obspy.core.inventory import Network, Station
from obspy.core.inventory.response import Response

from ..errors import BaselineError, excerpt
from ..spelling import argument, parameter
from .epoch import Epoch
from .sacpz import read_sacpz, sacpz_text
from .sensor import Sensor
from .stages import sensor_from_response

Metadata: TypeAlias = Inventory | Network | Response | Epoch | str | os.PathLike[str]
#: An Inventory, a Response, a path (file, folder or glob), or a list of these.
InventoryLike: TypeAlias = Metadata | Sequence["InventoryLike"] | None
#: Bytes in one metadata file. ObsPy needs some twenty times as much to parse it.
MOST_METADATA_BYTES = 250_000_000
#: Seconds by which an epoch may follow another, as one often ends at 23:59.
_BETWEEN_EPOCHS = 60.0


class Catalog:
    """The metadata given to one call, indexed by station."""

    def __init__(self, source: InventoryLike = None) -> None:
        self.given = source is not None
        self._stations: dict[tuple[str, str], list[Station]] = defaultdict(list)
        self._loose: list[Epoch] = []
        self._epochs: dict[tuple[str, ...], list[Epoch]] = {}
        self._sensors: dict[tuple[int, str], tuple[Response, Sensor]] = {}
        if source is not None:
            self._add(source)

    def _add(self, source: InventoryLike) -> None:
        if isinstance(source, Epoch):
            self._loose.append(source)
        elif isinstance(source, Response):
            self._loose.append(Epoch(source))
        elif isinstance(source, Network):
            for station in source.stations:
                self._stations[source.code, station.code].append(station)
        elif isinstance(source, Inventory | list | tuple):
            for item in source:
                self._add(item)
        elif isinstance(source, str | os.PathLike):
            for path in expand(source):
                self._add(read_metadata(path))
        else:
            raise BaselineError(
                f"{parameter('inventory')} must be an Inventory, a Response or a path, "
                f"got {type(source).__name__}. A dict of poles and zeros goes in "
                f"{argument('paz')}."
            )

    def epochs(self, trace: Trace) -> list[Epoch]:
        """Return all the epochs of a trace's channel."""
        stats = trace.stats
        if not self.given:
            attached = stats.get("response")
            return [Epoch(attached)] if isinstance(attached, Response) else []
        codes = stats.network, stats.station, stats.location, stats.channel
        if codes not in self._epochs:
            self._epochs[codes] = _abutting(self._listed(codes))
        return self._epochs[codes]

    def _listed(self, codes: tuple[str, ...]) -> list[Epoch]:
        codes = (*codes[:2], _location(codes[2]), codes[3])
        return [epoch for epoch in self._loose if epoch.matches(codes)] + [
            Epoch(
                c.response,
                codes,
                c.start_date,
                c.end_date,
                c.azimuth,
                c.dip,
                latitude=c.latitude,
                longitude=c.longitude,
                elevation=c.elevation,
            )
            for station in self._stations.get((codes[0], codes[1]), ())
            for c in station.channels
            if c.code == codes[3] and _location(c.location_code) == codes[2]
        ]

    def covering(self, trace: Trace) -> list[Epoch]:
        """Return the epochs that hold for the whole trace, alone or in succession."""
        return self._coverage(trace)[0]

    def spans(self, trace: Trace) -> list[slice]:
        """Return the stretches of a trace between the changes of its response."""
        edges = [0, *self._coverage(trace)[1], trace.stats.npts]
        return [slice(*pair) for pair in pairwise(edges)]

    def _coverage(self, trace: Trace) -> tuple[list[Epoch], list[int]]:
        """Return the covering epochs, or else the samples at which they change."""
        epochs, stats = self.epochs(trace), trace.stats
        start, end = stats.starttime, stats.endtime
        if whole := [epoch for epoch in epochs if epoch.covers(start, end)]:
            return whole, []
        chain = _succession(epochs, start, end)
        changes = [
            math.ceil(round((later.start - start) * stats.sampling_rate, 6))
            for earlier, later in pairwise(chain)
            if not _same_response(earlier, later)
        ]
        changes = sorted({change for change in changes if 0 < change < stats.npts})
        return [] if changes else chain, changes

    def epoch(self, trace: Trace) -> Epoch:
        """Return the trace's epoch, or say why there is not exactly one."""
        covering = self.covering(trace)
        usable = [epoch for epoch in covering if epoch.response is not None]
        if usable:
            if not all(_same_response(usable[0], other) for other in usable[1:]):
                raise BaselineError(
                    f"{len(usable)} different responses cover it ({_spans(usable)}). "
                    f"Pass only the right one as {argument('inventory')}."
                )
            return usable[0]
        if covering:
            problem = "its channel has no response. Fetch it with level='response'"
        elif known := self.epochs(trace):
            problem = (
                f"no epoch of its response covers all of {trace.stats.starttime} to "
                f"{trace.stats.endtime} (there are {_spans(known)}). Fetch the "
                "metadata for its time"
            )
        elif self.given:
            problem = (
                "the inventory has no response for this channel. Check the network, "
                "station, location and channel codes"
            )
        else:
            problem = f"no response is known. Pass {argument('inventory')}"
        raise BaselineError(f"{problem}.", code="no_response")

    def model(self, trace: Trace, gain: str | None = None) -> Sensor:
        """Return the trace's sensor model, with all the notes on its metadata."""
        epoch = self.epoch(trace)
        key = id(epoch.response), str(gain)
        if key not in self._sensors:
            try:
                model = sensor_from_response(epoch.response, gain)
            except BaselineError as error:
                error.code = "bad_metadata"
                raise
            model = replace(model, notes=epoch.notes + model.notes)
            self._sensors[key] = epoch.response, model  # the response keeps its id
        return self._sensors[key][1]

    def only_epoch(self) -> Epoch | None:
        """Return the epoch if there is just one, whatever its channel."""
        found = self._loose + [
            Epoch(channel.response)
            for stations in self._stations.values()
            for station in stations
            for channel in station.channels
        ]
        return found[0] if len(found) == 1 and found[0].response else None


def _abutting(epochs: list[Epoch]) -> list[Epoch]:
    """Let each epoch last until the next, where that starts within a minute."""
    starts = [epoch.start for epoch in epochs if epoch.start is not None]

    def lasting(epoch: Epoch) -> Epoch:
        if epoch.end is None:
            return epoch
        end = epoch.end.ns
        near = [s for s in starts if 0 <= s.ns - end <= _BETWEEN_EPOCHS * 1e9]
        is_short = near and min(start.ns for start in near) > end
        return replace(epoch, end=min(near)) if is_short else epoch

    return list(map(lasting, epochs))


def _succession(
    epochs: list[Epoch], start: UTCDateTime, end: UTCDateTime
) -> list[Epoch]:
    """Return the epochs that follow one another from ``start`` to ``end``, if any."""
    chain: list[Epoch] = []
    while not chain or not chain[-1].covers(start, end):
        start = chain[-1].end if chain else start
        valid = [
            epoch
            for epoch in epochs
            if epoch.response is not None and epoch.covers(start, start + 1e-3)
        ]
        if not valid:
            return []
        chain.append(valid[0])
    return chain


def _same_response(first: Epoch, second: Epoch) -> bool:
    """Tell whether two responses are equal, or differ only in their descriptions."""
    if first.response == second.response:
        return True
    try:
        a, b = (sensor_from_response(e.response, None) for e in (first, second))
    except BaselineError:
        return False
    return a == b


def _location(code: str) -> str:
    """Data centres write the empty location code as two dashes or spaces."""
    return "" if code.strip() in ("", "--") else code


def _spans(epochs: list[Epoch]) -> str:
    spans = [f"{e.start or 'any time'} to {e.end or 'open'}" for e in epochs[-4:]]
    return "; ".join(["...", *spans] if len(epochs) > len(spans) else spans)


def expand(pattern: "str | os.PathLike[str]") -> list[Path]:
    """Return the files that a file name, a folder or a glob stands for."""
    name = os.path.expanduser(os.fspath(pattern))
    matches = [name] if os.path.exists(name) else glob.glob(name, recursive=True)
    files: list[Path] = []
    for path in map(Path, matches):
        files += _files_below(path) if path.is_dir() else [path]
    if not files:
        raise BaselineError(f"no file is found at {name!r}. Check the path.")
    return sorted(files)


def _files_below(root: Path) -> Iterator[Path]:
    """Walk a folder and those that it links to, each once, without hidden files."""
    seen = set()
    for folder, inner, names in os.walk(root, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            inner.clear()
            continue
        seen.add(real)
        inner[:] = sorted(name for name in inner if not _is_hidden(name))
        yield from (Path(folder, name) for name in names if not _is_hidden(name))


def _is_hidden(name: str) -> bool:
    # A SEED id may start with a dot too.
    return name.startswith(".") and name.count(".") < 3


def read_metadata(path: Path) -> Inventory | list[Epoch]:
    """Read StationXML, RESP, dataless SEED or SAC PZ. Do not edit the result."""
    try:
        if (size := path.stat().st_size) > MOST_METADATA_BYTES:
            raise BaselineError(
                f"a metadata file may have {MOST_METADATA_BYTES:,} bytes, and this one "
                f"has {size:,}. Fetch one file for each station."
            )
        return _parse(path.read_bytes())
    except BaselineError as error:
        raise BaselineError(f"{path}: {error}", code="bad_metadata") from None
    except Exception as error:  # ObsPy's readers raise anything
        cause = (
            "unknown format" if isinstance(error, TypeError) else excerpt(repr(error))
        )
        raise BaselineError(
            f"{path} cannot be read as StationXML, RESP, dataless SEED or SAC PZ "
            f"({cause}). Check the file.",
            code="bad_metadata",
        ) from error


@lru_cache(maxsize=8)
def _parse(content: bytes) -> Inventory | list[Epoch]:
    if not content.strip():
        raise BaselineError("the metadata file is empty. Fetch it again.")
    text = sacpz_text(content)
    return read_inventory(io.BytesIO(content)) if text is None else read_sacpz(text)
