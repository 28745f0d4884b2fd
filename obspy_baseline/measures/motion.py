"""One component of ground motion, as the acceleration that drives an oscillator."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy

from ..arrays import Array, differentiate, integrate
from ..units import ACC, DISP, VEL

#: Samples on each side of the filter that sharpens a central difference.
_REACH = 128
#: That filter gives up where it would amplify by more than this, above 94% of the
#: Nyquist frequency. An anti-alias filter has left only rounding errors there.
_MOST_GAIN = 100.0
#: Degrees within which two directions are perpendicular.
_SQUARE = 1e-3
#: A series runs away if it ends at the first share of its peak, and has gained the
#: second in the last quarter of the record.
_RUNAWAY_END, _RUNAWAY_GAIN = 0.9, 0.1
#: The shaking has ended if that quarter has at most this share of the record's rms.
_CALM = 0.3
#: A series with fewer turning points than this is a designed pulse, not a record.
_LEAST_TURNS = 20


@dataclass(frozen=True)
class Motion:
    """Ground acceleration in m/s², which is linear between its samples."""

    acceleration: Array
    dt: float
    #: The ground's velocity in m/s at the first sample.
    start_velocity: float = 0.0
    #: Whether the ground stops after the last sample. Otherwise zero acceleration
    #: follows, which is the convention for an accelerogram of unknown baseline.
    stops: bool = False

    @cached_property
    def velocity(self) -> Array:
        """The motion in m/s."""
        return self.start_velocity + integrate(self.acceleration, self.dt)

    @cached_property
    def displacement(self) -> Array:
        """The motion in m, from where the ground was at the first sample."""
        return integrate(self.velocity, self.dt)

    @cached_property
    def peak(self) -> float:
        """The peak acceleration in m/s²."""
        return float(np.abs(self.acceleration).max())

    def cut(self, first: int, count: int) -> "Motion":
        """Return ``count`` samples from ``first`` on."""
        if count == len(self.acceleration):
            return self
        part = self.acceleration[first : first + count]
        return Motion(part, self.dt, float(self.velocity[first]), stops=True)

    def across(self, other: "Motion", degrees: float) -> "Motion":
        """Return the motion at a right angle to this, from that at another angle."""
        if abs(degrees % 180 - 90) < _SQUARE:
            return other
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        return Motion(
            (other.acceleration - cosine * self.acceleration) / sine,
            self.dt,
            (other.start_velocity - cosine * self.start_velocity) / sine,
            self.stops or other.stops,
        )


def motion_of(data: Array, dt: float, order: int, recorded: int | None) -> Motion:
    """Return the motion of displacement (``order=0``), velocity or acceleration.

    :param recorded: The order from which the trapezoid rule or central differences
        made the data, if they did. The acceleration is then the one that these rules
        give, so that every form of one record has the same.
    """
    if order == ACC:
        return Motion(data, dt, stops=recorded is not None)
    velocity = data
    if order == DISP and recorded == DISP:
        velocity = differentiate(data, dt)
    elif order == DISP:
        velocity = _derivative(data, dt, undo_trapezoid=recorded is not None)
    if recorded in (DISP, VEL):
        acceleration = differentiate(velocity, dt)
    else:
        acceleration = _derivative(velocity, dt, undo_trapezoid=recorded == ACC)
    # Differences are least accurate at the ends, and an error there would integrate
    # to a drift. The constant of integration is taken from all the samples instead.
    start = float(np.mean(velocity - integrate(acceleration, dt)))
    return Motion(acceleration, dt, start, stops=True)


def _derivative(data: Array, dt: float, undo_trapezoid: bool) -> Array:
    """Differentiate without the loss of high frequencies of a central difference."""
    central = np.gradient(data, dt, edge_order=2)
    padded = np.pad(central, _REACH, "reflect", reflect_type="odd")
    return scipy.signal.oaconvolve(padded, _sharpening(undo_trapezoid), "valid")


@cache
def _sharpening(undo_trapezoid: bool) -> Array:
    """Return the taps that turn a central difference into the wanted derivative."""
    cycles = np.fft.rfftfreq(2 * _REACH + 1)
    kept = np.cos(np.pi * cycles) ** 2 if undo_trapezoid else np.sinc(2 * cycles)
    gain = kept**3 / (kept**4 + _MOST_GAIN**-4)
    return np.fft.fftshift(np.fft.irfft(gain / gain[0], 2 * _REACH + 1))


def drifts(motion: Motion) -> bool:
    """Tell whether a record's displacement runs away as no ground's does.

    Steady waves and single pulses are exempt, as they may be meant to leave a velocity.
    """
    data, quarter = motion.acceleration, len(motion.acceleration) * 3 // 4

    def runs_away(series: Array) -> bool:
        earlier = abs(series[quarter])
        last = abs(series[-1])
        peak = np.abs(series).max()
        return last > _RUNAWAY_END * peak and last - earlier > _RUNAWAY_GAIN * peak

    return bool(
        runs_away(motion.displacement)
        and np.count_nonzero(np.diff(np.diff(data) > 0)) >= _LEAST_TURNS
        and (runs_away(motion.velocity) or data[quarter:].std() < _CALM * data.std())
    )
