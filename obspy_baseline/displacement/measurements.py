"""Reduce a twice-integrated record to a few dozen linear measurements."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..record import Event

#: How fast the measurements' spacing grows before and after the shaking.
_GROWTH_BEFORE, _GROWTH_AFTER = 1.4, 1.18


@dataclass(frozen=True)
class CoarseRecord:
    """A sensor's twice-integrated components on the model's time grid."""

    times: Array
    #: A row in m for each component.
    displacements: Array
    event: Event
    #: Each component's peak acceleration in m/s², and their sample interval.
    peaks: Array
    dt: float
    #: The natural frequency in Hz, if the sensor is a seismometer.
    corner: float | None
    detrended: bool

    @property
    def step(self) -> float:
        """Seconds between the points of the grid."""
        return float(self.times[1] - self.times[0])

    @property
    def length(self) -> float:
        """Seconds of shaking."""
        return self.event.end - self.event.onset

    @property
    def degree(self) -> int:
        """The degree of the polynomial in displacement that nothing constrains.

        The sensor's zero and the constants of integration make a parabola. A
        seismometer's record is integrated once more; a detrended one has lost a line.
        """
        return 2 + (self.corner is not None) + self.detrended


def local_averages(times: Array, event: Event, spacing: float) -> Array:
    """Return overlapping averages: narrow in the shaking, ever wider outside."""
    step = times[1] - times[0]
    knots = list(np.arange(event.onset, min(event.end, times[-1]), spacing))
    for direction, growth in ((1, _GROWTH_AFTER), (-1, _GROWTH_BEFORE)):
        gap = spacing
        while times[0] <= knots[-1] <= times[-1]:
            gap *= growth
            knots.append(knots[-1] + direction * gap)
        knots.reverse()
    inner = np.array(knots)
    last = times[-1] - max(5.0, 3 * step)  # holds the baseline at the record's end
    inner = np.append(
        inner[(inner > times[0] + step) & (inner < last - 2 * step)], last
    )
    edges = np.concatenate([[times[0] - step], inner, [times[-1] + step]])
    position = np.interp(times, edges, np.arange(len(edges)))
    # Each sample is shared between the averages on either side of it.
    left, samples = position.astype(int), np.arange(len(times))
    rows = np.zeros((len(edges), len(times)))
    rows[left, samples] = np.cos(np.pi / 2 * (position - left)) ** 2
    rows[left + 1, samples] = np.sin(np.pi / 2 * (position - left)) ** 2
    rows = rows[1:-1]
    return rows / rows.sum(axis=1, keepdims=True)


def blind_to_polynomials(averages: Array, times: Array, degree: int) -> Array:
    """Combine neighbouring averages as divided differences do."""
    count = len(averages) - degree - 1
    near = np.arange(count)[:, None] + np.arange(degree + 2)
    centres = averages @ times
    # Central moments, moved to each group's middle by the binomial theorem.
    row, sample = np.nonzero(averages)
    central = [
        np.bincount(row, averages[row, sample] * (times[sample] - centres[row]) ** k)
        for k in range(degree + 1)
    ]
    shifts = centres[near] - centres[near].mean(axis=1, keepdims=True)
    spans = np.ptp(shifts, axis=1, keepdims=True)
    moments = np.stack(
        [
            sum(
                math.comb(n, k) * central[k][near] * shifts ** (n - k)
                for k in range(n + 1)
            )
            / spans**n
            for n in range(degree + 1)
        ],
        axis=-1,
    )
    weights = np.zeros((count, len(averages)))
    np.put_along_axis(weights, near, np.linalg.svd(moments)[0][..., -1], axis=1)
    return weights @ averages


def final_weights(count: int) -> Array:
    """Return the row that measures the last sample, summed zero to three times."""
    left = np.arange(count, 0, -1.0)
    return np.array([left == 1, left**0, left, left * (left + 1) / 2])[:, None]


def summed_from_end(rows: Array) -> Array:
    """Sum the rows from the end zero to three times; each stays confined in time.

    One more row follows them, which measures the last sample.
    """
    summed = np.zeros((4, len(rows) + 1, rows.shape[1]))
    summed[0, :-1], summed[:, -1:] = rows, final_weights(rows.shape[1])
    for index, row in enumerate(rows):
        span = np.flatnonzero(row)
        own = summed[:, index, span[0] : span[-1] + 1][:, ::-1]
        for count in range(3):
            np.add.accumulate(own[count], out=own[count + 1])
    return summed
