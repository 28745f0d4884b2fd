"""The final level of a displacement waveform, and when it is too uncertain to use."""

from ..flags import Flag
from ..record import Event, Record

#: The final level is the mean over this many last seconds.
FINAL_SECONDS = 20.0
#: An offset is unreliable if its standard deviation exceeds both this, in m, ...
USEFUL_SIGMA = 0.15
#: ... and this fraction of the offset itself.
_USEFUL_FRACTION = 0.25


def final_samples(record: Record, event: Event) -> int:
    """Return the number of samples over which the final level is measured."""
    seconds = FINAL_SECONDS
    if event.found:
        seconds = min(seconds, record.duration - event.end)
    return max(round(seconds / record.dt), 1)


def final_level(record: Record, event: Event) -> float:
    """Return the mean displacement at the record's end."""
    return float(record.displacement[-final_samples(record, event) :].mean())


def too_uncertain(value: float, sigma: float) -> Flag | None:
    """Return the reason, if the standard deviation is too large for any use."""
    if sigma <= max(USEFUL_SIGMA, _USEFUL_FRACTION * abs(value)):
        return None
    return Flag(
        "uncertain",
        f"the record cannot tell the offset from a baseline shift: {value:.2f} m is "
        f"uncertain by {sigma:.2f} m",
    )
