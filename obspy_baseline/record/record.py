"""One component of ground motion, with the baseline errors still in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, block_means, block_times, blocks, convert, fit_line, taper
from ..errors import BaselineError, positive
from ..spelling import argument
from ..units import ACC, DISP, VEL
from .baseline import Baseline
from .event import Event, find_event

#: Seconds of pre-event record needed to know the sensor's zero. One second of quiet
#: leaves this much, after the margin before the first arrival.
LEAST_PRE_EVENT = 0.5
LEAST_SAMPLES = 64


@dataclass(frozen=True)
class Record:
    """Apparent ground motion in SI units, flat down to zero frequency."""

    data: Array
    dt: float
    #: What ``data`` are: 0 displacement, 1 velocity, 2 acceleration.
    order: int
    event: Event
    #: Natural frequency in Hz of the seismometer, if the data were broadened.
    corner: float | None = None
    #: Quality flags that make every estimate from this record unreliable.
    doubts: tuple[str, ...] = ()
    #: The constant of integration in m/s, if ``data`` are acceleration.
    initial_velocity: float = 0.0
    #: Whether a straight line was taken out of the samples, as by ``detrend()``.
    detrended: bool = False

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return (len(self.data) - 1) * self.dt

    @cached_property
    def times(self) -> Array:
        """Seconds from the first sample."""
        return np.arange(len(self.data), dtype=np.float64) * self.dt

    @cached_property
    def acceleration(self) -> Array:
        """The record in m/s²."""
        return convert(self.data, self.dt, self.order, ACC)

    @cached_property
    def velocity(self) -> Array:
        """The record in m/s."""
        velocity = convert(self.data, self.dt, self.order, VEL)
        return velocity + self.initial_velocity if self.initial_velocity else velocity

    @property
    def start_velocity(self) -> float:
        """The velocity at the first sample, in m/s."""
        first = convert(self.data[:2], self.dt, self.order, VEL)[0]
        return float(first + self.initial_velocity)

    @cached_property
    def displacement(self) -> Array:
        """The record in m."""
        return (
            self.data
            if self.order == DISP
            else convert(self.velocity, self.dt, VEL, DISP)
        )

    def coarse_displacement(self, size: int) -> tuple[Array, Array]:
        """Return the times and mean displacements of blocks of ``size`` samples."""
        if self.order == DISP:
            means = block_means(self.data, size)
        else:  # from the velocity, which spares integrating every sample again
            weights = np.array([np.ones(size), 1 - (np.arange(size) + 0.5) / size])
            sums, within = weights @ blocks(self.velocity, size).T
            means = (np.cumsum(sums) - sums + within - self.velocity[0] / 2) * self.dt
        return block_times(len(means), size, self.dt), means

    def motion(self, order: int) -> Array:
        """Return the record as displacement (0), velocity (1) or acceleration (2)."""
        return getattr(self, ("displacement", "velocity", "acceleration")[order])

    def minus(self, acceleration: Array | float, velocity: float = 0.0) -> "Record":
        """Subtract an acceleration baseline and an initial velocity."""
        baseline = np.broadcast_to(acceleration, self.data.shape)
        if self.order == ACC:
            start = self.initial_velocity - velocity
            return replace(self, data=self.data - baseline, initial_velocity=start)
        baseline = convert(baseline, self.dt, ACC, VEL) + velocity
        return replace(
            self, data=self.data - convert(baseline, self.dt, VEL, self.order)
        )

    def without(self, baseline: Baseline) -> "Record":
        """Subtract a baseline."""
        if not (
            baseline.accelerations.any() or baseline.velocity or baseline.displacement
        ):
            return self
        data = self.data - baseline.motion(self.order, len(self.data), self.dt)
        start = self.initial_velocity - baseline.velocity * (self.order == ACC)
        return replace(self, data=data, initial_velocity=start)

    def with_doubts(self, *doubts: str) -> "Record":
        """Return the record with further quality flags."""
        return replace(self, doubts=(*self.doubts, *doubts)) if doubts else self

    def with_onset(self, onset: float) -> "Record":
        """Return the record with the end of its pre-event part set by the caller."""
        end = max(self.event.end, onset) if self.event.found else onset
        return replace(
            self, event=replace(self.event, found=True, onset=onset, end=end)
        )

    @property
    def has_pre_event(self) -> bool:
        """Whether enough samples precede the event to show the sensor's zero."""
        return self.event.onset >= max(LEAST_PRE_EVENT, 8 * self.dt)

    def pre_event(self) -> slice:
        """Return the samples before the event, or refuse if they are too few."""
        if not self.has_pre_event:
            raise BaselineError(
                "the record starts during the shaking or another disturbance, or too "
                "shortly before it, so no pre-event part shows the "
                "sensor's output at rest. Use a record that starts earlier, or set "
                f"{argument('pre_event')} if the first arrival was misjudged.",
                code="late_trigger",
            )
        return slice(int(self.event.onset / self.dt))

    def zero(self) -> Baseline:
        """Return the baseline without which the ground rests before the event."""
        before = self.pre_event()
        if self.order == ACC:
            weights = taper(before.stop, 0.1)
            level = float(np.average(self.data[before], weights=weights))
            return Baseline.constant(level)
        line = fit_line(self.times[before], self.velocity[before], taper(before.stop))
        zero = Baseline.constant(*line)
        if self.order == VEL:
            return zero
        rest = self.data[before] - zero.motion(DISP, before.stop, self.dt)
        return replace(zero, displacement=float(rest.mean()))

    def levelled(self) -> "Record":
        """Return the record with the ground at rest before the event."""
        return self.without(self.zero())

    def with_some_pre_event(self) -> "Record":
        """Return the record, with all of it as the pre-event part if it lacks one.

        The zero that follows is then a rough one, fit for a high-pass or a figure.
        """
        return self if self.has_pre_event else self.with_onset(self.duration)


def make_record(
    data: Array, dt: float, order: int = ACC, corner: float | None = None
) -> Record:
    """Wrap an array of ground motion, and find its earthquake.

    Parameters
    ----------
    data : array
        One row of samples in SI units, flat down to zero frequency.
    dt : float
        The sample interval in seconds.
    order : {2, 1, 0}, optional
        2 for acceleration, 1 for velocity and 0 for displacement.
    corner : float, optional
        The seismometer's natural frequency in Hz, if the samples were broadened.

    Returns
    -------
    Record
        The samples with their `Event`.

    Raises
    ------
    BaselineError
        If there are fewer than 64 samples, or any is masked or not finite.

    See Also
    --------
    find_event
    """
    samples = np.asarray(data, dtype=np.float64)
    if np.ma.is_masked(data) or samples.ndim != 1 or not np.isfinite(samples).all():
        raise BaselineError("a record must be one row of finite numbers, without gaps.")
    if len(samples) < LEAST_SAMPLES:
        raise BaselineError(
            f"{len(samples)} samples are too few. Use the whole event, with quiet "
            "before and after it.",
            code="too_short",
        )
    event = find_event([convert(samples, positive("dt", dt), order, ACC)], dt)
    return Record(samples, dt, order, event, corner)
