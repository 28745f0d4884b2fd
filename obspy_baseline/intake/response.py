"""What recorded a trace, and whether its samples are still that sensor's counts."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from obspy import Trace

from ..errors import BaselineError
from ..instrument.catalog import Catalog
from ..instrument.sensor import Sensor
from ..spelling import argument
from ..units import ACC, MOTION, to_si
from .counts import has_calib, scale_of
from .headers import stated


def flat_sensor(trace: Trace, catalog: Catalog) -> Sensor | None:
    """Return the accelerometer that the header describes, if no metadata do."""
    if catalog.epochs(trace):
        return None
    if (header := stated(trace)) and header.sensitivity:
        return Sensor((), (), header.sensitivity, MOTION[ACC])
    if not has_calib(trace):
        return None
    if not 0 < abs(trace.stats.calib) < 1:
        raise BaselineError(
            f"calib={trace.stats.calib:g} is not the reader's own, so it may have been "
            "applied to the samples. Read the file again, or say what they are with "
            f"{argument('units')}.",
            code="unknown_units",
        )
    return Sensor((), (), 1 / trace.stats.calib, MOTION[ACC])


def raw_sensor(trace: Trace, catalog: Catalog, gain: str | None) -> Sensor:
    """Return the model that turns this trace's counts into SI units."""
    return flat_sensor(trace, catalog) or catalog.model(trace, gain)


def sensor_for_filter(
    trace: Trace,
    catalog: Catalog,
    gain: str | None,
    paz: Sensor | None,
    given: str | None,
    step: float | None,
) -> Sensor:
    """Return the sensor model for a causal correction, and refuse scaled samples.

    Scaled samples are accepted only if there is no response to remove from them, as in
    an agency's accelerogram, which then just gets the band-pass. ``given`` is "counts"
    or the unit that the caller vouches for, and ``step`` is the samples' `quantum`.
    """
    header, metadata = stated(trace), paz or catalog.epochs(trace)
    if given not in (None, "counts"):
        model = (paz or catalog.model(trace, gain)) if metadata else None
        return _with_unit_gain(model, str(given))
    if header and header.units and not given:
        if metadata:
            raise _scaled(header.units, header.source)
        units, size = to_si(header.units)
        return Sensor((), (), 1 / size, units)
    sensor = paz or raw_sensor(trace, catalog, gain)
    if given:
        return sensor
    scale = scale_of(trace, *_flat_band(sensor), is_event=False, step=step or 0.0)
    if scale.size is None:
        return replace(sensor, notes=(*sensor.notes, *scale.flags))
    if metadata:
        raise _scaled(scale.units, scale.evidence)
    return replace(sensor, gain=1 / scale.size)


def _with_unit_gain(sensor: Sensor | None, units: str) -> Sensor:
    """Return the model for samples that were divided by the gain, and nothing more."""
    name, size = to_si(units)
    if sensor is None:
        return Sensor((), (), 1 / size, name)
    if (measured := sensor.natural().units) != name:
        raise BaselineError(
            f"{argument('units', units)} is given, but the sensor measures {measured}. "
            "If the response was removed already, it cannot be removed again.",
            code="units_conflict",
        )
    return replace(sensor, gain=sensor.gain / _flat_band(sensor)[0] / size)


@lru_cache(maxsize=256)
def _flat_band(sensor: Sensor) -> tuple[float, int]:
    """Return the gain in a sensor's flat band, and the quantity that it measures."""
    natural = sensor.natural()
    level = abs(natural.response(np.array([natural.flat_frequency()]), fir=False)[0])
    return level, MOTION.index(natural.units) if natural.units in MOTION else 0


def _scaled(units: str, evidence: str) -> BaselineError:
    return BaselineError(
        f"it is already corrected or scaled to {units}, by {evidence}, and a gain is "
        "never applied twice. Start again from the raw data.",
        code="already_corrected",
    )
