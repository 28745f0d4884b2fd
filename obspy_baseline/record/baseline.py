"""What an estimator takes out of a record. Every method's result is one of these."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, integrate, spline
from ..units import ACC, VEL

#: Beyond a curve's ends, its mean acceleration over this many seconds goes on.
_END_SECONDS = 20.0


@dataclass(frozen=True, eq=False)
class Baseline:
    """An acceleration that is linear between knots, and constant beyond them.

    Times are in seconds from the record's first sample. Baselines can be added,
    subtracted and scaled.
    """

    times: Array = field(default_factory=lambda: np.zeros(1))
    accelerations: Array = field(default_factory=lambda: np.zeros(1))
    #: The constants of integration at the first sample, in m/s and in m.
    velocity: float = 0.0
    displacement: float = 0.0

    @classmethod
    def constant(cls, acceleration: float, velocity: float = 0.0) -> "Baseline":
        """Return a sensor's zero."""
        return cls(np.zeros(1), np.array([acceleration]), velocity)

    @classmethod
    def step(cls, time: float, size: float, dt: float) -> "Baseline":
        """Return a lasting step, which integrates to a ramp from ``time`` on."""
        return cls(np.array([time - dt / 2, time + dt / 2]), np.array([0.0, size]))

    @classmethod
    def sampled(cls, accelerations: Array, dt: float) -> "Baseline":
        """Return a history that is given at every sample, by its bends alone."""
        rounding = 1e-12 * np.abs(accelerations).max()
        bends = np.abs(np.diff(accelerations, 2)) > rounding
        knots = np.flatnonzero(np.concatenate([[True], bends, [True]]))
        return cls(knots * dt, accelerations[knots])

    @classmethod
    def through(
        cls, times: Array, displacements: Array, dt: float | None = None
    ) -> "Baseline":
        """Return the baseline whose displacement is a spline through these points.

        Given the sample interval ``dt``, the knots move to the nearest samples. Each
        knot between samples would leave a small error in velocity, and those add up.
        """
        curve = spline(times, displacements)
        if dt is not None and np.abs(times / dt - np.rint(times / dt)).max() > 1e-6:
            times = np.unique(np.floor(times / dt + 0.501)) * dt
            displacements = curve(times)
            curve = spline(times, displacements)
        reach = min(_END_SECONDS, (times[-1] - times[0]) / 4)
        ends = [times[0], times[0] + reach, times[-1] - reach, times[-1]]
        speeds = curve(ends, der=1)
        before, after = (speeds[1::2] - speeds[::2]) / reach
        inner = curve(times, der=2)
        # One further knot at each end leads over to the acceleration that goes on.
        knots = np.concatenate(
            [[2 * times[0] - times[1]], times, [2 * times[-1] - times[-2]]]
        )
        from_first_point = cls(
            knots - times[0],
            np.concatenate([[before], inner, [after]]),
            float(speeds[0]),
            float(displacements[0]),
        )
        return from_first_point.shifted(times[0])

    def motion(self, order: int, count: int, dt: float) -> Array:
        """Return samples of its displacement (0), velocity (1) or acceleration (2)."""
        if len(self.times) == 1:
            samples = np.full(count, self.accelerations[0], dtype=np.float64)
        else:
            places = np.arange(count, dtype=np.float64)
            samples = np.interp(places, self.times / dt, self.accelerations)
        if order < ACC:
            samples = integrate(samples, dt)
            samples += self.velocity
        if order < VEL:
            samples = integrate(samples, dt)
            samples += self.displacement
        return samples

    def shifted(self, seconds: float) -> "Baseline":
        """Return the same motion for a record that starts this much earlier."""
        times = self.times + seconds
        first, last = sorted([seconds, 0.0])
        knots = np.concatenate(
            [[first], times[(times > first) & (times < last)], [last]]
        )
        knots = knots[::-1] if seconds > 0 else knots
        values, steps = np.interp(knots, times, self.accelerations), np.diff(knots)
        gains = steps * (values[:-1] + values[1:]) / 2
        speeds = self.velocity + np.append(0.0, np.cumsum(gains))
        moved = speeds[:-1] @ steps + steps**2 @ (2 * values[:-1] + values[1:]) / 6
        return Baseline(
            times, self.accelerations, float(speeds[-1]), self.displacement + moved
        )

    def __add__(self, other: "Baseline") -> "Baseline":
        times = np.union1d(self.times, other.times)
        return Baseline(
            times,
            np.interp(times, self.times, self.accelerations)
            + np.interp(times, other.times, other.accelerations),
            self.velocity + other.velocity,
            self.displacement + other.displacement,
        )

    def __mul__(self, factor: float) -> "Baseline":
        return Baseline(
            self.times,
            factor * self.accelerations,
            factor * self.velocity,
            factor * self.displacement,
        )

    def __sub__(self, other: "Baseline") -> "Baseline":
        return self + other * -1.0
