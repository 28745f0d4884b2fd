"""The band that a correction passes, and the analog filter that it aims at."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array
from ..errors import BaselineError, positive, whole
from ..instrument.sensor import Roots, Sensor, rational
from ..spelling import argument, parameter

#: Loggers' filters ring above this fraction of Nyquist (Haney et al. 2012).
CLEAN_FRACTION = 0.4
#: Loggers cut the signal off above this fraction of Nyquist, and it is not restored.
EXACT_FRACTION = 0.8
#: The highest corner that is designed for, as a fraction of Nyquist.
HIGHEST_FRACTION = 0.9
#: As fractions of Nyquist: the highest corner for which a causal filter can follow the
#: analog low-pass's phase, and how far up it can do so whatever the logger.
_ANALOG_FRACTION, _PHASE_FRACTION = 0.7, 0.6
#: The default low corner in Hz for a sensor that has none of its own.
FLAT_SENSOR_FREQMIN = 0.05
#: Samples of plain delay: with fewer, a logger's own delay could not be made up for.
_MOST_PLAIN_DELAY = 2
#: A sampling rate is often stored a little off its round value.
_ROUNDING = 1.001


@dataclass(frozen=True)
class Band:
    """An analog Butterworth high-pass and low-pass, with corners in Hz."""

    freqmin: float
    freqmax: float
    highpass_corners: int
    lowpass_corners: int

    def poles(self) -> Roots:
        """Return the poles in rad/s. The zeros all lie at the origin."""
        low = self.freqmin * scipy.signal.buttap(self.highpass_corners)[1]
        high = self.freqmax * scipy.signal.buttap(self.lowpass_corners)[1]
        return tuple(2 * np.pi * np.concatenate([low, high]))

    def response(self, frequencies: Array) -> Array:
        """Return the complex response at frequencies in Hz."""
        zeros = (0j,) * self.highpass_corners
        gain = (2 * np.pi * self.freqmax) ** self.lowpass_corners
        return gain * rational(2j * np.pi * frequencies, zeros, self.poles())

    def is_wide(self, rate: float) -> bool:
        """Tell whether the band reaches beyond the paper's."""
        return self.freqmax > _ROUNDING * CLEAN_FRACTION * rate / 2

    def has_analog_phase(self, rate: float) -> bool:
        """Tell whether the low-pass lies far enough below Nyquist to keep its phase."""
        return self.freqmax <= _ROUNDING * _ANALOG_FRACTION * rate / 2

    def phase_limit(self, rate: float) -> float:
        """Return the frequency in Hz up to which the phase of `target` is kept."""
        if not self.has_analog_phase(rate):
            return CLEAN_FRACTION * rate / 2
        return min(self.freqmax, _PHASE_FRACTION * rate / 2)

    def amplitude_limit(self, rate: float) -> float:
        """Return the frequency in Hz up to which a wide band's amplitude is judged."""
        is_usual = self.freqmax <= _ROUNDING * HIGHEST_FRACTION * rate / 2
        return EXACT_FRACTION * rate / 2 if is_usual else self.freqmax

    def lowpass_delay(self, rate: float) -> float:
        """Return the samples by which the low-pass of `target` delays long periods."""
        if not self.has_analog_phase(rate):
            papers = replace(self, freqmax=CLEAN_FRACTION * rate / 2)
            return min(int(papers.lowpass_delay(rate)), _MOST_PLAIN_DELAY)
        radians = 2 * np.pi * self.freqmax / rate
        return float(1 / (radians * np.sin(np.pi / 2 / self.lowpass_corners)))

    def target(self, frequencies: Array, rate: float) -> Array:
        """Return the response that a correction aims at.

        That is the analog one, except that a low-pass close to Nyquist has a plain
        delay of whole samples for its phase, which keeps the shape of sharp peaks.
        """
        if self.has_analog_phase(rate):
            return self.response(frequencies)
        return self.with_plain_delay(frequencies, self.lowpass_delay(rate) / rate)

    def with_plain_delay(self, frequencies: Array, seconds: float) -> Array:
        """Return the response with a plain delay in place of the low-pass's phase."""
        s = 2j * np.pi * frequencies
        lowpass = rational(s, (), self.poles()[self.highpass_corners :])
        return self.response(frequencies) * np.exp(
            -1j * np.angle(lowpass) - s * seconds
        )

    def wide_grid(self, top: float) -> Array:
        """Return a `grid` that also reaches down to where the phase is kept."""
        return replace(self, freqmin=min(self.freqmin, top / 4)).grid(top)

    def grid(self, top: float) -> Array:
        """Return frequencies from ``freqmin`` to ``top``, dense at both ends."""
        spaced = (
            np.geomspace(self.freqmin, top, 120),
            np.linspace(self.freqmin, top, 120),
        )
        return np.union1d(np.concatenate(spaced), [min(self.freqmax, top)])


def default_corners(
    sensor: Sensor, rate: float, fraction: float = CLEAN_FRACTION
) -> tuple[float, float]:
    """Return where the response has fallen to a half (below) and a tenth (above).

    The high corner is at most ``fraction`` of the Nyquist frequency.
    """
    top = fraction * rate / 2
    frequencies = np.geomspace(min(1e-5, top / 1e3), top, 1000)
    amplitude = np.abs(sensor.natural().response(frequencies, fir=False))
    low = frequencies[amplitude >= amplitude.max() / 2][0]
    high = frequencies[amplitude >= amplitude.max() / 10][-1]
    if low == frequencies[0]:
        low = min(FLAT_SENSOR_FREQMIN, high / 10)
    return float(f"{low:.2g}"), top if high == top else float(f"{high:.2g}")


def corners_within(
    flat: tuple[float, float], rate: float
) -> tuple[float | None, float]:
    """Return the corners for a ``pre_filt`` that is flat between two frequencies.

    One ``pre_filt`` often serves channels at several rates, so its top may lie above
    Nyquist. A bottom at zero leaves the low corner to the sensor.
    """
    top = HIGHEST_FRACTION * rate / 2
    if flat[0] >= top:
        raise BaselineError(
            f"{parameter('pre_filt')} begins to pass at {flat[0]:g} Hz, which a record "
            f"at {rate:g} Hz does not hold. Lower its first two corners."
        )
    return flat[0] or None, min(flat[1], top)


def choose_band(
    sensor: Sensor,
    rate: float,
    freqmin: float | None,
    freqmax: float | None,
    highpass_corners: int,
    lowpass_corners: int,
) -> Band:
    """Check the corners given, and take the others from the sensor and the rate."""
    low, high = default_corners(sensor, rate)
    if freqmax is not None:
        high = positive("freqmax", freqmax)
    low = min(low, high / 4) if freqmin is None else positive("freqmin", freqmin)
    if not low < high < rate / 2:
        raise BaselineError(
            f"the band needs {parameter('freqmin')} < {parameter('freqmax')} < Nyquist "
            f"({rate / 2:g} Hz), got {low:g} and {high:g} Hz."
        )
    if low < 1e-7 * rate:
        raise BaselineError(
            f"{argument('freqmin', low)} Hz is too low for double precision at "
            f"{rate:g} Hz. "
            f"Decimate first, or keep it above {1e-7 * rate:g} Hz."
        )
    return Band(
        low,
        high,
        whole("highpass_corners", highpass_corners, 1, 10),
        whole("lowpass_corners", lowpass_corners, 1, 10),
    )


def steep_enough(band: Band, sensor: Sensor) -> Band:
    """Raise the high-pass order until it cancels the sensor's zeros at the origin.

    With fewer poles the correction is an integrator, and drifts without bound.
    """
    needed = sensor.roots[0].count(0)
    return replace(band, highpass_corners=max(band.highpass_corners, needed))


def offset_drain(sensor: Sensor, band: Band) -> tuple[Roots, Roots]:
    """Return the roots of a filter that removes what would pass at zero frequency.

    Where the high-pass only just cancels the sensor's zeros, any error in the
    digitiser's offset would stay in the output as a false permanent offset. The
    filter 1 - (w / (s + w))**3 makes it decay, and errs by 0.27% at ``freqmin``.
    """
    zeros, poles = sensor.roots
    if band.highpass_corners + poles.count(0) > zeros.count(0):
        return (), ()
    w = 0.14 * 2 * np.pi * band.freqmin
    pair = w * complex(-1.5, np.sqrt(3) / 2)
    return (0j, pair, pair.conjugate()), (complex(-w),) * 3


def stable_inverse(sensor: Sensor, band: Band, limit: float) -> tuple[Roots, Roots]:
    """Return the zeros and poles of band / sensor, with every pole stable.

    Sensor roots above ``limit`` Hz are left out. A sensor zero in the right
    half-plane is mirrored, which keeps the amplitude and changes the phase.
    """
    zeros, poles = sensor.roots
    origin = band.highpass_corners + poles.count(0) - zeros.count(0)

    def within(roots: Roots) -> list[complex]:
        return [root for root in roots if 0 < abs(root) < 2 * np.pi * limit]

    for pole in within(poles):
        if pole.real > 0 and abs(pole) < 2 * np.pi * band.freqmax:
            raise BaselineError(
                f"the pole {pole:.5g} rad/s lies in the right half-plane, so the "
                "sensor itself would be unstable. Mend its sign in the metadata."
            )
    # A notch has no inverse; a little damping stops its endless ringing.
    mirrored = [
        complex(-max(abs(z.real), 0.01 * abs(z)), z.imag) for z in within(zeros)
    ]
    drain_zeros, drain_poles = offset_drain(sensor, band)
    return (
        (*(0j,) * origin, *within(poles), *drain_zeros),
        (*mirrored, *band.poles(), *drain_poles),
    )


def time_constant(sensor: Sensor, band: Band, rate: float) -> float:
    """Return the seconds in which the slowest pole of band / sensor decays by e."""
    poles = stable_inverse(sensor, band, rate / 2)[1]
    return float(1 / min(-pole.real for pole in poles))
