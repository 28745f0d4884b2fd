"""The spectra of a sensor's signal and noise, with the high-pass corner."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..displacement.usable_band import Band
from .common import BLACK, BLUE, FREQUENCY, GREY, MOST_ROWS, ORANGE, label, panels

#: The label of the axes that hold a sensor's spectra.
SPECTRA = "spectra"


class BandPanel(NamedTuple):
    """A sensor's name, its spectra, and its corner in Hz unless the offset is kept."""

    name: str
    band: Band
    corner: float | None


def panels_over_bands(
    rows: int, columns: int, width: float, bands: Sequence[BandPanel]
) -> tuple[Figure, Any]:
    """Return a figure and its axes, below which each sensor's spectra are drawn."""
    bands = bands[:MOST_ROWS]
    figure, axes = panels(rows, columns, width, below=len(bands))
    rows = len(axes) - len(bands)
    for row, panel in enumerate(bands, rows):
        first, *others = axes[row]
        for ax in others:
            ax.remove()
        first.set_subplotspec(first.get_gridspec()[row, :])
        _draw(first, panel)
    return figure, axes[:rows]


def _draw(ax: Axes, panel: BandPanel) -> None:
    name, band, corner = panel
    ax.set_label(SPECTRA)
    # The baseline's error is estimated at long periods, and matters only there.
    noise = np.where(band.frequencies < 4 * band.corner, band.noise, np.nan)
    for density, style, colour, words in (
        (band.signal, "-", BLUE, "signal"),
        (band.quiet, "-", GREY, "pre-event noise"),
        (noise, ":", BLACK, "noise and baseline error"),
    ):
        amplitude = np.sqrt(density * band.seconds / 2).clip(1e-30)
        if np.isfinite(amplitude).any():
            ax.loglog(band.frequencies, amplitude, style, c=colour, lw=1, label=words)
    outcome = "not high-passed"
    if corner:
        ax.axvline(corner, color=ORANGE, ls="--", label="corner")
        outcome = f"high-pass at {corner:.2g} Hz"
    label(ax, FREQUENCY, "Fourier amplitude (m/s)", f"{name}: {outcome}")
