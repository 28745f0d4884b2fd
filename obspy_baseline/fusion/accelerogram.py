"""What fusion needs of an accelerogram, on a coarse grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, running_mean
from ..displacement.ground_processes import fast_part
from ..record import Event, Record
from .first_guess import first_guess
from .series import Series

#: Seconds between the points of the grid.
_GRID_SECONDS = 0.1
#: The waves are what a Gaussian window of the first seconds smooths away. Their power
#: is averaged over the second.
_WAVE_WIDTH, _WAVE_AVERAGE = 8.0, 15.0


@dataclass(frozen=True)
class Accelerogram:
    """One levelled component, or east and north."""

    event: Event
    #: The twice-integrated record, and the displacement that the record alone suggests.
    raw: Series
    guess: Series
    #: Metres by which the offset of that guess is ambiguous.
    ambiguity: float
    #: The record's own sample interval in s, and its peak acceleration in m/s².
    dt: float
    peak: float

    @classmethod
    def of(cls, records: Sequence[Record], event: Event) -> "Accelerogram":
        """Prepare components that share their time axis."""
        size = max(round(_GRID_SECONDS / records[0].dt), 1)
        grids = [record.coarse_displacement(size) for record in records]
        raw = Series(grids[0][0], np.array([means for _, means in grids]))
        guesses = [first_guess(raw.times, row, event) for row in raw.values]
        return cls(
            event,
            raw,
            Series(raw.times, np.array([motion for motion, _ in guesses])),
            max(ambiguity for _, ambiguity in guesses),
            records[0].dt,
            max(np.abs(record.acceleration).max() for record in records),
        )

    def component(self, row: int) -> "Accelerogram":
        """Return one of the components."""
        return replace(self, raw=self.raw.row(row), guess=self.guess.row(row))

    @property
    def step(self) -> float:
        """Seconds between the points of the grid."""
        return float(self.raw.times[1] - self.raw.times[0])

    @cached_property
    def nodes(self) -> Array:
        """The whole seconds that span the record."""
        return np.arange(int(self.raw.times[-1]) + 2.0)

    @cached_property
    def waves(self) -> Array:
        """The mean square of the waves' displacement around each node, in m²."""
        waves = fast_part(self.guess.at(self.nodes), _WAVE_WIDTH)
        return running_mean(np.mean(waves**2, axis=0), _WAVE_AVERAGE)

    def covers(self, times: Array) -> Array:
        """Mark the times that lie within the record."""
        return (times >= self.raw.times[0]) & (times <= self.raw.times[-1])
