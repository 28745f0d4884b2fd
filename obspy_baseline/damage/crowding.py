"""Find a rail that lies ahead of the logger's anti-alias filter.

That filter rings on each flat top, so that no two samples are equal. But the largest
peaks of a natural record thin out, while those of a clipped one crowd together and are
blunter than its smaller ones. The peaks of test signals crowd too, and are told apart
by their regularity.
"""

from itertools import product

import numpy as np
import scipy

from ..arrays import Array

#: Where the rail may begin, as fractions of the largest peak. Ringing lifts that peak
#: by up to two fifths, and by less the longer the waves are.
_RAILS = np.array([0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.96, 0.98])
_ON_AND_NEAR = np.array([_RAILS, _RAILS**2])
#: The chance that a natural peak above the square of such a fraction exceeds it too.
_CHANCE = 0.3
#: The evidence, in powers of ten, that hardly one sound trace in a thousand reaches.
#: More is needed of noise, which has more chances, and at a level too low for a rail.
_EVIDENCE, _STRONG_EVIDENCE = 5.0, 8.0
#: The most of that evidence that may come from the bluntness of the peaks.
_MOST_FROM_SHAPE = 2.0
#: The peaks, as fractions of the largest, that show the shape of an uncut wave.
_LOWER = 0.25, 0.7
#: The bluntness of a sine is 0.73. Cut waves are no sharper than the first value, and
#: they alone reach the second.
_SHARP, _FLAT = 0.5, 0.8
#: Three in four of a machine's waves differ from the last by less than this share,
#: in width or in spacing.
_ALIKE = 0.12
#: Tones have this many large peaks, or more, for each line that holds their power.
_PEAKS_PER_LINE = 4
#: Noise and hum have large peaks over more than this share of a record.
_STEADY = 0.8
#: Samples per sample, as many half cycles span only a few.
_FINER = 4


def peaks_crowd(motion: Array, is_unlikely: bool = False) -> bool:
    """Tell whether a motion, with its median at zero and a peak of one, has a rail.

    ``is_unlikely`` says that no sensor of its kind saturates at that peak.
    """
    size = np.abs(motion)
    (large,) = (size > _RAILS[0]).nonzero()
    is_steady = large[-1] - large[0] > _STEADY * len(motion)
    # A steady signal with a sharp edge, such as uniform random numbers, has not rung.
    if is_steady and np.count_nonzero(size > 0.95) > 0.08 * len(large):
        return False
    starts = _crossings(motion)
    peaks = np.maximum.reduceat(size, starts)
    # The two rails may lie at different distances from the sensor's zero, so the half
    # cycles of each sign are also examined alone.
    sides = slice(None), slice(0, None, 2), slice(1, None, 2)
    crowded = [
        (side, evidence)
        for side in sides
        if (evidence := _crowding(peaks[side])) is not None
    ]
    if not crowded or not has_smaller_waves(motion):
        return False
    needed = _STRONG_EVIDENCE if is_steady or is_unlikely else _EVIDENCE
    widths, bluntness = _shapes(motion, starts)
    (loud,) = (size > _LOWER[0]).nonzero()
    for side, evidence in crowded:
        top = _cut_peaks(peaks[side], bluntness[side], evidence - needed)
        if top is None:
            continue
        width = widths[side][top]
        is_flat = np.median(bluntness[side][top]) > _FLAT and np.median(width) > 1
        waves = motion[loud[0] : loud[-1] + 1]
        if is_flat or not _is_regular(width, starts[side][top], waves):
            return True
    return False


def has_smaller_waves(motion: Array) -> bool:
    """Tell ground motion from a calibration signal, which is either on or off."""
    peaks = np.maximum.reduceat(np.abs(motion), _crossings(motion))
    return bool(np.count_nonzero((peaks > _LOWER[0]) & (peaks < _LOWER[1])) >= 3)


def _crossings(motion: Array) -> Array:
    """Return the first sample of each half cycle."""
    positive = motion > 0
    is_first = np.ones(len(motion), bool)
    np.not_equal(positive[1:], positive[:-1], out=is_first[1:])
    return is_first.nonzero()[0]


def _crowding(peaks: Array) -> Array | None:
    """Return for each rail how unlikely so many peaks are on it, in powers of ten.

    ``None`` says that they are not even suspicious, as in most records.
    """
    largest = peaks.max(initial=0)
    ordered = peaks[peaks > _ON_AND_NEAR[1, 0] * largest]
    ordered.sort()
    on, near = len(ordered) - ordered.searchsorted(largest * _ON_AND_NEAR, "right")
    chance = scipy.special.bdtrc(on - 1, near, _CHANCE)
    if largest < _LOWER[0] or chance.min() > 10 ** (_MOST_FROM_SHAPE - _EVIDENCE):
        return None
    return -np.log10(chance + 1e-300)


def _shapes(motion: Array, starts: Array) -> tuple[Array, Array]:
    """Return each half cycle's width in samples, and its bluntness.

    The width is the sum of the fourth power, for a peak of one. The bluntness is the
    sum of the eighth power over that.
    """
    fourth = np.square(np.square(scipy.signal.resample_poly(motion, _FINER, 1)))
    starts = (_FINER * starts - _FINER // 2).clip(0)
    top = np.maximum.reduceat(fourth, starts).clip(1e-30)
    width = (np.add.reduceat(fourth, starts) / top).clip(1)
    return width / _FINER, np.add.reduceat(np.square(fourth), starts) / top**2 / width


def _cut_peaks(peaks: Array, bluntness: Array, margins: Array) -> Array | None:
    """Return which peaks lie on the lowest rail that has enough evidence, if any."""
    height = peaks / peaks.max()
    lower = np.sort(bluntness[(height > _LOWER[0]) & (height < _LOWER[1])])
    for rail, margin in zip(_RAILS, margins, strict=True):
        top = height > rail
        # Sound waves may be sharper or blunter by chance, so this only ever adds.
        blunter = np.clip(_rank_sum(bluntness[top], lower) / 2, 0, _MOST_FROM_SHAPE)
        if margin + blunter >= 0 and np.median(bluntness[top]) >= _SHARP:
            return top
    return None


def _rank_sum(values: Array, others: Array) -> float:
    """Return the standard deviations by which values rank above sorted others."""
    m, n = len(values), len(others)
    if not n:
        return 0.0
    above = np.searchsorted(others, values).sum()
    return float((above - m * n / 2) / np.sqrt(m * n * (m + n + 1) / 12))


def _is_regular(widths: Array, starts: Array, waves: Array) -> bool:
    """Tell a sine, a sweep, a repeated pulse or a few tones from an earthquake."""
    # The two sides of a pulse may differ, so every second one is compared too.
    for logs, lag in product((np.log(widths), np.log(np.diff(starts))), (1, 2)):
        if np.quantile(np.abs(logs[lag:] - logs[:-lag]), 0.75) < _ALIKE:
            return True
    size = scipy.fft.next_fast_len(len(waves), real=True)
    power = np.sort(np.abs(scipy.fft.rfft(waves, size)) ** 2)[::-1].cumsum()
    lines = np.searchsorted(power, 0.9 * power[-1]) + 1
    return bool(lines <= len(widths) / _PEAKS_PER_LINE)
