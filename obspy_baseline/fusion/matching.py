"""Decide whether a GNSS series and an accelerogram are of the same motion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..flags import Flag, notice
from .accelerogram import Accelerogram
from .series import MOST_CLOCK_ERROR, SPARSE, Series, noise_of, without_outliers
from .wave_alignment import Alignment, align

#: Seconds over which the series are differenced to compare them. The shorter span
#: removes more of the baseline; over the longer, sites a few kilometres apart agree.
_COMPARE_SECONDS = (3.0, 8.0)
#: The record must explain this share of the waves that GNSS resolves above its noise,
#: and explains the second share if the antenna stands beside the sensor.
_LEAST_AGREEMENT, _CLOSE_AGREEMENT = 0.4, 0.7
#: Metres by which the fused offset may differ from the record's own, beyond three
#: times that one's ambiguity. Beyond the second number, the record's own means nothing.
_MOST_CONFLICT, _MOST_AMBIGUITY = 0.1, 0.15
#: Series whose amplitudes differ by more than this factor are not of one motion.
_MOST_RATIO = 1.6
#: Metres of noise beyond which a series cannot be GNSS positions in metres.
_MOST_NOISE = 0.3


@dataclass(frozen=True)
class Match:
    """How a series compares with the record's own displacement."""

    #: Seconds by which the accelerometer's time stamps are ahead, if the waves show it.
    clock: float | None
    #: Radians by which the series is turned anticlockwise from the record.
    turn: float
    #: Metres by which that displacement's offset is ambiguous.
    ambiguity: float
    #: Whether the waves, of these components or of others, show that the site is right.
    is_right_site: bool
    #: Whether these components' waves are resolved, and differ from the record's.
    do_waves_differ: bool
    flags: tuple[Flag, ...]

    def conflict(self, apart: float, sigma: float) -> Flag | None:
        """Refuse a series whose offset is far from that of the record alone.

        The two are ``apart`` metres from each other, and the fused one has the standard
        deviation ``sigma``. They are not compared if the waves have shown that the site
        is right, or if the record alone says little of the offset.
        """
        if self.is_right_site or self.ambiguity > _MOST_AMBIGUITY:
            return None
        if apart <= _MOST_CONFLICT + 3 * (sigma + self.ambiguity):
            return None
        return _mismatch(f"its offset is {apart:.2f} m from the record's own")


def match(
    gnss: Series,
    record: Accelerogram,
    sigmas: Sequence[float | None],
    is_right_site: bool,
) -> Match | Flag:
    """Compare a series with the record's own displacement, or say why they differ."""
    event, guess = record.event, record.guess
    measured = noise_of(gnss, event.onset)
    if measured > _MOST_NOISE and not any(sigmas):
        return _mismatch(f"its noise is {measured:.3g} m, so its unit is not the metre")
    noise = float(np.sqrt(np.mean([(sigma or measured) ** 2 for sigma in sigmas])))
    duration = event.end - event.onset
    window = event.onset - MOST_CLOCK_ERROR, event.end + duration + MOST_CLOCK_ERROR
    sound = without_outliers(gnss, guess, noise)
    # Between sparse samples, what the guess has left of the baseline shows as noise.
    leftover = min(record.ambiguity, 10) * min(2 * sound.interval / duration, 1) ** 2
    scatter = float(np.hypot(noise, leftover))
    trials = [align(sound, guess, window, scatter, span) for span in _COMPARE_SECONDS]
    best = max(trials, key=lambda trial: trial.explained)
    if cause := _disagreement(best, len(guess.values), is_right_site):
        return _mismatch(cause)
    flags, is_dense = [], sound.interval < SPARSE
    do_waves_differ = is_dense and best.explained < _CLOSE_AGREEMENT * best.expected
    if do_waves_differ and best.count > 7 and not is_right_site:
        words = "the GNSS waves agree only in part, so the offset is the antenna's"
        flags.append(notice("gnss_distant", words))
    is_aligned = best.explained > 0.5 and best.count > 4
    return Match(
        best.clock if is_aligned else None,
        float(np.angle(best.ratio)) if is_aligned and len(guess.values) == 2 else 0.0,
        record.ambiguity,
        is_right_site or best.explained > _CLOSE_AGREEMENT,
        do_waves_differ,
        tuple(flags),
    )


def _mismatch(cause: str) -> Flag:
    return Flag("gnss_mismatch", f"the GNSS series does not match the record: {cause}")


def _disagreement(found: Alignment, components: int, is_right_site: bool) -> str | None:
    """Return why two series cannot be of the same motion, if they cannot.

    A vertical's waves change over a few kilometres, so it passes unless it is plainly
    flipped or rescaled, if the horizontals have shown that the site is right.
    """
    size = abs(found.ratio)
    is_clear = found.explained > (0.75 if found.count > 8 else 0.95) and found.count > 3
    if is_clear and found.mirrored:
        return "one horizontal axis is flipped, or east and north are swapped"
    if is_clear and components == 1 and found.ratio.real < 0:
        return "its axis is flipped"
    limit = _MOST_RATIO if is_clear else _MOST_RATIO**4
    if found.explained > 0.5 and not 1 / limit < size < limit:
        return f"its waves are {size:.3g} times as large; check its unit and its site"
    could_tell = found.expected > 0.5 and found.count > 7 and not is_right_site
    if could_tell and found.explained < _LEAST_AGREEMENT * found.expected:
        return "their waves differ, as those of another site or time would"
    return None
