"""Find the frequency below which a record holds noise rather than ground motion.

Two things count as noise. One is what the sensor records while the ground is quiet. The
other is what the shaking adds to its baseline, which shows in the spectrum's shape: the
ground's acceleration falls steadily toward zero frequency, even with an offset, so
whatever levels off or rises there is not the ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, taper
from ..record import Record
from .at_rest import LEAST_KNOTS

#: The width of a band over its central frequency, which is half an octave, and the
#: number of such bands that start in each octave.
_WIDTH, _PER_OCTAVE = 0.35, 4
#: A window resolves the frequencies at which it holds this many cycles.
_LEAST_CYCLES = 1.5
#: A band is widened until it holds this many of the window's independent frequencies.
_LEAST_BINS = 4.0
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
#: Hz. Higher frequencies add next to nothing to the noise of a displacement.
_HIGHEST_CORNER = 2.0
#: What is removed is stored as a curve, whose knots are this few and this many samples
#: apart. That limits the corner of very long and of slowly sampled records.
_MOST_KNOTS, _KNOT_SAMPLES = 10_000, 4

Span = tuple[float, float]


@dataclass(frozen=True)
class Band:
    """A sensor's spectra of acceleration in (m/s²)²/Hz, summed over its components."""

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

    def may_hold_offset(self, shaking: float) -> bool:
        """Tell whether shaking of these seconds has the long periods of an offset."""
        frequencies, period = self.frequencies, max(shaking, _LEAST_OFFSET_PERIOD)
        dilution = self.seconds / period
        widths = frequencies * np.log(2) / _PER_OCTAVE * (frequencies >= self.corner)
        waves = np.sqrt(
            dilution * self.signal / (2 * np.pi * frequencies) ** 4 @ widths
        )
        ratio = 1 + dilution * (self._over_quiet(1 / period) - 1)
        return any(waves > size and ratio > least for size, least in _OFFSET_EVIDENCE)

    def _over_quiet(self, frequency: float) -> float:
        frequencies, known = self.frequencies, np.isfinite(self.quiet)
        if not known.any():
            return np.inf
        # Beyond the periods that the pre-event part resolves, its noise goes on as 1/f.
        level = np.mean((self.quiet * frequencies)[known][:_PER_OCTAVE])
        quiet = np.where(known, self.quiet, level / frequencies)
        return float(np.interp(frequency, frequencies, self.signal / (quiet + 1e-300)))


def usable_band(records: Sequence[Record]) -> Band:
    """Compare the spectrum of a sensor's components with that of their noise.

    The whole record is looked at, since long waves may come well after the shaking.
    """
    bands = [_band(records, [(0.0, record.duration) for record in records])]
    event = records[0].event
    length = max(_DURATIONS * (event.end - event.onset), _LEAST_WINDOW)
    if event.found and max(length, event.onset + length / 2) < records[0].duration:
        starts = [record.event.onset - _TAPERED / 2 * length for record in records]
        bands.append(_band(records, [(start, start + length) for start in starts]))
    return min(bands, key=lambda band: band.corner)


def _band(records: Sequence[Record], windows: Sequence[Span]) -> Band:
    seconds = min(
        min(end, record.duration) - max(start, 0)
        for record, (start, end) in zip(records, windows, strict=True)
    )
    dt = max(record.dt for record in records)
    lowest, highest = np.log2([_LEAST_CYCLES / seconds, 0.4 / dt])
    frequencies = 2 ** np.arange(lowest, highest, 1 / _PER_OCTAVE)
    signal = _spectrum(records, windows, frequencies, _TAPERED)
    errors = np.maximum(_WIDTH * frequencies * seconds, _LEAST_BINS) ** -0.5
    quiet, own = np.full(len(frequencies), np.nan), np.zeros(len(frequencies))
    if records[0].event.found:
        quiet = _spectrum(records, [(0, r.event.onset) for r in records], frequencies)
        last = [((r.event.end + r.duration) / 2, r.duration) for r in records]
        least = np.fmin.reduce([quiet, _spectrum(records, last, frequencies), signal])
        # No sensor's own noise rises faster than that which is white in velocity. What
        # does, such as the microseism, is true motion.
        own = np.minimum.accumulate(least / frequencies**2) * frequencies**2
        own[np.isnan(quiet)] = 0
    noise = np.maximum(own, np.minimum.accumulate(signal))
    # The least of several estimates may be too low by two standard errors.
    most_noise = np.maximum(own, np.minimum.accumulate(signal * np.exp(2 * errors)))
    clear = signal > _USABLE * np.exp(_CLEAR * errors) * most_noise
    spacing = max(records[0].duration / _MOST_KNOTS, _KNOT_SAMPLES * dt)
    corner = min(
        _corner(frequencies, signal, noise, clear),
        _HIGHEST_CORNER,
        1 / (LEAST_KNOTS * spacing),
    )
    return Band(frequencies, signal, seconds, quiet, noise, corner)


def _corner(frequencies: Array, signal: Array, noise: Array, clear: Array) -> float:
    """Return the corner at which the waves lost and the noise kept are least together.

    The waves reach from the lowest band that clearly holds some, down to the noise.
    """
    if not clear.any():
        return np.inf
    below = np.flatnonzero((signal <= _USABLE * noise)[: np.argmax(clear)])[-1]
    waves = np.where(frequencies >= frequencies[below], signal - noise, 0).clip(0)
    corners = np.geomspace(frequencies[0], frequencies[below + 1], 200)
    gains = 1 / (1 + (corners[:, None] / frequencies) ** 6)
    errors = waves * (1 - gains) ** 2 + (signal - waves) * gains**2
    return float(corners[np.argmin(errors @ frequencies**-3.0)])


def _spectrum(
    records: Sequence[Record],
    windows: Sequence[Span],
    frequencies: Array,
    tapered: float = 1.0,
) -> Array:
    """Sum the components' power densities; NaN where a window is too short."""
    total = np.zeros(len(frequencies))
    for record, (start, end) in zip(records, windows, strict=True):
        dt = record.dt
        data = record.acceleration[max(int(start / dt), 0) : int(end / dt) + 1]
        total[frequencies * len(data) * dt < _LEAST_CYCLES] = np.nan
        if not np.isnan(total[-1]):
            total += _density(data, dt, frequencies, tapered)
    return total


def _density(data: Array, dt: float, frequencies: Array, tapered: float) -> Array:
    window = taper(len(data), tapered)
    data = (data - data @ window / window.sum()) * window
    count = scipy.fft.next_fast_len(len(data), real=True)
    power = np.abs(scipy.fft.rfft(data, count)) ** 2 * (2 * dt / (window @ window))
    centres = frequencies * count * dt
    reach = np.maximum(_WIDTH * centres, _LEAST_BINS) / 2
    low, high = np.maximum(centres - reach, 0.5), centres + reach
    edges, sums = np.arange(len(power)) + 0.5, np.cumsum(power)
    return (np.interp(high, edges, sums) - np.interp(low, edges, sums)) / (high - low)
