"""The random processes whose sum is a twice-integrated record.

The ground's are an offset and waves. The baseline's are here: steps in acceleration
and velocity while the sensor is shaken, its noise and drift, one main step whose time
all components share, sharp steps outside the shaking, and the steps that bursts leave.

Each process is a linear map of white noise on a time grid, known but for its
strength, for which there is a log-normal prior.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..record.event import noise_power
from .bursts import Bursts
from .gaussian_process import Process
from .ground_processes import offset_processes, wave_processes
from .measurements import CoarseRecord
from .step_search import BLIND_SECONDS, MainStep, later_steps

#: The prior median of a burst's mean over its rms. Electrical ones come near one.
_BURST_MEAN = 0.1
#: A seismometer's drift is smoothed over this share of its natural period. Whatever is
#: faster lies within its band, and counts as the ground's motion.
_DRIFT_SMOOTHING = 0.25

#: The time of a suspected step, and its size in m/s² on each component.
Jump = tuple[float, Array]


def usual_processes(
    coarse: CoarseRecord, ground: Array, in_coda: bool = False
) -> list[Process]:
    """Describe what every record holds; the arguments are `wave_processes`'."""
    return [
        *offset_processes(coarse, ground),
        *wave_processes(coarse, ground, in_coda),
        *_shaken_sensor(coarse),
        *_sensor_noise(coarse),
        *_later_process(coarse),
    ]


def _unit(density: Array) -> Array:
    """Return the envelope for a total of unit variance, spread like ``density``."""
    return np.sqrt(density / density.sum(axis=-1, keepdims=True))


def _acceleration_steps(
    density: Array, step: float, *, strength: Array | float, spread: float
) -> Process:
    """Return steps timed like ``density``; ``strength`` is their sum's size in m/s²."""
    envelope = _unit(density) * step**2
    return Process(
        role="baseline", envelope=envelope, sums=3, strength=strength, spread=spread
    )


def _velocity_steps(
    density: Array, step: float, *, strength: Array | float, spread: float
) -> Process:
    """Return steps timed like ``density``; ``strength`` is their sum's size in m/s."""
    envelope = _unit(density) * step
    return Process(
        role="baseline", envelope=envelope, sums=2, strength=strength, spread=spread
    )


def _shaking_power(coarse: CoarseRecord) -> Array:
    times, event = coarse.times, coarse.event
    power = event.power_at(times, 2 * coarse.step) - 2 * noise_power(event)
    return power.clip(0) * (times > event.onset) + 1e-100


def _shaken_sensor(coarse: CoarseRecord) -> list[Process]:
    """Describe the errors that follow the shaking, in proportion to its peak."""
    power, step, peaks = _shaking_power(coarse), coarse.step, coarse.peaks
    return [
        # Tilt and hysteresis: some set in with any shaking, some only at its peak.
        _acceleration_steps(power**0.5, step, strength=3e-5 * peaks, spread=20.0),
        _acceleration_steps(power**1.5, step, strength=3e-4 * peaks, spread=20.0),
        # Transient tilt and rectification leave a step in velocity.
        _velocity_steps(
            power, step, strength=3e-6 * peaks * coarse.length, spread=20.0
        ),
    ]


def _sensor_noise(coarse: CoarseRecord) -> list[Process]:
    """Describe white noise and drift, in proportion to the noise before the event."""
    step, flat = coarse.step, np.ones(len(coarse.times))
    # The velocity that the noise adds within one step of the grid.
    white = np.sqrt(noise_power(coarse.event) * coarse.dt * step)
    white = white + 1e-10 * coarse.peaks
    drift = _acceleration_steps(flat, step, strength=white / step**0.5, spread=20.0)
    if coarse.corner is None:
        total = white / 2 * np.sqrt(len(flat))
        return [_velocity_steps(flat, step, strength=total, spread=3.0), drift]
    width = min(_DRIFT_SMOOTHING / coarse.corner / step, len(flat) / 4)
    gain = np.sqrt(2 * np.sqrt(np.pi) * width)  # of the smoothing, at zero frequency
    return [replace(drift, smoothing=width, strength=drift.strength / gain)]


def _later_process(coarse: CoarseRecord) -> list[Process]:
    """Describe steps outside the shaking, at the times where the record shows any."""
    changes = np.array(
        [later_steps(coarse.times, row, coarse.event) for row in coarse.displacements]
    )
    if not changes.any():
        return []
    largest = changes.max(axis=1)
    density = (changes / (largest[:, None] + 1e-100)) ** 2
    density[largest == 0] = density.sum(axis=0)  # unused, as their strength is zero
    sizes = np.sqrt(largest) / 2
    return [_acceleration_steps(density, coarse.step, strength=sizes, spread=5.0)]


def early_coda_process(coarse: CoarseRecord, main: MainStep) -> list[Process]:
    """Describe a step just after the shaking, if the coda's velocity points to one."""
    since = coarse.times - coarse.event.end
    early = (since > 0) & (since < BLIND_SECONDS)
    if not main.is_late or not early.any():
        return []
    sizes = 0.2 * np.abs(main.sizes)
    return [_acceleration_steps(1.0 * early, coarse.step, strength=sizes, spread=5.0)]


def burst_process(coarse: CoarseRecord, bursts: Bursts) -> list[Process]:
    """Describe the steps in velocity that bursts leave."""
    if not bursts.variances.any():
        return []
    count = len(coarse.times)
    # Twice summed, noise at a point of the grid is a ramp from the point before it.
    points = np.rint((bursts.times - coarse.times[0]) / coarse.step + 1)
    density = np.bincount(
        points.clip(0, count - 1).astype(int), bursts.variances, count
    )
    size = _BURST_MEAN * np.sqrt(density.sum())
    return [_velocity_steps(density, coarse.step, strength=size, spread=10.0)]


def jump_processes(
    coarse: CoarseRecord, jumps: Sequence[Jump], spread_share: float
) -> list[Process]:
    """Describe steps in acceleration near the times at which they are suspected.

    ``spread_share`` is the variance of steps anywhere in the shaking, over that of
    steps near the jumps' times.
    """
    times, step, event = coarse.times, coarse.step, coarse.event

    def around(chosen: list[Jump], seconds: float) -> tuple[Array, Array]:
        shapes = [_unit(np.exp(-np.abs(times - at) / seconds)) for at, _ in chosen]
        squares = np.array([sizes for _, sizes in chosen]) ** 2
        shares = squares.sum(axis=1) + 1e-100
        return shares / shares.sum() @ np.square(shapes), np.sqrt(squares.sum(axis=0))

    processes = []
    if inside := [jump for jump in jumps if event.onset <= jump[0] <= event.end]:
        # The components agree on when the baseline shifted most. That time was
        # fitted to these same data, so part of the variance stays spread out.
        near, sizes = around(inside, coarse.length / 20)
        near += spread_share * _unit(_shaking_power(coarse)) ** 2
        sizes *= 0.2 * np.sqrt((1 + spread_share) / max(spread_share, 1.0))
        processes.append(_acceleration_steps(near, step, strength=sizes, spread=5.0))
    if outside := [jump for jump in jumps if not event.onset <= jump[0] <= event.end]:
        near, sizes = around(outside, step)
        processes.append(_acceleration_steps(near, step, strength=sizes, spread=2.0))
    return processes
