"""The figure by which an expert can audit one station's displacement."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..record import Event, Record
from .band import BandPanel, panels_over_bands
from .common import BLACK, GREY, ORANGE, SKY, label, series, text
from .displacement import Panel, draw_band


class Audit(NamedTuple):
    """One trace before and after, with its windows and the time of its first sample."""

    panel: Panel
    start: str
    raw: Record
    corrected: Record
    event: Event


def plot_audits(rows: Sequence[Audit], bands: Sequence[BandPanel] = ()) -> Figure:
    """Draw raw acceleration, velocity with its baseline, and displacement."""
    figure, axes = panels_over_bands(len(rows), 3, 4.7, bands)
    figure.suptitle(text(f"Record from {rows[0].start} UTC"), fontsize=10)
    for row, (left, middle, right) in zip(rows, axes, strict=False):
        panel, start, raw, corrected, event = row
        curve, dt = panel.curves[0], panel.dt
        seconds = f"Seconds after {start[11:]}"
        series(left, raw.acceleration, dt, color=GREY, lw=0.5)
        label(left, seconds, "m/s**2", f"{panel.name}: raw, pre-event mean removed")
        series(middle, raw.velocity, dt, lw=0.5, label="uncorrected")
        baseline = raw.velocity - corrected.velocity
        series(
            middle,
            baseline,
            dt,
            color=ORANGE,
            ls="--",
            lw=1.3,
            label="removed baseline",
        )
        if event.found:
            shade: dict[str, Any] = {"alpha": 0.15, "lw": 0}
            middle.axvspan(0, event.onset, color=SKY, label="pre-event", **shade)
            middle.axvspan(event.end, raw.duration, color=GREY, label="coda", **shade)
        label(middle, seconds, "m/s", "Velocity")
        draw_band(right, curve, dt)
        _gnss(right, panel, event)
        series(right, curve.displacement, dt)
        codes = (f"[{code}]" for code in curve.entry["flags"])
        label(right, seconds, "m", " ".join([curve.words, *codes]))
        for ax in (left, middle, right):
            ax.set_xlim(0, raw.duration)
    return figure


def _gnss(ax: Axes, panel: Panel, event: Event) -> None:
    if panel.gnss is None:
        return
    times, values = panel.gnss[0], np.ma.masked_invalid(panel.gnss[1])
    before = values[times < event.onset].compressed()
    level = np.median(before) if len(before) else 0.0
    ax.plot(times, values - level, ".", ms=2, color=BLACK, label="GNSS")
