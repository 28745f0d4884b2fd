"""From a trace, whatever it holds, to a record in known units."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from obspy import Trace

from ..arrays import taper
from ..correction.broaden import LongPeriod, replace_roots
from ..errors import BaselineError, choice, naming
from ..instrument.catalog import Catalog, InventoryLike
from ..record import Record, make_record
from ..record.quality import clipping, high_passed
from ..units import MOTION, OUTPUTS, VEL
from ..update import Update
from .checks import seconds
from .grouping import by_sensor
from .orientation import Orientation, orientation_of
from .samples import si_samples
from .traces import each

#: The event methods refuse longer traces: over five hours at 200 Hz.
MOST_SAMPLES = 4_000_000
#: Sensors with a corner above this, in Hz, lose a step in their own noise.
HIGHEST_CORNER = 0.11


@dataclass(frozen=True)
class InspectedTrace:
    """A trace as the event methods see it."""

    trace: Trace
    record: Record
    orientation: Orientation
    #: What later methods need to know and can no longer see in the samples.
    kept: dict[str, Any]

    def update(
        self,
        corrected: Record,
        output: str | None,
        used: dict[str, Any],
        **results: Any,
    ) -> Update:
        """Describe the corrected record as the quantity that ``output`` names."""
        order = corrected.order
        if output is not None:
            order = OUTPUTS.index(choice("output", output, OUTPUTS))
        used = {**used, "output": OUTPUTS[order]}
        # Measured here, because differentiating the output again would blunt them.
        names = ("displacement", "velocity", "acceleration")
        peaks = {
            name: np.abs(corrected.motion(k)).max() for k, name in enumerate(names)
        }
        results = {"displacement": None, "peaks": peaks, **self.kept, **results}
        return Update(corrected.motion(order), MOTION[order], used, results)


def load_all(
    traces: list[Trace],
    inventory: InventoryLike,
    units: str | None,
    gain: str | None,
    pre_event: Any,
) -> tuple[list[InspectedTrace], list[list[int]]]:
    """Load every trace; also return their indices grouped by sensor."""
    list(each(traces, check_event_trace))
    groups = by_sensor(traces)
    with naming(traces[0].id):
        catalog = Catalog(inventory)
    return list(
        each(traces, lambda t: load(t, catalog, units, gain, pre_event))
    ), groups


def check_event_trace(trace: Trace) -> None:
    """Refuse a trace that is too long or has a gap."""
    if trace.stats.npts > MOST_SAMPLES:
        raise BaselineError(
            f"{trace.stats.npts:,} samples exceed the limit of {MOST_SAMPLES:,} for "
            "the event methods. Trim the trace to the event."
        )
    if np.ma.is_masked(trace.data):
        raise BaselineError(
            "the trace has a gap, across which the baseline is unknown. Use "
            "tr.split() and keep only the piece with the event."
        )


def load(
    trace: Trace, catalog: Catalog, units: str | None, gain: str | None, pre_event: Any
) -> InspectedTrace:
    """Return a trace's apparent ground motion, flat down to zero frequency."""
    held = si_samples(trace, catalog, units, gain)
    if held.sensor is not None:
        check_broadband(held.sensor)
    record = with_pre_event(
        make_record(held.data, trace.stats.delta, held.order), trace, pre_event
    )
    stored = trace.stats.get("baseline", {})
    orientation = orientation_of(trace, catalog)
    kept = kept_facts(trace, orientation)
    if held.sensor is not None:
        flat = held.sensor.broaden(record.data - resting_level(record), record.dt, 0.0)
        record = replace(record, data=flat, corner=held.sensor.corner)
        kept["broadening"] = {"corner": 0.0, "sensor_corner": record.corner, "poles": 2}
    elif earlier := stored.get("broadening"):
        moved = (complex(-2 * np.pi * earlier["corner"]),) * earlier["poles"]
        if earlier["sensor_corner"] > HIGHEST_CORNER:
            raise _short_period(earlier["sensor_corner"])
        flat = replace_roots(record.data, record.dt, moved, (0j,) * len(moved))
        record = replace(record, data=flat, corner=earlier["sensor_corner"])
        kept["broadening"] = {**earlier, "corner": 0.0}

    doubts = [kept["clipped"]]
    if held.damage:
        doubts.append(f"it was {held.damage}, which destroys the longest periods")
    elif not np.ptp(trace.data):
        doubts.append("the channel is dead: all its samples are equal")
    elif not stored:  # our own corrections remove long-period noise, too
        doubts.append(high_passed(record))
    record = replace(record, doubts=tuple(filter(None, doubts)))
    return InspectedTrace(trace, record, orientation, kept)


def with_pre_event(record: Record, trace: Trace, pre_event: Any) -> Record:
    """Apply the caller's own end of the pre-event part, if there is one."""
    if pre_event is None:
        return record
    return record.with_onset(seconds("pre_event", pre_event, trace))


def resting_level(record: Record) -> float:
    """Return a seismometer's output at rest; the taper keeps microseisms out."""
    before = record.data[record.pre_event()]
    return float(np.average(before, weights=taper(len(before))))


def kept_facts(trace: Trace, orientation: Orientation) -> dict[str, Any]:
    """Return the entries of ``stats.baseline`` that outlive a correction."""
    stored = trace.stats.get("baseline", {})
    return {
        "clipped": stored.get("clipped")
        if stored
        else clipping(np.ma.getdata(trace.data)),
        "orientation": {**vars(orientation), "channel": trace.stats.channel},
    }


def _short_period(corner: float) -> BaselineError:
    return BaselineError(
        f"the sensor's corner is at {corner:.2g} Hz: a geophone or short-period sensor "
        "cannot sense zero frequency. Use an accelerometer or a broadband sensor, or "
        "remove_response_causal() for this one's own band."
    )


def check_broadband(sensor: LongPeriod) -> None:
    """Refuse a sensor in whose output a lasting acceleration leaves no lasting area."""
    if sensor.corner > HIGHEST_CORNER:
        raise _short_period(sensor.corner)
    if sensor.order != VEL or sensor.slope > 2:
        raise BaselineError(
            "the response includes a high-pass filter, which has removed the lasting "
            "part of the motion. Use a channel recorded without it."
        )
