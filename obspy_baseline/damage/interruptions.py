"""Notice a recorder that stopped or skipped while the ground was shaking."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Array, taper
from ..flags import Flag
from ..record.event import block_size
from ..record.record import Record

#: No coda loses this factor of power from one second to the next.
_DEAD_STOP = 300.0
#: The fraction of the peak power from which the shaking counts as strong.
_STRONG = 0.02
#: Differences of this order keep only what lies just below the Nyquist frequency,
#: which a logger's anti-alias filter has removed from all that it really recorded.
_ORDER = 30
#: Samples over which a step shows in them, to either side.
_WIDTH = 10
_KERNEL, _THIRD = (np.diff(np.pad([1.0], n), n) for n in (_ORDER, _ORDER // 3))
#: The peak that a unit step leaves in those differences.
_STEP_PEAK = np.abs(np.cumsum(_KERNEL)).max()
#: A splice stands this many times above all of them within half a second.
_SPLICE = 8.0
#: Samples from either side of a skip differ by about 1.4 times the local rms. A break
#: below this fraction of it, or below 1% of the record's range, is not counted.
_LEAST_BREAK = 0.2
#: A break of this fraction of the range, about a third of the peak, counts on one
#: component alone.
_LARGE_BREAK = 1 / 6


def dead_stop(record: Record) -> Flag | None:
    """Return a flag if strong shaking ends at once, with the ground still moving."""
    event, span = record.event, 4
    if not event.found or len(event.power) < 4 * span or record.corner is not None:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(event.power, span)
    strong = np.flatnonzero(event.power > _STRONG * event.power.max())
    strong = strong[(strong >= span) & (strong < len(windows) - 2)]
    before = np.sort(windows[strong - span + 1])[:, 1]
    after = windows[strong + 2].max(axis=1)
    for index in strong[before > _DEAD_STOP * after][-1:]:
        time, size = event.times[index], block_size(record.dt)
        start, stop = int(event.onset / record.dt), (index + 2) * size
        acceleration = record.acceleration
        zero = acceleration[: max(start, 1)].mean()
        velocity = np.cumsum(acceleration[start:stop] - zero) * record.dt
        tilt = abs(acceleration[stop : stop + 40 * size].mean() - zero)
        slack = 0.03 * np.abs(velocity).max(initial=0) + tilt * (time - event.onset)
        if len(velocity) and abs(velocity[-1]) > slack:
            return Flag(
                "interrupted",
                f"the shaking stops dead at {time:.1f} s, and the rest is lost",
            )
    return None


def find_breaks(record: Record) -> list[tuple[float, float]]:
    """Return the time of each break in the shaking, and its size over the range."""
    event, data, size = record.event, record.data, block_size(record.dt)
    strong = np.flatnonzero(event.power > _STRONG / 4 * event.power.max())
    if not event.found or len(strong) < 4:
        return []
    reach = max(2 * size, 4 * _WIDTH)
    first = max(int(strong[0]) * size - reach, 0)
    part = data[first : (int(strong[-1]) + 1) * size + reach]
    if len(part) < 4 * reach:
        return []
    found: list[tuple[float, float]] = []
    for _ in range(3):  # NumPy is several times quicker with a short kernel
        part = np.convolve(part, _THIRD, "valid")
    breaks = np.abs(part) / _STEP_PEAK
    peaks = np.maximum.reduceat(breaks, np.arange(0, len(breaks), _WIDTH))
    around = np.maximum(peaks[:-4], peaks[4:])
    for block in 2 + np.flatnonzero(peaks[2:-2] > _SPLICE * around)[:20]:
        at = block * _WIDTH + int(np.argmax(breaks[block * _WIDTH :][:_WIDTH]))
        sides = breaks[max(at - reach, 0) : at - _WIDTH], breaks[at:][_WIDTH:reach]
        if breaks[at] < _SPLICE * max(side.max(initial=0) for side in sides):
            continue
        sample = first + at + _ORDER // 2
        is_new = not found or sample * record.dt > found[-1][0] + _WIDTH * record.dt
        if is_new and _is_splice(data, sample, breaks[at], size):
            found.append((float(sample * record.dt), float(breaks[at] / np.ptp(data))))
    return found


def splice(records: Sequence[Record], starts: Sequence[float]) -> Flag | None:
    """Return a flag if samples are missing from the shaking, with no gap to show it.

    A recorder skips on all its channels at once. So a break in one of several
    components counts only if it is large.
    """
    breaks = sorted(
        (start + time, size)
        for record, start in zip(records, starts, strict=True)
        for time, size in find_breaks(record)
    )
    for (time, size), (later, _) in pairwise([*breaks, (np.inf, 0.0)]):
        if len(records) == 1 or size > _LARGE_BREAK or later - time < 3 * records[0].dt:
            return Flag(
                "interrupted",
                f"the waveform breaks at {time:.2f} s, where the recorder seems to "
                "have skipped samples",
            )
    return None


def _is_splice(data: Array, sample: int, size_of_break: float, size: int) -> bool:
    """Tell a splice from a step in the baseline, which is small or lasts."""
    reach = min(20 * size, sample - 2, len(data) - sample - 2)
    if reach < 2 * size:
        return False
    before, after = data[sample - 2 - reach : sample - 2], data[sample + 2 :][:reach]
    shaking = before[-2 * size :].std(), after[: 2 * size].std()
    weights = taper(reach) / taper(reach).sum()
    lasting = abs(weights @ after - weights @ before)
    is_step = 0.5 * size_of_break < lasting < 2 * size_of_break
    in_shaking = min(shaking) > 0.01 * size_of_break
    least = max(_LEAST_BREAK * max(shaking), 0.01 * np.ptp(data))
    return in_shaking and size_of_break > least and not is_step
