"""Estimate how much of an earthquake's peak a correction's low-pass has removed."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Array, block_means
from .design import Correction

#: The share of its peak that a record may lose without a warning.
_MUCH = 0.3
#: Taps of the filter that gives back what the low-pass took. That is only the top few
#: octaves, so it can be short.
_TAPS = 48
#: Samples that are examined on each side of the record's roughest place.
_REACH = 160
#: An earthquake's largest difference between neighbours exceeds their mean in the
#: quietest block by this factor. Steady noise, whose peak is no use, reaches 7 to 10.
_BLOCK, _STANDS_OUT = 64, 15.0
#: In a long record, only up to every sixteenth difference is searched for that place.
_MOST_SEARCHED, _MOST_STRIDE = 100_000, 16


def lost_share(correction: Correction, counts: Array, motion: Array) -> float | None:
    """Return the share of an earthquake's peak that the widest band would give back.

    It is ``None`` if that is little. ``motion`` is the corrected ``counts``, and both
    may have gaps.
    """
    parts = np.ma.clump_unmasked(motion) if np.ma.is_masked(motion) else [slice(None)]
    raw, corrected = np.asarray(counts), np.asarray(motion)
    wide = max(_wide_peak(correction, raw[part], corrected[part]) for part in parts)
    lost = 1 - max(motion.max(), -motion.min()) / wide if wide else 0.0
    return float(lost) if lost > _MUCH else None


def _wide_peak(correction: Correction, counts: Array, motion: Array) -> float:
    """Return the widest band's peak where a record is roughest, or zero for noise."""
    if len(counts) < 4 * _TAPS or correction.widest_freqmax <= correction.band.freqmax:
        return 0.0
    stride = min(len(counts) // _MOST_SEARCHED + 1, _MOST_STRIDE)
    roughness = np.subtract(counts[1::stride], counts[:-1:stride], dtype=np.float64)
    place = int(np.abs(roughness, out=roughness).argmax())
    quietest = block_means(roughness, _BLOCK).min()
    if roughness[place] <= _STANDS_OUT * quietest:
        return 0.0
    near = slice(max(place * stride - _REACH, 0), place * stride + _REACH)
    part = counts[near].astype(np.float64)
    if not quietest and np.count_nonzero(np.diff(part)) <= 2:  # a test impulse or step
        return 0.0
    wide = np.correlate(part, _restoring_taps(correction))
    wide += motion[near][_TAPS // 2 - 1 : -_TAPS // 2]
    return float(np.abs(wide, out=wide).max())


@lru_cache(maxsize=1024)
def _restoring_taps(correction: Correction) -> Array:
    """Return FIR taps that give what the widest band would add to this one's motion.

    They apply to counts, and are reversed for ``np.correlate``.
    """
    rate, band, sensor = correction.filter.rate, correction.band, correction.sensor
    frequencies = np.fft.rfftfreq(_TAPS, 1 / rate)[1:]
    wide = replace(band, freqmax=correction.widest_freqmax)
    # The wide band gets this one's delay, so that the two differ only near the top.
    delay = correction.group_delay + correction.lateness
    wanted = wide.with_plain_delay(frequencies, delay)
    # What the logger has cut off is not restored, but its delay is allowed for.
    wanted /= np.abs(sensor.response(frequencies, fir=False))
    wanted *= np.exp(-1j * np.angle(sensor.response(frequencies)))
    lines = np.append(0, wanted - correction.filter.response(frequencies))
    return np.fft.fftshift(np.fft.irfft(lines))[::-1].copy()
