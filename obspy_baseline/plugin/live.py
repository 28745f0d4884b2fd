"""Causal correction of data that arrive in pieces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, cast

import numpy as np
from obspy import Trace, UTCDateTime

from ..argument_types import Gain, Output
from ..arrays import Array, runs
from ..correction.design import Correction, RunningCorrection
from ..errors import BaselineError, finite, naming, positive, warn
from ..instrument.build import Paz, sensor_from_paz
from ..instrument.catalog import Catalog, InventoryLike
from ..instrument.sensor import Sensor
from ..instrument.stages import sensor_from_response
from ..intake.checks import check_samples, present_samples
from ..intake.joining import SAME_RATE
from .causal_design import causal_update, check_raw, checked_settings, designed
from .stored import plain
from .wrapper import commit


class CausalCorrector:
    """Correct one channel as it arrives. Any chunking equals one pass.

    The corrector can be pickled between calls. ``response`` is a Response, a
    ``paz`` dict, or an Inventory or file with one channel epoch. The other
    arguments are those of ``remove_response_causal``.

    >>> import obspy, obspy_baseline as ob
    >>> trace = obspy.read()[0]
    >>> corrector = ob.CausalCorrector(trace.stats.response, 100.0, freqmin=1.0)
    >>> pieces = [corrector.process(part) for part in trace.data.reshape(-1, 100)]
    """

    def __init__(
        self,
        response: InventoryLike | Paz,
        sampling_rate: float,
        output: Output | Literal["DEF"] | None = "VEL",
        freqmin: float | None = None,
        freqmax: float | None = None,
        highpass_corners: int = 3,
        lowpass_corners: int = 5,
        delay: float = 0.0,
        antialias: Sequence[Sequence[float]] | None = None,
        gain: Gain | None = None,
        bad_value: float | None = None,
        offset: float | None = None,
    ) -> None:
        self.sampling_rate = positive("sampling_rate", sampling_rate)
        self._bad_value = bad_value
        self._offset = None if offset is None else finite("offset", offset)
        self._settings = checked_settings(
            output=output,
            freqmin=freqmin,
            freqmax=freqmax,
            highpass_corners=highpass_corners,
            lowpass_corners=lowpass_corners,
            delay=delay,
            antialias=antialias,
        )
        #: The filter, with its ``band``, ``error`` and ``time_shift``.
        self.correction: Correction = designed(
            _one_sensor(response, gain), self.sampling_rate, self._settings
        )
        for note in self.correction.notes:
            warn(note)
        self._channel: str | None = None
        self._expected: UTCDateTime | None = None
        self._restart()

    def _restart(self) -> None:
        self._running = RunningCorrection(self.correction, self._offset)

    def reset(self) -> None:
        """Forget all earlier data."""
        self._channel = self._expected = None
        self._restart()

    def process(self, samples: Array | Trace) -> Array | Trace:
        """Correct the next array or Trace of counts, and return a new one.

        The filter restarts after masked samples and, with a warning, when a
        Trace does not follow on from the last. A refused piece changes nothing.
        """
        if isinstance(samples, Trace):
            with naming(samples.id):
                return self._process_packet(samples)
        counts = np.asanyarray(samples)
        check_samples(present_samples(counts), self._bad_value)
        if self._expected is not None:
            self._expected += len(counts) / self.sampling_rate
        return self._run(counts)

    def _run(self, counts: Array) -> Array:
        if not np.ma.is_masked(counts):
            return self._running.process(np.ma.getdata(counts))
        gaps = np.ma.getmaskarray(counts).copy()
        motion = np.zeros(len(counts))
        for segment in runs(~gaps):
            if segment.start:
                self._restart()
            motion[segment] = self._running.process(np.ma.getdata(counts)[segment])
        if gaps[-1]:
            self._restart()
        return np.ma.masked_array(motion, gaps)

    def _process_packet(self, packet: Trace) -> Trace:
        stats = packet.stats
        if self._channel not in (None, packet.id):
            raise BaselineError(
                f"this corrector holds the state of {self._channel}. Use one "
                "corrector for each channel."
            )
        if abs(stats.sampling_rate / self.sampling_rate - 1) > SAME_RATE:
            raise BaselineError(
                f"the packet is at {stats.sampling_rate:g} Hz, the corrector at "
                f"{self.sampling_rate:g} Hz. Make a corrector for that rate."
            )
        check_raw(packet)
        check_samples(present_samples(packet.data), self._bad_value)
        if len(packet):
            late = 0.0 if self._expected is None else stats.starttime - self._expected
            if abs(late) > stats.delta / 2:
                kind = "a gap" if late > 0 else "an overlap"
                warn(f"{kind} of {abs(late):g} s at {stats.starttime}: restarting.")
                self._restart()
            self._channel, self._expected = packet.id, stats.endtime + stats.delta
        result = Trace(header=stats)
        update = causal_update(self._run(packet.data), self.correction, self._settings)
        commit(
            result,
            replace(update, results=plain(update.results)),
            "remove_response_causal",
        )
        return result


def _one_sensor(response: InventoryLike | Paz, gain: Gain | None) -> Sensor:
    notes: tuple[str, ...]
    if isinstance(response, Mapping):
        sensor, notes = sensor_from_paz(cast(Paz, response)), ()
    elif epoch := Catalog(response).only_epoch():
        sensor, notes = sensor_from_response(epoch.response, gain), epoch.notes
    else:
        raise BaselineError(
            "a corrector needs the response of exactly one channel and epoch. Pass "
            "inventory.get_response(seed_id, time)."
        )
    for note in (*notes, *sensor.notes):
        warn(note)
    return sensor
