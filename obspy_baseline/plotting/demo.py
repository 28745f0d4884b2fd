"""What the demo adds to the methods' own figures."""

from matplotlib.figure import Figure

from ..arrays import Array
from .band import SPECTRA
from .common import BLACK, BLUE, GREY, ORANGE, TIME, label, panels, series


def draw_truth(figure: Figure, axes: slice, truths: Array, dt: float) -> None:
    """Draw each true series on one of the chosen axes, or all on a single one."""
    chosen = [ax for ax in figure.axes if ax.get_label() != SPECTRA][axes]
    for index, truth in enumerate(truths):
        ax = chosen[index % len(chosen)]
        name = "true" if index < len(chosen) else None
        series(ax, truth, dt, color=BLACK, alpha=0.25, lw=5, zorder=1, label=name)
        ax.legend(fontsize=7)


def plot_onset(causal: Array, zero_phase: Array, dt: float, onset: float) -> Figure:
    """Draw a record whole, and its first arrival under both kinds of filter."""
    figure, ((whole, near),) = panels(1, 2, width=6)
    start, end = onset - 0.8, onset + 0.5
    series(whole, causal, dt)
    whole.axvspan(start, end, color=GREY, alpha=0.3, label="enlarged on the right")
    label(
        whole, TIME, "m/s", "BW.RJOB..EHZ, a real record, corrected causally at 2-6 Hz"
    )
    window = slice(round(start / dt), round(end / dt))
    style = {"color": ORANGE, "ls": "--", "lw": 1.2}
    series(near, zero_phase[window], dt, start, label="zero phase (ObsPy)", **style)
    series(near, causal[window], dt, start, color=BLUE, lw=1.2, label="causal")
    near.axvline(onset, color=BLACK, ls=":", label="first arrival in the raw counts")
    label(near, TIME, "m/s", "The first arrival, through each filter")
    return figure
