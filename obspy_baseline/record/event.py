"""Find when the shaking starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, block_times, blocks, running_mean

#: Seconds in each of the blocks whose variance measures the shaking's power.
BLOCK_SECONDS = 0.25
#: An event's power exceeds the noise's by this factor (ten in amplitude).
_EVENT_RATIO = 100.0
#: It has begun where the power exceeds the noise's by this factor.
_ONSET_RATIO = 9.0
#: It has ended where the power falls below the first of these fractions of its peak,
#: or the second if the record stops too soon after that.
_ENDED = (0.01, 0.04)
#: An rms acceleration in m/s² that people feel. Ambient noise never reaches it.
_FELT = 0.02
#: The variance of first differences over that of the samples is 2 for white noise.
#: Earthquake waves stay below this, unless the sampling barely resolves them.
_WHITE = 0.8
#: Seconds kept between the pre-event part and the first arrival, or a quarter of the
#: quiet start if that is less.
_MARGIN_SECONDS = 1.0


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

    def shifted(self, seconds: float) -> "Event":
        """Return the event as a record that starts this much earlier has it."""
        onset = self.onset + seconds if self.onset else 0.0
        return Event(
            self.found, onset, self.end + seconds, self.times + seconds, self.power
        )

    def arias_time(self, fraction: float) -> float:
        """Return when this fraction of the Arias intensity has built up."""
        total = np.cumsum(self.power)
        return float(np.interp(fraction * total[-1], total, self.times))

    def strong_times(self, fractions: Sequence[float]) -> Array:
        """Return when these shares of the intensity before the coda are reached."""
        total = np.cumsum(self.power * (self.times <= self.end))
        times = np.interp(total[-1] * np.array(fractions), total, self.times)
        return times.clip(self.onset, self.end)

    def power_at(self, times: Array, seconds: float) -> Array:
        """Return the power at other times, averaged over about ``seconds``."""
        if seconds not in self._averaged:
            step = self.times[1] - self.times[0]
            self._averaged[seconds] = running_mean(self.power, seconds / step)
        return np.interp(times, self.times, self._averaged[seconds])

    @cached_property
    def _averaged(self) -> dict[float, Array]:
        return {}


def block_size(dt: float) -> int:
    """Return the number of samples in each block of an `Event`."""
    return max(round(BLOCK_SECONDS / dt), 4)


def recent_power(power: Array, step: float) -> Array:
    """Average the power over the last two seconds, so that no onset moves earlier."""
    width = max(round(2 / step), 4)
    sums = np.convolve(power, np.ones(width))[: len(power)]
    recent = sums / np.minimum(np.arange(1, len(power) + 1), width)
    recent[:2] = recent[2]
    return recent


def noise_power(event: Event) -> float:
    """Return the usual power before the first arrival."""
    count = max(int(np.sum(event.times < event.onset)), 1)
    return float(np.median(event.power[:count]))


def is_white(components: Sequence[Array], samples: slice) -> bool:
    """Tell whether a stretch is as rough as a sensor's own noise."""
    parts = [component[samples] for component in components]
    return bool(
        sum(np.diff(part).var() for part in parts)
        >= _WHITE * sum(part.var() for part in parts)
    )


def find_event(
    components: Sequence[Array], dt: float, power: Array | None = None
) -> Event:
    """Locate the main event in the accelerations of one or more components, in m/s².

    Variance within short blocks is blind to the baseline and its steps. The onset
    is zero if the record starts during the shaking. ``power`` is the sum of the
    components' own, if that is at hand.
    """
    size = block_size(dt)
    if power is None:
        power = np.sum([_block_variance(row, size) for row in components], axis=0)
    times, step = block_times(len(power), size, dt), size * dt
    if len(power) < 4:
        return Event(False, 0.0, 0.0, times, power)
    recent = recent_power(power, step)
    peak = recent.max()
    total = np.cumsum(power)
    rise = int(np.searchsorted(total, 0.05 * total[-1]))
    noise = _lowest_tenth(recent[: rise + 1])
    if 0 < 30 * recent[3] < noise:  # a triggered record has seconds of quiet at most
        noise = recent[3]

    starts_quiet = noise < peak / _EVENT_RATIO
    if not starts_quiet and peak <= _EVENT_RATIO * (least := _lowest_tenth(recent)):
        loudest = int(np.argmax(power)) * size
        stands_out = peak > _ONSET_RATIO * least
        if peak < _FELT**2 or not (
            stands_out or not is_white(components, slice(loudest, loudest + 4 * size))
        ):
            return Event(False, float(times[-1]), float(times[-1]), times, power)
        starts_quiet = peak > _ONSET_RATIO * noise and is_white(
            components, slice(4 * size)
        )

    level = np.clip(_ONSET_RATIO / _EVENT_RATIO * peak, 2 * noise, _ONSET_RATIO * noise)
    quiet = np.flatnonzero(recent[: rise + 1] <= max(level, 1e-8 * peak))
    onset = 0.0
    if starts_quiet and len(quiet):
        onset = times[quiet[-1]] - min(_MARGIN_SECONDS, times[quiet[-1]] / 4)
    smooth = running_mean(power, 5 / step)
    last_strong = np.flatnonzero(smooth >= smooth.max() / 4)[-1]
    floor = 2 * noise if starts_quiet else 0.0
    for fraction in _ENDED:
        calm = np.flatnonzero(smooth[last_strong:] <= fraction * smooth.max() + floor)
        end = times[last_strong + calm[0]] if len(calm) else times[-1]
        if times[-1] - end > (end - onset) / 3:
            break
    return Event(True, float(onset), float(end), times, power)


def _block_variance(data: Array, size: int) -> Array:
    rows = blocks(data, size)
    rows = rows - rows[:, :1]
    variance = np.einsum("ij,ij->i", rows, rows) / size
    return (variance - (rows @ np.full(size, 1 / size)) ** 2).clip(0)


def _lowest_tenth(values: Array) -> float:
    rank = (len(values) - 1) // 10
    return float(np.partition(values, rank)[rank])
