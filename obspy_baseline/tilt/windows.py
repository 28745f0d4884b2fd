"""Choose the windows for a tilt estimate, and measure the noise in them.

A longer coda window averages more waves away but collects more drift. Both show
up as scatter between the mean accelerations of neighbouring stretches (an Allan
deviation), so the window is the one for which that scatter is least.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, fit_line, taper, weighted_fit
from ..errors import BaselineError
from ..flags import Flag
from ..record import Baseline, Record
from ..record.creep import coarse_velocity, creep, jerk
from ..spelling import argument

#: Seconds of coda below which no line is fitted.
LEAST_CODA = 10.0
#: Standard deviations from which a change is significant. They are estimated from few
#: independent windows, so the ratio's tails are far heavier than a Gaussian's.
SIGNIFICANT = 6.0
#: Two measurements of a step agree if they differ by less than this fraction.
SAME_STEP = 0.1
#: The shortest coda window lasts as long as the shaking, and at least these seconds.
_SHORT_CODA = 20.0
#: A shorter window is taken if it leaves less than this share of the squared misfit.
_MUCH_NEARER = 0.25
_NOTHING = Baseline()
Window = tuple[float, float]


@dataclass(frozen=True)
class TiltWindows:
    """What all tilt methods start from. Times are seconds from the first sample."""

    #: The record, at rest before the event.
    record: Record
    #: The stretch over which the baseline is taken to be steady.
    coda: Window
    #: Standard deviation of a step measured between the two, in m/s².
    sigma: float
    #: Whether the baseline changes again after the event.
    double_slope: bool = False
    #: What was subtracted from the record to bring it to rest before the event.
    zero: Baseline = _NOTHING

    @property
    def onset(self) -> float:
        """End of the pre-event part."""
        return self.record.event.onset

    def coda_line(self, times: Array, velocity: Array) -> tuple[float, float]:
        """Fit a line to a velocity in the coda; return slope and value at zero."""
        inside = _within(times, self.coda)
        weights = _weights(self.record, times[inside])
        return fit_line(times[inside], velocity[inside], weights)


def _within(times: Array, window: Window) -> slice:
    start, stop = np.searchsorted(times, window)
    return slice(int(start), int(stop))


def _weights(record: Record, times: Array) -> Array:
    """Trust quiet times more, and taper so that waves at the ends do not leak in."""
    power = record.event.power_at(times, 10.0)
    return taper(len(times), 0.5) / (1 + power / max(np.median(power), 1e-300))


def choose_windows(record: Record, coda: Window | None = None) -> TiltWindows:
    """Level a record, choose its coda window and measure the noise.

    Parameters
    ----------
    record : Record
        One component, from `make_record`.
    coda : pair of float, optional
        The window in seconds from the first sample. By default the quietest is chosen.

    Returns
    -------
    TiltWindows
        What every tilt method starts from.

    Raises
    ------
    BaselineError
        If the record lacks a quiet start or 10 s of coda.

    See Also
    --------
    kalman_tilt, spectral_tilt, emd_tilt
    """
    found = quietest_coda(record, coda)
    if coda is not None:
        return found
    record = found.record
    times, velocity = coarse_velocity(record)
    double_slope = found.double_slope or _changes_later(found, times, velocity)
    is_step = abs(found.coda_line(times, velocity)[0]) > SIGNIFICANT * found.sigma
    if record.corner is None and record.event.found and is_step:
        found = replace(found, coda=_nearest_coda(found, times, velocity))
    return replace(found, double_slope=double_slope)


#: The names that earlier releases gave these two.
Survey, survey = TiltWindows, choose_windows


def quietest_coda(record: Record, coda: Window | None = None) -> TiltWindows:
    """Choose the coda window with the least noise, which gives ``sigma``."""
    if record.duration < LEAST_CODA:
        raise BaselineError(
            f"it lasts {record.duration:.1f} s, but a step shows only in a coda of "
            f"{LEAST_CODA:g} s. Use a longer record.",
            code="no_coda",
        )
    if not record.event.found:
        record = _around_largest_bend(record, coda)
    zero = record.zero()
    record = record.without(zero)
    times, velocity = coarse_velocity(record)
    least = max(LEAST_CODA, 12 * (times[1] - times[0]))
    onset, double_slope = record.event.onset, False
    start, end = coda or (record.event.end, record.duration)
    if end - start < least or start < onset:
        raise BaselineError(
            f"the coda must follow the onset at {onset:.1f} s and last {least:g} s, "
            f"but runs from {start:.1f} to {end:.1f} s. Use a record that goes on "
            f"after the shaking, or set {argument('coda')}.",
            code="no_coda",
        )
    if _steps_before(record, times, velocity):
        words = (
            "the baseline steps before the shaking; trim the record or set "
            + argument("pre_event")
        )
        record = record.with_doubts(Flag("early_step", words))
    if coda is None:
        start, double_slope = _after_late_step(record, times, velocity, start, least)
    if record.corner is not None or record.detrended:
        drift = creep(record, start)
        record, zero = record.without(drift), zero + drift
        times, velocity = coarse_velocity(record)

    lengths = [end - start]
    while coda is None and lengths[-1] / 2 >= least:
        lengths.append(lengths[-1] / 2)
    sigmas = np.array([_sigma(record, times, velocity, start, n) for n in lengths])
    best = int(np.argmax(sigmas <= 1.5 * sigmas.min()))
    if record.corner is not None:
        nearby = _zero_nearby(onset, times, velocity, lengths[best])
        record, zero = record.without(nearby), zero + nearby
    window = start, start + lengths[best]
    return TiltWindows(record, window, float(sigmas[best]), double_slope, zero)


def _nearest_coda(found: TiltWindows, times: Array, velocity: Array) -> Window:
    """Shorten the coda window where the baseline wanders more than the waves swing.

    The displacement that a step leaves is decided just after the shaking. The window
    in which the displacement is nearest to a parabola shows the step as it was then.
    """
    event, (start, end) = found.record.event, found.coda
    length, windows = max(event.end - event.onset, _SHORT_CODA), []
    while start + 1.25 * length < end:
        windows.append((start, start + length))
        length *= 1.5
    steady = found.coda_line(times, velocity)[0]
    motion = np.cumsum(velocity)

    def misfit(window: Window) -> float:
        inside = _within(times, window)
        since, weights = times[inside] - start, taper(len(times[inside]), 0.25)
        if len(since) < 12:
            return np.inf
        columns = np.vander(since, 3)
        rest = motion[inside] - columns @ weighted_fit(columns, motion[inside], weights)
        return float(np.average(rest**2, weights=weights))

    def agrees(window: Window) -> bool:
        slope = replace(found, coda=window).coda_line(times, velocity)[0]
        return abs(slope - steady) <= SAME_STEP * abs(steady)

    limit = _MUCH_NEARER * misfit(found.coda) - 1e-20 * motion.var()
    ranked = sorted((misfit(window), window) for window in windows)
    return next((w for size, w in ranked if size < limit and agrees(w)), found.coda)


def best_bend(times: Array, values: Array, weights: Array) -> tuple[float, float]:
    """Return the time of the best bend in a line, and the misfit that it leaves.

    The misfit is a fraction of the straight line's. Running sums try every time.
    """
    weights = weights / weights.sum()
    t: Array = times - weights @ times
    slope, level = fit_line(t, values, weights)
    residual = values - level - slope * t
    w0, w1, w2, r0, r1 = np.cumsum(
        (weights * np.array([t**0, t, t**2, residual, residual * t]))[:, ::-1], axis=1
    )[:, ::-1]
    norm = w2 - 2 * t * w1 + t**2 * w0
    norm -= (w1 - t * w0) ** 2 + (w2 - t * w1) ** 2 / w2[0]
    gain = ((r1 - t * r0) ** 2 / np.maximum(norm, 1e-12 * w2[0]))[2:-2]
    total = weights @ residual**2
    if total <= 1e-20 * (weights @ values**2):  # a straight line, but for rounding
        return float(times[len(times) // 2]), 1.0
    return float(times[2 + np.argmax(gain)]), float(1 - gain.max() / total)


def _around_largest_bend(record: Record, coda: Window | None) -> Record:
    """With no shaking to go by, look for the step where the velocity bends most."""
    times, velocity = coarse_velocity(record)
    if record.corner is not None:  # drift bends it everywhere; a step shows in the jerk
        span = max(len(times) // 16, 4)
        change = np.abs(_slope_changes(velocity, times[1] - times[0], span))
        bend = float(times[span + np.argmax(np.abs(change - np.median(change)))])
    else:
        bend = best_bend(times, velocity, np.ones(len(times)))[0]
    margin = max(0.03 * record.duration, 2.0)
    bend = float(np.clip(bend, 0.15 * record.duration, 0.8 * record.duration))
    onset = min(bend - margin, coda[0] if coda else np.inf)
    return replace(record, event=replace(record.event, onset=onset, end=bend + margin))


def _steps_before(record: Record, times: Array, velocity: Array) -> bool:
    """Tell whether the pre-event part has a sharp bend that would bias the step."""
    before = times < record.event.onset
    if before.sum() < 20:
        return False
    t, v = times[before], velocity[before]
    sharp = best_bend(t, v, t**0)[1] < 0.01
    return bool(
        sharp and np.ptp(v) / t[-1] > 0.01 * abs(velocity[-1]) / record.duration
    )


def _after_late_step(
    record: Record, times: Array, velocity: Array, start: float, least: float
) -> tuple[float, bool]:
    """Start the coda after any sharp bend in it; tell if that was a second step."""
    inside = _within(times, (start, record.duration))
    t, v = times[inside], velocity[inside]
    trials = [(*best_bend(t, v, w), w) for w in (_weights(record, t), t**0)]
    bend, left, weights = min(trials, key=lambda trial: trial[1])
    # A bend fits a smooth curve down to 6%, so drift does not pass this test.
    if left > 0.01 or record.duration - bend < least + 2:
        return start, False
    columns = np.column_stack([t**0, t, np.maximum(t - bend, 0)])
    _, before, change = weighted_fit(columns, v, weights)
    are_both_large = min(abs(before), abs(change)) > 0.1 * abs(before + change)
    return bend + 2.0, bool(bend - start > least and are_both_large)


def _zero_nearby(
    onset: float, times: Array, velocity: Array, length: float
) -> Baseline:
    """Return a drifting record's zero in the last seconds before the event."""
    near = _within(times, (onset - length, onset))
    if near.stop - near.start < 3:
        return Baseline()
    weights = taper(near.stop - near.start)
    return Baseline.constant(*fit_line(times[near], velocity[near], weights))


def _slope_changes(velocity: Array, step: float, span: int) -> Array:
    """Return the change in mean acceleration between adjacent stretches."""
    lever = (np.arange(span) - (span - 1) / 2) * step
    kernel = taper(span) * lever
    kernel /= kernel @ lever
    return np.correlate(velocity, np.concatenate([-kernel, kernel]), "valid")


def _scatter(times: Array, velocity: Array, window: Window, seconds: float) -> float:
    """Return the Allan variance in a window, between stretches of ``seconds`` / 3."""
    values, step = velocity[_within(times, window)], times[1] - times[0]
    span = max(int(seconds / step / 3), 2)
    if len(values) < 2 * span:
        return 0.0
    return float(np.mean(_slope_changes(values, step, span) ** 2) / 2)


def _sigma(
    record: Record, times: Array, velocity: Array, start: float, length: float
) -> float:
    onset = record.event.onset
    variance = _scatter(times, velocity, (start, start + length), length)
    before = _scatter(times, velocity, (onset - 2 * length, onset), min(length, onset))
    if not before:  # too short to show its scatter: the mean's own error stands in
        quiet = record.acceleration[record.pre_event()]
        before = float(quiet.var()) / len(quiet)
    variance += before
    if record.corner is not None:  # drift is a random walk: it grows across the shaking
        variance *= 1 + (start - onset) / (length / 3)
    variance += (_drift_across(record, times, velocity, start, length) / 2) ** 2
    rounding = 1e-16 * record.event.power.max()
    return float(np.sqrt(variance + rounding))


def _drift_across(
    record: Record, times: Array, velocity: Array, start: float, length: float
) -> float:
    """Return the false step that a drift would leave which goes on through the event.

    Its rate is the lesser of those just before and just after, if they have one sign.
    """
    onset = record.event.onset
    reach = max(start - onset, min(length, onset))
    rates = [
        jerk(times[part], velocity[part])[0]
        for window in ((onset - reach, onset), (start, start + reach))
        for part in [_within(times, window)]
    ]
    before = onset if record.corner is None else min(length, onset)
    distance = start - onset + (length + before) / 2
    return (rates[0] * rates[1] > 0) * min(map(abs, rates)) * distance


def _changes_later(found: TiltWindows, times: Array, velocity: Array) -> bool:
    """Tell whether the baseline leaves the level that it has in the coda window."""
    record, (start, end) = found.record, found.coda
    first = found.coda_line(times, velocity)[0]
    if record.corner is None and _creeps(found, times, velocity, first):
        return True
    late = max(end, record.duration - (end - start)), record.duration
    if late[1] - late[0] < max(LEAST_CODA, 12 * (times[1] - times[0])):
        return False
    last = replace(found, coda=late).coda_line(times, velocity)[0]
    distance = 1 + (late[0] - start) / (end - start)
    noise = found.sigma * distance ** (0.5 if record.corner is None else 1.5)
    return bool(abs(last - first) > max(SIGNIFICANT * noise, SAME_STEP * abs(first)))


def _creeps(found: TiltWindows, times: Array, velocity: Array, size: float) -> bool:
    """Tell whether the coda's velocity is a parabola, far beyond the sensor's noise."""
    inside = _within(times, (found.coda[0], found.record.duration))
    t, v = times[inside] - times[inside][0], velocity[inside]
    columns = np.column_stack([t**0, t, t**2 / 2])
    weights = _weights(found.record, times[inside])
    line, parabola = (weighted_fit(columns[:, :n], v, weights) for n in (2, 3))
    misfits = [weights @ (v - columns[:, : len(c)] @ c) ** 2 for c in (line, parabola)]
    noise = np.sqrt(_scatter(times, velocity, (0, found.onset), found.onset))
    change = abs(parabola[2]) * t[-1]
    return bool(
        misfits[1] < 0.05 * misfits[0] and change > max(20 * noise, abs(size) / 2)
    )
