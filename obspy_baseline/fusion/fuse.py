"""Fuse an accelerogram with a GNSS series into broadband displacement.

The twice-integrated accelerogram less the GNSS series is the baseline, plus noise. As
in `processes`, the baseline's acceleration and velocity are random walks whose steps
have a variance proportional to the shaking's power. Their strengths are fitted.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from ..displacement.settle import settle
from ..flags import Flag, notice
from ..record import Event, Record
from .matching import match
from .observed_baseline import ObservedBaseline
from .series import (
    MOST_CLOCK_ERROR,
    Series,
    as_complex,
    noise_of,
    without_outliers,
)

#: Seconds between the points of the baseline that is returned.
_GRID_SECONDS = 0.1
#: A misorientation in degrees, and a clock error in s, from which the user is warned.
#: A third of that angle is enough if it moves the offset by these metres.
_NOTABLE_TURN, _NOTABLE_CLOCK, _NOTABLE_METRES = 10.0, 0.5, 0.03
#: A turn whose standard error exceeds these radians is not reported.
_MOST_TURN_ERROR = np.radians(15)
#: GNSS, and the turn that it shows, change the motion below the first frequency in Hz,
#: which holds nearly all the displacement. Above the second the record stays as it is.
_FUSED_BAND = (0.25, 0.45)


@dataclass(frozen=True)
class Fused:
    """The baselines of one or two components, as displacement in m."""

    times: Array
    baselines: Array
    #: The standard deviation of the fused displacement at ``times``, in m.
    band: Array
    noise: float
    #: True less stated azimuth in degrees clockwise; ``None`` if it cannot be measured.
    azimuth_error: float | None
    #: Seconds by which the accelerometer's time stamps are ahead of the GNSS series'.
    clock_error: float | None
    flags: tuple[Flag, ...]


def fuse(
    records: Sequence[Record],
    event: Event,
    gnss: Series,
    sigma: float | None = None,
    clock: float | None = None,
    is_vouched: bool = False,
) -> Fused | Flag:
    """Fuse one levelled component, or east and north; or say why they do not match.

    :param sigma: The GNSS noise in m. By default that of the pre-event part.
    :param clock: The clock error in s, if other components have shown it.
    :param is_vouched: Whether other components have shown that the site is right.
    """
    size = max(round(_GRID_SECONDS / records[0].dt), 1)
    grids = [record.coarse_displacement(size) for record in records]
    raw = Series(grids[0][0], np.array([means for _, means in grids]))
    settled = [settle(record, event) for record in records]
    guess = Series(
        raw.times, np.array([s.record.coarse_displacement(size)[1] for s in settled])
    )
    reach = MOST_CLOCK_ERROR + 600  # what lies before the record still shows the noise
    gnss = gnss.where(
        (gnss.times > -reach) & (gnss.times < raw.times[-1] + MOST_CLOCK_ERROR)
    )
    ambiguity = max(each.ambiguity for each in settled)
    matched = match(gnss, guess, ambiguity, event, sigma, is_vouched)
    if isinstance(matched, Flag):
        return matched

    first = matched.alignment
    measured = first.explained > 0.5 and first.count > 4
    turn = float(np.angle(first.ratio)) if measured and len(records) == 2 else 0.0
    lag = clock if clock is not None else first.clock if measured else 0.0
    gnss = _turned(gnss, -turn).shifted(lag)
    noise = sigma or noise_of(gnss, event.onset)
    gnss = gnss.where((gnss.times >= raw.times[0]) & (gnss.times <= raw.times[-1]))
    gnss = without_outliers(gnss, guess, noise)
    if np.sum(gnss.times > event.onset) < 2:
        return Flag("gnss_span", "the GNSS series has no samples of the earthquake")

    model = ObservedBaseline(records, event, raw, guess, gnss, noise)
    model.fit()
    if (kept := model.sound_samples()) is not None:
        gnss = gnss.where(kept)
        model = ObservedBaseline(records, event, raw, guess, gnss, noise)
        model.fit()
    (late, more), (late_error, turn_error) = model.discrepancies()

    flags, azimuth, applied = [*matched.flags], None, 0.0
    if clock is None and late_error < _NOTABLE_CLOCK:
        clock = lag + late
        gnss = gnss.shifted(late if lag else _shrunk(late, late_error))
        flags += _clock_notice(clock, late_error)
    if len(records) == 2 and turn_error < _MOST_TURN_ERROR:
        total = float(np.angle(np.exp(1j * (turn + more))))
        azimuth, applied = -float(np.degrees(total)), _shrunk(total, turn_error)
        flags += _turn_notice(azimuth, np.degrees(turn_error), guess.values[:, -1])
    final = ObservedBaseline(
        records, event, raw, guess, _turned(gnss, turn - applied), noise
    )
    baselines, band = final.solve(model.strengths)
    motion = _turned(Series(raw.times, raw.values - baselines), applied).values
    apart = np.linalg.norm(
        (motion - _turned(guess, applied).values)[:, -200:].mean(axis=1)
    )
    if conflict := matched.conflict(float(apart), band[-1]):
        return conflict
    change = _slow(motion - guess.values, raw.times[1] - raw.times[0])
    baselines = raw.values - guess.values - change
    return Fused(raw.times, baselines, band, noise, azimuth, clock, tuple(flags))


def _clock_notice(seconds: float, error: float) -> list[Flag]:
    if abs(seconds) <= max(_NOTABLE_CLOCK, 3 * error):
        return []
    words = f"its clock is {seconds:+.1f} s ahead of the GNSS series'"
    return [notice("clock_error", f"{words}; its own time stamps are kept")]


def _turn_notice(degrees: float, error: float, offset: Array) -> list[Flag]:
    moves = abs(np.radians(degrees)) * np.linalg.norm(offset) > _NOTABLE_METRES
    if abs(degrees) <= max(_NOTABLE_TURN / 3 if moves else _NOTABLE_TURN, 2 * error):
        return []
    words = f"the sensor is turned {degrees:+.0f} degrees from its stated azimuth"
    return [notice("azimuth_error", f"{words}; the displacement allows for that")]


def _shrunk(value: float, error: float) -> float:
    """Apply little of a correction that is hardly larger than its error."""
    return value**3 / (value**2 + error**2 + 1e-300)


def _turned(series: Series, angle: float) -> Series:
    """Turn east and north anticlockwise by an angle in radians."""
    if not angle:
        return series
    values = as_complex(series.values) * np.exp(1j * angle)
    return Series(series.times, np.array([values.real, values.imag]))


def _slow(rows: Array, step: float) -> Array:
    low, high = _FUSED_BAND
    frequencies = np.arange(rows.shape[1]) / (2 * rows.shape[1] * step)
    fade = np.cos(np.pi / 2 * np.clip((frequencies - low) / (high - low), 0, 1)) ** 2
    return scipy.fft.idct(scipy.fft.dct(rows) * fade)
