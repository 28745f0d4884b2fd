"""The tilt history from slow intrinsic modes (Kinoshita, Ishikawa and Satoh 2009).

A tilt leaves a long-period pulse in a seismometer's output. The slow modes trace
that pulse, and the sensor's inverse turns it back into acceleration. Records of
accelerometers are first passed through the paper's seismometer.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, block_means, integrate, taper
from ..correction.broaden import replace_roots
from ..errors import positive, whole
from .result import Estimate, crossing
from .sifting import sift
from .windows import SIGNIFICANT, TiltWindows

#: Natural frequency in Hz of the paper's VSE-355EI.
_DEFAULT_CORNER = 0.019
#: Samples per second that are sifted: faster motion is not tilt.
_RATE = 10.0
#: Modes faster than this many times the sensor's corner are shaking.
_SHAKING = 8.0
#: Seconds over which the velocity is smoothed before a ramp is compared with a step.
_RAMP_SMOOTHING = 2.0
#: A ramp is accepted if its rms misfit is below these fractions of the step's misfit,
#: and of the velocity that it builds up. Both come from synthetics: offsets under a
#: step left over 1.2% of that velocity, and true ramps under 0.7%.
_OF_STEP, _OF_RAMP = 0.4, 0.009
#: Samples beyond which a median filter is run on thinned values. In older SciPy, its
#: memory grows with the square of its length.
_LONGEST_MEDIAN = 1500


@dataclass(frozen=True)
class Modes:
    """The steps of the method, on a common coarse time axis."""

    times: Array
    #: The seismometer's output in m/s, and its modes; the last is the residue.
    signal: Array
    modes: Array
    #: How many fast modes count as shaking (the paper's N1), and the sum of the rest.
    split: int
    pulse: Array
    #: Instantaneous frequency of the pulse, in Hz.
    frequency: Array
    #: Apparent acceleration in m/s², before and after the median filter.
    raw: Array
    smoothed: Array


def emd_tilt(
    found: TiltWindows, split: int | None = None, smoothing: float | None = None
) -> Estimate:
    """Recover the course of the tilt. ``details`` holds the `Modes`.

    :param split: The number of fast modes to leave out. By default those
        three octaves or more above the sensor's corner.
    :param smoothing: Length of the median filter in seconds.
    """
    record = found.record
    corner = record.corner or _DEFAULT_CORNER
    pole = 2 * np.pi * corner * (-1 + 1j) / np.sqrt(2)
    poles = pole, pole.conjugate()
    times, velocity = _decimated(record.velocity, record.dt)
    dt = times[1] - times[0]
    signal = replace_roots(velocity, dt, (0j, 0j), poles)
    modes = sift(signal)
    event = (times >= found.onset) & (times <= found.coda[0])
    staircase = _is_staircase(np.gradient(velocity, dt), event, dt, found.sigma)

    if split is None:
        split = 0 if staircase else _count_fast_modes(modes, dt, corner)
    split = whole("split", split, 0, len(modes) - 1)
    # The paper wants the pulse to match the record below twice the corner. Around a
    # sharp onset even the first mode holds part of that band, which is restored here.
    pulse = modes[split:].sum(axis=0) + _below(
        modes[:split].sum(axis=0), dt, 2 * corner
    )
    slow_velocity = replace_roots(pulse, dt, poles, (0j, 0j))  # eq. 2
    raw = np.gradient(slow_velocity, dt)
    if smoothing is None:
        smoothing = 1.0 if staircase else (found.coda[0] - found.onset) / 3
    smoothed = _median(raw, positive("smoothing", smoothing) / dt)
    analytic = scipy.signal.hilbert(pulse, scipy.fft.next_fast_len(2 * len(pulse)))
    phase = np.unwrap(np.angle(analytic[: len(pulse)]))
    frequency = np.gradient(phase, dt) / (2 * np.pi)
    details = Modes(times, signal, modes, split, pulse, frequency, raw, smoothed)

    size = found.coda_line(times, slow_velocity)[0]
    extras = {"split": split, "smoothing": smoothing, "transient": staircase}
    slope, level = found.coda_line(times, velocity)
    span = _rise(details, event, size, staircase)
    width = None if span is None or staircase else _ramp_width(found, times, velocity)
    if span is None or not (staircase or width):  # the ground's own motion hides it
        return Estimate(
            size, crossing(slope, level, found), None, None, extras, details
        )
    onset, settled = span
    history = np.interp(record.times, times, smoothed)
    history[record.times < onset] = 0
    history[record.times > settled] = size
    _bring_to_rest(history, found, (slope, level), onset, settled, width)
    return Estimate(size, onset, history, settled - onset, extras, details)


def _decimated(velocity: Array, dt: float) -> tuple[Array, Array]:
    """Resample with overlapping Hann windows, which keep every area intact."""
    factor = max(min(int(1 / (_RATE * dt)), len(velocity) // 64), 1)
    if factor > 1:
        window = taper(4 * factor - 1)
        padded = np.pad(velocity, 2 * factor - 1, "reflect", reflect_type="odd")
        views = np.lib.stride_tricks.sliding_window_view(padded, len(window))
        velocity = views[::factor] @ (window / window.sum())
    return np.arange(len(velocity)) * factor * dt, velocity


def _median(values: Array, length: float) -> Array:
    size = 2 * int(min(length, len(values)) / 2) + 1
    stride = size // _LONGEST_MEDIAN + 1
    medians = scipy.ndimage.median_filter(
        values[::stride], size // stride | 1, mode="reflect"
    )
    places = np.arange(len(values))
    return np.interp(places, places[::stride], medians)


def _is_staircase(acceleration: Array, event: Array, dt: float, sigma: float) -> bool:
    """Tell whether the event is tilt alone, in steps with quiet intervals between.

    Shaking has no such intervals: its median change is 0.85 of its mean change, while
    that of a staircase is near zero.
    """
    levels = _median(acceleration, 1 / dt)[event]
    change = np.abs(np.diff(levels))
    if len(change) < 10 or np.ptp(levels) < 10 * SIGNIFICANT * sigma:
        return False
    resting = np.median(change) < 0.15 * change.mean()
    leftover = np.std(acceleration[event] - levels) < 0.3 * levels.std()
    return bool(resting and leftover and change.sum() > 1.5 * np.ptp(levels))


def _count_fast_modes(modes: Array, dt: float, corner: float) -> int:
    energy = np.sum(modes**2, axis=1)
    change = np.sum(np.diff(modes) ** 2, axis=1)
    fast = change > (2 * np.pi * _SHAKING * corner * dt) ** 2 * energy
    return int(np.argmin(np.append(fast[:-1], False)))


def _below(data: Array, dt: float, frequency: float) -> Array:
    """Keep all below ``frequency``, and the area; fade out over the next octave."""
    frequencies = np.arange(len(data)) / (2 * len(data) * dt)
    excess = np.clip(frequencies / frequency - 1, 0, 1)
    return scipy.fft.idct(scipy.fft.dct(data) * np.cos(np.pi / 2 * excess) ** 2)


def _rise(
    details: Modes, event: Array, size: float, staircase: bool
) -> tuple[float, float] | None:
    """Return when the tilt starts and settles, or ``None`` if that is hidden."""
    times, levels = details.times[event], details.smoothed[event]
    if staircase:
        moving = np.flatnonzero(np.abs(np.diff(levels)) > 0.02 * np.ptp(levels))
        return (times[moving[0]], times[moving[-1] + 1]) if len(moving) else None
    if len(times) < 3 or np.abs(levels - size / 2).max() >= 0.8 * abs(size):
        return None
    # The best-fitting ramp with the history's area brackets the rise.
    fraction, dt = levels / size, times[1] - times[0]
    middle = times[-1] - fraction.sum() * dt
    widths = np.geomspace(dt, times[-1] - times[0], 100)
    ramps = np.clip((times - middle) / widths[:, None] + 0.5, 0, 1)
    width = widths[np.argmin(np.sum((ramps - fraction) ** 2, axis=1))]
    # The onset is where the instantaneous frequency leaps, near the ramp's foot.
    foot = middle - width / 2
    near = np.abs(details.times - foot) <= max(width / 8, dt)
    if not near.any():
        return None
    leap = np.gradient(details.frequency)[near]
    onset = max(details.times[near][np.argmax(leap)], times[0])
    return float(onset), float(max(middle + width / 2, onset + dt))


def _ramp_width(found: TiltWindows, times: Array, velocity: Array) -> float | None:
    """Return the length of the best ramp, if it explains far more than a step does.

    A step under a permanent offset looks much like a ramp, and removing that ramp
    would take the offset along. A true ramp leaves next to nothing unexplained.
    """
    slope, level = found.coda_line(times, velocity)
    event = np.flatnonzero((times >= found.onset) & (times <= found.coda[0]))
    dt, since = times[1] - times[0], times[event] - crossing(slope, level, found)
    widths = np.geomspace(dt, 2 * max(found.coda[0] - found.onset, dt), 60)[:, None]
    risen = (since + widths / 2).clip(0)
    ramps = np.where(risen < widths, risen**2 / (2 * widths), risen - widths / 2)
    residuals = velocity[event] - slope * ramps
    stride = max(int(_RAMP_SMOOTHING / dt / 4), 1)
    slow = scipy.ndimage.gaussian_filter1d(
        block_means(residuals, min(stride, len(event))),
        _RAMP_SMOOTHING / (stride * dt),
    )
    misfits = np.sqrt(np.mean(slow**2, axis=1))
    best = int(np.argmin(misfits))
    limit = min(_OF_STEP * misfits[0], _OF_RAMP * abs(slope) * widths[best, 0])
    return float(widths[best, 0]) if misfits[best] < limit else None


def _bring_to_rest(
    history: Array,
    found: TiltWindows,
    line: tuple[float, float],
    onset: float,
    settled: float,
    width: float | None,
) -> None:
    """Adjust the history within the rise, so that the coda has no velocity.

    It stands at the level that a ramp of ``width`` seconds leaves, if that is given.
    """
    record, centre = found.record, sum(found.coda) / 2
    built_up = np.interp(centre, record.times, integrate(history, record.dt))
    first, last = int(onset / record.dt), int(settled / record.dt) + 1
    bump = taper(len(history[first:last]))
    slope, level = line
    velocity = slope * centre + level
    missing = velocity - built_up
    history[first:last] += missing * bump / (bump.sum() * record.dt)
    if width and len(bump) > 2:
        wanted = velocity**2 / (2 * slope) + slope * width**2 / 24
        lever = (centre - record.times).clip(0) * record.dt
        swing = bump * np.linspace(1, -1, len(bump))
        history[first:last] += (
            swing * (wanted - history @ lever) / (swing @ lever[first:last])
        )
