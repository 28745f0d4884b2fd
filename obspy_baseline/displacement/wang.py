"""The two-step scheme of Wang, Schurr, Milkereit, Shao and Jin (2011).

The baseline has one acceleration offset from t1 to t2, and another after t2. The
second comes from the post-event displacement. The times are those for which the
corrected displacement looks most like a step.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, block_means, block_times
from ..record import Baseline, Event, Record
from ..units import ACC

_GRID = 40


@dataclass(frozen=True)
class TwoSteps:
    """Offsets in m/s²: ``during`` from t1 to t2, ``after`` from t2 on."""

    t1: float
    t2: float
    during: float
    after: float

    def baseline(self, count: int, dt: float) -> Array:
        """Return the acceleration baseline, sample by sample."""
        return self.as_baseline(dt).motion(ACC, count, dt)

    def as_baseline(self, dt: float) -> Baseline:
        """Return the two steps for a record with this sample interval."""
        first = Baseline.step(self.t1, self.during, dt)
        return first + Baseline.step(self.t2, self.after - self.during, dt)


def fit_wang(record: Record, event: Event) -> TwoSteps:
    """Find the two steps in the baseline that make the displacement most like a step.

    Parameters
    ----------
    record : Record
        One levelled component.
    event : Event
        Its earthquake.

    Returns
    -------
    TwoSteps
        The times ``t1`` and ``t2`` in seconds, and the accelerations in m/s².

    See Also
    --------
    estimate_offset

    References
    ----------
    Wang, Schurr, Milkereit, Shao and Jin (2011), An improved automatic scheme for
    empirical baseline correction of digital strong-motion records, Bulletin of the
    Seismological Society of America 101(5), https://doi.org/10.1785/0120110039.
    """
    size = max(
        min(round(0.5 / record.dt), len(record.data) // 100),
        len(record.data) // 2000,
        1,
    )
    motion = block_means(record.displacement, size)
    times = block_times(len(motion), size, record.dt)
    ended = min(event.arias_time(0.9), event.end)
    late = times >= min(ended, times[-8])
    curve = np.polynomial.Polynomial.fit(times[late], motion[late], 2).convert()
    _, slope, half = np.append(curve.coef, [0.0, 0.0])[:3]

    shaking = (times > event.onset) & (times < ended)
    crossings = times[1:][(motion[1:] * motion[:-1] < 0) & shaking[1:]]
    last_zero = crossings.max(initial=event.onset)
    early = np.abs(motion) * (times <= last_zero)
    earliest = max(times[np.argmax(early)], event.onset)
    peak = np.argmax(np.abs(record.acceleration)) * record.dt
    first_t2 = min(max(last_zero, peak, earliest + size * record.dt), ended)

    best = np.inf, TwoSteps(event.onset, ended, 0.0, 0.0)
    for t2 in np.linspace(first_t2, ended, _GRID):
        t1 = np.linspace(min(earliest, t2 - record.dt), t2, _GRID, endpoint=False)
        during = (slope + 2 * half * t2) / (t2 - t1)
        first, second = (np.maximum(times - t, 0) ** 2 / 2 for t in (t1[:, None], t2))
        misfits = _step_misfit(
            motion - during[:, None] * (first - second) - 2 * half * second
        )
        index = np.argmin(misfits)
        if misfits[index] < best[0]:
            steps = TwoSteps(
                float(t1[index]), float(t2), float(during[index]), float(2 * half)
            )
            best = misfits[index], steps
    return best[1]


def _step_misfit(rows: Array) -> Array:
    """Return each row's squared distance from the best step up from zero."""
    tails = np.cumsum(rows[:, ::-1], axis=1)
    explained = tails**2 / np.arange(1, rows.shape[1] + 1)
    return np.sum(rows**2, axis=1) - explained.max(axis=1)
