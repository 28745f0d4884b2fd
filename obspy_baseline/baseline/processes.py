"""The random processes whose sum is a twice-integrated accelerogram.

Ground: an offset that builds up while the source radiates, and waves.
Baseline: steps in acceleration and velocity while the sensor is shaken, its
white noise and drift, and any jumps known to lie outside the shaking.

Each process is a linear map of white noise on a time grid, known but for its
strength, for which there is a log-normal prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, running_mean
from ..record import Event


@dataclass(frozen=True)
class Process:
    """White noise, smoothed, times an envelope, then summed ``sums`` times."""

    #: "offset", "waves" or "baseline".
    role: str
    envelope: Array
    #: Standard deviation of the Gaussian smoothing, in grid steps; zero for none.
    smoothing: float
    sums: int
    #: Median of the prior on the strength, and the factor that one deviation spans.
    strength: float
    spread: float

    def _smooth(self, series: Array) -> Array:
        if not self.smoothing:
            return series
        reach = int(4 * self.smoothing) + 1
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / self.smoothing) ** 2)
        kernel = (kernel / np.linalg.norm(kernel)).reshape(
            (1,) * (series.ndim - 1) + (-1,)
        )
        return scipy.signal.fftconvolve(series, kernel, "same", axes=-1)

    def series(self, noise: Array) -> Array:
        """Return the displacement that this white noise produces."""
        series = self._smooth(noise) * self.envelope
        for _ in range(self.sums):
            series = np.cumsum(series)
        return series

    def sensitivity(self, summed: Sequence[Array]) -> Array:
        """Return how linear measurements depend on the noise: `series` transposed.

        ``summed[k]`` holds their weights, summed k times from the end.
        """
        return self._smooth(summed[self.sums] * self.envelope)


def _unit(density: Array) -> Array:
    """Return the envelope for a total of unit variance, spread like ``density``."""
    return np.sqrt(density / density.sum())


def _slow_part(series: Array, width: float) -> Array:
    reach = int(4 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    padded = np.pad(series, reach, "reflect", reflect_type="odd")
    return scipy.signal.fftconvolve(padded, kernel / kernel.sum(), "valid")


def _fast_part(series: Array, width: float) -> Array:
    """High-pass twice, which removes a cubic and so most of the baseline."""
    series = series - _slow_part(series, width)
    return series - _slow_part(series, width)


def ground_processes(
    times: Array, displacements: Array, component: int, event: Event
) -> list[Process]:
    """Describe the ground's motion, from all components of the sensor."""
    step, length = times[1] - times[0], event.end - event.onset
    period = np.clip(length / 8, 2.0, 8.0)
    arrived = np.clip((times - event.onset) / period, 0, 1) ** 2

    power = np.array([_fast_part(row, period / step) ** 2 for row in displacements])
    power = running_mean((power[component] + power.mean(axis=0)) / 2, 4 * period / step)
    quiet = times < event.onset
    noise = np.mean(np.diff(displacements[component, quiet], 3) ** 2) / 20
    waves = np.sqrt(power * arrived + noise + 1e-10 * power.max())

    # Static displacement grows from the P wave to the last strong S wave, well
    # ahead of the high frequencies; surface waves and coda add nothing to it.
    shaking = event.power_at(times, length / 15)
    shaking = shaking / shaking.max()
    last_strong = times[(shaking > 0.25) & (times <= event.end)].max(
        initial=event.onset
    )
    slip = np.where(times <= last_strong, np.sqrt(shaking), shaking**2) * (
        times > event.onset
    )
    # An offset shows in the long-period motion, at about a third of its size.
    inside = (times > event.onset) & (times < event.end)
    size = np.abs(_fast_part(displacements[component], length / 6 / step)[inside]).max()

    def offset(smoothing: float) -> Process:
        process = Process("offset", np.sqrt(slip), smoothing / step, 1, 1.0, 1.0)
        total = np.linalg.norm(process.sensitivity([times, np.ones(len(times))]))
        return Process("offset", np.sqrt(slip) / total, smoothing / step, 1, size, 3.0)

    return [
        offset(length / 40),
        offset(length / 6),
        Process("waves", waves, 0.0, 0, 0.3, 3.0),
        Process("waves", waves, period / 3 / step, 0, 0.7, 3.0),
    ]


def baseline_processes(
    times: Array,
    event: Event,
    acceleration: Array,
    jumps: Sequence[tuple[float, float]],
) -> list[Process]:
    """Describe the sensor's errors. ``jumps`` are (time, amplitude in m/s²)."""
    step = times[1] - times[0]
    power = event.power_at(times, 2 * step)
    noise = np.median(power[times < event.onset])
    power = (power - 2 * noise).clip(0) * (times > event.onset) + 1e-300
    peak = np.abs(acceleration - acceleration[0]).max()
    length, everywhere = event.end - event.onset, np.ones(len(times))
    white = np.sqrt(noise * (times[-1] / len(acceleration)) * step) + 1e-10 * peak
    processes = [
        # Tilt and hysteresis: some set in with any shaking, some only at its peak.
        Process("baseline", _unit(power**0.5) * step**2, 0.0, 3, 3e-5 * peak, 20.0),
        Process("baseline", _unit(power**1.5) * step**2, 0.0, 3, 3e-4 * peak, 20.0),
        # Transient tilt and rectification leave a step in velocity.
        Process("baseline", _unit(power) * step, 0.0, 2, 3e-5 * peak * length, 20.0),
        Process("baseline", everywhere * step, 0.0, 2, white / 2, 3.0),
        Process(
            "baseline", _unit(everywhere) * step**2, 0.0, 3, white / np.sqrt(step), 20.0
        ),
    ]
    if jumps:
        near = sum(
            size**2 * _unit(np.exp(-np.abs(times - at) / step)) ** 2
            for at, size in jumps
        )
        processes.append(Process("baseline", np.sqrt(near) * step**2, 0.0, 3, 1.0, 2.0))
    return processes
