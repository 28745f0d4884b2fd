"""What a run may add to a sensor's result: turning, measures and decimation."""

import io
from dataclasses import dataclass, field
from typing import cast

from obspy import Stream, Trace

from ...errors import BaselineError, warn
from ...intake.hypocentres import hypocentre_of
from ...plugin.wrapper import commit
from ...results.intensity_measures import MEASURE_COLUMNS, intensity_measures
from ...results.offsets import offsets
from ...results.response_spectrum import response_spectrum
from ...results.rotate import to_enu
from ...units import MOTION
from ...update import Plot, Update
from ..files import EXCLUSIVE
from ..output.decimation import decimated
from ..output.rows import Row
from .job import Measures

_OF_SENSOR = (
    *("station", "latitude", "longitude", "elevation_m"),
    *("origin_time", "distance_km", "back_azimuth_deg"),
)
_OF_EARTHQUAKE = {
    "magnitude": "magnitude",
    "event_latitude": "latitude",
    "event_longitude": "longitude",
    "event_depth_km": "depth_km",
}
FLATFILE_COLUMNS = (
    *(*MEASURE_COLUMNS, "azimuth_deg", "dip_deg"),
    *(*_OF_SENSOR, *_OF_EARTHQUAKE),
)
#: Rates that differ by less than this fraction need no decimation.
_SAME_RATE = 1e-3


@dataclass
class Measured:
    """A sensor's rows of the flatfile and of the spectra, and their figure."""

    flatfile: list[Row] = field(default_factory=list)
    spectra: list[Row] = field(default_factory=list)
    figure: bytes = b""


def turn(stream: Stream) -> None:
    """Turn a sensor's traces to east, north and up, or warn that they stay."""
    try:
        to_enu(stream)
    except BaselineError as error:
        warn(f"it is written as recorded, not as east, north and up: {error.cause}")


def measure(stream: Stream, measures: Measures, draw: bool) -> Measured:
    """Return a sensor's intensity measures and spectra, or warn that it has none."""
    figure = io.BytesIO()
    plot = cast(Plot, draw and figure)  # a figure is saved to an open file as to a path
    try:
        rows = intensity_measures(stream)
        with EXCLUSIVE:
            spectra = response_spectrum(stream, *measures, plot=plot)
    except BaselineError as error:
        warn(f"it has no measures: {error.cause}")
        return Measured()
    sensor, hypocentre = offsets(stream)[0], hypocentre_of(stream[0])
    shared = {key: sensor[key] for key in _OF_SENSOR}
    shared |= {k: getattr(hypocentre, name, None) for k, name in _OF_EARTHQUAKE.items()}
    for row, trace in zip(rows, stream, strict=True):
        direction = trace.stats.baseline.get("orientation", {})
        row |= shared | {f"{k}_deg": direction.get(k) for k in ("azimuth", "dip")}
    return Measured(rows, spectra, figure.getvalue())


def decimate(trace: Trace, wanted: float) -> None:
    """Lower a corrected trace's sampling rate, or warn that it is lower already."""
    stats, units = trace.stats, trace.stats.baseline.units
    if wanted > stats.sampling_rate * (1 + _SAME_RATE):
        warn(f"it keeps its rate of {stats.sampling_rate:g} Hz, which is never raised")
    elif wanted < stats.sampling_rate * (1 - _SAME_RATE):
        data, stats.sampling_rate = decimated(
            trace.data, stats.sampling_rate, wanted, MOTION.index(units)
        )
        used = {"sampling_rate": stats.sampling_rate}
        commit(trace, Update(data, units, used), "decimate")
