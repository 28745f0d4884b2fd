"""Notice records that were already filtered or baseline-corrected."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, block_means, taper
from ..flags import Flag
from ..record.event import Event
from ..record.record import Record
from ..units import ACC, DISP, VEL

#: A record that ends this close to zero, as a fraction of its own last swings, in
#: both velocity and displacement, was forced to.
_AT_ZERO = 0.03
#: Metres of offset that a removed linear trend may cost before it matters.
_HARMLESS = 0.05
#: The longest periods of a filtered pre-event part hold less than this fraction of the
#: power that the sensor's own noise would give them.
_MISSING_NOISE = 1e-3
#: For each number of degrees of freedom, the chi-square below which noise alone falls
#: once in 5,000 records.
_TOO_STILL = {3: 0.008, 5: 0.11}
#: A displacement whose correlation with drift is below this has had drift fitted out.
_NO_DRIFT = 0.05
#: Block means to which the displacement is reduced.
_POINTS = 256


class _Sign(NamedTuple):
    """Evidence of processing, and whether one component's is enough."""

    words: str
    stands_alone: bool = True


def signs_of_processing(records: Sequence[Record]) -> list[Flag | None]:
    """Return a flag for each of a sensor's components that lost its longest periods."""
    usable = [r.corner is None and r.order == ACC and r.event.found for r in records]
    at_zero = [use and _ends_at_zero(r) for use, r in zip(usable, records, strict=True)]
    detrended = any(
        zero and _is_detrended(r) for zero, r in zip(at_zero, records, strict=True)
    )
    signs: list[_Sign | None] = []
    for record, use, zero in zip(records, usable, at_zero, strict=True):
        sign = _against_noise(record) if use else None
        if zero and not (detrended and _trend_cost(record) < _HARMLESS):
            sign = _Sign(
                "it seems to be baseline-corrected: it integrates twice to zero"
            )
        signs.append(sign)
    # A sensor's own zero can cancel an offset by chance, but not on two components.
    found = [sign for sign in signs if sign]
    if sum(usable) > 2 and len(found) == 1 and not found[0].stands_alone:
        return [None] * len(records)
    return [Flag("processed", sign.words) if sign else None for sign in signs]


def _ends_at_zero(record: Record) -> bool:
    """A raw record, integrated twice as it is, drifts away."""
    last = slice(-max(len(record.data) // 10, 8), None)
    return all(
        abs(motion[-1]) < _AT_ZERO * np.sqrt(np.mean(motion[last] ** 2))
        for motion in map(record.motion, (VEL, DISP))
    )


def _is_detrended(record: Record) -> bool:
    """Tell whether nothing but a least-squares line was removed.

    That leaves a record that ends at zero too, but exactly so, and with a displacement
    that is mostly one long arch of drift.
    """
    data, times, motion = record.data, record.times, np.abs(record.displacement)
    exact = abs(data @ times) < 1e-6 * (np.abs(data) @ times)
    return bool(exact and motion.mean() > motion.max() / 3)


def _trend_cost(record: Record) -> float:
    """Return the metres of offset that a linear detrend has cost."""
    event, count = record.event, max(int(record.event.onset / record.dt), 2)
    early, strong = np.abs(record.displacement[:count]).max(), event.arias_time(0.75)
    # A step at mid-shaking gives the line about this slope.
    slope = 12 * early / (count * record.dt) ** 2 * strong / record.duration**2
    return float(slope * (strong - event.onset) ** 3 / 6)


def _against_noise(record: Record) -> _Sign | None:
    """Compare the longest periods with what the sensor's own noise must leave.

    An accelerometer's noise is white, or rises toward zero frequency.
    """
    event = record.event
    quiet = int(event.onset / record.dt)
    if quiet < 64:
        return None
    before = record.acceleration[:quiet][-4096:]
    window = taper(len(before))
    tapered = (before - np.average(before, weights=window)) * window
    spectrum = scipy.fft.rfft(tapered, scipy.fft.next_fast_len(len(before), real=True))
    density = np.abs(spectrum) ** 2 * record.dt / (window @ window)
    size = max(len(density) // 12, 4)
    floor = block_means(density[3 : 3 + 6 * size], size).min()
    if event.onset > 8:
        floor = min(floor, density[3:11].mean())

    times, motion = record.coarse_displacement(max(len(record.data) // _POINTS, 1))
    if (event.onset > 8 and density[:3].mean() < _MISSING_NOISE * floor) or (
        _is_too_still(times, motion, event, floor)
    ):
        return _Sign("it seems to be high-passed already: it lacks long-period noise")
    noise_drift = np.sqrt(floor * event.onset**3 / 3)
    if not _is_fitted(times, motion, event.onset, noise_drift):
        return None
    if _bends(times, motion, event.onset, noise_drift):
        return _Sign(
            "it seems to be filtered or baseline-corrected already: the ground moves "
            "before the earthquake, yet the record has no drift"
        )
    words = "it seems to be baseline-corrected already: its drift cancels out"
    return _Sign(words, stands_alone=False)


def _is_too_still(times: Array, motion: Array, event: Event, density: float) -> bool:
    """Tell whether the quiet parts wander less than twice-integrated noise must."""
    first = max(int(np.searchsorted(times, event.end)), len(times) // 4)
    quiet = int(np.searchsorted(times, event.onset))
    if len(times) - first < 16:
        return False
    # Rounded, so that a sensor's components share the work.
    first, quiet = first + first % 2, quiet - quiet % 2
    variance = density * (times[1] - times[0]) ** 3
    return any(
        np.sum((rows @ motion) ** 2) < _TOO_STILL[len(rows)] * variance
        for rows in _whitened_moments(len(times), quiet, first)
    )


@lru_cache(maxsize=4)
def _whitened_moments(count: int, quiet: int, first: int) -> list[Array]:
    """Return sets of weights on a displacement that turn its noise into unit normals.

    They measure the slow shape of the part before ``quiet`` and from ``first`` on.
    """

    def moments(start: int, stop: int, terms: int) -> Array:
        rows, position = np.zeros((terms, count)), np.linspace(-1, 1, stop - start)
        rows[:, start:stop] = np.vander(position, terms).T * taper(stop - start) ** 2
        return rows

    def blind(rows: Array, terms: int) -> Array:
        basis = np.linalg.svd(rows @ np.vander(np.arange(count) / count, terms))[0]
        return basis[:, terms:].T @ rows

    def whitened(rows: Array) -> Array:
        kernels = np.cumsum(np.cumsum(rows[:, ::-1], axis=1), axis=1)
        return np.linalg.solve(np.transpose(np.linalg.qr(kernels.T, mode="r")), rows)

    # After a causal filter the integrals start from rest. After a zero-phase one they
    # start anywhere, and a later removal of the mean shifts the zero as well.
    coda = moments(first, count, 5)
    trials = [coda[2:], blind(coda, 2)]
    if quiet >= 8:
        trials.append(blind(np.vstack([coda[1:], moments(0, quiet, 4)]), 3))
    return [whitened(rows) for rows in trials]


def _is_fitted(times: Array, motion: Array, onset: float, noise_drift: float) -> bool:
    """Zero-phase filters and polynomial baselines both bend the pre-event part.

    ``noise_drift`` is how far, in m, white noise alone drifts by the onset.
    """
    x, before = times / times[-1], times < onset
    if before.sum() < 4:
        return False
    drift = np.array([x**2, x**3])
    line = np.column_stack([np.ones(len(x)), x - x.mean()])
    line /= np.linalg.norm(line, axis=0)
    # Without the pads that a filter needs, the initial velocity is not zero.
    for series, shapes, early in (
        (motion, drift, motion[before]),
        (
            motion - line @ (motion @ line),
            drift - drift @ line @ line.T,
            np.diff(motion[before], 2).cumsum().cumsum(),
        ),
    ):
        noise = max(noise_drift, 1e-4 * np.abs(series).max())
        norms = np.linalg.norm(shapes, axis=1) * np.linalg.norm(series)
        if np.abs(early).max() > 10 * noise and np.all(
            np.abs(shapes @ series) < _NO_DRIFT * norms
        ):
            return True
    return False


def _bends(times: Array, motion: Array, onset: float, noise_drift: float) -> bool:
    """Tell whether the pre-event part is more than the parabola of a sensor's zero."""
    x, early = times[times < onset] / onset, motion[times < onset]
    rest = early - np.polyval(np.polyfit(x, early, 2), x)
    # The limit is the drift of white noise, most of which a parabola would absorb.
    return bool(np.abs(rest).max() > noise_drift)
