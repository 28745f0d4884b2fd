"""``compare_sensors``: how well two co-located records agree."""

import numpy as np
import scipy
from obspy import Trace

from ..argument_types import Window
from ..arrays import Array
from ..correction.compare import Comparison, compare_arrays
from ..errors import BaselineError, naming
from ..intake.checks import check_trace
from ..intake.checks import window as checked_window
from ..provenance.history import read_history
from ..update import Plot


def compare_sensors(
    first: Trace, second: Trace, window: Window | None = None, plot: Plot = False
) -> Comparison:
    """Compare two co-located records, corrected to the same band and quantity.

    The faster record is interpolated to the slower one's sample times.

    Parameters
    ----------
    first : Trace
        The record that serves as the reference.
    second : Trace
        The record that is compared with it.
    window : pair of UTCDateTime or float, optional
        The start and the end, as times or in seconds from the start of ``first``. By
        default it is all the time that the two share.
    plot : bool, path or callable, optional
        ``True`` shows the figure, a file name saves it, and a function receives it.

    Returns
    -------
    Comparison
        The ``correlation`` and the rms ``ratio`` of the second to the first, and at
        each of the ``frequencies`` in Hz their ``coherence``, ``power_ratio`` and
        ``timing_error`` in s.

    Raises
    ------
    BaselineError
        If a trace has a gap, if the two hold different quantities, or if they share
        fewer than 64 samples.

    See Also
    --------
    remove_response_causal

    Examples
    --------
    >>> import obspy, obspy_baseline as ob
    >>> first = obspy.read()[0]
    >>> second = first.copy()
    >>> second.data = 1.1 * second.data
    >>> round(ob.compare_sensors(first, second).ratio, 2)
    1.1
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
        a, b = map(_sampled, pair, (common - t[0] for t in times))
        comparison = compare_arrays(a, b, pair[slower].stats.delta)
    if plot:
        from ..plotting.causal import plot_comparison
        from ..plotting.common import present

        present(plot_comparison(comparison, (first.id, second.id), units[0]), plot)
    return comparison


def _sampled(trace: Trace, seconds: Array) -> Array:
    """Interpolate a trace at these seconds from its start."""
    position = seconds * trace.stats.sampling_rate
    samples = np.asarray(trace.data, dtype=np.float64)
    return scipy.ndimage.map_coordinates(samples, [position], order=5, mode="mirror")
