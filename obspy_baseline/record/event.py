"""Find when the shaking starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, block_times, blocks, running_mean

#: An event's power exceeds the quiet part's by this factor (ten in amplitude).
_EVENT = 100.0
#: It has begun where the power exceeds the noise's by this factor.
_ONSET = 9.0
#: It has ended where the power falls below the first of these fractions of its peak,
#: or the second if the record stops too soon after that.
_ENDED = (0.01, 0.04)


@dataclass(frozen=True)
class Event:
    """The course of the shaking. Times are in seconds from the first sample."""

    #: Whether there is any shaking above the noise.
    found: bool
    #: End of the pre-event part, just before the first arrival.
    onset: float
    #: Start of the coda.
    end: float
    times: Array
    #: Variance of the acceleration in a short block around each of ``times``.
    power: Array

    @property
    def is_glitch(self) -> bool:
        """Whether one short block holds nearly all the power: a spike or a step."""
        excess = self.power - np.median(self.power)
        return bool(excess.max() > 0.9 * excess.clip(0).sum())

    def arias_time(self, fraction: float) -> float:
        """Return when this fraction of the Arias intensity has built up."""
        total = np.cumsum(self.power)
        return float(np.interp(fraction * total[-1], total, self.times))

    def power_at(self, times: Array, seconds: float) -> Array:
        """Return the power at other times, averaged over about ``seconds``."""
        step = self.times[1] - self.times[0]
        return np.interp(times, self.times, running_mean(self.power, seconds / step))


def find_event(components: Sequence[Array], dt: float) -> Event:
    """Locate the main event in the accelerations of one or more components.

    Variance within short blocks is blind to the baseline and its steps.
    """
    size = max(round(0.25 / dt), 4)
    power = np.sum([blocks(c, size).var(axis=-1) for c in components], axis=0)
    times, step = block_times(len(power), size, dt), size * dt
    width = max(round(2 / step), 4)
    recent = np.convolve(
        np.pad(power, (width - 1, 0), "reflect"), np.ones(width), "valid"
    )
    peak = recent.max()
    total = np.cumsum(power)
    rise = int(np.searchsorted(total, 0.05 * total[-1]))
    noise = np.quantile(recent[: rise + 1], 0.1)
    if peak <= _EVENT * min(noise, np.quantile(recent, 0.1)):
        return Event(False, float(times[-1]), float(times[-1]), times, power)

    quiet = np.flatnonzero(recent[: rise + 1] <= max(_ONSET * noise, 1e-8 * peak))
    starts_quiet = len(quiet) and noise < peak / _EVENT
    onset = max(times[quiet[-1]] - 1.0, 0.0) if starts_quiet else 0.0
    smooth = running_mean(power, 5 / step)
    last_strong = np.flatnonzero(smooth >= smooth.max() / 4)[-1]
    floor = 2 * noise / width if starts_quiet else 0.0
    for fraction in _ENDED:
        calm = np.flatnonzero(smooth[last_strong:] <= fraction * smooth.max() + floor)
        end = times[last_strong + calm[0]] if len(calm) else times[-1]
        if times[-1] - end > (end - onset) / 3:
            break
    return Event(True, float(onset), float(end), times, power)
