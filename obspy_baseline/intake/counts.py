"""Tell counts from physical units where no history says which they are."""

from dataclasses import replace

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..errors import BaselineError, warn
from ..instrument.catalog import Catalog
from ..instrument.sensor import Sensor
from .checks import present_samples

#: No ground acceleration in m/s² spans more than this, but counts easily do.
_WIDEST_MOTION = 100.0


def _in_steps_of(samples: Array, step: float) -> bool:
    """Tell whether samples differ by whole steps, and by no larger common one."""
    steps = np.diff(samples[:100_000]) / step
    whole = np.rint(steps)
    if not whole.any() or np.abs(steps - whole).max() > 1e-3:
        return False
    return step == 1 or np.gcd.reduce(whole.astype(np.int64)) == 1


def has_calib(trace: Trace) -> bool:
    """Tell whether the trace's reader gives ``calib`` in m/s² per count."""
    return "knet" in trace.stats or "kinemetrics_evt" in trace.stats


def raw_sensor(trace: Trace, catalog: Catalog, gain: str | None, event: bool) -> Sensor:
    """Return the model that turns this trace's counts into SI units."""
    if has_calib(trace) and not catalog.epochs(trace):
        return _from_calib(trace)
    sensor = catalog.sensor(trace, gain)
    check_counts(trace, sensor, event)
    return sensor


def check_counts(trace: Trace, sensor: Sensor, event: bool) -> None:
    """Notice samples that were scaled in a way that left no history.

    MiniSEED keeps none, so a corrected file looks raw when it is read again.
    The record of an ``event`` spans many counts, so less doubt refuses it.
    """
    if trace.data.dtype.kind != "f":
        return
    samples = present_samples(trace.data)
    span = float(np.ptp(samples))
    small = span > 0 and max(-samples.min(), samples.max()) < _WIDEST_MOTION
    if not small or _in_steps_of(samples, 1.0):
        return
    finest = np.quantile(np.abs(np.diff(samples[:100_000])), 0.1)
    if finest > 0.05 or np.abs(sensor.natural().response(np.ones(1), fir=False)) < 1e3:
        return
    message = (
        f"the samples span only {span:.3g} and are not whole counts: they seem "
        "to be already corrected. Start from the raw data; the event methods "
        "also take units= to say what the samples are."
    )
    if event or span < 0.5:
        raise BaselineError(message)
    warn(message)


def _from_calib(trace: Trace) -> Sensor:
    """Use the K-NET or EVT reader's calib, unless it has been applied already."""
    samples, calib = present_samples(trace.data), float(trace.stats.calib)
    flat = Sensor((), (), 1.0, "m/s**2")
    if 0 < abs(calib) < 1:
        filtered = trace.stats.get("processing") and np.ptp(samples) > _WIDEST_MOTION
        if _in_steps_of(samples, 1.0) and np.ptp(samples) >= 1:
            return replace(flat, gain=1 / calib)
        if _in_steps_of(samples, calib):  # read(apply_calib=True)
            return flat
        if filtered and not _in_steps_of(samples, 100 * calib):  # that would be gal
            return replace(flat, gain=1 / calib)
    raise BaselineError(
        f"it is not clear whether calib={calib:g} has been applied to the samples. "
        "Read the file again, or say what they are with units=."
    )
