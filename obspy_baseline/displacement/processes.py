"""The random processes whose sum is a twice-integrated accelerogram.

Ground: an offset that builds up while the source radiates, and waves.
Baseline: steps in acceleration and velocity while the sensor is shaken, its
white noise and drift, one main step whose time all components share, and any
sharp steps outside the shaking.

Each process is a linear map of white noise on a time grid, known but for its
strength, for which there is a log-normal prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array, running_mean
from ..record import Event

#: Metres: keeps the variances of a dead channel above zero.
_TINY = 1e-15
#: The rough offset's prior size over the smooth ones'. It was chosen with geodesy
#: in view; the validation repeats that choice with each earthquake left out.
ROUGH_SHARE = 0.1


@dataclass(frozen=True)
class Process:
    """White noise, smoothed, times an envelope, then summed ``sums`` times."""

    #: "offset", "waves" or "baseline".
    role: str
    envelope: Array
    #: Standard deviation of the Gaussian smoothing, in grid steps; zero for none.
    smoothing: float
    sums: int
    #: Median of the prior on the strength, and the factor that one standard deviation
    #: of it spans.
    strength: float
    spread: float
    #: Whether the smoothing is a Ricker wavelet, which passes no zero frequency.
    oscillates: bool = False

    @property
    def comes_to_rest(self) -> bool:
        """Whether the noise must be constrained: the ground keeps no velocity."""
        return self.role == "offset" and self.sums > 1

    def _shape(self, series: Array) -> Array:
        """Smooth or constrain the noise. Both maps are their own transposes."""
        if self.comes_to_rest:
            powers = np.vander(np.linspace(0, 1, len(self.envelope)), self.sums - 1)
            basis = np.linalg.qr(self.envelope[:, None] * powers)[0]
            return series - series @ basis @ basis.T
        if not self.smoothing:
            return series
        reach = int(5 * self.smoothing) + 1
        squares = (np.arange(-reach, reach + 1) / self.smoothing) ** 2
        kernel = np.exp(-squares / 2) * (1 - squares * self.oscillates)
        kernel = (kernel / np.linalg.norm(kernel)).reshape(*[1] * (series.ndim - 1), -1)
        return scipy.signal.fftconvolve(series, kernel, "same", axes=-1)

    def series(self, noise: Array) -> Array:
        """Return the displacement that this white noise produces."""
        series = self._shape(noise) * self.envelope
        for _ in range(self.sums):
            series = np.cumsum(series, axis=-1)
        return series

    def sensitivity(self, summed: Sequence[Array]) -> Array:
        """Return how linear measurements depend on the noise: `series` transposed.

        ``summed[k]`` holds their weights, summed k times from the end.
        """
        return self._shape(summed[self.sums] * self.envelope)


def final_weights(count: int) -> list[Array]:
    """Return the weights that measure the last sample, summed zero to three times."""
    left = np.arange(count, 0, -1.0)
    return [left == 1, left**0, left, left * (left + 1) / 2]


def _unit(density: Array) -> Array:
    """Return the envelope for a total of unit variance, spread like ``density``."""
    return np.sqrt(density / density.sum())


def fast_part(series: Array, width: float) -> Array:
    """High-pass rows twice, which removes a cubic and so most of the baseline."""
    reach = int(4 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)[None]
    for _ in range(2):
        padded = np.pad(series, ((0, 0), (reach, reach)), "reflect", reflect_type="odd")
        series = series - scipy.signal.fftconvolve(
            padded, kernel / kernel.sum(), "valid", axes=1
        )
    return series


def ground_processes(
    times: Array, displacements: Array, component: int, event: Event
) -> list[Process]:
    """Describe the ground's motion, from all components of the sensor."""
    step, length = times[1] - times[0], event.end - event.onset
    period = np.clip(length / 8, 2.0, 8.0)
    arrived = np.clip((times - event.onset) / period, 0, 1) ** 2

    power = fast_part(displacements, period / step) ** 2
    power = running_mean((power[component] + power.mean(axis=0)) / 2, 4 * period / step)
    roughness = np.diff(displacements[component, times < event.onset], 3)
    noise = np.mean(roughness**2) / 20 if roughness.size else 0.0
    waves = np.sqrt(power * arrived + noise + 1e-10 * power.max() + _TINY**2)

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
    # High-passed, an offset shows at less than half its size.
    inside = (times > event.onset) & (times < event.end)
    slow_motion = fast_part(displacements[[component]], length / 6 / step)[0]
    size = 2 * np.abs(slow_motion[inside]).max(initial=0) + _TINY

    def offset(envelope: Array, seconds: float, sums: int = 1) -> Process:
        process = Process("offset", envelope, seconds / step, sums, size, 3.0)
        total = np.linalg.norm(process.sensitivity(final_weights(len(times))))
        return replace(process, envelope=envelope / total)

    # This one is as rough as the baseline, and differs only in coming to rest.
    # Without it, mere roughness would pass for proof that an offset is baseline.
    rough = offset(shaking**0.25 * inside, 0.0, sums=3)
    return [
        offset(np.sqrt(slip), length / 40),
        offset(np.sqrt(slip), length / 6),
        replace(rough, strength=ROUGH_SHARE * size, spread=5.0),
        Process("waves", waves, 0.0, 0, 0.2, 5.0),
        Process("waves", waves, period / 3 / step, 0, 0.2, 5.0),
        Process("waves", waves, period / 3 / step, 0, 0.7, 3.0, oscillates=True),
    ]


def baseline_processes(
    times: Array,
    event: Event,
    peak: float,
    dt: float,
    jumps: Sequence[tuple[float, float]],
    spread_share: float,
) -> list[Process]:
    """Describe the sensor's errors. ``peak`` and the ``jumps``' sizes are in m/s².

    ``spread_share`` is the variance of steps anywhere in the shaking, over that of
    steps near the jumps' times.
    """
    step = times[1] - times[0]
    power = event.power_at(times, 2 * step)
    noise = np.median(event.power[: max(np.sum(event.times < event.onset), 1)])
    power = (power - 2 * noise).clip(0) * (times > event.onset) + 1e-300
    length, everywhere = event.end - event.onset, np.ones(len(times))
    white = np.sqrt(noise * dt * step) + 1e-10 * peak
    processes = [
        # Tilt and hysteresis: some set in with any shaking, some only at its peak.
        Process("baseline", _unit(power**0.5) * step**2, 0.0, 3, 3e-5 * peak, 20.0),
        Process("baseline", _unit(power**1.5) * step**2, 0.0, 3, 3e-4 * peak, 20.0),
        # Transient tilt and rectification leave a step in velocity.
        Process("baseline", _unit(power) * step, 0.0, 2, 3e-6 * peak * length, 20.0),
        Process("baseline", everywhere * step, 0.0, 2, white / 2, 3.0),
        Process(
            "baseline", _unit(everywhere) * step**2, 0.0, 3, white / np.sqrt(step), 20.0
        ),
    ]

    def around(chosen: list[tuple[float, float]], seconds: float) -> Array:
        shapes = [_unit(np.exp(-np.abs(times - at) / seconds)) for at, _ in chosen]
        sizes = np.array([size for _, size in chosen])
        return sizes**2 @ np.array(shapes) ** 2

    inside = [jump for jump in jumps if event.onset <= jump[0] <= event.end]
    if inside:
        # The components agree on when the baseline shifted most. That time was
        # fitted to these same data, so part of the variance stays spread out.
        near = around(inside, length / 20)
        near += spread_share * near.sum() * _unit(power) ** 2
        near /= max(spread_share, 1.0)
        processes.append(Process("baseline", np.sqrt(near) * step**2, 0.0, 3, 0.2, 5.0))
    if outside := [jump for jump in jumps if jump not in inside]:
        near = around(outside, step)
        processes.append(Process("baseline", np.sqrt(near) * step**2, 0.0, 3, 1.0, 2.0))
    return processes


def later_process(changes: Array, step: float) -> list[Process]:
    """Describe steps outside the shaking, from the squared ``changes`` seen there."""
    if not changes.any():
        return []
    envelope = _unit((changes / changes.max()) ** 2) * step**2
    return [Process("baseline", envelope, 0.0, 3, np.sqrt(changes.max()) / 2, 5.0)]
