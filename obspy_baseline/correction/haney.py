"""The correction of Haney, Power, West and Michaels (2012).

Repeat each sample to oversample, turn the analog roots into digital ones with
the bilinear transform, divide spectra, and decimate.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from ..arrays import Array
from ..errors import BaselineError, whole
from ..instrument.sensor import Roots, Sensor, rational
from ..spelling import argument, parameter
from .band import Band, offset_drain, stable_inverse
from .zero import ZeroEstimate

#: The FFT's wrap-around is damped by e to this power.
_WRAP_DAMPING = 20.0
#: Oversampled values that one block adds, and the most that it may hold: some 1 GB.
_BLOCK_HELD, _MOST_HELD = 1_000_000, 10_000_000


@dataclass(frozen=True)
class HaneyFilter:
    """The analog filter band / sensor, and how it is sampled."""

    zeros: Roots
    poles: Roots
    gain: float
    rate: float
    oversample: int
    #: Delay to add, in samples at the oversampled rate.
    lag: float
    #: Samples by which the output is late, through stages that are not corrected.
    lateness: float = 0

    def _fine_response(self, z: Array) -> Array:
        s = 2 * self.rate * self.oversample * (z - 1) / (z + 1)  # eqs. 3 and 4
        # Repeating a sample delays it by half an interval. Decimation keeps the last
        # repeat, so that the correction left to make is a delay, which is causal.
        steps, part = divmod(self.lag + (self.oversample - 1) / 2, 1)
        delay = z**-steps * (1 - part + part / z)
        return self.gain * rational(s, self.zeros, self.poles) * delay

    def response(self, frequencies: Array) -> Array:
        """Return the response of all steps, with the zero-order hold's aliases."""
        images = np.add.outer(np.arange(self.oversample), frequencies / self.rate)
        z = np.exp(2j * np.pi * images / self.oversample)
        hold = np.polyval(np.ones(self.oversample), z)
        return np.mean(hold * self._fine_response(z), axis=0)

    def spectrum(self, size: int) -> Array:
        """Return the response at the lines of a real FFT of this many fine samples."""
        lines = np.empty(size // 2 + 1, complex)
        for first in range(0, len(lines), 32768):  # in pieces, to save memory
            angles = 2j * np.pi * np.arange(first, min(first + 32768, len(lines)))
            # Dividing just outside the unit circle keeps the result causal.
            lines[first:][:32768] = self._fine_response(
                np.exp((_WRAP_DAMPING + angles) / size)
            )
        return lines


@dataclass(eq=False)
class RunningHaney:
    """The paper's correction of consecutive stretches, a block at a time.

    Each block is transformed together with as much of the past as the filter remembers.
    """

    haney: HaneyFilter
    band: Band
    taps: Array | None
    #: The number of past samples that the filter remembers.
    memory: int
    offset: float
    past: Array = field(default_factory=lambda: np.empty(0))

    def process(self, counts: Array, zero: ZeroEstimate | None = None) -> Array:
        """Correct the next samples, less any estimated zero."""
        haney, most = self.haney, _MOST_HELD // self.haney.oversample
        self._check(len(self.past) + len(counts), most)
        block = min(
            max(_BLOCK_HELD // haney.oversample, self.memory), most - self.memory
        )
        block = len(counts) if block < self.memory else block
        motion, spectrum = np.empty(len(counts)), np.empty(0)
        for first in range(0, len(counts), block):
            new = np.subtract(
                counts[first : first + block], self.offset, dtype=np.float64
            )
            if zero is not None:
                new -= zero.process(new)
            samples = np.concatenate([self.past, new])
            longest = len(samples) if len(counts) <= block else self.memory + block
            size = 2 * scipy.fft.next_fast_len(longest * haney.oversample, real=True)
            if not first:
                spectrum = haney.spectrum(size)
            divided = self._divided(samples, spectrum, size)
            motion[first : first + block] = divided[-len(new) :]
            self.past = samples[-self.memory :].copy()
        return motion

    def _check(self, count: int, most: int) -> None:
        if min(count, 2 * self.memory) > most:
            raise BaselineError(
                f"{argument('method', 'haney')} would need over 2 GB for {count:,} "
                f"samples from {self.band.freqmin:g} Hz. Raise {parameter('freqmin')}, "
                f"decimate first, or use {argument('method', 'recursive')}.",
                code="too_long",
            )

    def _divided(self, samples: Array, spectrum: Array, size: int) -> Array:
        oversample = self.haney.oversample
        repeated = np.repeat(samples, oversample)
        decay = np.exp(-_WRAP_DAMPING / size * np.arange(len(repeated)))
        repeated *= decay
        lines = scipy.fft.rfft(repeated, size)
        lines *= spectrum
        kept = slice(oversample - 1, len(repeated), oversample)
        motion = scipy.fft.irfft(lines, size, overwrite_x=True)[kept] / decay[kept]
        if self.taps is None:
            return motion
        return scipy.signal.lfilter(self.taps, 1.0, motion)


def check_resolution(band: Band, duration: float) -> None:
    """Keep to the paper's limit on how narrow the band of a record may be."""
    if band.freqmax - band.freqmin < 10 / duration:
        raise BaselineError(
            f"{argument('method', 'haney')} needs a band at least 10 frequency "
            f"steps wide, {10 / duration:g} Hz for {duration:g} s of data. Widen "
            f"the band or use {argument('method', 'recursive')}."
        )


def design_haney(
    sensor: Sensor, band: Band, rate: float, lag: float, oversample: int
) -> HaneyFilter:
    """Set up the paper's filter, within its limits on the orders."""
    limit = f"for {argument('method', 'haney')}"
    whole(f"{parameter('highpass_corners')} {limit}", band.highpass_corners, 2, 4)
    whole(f"{parameter('lowpass_corners')} {limit}", band.lowpass_corners, 3, 7)
    oversample = whole("oversample", oversample, 5, 100)
    zeros, poles = stable_inverse(sensor, band, np.inf)
    while len(zeros) > len(poles):  # else the gain at Nyquist is infinite
        highest = max(map(abs, zeros))
        zeros = tuple(zero for zero in zeros if abs(zero) < highest)
    at = np.array([band.freqmin])
    ratio = band.response(at) / sensor.response(at)
    ratio *= rational(2j * np.pi * at, *offset_drain(sensor, band))
    ratio /= rational(2j * np.pi * at, zeros, poles)
    gain = float(np.copysign(abs(ratio[0]), ratio[0].real))
    return HaneyFilter(zeros, poles, gain, rate, oversample, lag * rate * oversample)
