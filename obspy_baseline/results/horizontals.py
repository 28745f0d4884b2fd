"""A sensor's two horizontals, on the same samples and at a right angle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from obspy import UTCDateTime

from ..arrays import Array
from ..errors import warn
from ..instrument.catalog import Catalog
from ..intake.grouping import by_overlap
from ..intake.orientation import orientation_of
from ..measures.motion import Motion, across
from ..provenance.state import highest_corner
from .measured_trace import MeasuredTrace

#: Horizontals less than this many degrees from parallel do not span the plane well.
_LEAST_ANGLE = 30.0
#: The time that two horizontals share must hold this much of each one's intensity.
_SHARED_INTENSITY = 0.95


@dataclass(frozen=True)
class Horizontals:
    """Two horizontals, and the samples that they share."""

    members: list[MeasuredTrace]
    firsts: list[int]
    count: int
    #: Degrees from the first to the second.
    angle: float

    @property
    def highpass(self) -> float | None:
        """The higher of their corners in Hz, if either was high-passed."""
        return highest_corner(member.state.highpass for member in self.members)

    def motions(self) -> list[Motion]:
        """Return the first one's motion, and that at a right angle to it."""
        one, two = (
            member.ground.motion.cut(first, self.count)
            for member, first in zip(self.members, self.firsts, strict=True)
        )
        return [one, one.across(two, self.angle)]

    def series(self, order: int) -> Array | None:
        """Return the same as two rows of one quantity, if that is known."""
        rows = []
        for member, first in zip(self.members, self.firsts, strict=True):
            if (series := member.series(order)) is None:
                return None
            rows.append(series[first : first + self.count])
        return np.array([rows[0], across(rows[0], rows[1], self.angle)])


def sensors_of(members: Sequence[MeasuredTrace]) -> Iterator[list[MeasuredTrace]]:
    """Yield the traces of each sensor and earthquake."""
    for group in by_overlap([member.state.trace for member in members]):
        yield [members[index] for index in group]


def horizontals_of(sensor: Sequence[MeasuredTrace]) -> Horizontals | None:
    """Return a sensor's pair of horizontals, or warn if it has one that is unfit.

    Those of unknown azimuth are taken to be at a right angle.
    """
    flat = [
        (member, direction.azimuth)
        for member in sensor
        for state in [member.state]
        if (
            direction := state.orientation or orientation_of(state.trace, Catalog())
        ).horizontal
    ]
    if len(flat) != 2:
        return None
    pair, (azimuth, other) = [m for m, _ in flat], (a for _, a in flat)
    angle = 90.0 if azimuth is None or other is None else other - azimuth
    if not _LEAST_ANGLE <= angle % 180 <= 180 - _LEAST_ANGLE:
        warn(f"no RotD, as the azimuths {azimuth:g} and {other:g} are nearly parallel.")
        return None
    motions = [member.ground.motion for member in pair]
    dt, sizes = motions[0].dt, [len(motion.acceleration) for motion in motions]
    if abs(motions[1].dt - dt) * sizes[0] > dt:
        warn("no RotD, as the horizontals differ in their sampling rates.")
        return None
    starts = [_start(member) for member in pair]
    firsts = [round((max(starts) - start) / dt) for start in starts]
    count = min(size - first for size, first in zip(sizes, firsts, strict=True))
    for motion, first in zip(motions, firsts, strict=True):
        power = motion.acceleration**2
        shared = power[first : first + max(count, 0)]
        if count < 3 or shared.sum() < _SHARED_INTENSITY * power.sum():
            warn("no RotD, as one of the horizontals misses part of the shaking.")
            return None
    return Horizontals(pair, firsts, count, angle)


def _start(member: MeasuredTrace) -> UTCDateTime:
    stats = member.state.trace.stats
    return stats.starttime + member.ground.first * stats.delta
