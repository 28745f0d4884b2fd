"""Each tilt paper's diagnostic figure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import integrate
from ..entries import TiltEntry
from ..record import Record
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
    series,
)


class TiltRow(NamedTuple):
    """A trace before and after, with what the method found if it could be run."""

    name: str
    entry: TiltEntry
    raw: Record
    corrected: Record
    tilt: Tilt | None


def plot_tilts(rows: Sequence[TiltRow], bands: Sequence[BandPanel] = ()) -> Figure:
    """Draw the velocity, the method's own two panels and the displacement."""
    figure, axes = panels_over_bands(len(rows), 4, 3.9, bands)
    for row, (first, second, third, last) in zip(rows, axes, strict=False):
        name, entry, raw, corrected, tilt = row
        record = tilt.survey.record if tilt else raw.with_some_pre_event().levelled()
        dt, words = record.dt, "raw, pre-event mean removed"
        series(first, record.velocity, dt, color=GREY, label=words)
        if tilt:
            own = integrate(tilt.history, dt)
            series(first, own, dt, color=BLUE, ls=":", lw=1.2, label="tilt alone")
            first.axvspan(*tilt.survey.coda, color=SKY, alpha=0.2, label="coda window")
            _method(second, third, tilt, corrected)
        else:
            second.set_visible(False)
            third.set_visible(False)
        removed = record.velocity - corrected.velocity
        series(first, removed, dt, color=ORANGE, ls="--", lw=1.5, label="removed")
        outcome: str = entry["status"]
        if "no_step_measured" in entry["flags"]:
            outcome = "no step measured"
        elif entry["onset"] is not None:
            outcome += f", {entry['acceleration']:.3g} m/s²"
        label(first, TIME, "m/s", f"{name}: {outcome}")
        series(last, corrected.displacement, dt)
        label(last, TIME, "m", "Corrected displacement")
    return figure


def _method(left: Axes, right: Axes, tilt: Tilt, corrected: Record) -> None:
    details = tilt.estimate.details
    if isinstance(details, Trend):
        _trend(left, right, tilt, details)
    elif isinstance(details, Spectrum):
        _spectrum(left, details, tilt.estimate.extras["verdict"])
        series(right, corrected.velocity, corrected.dt)
        label(right, TIME, "m/s", "Corrected velocity")
    elif isinstance(details, Modes):
        _modes(left, right, tilt, details)
    else:
        series(left, tilt.history, corrected.dt)
        label(left, TIME, "m/s**2", "Tilt history")
        right.set_visible(False)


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
