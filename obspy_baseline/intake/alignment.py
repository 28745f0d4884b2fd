"""The span of time that a sensor's components share."""

from obspy import UTCDateTime

from ..arrays import Array
from ..errors import BaselineError
from ..record.record import LEAST_SAMPLES
from .inspected import InspectedTrace


def align(
    members: list[InspectedTrace],
) -> tuple[UTCDateTime, list[float], list[Array]]:
    """Return the first start, each one's lag behind it, and the shared samples."""
    dt = members[0].record.dt
    rates = sorted({member.trace.stats.sampling_rate for member in members})
    if (rates[-1] / rates[0] - 1) * max(len(m.record.data) for m in members) > 0.5:
        raise BaselineError(
            f"its sensor's components have different sampling rates, {rates} Hz. "
            "Resample them to one, or process them one at a time."
        )
    origin = min(member.start for member in members)
    starts = [member.start - origin for member in members]
    rows = [
        member.record.acceleration[round((max(starts) - start) / dt) :]
        for member, start in zip(members, starts, strict=True)
    ]
    shared = min(map(len, rows))
    if shared < LEAST_SAMPLES:
        raise BaselineError(
            "its sensor's components hardly overlap in time. Trim them to a common "
            "span, or process them one at a time."
        )
    return origin, starts, [row[:shared] for row in rows]
