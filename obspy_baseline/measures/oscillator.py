"""The response of a damped oscillator, and its peaks in all horizontal directions.

The recursion is exact for an acceleration that is linear between its samples (Nigam
and Jennings 1969). It runs forward in time from a known state, so it needs no padding
and no taper, and a permanent offset does it no harm.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from .motion import Motion

#: The response is evaluated at least this often in a period, as PEER does it.
_STEPS_IN_PERIOD = 10
#: Phases in radians at which the free vibration after the record is evaluated. Its
#: largest excursion comes within half a cycle.
_FREE_PHASES = np.linspace(0, np.pi, 100)
#: The ground is started and stopped with this share of its peak acceleration.
_GENTLE = 0.2
#: The directions of RotD, a degree apart, as rows of unit vectors.
_DIRECTIONS = np.column_stack(
    [trig(np.radians(np.arange(180))) for trig in (np.cos, np.sin)]
)
#: Samples that are projected on all directions at once, to stay in the cache.
_BATCH = 512


@dataclass(frozen=True)
class Spectra:
    """Spectral displacements in m, with a column for each period."""

    #: A row for each component.
    components: Array
    #: The rows RotD50 and RotD100 for a pair of horizontals; otherwise no rows.
    rotated: Array
    #: For each component, the peak second difference of its response from sample to
    #: sample. It is small where the record's sampling resolves the response.
    roughness: Array


def spectra(
    motions: Sequence[Motion], periods: Array, damping: float, axes: Array | None = None
) -> Spectra:
    """Return the spectra of components that share their sample times.

    :param axes: For RotD, the matrix that turns two horizontals into perpendicular
        ones.
    """
    components, roughness = np.empty((2, len(motions), len(periods)))
    rotated = np.empty((0 if axes is None else 2, len(periods)))
    coarse = np.array([motion.acceleration for motion in motions])
    fine, present, dt = coarse, 1, motions[0].dt
    for index in np.argsort(periods):
        # Nothing in the record is shorter than two samples, whatever the period.
        period = periods[index]
        steps = math.ceil(_STEPS_IN_PERIOD * dt / max(period, 2 * dt) - 1e-6) or 1
        if steps != present:
            fine, present = _subdivided(coarse, steps), steps
        response = _response(motions, fine, dt / steps, period, damping)
        components[:, index] = _peaks(response)
        sampled = response[:, : fine.shape[1] : steps]
        roughness[:, index] = _peaks(np.diff(sampled, 2))
        if axes is not None:
            peaks = directional_peaks(axes @ response)
            rotated[:, index] = np.median(peaks), peaks.max()
    return Spectra(components, rotated, roughness)


def _peaks(rows: Array) -> Array:
    return np.maximum(rows.max(axis=1), -rows.min(axis=1))


def _subdivided(rows: Array, steps: int) -> Array:
    """Interpolate linearly, which leaves the motion as it is."""
    places = np.arange((rows.shape[1] - 1) * steps + 1) / steps
    return np.array([np.interp(places, np.arange(len(row)), row) for row in rows])


def _response(
    motions: Sequence[Motion], ground: Array, dt: float, period: float, damping: float
) -> Array:
    """Return the relative displacements, followed by those of the free vibration."""
    omega = 2 * np.pi / period
    # The state is (displacement, velocity). It advances by
    #     state[n + 1] = advance @ state[n] + old * ground[n] + new * ground[n + 1].
    advance, old, new = _one_step(omega * dt, damping)
    scale = np.array([dt**2, dt])
    advance, old, new = advance * np.outer(scale, 1 / scale), old * scale, new * scale
    # Eliminating the velocity leaves a second-order filter for the displacement. The
    # filter's memory is `hold @ (state - new * ground)`.
    hold = np.array([[1.0, 0.0], [-advance[1, 1], advance[0, 1]]])
    poles = [1.0, -np.trace(advance), math.exp(-2 * damping * omega * dt)]
    zeros = np.append(hold @ new, 0.0) + np.append(0.0, hold @ old)

    start = [(0.0, -_unfollowed(m, m.start_velocity, omega)) for m in motions]
    memory = (start - ground[:, :1] * new) @ hold.T
    forced, memory = scipy.signal.lfilter(zeros, poles, ground, zi=memory)
    # The memory now describes the state one step into the silence after the record.
    if omega * dt > 1:  # too stiff to swing on, and the memory may hide the velocity
        return forced
    position, velocity = np.linalg.solve(hold, memory.T)
    for index, motion in enumerate(motions):
        if motion.stops:
            left = motion.velocity[-1] + ground[index, -1] * dt / 2
            velocity[index] += _unfollowed(motion, left, omega)
    return np.hstack([forced, _free_vibration(position, velocity / omega, damping)])


def _one_step(angle: float, damping: float) -> tuple[Array, Array, Array]:
    """Integrate the equation of motion over a time of one, for a linear input."""
    system = np.diag([1.0, -1.0, 1.0], 1)  # displacement, velocity, input, its slope
    system[1, :2] = -(angle**2), -2 * damping * angle
    exact = scipy.linalg.expm(system)[:2]
    return exact[:, :2], exact[:, 2] - exact[:, 3], exact[:, 3]


def _unfollowed(motion: Motion, velocity: float, omega: float) -> float:
    """Return how much of the ground's velocity at a record's end the mass lacks.

    The ground rests before and after the record, and gains or loses that velocity
    gently. A stiff oscillator follows it, and a soft one stays as it was.
    """
    gentle = _GENTLE * motion.peak
    return velocity * gentle**2 / ((gentle**2 + (omega * velocity) ** 2) or 1.0)


def _free_vibration(position: Array, swing: Array, damping: float) -> Array:
    """Return half a cycle; ``swing`` is the velocity over the angular frequency."""
    root = math.sqrt(1 - damping**2)
    decay = np.exp(-damping * _FREE_PHASES)
    cosine, sine = np.cos(root * _FREE_PHASES), np.sin(root * _FREE_PHASES) / root
    return decay * (np.outer(position, cosine + damping * sine) + np.outer(swing, sine))


def directional_peaks(pair: Array) -> Array:
    """Return the peak of two perpendicular series along each degree of azimuth.

    A few extreme samples give a lower bound on the peak in every direction. Only
    samples beyond a circle of that radius can be a peak, and they are few.
    """
    x, y = pair
    squares = x * x + y * y
    extremes = [squares.argmax()]
    for along in (x, y, x + y, x - y):
        extremes += [along.argmax(), along.argmin()]
    peaks = _peaks(_DIRECTIONS @ pair[:, extremes])
    outer = pair[:, np.flatnonzero(squares > peaks.min() ** 2)]
    for first in range(0, outer.shape[1], _BATCH):
        peaks = np.maximum(
            peaks, _peaks(_DIRECTIONS @ outer[:, first : first + _BATCH])
        )
    return peaks
