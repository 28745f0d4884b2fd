"""The model of a recording chain. It holds numbers only."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import BaselineError
from ..spelling import call
from ..units import DISP, MOTION

Roots = tuple[complex, ...]
#: Seismological geophones resonate below this frequency, and accelerometers above.
_HIGHEST_GEOPHONE_HZ = 16.0


def rational(s: Array, zeros: Roots, poles: Roots) -> Array:
    """Evaluate the product of (s - zero) over the product of (s - pole)."""
    value = np.ones(np.shape(s), dtype=complex)
    for zero in zeros:
        value *= s - zero
    for pole in poles:
        value /= s - pole
    return value


@dataclass(frozen=True)
class DigitalStage:
    """A filter in the logger, as polynomials in 1/z at its input rate."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]
    rate: float
    #: Seconds by which the logger moved its time stamps to make up for the delay.
    advance: float = 0.0

    def __hash__(self) -> int:
        # Hundreds of coefficients would be hashed at each look into a cache.
        return hash((len(self.numerator), self.numerator[:4], self.rate))

    def response(self, frequencies: Array) -> Array:
        """Return the complex response at frequencies in Hz."""
        s = 2j * np.pi * np.asarray(frequencies)
        lag = np.exp(-s / self.rate)
        top = np.polyval(self.numerator[::-1], lag)
        return top / np.polyval(self.denominator[::-1], lag) * np.exp(s * self.advance)

    def roots(self) -> tuple[Roots, Roots]:
        """Return an IIR stage's zeros and poles as their equals in rad/s."""
        if len(self.denominator) == 1:
            return (), ()

        def in_s_plane(coefficients: tuple[float, ...]) -> Roots:
            at_origin = 0
            rest = np.array(coefficients)
            # Root finding would scatter a repeated zero at z = 1: divide it out.
            while len(rest) > 1 and abs(rest.sum()) < 1e-12 * np.abs(rest).sum():
                rest, at_origin = np.cumsum(rest)[:-1], at_origin + 1
            found = np.roots(rest).astype(complex)
            return (0j,) * at_origin + tuple(np.log(found[found.real > 0]) * self.rate)

        return in_s_plane(self.numerator), in_s_plane(self.denominator)


@dataclass(frozen=True)
class Sensor:
    """Counts per SI unit: ``gain`` times the analog roots times digital stages.

    Two models with equal content are equal, so a model can key a cache.
    """

    zeros: Roots
    poles: Roots
    gain: float
    units: str
    digital: tuple[DigitalStage, ...] = ()
    #: Quality flags of the metadata, to be passed on as warnings.
    notes: tuple[str, ...] = ()

    def response(self, frequencies: Array, fir: bool = True) -> Array:
        """Return the complex response; ``fir=False`` leaves FIR stages out."""
        s = 2j * np.pi * np.asarray(frequencies, dtype=float)
        value = self.gain * rational(s, self.zeros, self.poles)
        for stage in self.digital:
            if fir or len(stage.denominator) > 1:
                value = value * stage.response(frequencies)
            else:
                value = value * sum(stage.numerator) / stage.denominator[0]
        return value

    @cached_property
    def roots(self) -> tuple[Roots, Roots]:
        """Zeros and poles in rad/s, those of IIR stages included."""
        zeros, poles = list(self.zeros), list(self.poles)
        for stage in self.digital:
            more_zeros, more_poles = stage.roots()
            zeros += more_zeros
            poles += more_poles
        while 0 in zeros and 0 in poles:
            zeros.remove(0)
            poles.remove(0)
        return tuple(zeros), tuple(poles)

    def flat_order(self) -> int:
        """Count the derivatives of the input to which the response is flat.

        The answer, 0, 1 or 2, is the one that holds over the most octaves
        of the seismic band.
        """
        slope = self._slopes()[1]
        return int(np.argmax([np.sum(abs(slope - k) < 0.2) for k in range(3)]))

    def natural(self) -> "Sensor":
        """Refer the response to what the sensor measures, whatever it is stated for."""
        if self.units == "m":
            return self.referred_to(self.flat_order())
        # Only one zero at the origin can be a seismometer stated for acceleration,
        # or an accelerometer stated for velocity.
        if self.units in MOTION and self.zeros.count(0) == 1:
            order = self.referred_to(DISP).flat_order()
            return self.referred_to(order) if order != DISP else self
        return self

    def is_geophone(self) -> bool:
        """Tell whether the roots are a geophone's response to velocity.

        An accelerometer's response to displacement has the same two zeros, but a
        higher natural frequency.
        """
        lowest = sorted(abs(pole) / (2 * np.pi) for pole in self.poles)[:2]
        return (
            self.zeros.count(0) == len(lowest) == 2
            and np.sqrt(np.prod(lowest)) < _HIGHEST_GEOPHONE_HZ
        )

    def flat_frequency(self) -> float:
        """Return a frequency in Hz in the middle of the response's flattest part."""
        frequencies, slope = self._slopes()
        return float(np.median(frequencies[abs(slope) <= abs(slope).min() + 0.01]))

    def _slopes(self) -> tuple[Array, Array]:
        """Return frequencies in the seismic band, and the log-log slope at each."""
        frequencies = np.geomspace(0.01, 50, 80)
        amplitude = np.abs(rational(2j * np.pi * frequencies, *self.roots))
        logs = np.log(amplitude.clip(1e-300, 1e300))
        return frequencies[1:], np.diff(logs) / np.diff(np.log(frequencies))

    def referred_to(self, order: int) -> "Sensor":
        """Return the response to displacement (0), velocity or acceleration (2)."""
        if self.units not in MOTION:
            raise BaselineError(
                f"the sensor measures {self.units!r}, not ground motion. Use "
                f"{call('remove_response_causal', output='DEF')}, or mend the input "
                "unit."
            )
        origin = self.zeros.count(0) - self.poles.count(0)
        origin += MOTION.index(self.units) - order
        return replace(
            self,
            zeros=(*(z for z in self.zeros if z), *(0j,) * max(origin, 0)),
            poles=(*(p for p in self.poles if p), *(0j,) * max(-origin, 0)),
            units=MOTION[order],
        )
