"""Causal correction of data that arrive in pieces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np
from obspy import Trace

from ..argument_types import Gain, Output
from ..arrays import Array
from ..causal_steps.choose_filter import (
    causal_update,
    check_raw,
    checked_settings,
    designed,
    stored_notes,
)
from ..causal_steps.run_filter import Advanced, ChannelState, restart_flag
from ..correction.design import Correction
from ..correction.feed import Feed
from ..errors import BaselineError, finite, naming, positive, warn
from ..flags import Flag, as_flag, verdict
from ..instrument.build import Paz, sensor_from_paz
from ..instrument.catalog import Catalog, InventoryLike
from ..instrument.sensor import Sensor
from ..instrument.stages import sensor_from_response
from ..intake.checks import check_samples, present_samples
from ..intake.damage import impossible_motion
from ..intake.joining import SAME_RATE
from .stored import plain
from .wrapper import commit


class CausalCorrector:
    """Correct one channel as it arrives, so that any chunking equals one pass.

    The filter is that of `remove_response_causal`. A corrector can be pickled between
    calls. It sees no whole record, and so does not check for clipping, or for a peak
    that the default band removes.

    Parameters
    ----------
    response : Response, Inventory, path or dict
        The channel's response. An Inventory or a file must hold exactly one channel and
        epoch. A dict is read like ``paz`` in `remove_response_causal`.
    sampling_rate : float
        The channel's sampling rate in Hz.
    output : {"VEL", "ACC", "DISP", "DEF"} or None, optional
        The quantity, in m/s, m/s² or m. "DEF" is the response's own input, and ``None``
        what the sensor measures. The default is "VEL".
    freqmin : float, optional
        The low corner in Hz. By default it is where the response has fallen to a half,
        or 0.05 Hz for an accelerometer.
    freqmax : float, optional
        The high corner in Hz, up to 0.9 of Nyquist. The default of 0.4 of Nyquist can
        remove most of a nearby earthquake's peak.
    highpass_corners : int, optional
        The order of the high-pass, from 1 to 10.
    lowpass_corners : int, optional
        The order of the low-pass, from 1 to 10.
    delay : float, optional
        Seconds by which the data are late. A Trace's start time moves back by whole
        samples, and the filter makes up the fraction.
    antialias : sequence of (float, float), optional
        Frequencies in Hz and linear amplitudes of a filter that the response omits.
    gain : {"stages", "sensitivity"}, optional
        Which to believe where the stage gains and the stated sensitivity disagree.
    bad_value : float, optional
        A value in counts that marks dropouts. A piece that holds it is refused.
    offset : float, optional
        The digitiser's zero in counts, whereas ``offset`` in `recover_displacement` is
        in metres. By default it is estimated from the samples so far.
    pre_filt : sequence of four floats, optional
        ObsPy's corners in Hz. The second becomes ``freqmin``, and the third
        ``freqmax``, though at most 0.9 of Nyquist.

    Raises
    ------
    BaselineError
        If the response cannot be used, or an argument is out of range.

    See Also
    --------
    remove_response_causal : The same for whole traces, and with ``state`` for files.

    References
    ----------
    Haney, M. M., J. Power, M. West and P. Michaels (2012), Causal instrument
    corrections for short-period and broadband seismometers, Seismological Research
    Letters 83(5), https://doi.org/10.1785/0220120031.

    Examples
    --------
    >>> import obspy, obspy_baseline as ob
    >>> trace = obspy.read()[0]
    >>> corrector = ob.CausalCorrector(trace.stats.response, 100.0, freqmin=1.0)
    >>> pieces = [corrector.process(part) for part in trace.data.reshape(-1, 100)]
    """

    #: What makes the response unreliable. Earlier releases did not store it.
    _doubts: tuple[Flag, ...] = ()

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
        sensor = _one_sensor(response, gain)
        self._doubts = tuple(f for f in map(as_flag, sensor.notes) if f.serious)
        #: The filter, with its ``band``, ``error``, ``group_delay`` and ``time_shift``.
        self.correction: Correction = designed(
            sensor, self.sampling_rate, self._settings
        )
        for note in self.correction.notes:
            warn(note)
        self.reset()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_state" not in state:  # release 0.4.0 and earlier kept its parts
            state["_state"] = ChannelState(
                state.pop("_expected"),
                state["correction"],
                masked=state.pop("_masked", 0),
                **vars(state.pop("_feed", None) or Feed(running=state.pop("_running"))),
            )
        vars(self).update(state)

    def reset(self) -> None:
        """Forget all earlier data, so that the next piece starts a new record.

        See Also
        --------
        process : Correct the next piece.
        """
        self._state = ChannelState()
        self._channel: str | None = None

    def process(self, samples: Array | Trace) -> Array | Trace:
        """Correct the next piece of the channel.

        Samples that a Trace repeats are left out of the result, if they equal the last
        20,000 that were corrected. After a gap, masked samples or any other overlap the
        filter restarts and every sample is returned. A Trace then gives a warning.

        Parameters
        ----------
        samples : Trace or array
            Counts, which are not changed. An array has no times, and so is taken to
            follow the last piece.

        Returns
        -------
        Trace or array
            The motion in SI units, of the same kind as ``samples``. It is empty if all
            were repeated. A Trace has ``stats.baseline``, as after
            `remove_response_causal`.

        Raises
        ------
        BaselineError
            If a Trace is of another channel or sampling rate, or already corrected, or
            if a sample is NaN or ``bad_value``. The corrector is then as it was.

        See Also
        --------
        reset : Start a new record.
        """
        if isinstance(samples, Trace):
            with naming(samples.id):
                return self._process_packet(samples)
        return self._advance(np.asanyarray(samples))[0].motion

    def _advance(self, piece: Array | Trace) -> tuple[Advanced, list[Flag]]:
        counts = piece.data if isinstance(piece, Trace) else piece
        check_samples(present_samples(counts), self._bad_value)
        if not len(counts):
            return Advanced(np.empty(0), [], 0), []
        done = self._state.advance(piece, self.correction, self._offset)
        units = self.correction.sensor.units
        faults = impossible_motion(done.motion, units, 1 / self.sampling_rate)
        for flag in faults:
            warn(flag)
        return done, faults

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
        lead, earlier = self._state.lead(packet), self._state.restart
        (motion, restarts, repeated), flags = self._advance(packet)
        if len(packet):
            self._channel = packet.id
        if self._state.restart is not earlier:
            cause = "masked samples"
            if lead and not repeated:
                kind = "a gap" if lead > 0 else "an overlap"
                cause = f"{kind} of {abs(lead) * stats.delta:g} s"
            warn(f"{cause} at {self._state.restart}: restarting.")
        result = Trace(header=stats)
        result.stats.starttime += repeated * stats.delta
        if restarts:
            flags.append(restart_flag(packet, restarts, self.correction.transient))
        entries = {}
        if flags := [*self._doubts, *stored_notes(self.correction), *flags]:
            details = [flag.stored() for flag in flags]
            entries["quality"] = {**verdict(flags), "details": details}
        update = causal_update(
            motion[repeated:], self.correction, self._settings, restarts, entries
        )
        update = replace(update, results=plain(update.results))
        commit(result, update, "remove_response_causal")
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
