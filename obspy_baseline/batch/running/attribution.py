"""Check that the shaking in a corrected window is that of its listed earthquake."""

from collections.abc import Sequence

import numpy as np
from obspy import Trace, UTCDateTime

from ...arrays import convert
from ...flags import Flag, merged, notice, verdict
from ...provenance.state import EVENT_ENTRIES
from ...record.event import find_event, recent_power
from ...units import ACC, MOTION
from ..inputs.windows import Window

OTHER_EARTHQUAKE = "other_earthquake"
#: The causes of failure which mean that an earthquake does not stand out at a station.
HIDDEN = (OTHER_EARTHQUAKE, "no_earthquake", "late_trigger", "too_short")


def strongest_shaking(traces: Sequence[Trace]) -> float | None:
    """Return the POSIX time of the strongest shaking, if any exceeds the noise."""
    peaks = []
    for trace in traces:
        stats = trace.stats
        order = MOTION.index(stats.baseline.units)
        event = find_event([convert(trace.data, stats.delta, order, ACC)], stats.delta)
        if event.found:
            power = recent_power(event.power, event.times[1] - event.times[0])
            time = stats.starttime.timestamp + event.times[np.argmax(power)]
            peaks.append((power.max(), time))
    return float(max(peaks)[1]) if peaks else None


def attribution(traces: Sequence[Trace], window: Window) -> Flag | None:
    """Return a flag if a sensor's shaking does not fit its window's earthquake.

    A code in `HIDDEN` means that the result is not of this earthquake at all. Any other
    flag leaves the result in place.
    """
    peak = strongest_shaking(traces)
    if peak is None:
        words = f"the earthquake at {window.hypocentre} is lost in the noise."
        return Flag("no_earthquake", words) if window.may_be_hidden else None
    shaking = f"the strongest shaking, at {str(UTCDateTime(peak))[:19]},"
    if not window.own[0] <= peak < window.own[1]:
        return Flag(
            OTHER_EARTHQUAKE,
            f"{shaking} belongs to another listed earthquake than that at "
            f"{window.hypocentre}, which has no shaking of its own in the record.",
        )
    if not window.expected[0] <= peak <= window.expected[1]:
        return Flag(
            "wrong_arrival",
            f"{shaking} does not fit the earthquake at {window.hypocentre}, which is "
            f"due at {str(UTCDateTime(window.arrival))[:19]}: either it comes from an "
            "unlisted earthquake, or a clock or the coordinates are wrong",
        )
    start, end = traces[0].stats.starttime.timestamp, traces[0].stats.endtime.timestamp
    if held := [str(entry) for entry, time in window.companions if start < time < end]:
        return notice(
            "shared_offset",
            f"the offset includes that of the earthquake at {', '.join(held[:5])}, "
            "whose shaking overlaps this one's",
        )
    return None


def add_flag(trace: Trace, flag: Flag) -> None:
    """Add a flag to the verdict of each method that has corrected a trace."""
    for key in EVENT_ENTRIES:
        if entry := trace.stats.baseline.get(key):
            entry.update(merged([entry, verdict([flag])]))
