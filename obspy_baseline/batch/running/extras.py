"""What a run may add to a sensor's result: turning, measures and decimation."""

import io
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from obspy import Stream, Trace

from ...errors import BaselineError, warn
from ...intake.hypocentres import hypocentre_of
from ...plugin.stored import plain
from ...plugin.wrapper import commit
from ...provenance.state import trace_state
from ...results.intensity_measures import (
    LATER_MEASURES,
    MEASURE_COLUMNS,
    intensity_measures,
)
from ...results.measured_trace import measured
from ...results.offsets import offsets
from ...results.peaks import PEAK_KEYS
from ...results.response_spectrum import response_spectrum
from ...results.rotate import rotate, to_enu
from ...spelling import argument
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
    *(*_OF_SENSOR, *_OF_EARTHQUAKE, *LATER_MEASURES),
)
#: Rates that differ by less than this fraction need no decimation.
_SAME_RATE = 1e-3
#: Decimation leaves at least this many samples, since its filter is as long.
LEAST_SAMPLES = 16


@dataclass
class Measured:
    """A sensor's rows of the flatfile and of the spectra, and their figure."""

    flatfile: list[Row] = field(default_factory=list)
    spectra: list[Row] = field(default_factory=list)
    figure: bytes = b""


def turn(stream: Stream, azimuth: float | str) -> None:
    """Turn a sensor's traces to an azimuth or to radial, or warn that they stay."""
    try:
        if not azimuth:
            to_enu(stream)
        elif not isinstance(azimuth, str):
            rotate(stream, azimuth)
        elif (back_azimuth := offsets(stream)[0]["back_azimuth_deg"]) is not None:
            rotate(stream, back_azimuth=back_azimuth)
        else:
            raise BaselineError(
                "its own or its earthquake's coordinates are unknown. Give them in "
                f"{argument('inventory')} and in a catalogue."
            )
    except BaselineError as error:
        wanted = "turned" if azimuth else "as east, north and up"
        warn(f"it is written as recorded, not {wanted}: {error.cause}")


def measure(stream: Stream, measures: Measures, draw: bool) -> Measured:
    """Return a sensor's intensity measures and spectra, or warn that it has none."""
    figure = io.BytesIO()
    plot = cast(Plot, draw and figure)  # a figure is saved to an open file as to a path
    try:
        rows = intensity_measures(stream, rotd=True)
        with EXCLUSIVE:
            spectra = response_spectrum(stream, *measures, plot=plot)
    except BaselineError as error:
        warn(f"it has no measures: {error.cause}")
        return Measured()
    sensor, hypocentre = offsets(stream)[0], hypocentre_of(stream[0])
    shared = {key: sensor[key] for key in _OF_SENSOR}
    shared |= {k: getattr(hypocentre, name, None) for k, name in _OF_EARTHQUAKE.items()}
    directions = {t.id: t.stats.baseline.get("orientation", {}) for t in stream}
    for row in rows:
        direction = directions.get(row["id"], {})
        row |= shared | {f"{k}_deg": direction.get(k) for k in ("azimuth", "dip")}
    return Measured(rows, spectra, figure.getvalue())


def decimate(trace: Trace, wanted: float) -> None:
    """Lower a corrected trace's sampling rate, or warn that it keeps its own."""
    rate = trace.stats.sampling_rate
    kept = f"it keeps its rate of {rate:g} Hz"
    if wanted > rate * (1 + _SAME_RATE):
        warn(f"{kept}, which is never raised")
    elif len(trace) * wanted / rate < LEAST_SAMPLES:
        warn(
            f"{kept}, because {argument('sampling_rate', wanted)} would leave "
            f"fewer than {LEAST_SAMPLES} samples"
        )
    elif wanted < rate * (1 - _SAME_RATE):
        member, units = measured(trace_state(trace)), trace.stats.baseline.units
        data, lower = decimated(trace.data, rate, wanted, MOTION.index(units))
        # The peaks are those that each quantity would have in its own file.
        peaks = dict(zip(PEAK_KEYS, member.peaks, strict=True))
        for order, key in enumerate(PEAK_KEYS):
            if (series := member.series(order)) is None:
                continue
            own = data
            if MOTION[order] != units:
                own, _ = decimated(series, rate, wanted, order)
            peaks[key] = float(np.abs(own).max())
        update = Update(data, units, {"sampling_rate": lower}, {"peaks": plain(peaks)})
        commit(trace, update, "decimate", lower)
