"""Decide whether a GNSS series and an accelerogram are of the same motion."""

from dataclasses import dataclass

import numpy as np

from ..displacement.settle import MOST_AMBIGUITY
from ..flags import Flag, notice
from ..record import Event
from .series import (
    MOST_CLOCK_ERROR,
    Alignment,
    Series,
    align,
    noise_of,
    without_outliers,
)

#: Seconds over which the series are differenced to compare them. The first span leaves
#: the baseline further behind; over the second, sites a few kilometres apart agree.
_COMPARE_SECONDS = (3.0, 8.0)
#: The record must explain this share of the waves that GNSS resolves above its noise,
#: and explains the second share if the antenna stands beside the sensor.
_LEAST_AGREEMENT, _CLOSE_AGREEMENT = 0.4, 0.7
#: Metres by which the fused offset may differ from the record's own, beyond three
#: times that one's ambiguity.
_MOST_CONFLICT = 0.1
#: Series whose amplitudes differ by more than this factor are not of one motion.
_MOST_RATIO = 1.6
#: Metres of noise beyond which a series cannot be GNSS positions in metres.
_MOST_NOISE = 0.3
#: Seconds between samples from which a series no longer resolves the waves.
_SPARSE = 3.0


@dataclass(frozen=True)
class Match:
    """How a series compares with the record's own settled displacement."""

    alignment: Alignment
    #: Metres by which that displacement's offset is ambiguous.
    ambiguity: float
    #: Whether the waves, of these components or of others, prove the site right.
    is_proven: bool
    flags: tuple[Flag, ...]

    def conflict(self, apart: float, sigma: float) -> Flag | None:
        """Where the waves prove nothing, the two offsets must at least agree."""
        if self.is_proven or self.ambiguity > MOST_AMBIGUITY:
            return None
        if apart <= _MOST_CONFLICT + 3 * (sigma + self.ambiguity):
            return None
        return _mismatch(f"its offset is {apart:.2f} m from the record's own")


def match(
    gnss: Series,
    guess: Series,
    ambiguity: float,
    event: Event,
    sigma: float | None,
    is_vouched: bool,
) -> Match | Flag:
    """Compare a series with a ``guess`` of the displacement, or say why they differ."""
    early = event.onset - MOST_CLOCK_ERROR
    noise = sigma or noise_of(
        gnss, early if np.sum(gnss.times < early) > 30 else event.onset
    )
    if noise > _MOST_NOISE:
        return _mismatch(f"its noise is {noise:.3g} m, so its unit cannot be the metre")
    window = early, 2 * event.end - event.onset + MOST_CLOCK_ERROR
    sound = without_outliers(gnss, guess, noise)
    # Between sparse samples, what the guess has left of the baseline shows as noise.
    interval = float(np.median(np.diff(sound.times))) if len(sound.times) > 1 else 0.0
    leftover = (
        min(ambiguity, 10) * min(2 * interval / (event.end - event.onset), 1) ** 2
    )
    scatter = float(np.hypot(noise, leftover))
    trials = [align(sound, guess, window, scatter, span) for span in _COMPARE_SECONDS]
    best = max(trials, key=lambda trial: trial.explained)
    if cause := _disagreement(best, len(guess.values), is_vouched):
        return _mismatch(cause)
    flags = []
    resolves = interval < _SPARSE and best.count > 7 and not is_vouched
    if resolves and best.explained < _CLOSE_AGREEMENT * best.expected:
        words = "the GNSS waves agree only in part, so the offset is the antenna's"
        flags.append(notice("gnss_distant", words))
    is_proven = is_vouched or best.explained > _CLOSE_AGREEMENT
    return Match(best, ambiguity, is_proven, tuple(flags))


def _mismatch(cause: str) -> Flag:
    return Flag("gnss_mismatch", f"the GNSS series does not match the record: {cause}")


def _disagreement(found: Alignment, components: int, is_vouched: bool) -> str | None:
    """Return why two series cannot be of the same motion, if they cannot.

    A vertical's waves change over a few kilometres, so it passes unless it is plainly
    flipped or rescaled, if the horizontals have vouched for the site.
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
    could_tell = found.expected > 0.5 and found.count > 7 and not is_vouched
    if could_tell and found.explained < _LEAST_AGREEMENT * found.expected:
        return "their waves differ, as those of another site or time would"
    return None
