"""Find a trace's filter and its flags, and describe it once it is corrected."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
from obspy import Trace
from obspy.core import Stats

from ..argument_types import Gain
from ..correction.design import Settings
from ..damage.quantum import quantum
from ..direction import Orientation
from ..errors import BaselineError, naming, warn
from ..flags import Flag, as_flag, warn_of_notices
from ..instrument.catalog import Catalog
from ..instrument.sensor import Sensor
from ..intake.checks import check_trace, present_samples
from ..intake.damage import PADDED, continuous_damage, impossible_motion, padding_step
from ..intake.inspected import kept_facts
from ..intake.joining import concatenated
from ..intake.orientation import orientation_of
from ..intake.response import sensor_for_filter
from ..intake.traces import part_of
from ..spelling import argument
from ..units import ACC, MOTION
from ..update import Update
from .choose_filter import causal_update, check_raw, designed, stored_notes
from .run_filter import Run, lost_peak_flag, padding_flag, restart_flag

#: Headers that say nothing of a trace's unit, direction or place.
_PLAIN = {*Stats.defaults, "mseed", "_format", "_fdsnws_dataselect_url", "processing"}


@dataclass(frozen=True)
class CausalRequest:
    """The checked arguments of one call."""

    catalog: Catalog
    paz: Sensor | None
    gain: Gain | None
    settings: Settings
    bad_value: float | None
    #: "counts", or the unit that the caller vouches for.
    units: str | None
    #: The digitiser's zero in counts, unless it is to be estimated.
    offset: float | None
    #: What the metadata gave for each channel, sampling rate and epoch.
    known: dict[Hashable, "PreparedTrace"] = field(default_factory=dict)

    def prepare(self, trace: Trace, components: list[Trace]) -> "PreparedTrace":
        """Check a trace, and find its filter and its flags."""
        check_trace(trace)
        check_raw(trace, self.bad_value, self.units is not None)
        stats, step = trace.stats, quantum(present_samples(trace.data))
        epochs = self.catalog.covering(trace)
        spans = [] if epochs else self.catalog.spans(trace)
        parts = [part_of(trace, span) for span in spans] if len(spans) > 1 else [trace]
        # Plain counts of one epoch share all that the metadata decide.
        is_plain = step == 1 and trace.data.dtype.kind == "i" and self.catalog.given
        if is_plain and epochs and _PLAIN.issuperset(stats):
            key = trace.id, stats.sampling_rate, *map(id, epochs)
            if key not in self.known:
                self.known[key] = self._designed(trace, parts, step, components)
            like = self.known[key]
            runs = [Run(trace, like.runs[0].correction)]
        else:
            runs = (like := self._designed(trace, parts, step, components)).runs
        damage, jump = continuous_damage(trace, step, like.gain), 0.0
        if PADDED in damage:  # whether that matters shows only in the result
            damage.remove(PADDED)
            jump = padding_step(trace, step)
        warn_of_notices([*like.flags, *damage])
        faults = [flag for run in runs for flag in stored_notes(run.correction)]
        for note in runs[0].correction.notes:
            if not (isinstance(note, Flag) and note.serious):
                warn(note)
        return PreparedTrace(
            trace, runs, like.orientation, like.flags + damage + faults, jump
        )

    def _designed(
        self,
        trace: Trace,
        parts: list[Trace],
        step: float | None,
        components: list[Trace],
    ) -> "PreparedTrace":
        """Design a filter for each response that recorded a trace."""
        settings = self.settings
        orientation = orientation_of(parts[0], self.catalog, components)
        runs, flags = [], list(orientation.flags)
        for part in parts:
            sensor = sensor_for_filter(
                part, self.catalog, self.gain, self.paz, self.units, step
            )
            flags += map(as_flag, sensor.notes)
            correction = designed(sensor, trace.stats.sampling_rate, settings)
            runs.append(Run(part, correction))
            band = correction.band  # which one trace must have throughout
            settings = settings._replace(freqmin=band.freqmin, freqmax=band.freqmax)
        if settings.delay:
            flags = [flag for flag in flags if flag.code != "uncorrected_delay"]
        if len({run.correction.sensor.units for run in runs}) > 1:
            raise BaselineError(
                "its response changes to one for another quantity. Split the trace at "
                f"the change, or name the quantity with {argument('output')}."
            )
        natural = sensor.natural()
        gain = None
        if natural.units == MOTION[ACC]:
            gain = abs(natural.response(np.ones(1), fir=False)[0])
        return PreparedTrace(trace, runs, orientation, flags, gain=gain)


@dataclass(frozen=True)
class PreparedTrace:
    """A checked trace, with the runs of the filter that correct it."""

    trace: Trace
    runs: list[Run]
    orientation: Orientation
    flags: list[Flag]
    #: Counts by which any padding differs from the record's zero.
    jump: float = 0.0
    #: An accelerometer's counts per m/s², at 1 Hz.
    gain: float | None = None

    def update(self, request: CausalRequest) -> Update:
        """Describe the trace once its runs are done."""
        trace, settings, (first, *later) = self.trace, request.settings, self.runs
        motion, correction = first.motion, first.correction
        if later:
            motion = concatenated([run.motion for run in self.runs])
        restarts = [time for run in self.runs for time in run.restarts]
        units = correction.sensor.units
        flags = first.flags + impossible_motion(motion, units, trace.stats.delta)
        if self.jump:
            flags += padding_flag(self.jump, correction, motion)
        if restarts:
            flags.append(restart_flag(trace, restarts, correction.transient))
        if settings.freqmax is None and settings.flat is None:
            flags += [flag for run in self.runs for flag in lost_peak_flag(run)]
        if flags:
            with naming(trace.id):
                warn_of_notices(flags)
        facts = kept_facts(trace, self.orientation, self.flags + flags)
        extra = {"gain": request.gain, "offset": request.offset}
        return causal_update(motion, correction, settings, restarts, facts, **extra)
