"""Response spectra, with their band and the periods at which they are usable."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Array
from ..measures.uncertainty import Curve
from .common import BLACK, COMPONENTS, GREY, PINK, label, panels, text

_ROTATED = {"RotD50": BLACK, "RotD100": PINK}


def spectra_figure(
    sensors: Sequence[tuple[str, Sequence[Curve]]], damping: float
) -> Figure:
    """Draw each sensor's PSA and SD side by side."""
    figure, axes = panels(len(sensors), 2, width=5.0)
    figure.set_figheight(3.4 * len(axes) + 0.2)
    for (station, curves), (left, right) in zip(sensors, axes, strict=False):
        for index, curve in enumerate(curves):
            colour = _ROTATED.get(curve.name, COMPONENTS[index % len(COMPONENTS)])
            _draw(left, curve, curve.psa, colour, None)
            _draw(right, curve, curve.sd, colour, text(curve.name))
        if any(set(curve.usable) != {None} for curve in curves):
            right.fill_between([], [], color=GREY, alpha=0.3, label="±1 sigma")
            right.plot([], [], ":", color=GREY, label="not usable")
        for ax in (left, right):
            ax.set_xscale("log")
            if any(curve.sd.any() for curve in curves):
                ax.set_yscale("log")
        label(
            left, "Period (s)", "PSA (m/s²)", f"{station}, {100 * damping:g}% damping"
        )
        label(right, "Period (s)", "SD (m)", _usable_range(curves))
    return figure


def _draw(ax: Axes, curve: Curve, values: Array, colour: str, name: str | None) -> None:
    order = np.argsort(curve.periods)
    periods, values = curve.periods[order], values[order]
    usable = np.array([own is not False for own in curve.usable])[order]
    ax.plot(periods, values, ":", color=colour, lw=1.0)
    shown = np.where(usable, values, np.nan)
    ax.plot(periods, shown, ".-", color=colour, lw=1.2, markersize=2, label=name)
    if curve.sigma is not None and curve.sd.all():
        # A band that is even on the logarithmic axis never reaches down to zero.
        factor = 1 + (curve.sigma / curve.sd)[order]
        ax.fill_between(
            periods, values / factor, values * factor, color=colour, alpha=0.15, lw=0
        )


def _usable_range(curves: Sequence[Curve]) -> str:
    """Describe the longest run of usable periods, of RotD50 if there is one."""
    curve = next((curve for curve in curves if curve.name == "RotD50"), curves[0])
    if None in curve.usable:
        return "No estimate of the errors"
    if not (ends := curve.usable_range):
        return f"{curve.name} is usable at no period"
    return f"{curve.name} is usable from {ends[0]:.3g} to {ends[1]:.3g} s"
