"""The figure for ICBM, after figure 4 of von Specht (2020)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..jumps.icbm import IcbmFit
from ..record import Record
from .band import BandPanel, panels_over_bands
from .common import BLACK, BLUE, COMPONENTS, GREY, ORANGE, TIME, label, series, text


class Component(NamedTuple):
    """A trace's name, its start in seconds, and its record before and after."""

    name: str
    start: float
    raw: Record
    corrected: Record


def plot_icbm(
    sensors: Sequence[tuple[IcbmFit, Sequence[Component]]],
    bands: Sequence[BandPanel] = (),
) -> Figure:
    """Draw the velocity with its baseline, the result, and BIC against segments."""
    figure, axes = panels_over_bands(len(sensors), 3, 4.6, bands)
    for (fit, components), (left, middle, right) in zip(sensors, axes, strict=False):
        for index, (name, start, raw, after) in enumerate(components):
            colour = COMPONENTS[index % len(COMPONENTS)]
            # The sensor's zero would hide the bends. The fit's own estimate of it would
            # draw one record differently for each fit.
            quiet = int(raw.event.onset / raw.dt) or len(raw.data)
            before = raw.minus(float(raw.acceleration[:quiet].mean()))
            series(
                left, before.velocity, before.dt, start, color=colour, label=text(name)
            )
            baseline = before.velocity - after.velocity
            named = None if index else "removed"
            series(left, baseline, before.dt, start, color=BLACK, ls="--", label=named)
            series(middle, after.velocity, after.dt, start, color=colour, alpha=0.8)
        for time in fit.times:
            left.axvline(time, color=GREY, ls=":")
        label(left, TIME, "m/s", "Raw record, pre-event mean removed; jumps dotted")
        label(middle, TIME, "m/s", "Corrected velocity")
        segments = np.arange(1, len(fit.bic) + 1)
        right.plot(segments, fit.bic - fit.bic.min(), "o-", color=BLUE)
        right.plot(np.argmin(fit.bic) + 1, 0, "*", ms=14, color=ORANGE, label="chosen")
        right.set_xticks(segments)
        label(right, "Segments (jumps + 1)", "BIC - least BIC", "Model choice")
    return figure
