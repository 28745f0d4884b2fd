"""Fit the causal taps that complete a filter for a wide band.

Near Nyquist no causal filter can have both a given amplitude and a given phase. The
amplitude is therefore matched everywhere, and the phase as far up as it can be.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..instrument.sensor import Sensor, rational
from .antialias import minimum_phase
from .band import EXACT_FRACTION, Band, offset_drain

#: Misfit above which a result is unreliable.
WRONG = 0.10
#: Misfits that a wide band may have without a warning, and at which the search stops.
WIDE_TOLERANCE, _GOOD = 0.028, 0.015
_LENGTHS = (13, 25, 49)
#: Weights of the phase against the amplitude, in the order in which they are tried.
_PHASE_WEIGHTS = (0.5, 0.1, 0.01)
#: The phase above the part of the band where it must be right counts this much less.
_LOOSE = 0.04
#: The weight of the amplitude where the logger's filter has cut the signal off.
_BEYOND = 0.01
_ITERATIONS = 12


def equaliser(
    response: Callable[[Array], Array],
    sensor: Sensor,
    band: Band,
    rate: float,
    lag: float,
    allowed: Sequence[float],
) -> tuple[Array, float]:
    """Return the taps that turn a filter into band / sensor, and their lateness.

    Parameters
    ----------
    response
        The filter's complex response at frequencies in Hz.
    lag
        Seconds by which the result is meant to be delayed.
    allowed
        The samples by which it may be late beyond that, the least first. It is later
        still only where it would otherwise be `WRONG`.
    """
    top = EXACT_FRACTION * rate / 2
    inside = band.wide_grid(top)
    frequencies = np.append(inside, np.linspace(top, rate / 2, 25)[1:-1])
    s = 2j * np.pi * frequencies
    recorded = sensor.response(frequencies)
    # Whatever the logger has cut off further up is not brought back.
    beyond = recorded[len(inside) :]
    least = abs(recorded[len(inside) - 1])
    beyond[:] = np.abs(beyond).clip(least) * np.exp(1j * np.angle(beyond))
    wanted = band.target(frequencies, rate) / recorded * np.exp(-s * lag)
    ratio = response(frequencies) / wanted / rational(s, *offset_drain(sensor, band))
    is_inside = frequencies <= top
    in_phase = frequencies <= band.phase_limit(rate)
    amplitude_weights = np.where(is_inside, 1, _BEYOND)

    tried: list[_Trial] = []
    later = [(_PHASE_WEIGHTS[0], allowed[0] + extra, 25) for extra in range(1, 9)]
    for weight, late, length in (*product(_PHASE_WEIGHTS, allowed, _LENGTHS), *later):
        if late > allowed[-1] and min(tried, key=_Trial.rank).misfit <= WRONG:
            break
        fit = _Fit(
            frequencies / rate,
            ratio * np.exp(s * late / rate),
            amplitude_weights,
            amplitude_weights * weight * np.where(in_phase, 1, _LOOSE),
        )
        # With little room for the phase, the earliest filter is the nearer start.
        taps, got = fit.solve(length, from_minimum_phase=weight < _PHASE_WEIGHTS[0])
        amplitude = np.abs(np.abs(got[is_inside]) - 1).max()
        misfit = max(amplitude, np.abs(got[in_phase] - 1).max())
        tried.append(_Trial(taps, late, amplitude, misfit))
        if misfit < _GOOD:
            break
    best = min(tried, key=_Trial.rank)
    return best.taps, best.late


class _Trial(NamedTuple):
    taps: Array
    late: float
    amplitude_misfit: float
    misfit: float

    def rank(self) -> tuple[float, ...]:
        """Put the amplitude first, then the phase, and then being on time."""
        amplitude = max(self.amplitude_misfit, WIDE_TOLERANCE)
        return amplitude, max(self.misfit, WIDE_TOLERANCE), self.late, self.misfit


@dataclass(frozen=True)
class _Fit:
    """Find taps for which taps * ``ratio`` has an amplitude of one and no phase."""

    #: In cycles per sample.
    frequencies: Array
    ratio: Array
    amplitude_weights: Array
    phase_weights: Array

    def solve(self, length: int, from_minimum_phase: bool) -> tuple[Array, Array]:
        """Return the taps, by Gauss and Newton's method, and taps * ``ratio``."""
        # A filter that would be too early is delayed first.
        phase = np.unwrap(np.angle(self.ratio))
        early = np.polyfit(2 * np.pi * self.frequencies, phase, 1, w=self.phase_weights)
        wait = max(int(early[0]) - length // 2, 0)
        delays = np.outer(self.frequencies, wait + np.arange(length))
        columns = self.ratio[:, None] * np.exp(-2j * np.pi * delays)
        if from_minimum_phase:
            taps = self._minimum_phase()[:length]
        else:
            taps = self._step(columns, np.ones(len(phase)), self.phase_weights)
        for _ in range(_ITERATIONS):
            taps = self._step(columns, columns @ taps, self.amplitude_weights)
        return np.append(np.zeros(wait), taps), columns @ taps

    def _step(self, columns: Array, got: Array, amplitude_weights: Array) -> Array:
        """Solve the problem that is linear around the response ``got``."""
        turned = columns * np.exp(-1j * np.angle(got))[:, None]
        weights = np.append(amplitude_weights, self.phase_weights)
        rows = weights[:, None] * np.vstack([turned.real, turned.imag])
        right = np.append(np.ones(len(got)), -np.unwrap(np.angle(got)))
        return np.linalg.lstsq(rows, weights * right, rcond=None)[0]

    def _minimum_phase(self) -> Array:
        grid = np.fft.rfftfreq(512)
        amplitude = np.interp(grid, self.frequencies, np.abs(self.ratio))
        return np.sign(self.ratio[0].real) * minimum_phase(1 / amplitude)
