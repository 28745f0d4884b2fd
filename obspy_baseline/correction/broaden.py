"""Extend a seismometer's band toward zero frequency (Kinoshita 2012).

The filter's zeros are the sensor's own long-period poles. Its poles are the
sensor's zeros at the origin, moved to a corner just above zero frequency.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from ..errors import BaselineError
from ..instrument.sensor import Roots, Sensor, rational
from ..units import MOTION

#: A 24-bit digitiser's range, beyond which nothing is left to restore.
LIMIT_DB = 144.0


@dataclass(frozen=True)
class LongPeriod:
    """The part of a response that matters below its flat band."""

    zeros: Roots
    poles: Roots
    #: Counts per SI unit in the flat band.
    gain: float
    #: What the flat band measures: 0 displacement, 1 velocity, 2 acceleration.
    order: int

    @property
    def slope(self) -> int:
        """The power of frequency with which the response vanishes at zero."""
        return self.zeros.count(0)

    @property
    def corner(self) -> float:
        """The frequency in Hz at which that asymptote meets the flat band."""
        level = rational(np.zeros(1), tuple(z for z in self.zeros if z), self.poles)
        return float(abs(level[0]) ** (-1 / self.slope) / (2 * np.pi))

    @property
    def lowest_corner(self) -> float:
        """The frequency in Hz at which the filter's gain reaches 144 dB."""
        return self.corner * 10 ** (-LIMIT_DB / 20 / self.slope)

    def response(self, frequencies: Array) -> Array:
        """Return the response relative to the flat band."""
        return rational(2j * np.pi * frequencies, self.zeros, self.poles)

    def broaden(self, flat_band_motion: Array, dt: float, corner: float) -> Array:
        """Move the sensor's corner to ``corner`` Hz, which may be zero."""
        moved = [zero or -2 * np.pi * corner for zero in self.zeros]
        return replace_roots(flat_band_motion, dt, self.poles, tuple(moved))


def replace_roots(data: Array, dt: float, zeros: Roots, poles: Roots) -> Array:
    """Filter by the product of (s - zero) / (s - pole), from rest.

    Each factor is a first-order bilinear section: second-order ones would lose
    corners of a few microhertz to rounding.
    """
    for zero, pole in zip(zeros, poles, strict=True):
        top, bottom = ([2 / dt - root, -2 / dt - root] for root in (zero, pole))
        data = scipy.signal.lfilter(top, bottom, data)
    return np.ascontiguousarray(data.real)


def long_period_part(sensor: Sensor) -> LongPeriod:
    """Split off the roots that shape the response below its flat band."""
    sensor = sensor.natural()
    if sensor.units not in MOTION:
        sensor.referred_to(0)  # refuses, with the reason
    zeros, poles = sensor.roots
    low_zeros = [z for z in zeros if not z]
    low_poles: list[complex] = []
    rest = [(z, low_zeros) for z in zeros if z] + [(p, low_poles) for p in poles]
    last = 0.0
    for root, side in sorted(rest, key=lambda item: abs(item[0])):
        # Roots below 0.1 Hz belong here even after the response has levelled off.
        if len(low_zeros) == len(low_poles) and abs(root) > max(1.001 * last, 0.6):
            break
        side.append(root)
        last = abs(root)
    unstable = any(root.real > 0 for root in low_zeros + low_poles)
    if len(low_zeros) != len(low_poles) or unstable or 0 in low_poles:
        raise BaselineError(
            f"the response has no stable flat band in {sensor.units}, so it cannot be "
            "extended to zero frequency. Check its input unit and its roots."
        )
    low = tuple(low_zeros), tuple(low_poles)
    at = np.array([1e-3])
    level = sensor.response(at, fir=False) / rational(2j * np.pi * at, *low)
    gain = float(np.copysign(abs(level[0]), level[0].real))
    return LongPeriod(*low, gain, MOTION.index(sensor.units))
