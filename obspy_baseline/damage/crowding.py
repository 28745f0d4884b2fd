"""Find a rail that lies ahead of the logger's anti-alias filter.

That filter rings on each flat top, so that no two samples are equal. But the largest
peaks of a natural record thin out, while those of a clipped one crowd together and are
blunter than its smaller ones. The peaks of test signals crowd too, and are told apart
by their regularity.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array

#: Where the rail may begin, as fractions of the largest peak. Ringing lifts that peak
#: by up to two fifths, and by less the longer the waves are.
_RAILS = (0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.96, 0.98)
#: The chance that a natural peak above the square of such a fraction exceeds it too.
_CHANCE = 0.3
#: The evidence, in powers of ten, that hardly one sound trace in a thousand reaches.
#: Noise has large peaks throughout, and with them more chances.
_EVIDENCE, _EVIDENCE_IN_NOISE = 5.0, 8.0
#: The peaks, as fractions of the largest, that show the shape of an uncut wave.
_LOWER = 0.25, 0.7
#: The bluntness of a sine is 0.73. Cut waves are no sharper than the first value, and
#: they alone reach the second.
_SHARP, _FLAT = 0.5, 0.8
#: Three in four of a machine's waves differ in width from the last by less than this.
_ALIKE = 0.12
#: Noise and hum have large peaks over more than this share of a record.
_STEADY = 0.8
#: Samples per sample, as many half cycles span only a few.
_FINER = 4


class _HalfCycles(NamedTuple):
    #: The largest sample, with its sign.
    peak: Array
    #: In samples, and weighted toward the top.
    width: Array
    #: The mean of the eighth power over that of the fourth, for a peak of one.
    bluntness: Array


def peaks_crowd(motion: Array) -> bool:
    """Tell whether a motion, with its median at zero and a peak of one, has a rail."""
    # Most records have too few large samples for a closer look. The two rails may lie
    # at different distances from the sensor's zero, so each side counts alone too.
    if not (_has_many_large(motion) or _has_many_large(-motion)):
        return False
    size = np.abs(motion)
    (large,) = (size > _RAILS[0]).nonzero()
    is_steady = large[-1] - large[0] > _STEADY * len(motion)
    # A steady signal with a sharp edge, such as uniform random numbers, has not rung.
    has_edge = np.count_nonzero(size > 0.95) > 0.08 * len(large)
    if (is_steady and has_edge) or not has_smaller_waves(motion):
        return False
    (loud,) = (size > _LOWER[0]).nonzero()
    waves = motion[max(loud[0] - 20, 0) : loud[-1] + 20]
    cycles = _half_cycles(waves)
    needed = _EVIDENCE_IN_NOISE if is_steady else _EVIDENCE
    return any(
        _is_cut(_HalfCycles(*(values[side] for values in cycles)), waves, needed)
        for side in (cycles.peak != 0, cycles.peak > 0, cycles.peak < 0)
        if np.abs(cycles.peak[side]).max(initial=0) > _LOWER[0]
    )


def _has_many_large(motion: Array) -> bool:
    top = motion.max()
    large = motion[motion > 0.6 * top]
    count = np.count_nonzero(large > 0.75 * top)
    return bool(top > _LOWER[0] and count >= max(3, 0.3 * len(large)))


def has_smaller_waves(motion: Array) -> bool:
    """Tell ground motion from a calibration signal, which is either on or off."""
    peaks = np.maximum.reduceat(np.abs(motion), _crossings(motion))
    return bool(np.count_nonzero((peaks > _LOWER[0]) & (peaks < _LOWER[1])) >= 3)


def _crossings(motion: Array) -> Array:
    positive = motion > 0
    return np.append(0, (positive[1:] != positive[:-1]).nonzero()[0] + 1)


def _half_cycles(motion: Array) -> _HalfCycles:
    fine = scipy.signal.resample_poly(motion, _FINER, 1)
    starts = _crossings(fine)
    sampled = np.zeros(len(fine))
    sampled[::_FINER] = np.abs(motion)
    peak = np.maximum.reduceat(sampled, starts) * np.sign(fine[starts])
    fourth = np.square(np.square(fine))
    top = np.maximum.reduceat(fourth, starts).clip(1e-30)
    width = np.add.reduceat(fourth, starts) / top
    eighth = np.add.reduceat(np.square(fourth), starts) / top**2
    return _HalfCycles(peak, width / _FINER, eighth / width.clip(1))


def _is_cut(cycles: _HalfCycles, waves: Array, needed: float) -> bool:
    height = np.abs(cycles.peak) / np.abs(cycles.peak).max()
    lower = np.sort(cycles.bluntness[(height > _LOWER[0]) & (height < _LOWER[1])])
    for rail in _RAILS:
        top = height > rail
        count, near = int(top.sum()), int((height > rail**2).sum())
        chance = scipy.special.bdtrc(count - 1, near, _CHANCE)
        if chance > 0.01:
            continue
        # Sound waves may be sharper or blunter by chance, so this only ever adds.
        blunter = np.clip(_rank_sum(cycles.bluntness[top], lower), 0, 4)
        bluntness = np.median(cycles.bluntness[top])
        if blunter / 2 - np.log10(chance + 1e-300) < needed or bluntness < _SHARP:
            continue
        if bluntness > _FLAT:
            return True
        return not _are_alike(cycles.width[top]) and _spectral_lines(waves) > count / 8
    return False


def _rank_sum(values: Array, others: Array) -> float:
    """Return the standard deviations by which values rank above sorted others."""
    m, n = len(values), len(others)
    if not n:
        return 0.0
    above = np.searchsorted(others, values).sum()
    return float((above - m * n / 2) / np.sqrt(m * n * (m + n + 1) / 12))


def _are_alike(widths: Array) -> bool:
    """Tell a sine, a sweep or a repeated pulse, whose two sides may differ."""
    logs = np.log(widths)
    return any(np.quantile(np.abs(logs[k:] - logs[:-k]), 0.75) < _ALIKE for k in (1, 2))


def _spectral_lines(waves: Array) -> int:
    """Count the lines that hold nine tenths of the power; hum and tones have few."""
    size = scipy.fft.next_fast_len(len(waves), real=True)
    power = np.sort(np.abs(scipy.fft.rfft(waves, size)) ** 2)[::-1].cumsum()
    return int(np.searchsorted(power, 0.9 * power[-1])) + 1
