"""Find when the shaking starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, block_times, blocks, running_mean
from .octaves import clearest_octave

#: Seconds in each of the blocks whose variance measures the shaking's power.
BLOCK_SECONDS = 0.25
#: An event's power exceeds the noise's by this factor (ten in amplitude).
_EVENT_RATIO = 100.0
#: In a single octave this factor is enough, if it lasts. Steady noise stays below 10.
_OCTAVE_RATIO = 25.0
#: It has begun where the power exceeds the noise's by this factor.
_ONSET_RATIO = 9.0
#: It has ended where the power falls below the first of these fractions of its peak,
#: or the second if the record stops too soon after that.
_ENDED = (0.01, 0.04)
#: An rms acceleration in m/s² that people feel. Ambient noise never reaches it.
_FELT = 0.02
#: Triggers fire at about this rms in m/s², which is far above ambient noise.
TRIGGER_LEVEL = 0.005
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
    #: Variance of the acceleration in a short block around each of ``times``. If the
    #: event was found in one octave, it is that octave's, over the record's least.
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
    """Locate the main earthquake in the accelerations of one or more components.

    Variance within short blocks is blind to the baseline and its steps. Where noise
    hides the earthquake or its start, or is louder, the clearest octave is used.

    Parameters
    ----------
    components : sequence of arrays
        Accelerations in m/s², of equal length.
    dt : float
        The sample interval in seconds.
    power : array, optional
        The sum of the components' own `Event.power`, if that is at hand.

    Returns
    -------
    Event
        Its ``onset`` is zero if the record starts during the shaking.
    """
    size, is_checked = block_size(dt), power is not None
    if power is None:
        power = np.sum([_block_variance(row, size) for row in components], axis=0)
    times = block_times(len(power), size, dt)
    if len(power) < 4:
        return Event(False, 0.0, 0.0, times, power)
    event = _course(components, dt, times, power, _EVENT_RATIO)
    # Noise reaches no trigger's level. Strong P waves can be quiet in a low octave.
    doubted = power if event.onset else power[:4]
    is_sure = doubted.max() > TRIGGER_LEVEL**2 or (is_checked and event.onset)
    if event.found and is_sure:
        return event
    height, clearest = clearest_octave(components, dt, times)
    if height < _OCTAVE_RATIO:
        return event
    usual = _ONSET_RATIO * float(np.median(clearest))
    clear = _course(components, dt, times, clearest, _OCTAVE_RATIO, usual)
    agree = event.onset and event.onset < clear.end and clear.onset < event.end
    starts_quiet = clear.onset and noise_power(clear) < usual
    if not clear.found or (event.found and (agree or not starts_quiet)):
        return event
    return replace(clear, power=clearest + _lowest_tenth(power))


def _course(
    components: Sequence[Array],
    dt: float,
    times: Array,
    power: Array,
    ratio: float,
    usual: float = 0.0,
) -> Event:
    """Follow the power in blocks at these times.

    An event exceeds the noise by ``ratio``. Power up to ``usual`` is no part of it.
    """
    size = block_size(dt)
    step = size * dt
    recent = recent_power(power, step)
    peak = recent.max()
    total = np.cumsum((power - usual).clip(0))
    rise = int(np.searchsorted(total, 0.05 * total[-1]))
    noise = _lowest_tenth(recent[: rise + 1])
    if 0 < 30 * recent[3] < noise:  # a triggered record has seconds of quiet at most
        noise = recent[3]

    starts_quiet = noise < peak / ratio
    if not starts_quiet and peak <= ratio * (least := _lowest_tenth(recent)):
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
