"""``compare_sensors``."""

import numpy as np
import scipy
from obspy import Trace

from ..argument_types import Window
from ..arrays import Array
from ..correction.compare import Comparison, compare_arrays
from ..errors import BaselineError, naming
from ..intake.checks import check_trace
from ..intake.checks import window as checked_window
from ..intake.history import read_history
from ..update import Plot


def compare_sensors(
    first: Trace, second: Trace, window: Window | None = None, plot: Plot = False
) -> Comparison:
    """Compare two co-located records, corrected to the same band and quantity.

    The faster record is interpolated to the slower one's sample times.

    :param window: A (start, end) pair, as ``UTCDateTime`` or seconds from the
        start of ``first``. By default all the time that the two share.
    :param plot: ``True`` to show the figure, or a file name to save it.
    """
    pair = first, second
    with naming(f"{first.id} and {second.id}"):
        for trace in pair:
            check_trace(trace)
            if np.ma.is_masked(trace.data):
                raise BaselineError("there is a gap. Compare a stretch without one.")
        units = [read_history(trace).current_units for trace in pair]
        if None not in units and units[0] != units[1]:
            raise BaselineError(
                f"they hold {units[0]} and {units[1]}. Correct both to one output."
            )
        times = [trace.times(reftime=first.stats.starttime) for trace in pair]
        start, end = max(t[0] for t in times), min(t[-1] for t in times)
        if window is not None:
            asked = checked_window("window", window, first)
            start, end = max(start, asked[0]), min(end, asked[1])
        slower = int(second.stats.delta > first.stats.delta)
        common = times[slower][(times[slower] >= start) & (times[slower] <= end)]
        a, b = (
            _sampled(trace, t, common) for trace, t in zip(pair, times, strict=True)
        )
        comparison = compare_arrays(a, b, pair[slower].stats.delta)
    if plot:
        from ..plotting.causal import plot_comparison
        from ..plotting.common import present

        present(plot_comparison(comparison, (first.id, second.id), units[0]), plot)
    return comparison


def _sampled(trace: Trace, times: Array, at: Array) -> Array:
    position = (at - times[0]) * trace.stats.sampling_rate
    samples = np.asarray(trace.data, dtype=np.float64)
    return scipy.ndimage.map_coordinates(samples, [position], order=5, mode="mirror")
