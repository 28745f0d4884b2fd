"""The figure for band broadening, after figure 2 of Kinoshita (2012)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..correction.broaden import LIMIT_DB, LongPeriod
from .common import BLUE, FREQUENCY, GREY, ORANGE, TIME, label, panels, series


class Broadened(NamedTuple):
    """One trace before and after."""

    name: str
    dt: float
    before: Array
    after: Array
    units: str
    sensor: LongPeriod | None
    corner: float


def plot_broadening(rows: Sequence[Broadened]) -> Figure:
    """Draw the sensor and the filter, and the record before and after."""
    figure, axes = panels(len(rows), 3)
    for row, (gains, before, after) in zip(rows, axes, strict=False):
        frequencies = np.geomspace(1e-7, 0.5 / row.dt, 300)
        sensor = gain = np.zeros(len(frequencies))
        if row.sensor is not None:
            sensor = 20 * np.log10(np.abs(row.sensor.response(frequencies)))
            kept = frequencies / np.hypot(frequencies, row.corner)
            gain = 20 * row.sensor.slope * np.log10(kept) - sensor
        gains.semilogx(frequencies, sensor, "--", color=ORANGE, label="sensor")
        gains.semilogx(frequencies, gain, color=BLUE, label="filter")
        gains.axhline(LIMIT_DB, color=GREY, ls=":", label="144 dB limit")
        label(gains, FREQUENCY, "Gain (dB over the flat band)", row.name)
        series(before, row.before, row.dt, color=GREY)
        label(before, TIME, "Counts", "Before")
        series(after, row.after, row.dt)
        label(after, TIME, row.units, "After")
    return figure
