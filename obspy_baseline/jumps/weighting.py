"""Smooth the velocities for ICBM, and judge how much of them is ground motion."""

import numpy as np
import scipy

from ..arrays import Array, block_times, blocks, running_mean
from ..record import Event
from .segments import Problem

#: The paper's floor for residuals, in m/s (von Specht 2020, eq. 18).
DELTA = 1e-4
#: Blocks after which the smoothed velocity is nearly independent again.
STRIDE = 3
#: Standard deviation and half length of the smoothing, in blocks of about a second.
_WIDTH, _REACH = 1.5, 5
#: Blocks over which the size of the waves is measured.
_SPAN = 15


def smoothed(samples: Array, dt: float, separation: float) -> tuple[Problem, Array]:
    """Return the fitting problem, and each component's noise density in (m/s²)²/Hz.

    ``samples`` has a row of velocities for each component, NaN where it has none.
    """
    size = max(min(round(1 / dt), samples.shape[1] // 64), 1)
    cut = blocks(samples, size)
    # Half-overlapping triangles alias far less than plain blocks.
    rising = (np.arange(size) + 0.5) / size**2
    means = cut[:, :-1] @ rising + cut[:, 1:] @ rising[::-1]
    times = block_times(means.shape[1], size, dt) + size * dt / 2
    values, densities = np.full(means.shape, np.nan), []
    for row, result in zip(means, values, strict=True):
        known = np.flatnonzero(np.isfinite(row))
        # The start is mirrored, so that no pre-event samples are lost. The end is cut
        # off.
        padded = np.pad(row[known], (_REACH, 0), "reflect", reflect_type="odd")
        smooth = scipy.ndimage.gaussian_filter1d(padded, _WIDTH, radius=_REACH)
        result[known[:-_REACH]] = smooth[_REACH:-_REACH]
        roughness = running_mean(np.diff(row[known], 2) ** 2, _SPAN)
        densities.append(np.quantile(roughness, 0.05) / (size * dt))
    present = np.isfinite(values)
    used = present.any(axis=0)
    width = size * dt * np.sqrt(_WIDTH**2 + 1 / 6)
    problem = Problem(
        times[used], np.nan_to_num(values[:, used]), present[:, used], width, separation
    )
    return problem, np.array(densities)


def ground_motion_size(problem: Problem, values: Array, event: Event) -> Array:
    """Return the local size in m/s of what is not baseline; infinite without data."""
    before = event.found & (problem.times < event.onset - 2 * problem.width)
    power = np.where(
        before,
        _wave_power(values, problem.present & before),
        _wave_power(values, problem.present),
    )
    size = np.sqrt(power + _pulse_size(problem, event) ** 2 + DELTA**2)
    return np.where(problem.present, size, np.inf)


def _wave_power(values: Array, usable: Array) -> Array:
    """Measure the waves by curvature, to which a straight baseline adds nothing."""
    values = np.where(usable, values, np.nan)
    bend, lag = np.full(values.shape, np.nan), STRIDE
    chord = (values[:, 2 * lag :] + values[:, : -2 * lag]) / 2
    bend[:, lag:-lag] = chord - values[:, lag:-lag]
    known = running_mean(np.isfinite(bend).astype(float), _SPAN)
    return running_mean(np.nan_to_num(bend) ** 2, _SPAN) / known.clip(1e-9)


def _pulse_size(problem: Problem, event: Event) -> Array:
    """Allow for a permanent offset: a one-sided pulse while the ground shakes."""
    during = (problem.times >= event.onset) & (problem.times <= event.end)
    during &= problem.present.all(axis=0)
    if during.sum() < 3:
        return np.zeros(problem.values.shape)
    inside = problem.values[:, during]
    chords = np.linspace(inside[:, 0], inside[:, -1], during.sum(), axis=1)
    power = event.power_at(problem.times, (event.end - event.onset) / 4)
    envelope = during * (power / power.max()) ** 0.25  # it may start before the peak
    # A one-sided pulse counts at twice its height, as its samples bias the fit
    # together.
    return np.outer(2 * np.abs(inside - chords).max(axis=1), envelope)
