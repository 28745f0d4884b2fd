"""Tilt from the spectrum near zero frequency (Javelaud, Ohmachi and Inoue 2011).

A step of size A that lasts T seconds has the spectrum A T sinc(f T): it is A T
at zero frequency, and first vanishes at 1 / T.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, block_means, block_times, taper
from ..errors import BaselineError
from ..record import Record
from .result import Estimate, crossing
from .windows import TiltWindows

#: The step's spectrum over the noise's, below and above which the verdict is clear.
_NOISE_DOMINATED, _TILT_DOMINATED = 2.0, 10.0
_BLOCKS = 512
_PADDING = 16


@dataclass(frozen=True)
class Spectrum:
    """Fourier spectra of acceleration in m/s, and what the paper reads from them."""

    frequencies: Array
    record: Array
    #: The spectrum of the step that was found.
    step: Array
    #: The amplitude that noise alone would have.
    noise: Array
    #: A T in m/s, with its sign, and the first zero in Hz.
    at_zero: float
    first_zero: float


def spectral_tilt(
    found: TiltWindows, refine: bool = True, noise: Record | None = None
) -> Estimate:
    """Read the step from the spectrum of the record up to the coda's end.

    :param refine: Fit the complex spectrum, allowing for the ground's own motion,
        which fills the first zero. ``False`` gives the paper's value.
    :param noise: A quiet record of the same sensor. By default the pre-event part.
    """
    record = found.record
    velocity = record.velocity[: round(found.coda[1] / record.dt) + 1]
    size = max(len(velocity) // _BLOCKS, 1)
    skipped = len(velocity) % size
    means = block_means(velocity[skipped:], size)
    times = block_times(len(means), size, record.dt) + skipped * record.dt
    end = (len(velocity) - 0.5) * record.dt

    # Summing by parts gives the acceleration's spectrum from the velocity. Only
    # low frequencies are wanted, so short blocks replace the paper's 2**23 points.
    points = _PADDING * _BLOCKS
    frequencies = np.fft.rfftfreq(points, size * record.dt)[: points // 8]
    s = 2j * np.pi * frequencies
    at_zero = float(
        velocity[-1] + record.acceleration[len(velocity) - 1] * record.dt / 2
    )
    spectrum = np.fft.rfft(means, points)[: len(s)] * size * record.dt
    spectrum = s * spectrum * np.exp(-s * times[0]) + at_zero * np.exp(-s * end)

    first_zero = _first_zero(frequencies, np.abs(spectrum) ** 2, end)
    size_of_step, onset = at_zero * first_zero, end - 1 / first_zero
    if refine:
        size_of_step, level = _fit_spectrum(found, times, means)
        onset = crossing(size_of_step, level, found)

    length = end - onset
    boxcar = size_of_step * length * np.sinc(frequencies * length)
    boxcar = boxcar * np.exp(-s * (onset + end) / 2)
    quiet = record.velocity[record.pre_event()] if noise is None else noise.velocity
    density = _noise_density(quiet, (noise or record).dt, frequencies.clip(0.5 / end))
    floor = np.sqrt(density * end)
    ratio = abs(size_of_step) * length / max(floor[0], 1e-300)
    verdict = "intermediate"
    if not _NOISE_DOMINATED < ratio < _TILT_DOMINATED:
        verdict = "tilt-dominated" if ratio >= _TILT_DOMINATED else "noise-dominated"
    return Estimate(
        size_of_step,
        max(onset, 0.0),
        extras={"verdict": verdict, "double_slope": found.double_slope},
        details=Spectrum(frequencies, spectrum, boxcar, floor, at_zero, first_zero),
        only_noise=verdict == "noise-dominated",
    )


def _first_zero(frequencies: Array, power: Array, end: float) -> float:
    """Locate the first minimum. No step in the record has one below 1 / end."""
    dips = np.flatnonzero((power[1:-1] <= power[:-2]) & (power[1:-1] < power[2:])) + 1
    dips = dips[frequencies[dips] > 0.9 / end]
    if not len(dips):
        return 1 / end
    near = slice(max(dips[0] - 4, 0), dips[0] + 5)
    fine = np.linspace(frequencies[dips[0] - 1], frequencies[dips[0] + 1], 2001)
    centre, width = frequencies[dips[0]], frequencies[1]
    curve = np.polyfit(
        (frequencies[near] - centre) / width, power[near], len(power[near]) - 1
    )
    return float(fine[np.argmin(np.polyval(curve, (fine - centre) / width))])


def _fit_spectrum(
    found: TiltWindows, times: Array, velocity: Array
) -> tuple[float, float]:
    """Fit the lowest lines of the complex velocity spectrum.

    The model is the step's ramp, plus any smooth motion confined to the shaking:
    that is what a permanent offset adds. Return the ramp's slope and its value at
    time zero.
    """
    start, end = found.coda
    after = times >= start
    shaking = (times >= found.onset) & ~after
    span, highest = max(start - found.onset, 1e-9), 4 / (end - start)
    terms = min(int(2 * highest * span) + 6, int(shaking.sum()))
    position = np.clip(2 * (times - found.onset) / span - 1, -1, 1)
    ground = np.polynomial.legendre.legvander(position, max(terms - 1, 0))[:, :terms]
    columns = np.column_stack(
        [after * times / end, after, ground * shaking[:, None], velocity]
    )
    # Waves that the window's end cuts off would otherwise leak to low frequencies.
    fade = np.ones(len(times))
    fade[after] = taper(2 * after.sum(), 0.25)[after.sum() :]
    columns *= (fade * (times >= found.onset))[:, None]
    lines = max(int(highest * (times[-1] - times[0])) + 2, terms // 2 + 3)
    spectra = scipy.fft.rfft(columns, axis=0)[:lines]
    rows = np.vstack([spectra.real, spectra.imag])
    solution = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-10)[0]
    return float(solution[0] / end), float(solution[1])


def _noise_density(velocity: Array, dt: float, at: Array) -> Array:
    """Fit white plus 1/f noise to a quiet stretch; return its two-sided density."""
    size = max(len(velocity) // 256, 1)
    acceleration = np.diff(block_means(velocity, size)) / (size * dt)
    if len(acceleration) < 6:
        raise BaselineError("the noise record is too short. Use a longer one.")
    window = taper(len(acceleration))
    centred = acceleration - np.average(acceleration, weights=window)
    power = (
        np.abs(np.fft.rfft(centred * window)) ** 2 * size * dt / (window @ window)
    )[1:13]
    frequencies = np.arange(1, len(power) + 1) / (len(window) * size * dt)
    # Whittle's likelihood over the frequency at which the two parts are equal.
    knees = np.append(0, frequencies[0] * 2.0 ** np.arange(-1, 8))
    shapes = 1 + knees[:, None] / frequencies
    levels = np.mean(power / shapes, axis=1).clip(1e-300)
    best = np.argmin(np.log(levels) + np.log(shapes).mean(axis=1))
    lowest = power[:3].mean() / shapes[best, :3].mean()  # microseisms lie higher up
    return min(levels[best], 3 * lowest) * (1 + knees[best] / at)
