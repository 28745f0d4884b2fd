"""Estimate the digitiser's zero from the samples so far.

A filter that starts from a wrong zero adds its response to a step of that size, which
on a weak record outgrows the earthquake. So each sample has the best estimate that is
known by its time taken off::

    output = filter(counts - zero)

The acceleration, velocity and displacement are then filters of one series, and so each
integrates to the next.
"""

import copy
from typing import Any, Protocol

import numpy as np

from ..arrays import Array

#: A sample this many standard deviations from the estimate is the onset of a signal.
_ONSET = 10.0
#: Standard deviations of the noise by which the estimate may still move after that.
_LEEWAY = 2.0
#: Samples and seconds that it takes to know the noise's standard deviation.
_LEAST_SAMPLES, _LEAST_SECONDS = 20, 0.5
#: Whole counts by which a digitiser flickers even after a run of equal samples.
_FLICKER = 3
#: Samples that give the zero well enough for any filter.
_MOST_SAMPLES = 200_000
#: Samples taken at a time: few enough to stay in the processor's cache.
_BLOCK = 16384


class Running(Protocol):
    """A filter with its state, which it replaces and never changes in place."""

    #: What it subtracts from the counts.
    offset: Any

    def process(self, counts: Array, zero: "ZeroEstimate | None" = None) -> Array:
        """Filter the next samples along the last axis, less any estimated zero."""


class ZeroEstimate:
    """The mean so far of each row of samples, less that row's first sample.

    Sample m of n has the weight m³ (n + 1 - m). Waves such as the microseism leak far
    less through that than through equal weights. The estimate's early errors stay in
    the output's integral, so it must forget the first samples quickly. With m³ those
    errors add up to half of the unknown motion at the start, and with m to twice it.

    Once a signal begins, the estimate stays within the noise that came before. A strong
    earthquake therefore cannot enter it, and after silence it stays exact. It is not
    frozen, since a few seconds of microseism, ended by a small earthquake or a spike,
    give a zero that is worse than a later one.

    After ``seconds`` the estimate no longer changes.
    """

    #: The power of m. It was 1 in release 0.4.0, whose pickles lack the attribute.
    power = 1

    def __init__(self, rate: float, seconds: float, power: int = 3) -> None:
        self.power = power
        self.least = max(_LEAST_SAMPLES, _LEAST_SECONDS * rate)
        self.limit, self.count = min(int(seconds * rate) + 1, _MOST_SAMPLES), 0
        self.value = np.zeros(1)
        #: The sums of the samples times two powers of their number, the mean, and
        #: the sum of the squared differences of each sample from the mean before it.
        self.carried = np.zeros(4)
        #: The mean at the onset, and how far it may move on; NaN until there is one.
        self.quiet = self.leeway = np.full(1, np.nan)

    def process(self, samples: Array) -> Array:
        """Return the estimate after each of the next samples."""
        used = samples[..., : self.limit - self.count]
        if not used.shape[-1]:
            return self.value
        zero = self._estimate(used)
        self.count += used.shape[-1]
        self.value = zero[..., -1:].copy()
        if rest := samples.shape[-1] - used.shape[-1]:
            return np.concatenate([zero, self.value.repeat(rest, axis=-1)], axis=-1)
        return zero

    def _inverse_weight(self, n: Array) -> Array:
        """Return one over the sum of the weights of n samples."""
        parabola = 6 / (n * (n + 1) * (n + 2))
        return parabola if self.power == 1 else parabola * 10 / (3 * (n + 1) ** 2 - 2)

    def _estimate(self, samples: Array) -> Array:
        number = self.count + 1.0 + np.arange(samples.shape[-1])
        # Each series starts with the value that is carried over. Its sums are then the
        # same for any chunking, and one array for all saves the allocator much time.
        work = np.empty((5, *samples.shape[:-1], len(number) + 1))
        work[:4, ..., 0].T[...] = self.carried
        linear, quadratic, mean, scatter, squares = work[..., 1:]
        mean_before, scatter_before = work[2:4, ..., :-1]

        rising = number if self.power == 1 else number * number * number
        np.multiply(samples, rising, out=linear)
        if not scatter_before[..., 0].all():
            # The sample that breaks a silence is left out, as it may be a test impulse.
            place = (samples != 0).argmax(axis=-1, keepdims=True)
            is_kept = (scatter_before[..., :1] > 0) | (number[place] <= 2)
            if not is_kept.all():
                kept = np.where(is_kept, np.take_along_axis(linear, place, -1), 0.0)
                np.put_along_axis(linear, place, kept, -1)
        np.multiply(linear, number, out=quadratic)
        np.cumsum(work[:2], axis=-1, out=work[:2])
        np.multiply(linear, number + 1, out=mean)
        mean -= quadratic
        mean *= self._inverse_weight(number)

        np.subtract(samples, mean_before, out=squares)
        scatter[...] = np.square(squares, out=squares)
        np.cumsum(work[3], axis=-1, out=work[3])
        self.carried = work[:4, ..., -1].T.copy()
        factor = np.where(number > self.least, (number - 1) / _ONSET**2, 0)
        onsets = np.multiply(squares, factor, out=linear) > scatter_before
        had_onset = ~np.isnan(self.quiet)
        if not onsets.any() and not had_onset.any():
            return mean

        if (flickers := onsets & (squares <= _FLICKER**2)).any():
            onsets &= ~flickers | (samples != np.rint(samples))
        place = onsets.argmax(axis=-1, keepdims=True)
        is_new = onsets.any(axis=-1, keepdims=True) & ~had_onset
        quiet = np.take_along_axis(mean_before, place, -1)
        noise = np.sqrt(np.take_along_axis(scatter_before, place, -1) / number[place])
        self.quiet = np.where(is_new, quiet, self.quiet)
        self.leeway = np.where(is_new, _LEEWAY * noise, self.leeway)
        held = np.where(is_new, place, np.where(had_onset, 0, len(number)))
        rows = (np.atleast_2d(x) for x in (mean, held, self.quiet, self.leeway))
        for row, (first,), quiet, leeway in zip(*rows, strict=True):
            row[first:].clip(quiet - leeway, quiet + leeway, out=row[first:])
        return mean


class FromEstimatedZero:
    """A filter that takes the estimated zero off the counts.

    Parameters
    ----------
    running : Running
        The filter at rest, with an offset of zero.
    zero : ZeroEstimate
        The estimate, still without samples.
    earlier : array
        Counts from before a short gap, with which the estimate begins.
    memory : int, optional
        Only for correctors that were stored by release 0.4.0 or earlier: the samples in
        which the step response dies away. Their output is
        ``filter(counts) - zero * filter(ones)``, which does not integrate.
    """

    def __init__(
        self,
        running: Running,
        zero: ZeroEstimate,
        earlier: Array,
        memory: int | None = None,
    ) -> None:
        self.running, self.step = running, copy.copy(running)
        self.remaining, self.zero = memory, zero
        if len(earlier := earlier[-zero.limit :]):
            running.offset = earlier[:1].astype(np.float64)
            zero.process(earlier - running.offset)

    def __copy__(self) -> "FromEstimatedZero":
        other = object.__new__(FromEstimatedZero)
        vars(other).update({key: copy.copy(part) for key, part in vars(self).items()})
        return other

    def process(self, counts: Array) -> Array:
        """Correct the next samples, along the last axis."""
        if not self.zero.count:
            self.running.offset = counts[..., :1].astype(np.float64)
        if self.remaining is None:
            return self.running.process(counts, self.zero)
        motion = self.running.process(counts)
        if count := min(counts.shape[-1], self.remaining):
            step = self.step.process(np.broadcast_to(1.0, count))
            for start in range(0, count, _BLOCK):
                part = slice(start, min(start + _BLOCK, count))
                zero = self.zero.process(counts[..., part] - self.running.offset)
                motion[..., part] -= zero * step[part]
            self.remaining -= count
        return motion
