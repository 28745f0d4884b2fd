"""Figures for response removal and for co-located sensors."""

from collections.abc import Sequence

import numpy as np
import scipy
from matplotlib.figure import Figure

from ..arrays import Array
from ..correction.compare import COHERENT, Comparison
from ..correction.design import Correction
from .common import BLUE, FREQUENCY, GREY, ORANGE, TIME, label, panels, series, text


def plot_corrections(rows: Sequence[tuple[str, Correction, Array, Array]]) -> Figure:
    """Draw the response, the filter, and the record before and after."""
    figure, axes = panels(len(rows), 4, width=3.6)
    for (name, correction, counts, motion), row in zip(rows, axes, strict=False):
        band, rate = correction.band, correction.filter.rate
        units = correction.sensor.units.replace("**2", "²")
        frequencies = np.geomspace(min(band.freqmin / 10, 1e-3), 0.45 * rate, 400)
        sensor = np.abs(correction.sensor.response(frequencies))
        row[0].loglog(frequencies, sensor, color=BLUE)
        row[0].set_ylim(min(sensor.min(), sensor.max() / 100), 3 * sensor.max())
        label(row[0], FREQUENCY, f"Counts per {units}", f"{name}: response")
        realised = np.abs(correction.filter.response(frequencies))
        if correction.taps is not None:
            _, taps = scipy.signal.freqz(correction.taps, 1, frequencies, fs=rate)
            realised *= np.abs(taps)
        target = np.abs(band.response(frequencies)) / sensor
        row[1].loglog(frequencies, realised, color=BLUE, label="causal filter")
        row[1].loglog(frequencies, target, "--", color=ORANGE, label="analog target")
        title = f"Filter: misfit {correction.error:.2%} in the shaded band"
        label(row[1], FREQUENCY, f"{units} per count", title)
        for ax in row[:2]:
            ax.axvspan(band.freqmin, band.freqmax, color=GREY, alpha=0.15)
        series(row[2], counts, 1 / rate, color=GREY)
        label(row[2], TIME, "Counts", "Before")
        series(row[3], motion, 1 / rate, correction.time_shift)
        label(row[3], TIME, correction.sensor.units, "After")
    return figure


def plot_comparison(
    result: Comparison, names: tuple[str, str], units: str | None
) -> Figure:
    """Draw both records, their coherence, timing error and power ratio."""
    figure, axes = panels(4, 1, width=8)
    waves, coherence, timing, power = axes[:, 0]
    series(waves, result.first, result.dt, label=text(names[0]))
    series(waves, result.second, result.dt, color=ORANGE, ls="--", label=text(names[1]))
    title = f"r = {result.correlation:.4f}, rms ratio = {result.ratio:.3f}"
    label(waves, TIME, units or "Amplitude (the traces' unit)", title)
    frequencies = result.frequencies
    coherence.semilogx(frequencies, result.coherence, color=BLUE)
    coherence.axhline(
        COHERENT, color=GREY, ls=":", label="threshold for the panels below"
    )
    label(coherence, FREQUENCY, "Coherence (0 to 1)")
    timing.plot(frequencies, 100 * result.timing_error * frequencies, ".", color=BLUE)
    label(timing, FREQUENCY, "Timing error (% of period)")
    power.plot(frequencies, 10 * np.log10(result.power_ratio), ".", color=BLUE)
    label(power, FREQUENCY, "Power ratio (dB)")
    for ax in (timing, power):
        ax.sharex(coherence)
        ax.axhline(0, color=GREY, lw=0.8)
    return figure
