"""Causal correction of data that arrive in pieces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np
from obspy import Trace, UTCDateTime

from ..argument_types import Gain, Output
from ..arrays import Array
from ..correction.design import Correction
from ..correction.feed import Feed
from ..errors import BaselineError, finite, naming, positive, warn
from ..flags import Flag, verdict
from ..instrument.build import Paz, sensor_from_paz
from ..instrument.catalog import Catalog, InventoryLike
from ..instrument.sensor import Sensor
from ..instrument.stages import sensor_from_response
from ..intake.checks import check_samples, present_samples
from ..intake.damage import impossible_motion
from ..intake.joining import SAME_RATE
from .causal_design import (
    causal_update,
    check_raw,
    checked_settings,
    designed,
    serious_notes,
)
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
        pre_filt: Sequence[float] | Array | None = None,
    ) -> None:
        self.sampling_rate = positive("sampling_rate", sampling_rate)
        self._bad_value = bad_value
        self._offset = None if offset is None else finite("offset", offset)
        self._settings = checked_settings(
            pre_filt,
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
        self.reset()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_running" in state:  # releases up to 0.3.0 kept the filter alone
            self.reset()
            self._feed.running = state.pop("_running")
        vars(self).update(state)

    def reset(self) -> None:
        """Forget all earlier data."""
        self._feed = Feed()
        self._channel: str | None = None
        #: The time that follows the last corrected sample, if a Trace has told it.
        self._expected: UTCDateTime | None = None
        #: Samples that were corrected since the last start, and masked after those.
        self._corrected = self._masked = 0

    def process(self, samples: Array | Trace) -> Array | Trace:
        """Correct the next array or Trace of counts, and return a new one.

        Samples that a Trace repeats are left out of the result, which may then be
        empty. The filter restarts after masked samples and, with a warning, after a
        gap or an overlap whose samples differ. A refused piece changes nothing.
        """
        if isinstance(samples, Trace):
            with naming(samples.id):
                return self._process_packet(samples)
        counts = np.asanyarray(samples)
        check_samples(present_samples(counts), self._bad_value)
        return self._run(counts, self._masked)[0]

    def _run(self, counts: Array, lead: int) -> tuple[Array, list[Flag]]:
        if not len(counts):
            return np.empty(0), []
        motion, starts, end = self._feed.process(
            counts, lead, self.correction, self._offset
        )
        self._corrected = end - starts[-1] if starts else self._corrected + lead + end
        self._masked = len(counts) - end
        if self._expected is not None:
            self._expected += (lead + end) / self.sampling_rate
        units = self.correction.sensor.units
        faults = impossible_motion(motion, units, 1 / self.sampling_rate)
        for flag in faults:
            warn(flag)
        return motion, faults

    def _repeated(self, counts: Array, lead: int) -> int:
        """Return how many samples were corrected before, if none is seen to differ."""
        if not 0 < -lead <= self._corrected:
            return 0
        forgotten = max(-lead - len(self._feed.motion), 0)
        if forgotten >= len(counts) or self._feed.repeats(
            counts[forgotten:], lead + forgotten
        ):
            return -lead
        return 0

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
        lead = self._masked
        if self._expected is not None:
            lead = round((stats.starttime - self._expected) * self.sampling_rate)
        repeated = self._repeated(packet.data, lead)
        counts, lead = packet.data[repeated:], lead + repeated
        result = Trace(header=stats)
        result.stats.starttime += repeated * stats.delta
        if len(counts):
            if lead not in (0, self._masked):
                kind = "a gap" if lead > 0 else "an overlap"
                seconds = abs(lead) * stats.delta
                warn(f"{kind} of {seconds:g} s at {stats.starttime}: restarting.")
            self._channel = packet.id
            # The packet's own time is taken over, as a clock's rate is never exact.
            self._expected = result.stats.starttime - lead / self.sampling_rate
        motion, faults = self._run(counts, lead)
        update = causal_update(motion, self.correction, self._settings)
        results = dict(update.results)
        if faults := serious_notes(self.correction) + faults:
            details = [flag.stored() for flag in faults]
            results["quality"] = {**verdict(faults), "details": details}
        commit(
            result, replace(update, results=plain(results)), "remove_response_causal"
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
