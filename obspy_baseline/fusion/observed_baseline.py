"""A baseline as GNSS observes it, and the fit of its random walks to that."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..arrays import Array, running_mean
from ..displacement.processes import fast_part
from ..record import Event, Record
from .series import Series
from .smoother import Observations, Smoother

#: The smoother works in centimetres, in which its matrix is well scaled.
_UNIT = 0.01
#: Standard deviation in m of the condition that the ground is still before the event.
_AT_REST = 0.002
#: The share of the waves by which antenna and sensor differ: typically, and at most.
_MISMATCH = (0.05, 0.3)
#: Standard deviations of the priors on the logarithms of the four strengths.
_SPREADS = np.log([20.0, 20.0, 20.0, 4.0])


class ObservedBaseline:
    """The observations of a baseline, and its model.

    They are the GNSS samples, averaged over each second, and the condition that the
    ground is at rest before the event and, beyond the end of the GNSS series, after it.
    """

    def __init__(
        self,
        records: Sequence[Record],
        event: Event,
        raw: Series,
        guess: Series,
        gnss: Series,
        noise: float,
    ) -> None:
        self.grid, self.onset, self.noise = raw.times, event.onset, noise
        nodes = np.arange(int(raw.times[-1]) + 2.0)
        _, self.bins, sizes = np.unique(
            np.rint(gnss.times), return_inverse=True, return_counts=True
        )

        def binned(rows: Array) -> Array:
            return np.array([np.bincount(self.bins, row) / sizes for row in rows])

        times, self.count = binned(gnss.times[None])[0], len(sizes)
        before = nodes[(nodes < event.onset) & (nodes >= raw.times[0])]
        before = (
            before if len(before) > 2 else np.linspace(raw.times[0], event.onset, 3)
        )
        after = nodes[
            (nodes > max(event.end, times[-1] - 30)) & (nodes <= raw.times[-1])
        ]
        after = after if raw.times[-1] - times[-1] > 5 else after[:0]
        every = np.concatenate([times, before, after])
        self.smoother = Smoother(Observations(every, len(nodes)))
        difference = binned(raw.at(gnss.times) - gnss.values)
        difference -= difference[:, :1] - raw.at(times[:1])
        self.values = np.hstack([difference, raw.at(before), raw.at(after)]).T / _UNIT
        # The GNSS series has a level of its own, and so has the ground after the event.
        kinds = np.repeat([0, 1, 2], [len(times), len(before), len(after)])
        self.levels = np.column_stack([kinds == k for k in (0, 2) if k in kinds]) * 1.0

        waves = np.mean(fast_part(guess.at(nodes), 8.0) ** 2, axis=0)
        waves = np.interp(every, nodes, running_mean(waves, 15)) / _UNIT**2
        self.fixed = np.choose(kinds, [noise**2, _AT_REST**2, 0.01**2]) / _UNIT**2
        self.fixed += 10 * waves * (kinds == 2)  # ten seconds of a wave are one sample
        self.waves = waves * (kinds == 0)
        speed = Series(
            guess.times,
            np.gradient(guess.values, guess.times[1] - guess.times[0], axis=1),
        )
        self.motion, self.speed = (
            binned(s.at(gnss.times)) / _UNIT for s in (guess, speed)
        )

        power = event.power_at(nodes[:-1] + 0.5, 2.0)
        quiet = np.median(event.power[: max(np.sum(event.times < event.onset), 1)])
        power = (power - 2 * quiet).clip(0) * (nodes[1:] > event.onset) + 1e-300
        peak = max(np.abs(record.acceleration).max() for record in records)
        self.white = max(quiet * records[0].dt / 3, 1e-14) / _UNIT**2
        self.shapes = np.array(
            [
                power**0.75 / np.sum(power**0.75) * (2e-4 * peak / _UNIT) ** 2,
                power
                / power.sum()
                * (3e-6 * peak * (event.end - event.onset) / _UNIT) ** 2,
            ]
        )
        self.strengths = np.zeros(4)

    def _factorise(self, strengths: Array) -> float:
        """The strengths are of the two walks, of steady drift, and of the mismatch."""
        shaken, kicked, drift, mismatch = np.exp(2 * _SPREADS * strengths)
        mismatch = 1 / (_MISMATCH[0] ** -2 / mismatch + _MISMATCH[1] ** -2)
        walks = self.shapes * [[shaken], [kicked]]
        walks += [[drift * self.white / walks.shape[1]], [self.white]]
        return self.smoother.factorise(walks, self.fixed + mismatch * self.waves)

    def _smooth(self, values: Array) -> tuple[Array, Array, Array]:
        """Smooth columns while fitting the levels; also return how those enter."""
        count = values.shape[1]
        states, weighted = self.smoother.smooth(np.hstack([values, self.levels]))
        normal = self.levels.T @ weighted[:, count:] + 1e-8 * np.eye(
            self.levels.shape[1]
        )
        fitted = np.linalg.solve(normal, self.levels.T @ weighted[:, :count])
        self._level_errors = (
            states[:, count:] @ np.linalg.inv(np.linalg.cholesky(normal)).T
        )
        return (
            states[:, :count] - states[:, count:] @ fitted,
            weighted[:, :count] - weighted[:, count:] @ fitted,
            normal,
        )

    def _cost(self, strengths: Array) -> float:
        determinant = self._factorise(strengths)
        _, weighted, normal = self._smooth(self.values)
        determinant += np.log(np.linalg.det(normal))
        misfit = np.sum(self.values * weighted)
        return float(
            self.values.shape[1] * determinant + misfit + strengths @ strengths
        )

    def fit(self) -> None:
        """Search for the most probable strengths, one at a time, in two strides."""
        best = self._cost(self.strengths)
        for stride in (0.8, 0.3):
            for axis in np.eye(4):
                for move in (stride * axis, -stride * axis):
                    start = self.strengths
                    while np.abs(trial := self.strengths + move).max() < 4:
                        if (cost := self._cost(trial)) > best - 0.01:
                            break
                        best, self.strengths = cost, trial
                    if self.strengths is not start:
                        break
        self._factorise(self.strengths)

    def sound_samples(self) -> Array | None:
        """Return which GNSS samples the others predict well, or ``None`` if all."""
        weighted = self._smooth(self.values)[1][: self.count]
        scale = np.sqrt(np.mean(self.smoother.errors(24)[1][: self.count] ** 2, axis=1))
        surprise = np.abs(weighted).max(axis=1) / scale
        bad = (surprise > 6) & (surprise == scipy.ndimage.maximum_filter1d(surprise, 3))
        # In the shaking, a departure as large as the waves may be real.
        bad &= surprise / scale > 4 * np.sqrt(self.waves[: self.count])
        return ~bad[self.bins] if bad.any() and self.count > 8 else None

    def discrepancies(self) -> tuple[Array, Array]:
        """Return the remaining clock error and turn, and their errors."""
        columns = [self.speed]
        if len(self.motion) == 2:
            columns.append(np.array([self.motion[1], -self.motion[0]]))
        design = np.zeros((len(self.values), len(columns), len(self.motion)))
        design[: self.count] = np.transpose(columns, (2, 0, 1))
        design[:, 0] *= -1
        weighted = self._smooth(design.reshape(len(design), -1))[1].reshape(
            design.shape
        )
        normal = np.einsum("nac,nbc->ab", design, weighted) + 1e-6 * np.eye(
            len(columns)
        )
        solution = np.linalg.solve(
            normal, np.einsum("nac,nc->a", weighted, self.values)
        )
        # The noise of GNSS is correlated in time, which doubles the errors or so.
        errors = 2 * np.sqrt(np.abs(np.diag(np.linalg.inv(normal))))
        return np.append(solution, 0.0)[:2], np.append(errors, np.inf)[:2]

    def solve(self, strengths: Array) -> tuple[Array, Array]:
        """Return the baselines on the fine grid, and the standard deviation there."""
        self._factorise(strengths)
        states = self._smooth(self.values)[0]
        variance = np.mean(self.smoother.errors(48)[0] ** 2, axis=1)
        variance += np.sum(self._level_errors**2, axis=1)
        nodes = np.arange(len(states))
        curve = scipy.interpolate.CubicSpline(nodes, states, bc_type="natural")
        # GNSS wanders, so averaging does not take its error far below its noise.
        wander = self.noise * np.clip((self.grid - self.onset) / 30, 0, 1)
        band = np.hypot(_UNIT * np.sqrt(np.interp(self.grid, nodes, variance)), wander)
        return _UNIT * curve(self.grid).T, band
