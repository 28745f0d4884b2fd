"""Find the frequency below which a record holds noise rather than ground motion.

Two things count as noise. One is what the sensor records while the ground is quiet. The
other is what the shaking adds to its baseline, which shows in the spectrum's shape: the
ground's acceleration falls steadily toward zero frequency, even with an offset, so
whatever levels off or rises there is not the ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..record import Record
from .at_rest import LEAST_KNOTS
from .periodogram import LEAST_CYCLES, Periodogram, Span, relative_error

#: The number of bands that start in each octave.
_PER_OCTAVE = 4
#: The share of the earthquake's window that is tapered.
_TAPERED = 0.2
#: A band is usable from this power over the noise's. The waves then equal the noise, so
#: keeping the band and removing it cost the same.
_USABLE = 2.0
#: Standard errors by which a band must exceed that before it is taken for waves.
_CLEAR = 3.0
#: In a long record the shaking is also looked at alone, in a window of this many
#: durations, or of these seconds if that is more.
_DURATIONS, _LEAST_WINDOW = 3.0, 60.0
#: An offset's periods are those of the shaking's duration, or of these seconds if that
#: is more: a waveform that keeps its offset also keeps the noise of such periods.
_LEAST_OFFSET_PERIOD = 20.0
#: The rms displacement of the waves in m, and the power over the noise's that those
#: periods then need. Any shaking shifts the baseline a little, so small waves need more
#: evidence. Under smaller ones still, an offset that is not resolved is such a shift.
_OFFSET_EVIDENCE = ((0.01, 6.0), (0.002, 100.0))
#: Without a quiet start that power is unknown, and taken to be enough for large waves.
_UNKNOWN_RATIO = 25.0
#: From this power over the noise's, those periods are no drift of the sensor, which can
#: be some hundred times what a short pre-event part suggests.
_CLEAN = 1000.0
#: Components share a corner if their noise below it is within this factor in power.
_ALIKE = 10.0
#: Hz. Higher frequencies add next to nothing to the noise of a displacement.
_HIGHEST_CORNER = 2.0
#: What is removed is stored as a curve, whose knots are this few and this many samples
#: apart. That limits the corner of very long and of slowly sampled records.
_MOST_KNOTS, _KNOT_SAMPLES = 10_000, 4


@dataclass(frozen=True, eq=False)
class Band:
    """Spectra of acceleration in (m/s²)²/Hz, summed over some of a sensor's records."""

    #: The places of those records.
    components: tuple[int, ...]
    frequencies: Array
    #: Of the earthquake's window, which lasts ``seconds``.
    signal: Array
    seconds: float
    #: Of the pre-event part; NaN where that is too short.
    quiet: Array
    #: All that counts as noise.
    noise: Array
    #: The lowest usable frequency in Hz.
    corner: float
    #: The period in seconds at which an offset would show.
    period: float

    @property
    def waves(self) -> float:
        """The rms displacement in m above the corner, while the ground shakes."""
        frequencies = self.frequencies
        widths = frequencies * np.log(2) / _PER_OCTAVE * (frequencies >= self.corner)
        power = self.signal / (2 * np.pi * frequencies) ** 4 @ widths
        return float(np.sqrt(power * self.seconds / self.period))

    @property
    def hidden_offset(self) -> float:
        """The largest offset in m that the long periods of one component allow.

        An offset that builds up within seconds gives the acceleration a Fourier
        amplitude of 2 pi f times its size, at each of those frequencies.
        """
        count = max(np.sum(self.frequencies <= 1 / _LEAST_OFFSET_PERIOD), 1)
        density = self.signal[:count] / len(self.components)
        amplitudes = np.sqrt(density * self.seconds / 2)
        return float(np.min(amplitudes / (2 * np.pi * self.frequencies[:count])))

    @property
    def motion(self) -> float:
        """The size in m of the waves, or of longer periods that are beyond all doubt.

        A slow offset with hardly any shaking has the spectrum's shape against it.
        """
        return max(self.waves, self.hidden_offset if self._over_quiet > _CLEAN else 0.0)

    @property
    def may_hold_offset(self) -> bool:
        """Whether the waves have the size, and the long periods, of an offset."""
        return any(
            self.waves > size and self._over_quiet > least
            for size, least in _OFFSET_EVIDENCE
        )

    @cached_property
    def _over_quiet(self) -> float:
        """The power at ``period`` over the noise's, while the ground shakes."""
        frequencies, known = self.frequencies, np.isfinite(self.quiet)
        if not known.any():
            return _UNKNOWN_RATIO
        # Beyond the periods that the pre-event part resolves, its noise goes on as 1/f.
        level = np.mean((self.quiet * frequencies)[known][:_PER_OCTAVE])
        quiet = np.where(known, self.quiet, level / frequencies) + 1e-200
        ratio = np.interp(1 / self.period, frequencies, self.signal / quiet)
        return float(1 + self.seconds / self.period * (ratio - 1))


class SensorSpectra:
    """The spectra of a sensor's components, and those of their noise.

    The whole record is looked at, since long waves may come well after the shaking.
    No window is needed: without a quiet part, the spectrum's shape shows the noise.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        event, duration = records[0].event, records[0].duration
        shaking = event.end - event.onset
        length = max(_DURATIONS * shaking, _LEAST_WINDOW)
        spans = [[(0.0, record.duration) for record in records]]
        if event.found and max(length, event.onset + length / 2) < duration:
            starts = [record.event.onset - _TAPERED / 2 * length for record in records]
            spans.append([(start, start + length) for start in starts])
        noise = list(map(_quiet_and_late, records))
        self._windows = [_Window(records, own, noise) for own in spans]
        #: The band of all the components together.
        self.joint = self._band(tuple(range(len(records))))

    @cached_property
    def bands(self) -> list[Band]:
        """A band for each set of components whose noise is alike."""
        window, corner = self._windows[0], self.joint.corner
        below = window.frequencies <= max(corner, window.frequencies[0])
        levels = {
            index: np.log(window.noise((index,))[0][below] + 1e-300).mean()
            for index in self.joint.components
        }
        bands = []
        while levels:
            limit = min(levels.values()) + np.log(_ALIKE)
            alike = tuple(index for index, level in levels.items() if level <= limit)
            is_all = alike == self.joint.components
            bands.append(self.joint if is_all else self._band(alike))
            levels = {index: levels[index] for index in levels if index not in alike}
        return bands

    def band_of(self, component: int) -> Band:
        """Return the band that a component shares with those of like noise."""
        return next(band for band in self.bands if component in band.components)

    @property
    def motion(self) -> float:
        """The size in m of the displacement that all the components surely show."""
        return float(np.linalg.norm([band.motion for band in self.bands]))

    def kept_power(self, component: int, corner: float) -> float:
        """Return a measure of the squared displacement that a high-pass leaves."""
        window = self._windows[0]
        gains = _gains(corner, window.frequencies)
        return float(window.signal[component] * gains**2 @ window.frequencies**-3.0)

    def _band(self, components: tuple[int, ...]) -> Band:
        bands = [window.band(components) for window in self._windows]
        return min(bands, key=lambda band: band.corner)


def _quiet_and_late(record: Record) -> tuple[Periodogram, Periodogram]:
    """Return the spectra of the pre-event part and the late coda, if any."""
    event, duration = record.event, record.duration
    spans = (0.0, event.onset), ((event.end + duration) / 2, duration)
    if not event.found:
        spans = (0.0, 0.0), (0.0, 0.0)
    quiet, late = (Periodogram(record.acceleration, record.dt, span) for span in spans)
    return quiet, late


class _Window:
    """The power densities in one choice of window, with a row for each component."""

    def __init__(
        self,
        records: Sequence[Record],
        spans: Sequence[Span],
        noise: Sequence[tuple[Periodogram, Periodogram]],
    ) -> None:
        signals = [
            Periodogram(record.acceleration, record.dt, span, _TAPERED)
            for record, span in zip(records, spans, strict=True)
        ]
        dt, event = max(record.dt for record in records), records[0].event
        self.seconds = min(signal.seconds for signal in signals)
        lowest, highest = np.log2([LEAST_CYCLES / self.seconds, 0.4 / dt])
        self.frequencies = 2 ** np.arange(lowest + 1e-9, highest, 1 / _PER_OCTAVE)
        self.signal, self.quiet, self.late = (
            np.array([spectrum.density(self.frequencies) for spectrum in spectra])
            for spectra in (signals, *zip(*noise, strict=True))
        )
        period = max(event.end - event.onset, _LEAST_OFFSET_PERIOD)
        self.period = min(period, self.seconds)
        spacing = max(records[0].duration / _MOST_KNOTS, _KNOT_SAMPLES * dt)
        self.highest_corner = min(_HIGHEST_CORNER, 1 / (LEAST_KNOTS * spacing))

    def noise(self, components: tuple[int, ...]) -> tuple[Array, Array]:
        """Return all the noise of these components, and the part that is always on."""
        signal, quiet, late = (
            rows[list(components)].sum(axis=0)
            for rows in (self.signal, self.quiet, self.late)
        )
        # No sensor's own noise rises faster than that which is white in velocity. What
        # does, such as the microseism, is true motion.
        least = np.fmin.reduce([quiet, late, signal]) / self.frequencies**2
        own = np.minimum.accumulate(least) * self.frequencies**2
        own[np.isnan(quiet)] = 0
        return np.maximum(own, np.minimum.accumulate(signal)), own

    def band(self, components: tuple[int, ...]) -> Band:
        """Return the band of these components together."""
        frequencies, (noise, own) = self.frequencies, self.noise(components)
        signal = self.signal[list(components)].sum(axis=0)
        quiet = self.quiet[list(components)].sum(axis=0)
        errors = relative_error(frequencies, self.seconds)
        # The least of several estimates may be too low by two standard errors.
        most_noise = np.maximum(own, np.minimum.accumulate(signal * np.exp(2 * errors)))
        clear = signal > _USABLE * np.exp(_CLEAR * errors) * most_noise
        corner = min(_corner(frequencies, signal, noise, clear), self.highest_corner)
        return Band(
            components,
            frequencies,
            signal,
            self.seconds,
            quiet,
            noise,
            corner,
            self.period,
        )


def _gains(corners: Array | float, frequencies: Array) -> Array:
    """Return the high-pass's gain at these frequencies, with a row for each corner."""
    return 1 / (1 + np.multiply.outer(corners**6, frequencies**-6.0))


def _corner(frequencies: Array, signal: Array, noise: Array, clear: Array) -> float:
    """Return the corner at which the waves lost and the noise kept are least together.

    The waves reach from the lowest band that clearly holds some, down to the noise.
    """
    if not clear.any():
        return np.inf
    below = np.flatnonzero((signal <= _USABLE * noise)[: np.argmax(clear)])[-1]
    waves = np.where(frequencies >= frequencies[below], signal - noise, 0).clip(0)
    corners = np.geomspace(frequencies[0], frequencies[below + 1], 200)
    gains = _gains(corners, frequencies)
    errors = waves * (1 - gains) ** 2 + (signal - waves) * gains**2
    return float(corners[np.argmin(errors @ frequencies**-3.0)])
