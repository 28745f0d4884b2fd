"""One component of ground motion, as the acceleration that drives an oscillator."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
import scipy

from ..arrays import Array, differentiate, integrate, taper
from ..units import ACC, DISP, VEL
from .rounding import above_rounding

#: Samples on each side of the filter that sharpens a central difference.
_REACH = 128
#: Samples on each side of the filter that completes the trapezoid rule.
_SINC_REACH = 32
#: Samples from which the next is predicted, beyond a record's ends.
_PREDICTORS = 8
#: The filter gives up where it would amplify by more than this, above 94% of the
#: Nyquist frequency. An anti-alias filter has left only rounding errors there.
_MOST_GAIN = 100.0
#: Cycles per former sample beyond which upsampled data get no further gain. What lies
#: there is largely the interpolation's own error.
_MOST_UPSAMPLED = 0.35
#: The shares of the lower Nyquist frequency between which resampled data are faded out.
#: Fourier resampling of an offset rings there throughout the record.
_RESAMPLED_BAND = (0.9, 0.98)
#: Degrees within which two directions are perpendicular.
_SQUARE = 1e-3
_Values = TypeVar("_Values", float, Array)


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
    #: Whether the integrals are those of a band-limited signal. Otherwise they follow
    #: the trapezoid rule, which loses 14% at 0.4 of Nyquist and 59% at 0.8.
    is_band_limited: bool = False

    @cached_property
    def velocity(self) -> Array:
        """The motion in m/s."""
        return self.start_velocity + self._integral(self.acceleration)

    @cached_property
    def displacement(self) -> Array:
        """The motion in m, from where the ground was at the first sample."""
        return self._integral(self.velocity)

    def _integral(self, series: Array) -> Array:
        total = integrate(series, self.dt)
        if self.is_band_limited:
            # The integral of a sinc function, less the trapezoid rule's 0, 1/2 and 1.
            lags = np.arange(-_SINC_REACH, _SINC_REACH + 1)
            missing = scipy.special.sici(np.pi * lags)[0] / np.pi - np.sign(lags) / 2
            missing *= self.dt * taper(len(lags), 0.7)
            total += np.convolve(np.pad(series, _SINC_REACH, "edge"), missing, "valid")
        return total

    @cached_property
    def peak(self) -> float:
        """The peak acceleration in m/s²."""
        return float(np.abs(self.acceleration).max())

    def cut(self, first: int, count: int) -> "Motion":
        """Return ``count`` samples from ``first`` on."""
        if count == len(self.acceleration):
            return self
        part = self.acceleration[first : first + count]
        start = float(self.velocity[first])
        return replace(self, acceleration=part, start_velocity=start, stops=True)

    def across(self, other: "Motion", degrees: float) -> "Motion":
        """Return the motion at a right angle to this, from that at another angle."""
        if abs(degrees % 180 - 90) < _SQUARE:
            return other
        return Motion(
            across(self.acceleration, other.acceleration, degrees),
            self.dt,
            across(self.start_velocity, other.start_velocity, degrees),
            self.stops or other.stops,
            self.is_band_limited and other.is_band_limited,
        )


def across(first: _Values, second: _Values, degrees: float) -> _Values:
    """Return the component at a right angle to the first, from one at another angle."""
    angle = math.radians(degrees)
    return (second - math.cos(angle) * first) / math.sin(angle)


def motion_of(
    data: Array, dt: float, order: int, recorded: int | None = None, steps: float = 1.0
) -> Motion:
    """Return the motion of displacement (``order=0``), velocity or acceleration.

    Parameters
    ----------
    recorded
        The order from which the trapezoid rule or central differences made the data, if
        they did. The acceleration is then the one that these rules give, so that every
        form of one record has the same.
    steps
        The interval at which those rules were applied, in samples. It is not 1 if the
        data were resampled since, and 0 if it is not known.
    """
    if order == ACC:
        return Motion(data, dt, stops=recorded is not None)
    velocity, steps = data, round(steps, 4)
    if order == DISP and recorded == DISP and steps == 1:
        velocity = differentiate(data, dt)
    elif order == DISP:
        kept = above_rounding(data, 2 * _REACH + 1)
        velocity = _derivative(data, dt, steps if recorded in (VEL, ACC) else 0, kept)
    if recorded in (DISP, VEL) and steps == 1:
        acceleration = differentiate(velocity, dt)
    else:
        acceleration = _derivative(velocity, dt, steps if recorded == ACC else 0)
    # Differences are least accurate at the ends, and an error there would integrate
    # to a drift. The constant of integration is taken from all the samples instead.
    start = float(np.mean(velocity - integrate(acceleration, dt)))
    return Motion(acceleration, dt, start, stops=True)


def _derivative(
    data: Array, dt: float, steps: float, kept: Array | None = None
) -> Array:
    """Differentiate without the loss of high frequencies of a central difference.

    Parameters
    ----------
    kept
        A further gain, at the frequencies of `_sharpening`.
    """
    gain = _sharpening(steps) if kept is None else _sharpening(steps) * kept
    taps = np.fft.fftshift(np.fft.irfft(gain, 2 * _REACH + 1))
    central = (data[2:] - data[:-2]) / (2 * dt)
    padded = np.concatenate(
        [_predicted(central[::-1])[::-1], central, _predicted(central)]
    )
    return scipy.signal.oaconvolve(padded, taps, "valid")


def _predicted(data: Array) -> Array:
    """Return the samples that follow, as far as the filter reaches, by Burg's method.

    A mirror image would have a kink, on which the filter rings.
    """
    last = data[-_REACH:]
    mean = last.mean()
    forward = backward = last = last - mean
    terms = np.ones(1)
    for _ in range(min(_PREDICTORS, len(last) // 2)):
        forward, backward = forward[1:], backward[:-1]
        if not (power := forward @ forward + backward @ backward):
            break
        step = -2 * (forward @ backward) / power
        forward, backward = forward + step * backward, backward + step * forward
        terms = np.append(terms, 0.0)
        terms = terms + step * terms[::-1]
    # The errors of prediction give the last samples again, and then die out.
    errors = np.append(np.convolve(last, terms)[: len(last)], np.zeros(_REACH + 1))
    return mean + scipy.signal.lfilter([1.0], terms, errors)[len(last) :]


@lru_cache(maxsize=16)
def _sharpening(steps: float) -> Array:
    """Return the gain that turns a central difference into the wanted derivative.

    That undoes the trapezoid rule at an interval of ``steps`` samples; 0 is exact.
    """
    cycles = np.fft.rfftfreq(2 * _REACH + 1)
    share = np.minimum(steps * cycles, 0.5 if steps <= 1 else _MOST_UPSAMPLED)
    kept = np.sinc(2 * cycles) * np.cos(np.pi * share) / np.sinc(share)
    gain = kept**3 / (kept**4 + _MOST_GAIN**-4)
    if steps not in (0, 1):
        gain *= np.interp(2 * cycles * max(steps, 1), _RESAMPLED_BAND, (1, 0))
    return gain / gain[0]
