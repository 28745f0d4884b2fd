"""A sensor's components on one time axis and on orthogonal axes."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..record import Record
from .inspected import InspectedTrace

#: Axes whose matrix has a smaller determinant are too nearly parallel to be used.
LEAST_DETERMINANT = 0.5


@dataclass(frozen=True)
class Frame:
    """How a sensor's channels are made of orthogonal axes."""

    #: One row for each channel, in terms of the axes.
    directions: Array
    #: Whether the first two axes are horizontal, and whether they are east and north.
    paired: bool
    geographic: bool

    def to_axes(self, records: list[Record]) -> list[Record]:
        """Combine the channels' records, which must share their time axis."""
        inverse = np.linalg.inv(self.directions)
        if len({record.order for record in records}) > 1:
            records = [replace(r, data=r.acceleration, order=2) for r in records]
        rows = inverse @ np.array([record.data for record in records])
        return [replace(records[0], data=row) for row in rows]


def frame_of(members: list[InspectedTrace]) -> Frame:
    """Pair the horizontals, unless one has a fault that would spoil the other."""
    count, axes = len(members), [member.orientation.direction() for member in members]
    faults = [{getattr(flag, "code", "") for flag in m.record.doubts} for m in members]
    spoilt = [bool(codes & {"dead", "filled_gap", "padded"}) for codes in faults]
    flat = [
        i for i, m in enumerate(members) if m.orientation.horizontal and not spoilt[i]
    ]
    if len(flat) == 2:
        directions = np.zeros((count, count))
        for axis, index in enumerate(i for i in range(count) if i not in flat):
            directions[index, 2 + axis] = 1
        known = [axis[:2] for axis in (axes[i] for i in flat) if axis is not None]
        geographic = len(known) == 2 and abs(np.linalg.det(known)) > LEAST_DETERMINANT
        directions[flat, :2] = known if geographic else np.eye(2)
        return Frame(directions, True, bool(geographic))
    oblique = np.array([axis for axis in axes if axis is not None])
    if (
        len(oblique) == count == 3
        and not any(spoilt)
        and abs(np.linalg.det(oblique)) > LEAST_DETERMINANT
    ):
        return Frame(oblique, True, True)
    return Frame(np.eye(count), False, False)
