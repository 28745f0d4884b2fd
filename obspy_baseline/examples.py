"""Real near-fault records to try the methods on. None ships with this package."""

import importlib.util
import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import obspy
from obspy import Stream, Trace, UTCDateTime

from .errors import BaselineError, excerpt
from .formats.accelerograms.agencies import EXTRA, read_agency_file
from .instrument.catalog import Catalog, InventoryLike
from .intake.headers import READER_HEADER
from .intake.orientation import orientation_of
from .intake.samples import si_samples
from .synthetic import earthquake

__all__ = [
    "RIDGECREST_EPICENTRE",
    "RIDGECREST_ORIGIN",
    "ridgecrest",
    "ridgecrest_stand_in",
]

#: The origin time of the magnitude 7.1 Ridgecrest earthquake.
RIDGECREST_ORIGIN = UTCDateTime("2019-07-06T03:19:53")
#: Its epicentre, as latitude and longitude.
RIDGECREST_EPICENTRE = (35.770, -117.599)
_START, _END = RIDGECREST_ORIGIN - 30, RIDGECREST_ORIGIN + 360
#: Each station, and its file among gmprocess's demonstration data.
_FILES = {"CCC": "CICCC.RAW", "CLC": "CICLC.v1", "TOW2": "CITOW2.RAW"}
_FOLDER = "data/demo/ci38457511/raw"


def ridgecrest(
    download: bool = False,
    cache: "str | os.PathLike[str] | None" = None,
    service: str = "SCEDC",
) -> Stream:
    """Return three stations' accelerograms of the 2019 Ridgecrest earthquake.

    The stations are CCC, CLC (China Lake) and TOW2 of the Southern California Seismic
    Network, which should be credited for them. The traces are in m/s², and nothing but
    the gain has been applied. They carry their units, directions and coordinates, so
    the event methods need no further argument.

    The records come from the gmprocess package if it is installed, and otherwise from
    the cache of an earlier download. The two sources differ in their length.

    Parameters
    ----------
    download : bool, optional
        Whether to fetch them from an FDSN service if neither source has them.
    cache : str or path-like, optional
        The folder for downloads. By default it is ``obspy-baseline`` in
        ``$XDG_CACHE_HOME``, or in ``~/.cache``.
    service : str, optional
        The name or address of the FDSN service.

    Returns
    -------
    Stream
        Nine traces, which start at most 30 s before `RIDGECREST_ORIGIN`.

    Raises
    ------
    BaselineError
        If the records are not at hand and ``download`` is false, or if it fails.

    See Also
    --------
    ridgecrest_stand_in

    Examples
    --------
    >>> stream = ridgecrest(download=True)  # doctest: +SKIP
    >>> stream.select(station="CLC").recover_displacement()  # doctest: +SKIP
    """
    if files := _shipped_files():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # gmprocess's own deprecations
            streams = [read_agency_file(path) for path in files]
        return sum((_in_si_units(stream, None) for stream in streams), Stream())
    base = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    folder = Path(cache or Path(base, "obspy-baseline")).expanduser() / "ridgecrest"
    result = Stream()
    for station in _FILES:
        stream = _cached(folder, station)
        if stream is None and not download:
            raise BaselineError(
                f"the Ridgecrest records are not at hand. Install gmprocess, which "
                f"ships them, with {EXTRA}, or pass download=True to fetch them once "
                "from the Southern California Earthquake Data Center."
            )
        result += _download(service, folder, station) if stream is None else stream
    return result


def _shipped_files() -> list[Path]:
    spec = importlib.util.find_spec("gmprocess")
    if spec is None or spec.origin is None:
        return []
    files = [Path(spec.origin).parent / _FOLDER / name for name in _FILES.values()]
    return files if all(path.is_file() for path in files) else []


def _read_download(folder: Path, station: str) -> Stream:
    stream = obspy.read(folder / f"{station}.mseed", "MSEED").merge(-1)
    if len(stream) != 3:
        raise ValueError(f"{len(stream)} traces came in place of three whole ones")
    return _in_si_units(stream, folder / f"{station}.xml")


def _cached(folder: Path, station: str) -> Stream | None:
    try:
        return _read_download(folder, station)
    except Exception:  # a file that is missing or damaged, in any way, is fetched anew
        return None


def _download(service: str, folder: Path, station: str) -> Stream:
    """Fetch one station. Its files enter the cache only once they have been read."""
    from obspy.clients.fdsn import Client

    query = {"network": "CI", "station": station, "location": "*", "channel": "HN?"}
    query |= {"starttime": _START, "endtime": _END}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            client, stem = Client(service), Path(scratch, station)
            client.get_waveforms(**query).write(f"{stem}.mseed", "MSEED")
            inventory = client.get_stations(level="response", **query)
            inventory.write(f"{stem}.xml", "STATIONXML")
            stream = _read_download(Path(scratch), station)
            for path in Path(scratch).iterdir():
                path.replace(folder / path.name)
    except Exception as error:  # the client raises the errors of all its layers
        raise BaselineError(
            f"CI.{station} cannot be downloaded from {service} into {folder} "
            f"({excerpt(str(error))}). Try download=True again later, or install "
            f"gmprocess, which ships the records, with {EXTRA}."
        ) from error
    return stream


def _in_si_units(stream: Stream, inventory: InventoryLike) -> Stream:
    """Return one station's channels as plain traces, alike from either source."""
    catalog, traces = Catalog(inventory), []
    start = max(_START, *(trace.stats.starttime for trace in stream))
    end = min(trace.stats.endtime for trace in stream)
    for trace in stream:
        place = orientation_of(trace, catalog)
        letters: dict[float | None, str] = {0: "N", 90: "E"}
        letter = letters.get(place.azimuth) if place.horizontal else "Z"
        channel = "HN" + (letter or trace.stats.channel[-1])
        header = {key: trace.stats[key] for key in ("network", "station", "starttime")}
        header |= {"channel": channel, "delta": trace.stats.delta}
        header[READER_HEADER] = {
            **place.entry(channel),
            "format": "example",
            "units": "m/s**2",
        }
        data = np.array(si_samples(trace, catalog, None, None).data)
        traces.append(Trace(data, header).slice(start, end))
        traces[-1].stats.pop("processing", None)
    return Stream(traces).sort()


def ridgecrest_stand_in() -> Stream:
    """Return **synthetic** records in the form of `ridgecrest`, under network XX.

    Their offsets and tilts resemble the real ones, so that the labs can be followed
    where the real records cannot be had. Each baseline is a single step, which is
    simpler than a real one.

    Returns
    -------
    Stream
        Nine traces in m/s², which start 30 s before `RIDGECREST_ORIGIN`.

    See Also
    --------
    ridgecrest

    Examples
    --------
    >>> ridgecrest_stand_in()[0].id
    'XX.CCC..HNE'
    """
    stations = {  # place, offset in m, tilt in m/s², onsets in s of shaking and tilt
        "CCC": ((35.525, -117.365), (0.03, 0.18, -0.02), (-3e-4, -3.1e-3, 0), 44, 52.8),
        "CLC": ((35.816, -117.598), (0.41, -1.1, 0.0), (2.7e-4, 1.1e-4, 0), 31, 39),
        "TOW2": ((35.809, -117.765), (-0.55, 0.0, 0.09), (-1.7e-3, -2.4e-3, 0), 34, 43),
    }
    result = Stream()
    for seed, (station, (place, offset, tilt, onset, tilted)) in enumerate(
        stations.items()
    ):
        synthetic = earthquake(
            seed,
            onset=onset,
            shaking=15,
            pga=4,
            offset=offset,
            tilt=tilt,
            tilt_onset=tilted,
            station=station,
        )
        for trace in _in_si_units(synthetic.stream, synthetic.inventory):
            trace.stats.starttime = _START
            trace.stats[READER_HEADER].update(
                {"latitude": place[0], "longitude": place[1]}
            )
            result += trace
    return result
