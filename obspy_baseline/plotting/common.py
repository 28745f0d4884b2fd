"""The look that all figures share, and how they are shown or saved."""

import os
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Array
from ..errors import BaselineError, warn
from ..spelling import argument

# From the Okabe-Ito palette, which stays distinct in colour-blindness.
BLUE, ORANGE, GREEN, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9"
GREY, BLACK = "#999999", "#000000"
COMPONENTS = (BLUE, ORANGE, GREEN)
LABELS = {
    "m": "Displacement (m)",
    "m/s": "Velocity (m/s)",
    "m/s**2": "Acceleration (m/s²)",
}
TIME, FREQUENCY = "Time (s)", "Frequency (Hz)"
MOST_ROWS = 12
_MOST_POINTS = 4000


def text(words: str) -> str:
    """Keep users' text from being read as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in words).replace("$", r"\$")


def panels(
    rows: int, columns: int, width: float = 4.2, below: int = 0
) -> tuple[Figure, Any]:
    """Return a figure and its two-dimensional array of axes.

    There is a row for each trace or sensor, but at most `MOST_ROWS`, and then ``below``
    further rows. ``width`` is that of one panel in inches.
    """
    if rows > MOST_ROWS:
        warn(f"the figure shows the first {MOST_ROWS} of {rows} traces.")
    rows = min(rows, MOST_ROWS) + below
    figure = Figure(
        figsize=(width * columns, 2.5 * rows + 0.4), constrained_layout=True
    )
    axes = figure.subplots(rows, columns, squeeze=False)
    for ax in axes.flat:
        ax.grid(alpha=0.25)
        ax.tick_params(labelsize=8)
        ax.ticklabel_format(axis="y", scilimits=(-3, 4))
        ax.yaxis.get_offset_text().set_size(8)
    return figure, axes


def series(ax: Axes, data: Array, dt: float, start: float = 0.0, **style: Any) -> None:
    """Draw a series; a long one by its extremes, which looks the same."""
    values: Array = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    times = start + dt * np.arange(len(values))
    size = len(values) // _MOST_POINTS
    if size > 2:
        edges = np.arange(0, len(values), size)
        extremes = np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)
        times, values = np.repeat(times[edges], 2), np.column_stack(extremes).ravel()
    ax.plot(times, values, **{"lw": 0.8, "color": BLUE, **style})


def label(ax: Axes, x: str, y: str, title: str = "") -> None:
    """Label both axes, and add a legend if lines are named."""
    ax.set_xlabel(x, fontsize=9)
    ax.set_ylabel(text(LABELS.get(y, y)), fontsize=9)
    ax.set_title(text(title), fontsize=9)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=7, loc="best", framealpha=0.85)


def present(figure: Figure, plot: Any) -> None:
    """Show a figure (``plot=True``), save it under a file name, or hand it on."""
    if callable(plot):
        plot(figure)
        return
    if isinstance(plot, str | os.PathLike) or hasattr(plot, "write"):
        try:
            figure.savefig(plot, dpi=100)
        except (OSError, ValueError) as error:
            raise BaselineError(
                f"the figure cannot be saved ({error}). Give {argument('plot')} a name "
                "such as 'figure.png' in a folder that exists."
            ) from error
        return
    import matplotlib.pyplot as plt

    # Figures are made without pyplot's global state; only showing one needs it.
    adopt: Any = lambda **_: figure  # noqa: E731
    plt.figure(FigureClass=adopt)
    plt.show()
