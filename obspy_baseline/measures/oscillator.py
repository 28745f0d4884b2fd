"""The response of a damped oscillator to ground motion.

With the pole p = ω(-ζ + i√(1 - ζ²)), the complex state q obeys dq/dt = p q + a, and
the relative displacement is, but for its sign, Im(q) / Im(p). That is solved exactly
for an acceleration that is linear between its samples (Nigam and Jennings 1969). The
solution runs forward in time from a known state, so it needs no padding and no taper,
and a permanent offset does it no harm.

A recursion from sample to sample is slow. Only the state at the start of each block of
samples is found that way, and the response within the blocks is one matrix product.
"""

import cmath
import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy

from ..arrays import Array
from .motion import Motion
from .rotd import peaks, rotated_peaks

#: The response is evaluated at least this often in a period, as PEER does it.
_STEPS_IN_PERIOD = 10
#: Sample intervals in a block.
_BLOCK = 16
#: Phases in radians at which the free vibration after the record is evaluated. Its
#: largest excursion comes within half a cycle.
_FREE_PHASES = np.linspace(0, np.pi, 100)
#: The ground is started and stopped with this share of its peak acceleration.
_GENTLE = 0.2


def spectrum(motion: Motion, periods: Array, damping: float) -> Array:
    """Return the spectral displacement in m at each period."""
    oscillator = Oscillator([motion], damping)
    return np.concatenate([peaks(oscillator.response(period)) for period in periods])


def rotated_spectra(pair: Sequence[Motion], periods: Array, damping: float) -> Array:
    """Return the `spectrum` of two perpendicular horizontals, RotD50 and RotD100."""
    oscillator = Oscillator(pair, damping)
    return np.transpose([rotated_peaks(oscillator.response(p)) for p in periods])


class Oscillator:
    """Components that share their sample times, ready to drive any period."""

    def __init__(self, motions: Sequence[Motion], damping: float) -> None:
        self.motions, self.dt = motions, motions[0].dt
        self.unit_pole = complex(-damping, math.sqrt(1 - damping**2))
        self.free_vibration = np.exp(self.unit_pole * _FREE_PHASES)
        self.intervals = len(motions[0].acceleration) - 1
        count = self.intervals // _BLOCK + 1
        #: A row for each block: its samples with both ends, and its complex state.
        self.blocks = np.zeros((len(motions), count, _BLOCK + 3))
        for rows, motion in zip(self.blocks, motions, strict=True):
            padded = np.pad(motion.acceleration, (0, count * _BLOCK - self.intervals))
            rows[:, :_BLOCK] = padded[:-1].reshape(count, _BLOCK)
            rows[:, _BLOCK] = padded[_BLOCK::_BLOCK]

    def response(self, period: float) -> Array:
        """Return each relative displacement in m, and then its free vibration."""
        omega, blocks = 2 * math.pi / period, self.blocks
        pole = omega * self.unit_pole
        # Nothing in the record is shorter than two samples, whatever the period.
        steps = math.ceil(_STEPS_IN_PERIOD * self.dt / max(period, 2 * self.dt) - 1e-6)
        steps = max(steps, 1)
        kernel = _block_kernel(pole, self.dt, steps)

        first = [[_unfollowed(m, m.start_velocity, omega)] for m in self.motions]
        gains = blocks[..., :-2] @ kernel[:-2, -1:].copy().view(float)
        states = scipy.signal.lfilter(
            [0.0, 1.0], [1.0, -kernel[-2, -1]], gains.view(complex)[..., 0], zi=first
        )[0]
        blocks[..., -2], blocks[..., -1] = states.real, states.imag
        last = blocks[:, -1] @ kernel[:, self.intervals % _BLOCK * steps]
        last -= [
            m.stops and _unfollowed(m, m.velocity[-1], omega) for m in self.motions
        ]

        # Spare blocks at the end of the response take the free vibration.
        count, width = blocks.shape[1], _BLOCK * steps
        response = np.empty(
            (len(blocks), count + len(_FREE_PHASES) // width + 1, width)
        )
        np.matmul(blocks, kernel[:, :-1].imag / pole.imag, out=response[:, :count])
        end = self.intervals * steps
        response = response.reshape(len(blocks), -1)[:, : end + len(_FREE_PHASES)]
        response[:, end:] = (last[:, None] * self.free_vibration).imag / pole.imag
        return response


def _block_kernel(pole: complex, dt: float, steps: int) -> Array:
    """Return the state at each step of a block, for each of the block's numbers.

    The rows are for a one in each sample, and for the starting states 1 and i.
    """
    step = dt / steps
    exponent = pole * step
    # Over one step, q becomes exp(exponent) q + old a[n] + new a[n + 1].
    new = step * _ramp_response(exponent)
    old = step + exponent * new - new
    inputs, starts = _unit_inputs(steps)
    return scipy.signal.lfilter(
        [new, old], [1.0, -cmath.exp(exponent)], inputs, zi=starts - new * inputs[:, :1]
    )[0]


@cache
def _unit_inputs(steps: int) -> tuple[Array, Array]:
    """Return the acceleration at each step, and the starting state, of those rows."""
    distances = np.arange(_BLOCK * steps + 1) / steps - np.arange(_BLOCK + 1)[:, None]
    triangles = np.maximum(1 - np.abs(distances), 0)
    starts = np.append(np.zeros(_BLOCK + 1), [1, 1j])
    return np.pad(triangles, ((0, 2), (0, 0))), starts[:, None]


def _ramp_response(x: complex) -> complex:
    """Return (exp(x) - 1 - x) / x², by its series where that would lose digits."""
    if abs(x) > 0.05:
        return (cmath.exp(x) - 1 - x) / x**2
    return sum(x**k / math.factorial(k + 2) for k in range(8))


def _unfollowed(motion: Motion, velocity: float, omega: float) -> float:
    """Return how much of the ground's velocity at a record's end the mass lacks.

    The ground rests before and after the record, and gains or loses that velocity
    gently. A stiff oscillator follows it, and a soft one stays as it was.
    """
    gentle = _GENTLE * motion.peak
    return velocity * gentle**2 / ((gentle**2 + (omega * velocity) ** 2) or 1.0)
