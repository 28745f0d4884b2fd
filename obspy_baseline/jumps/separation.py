"""The three rules of von Specht (2020) for the least time between jumps."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..arrays import Array, weighted_fit
from ..errors import BaselineError, choice
from ..record import Event, find_event
from ..spelling import argument

RULES = ("arias", "brune", "bandwidth")
#: Seconds, where no shaking needs protecting from the baseline.
_WITHOUT_SHAKING = 5.0
#: Signal over noise from which a frequency is usable.
_USABLE = 3.0


def separation_by_rule(
    accelerations: Sequence[Array], dt: float, rule: str = "arias"
) -> float:
    """Return the least time between jumps, by one of the paper's three rules.

    Parameters
    ----------
    accelerations : sequence of arrays
        The components in m/s², of equal length.
    dt : float
        The sample interval in seconds.
    rule : {"arias", "brune", "bandwidth"}, optional
        "arias" is the 5-95% duration of the Arias intensity, "brune" the period of the
        source's corner, and "bandwidth" the longest period above the noise.

    Returns
    -------
    float
        The time in seconds.

    Raises
    ------
    BaselineError
        If "bandwidth" is asked of a record without a pre-event part.

    See Also
    --------
    fit_icbm

    References
    ----------
    von Specht (2020), ICBM, Integrated Combined Baseline Modification: an algorithm for
    segmented baseline estimation, Seismological Research Letters 91(1),
    https://doi.org/10.1785/0220190134.
    """
    rule = choice("min_separation (or a number of seconds)", rule, RULES)
    event = find_event(accelerations, dt)
    if not event.found:
        return _WITHOUT_SHAKING
    if rule == "arias":
        return max(event.arias_time(0.95) - event.arias_time(0.05), dt)
    first = int(event.onset / dt)
    last = max(int((2 * event.end - event.onset) / dt), first + 64)
    shaking = [component[first:last] for component in accelerations]
    if rule == "brune":
        return 1 / _brune_corner(shaking, dt)
    return 1 / _lowest_usable(shaking, [c[:first] for c in accelerations], dt, event)


def _spectrum(components: Sequence[Array], dt: float) -> tuple[Array, Array]:
    """Return frequencies and the root of the summed power, in sixths of a decade."""
    frequencies, power = scipy.signal.periodogram(
        np.array(components), 1 / dt, window=("tukey", 0.1)
    )
    edges = np.unique(np.geomspace(1, 0.6 * len(frequencies), 25).astype(int))
    counts = np.diff(edges)
    centres, means = (
        np.add.reduceat(x[: edges[-1]], edges[:-1]) / counts
        for x in (frequencies, power.sum(axis=0))
    )
    return centres, np.sqrt(means).clip(1e-300)


def _brune_corner(shaking: Sequence[Array], dt: float) -> float:
    frequencies, amplitude = _spectrum(shaking, dt)
    # Below its least value, the spectrum is that of the baseline.
    start = int(np.argmin(amplitude[: np.argmax(amplitude) + 1]))
    start = min(start, len(amplitude) - 5)
    frequencies, amplitude = frequencies[start:], amplitude[start:]
    columns = np.column_stack([frequencies**0, frequencies])  # level and attenuation
    corners = np.geomspace(frequencies[0], frequencies[-1], 100)
    misfits = []
    for corner in corners:
        rest = np.log(amplitude * (1 + (frequencies / corner) ** 2) / frequencies**2)
        misfits.append(np.std(rest - columns @ weighted_fit(columns, rest, rest**0)))
    return float(corners[np.argmin(misfits)])


def _lowest_usable(
    shaking: Sequence[Array], quiet: Sequence[Array], dt: float, event: Event
) -> float:
    if len(quiet[0]) < 64:
        raise BaselineError(
            f"{argument('min_separation', 'bandwidth')} needs pre-event noise, but the "
            f"shaking starts at {event.onset:.1f} s. Use 'arias' or seconds."
        )
    frequencies, noise = _spectrum(quiet, dt)
    ratio = np.interp(frequencies, *_spectrum(shaking, dt)) / noise
    poor = np.flatnonzero(ratio[: np.argmax(ratio)] < _USABLE)
    return float(frequencies[poor[-1] + 1 if len(poor) else 0])
