"""The final level of a displacement waveform, and when it is too uncertain to use."""

import numpy as np

from ..arrays import taper
from ..flags import Flag
from ..record import Event, Record

#: The final level is the mean over this many last seconds.
FINAL_SECONDS = 20.0
#: An offset is unreliable if its standard deviation exceeds both this, in m, ...
_USEFUL_SIGMA = 0.15
#: ... and this fraction of the offset itself.
_USEFUL_FRACTION = 0.25


def _final_samples(record: Record, event: Event) -> int:
    seconds = FINAL_SECONDS
    if event.found:
        seconds = min(seconds, record.duration - event.end)
    return max(round(seconds / record.dt), 1)


def final_level(record: Record, event: Event) -> float:
    """Return the mean displacement at the record's end."""
    return float(record.displacement[-_final_samples(record, event) :].mean())


def with_final_level(record: Record, event: Event, value: float) -> Record:
    """Shift the coda smoothly, so that the mean of its last seconds is ``value``."""
    first = min(int(event.end / record.dt), len(record.data) - 4)
    count = max(len(record.data) - first - _final_samples(record, event), 0) // 2
    if count < 2:
        return record
    push = np.zeros(len(record.data))
    push[first : first + 2 * count] = np.append(taper(count), -taper(count))
    reach = np.cumsum(np.cumsum(push))[-1] * record.dt**2
    return record.minus(push * (final_level(record, event) - value) / reach)


def too_uncertain(value: float, sigma: float) -> Flag | None:
    """Return the reason, if the standard deviation is too large for any use."""
    if sigma <= max(_USEFUL_SIGMA, _USEFUL_FRACTION * abs(value)):
        return None
    return Flag(
        "uncertain",
        f"the record cannot tell the offset from a baseline shift: {value:.2f} m is "
        f"uncertain by {sigma:.2f} m",
    )
