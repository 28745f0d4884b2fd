"""Displacement with its uncertainty, over a GNSS series."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Array
from .common import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    SKY,
    TIME,
    label,
    panels,
    series,
)

_STYLES = (
    (BLUE, "-"),
    (ORANGE, "--"),
    (GREEN, "-."),
    (PINK, ":"),
    (SKY, "--"),
    (GREY, "-."),
    ("#E69F00", ":"),
)


class Curve(NamedTuple):
    """One method's ``stats.baseline.displacement``, waveform and error band."""

    entry: Mapping[str, Any]
    displacement: Array
    sigma: Array

    @property
    def words(self) -> str:
        """The method, the offset and the status, for a legend or a title."""
        if self.entry["highpass"]:
            words = "{method}: high-pass at {highpass:.2g} Hz, offset 0 ± {sigma:.2g} m"
            return (words + ", {status}").format(**self.entry)
        return "{method}: {value:.3f} ± {sigma:.3f} m, {status}".format(**self.entry)


class Panel(NamedTuple):
    """One trace's curves, and the times and displacements of GNSS."""

    name: str
    dt: float
    curves: Sequence[Curve]
    gnss: tuple[Array, Array] | None


def plot_displacements(rows: Sequence[Panel]) -> Figure:
    """Draw one panel for each trace; its first curve gets the band."""
    figure, axes = panels(len(rows), 1, width=10)
    for row, (ax,) in zip(rows, axes, strict=False):
        draw_band(ax, row.curves[0], row.dt)
        if row.gnss is not None:
            ax.plot(*row.gnss, ".", ms=2.5, color=BLACK, label="GNSS")
        series(ax, row.curves[0].displacement, row.dt, alpha=0)
        low, high = ax.get_ylim()
        for curve, (colour, dashes) in zip(row.curves, cycle(_STYLES)):
            series(
                ax,
                curve.displacement,
                row.dt,
                color=colour,
                ls=dashes,
                lw=1,
                label=curve.words,
            )
        # A method that drifts away must not flatten the others.
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, 2 * low - high), min(top, 2 * high - low))
        ax.set_xlim(0, len(row.curves[0].displacement) * row.dt)
        label(ax, TIME, "m", row.name)
        ax.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def draw_band(ax: Axes, curve: Curve, dt: float) -> None:
    """Shade two standard deviations around a displacement."""
    if not curve.sigma.any():
        return
    stride = max(len(curve.sigma) // 2000, 1)
    middle, reach = curve.displacement[::stride], 2 * curve.sigma[::stride]
    times = np.arange(len(middle)) * stride * dt
    ax.fill_between(
        times,
        middle - reach,
        middle + reach,
        color=SKY,
        alpha=0.3,
        lw=0,
        label="two standard deviations",
    )
