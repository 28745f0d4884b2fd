"""A baseline as GNSS observes it, and the fit of its random walks to that.

The baseline's acceleration and velocity are random walks, whose steps have a variance
that follows the power of the shaking. The observations are the twice-integrated record
less the GNSS samples, averaged over each second, and the condition that the ground is
at rest before the event and wherever GNSS cannot be trusted after it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array
from ..record.event import noise_power
from .accelerogram import Accelerogram
from .series import Series
from .smoother import Smoother

#: The smoother works in centimetres, in which its matrix is well scaled.
_UNIT = 0.01
#: Standard deviations in m of the conditions of rest, before and after the event.
_REST_BEFORE, _REST_AFTER = 0.002, 0.01
#: Seconds for which the rest after the event overlaps the GNSS samples that fix it.
_OVERLAP = 30.0
#: Seconds at the end of a record that need neither GNSS nor that rest.
_SHORT_END = 5.0
#: Seconds of a wave that count as one sample of the rest after the event.
_WAVE_SECONDS = 10.0
#: The share of the waves by which antenna and sensor differ: typically, and at most.
_TYPICAL_MISMATCH, MOST_MISMATCH = 0.05, 0.3
#: The typical total change of the baseline's acceleration, over the peak acceleration;
#: and that of its velocity, over the peak acceleration times the shaking's duration.
_TYPICAL_STEP, _TYPICAL_KICK = 2e-4, 3e-6
#: Standard deviations of the priors on the logarithms of the four strengths: of the two
#: walks in the shaking, of steady drift, and of the mismatch.
_SPREADS = np.log([20.0, 20.0, 20.0, 4.0])
#: A solution that has jumped may converge again. The time constants in s of that
#: return, and the standard deviation of each term as a share of the jump.
_RETURN_SECONDS, _RETURN_SHARE = (10.0, 30.0, 100.0, 300.0), 0.3
#: Standard deviations from the others' prediction at which a sample is dropped. It must
#: also depart by the second number times the rms of the waves around it.
_OUTLIER, _OUTLIER_WAVES = 6.0, 4.0
#: Simulations that give the scale of the residuals. Twice as many give the error band.
_DRAWS = 24
#: Seconds after the onset in which the slow wander of GNSS reaches its full noise.
_WANDER_SECONDS = 30.0


class _Smoothed(NamedTuple):
    """Columns of observations after smoothing, with their unknown levels fitted."""

    displacements: Array
    #: The residuals over their variances.
    weighted: Array
    levels: Array


class Estimate(NamedTuple):
    """A value and its standard deviation."""

    value: float
    error: float


class ObservedBaseline:
    """The model of a baseline, with its strengths fitted to one GNSS series."""

    def __init__(
        self,
        record: Accelerogram,
        gnss: Series,
        noise: float,
        trusted: float | None = None,
        strengths: Array | None = None,
    ) -> None:
        """Fit the model, unless the ``strengths`` of an earlier fit are given.

        ``trusted`` is the time until which GNSS alone is relied on after the event; by
        default its last sample. Costs compare only if this is the same.
        """
        self.trusted = gnss.times[-1] if trusted is None else trusted
        self.record, self.gnss, self.noise = record, gnss, noise
        _, self.bins, self._sizes = np.unique(
            np.rint(gnss.times), return_inverse=True, return_counts=True
        )
        self.times, self.count = self._binned(gnss.times[None])[0], len(self._sizes)
        before, after = self._times_at_rest()
        every = np.concatenate([self.times, before, after])
        self._smoother = Smoother(every, len(record.nodes))
        raw = record.raw
        difference = self._binned(raw.at(gnss.times) - gnss.values)
        difference -= difference[:, :1] - raw.at(self.times[:1])
        self._values = np.hstack([difference, raw.at(before), raw.at(after)]).T / _UNIT

        is_gnss, is_before, is_after = np.repeat(
            np.eye(3, dtype=bool), [self.count, len(before), len(after)], axis=1
        )
        self._levels, self._precisions = self._level_columns(is_after)
        waves = np.interp(every, record.nodes, record.waves)
        self._variances = (
            is_gnss * noise**2
            + is_before * _REST_BEFORE**2
            + is_after * (_REST_AFTER**2 + _WAVE_SECONDS * waves)
        ) / _UNIT**2
        self._waves = is_gnss * waves / _UNIT**2
        self._walks = _typical_walks(record) / _UNIT**2
        self.strengths = self._fitted() if strengths is None else strengths
        #: Twice the negative logarithm of the posterior density, but for a constant.
        self.cost = self._cost(self.strengths)

    def _binned(self, rows: Array) -> Array:
        return np.array([np.bincount(self.bins, row) / self._sizes for row in rows])

    def _padded(self, rows: Array) -> Array:
        """Turn rows at the GNSS samples into columns over all the observations."""
        columns = np.zeros((len(self._values), len(rows)))
        columns[: self.count] = self._binned(rows).T
        return columns

    def _times_at_rest(self) -> tuple[Array, Array]:
        event, (first, last) = self.record.event, self.record.raw.times[[0, -1]]
        nodes = self.record.nodes[1:-1]
        before = nodes[nodes < event.onset]
        if len(before) < 3:
            before = np.linspace(first, event.onset, 3)
        if last - self.trusted <= _SHORT_END:
            return before, nodes[:0]
        return before, nodes[nodes > max(event.end, self.trusted - _OVERLAP)]

    def _level_columns(self, is_after: Array) -> tuple[Array, Array]:
        """Return the shapes whose sizes are unknown, and their priors' precisions.

        They are the series' jumps, its own level, the return after each jump, and the
        level of the ground after the event.
        """
        times, jumps = self.gnss.times, self.gnss.jumps
        free = [*(times > jump.time for jump in jumps), np.ones(len(times))]
        returns = [
            _RETURN_SHARE
            * np.linalg.norm(jump.size)
            / _UNIT
            * np.expm1((jump.time - times).clip(max=0) / seconds)
            for jump in jumps
            for seconds in _RETURN_SECONDS
        ]
        columns = self._padded(np.array(free + returns))
        precisions = [1e-8] * len(free) + [1.0] * len(returns)
        if is_after.any():
            columns = np.column_stack([columns, is_after])
            precisions.append(1e-8)
        return columns, np.array(precisions)

    def _cost(self, strengths: Array) -> float:
        """Set the smoother to these strengths, and return their cost."""
        shaken, kicked, drift, mismatch = np.exp(2 * _SPREADS * strengths)
        #: The share of the waves by which antenna and sensor differ.
        self.mismatch = (_TYPICAL_MISMATCH**-2 / mismatch + MOST_MISMATCH**-2) ** -0.5
        in_shaking = self._walks[:2] * [[shaken], [kicked]]
        walks = in_shaking + self._walks[2:] * [[drift], [1]]
        determinant = self._smoother.factorise(
            walks, self._variances + self.mismatch**2 * self._waves
        )
        components = self._values.shape[1]
        both = self._smoother.smooth(np.hstack([self._values, self._levels]))
        self._smoothed_levels = [columns[:, components:] for columns in both]
        normal = self._levels.T @ self._smoothed_levels[1] + np.diag(self._precisions)
        self._level_covariance = np.linalg.inv(normal)
        self._solution = self._levelled(*(columns[:, :components] for columns in both))
        determinant += np.linalg.slogdet(normal)[1]
        misfit = np.sum(self._values * self._solution.weighted)
        return float(components * determinant + misfit + strengths @ strengths)

    def _smooth(self, columns: Array) -> _Smoothed:
        return self._levelled(*self._smoother.smooth(columns))

    def _levelled(self, displacements: Array, weighted: Array) -> _Smoothed:
        """Take out of smoothed columns what the unknown levels can explain."""
        levels = self._level_covariance @ (self._levels.T @ weighted)
        return _Smoothed(
            displacements - self._smoothed_levels[0] @ levels,
            weighted - self._smoothed_levels[1] @ levels,
            levels,
        )

    def _fitted(self) -> Array:
        """Search for the most probable strengths, one at a time, in two strides."""
        strengths = np.zeros(4)
        best = self._cost(strengths)
        for stride in (0.8, 0.3):
            for axis in np.eye(4):
                for move in (stride * axis, -stride * axis):
                    start = strengths
                    while np.abs(trial := strengths + move).max() < 4:
                        if (cost := self._cost(trial)) > best - 0.01:
                            break
                        best, strengths = cost, trial
                    if strengths is not start:
                        break
        return strengths

    @cached_property
    def _draws(self) -> tuple[Array, Array]:
        return self._smoother.errors(_DRAWS)

    def outliers(self) -> Array:
        """Mark the GNSS samples that the others predict badly."""
        weighted = self._solution.weighted[: self.count]
        scale = np.sqrt(np.mean(self._draws[1][: self.count] ** 2, axis=1))
        surprise = np.abs(weighted).max(axis=1) / scale
        bad = surprise == scipy.ndimage.maximum_filter1d(surprise, 3)
        bad &= (surprise > _OUTLIER) & (self.count > 8)
        # In the shaking, a departure as large as the waves may be real.
        bad &= surprise / scale > _OUTLIER_WAVES * np.sqrt(self._waves[: self.count])
        return bad[self.bins]

    def rough_steps(self) -> tuple[Array, Array]:
        """Fit a step of the series before each second but the first.

        Return the rows of their sizes in m, and their errors, to about 15%.
        """

        def from_each_on(columns: Array) -> Array:
            return np.cumsum(columns[self.count - 1 : 0 : -1], axis=0)[::-1]

        draws = from_each_on(self._levelled(*self._draws).weighted)
        precisions = np.mean(draws**2, axis=1) + 1e-8
        sizes = -from_each_on(self._solution.weighted).T / precisions
        return _UNIT * sizes, _UNIT / np.sqrt(precisions)

    def steps(self, times: Array) -> tuple[Array, Array]:
        """Fit a step of the series at each of a few times, exactly.

        Return a row of sizes in m for each component, and their standard errors.
        """
        columns = self._padded(self.gnss.times > times[:, None])
        precisions = np.sum(columns * self._smooth(columns).weighted, axis=0)
        precisions = precisions.clip(1e-8)
        sizes = -self._solution.weighted.T @ columns / precisions
        return _UNIT * sizes, _UNIT / np.sqrt(precisions)

    def jump_sizes(self) -> tuple[Array, Array]:
        """Return the sizes in m of the model's own jumps, and their standard errors."""
        count = len(self.gnss.jumps)
        errors = np.sqrt(np.abs(np.diag(self._level_covariance)[:count]))
        return -_UNIT * self._solution.levels[:count].T, _UNIT * errors

    def discrepancies(self) -> tuple[Estimate, Estimate]:
        """Return the remaining clock error in s, and the remaining turn in radians."""
        guess = self.record.guess
        speed = np.gradient(guess.values, self.record.step, axis=1)
        shapes = [-Series(guess.times, speed).at(self.gnss.times)]
        if len(speed) == 2:
            shapes.append(guess.at(self.gnss.times)[::-1] * [[1], [-1]])
        design = np.stack([self._padded(shape / _UNIT) for shape in shapes], axis=1)
        weighted = self._smooth(design.reshape(len(design), -1)).weighted
        weighted = weighted.reshape(design.shape)
        normal = np.einsum("nac,nbc->ab", design, weighted) + 1e-6 * np.eye(len(shapes))
        values = np.linalg.solve(normal, np.einsum("nac,nc->a", weighted, self._values))
        # The noise of GNSS is correlated in time, which about doubles the errors.
        errors = 2 * np.sqrt(np.abs(np.diag(np.linalg.inv(normal))))
        late, *turn = map(Estimate, values.tolist(), errors.tolist())
        return late, turn[0] if turn else Estimate(0.0, np.inf)

    def solve(self) -> tuple[Array, Array]:
        """Return the baselines at the record's times, and their standard deviation."""
        times, nodes = self.record.raw.times, self.record.nodes
        effects = self._smoothed_levels[0]
        variance = np.mean(self._smoother.errors(2 * _DRAWS)[0] ** 2, axis=1)
        variance += np.sum(effects @ self._level_covariance * effects, axis=1).clip(0)
        curve = scipy.interpolate.CubicSpline(
            nodes, self._solution.displacements, bc_type="natural"
        )
        # GNSS wanders, so averaging does not take its error far below its noise.
        since = (times - self.record.event.onset) / _WANDER_SECONDS
        band = _UNIT * np.sqrt(np.interp(times, nodes, variance))
        return _UNIT * curve(times).T, np.hypot(band, self.noise * since.clip(0, 1))


def _typical_walks(record: Accelerogram) -> Array:
    """Return the variances that acceleration and velocity gain in each second.

    The first two rows are for the shaking, and the last two for the sensor's own noise.
    """
    event, nodes = record.event, record.nodes
    quiet = noise_power(event)
    power = event.power_at(nodes[:-1] + 0.5, 2.0)
    power = (power - 2 * quiet).clip(0) * (nodes[1:] > event.onset) + 1e-300
    white = np.full(len(power), max(quiet * record.dt / 3, 1e-14))
    step = _TYPICAL_STEP * record.peak
    kick = _TYPICAL_KICK * record.peak * (event.end - event.onset)
    return np.array(
        [
            power**0.75 / np.sum(power**0.75) * step**2,
            power / power.sum() * kick**2,
            white / len(white),
            white,
        ]
    )
