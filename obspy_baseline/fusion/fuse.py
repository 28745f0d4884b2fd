"""Fuse an accelerogram with a GNSS series into broadband displacement.

The twice-integrated accelerogram less the GNSS series is the baseline, plus noise.
`matching` checks that the two are of one motion, `observed_baseline` fits the baseline,
and `bridging` finds where the series has jumped.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array
from ..displacement.final_level import FINAL_SECONDS
from ..flags import Flag, notice
from ..record import Event, Record
from .accelerogram import Accelerogram
from .bridging import MOST_JUMPS, bridged
from .clock import NOTABLE_CLOCK, clock_notice, shift_to_utc, time_system_notice
from .matching import Match, match
from .observed_baseline import Estimate, ObservedBaseline
from .series import (
    MOST_CLOCK_ERROR,
    SPARSE,
    Jump,
    Series,
    noise_of,
    without_outliers,
    without_steps,
)

#: Seconds of GNSS before the record that are kept, because they show the noise.
_NOISE_SECONDS = 630.0
#: A misorientation in degrees from which the user is warned. A third of that angle is
#: enough if it moves the offset by these metres.
_NOTABLE_TURN, _NOTABLE_METRES = 10.0, 0.03
#: A turn whose standard error exceeds these radians is not reported.
_MOST_TURN_ERROR = np.radians(15)
#: GNSS, and the turn that it shows, change the motion below the first frequency in Hz,
#: which holds nearly all the displacement. Above the second the record stays as it is.
_FUSED_BAND = (0.25, 0.45)


@dataclass(frozen=True)
class Known:
    """What is known of a series beforehand, or from its other components."""

    #: Seconds by which its stamps would be ahead in GPS time; zero if they are UTC.
    leap: float = 0.0
    #: Seconds by which the accelerometer's time stamps are ahead.
    clock: float | None = None
    #: Whether the horizontals have shown that the antenna is at the right site.
    is_right_site: bool = False
    #: The first epochs after the jumps that any component has shown.
    jump_times: tuple[float, ...] = ()

    def after(self, horizontals: "Fused") -> "Known":
        """Add what the fusion of the horizontals has shown."""
        is_open = any(flag.code == "gnss_time_system" for flag in horizontals.flags)
        leap = self.leap if is_open else 0.0
        return replace(
            self, leap=leap, clock=horizontals.clock_error, is_right_site=True
        )


@dataclass(frozen=True)
class Fused:
    """The baselines of one or two components, as displacement in m."""

    times: Array
    baselines: Array
    #: The standard deviation in m of each component's displacement, and of its GNSS.
    bands: Array
    noises: Array
    #: True less stated azimuth in degrees clockwise; ``None`` if it cannot be measured.
    azimuth_error: float | None
    #: Seconds by which the accelerometer's time stamps are ahead of the GNSS series'.
    clock_error: float | None
    jumps: tuple[Jump, ...]
    flags: tuple[Flag, ...]

    @property
    def band(self) -> Array:
        """The standard deviation of the first component."""
        return self.bands[0]

    def along(self, direction: Array) -> "Fused":
        """Return the one component that has this unit vector."""
        weights = direction[None]
        return replace(
            self,
            baselines=weights @ self.baselines,
            bands=np.sqrt(weights**2 @ self.bands**2),
            noises=np.sqrt(weights**2 @ self.noises**2),
            jumps=tuple(Jump(time, weights @ size) for time, size in self.jumps),
        )


def fuse(
    records: Sequence[Record],
    event: Event,
    gnss: Series,
    sigmas: Sequence[float | None],
    known: Known,
) -> Fused | Flag:
    """Fuse one levelled component, or east and north; or say why they do not match.

    ``sigmas`` holds each component's GNSS noise in m; ``None`` to have it measured.
    """
    record = Accelerogram.of(records, event)
    aligned = _aligned(record, gnss, sigmas, known)
    if isinstance(aligned, Flag):
        return aligned
    gnss, noises, matched, lag = aligned
    model = ObservedBaseline(record, gnss, _rms(noises))
    if (outliers := model.outliers()).any():
        model = ObservedBaseline(record, gnss.where(~outliers), model.noise)
    model = bridged(model, known.jump_times, matched.do_waves_differ)
    if len(model.gnss.jumps) >= MOST_JUMPS:
        words = f"the GNSS solution jumps {MOST_JUMPS} times or more, so it is not used"
        return Flag("gnss_mismatch", words)

    # The fitted model refines the clock error and the turn that the waves have shown.
    gnss, (late, more), flags = model.gnss, model.discrepancies(), [*matched.flags]
    clock, azimuth, applied = known.clock, None, 0.0
    if lag is None:
        flags.append(time_system_notice(known.leap))
    elif clock is None and late.error < NOTABLE_CLOCK:
        clock = lag + late.value
        gnss = gnss.shifted(late.value if lag else _shrunk(late))
        flags += clock_notice(Estimate(clock, late.error))
    elif clock is None and lag:
        clock = lag
        flags += clock_notice(Estimate(lag, 0.0))
    if more.error < _MOST_TURN_ERROR:
        total = float(np.angle(np.exp(1j * (matched.turn + more.value))))
        turn = Estimate(total, more.error)
        azimuth, applied = -float(np.degrees(total)), _shrunk(turn)
        flags += _turn_notice(turn, record.guess.values[:, -1])

    gnss = gnss.turned(matched.turn - applied)
    baselines, bands = _solved(model, gnss, noises)
    if lag is None:  # the band includes what the other time system would change
        earlier = gnss.shifted(-known.leap)
        earlier = earlier.where(record.covers(earlier.times))
        if len(earlier.times):
            other = ObservedBaseline(record, earlier, model.noise).solve()[0]
            bands = np.hypot(bands, other - baselines)
    raw, guess = record.raw, record.guess
    motion = Series(raw.times, raw.values - baselines).turned(applied).values
    is_final = raw.times > raw.times[-1] - FINAL_SECONDS
    apart = (motion - guess.turned(applied).values)[:, is_final].mean(axis=1)
    if conflict := matched.conflict(float(np.linalg.norm(apart)), bands[:, -1].max()):
        return conflict
    baselines = raw.values - guess.values - _slow(motion - guess.values, record.step)
    jumps = tuple(
        Jump(float(gnss.times[gnss.times > time][0]), size)
        for time, size in sorted(gnss.turned(applied).jumps, key=lambda jump: jump.time)
    )
    return Fused(raw.times, baselines, bands, noises, azimuth, clock, jumps, (*flags,))


class _Aligned(NamedTuple):
    """A series on the record's clock and axes, without its gross outliers."""

    gnss: Series
    noises: Array
    matched: Match
    #: Seconds added to its times; ``None`` if its time system remains in doubt.
    lag: float | None


def _aligned(
    record: Accelerogram, gnss: Series, sigmas: Sequence[float | None], known: Known
) -> _Aligned | Flag:
    """Shift and turn a GNSS series onto the record, or say why they do not match."""
    first, last = -_NOISE_SECONDS, record.raw.times[-1] + MOST_CLOCK_ERROR
    gnss = gnss.where((gnss.times > first) & (gnss.times < last))
    repaired = without_steps(gnss, record.guess)

    def noises(lag: float) -> Array:
        measured = noise_of(repaired, record.event.onset - lag)
        return np.array([sigma or measured for sigma in sigmas])

    # Sparse samples cannot be matched with the waves until their time system is known.
    lag, is_sparse, is_in_doubt = known.clock or 0.0, gnss.interval >= SPARSE, False
    if known.leap and is_sparse:
        shift = shift_to_utc(record, gnss, _rms(noises(0.0)), known.leap)
        lag, is_in_doubt = shift or 0.0, shift is None
    matched = match(repaired.shifted(lag), record, sigmas, known.is_right_site)
    if isinstance(matched, Flag):
        return matched
    gnss = gnss.turned(-matched.turn)
    if known.clock is None and matched.clock is not None:
        lag += matched.clock
    elif known.leap and not is_sparse:  # the waves are below the noise
        lag = shift_to_utc(record, gnss, _rms(noises(0.0)), known.leap) or 0.0
    gnss = gnss.shifted(lag)
    gnss = gnss.where(record.covers(gnss.times))
    final_noises = noises(lag)
    gnss = without_outliers(gnss, record.guess, _rms(final_noises))
    if np.sum(gnss.times > record.event.onset) < 2:
        return Flag("gnss_span", "the GNSS series has no samples of the earthquake")
    return _Aligned(
        gnss, final_noises, matched, None if is_in_doubt and not lag else lag
    )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _solved(
    model: ObservedBaseline, gnss: Series, noises: Array
) -> tuple[Array, Array]:
    """Return the rows of baselines, and of their errors, for the aligned series."""
    record = model.record
    if np.ptp(noises) == 0:
        baselines, band = ObservedBaseline(
            record, gnss, noises[0], model.trusted, model.strengths
        ).solve()
        return baselines, np.tile(band, (len(noises), 1))
    rows = [
        ObservedBaseline(
            record.component(row), gnss.row(row), noise, model.trusted
        ).solve()
        for row, noise in enumerate(noises)
    ]
    return np.vstack([row[0] for row in rows]), np.vstack([row[1] for row in rows])


def _turn_notice(turn: Estimate, offset: Array) -> list[Flag]:
    degrees, error = -np.degrees(turn.value), np.degrees(turn.error)
    moves = abs(turn.value) * np.linalg.norm(offset) > _NOTABLE_METRES
    if abs(degrees) <= max(_NOTABLE_TURN / 3 if moves else _NOTABLE_TURN, 2 * error):
        return []
    words = f"the sensor is turned {degrees:+.0f} degrees from its stated azimuth"
    return [notice("azimuth_error", f"{words}; the displacement allows for that")]


def _shrunk(correction: Estimate) -> float:
    """Return the part of an estimated correction that is applied.

    That is nearly all of one that far exceeds its standard error, and little of one
    that does not, since it may be noise.
    """
    value = correction.value
    return value**3 / (value**2 + correction.error**2 + 1e-300)


def _slow(rows: Array, step: float) -> Array:
    """Low-pass rows with a cosine taper across `_FUSED_BAND`; ``step`` is in s."""
    low, high = _FUSED_BAND
    frequencies = np.arange(rows.shape[1]) / (2 * rows.shape[1] * step)
    fade = np.cos(np.pi / 2 * np.clip((frequencies - low) / (high - low), 0, 1)) ** 2
    return scipy.fft.idct(scipy.fft.dct(rows) * fade)
