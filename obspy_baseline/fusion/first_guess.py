"""A quick guess of the displacement from the record alone, to compare GNSS with.

The baseline is taken to be one step in the shaking, a velocity that builds up with the
shaking's power, and slow drift outside it. GNSS later replaces all that is slow in it.
"""

import numpy as np

from ..arrays import Array, integrate
from ..displacement.ground_processes import fast_part
from ..displacement.step_search import coda_parabola
from ..record import Event

#: The width in s of the Gaussian that parts drift from waves outside the shaking, and
#: the seconds over which the removal of drift fades in.
_DRIFT_WIDTH, _FADE_SECONDS = 12.0, 20.0


def first_guess(times: Array, raw: Array, event: Event) -> tuple[Array, float]:
    """Return one component's displacement, and by how much its offset is ambiguous.

    ``raw`` is the twice-integrated record in m, at evenly spaced ``times``.
    """
    first, last = event.strong_times([0.02, 0.98])
    half, velocity, _ = coda_parabola(times, raw, event)
    # A step at this time leaves the coda's velocity, but for the rest that is left.
    date = np.clip(event.end - velocity / (2 * half or np.inf), first, last)
    rest = velocity - 2 * half * (event.end - date)
    # The offset depends on whether the step was sudden or gradual, and on when the rest
    # of the velocity arose.
    ambiguity = np.hypot(half * (last - first) ** 2 / 24, rest * (last - first) / 3)
    step = times[1] - times[0]
    built = np.cumsum(event.power * (event.times <= event.end))
    built = np.interp(times, event.times, built / built[-1])
    motion = raw - half * (times - date).clip(0) ** 2 - rest * integrate(built, step)
    level = coda_parabola(times, motion, event)[2]
    outside = np.maximum(event.onset - times, times - event.end) / _FADE_SECONDS
    fade = np.sin(np.pi / 2 * outside.clip(0, 1)) ** 2
    still = (motion - level * (times > event.end)) * fade
    drift = still - fast_part(still[None], _DRIFT_WIDTH / step)[0]
    return motion - drift, float(ambiguity)
