"""The correction of Haney, Power, West and Michaels (2012).

Hold each sample to oversample, turn the analog roots into digital ones with
the bilinear transform, divide spectra, and decimate.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array
from ..errors import BaselineError, whole
from ..instrument.sensor import Roots, Sensor, rational
from .band import Band, offset_drain, stable_inverse

#: What wraps round the end of the FFT is damped by e to this power.
_WRAP_DAMPING = 20.0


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

    def _fine_response(self, z: Array) -> Array:
        s = 2 * self.rate * self.oversample * (z - 1) / (z + 1)  # eqs. 3 and 4
        # A held sample is centred half a sample late. The last of the held
        # values is kept, so that the rest is always a delay, never an advance.
        steps, part = divmod(self.lag + (self.oversample - 1) / 2, 1)
        delay = z**-steps * (1 - part + part / z)
        return self.gain * rational(s, self.zeros, self.poles) * delay

    def response(self, frequencies: Array) -> Array:
        """Return the response of the whole route, the images of holding included."""
        images = np.add.outer(np.arange(self.oversample), frequencies / self.rate)
        z = np.exp(2j * np.pi * images / self.oversample)
        hold = np.polyval(np.ones(self.oversample), z)
        return np.mean(hold * self._fine_response(z), axis=0)

    def apply(self, samples: Array, band: Band) -> Array:
        """Correct samples from which the digitiser's offset is already taken."""
        duration = len(samples) / self.rate
        if band.freqmax - band.freqmin < 10 / duration:
            raise BaselineError(
                "method='haney' needs a band at least 10 frequency steps wide, "
                f"{10 / duration:g} Hz for {duration:g} s of data. Widen the band "
                "or use method='recursive'."
            )
        held = np.repeat(samples, self.oversample)
        size = scipy.fft.next_fast_len(2 * len(held), real=True)
        # Dividing just outside the unit circle keeps the result causal.
        decay = np.exp(-_WRAP_DAMPING / size * np.arange(len(held)))
        spectrum = scipy.fft.rfft(held * decay, size)
        angles = 2j * np.pi * np.arange(len(spectrum))
        spectrum *= self._fine_response(np.exp((_WRAP_DAMPING + angles) / size))
        kept = slice(self.oversample - 1, len(held), self.oversample)
        return scipy.fft.irfft(spectrum, size)[kept] / decay[kept]


def design_haney(
    sensor: Sensor, band: Band, rate: float, lag: float, oversample: int
) -> HaneyFilter:
    """Set up the paper's filter, within its limits on the orders."""
    whole("highpass_corners for method='haney'", band.highpass_corners, 2, 4)
    whole("lowpass_corners for method='haney'", band.lowpass_corners, 3, 7)
    oversample = whole("oversample", oversample, 5, 100)
    zeros, poles = stable_inverse(sensor, band, np.inf)
    while len(zeros) > len(poles):  # else the gain at Nyquist is infinite
        highest = max(map(abs, zeros))
        zeros = tuple(zero for zero in zeros if abs(zero) < highest)
    unit = HaneyFilter(zeros, poles, 1.0, rate, oversample, lag * rate * oversample)
    at = np.array([band.freqmin])
    ratio = band.response(at) / sensor.response(at)
    ratio *= rational(2j * np.pi * at, *offset_drain(sensor, band))
    ratio /= rational(2j * np.pi * at, zeros, poles)
    return replace(unit, gain=float(np.copysign(abs(ratio[0]), ratio[0].real)))
