"""A fingerprint of a corrected trace, to detect later changes to its samples.

Every result keeps a few of its samples. Finding them again shows where a part was cut
from the result, and any factor that it has been multiplied by.

An event method's result is also divided into blocks, and keeps four numbers for each.
The least sample, the greatest and the mean show whether samples have changed. The
fourth is the displacement at the block's start. It gives a part its constants of
integration, and shows whether filtered samples still hold the same slow motion.
"""

import base64
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, convert
from ..units import DISP, VEL

#: The fingerprint's key in ``stats.baseline``, as every release has stored it.
FINGERPRINT = "probe"
#: Evenly spaced samples that are kept, besides the largest.
_SAMPLES = 8
#: The largest is sought among at most this many, so that a day's data cost little.
_MOST_SEARCHED = 2**16
_BLOCKS = 32
#: The share of their size by which numbers may differ after 32-bit files have held
#: them, and the share by which samples may miss a common factor.
_ROUNDING, _SAME_FACTOR = 3e-7, 1e-5
#: The rms share by which a displacement may differ and count as the same. Central
#: differences and a low-pass above the waves stay within it.
_SAME_DISPLACEMENT = 0.02
#: Places that are tried for each kept sample, where a part has also been shifted.
_MOST_PLACES = 4


def kept_samples(data: Array, dt: float) -> dict[str, Any]:
    """Return the fields that every fingerprint has, with a few unmasked samples."""
    count, stride = len(data), len(data) // _MOST_SEARCHED + 1
    places = {(count - 1) * k // (_SAMPLES + 1) for k in range(1, _SAMPLES + 1)}
    ordered = sorted({*places, stride * int(np.abs(data[::stride]).argmax())})
    pairs = zip(ordered, data[ordered].tolist(), strict=True)
    known = {place * dt: value for place, value in pairs if value is not None}
    return {
        "delta": dt,
        "count": count,
        "seconds": list(known),
        "values": list(known.values()),
    }


def kept_blocks(data: Array, dt: float, order: int) -> str:
    """Return the blocks' numbers as text, which is short to print and quick to copy."""
    data, starts = with_nan(data), _block_starts(len(data))
    rows = [*_statistics(data, starts), _displacement_at(starts, data, dt, order)]
    return base64.b64encode(np.array(rows, "<f4").tobytes()).decode()


def _displacement_at(starts: Array, data: Array, dt: float, order: int) -> Array:
    """Integrate by the trapezoid rule from sums over blocks, which is much quicker."""
    if order == DISP:
        return data[starts]

    def before(values: Array) -> Array:
        return np.append(0.0, np.add.reduceat(values, starts).cumsum()[:-1])

    sums, change = before(data), data[starts] - data[0]
    if order == VEL:
        return dt * (sums + change / 2)
    moments = before(data * np.arange(len(data), dtype=np.float64))
    return dt**2 * (starts * (sums - data[0] / 2) - moments + change / 4)


def with_nan(data: Array) -> Array:
    """Return samples as floats, with NaN where they are masked."""
    return np.ma.filled(data.astype(np.float64, copy=False), np.nan)


def _block_starts(count: int) -> Array:
    return np.arange(0, count, -(-count // _BLOCKS))


def _statistics(data: Array, starts: Array) -> tuple[Array, Array, Array]:
    """Return each block's least and greatest sample, and its mean if it has no NaN."""
    sizes = np.append(starts[1:], len(data)) - starts
    means = np.add.reduceat(data, starts) / sizes
    least, most = (
        (np.fmin, np.fmax) if np.isnan(means).any() else (np.minimum, np.maximum)
    )
    return least.reduceat(data, starts), most.reduceat(data, starts), means


@dataclass(frozen=True)
class Fingerprint:
    """A stored fingerprint. Releases up to 0.3.0 kept only the spaced samples."""

    entry: Mapping[str, Any]
    #: The sample interval of the result.
    dt: float

    @cached_property
    def _places(self) -> list[int]:
        return [round(time / self.dt) for time in self.entry.get("seconds", [])]

    @cached_property
    def blocks(self) -> Array | None:
        """The rows that `kept_blocks` made, if the result has them."""
        if "blocks" not in self.entry:
            return None
        numbers = np.frombuffer(base64.b64decode(self.entry["blocks"]), "<f4")
        return numbers.astype(np.float64).reshape(4, -1)

    @property
    def count(self) -> int:
        """The result's number of samples, or a few more if it was not kept."""
        last = max(self._places, default=0) + 1
        return self.entry.get("count") or last * (_SAMPLES + 1) // _SAMPLES + 2

    @property
    def peak(self) -> tuple[float, float] | None:
        """The time in s and the size of the largest sample, if that was kept."""
        if "count" not in self.entry or not self.entry["values"]:
            return None
        index = int(np.abs(self.entry["values"]).argmax())
        return self.entry["seconds"][index], abs(self.entry["values"][index])

    def is_all(self, data: Array, first: int) -> bool:
        """Tell whether samples from ``first`` on span the result, without a gap."""
        return (first, len(data)) == (0, self.count) and not np.isnan(data.sum())

    def would_show_in(self, count: int) -> bool:
        """Tell whether any part of this many samples can be recognised."""
        return self.blocks is not None or (_SAMPLES + 1) * count > 2 * self.count

    def places_of(self, data: Array) -> Iterator[int]:
        """Yield the places in the result at which these samples may start."""
        yield from (0, self.count - len(data))
        for place, value in zip(self._places, self.entry["values"], strict=True):
            found = np.flatnonzero((data == value) | (data == float(np.float32(value))))
            yield from (place - found[:_MOST_PLACES]).tolist()

    def factor(self, data: Array, first: int) -> tuple[float, int, int]:
        """Compare the kept samples with ``data``, laid over the result from ``first``.

        Return the median ratio of the two, the number of samples that have this ratio,
        and the number that could be compared.
        """
        ratios = sorted(
            now / then
            for place, then in zip(self._places, self.entry["values"], strict=True)
            if then and 0 <= place - first < len(data)
            if not math.isnan(now := float(data[place - first]))
        )
        factor = ratios[len(ratios) // 2] if ratios else 1.0
        # A single sample always has some factor, so it must be a power of ten.
        if len(ratios) == 1 and 0 < abs(factor) < math.inf:
            factor = 10.0 ** round(math.log10(abs(factor)))
        same = sum(abs(r - factor) < _SAME_FACTOR * abs(factor) for r in ratios)
        return factor, same, len(ratios)

    def holds(self, data: Array, first: int, factor: float) -> bool:
        """Tell whether the samples are this factor times the result's from ``first``.

        A block that they cover only in part must stay within its extremes.
        """
        count = self.count
        if (first, len(data)) != (0, count):
            within = slice(max(-first, 0), max(count - first, 0))
            if not np.isnan(np.delete(data, within)).all():
                return False
            if self.blocks is not None:
                part, data = data[within], np.full(count, np.nan)
                data[max(first, 0) :][: len(part)] = part
        if self.blocks is None:
            return True
        now, then = np.array(_statistics(data, _block_starts(count))), self.blocks[:3]
        now = now[[0, 1, 2] if factor > 0 else [1, 0, 2]] / factor
        excess = (now - then) * [[-1], [1], [1]]
        excess = np.where(np.isnan(excess[2]), excess, np.abs(excess))
        return not (excess > _ROUNDING * np.abs(then[:2]).max(axis=0)).any()

    def _displacements(
        self, data: Array, dt: float, order: int, lag: float
    ) -> tuple[Array, Array, Array]:
        """Return the times of the blocks in the data, and both displacements there."""
        assert self.blocks is not None
        times = _block_starts(self.count) * self.dt - lag
        displacement, places = convert(data, dt, order, DISP), np.arange(len(data))
        now = np.interp(times / dt + 1e-6, places, displacement, np.nan, np.nan)
        known = ~np.isnan(now + self.blocks[3])
        return times[known], now[known], self.blocks[3, known]

    def slow_factor(
        self, data: Array, dt: float, order: int, lag: float
    ) -> float | None:
        """Return the factor on the result's displacement, if the data still hold it.

        The data start ``lag`` seconds after the result. A filter changes every sample,
        but may leave the displacement at the starts of the blocks as it was.
        """
        if self.blocks is None:
            return None
        _, now, then = self._displacements(data, dt, order, lag)
        if len(now) < 4 or not then.any():  # fewer could agree by chance
            return None
        factor = float(now @ then / (then @ then))
        misfit = np.linalg.norm(now - factor * then)
        return factor if misfit < _SAME_DISPLACEMENT * np.linalg.norm(now) else None

    def initial(
        self, data: Array, order: int, first: int, factor: float
    ) -> tuple[float, float] | None:
        """Return the displacement and velocity that integrating a part would lose."""
        start = self.entry.get("initial", (0.0, 0.0))
        if np.isnan(data[0]):  # the part begins where the mask ends
            masked = int(np.isnan(data).argmin())
            data, first = data[masked:], first + masked
        if order == DISP:
            return 0.0, 0.0
        if not first or start is None:
            return start and (start[0], start[1])
        if self.blocks is None:
            return None
        times, now, then = self._displacements(data, self.dt, order, first * self.dt)
        if len(times) < order:
            return None
        lost = then - now / factor + start[0] + start[1] * (times + first * self.dt)
        line = np.append(np.polynomial.polynomial.polyfit(times, lost, order - 1), 0.0)
        return float(line[0]), float(line[1])
