"""The random processes whose sum is a twice-integrated accelerogram.

Ground: an offset that builds up while the source radiates, and waves.
Baseline: steps in acceleration and velocity while the sensor is shaken, its
white noise and drift, one main step whose time all components share, and any
sharp steps outside the shaking.

Each process is a linear map of white noise on a time grid, known but for its
strength, for which there is a log-normal prior.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, running_mean
from ..record import Event
from .bursts import Bursts
from .gaussian_process import Process
from .measurements import final_weights

#: Metres: keeps the variances of a dead channel above zero.
_TINY = 1e-15
#: The rough offset's prior size over the smooth ones'. It was chosen with geodesy
#: in view; the validation repeats that choice with each earthquake left out.
ROUGH_SHARE = 0.1
#: The prior median of a burst's mean over its rms. Electrical ones come near one.
_BURST_MEAN = 0.1


def _unit(density: Array) -> Array:
    """Return the envelope for a total of unit variance, spread like ``density``."""
    return np.sqrt(density / density.sum(axis=-1, keepdims=True))


def fast_part(series: Array, width: float) -> Array:
    """High-pass rows twice, which removes a cubic and so most of the baseline."""
    reach = int(4 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    kernel /= kernel.sum()
    for _ in range(2):
        padded = np.pad(series, ((0, 0), (reach, reach)), "reflect", reflect_type="odd")
        series = series - [np.convolve(row, kernel, "valid") for row in padded]
    return series


def ground_processes(
    times: Array, displacements: Array, event: Event, in_coda: bool = False
) -> list[Process]:
    """Describe the ground's motion along each component, from all of them.

    ``in_coda`` says that an earlier earthquake's waves precede the first arrival.
    """
    step, length = times[1] - times[0], event.end - event.onset
    period = np.clip(length / 8, 2.0, 8.0)
    arrived = 1.0 if in_coda else np.clip((times - event.onset) / period, 0, 1) ** 2

    power = fast_part(displacements, period / step) ** 2
    power = running_mean((power + power.mean(axis=0)) / 2, 4 * period / step)
    roughness = np.diff(displacements[:, times < event.onset], 3)
    noise = np.sum(roughness**2, axis=1) / (20 * max(roughness.shape[1], 1))
    floors = noise + 1e-10 * power.max(axis=1) + _TINY**2
    envelopes = np.sqrt(power * arrived + floors[:, None])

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
    slow_motion = fast_part(displacements, length / 6 / step)
    sizes = 2 * np.abs(slow_motion[:, inside]).max(axis=1, initial=0) + _TINY

    def offset(envelope: Array, seconds: float, sums: int = 1) -> Process:
        process = Process(
            role="offset",
            envelope=envelope,
            smoothing=seconds / step,
            sums=sums,
            strength=sizes,
            spread=3.0,
        )
        total = np.sqrt(process.covariances(final_weights(len(times))).item())
        return replace(process, envelope=envelope / total)

    # This one is as rough as the baseline, and differs only in coming to rest.
    # Without it, mere roughness would pass for proof that an offset is baseline.
    rough = offset(shaking**0.25 * inside, 0.0, sums=3)
    waves, width = (
        partial(Process, role="waves", envelope=envelopes, sums=0),
        period / 3 / step,
    )
    return [
        offset(np.sqrt(slip), length / 40),
        offset(np.sqrt(slip), length / 6),
        replace(rough, strength=ROUGH_SHARE * sizes, spread=5.0),
        waves(strength=0.2, spread=5.0),
        waves(strength=0.2, spread=5.0, smoothing=width),
        waves(strength=0.7, spread=3.0, smoothing=width, oscillates=True),
    ]


def acceleration_steps(
    density: Array, step: float, *, strength: Array | float, spread: float
) -> Process:
    """Return steps timed like ``density``; ``strength`` is their sum's size in m/s²."""
    envelope = _unit(density) * step**2
    return Process(
        role="baseline", envelope=envelope, sums=3, strength=strength, spread=spread
    )


def velocity_steps(
    density: Array, step: float, *, strength: Array | float, spread: float
) -> Process:
    """Return steps timed like ``density``; ``strength`` is their sum's size in m/s."""
    envelope = _unit(density) * step
    return Process(
        role="baseline", envelope=envelope, sums=2, strength=strength, spread=spread
    )


def baseline_processes(
    times: Array, event: Event, peaks: Array, dt: float
) -> list[Process]:
    """Describe the errors of any sensor. ``peaks`` are its components', in m/s²."""
    step, length = times[1] - times[0], event.end - event.onset
    power, everywhere = _shaking_power(times, event), np.ones(len(times))
    white = np.sqrt(_noise_power(event) * dt * step) + 1e-10 * peaks
    return [
        # Tilt and hysteresis: some set in with any shaking, some only at its peak.
        acceleration_steps(power**0.5, step, strength=3e-5 * peaks, spread=20.0),
        acceleration_steps(power**1.5, step, strength=3e-4 * peaks, spread=20.0),
        # Transient tilt and rectification leave a step in velocity.
        velocity_steps(power, step, strength=3e-6 * peaks * length, spread=20.0),
        # The sensor's white noise, and its drift.
        velocity_steps(
            everywhere, step, strength=white / 2 * np.sqrt(len(times)), spread=3.0
        ),
        acceleration_steps(
            everywhere, step, strength=white / np.sqrt(step), spread=20.0
        ),
    ]


def burst_process(times: Array, bursts: Bursts) -> list[Process]:
    """Describe the steps in velocity that bursts leave."""
    if not bursts.variances.any():
        return []
    step = times[1] - times[0]
    # Twice summed, noise at a point of the grid is a ramp from the point before it.
    points = np.rint((bursts.times - times[0]) / step + 1).clip(0, len(times) - 1)
    density = np.bincount(points.astype(int), bursts.variances, len(times))
    size = _BURST_MEAN * np.sqrt(density.sum())
    return [velocity_steps(density, step, strength=size, spread=10.0)]


def _noise_power(event: Event) -> float:
    count = max(int(np.sum(event.times < event.onset)), 1)
    return float(np.median(event.power[:count]))


def _shaking_power(times: Array, event: Event) -> Array:
    power = event.power_at(times, 2 * (times[1] - times[0])) - 2 * _noise_power(event)
    return power.clip(0) * (times > event.onset) + 1e-100


def jump_processes(
    times: Array,
    event: Event,
    jumps: Sequence[tuple[float, Array]],
    spread_share: float,
) -> list[Process]:
    """Describe suspected steps, each a time and the components' sizes in m/s².

    ``spread_share`` is the variance of steps anywhere in the shaking, over that of
    steps near the jumps' times.
    """
    step, length = times[1] - times[0], event.end - event.onset

    def around(
        chosen: list[tuple[float, Array]], seconds: float
    ) -> tuple[Array, Array]:
        shapes = [_unit(np.exp(-np.abs(times - at) / seconds)) for at, _ in chosen]
        squares = np.array([sizes for _, sizes in chosen]) ** 2
        shares = squares.sum(axis=1) + 1e-100
        return shares / shares.sum() @ np.square(shapes), np.sqrt(squares.sum(axis=0))

    processes = []
    if inside := [jump for jump in jumps if event.onset <= jump[0] <= event.end]:
        # The components agree on when the baseline shifted most. That time was
        # fitted to these same data, so part of the variance stays spread out.
        near, sizes = around(inside, length / 20)
        near += spread_share * _unit(_shaking_power(times, event)) ** 2
        sizes *= np.sqrt((1 + spread_share) / max(spread_share, 1.0))
        processes.append(
            acceleration_steps(near, step, strength=0.2 * sizes, spread=5.0)
        )
    if outside := [jump for jump in jumps if not event.onset <= jump[0] <= event.end]:
        near, sizes = around(outside, step)
        processes.append(acceleration_steps(near, step, strength=sizes, spread=2.0))
    return processes


def later_process(changes: Array, step: float) -> list[Process]:
    """Describe steps outside the shaking, from the squared ``changes`` seen there."""
    if not changes.any():
        return []
    largest = changes.max(axis=1)
    density = (changes / (largest[:, None] + 1e-100)) ** 2
    density[largest == 0] = density.sum(axis=0)  # unused, as their strength is zero
    return [
        acceleration_steps(density, step, strength=np.sqrt(largest) / 2, spread=5.0)
    ]
