"""A first look at where a baseline stepped, which shapes the priors of the model."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, taper
from ..record import Event

#: Standard deviation in seconds of the smoothing that leaves steps but no waves.
_SMOOTHING_SECONDS = 6.0
#: `later_steps` fades the coda in over these seconds, and so misses steps in them.
BLIND_SECONDS = 4 * _SMOOTHING_SECONDS
#: The variance of baseline steps anywhere in the shaking, over that of the main step,
#: if all components agree on its time. It was chosen with geodesy in view; the
#: validation repeats that choice with each earthquake left out.
SPREAD_SHARE = 0.1
#: The same for a lone component, whose step time no other component confirms.
_LONE_SHARE = 3.0
#: A later step counts once its square exceeds the usual change's by this factor.
#: Coda waves reach a few hundred.
_LATER_STEP = 1000.0
#: The baseline is read from at least these seconds of coda, to average its waves away.
_LEAST_READING = 20.0


class MainStep(NamedTuple):
    """One step of the baseline, within the strong shaking."""

    date: float
    #: In m/s², for each component.
    sizes: Array
    #: The share of its variance that is to be spread over the shaking. It grows as the
    #: components disagree on the date.
    spread_share: float
    #: Whether the coda would rather have it after the shaking.
    is_late: bool


def early_coda_seconds(event: Event) -> float:
    """Return how much of the coda shows the baseline as the shaking left it."""
    return max(event.end - event.onset, _LEAST_READING)


def coda_parabola(times: Array, motion: Array, event: Event) -> Array:
    """Fit the early coda, in time from its start; the highest power comes first."""
    since, seconds = times - event.end, early_coda_seconds(event)
    start = min(int(np.searchsorted(since, 0)), len(since) - 4)
    window = slice(start, max(int(np.searchsorted(since, seconds)), start + 4))
    weights = np.sqrt(taper(len(since[window]), 0.25))
    return np.polyfit(since[window], motion[window], 2, w=weights)


def main_step(times: Array, displacements: Array, event: Event) -> MainStep:
    """Return the one step that best explains the coda.

    The components' velocities after the shaking are lines. This is when those lines,
    run backwards, come nearest to zero together.
    """
    halves, velocities, _ = coda_parabola(times, displacements.T, event)
    lag = velocities @ halves / (2 * halves @ halves + 1e-300)
    date = float(np.clip(event.end - lag, *event.strong_times([0.02, 0.98])))
    left = velocities - 2 * halves * (event.end - date)
    seconds = np.linalg.norm(left) / (np.linalg.norm(2 * halves) + 1e-100)
    share = SPREAD_SHARE if len(displacements) > 1 else _LONE_SHARE
    share += float(10 * seconds / (event.end - event.onset)) ** 2
    return MainStep(date, 2 * halves, share, bool(-early_coda_seconds(event) < lag < 0))


def later_steps(times: Array, displacement: Array, event: Event) -> Array:
    """Return the square of any step in m/s² at each time outside the shaking."""
    step = times[1] - times[0]
    width, changes = max(_SMOOTHING_SECONDS / step, 1.0), np.zeros(len(times))
    reach = int(4 * width)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    jerk = np.diff(displacement, 3) / step**2
    for part in (times[3:] < event.onset, times[:-3] > event.end):
        if part.sum() > reach:
            # Fading the ends keeps the waves that they cut off from leaking in.
            faded = jerk[part] * taper(part.sum(), min(2 * reach / part.sum(), 1.0))
            changes[1:-2][part] = np.convolve(faded, kernel)[reach:-reach] ** 2
    usual = np.median(changes[changes > 0]) if changes.any() else 0.0
    return (changes - _LATER_STEP * usual).clip(0)
