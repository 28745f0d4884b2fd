"""The response of a damped oscillator to ground motion.

With the pole p = ω(-ζ + i√(1 - ζ²)), the complex state q obeys dq/dt = p q + a, and
the relative displacement is, but for its sign, Im(q) / Im(p). That is solved exactly
for an acceleration that is linear between its samples (Nigam and Jennings 1969). The
solution runs forward in time from a known state, so it needs no padding and no taper,
and a permanent offset does it no harm.

A recursion from sample to sample is slow. Only the state at the start of each block of
samples is found that way. The response within the blocks is a matrix product, which
is skipped for those that cannot hold a peak.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy

from ..arrays import Array
from .motion import Motion
from .rotd import least_peaks, peaks, rotated_peaks

#: The response is evaluated at least this often in a period, as PEER does it.
_STEPS_IN_PERIOD = 10
#: Sample intervals in a block.
_BLOCK = 24
#: Periods are worked on together, up to this many and this many states of a component.
#: That bounds the memory.
_MOST_PERIODS, _MOST_STATES = 12, 8000
#: A lower bound is shrunk by this factor, so that rounding loses no sample on it.
_ROUNDING = 1 - 1e-9
#: Phases in radians at which the free vibration after the record is evaluated. Its
#: largest excursion comes within half a cycle.
_FREE_PHASES = np.linspace(0, np.pi, 100)
#: The ground is started and stopped with this share of its peak acceleration.
_GENTLE = 0.2


def spectrum(motion: Motion, periods: Array, damping: float) -> Array:
    """Return the spectral displacement in m at each period."""
    parts = _strong_parts([motion], periods, damping, lambda u: peaks(u)[:, 0])
    return np.concatenate([peaks(part) for part in parts])


def rotated_spectra(pair: Sequence[Motion], periods: Array, damping: float) -> Array:
    """Return the `spectrum` of two perpendicular horizontals, RotD50 and RotD100."""
    parts = _strong_parts(pair, periods, damping, least_peaks)
    return np.transpose([rotated_peaks(part) for part in parts])


def _strong_parts(
    motions: Sequence[Motion],
    periods: Array,
    damping: float,
    floor: Callable[[Array], Array],
) -> Iterator[Array]:
    """Yield, for each period, the relative displacements in m that may be a peak.

    Parameters
    ----------
    motions
        Components that share their sample times. Each gets a row.
    floor
        Takes some of each period's displacements, and returns for each a length that no
        peak falls short of.
    """
    blocks = _blocks(motions)
    sizes = np.linalg.norm(blocks, axis=(0, 2))
    for omegas, steps in _batches(periods, motions[0].dt, blocks.shape[1]):
        poles = omegas * complex(-damping, math.sqrt(1 - damping**2))
        kernels = _block_kernels(poles, motions[0].dt, steps)
        starts, endings = _states(motions, blocks, poles, kernels)
        # From here on, all is scaled to give displacements.
        scales = 1 / poles.imag[:, None, None]
        kernels, endings = kernels.imag * scales, endings.imag * scales
        speeds, positions = starts.real.copy(), starts.imag.copy()

        # No displacement in a block exceeds what its samples and its state can add.
        reach = np.abs(kernels[:, -2:]).max(axis=2, keepdims=True)
        bounds = _lengths(kernels[:, :-2]).max(axis=1, keepdims=True) * sizes
        bounds += reach[:, 0] * _lengths(speeds) + reach[:, 1] * _lengths(positions)
        for k, least in enumerate(_ROUNDING * floor(positions * scales)):
            strong = np.flatnonzero(bounds[k, :-1] >= least)
            rows = blocks.take(strong, axis=1)
            rows[..., -2:] = starts[k].take(strong, axis=1)[..., None].view(float)
            inside = (rows @ kernels[k]).reshape(len(rows), -1)
            found = np.concatenate([inside, endings[k]], axis=1)
            yield found.compress(_lengths(found) >= least, axis=1)


def _blocks(motions: Sequence[Motion]) -> Array:
    """Return, by component and block, its samples with both ends and two zeros.

    The zeros are room for the block's starting state. Zeros also fill the last block.
    """
    count = (len(motions[0].acceleration) - 1) // _BLOCK + 1
    blocks = np.zeros((len(motions), count, _BLOCK + 3))
    for rows, motion in zip(blocks, motions, strict=True):
        missing = count * _BLOCK + 1 - len(motion.acceleration)
        padded = np.append(motion.acceleration, np.zeros(missing))
        rows[:, :_BLOCK] = padded[:-1].reshape(count, _BLOCK)
        rows[:, _BLOCK] = padded[_BLOCK::_BLOCK]
    return blocks


def _batches(periods: Array, dt: float, blocks: int) -> Iterator[tuple[Array, int]]:
    """Yield angular frequencies, and the steps into which they divide a sample."""
    # Nothing in the record is shorter than two samples, whatever the period.
    wanted = np.ceil(_STEPS_IN_PERIOD / np.maximum(periods / dt, 2) - 1e-6).clip(1)
    size = min(max(_MOST_STATES // blocks, 1), _MOST_PERIODS)
    for run in np.split(np.arange(len(periods)), np.flatnonzero(np.diff(wanted)) + 1):
        for first in range(0, len(run), size):
            yield 2 * np.pi / periods[run[first : first + size]], int(wanted[run[0]])


def _states(
    motions: Sequence[Motion], blocks: Array, poles: Array, kernels: Array
) -> tuple[Array, Array]:
    """Return, by pole and component, the states at the start of each block.

    Also return those within the last block, followed by the free vibration.
    """
    omegas, last = np.abs(poles), len(motions[0].acceleration) - 1
    first = np.transpose([_unfollowed(m, m.start_velocity, omegas) for m in motions])
    stop = np.transpose(
        [_unfollowed(m, m.velocity[-1] if m.stops else 0.0, omegas) for m in motions]
    )
    gains = (blocks @ kernels[..., -1].T.copy().view(float)).view(complex)
    starts = np.array(
        [
            scipy.signal.lfilter(
                [0, 1], [1, -carried], gains[..., k], zi=first[k, :, None]
            )[0]
            for k, carried in enumerate(kernels[:, -2, -1])
        ]
    )
    steps = (kernels.shape[2] - 1) // _BLOCK
    part = kernels[..., : last % _BLOCK * steps + 1]
    rest = blocks[:, -1] @ part + starts[..., -1:] * part[:, -2:-1]
    free = (rest[..., -1:] - stop[..., None]) * np.exp(
        poles[0] / omegas[0] * _FREE_PHASES
    )
    return starts, np.concatenate([rest, free], axis=2)


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...ij,...ij->...j", vectors, vectors))


def _block_kernels(poles: Array, dt: float, steps: int) -> Array:
    """Return, by pole, the state at each step of a block for each of its numbers.

    The rows are for a one in each sample, and for the starting states 1 and i.
    """
    step, places = dt / steps, np.arange(_BLOCK * steps + 1) / steps
    triangles = np.maximum(1 - np.abs(places[:, None] - np.arange(_BLOCK + 1)), 0)
    # Over one step, q becomes exp(p step) q + old a[n] + new a[n + 1].
    new = step * _ramp_response(poles * step)[:, None, None]
    old = step + (poles[:, None, None] * step - 1) * new
    states = np.zeros((len(poles), len(places), _BLOCK + 3), complex)
    states[:, 0, -2:] = 1, 1j
    states[:, 1:, :-2] = old * triangles[:-1] + new * triangles[1:]
    carried = np.exp(poles * step)[:, None]
    for index in range(1, len(places)):
        states[:, index] += carried * states[:, index - 1]
    return states.transpose(0, 2, 1)


def _ramp_response(x: Array) -> Array:
    """Return (exp(x) - 1 - x) / x², by its series where that would lose digits."""
    series = np.polyval([1 / math.factorial(k) for k in range(9, 1, -1)], x)
    return np.where(np.abs(x) < 0.05, series, (np.exp(x) - 1 - x) / x**2)


def _unfollowed(motion: Motion, velocity: float, omegas: Array) -> Array:
    """Return how much of the ground's velocity at a record's end the mass lacks.

    The ground rests before and after the record, and gains or loses that velocity
    gently. A stiff oscillator follows it, and a soft one stays as it was.
    """
    gentle = _GENTLE * motion.peak
    return velocity * gentle**2 / (gentle**2 + (omegas * velocity) ** 2).clip(1e-300)
