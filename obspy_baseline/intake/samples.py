"""Work out what a trace holds, and scale it to SI units."""

from dataclasses import dataclass, replace

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..correction.broaden import LongPeriod, long_period_part
from ..errors import BaselineError
from ..instrument.catalog import Catalog
from ..units import ACC, MOTION, to_si
from .counts import has_calib, raw_sensor
from .history import History, read_history

_SETTLE = "Say what the samples are with units=, such as units='m/s**2'."


@dataclass(frozen=True)
class Samples:
    """A trace's samples in SI units, still shaped by the sensor if it has a corner."""

    data: Array
    order: int
    sensor: LongPeriod | None = None
    damage: str | None = None


def si_samples(
    trace: Trace, catalog: Catalog, units: str | None, gain: str | None
) -> Samples:
    """Decide by ``units``, the history, the metadata and ``calib``, in that order."""
    history = read_history(trace)
    data = np.array(np.ma.getdata(trace.data), dtype=np.float64)
    if units is not None:
        name, size = to_si(str(units))
        if name not in MOTION:
            raise BaselineError(
                f"units={units!r} is not ground motion. Use a unit such as 'm/s**2', "
                "'gal', 'g', 'm/s' or 'm'; for counts, pass inventory= instead."
            )
        return Samples(data * size, MOTION.index(name), damage=history.damage)
    if history.conflict:
        raise BaselineError(f"{history.conflict}. {_SETTLE}")
    if history.stage == "corrected" and history.units:
        return _shifted(Samples(data, _order(history.units)), history)
    by_calib = history.stage == "counts" and has_calib(trace)
    if not (catalog.given or catalog.epochs(trace) or by_calib):
        raise BaselineError(
            "its units are not known. Pass inventory= for the response. " + _SETTLE
        )
    if history.stage == "corrected":  # remove_response(output="DEF")
        return _shifted(
            Samples(data, _order(catalog.sensor(trace, gain).units)), history
        )
    if history.stage == "sensitivity":
        stated = catalog.epoch(trace).response.instrument_sensitivity  # type: ignore[union-attr]
        data *= stated.value
        sensor = long_period_part(catalog.sensor(trace, gain))
    else:
        sensor = long_period_part(raw_sensor(trace, catalog, gain, event=True))
    data /= sensor.gain
    if sensor.slope == 0:
        flat = (
            sensor.broaden(data - data[0], trace.stats.delta, 0.0)
            if sensor.poles
            else data
        )
        return _shifted(Samples(flat, sensor.order), history)
    if history.derivatives:
        raise BaselineError(
            "it was integrated or differentiated before the seismometer's response "
            "was removed. Start again from the raw data."
        )
    return Samples(data, sensor.order, sensor, history.damage)


def _order(units: str) -> int:
    if units not in MOTION:
        raise BaselineError(f"it holds {units!r}, not ground motion. Leave it out.")
    return MOTION.index(units)


def _shifted(held: Samples, history: History) -> Samples:
    order = held.order + history.derivatives
    if not 0 <= order <= ACC:
        raise BaselineError(
            "by its history it is no longer displacement, velocity or acceleration. "
            + _SETTLE
        )
    return replace(held, order=order, damage=history.damage)
