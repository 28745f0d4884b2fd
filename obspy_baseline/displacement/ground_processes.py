"""The ground's part of a twice-integrated record: an offset, and waves."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, running_mean
from .gaussian_process import Process
from .measurements import CoarseRecord, final_weights

#: The rough offset's prior size over the smooth ones'. It was chosen with geodesy
#: in view; the validation repeats that choice with each earthquake left out.
ROUGH_SHARE = 0.1
#: Metres: keeps the variances of a dead channel above zero.
_TINY = 1e-15
#: A seismometer's slowest band of waves is split off by smoothing over this share of
#: its natural period. Each further band is faster by the factor.
_SLOWEST_BAND, _BAND_FACTOR = 0.6, 3.0


def fast_part(series: Array, width: float) -> Array:
    """High-pass rows twice, which removes a cubic and so most of the baseline."""
    reach = int(4 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    kernel /= kernel.sum()
    for _ in range(2):
        padded = np.pad(series, ((0, 0), (reach, reach)), "reflect", reflect_type="odd")
        series = series - [np.convolve(row, kernel, "valid") for row in padded]
    return series


def offset_processes(coarse: CoarseRecord, ground: Array) -> list[Process]:
    """Describe how the offset builds up. ``ground`` is a first guess of the motion."""
    times, event, length = coarse.times, coarse.event, coarse.length
    # Static displacement grows from the P wave to the last strong S wave, well
    # ahead of the high frequencies; surface waves and coda add nothing to it.
    shaking = event.power_at(times, length / 15)
    shaking = shaking / shaking.max()
    strong = times[(shaking > 0.25) & (times <= event.end)]
    slip = np.where(times <= strong.max(initial=event.onset), shaking**0.5, shaking**2)
    slip *= times > event.onset
    # High-passed, an offset shows at less than half its size.
    inside = (times > event.onset) & (times < event.end)
    slow_motion = fast_part(ground, length / 6 / coarse.step)
    sizes = 2 * np.abs(slow_motion[:, inside]).max(axis=1, initial=0) + _TINY

    def offset(envelope: Array, seconds: float, sums: int = 1) -> Process:
        process = Process(
            role="offset",
            envelope=envelope,
            smoothing=seconds / coarse.step,
            sums=sums,
            strength=sizes,
            spread=3.0,
        )
        total = np.sqrt(process.covariances(final_weights(len(times))).item())
        return replace(process, envelope=envelope / total)

    # This one is as rough as the baseline, and differs only in coming to rest.
    # Without it, mere roughness would pass for proof that an offset is baseline.
    rough = offset(shaking**0.25 * inside, 0.0, sums=3)
    return [
        offset(np.sqrt(slip), length / 40),
        offset(np.sqrt(slip), length / 6),
        replace(rough, strength=ROUGH_SHARE * sizes, spread=5.0),
    ]


def wave_processes(coarse: CoarseRecord, ground: Array, in_coda: bool) -> list[Process]:
    """Describe the waves, whose envelopes follow ``ground``, a first guess of them.

    ``in_coda`` says that an earlier earthquake's waves precede the first arrival.
    """
    times, onset = coarse.times, coarse.event.onset
    seconds = float(np.clip(coarse.length / 8, 2.0, 8.0))
    width = seconds / coarse.step
    fast = fast_part(ground, width)
    power = _shared_power(fast, width)
    roughness = np.diff(ground[:, times < onset], 3)
    noise = np.sum(roughness**2, axis=1) / (20 * max(roughness.shape[1], 1))
    floors = noise + 1e-10 * power.max(axis=1) + _TINY**2
    if not in_coda and coarse.corner is None:  # a seismometer shows the microseism
        power *= np.clip((times - onset) / seconds, 0, 1) ** 2

    waves = partial(
        Process, role="waves", envelope=np.sqrt(power + floors[:, None]), sums=0
    )
    processes = [
        waves(strength=0.2, spread=5.0),
        waves(strength=0.2, spread=5.0, smoothing=width / 3),
        waves(strength=0.7, spread=3.0, smoothing=width / 3, oscillates=True),
    ]
    bands = _slow_bands(coarse, width)
    if bands:
        ground = _without_offset(coarse, ground, bands[-1])
        fast = fast_part(ground, width)
    for slower in bands:
        faster, fast = fast, fast_part(ground, slower)
        processes.append(
            waves(
                envelope=np.sqrt(_shared_power(fast - faster, slower) + _TINY**2),
                strength=1.0,
                spread=5.0,
                smoothing=slower / 2,
                oscillates=True,
            )
        )
    return processes


def _without_offset(coarse: CoarseRecord, ground: Array, width: float) -> Array:
    """Take out the rise that best explains the slow motion; it is no wave."""
    shaking = coarse.event.power_at(coarse.times, coarse.length / 4) ** 0.5
    inside = (coarse.times > coarse.event.onset) & (coarse.times < coarse.event.end)
    rise = np.cumsum(shaking * inside)
    # A shift and a stretch of the rise in time are its two derivatives.
    shapes = np.array([rise, np.gradient(rise), np.gradient(np.gradient(rise))])
    seen = fast_part(np.vstack([shapes, ground]), width)
    return ground - np.linalg.lstsq(seen[:3].T, seen[3:].T, rcond=None)[0].T @ shapes


def _shared_power(motion: Array, width: float) -> Array:
    """Return each component's running power, half of it taken from all components."""
    power = motion**2
    return running_mean((power + power.mean(axis=0)) / 2, 4 * width)


def _slow_bands(coarse: CoarseRecord, fastest: float) -> list[float]:
    """Return the widths, in grid steps, of the further bands that a sensor resolves."""
    if coarse.corner is None:
        return []
    widths: list[float] = []
    width = min(_SLOWEST_BAND / coarse.corner / coarse.step, len(coarse.times) / 4)
    while width > _BAND_FACTOR**0.5 * fastest:
        widths.insert(0, width)
        width /= _BAND_FACTOR
    return widths
