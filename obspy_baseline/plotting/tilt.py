"""Each tilt paper's diagnostic figure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import integrate
from ..tilt import Tilt
from ..tilt.emd import Modes
from ..tilt.kalman import Trend
from ..tilt.spectral import Spectrum
from .band import BandPanel, panels_over_bands
from .common import (
    BLACK,
    BLUE,
    FREQUENCY,
    GREEN,
    GREY,
    ORANGE,
    SKY,
    TIME,
    label,
    limited,
    series,
)


def plot_tilts(
    rows: Sequence[tuple[str, Tilt]], bands: Sequence[BandPanel] = ()
) -> Figure:
    """Draw the velocity, the method's own two panels and the displacement."""
    rows = limited(rows)
    figure, axes = panels_over_bands(len(rows), 4, 3.9, bands)
    for (name, tilt), (first, second, third, last) in zip(rows, axes, strict=True):
        record, details = tilt.survey.record, tilt.estimate.details
        series(
            first,
            record.velocity,
            record.dt,
            color=GREY,
            label="raw, pre-event mean removed",
        )
        own = integrate(tilt.history, record.dt)
        series(first, own, record.dt, color=BLUE, ls=":", lw=1.2, label="tilt alone")
        removed = record.velocity - tilt.corrected.velocity
        series(
            first, removed, record.dt, color=ORANGE, ls="--", lw=1.5, label="removed"
        )
        first.axvspan(*tilt.survey.coda, color=SKY, alpha=0.2, label="coda window")
        size = f", {tilt.estimate.acceleration:.3g} m/s²" if tilt.history.any() else ""
        label(first, TIME, "m/s", f"{name}: {tilt.status}{size}")
        if isinstance(details, Trend):
            _trend(second, third, tilt, details)
        elif isinstance(details, Spectrum):
            _spectrum(second, details, tilt.estimate.extras["verdict"])
            series(third, tilt.corrected.velocity, record.dt)
            label(third, TIME, "m/s", "Corrected velocity")
        elif isinstance(details, Modes):
            _modes(second, third, tilt, details)
        else:
            series(second, tilt.history, record.dt)
            label(second, TIME, "m/s**2", "Tilt history")
            third.set_visible(False)
        series(last, tilt.corrected.displacement, record.dt)
        label(last, TIME, "m", "Corrected displacement")
    return figure


def _trend(left: Axes, right: Axes, tilt: Tilt, trend: Trend) -> None:
    dt = tilt.survey.record.dt
    slope = np.gradient(trend.values, dt)
    series(left, slope, dt, tilt.survey.coda[0], label="slope of the trend")
    left.axhline(tilt.estimate.acceleration, color=ORANGE, ls="--", label="fitted line")
    label(left, TIME, "m/s**2", "Smoothed trend in the coda")
    right.loglog(
        trend.variances, trend.aic - trend.aic.min() + 1, "o-", ms=3, color=BLUE
    )
    right.axvline(trend.system_variance, color=ORANGE, ls="--", label="chosen")
    label(right, "System variance ((m/s)²)", "AIC - least AIC + 1", "Variance search")


def _spectrum(ax: Axes, spectrum: Spectrum, verdict: str) -> None:
    shown = slice(1, len(spectrum.frequencies) // 4)
    frequencies = spectrum.frequencies[shown]
    amplitude = np.abs(spectrum.record[shown]).clip(1e-30)
    ax.loglog(frequencies, amplitude, color=BLUE, lw=1, label="record")
    ax.loglog(
        frequencies,
        np.abs(spectrum.step[shown]),
        "--",
        color=ORANGE,
        lw=1,
        label="step",
    )
    ax.loglog(frequencies, spectrum.noise[shown], ":", color=BLACK, label="1/f noise")
    top = max(amplitude.max(), spectrum.noise.max())
    ax.set_ylim(max(min(spectrum.noise.min(), amplitude.min()) / 3, top / 1e7), 3 * top)
    label(ax, FREQUENCY, "Fourier amplitude (m/s)", f"Acceleration spectrum: {verdict}")


def _modes(left: Axes, right: Axes, tilt: Tilt, modes: Modes) -> None:
    dt = modes.times[1]
    series(left, modes.signal, dt, color=GREY, label="seismometer output")
    series(
        left,
        modes.pulse,
        dt,
        lw=1.2,
        label=f"modes {modes.split + 1} to {len(modes.modes)}",
    )
    if tilt.history.any():
        left.axvline(tilt.estimate.onset, color=GREEN, ls=":", label="onset")
    label(left, TIME, "m/s", "The long-period pulse")
    series(right, modes.raw, dt, color=GREY, lw=0.5, label="inverse filtered")
    series(right, modes.smoothed, dt, lw=1.2, label="median")
    series(
        right,
        tilt.history,
        tilt.survey.record.dt,
        color=ORANGE,
        ls="--",
        lw=1.2,
        label="tilt alone",
    )
    low = min(modes.smoothed.min(), tilt.history.min())
    high = max(modes.smoothed.max(), tilt.history.max())
    if high > low:
        right.set_ylim(low - (high - low) / 2, high + (high - low) / 2)
    label(right, TIME, "m/s**2", "Tilt history")
