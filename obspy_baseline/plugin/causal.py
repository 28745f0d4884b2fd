"""``remove_response_causal``."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from obspy import Trace
from obspy.core import Stats

from ..argument_types import CausalMethod, Gain, OnError, Output
from ..arrays import Array
from ..correction.design import Settings
from ..damage.quantum import quantum
from ..errors import BaselineError, finite, naming, warn
from ..flags import Flag, as_flag, warn_of_notices
from ..instrument.build import Paz, sensor_from_paz
from ..instrument.catalog import Catalog, InventoryLike
from ..instrument.sensor import Sensor
from ..intake.checks import check_trace, present_samples
from ..intake.damage import PADDED, continuous_damage, impossible_motion, padding_step
from ..intake.grouping import Channels, by_sensor
from ..intake.inspected import kept_facts
from ..intake.joining import concatenated
from ..intake.orientation import Orientation, orientation_of
from ..intake.response import sensor_for_filter
from ..intake.traces import each
from ..spelling import argument
from ..update import Outcome, Plot, Update
from .causal_design import (
    causal_update,
    check_raw,
    checked_settings,
    checked_units,
    designed,
    stored_notes,
)
from .continuous import ChannelState, Run, correct_in_order, padding_flag, restart_flag
from .obspy_options import refuse_options
from .per_sensor import each_sensor
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Headers that say nothing of a trace's unit, direction or place.
_PLAIN = {*Stats.defaults, "mseed", "_format", "_fdsnws_dataselect_url", "processing"}


@method
def remove_response_causal(
    traces: list[Trace],
    inventory: InventoryLike = None,
    output: Output | Literal["DEF"] | None = "VEL",
    freqmin: float | None = None,
    freqmax: float | None = None,
    highpass_corners: int = 3,
    lowpass_corners: int = 5,
    method: CausalMethod = "recursive",
    delay: float = 0.0,
    antialias: Sequence[Sequence[float]] | None = None,
    paz: Paz | None = None,
    gain: Gain | None = None,
    bad_value: float | None = None,
    plot: Plot = False,
    oversample: int = 5,
    offset: float | None = None,
    units: str | None = None,
    state: dict[str, ChannelState] | None = None,
    on_error: OnError = "raise",
    pre_filt: Sequence[float] | Array | None = None,
    **options: Any,
) -> Outcome:
    """Turn counts into ground motion without moving energy ahead of an arrival.

    The result is the true motion, in SI units, seen through a causal analog
    Butterworth band-pass (Haney et al. 2012). Traces of one channel that join are
    corrected as one. After a gap or a change of response the filter restarts, with a
    warning.

    :param inventory: An Inventory, a Response, or the path of StationXML, RESP,
        dataless SEED or SAC PZ. By default, the attached response.
    :param output: "ACC", "VEL", "DISP", "DEF" for the response's own unit, or
        ``None`` for what the sensor measures.
    :param freqmin: Low corner in Hz. By default where the response has fallen
        to a half, or 0.05 Hz for an accelerometer.
    :param freqmax: High corner in Hz. By default 0.4 of Nyquist, which lowers
        the peak acceleration by up to a third or so. Any up to 0.9 of Nyquist works.
    :param highpass_corners: Order of the high-pass.
    :param lowpass_corners: Order of the low-pass.
    :param method: "recursive", or "haney" for the paper's own algorithm.
    :param delay: Seconds by which the record is late. The start time moves
        back by whole samples, and the filter makes up the fraction.
    :param antialias: (Hz, amplitude) pairs of a filter that the response omits.
    :param paz: Instead of an inventory, a dict of ``poles``, ``zeros``,
        ``gain``, ``sensitivity`` and optionally ``units`` (default m/s).
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param bad_value: A sample value that marks dropouts; it is refused.
    :param plot: ``True`` to show a figure, a file name to save it, or a function to
        receive it.
    :param oversample: How often "haney" repeats each sample.
    :param offset: The digitiser's zero in counts. By default it is estimated from
        the samples so far.
    :param units: "counts", to vouch for samples that look as if they were scaled. Or
        a unit such as "nm/s", for a file that was divided by the gain and is otherwise
        raw: only the shape of the response is then removed.
    :param state: A dict, empty at first, in which each channel's filter state is kept
        from one call to the next. Consecutive files then equal one long pass.
    :param on_error: "skip" leaves a sensor that fails as it is, and corrects the rest.
    :param pre_filt: ObsPy's four corners in Hz. The second becomes ``freqmin``, and
        the third ``freqmax``, though at most 0.9 of Nyquist.
    :param options: ObsPy's ``water_level``, ``taper`` and the like are refused, with
        the reason why they are not needed.

    Example:

    >>> import obspy, obspy_baseline
    >>> st = obspy.read().remove_response_causal(obspy.read_inventory(), freqmin=1)
    >>> st[0].stats.baseline.units
    'm/s'
    """
    refuse_options(options)
    with naming(traces[0].id):
        if paz is not None and inventory is not None:
            raise BaselineError(
                f"both {argument('inventory')} and {argument('paz')} are given. "
                "Pass only one."
            )
        catalog = Catalog(inventory)
        given = None if paz is None else sensor_from_paz(paz)
        units = checked_units(units)
        offset = None if offset is None else finite("offset", offset)
        settings = checked_settings(
            pre_filt,
            output=output,
            freqmin=freqmin,
            freqmax=freqmax,
            highpass_corners=highpass_corners,
            lowpass_corners=lowpass_corners,
            method=method,
            delay=delay,
            antialias=antialias,
            oversample=oversample,
        )
    request = _Request(catalog, given, gain, settings, bad_value, units)

    def prepare(channels: Channels) -> list[_Prepared]:
        return list(each([traces[index] for (index,) in channels], request.prepare))

    # Each trace stays one of its own, whether or not it continues another.
    sensors = [
        [[i] for pieces in sensor for i in pieces] for sensor in by_sensor(traces)
    ]
    results = each_sensor(traces, sensors, prepare, on_error)
    runs = [run for item in results if isinstance(item, _Prepared) for run in item.runs]
    correct_in_order(runs, offset, state)
    updates = [
        item.update(request, offset) if isinstance(item, _Prepared) else item
        for item in results
    ]

    def figure() -> "Figure":
        from ..plotting.causal import plot_corrections

        return plot_corrections(
            [
                (trace.id, item.runs[0].correction, trace.data, update.data)
                for trace, item, update in zip(traces, results, updates, strict=True)
                if isinstance(item, _Prepared) and isinstance(update, Update)
            ]
        )

    return Outcome(updates, figure)


@dataclass(frozen=True)
class _Request:
    """The checked arguments of one call."""

    catalog: Catalog
    paz: Sensor | None
    gain: Gain | None
    settings: Settings
    bad_value: float | None
    #: "counts", or the unit that the caller vouches for.
    units: str | None
    #: What the metadata gave for each channel, sampling rate and epoch.
    known: dict[Hashable, "_Prepared"] = field(default_factory=dict)

    def prepare(self, trace: Trace) -> "_Prepared":
        """Check a trace, and find its filter and its flags."""
        check_trace(trace)
        check_raw(trace, self.bad_value, self.units is not None)
        stats, step = trace.stats, quantum(present_samples(trace.data))
        # Plain counts of one epoch share all that the metadata decide.
        is_plain = step == 1 and trace.data.dtype.kind == "i" and self.catalog.given
        if (
            is_plain
            and _PLAIN.issuperset(stats)
            and (epochs := self.catalog.covering(trace))
        ):
            key = trace.id, stats.sampling_rate, *map(id, epochs)
            if key not in self.known:
                self.known[key] = self._designed(trace)
            like = self.known[key]
            runs = [Run(trace, like.runs[0].correction)]
        else:
            runs = (like := self._designed(trace)).runs
        damage, jump = continuous_damage(trace, step), 0.0
        if PADDED in damage:  # whether that matters shows only in the result
            damage.remove(PADDED)
            jump = padding_step(trace, step)
        warn_of_notices([*like.flags, *damage])
        faults = [flag for run in runs for flag in stored_notes(run.correction)]
        for note in runs[0].correction.notes:
            if not (isinstance(note, Flag) and note.serious):
                warn(note)
        return _Prepared(
            trace, runs, like.orientation, like.flags + damage + faults, jump
        )

    def _designed(self, trace: Trace) -> "_Prepared":
        """Design a filter for each response that recorded a trace."""
        parts, settings = _between_responses(trace, self.catalog), self.settings
        orientation = orientation_of(parts[0], self.catalog)
        runs, flags = [], list(orientation.flags)
        for part in parts:
            sensor = sensor_for_filter(
                part, self.catalog, self.gain, self.paz, self.units
            )
            notes = map(as_flag, sensor.notes)
            flags += [
                f
                for f in notes
                if not (settings.delay and f.code == "uncorrected_delay")
            ]
            correction = designed(sensor, trace.stats.sampling_rate, settings)
            runs.append(Run(part, correction))
            band = correction.band  # which one trace must have throughout
            settings = settings._replace(freqmin=band.freqmin, freqmax=band.freqmax)
        if len({run.correction.sensor.units for run in runs}) > 1:
            raise BaselineError(
                "its response changes to one for another quantity. Split the trace at "
                f"the change, or name the quantity with {argument('output')}."
            )
        return _Prepared(trace, runs, orientation, flags)


@dataclass(frozen=True)
class _Prepared:
    """A checked trace, with the runs of the filter that correct it."""

    trace: Trace
    runs: list[Run]
    orientation: Orientation
    flags: list[Flag]
    #: Counts by which any padding differs from the record's zero.
    jump: float = 0.0

    def update(self, request: _Request, offset: float | None) -> Update:
        """Describe the trace once its runs are done."""
        trace, flags, (first, *later) = self.trace, list(self.flags), self.runs
        motion, correction = first.motion, first.correction
        if later:
            motion = concatenated([run.motion for run in self.runs])
        extra = {"gain": request.gain, "offset": offset}
        restarts = [time for run in self.runs for time in run.restarts]
        update = causal_update(motion, correction, request.settings, restarts, **extra)
        flags += impossible_motion(motion, update.units, trace.stats.delta)
        if self.jump:
            flags += padding_flag(self.jump, correction, motion)
        if restarts:
            flags.append(restart_flag(trace, restarts, correction.transient))
            with naming(trace.id):
                warn_of_notices(flags[-1:])
        facts = kept_facts(trace, self.orientation, flags)
        return replace(update, results={**update.results, **facts})


def _between_responses(trace: Trace, catalog: Catalog) -> list[Trace]:
    """Split a trace where its response changes."""
    if len(spans := catalog.spans(trace)) < 2:
        return [trace]
    start, dt = trace.stats.starttime, trace.stats.delta
    return [trace.slice(start + s.start * dt, start + (s.stop - 1) * dt) for s in spans]
