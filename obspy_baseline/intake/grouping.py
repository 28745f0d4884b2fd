"""Which channels share a sensor, and which traces an event."""

import re
from collections import defaultdict

from obspy import Trace

from ..errors import BaselineError, naming

KNET_CHANNEL = re.compile(r"(EW|NS|UD)(\d?)")
#: Seconds between traces of one channel from which they are separate events.
SEPARATE_EVENTS = 600.0


def sensor_name(seed_id: str) -> str:
    """Return a channel's id without the part that names the component."""
    place, _, channel = seed_id.rpartition(".")
    if knet := KNET_CHANNEL.fullmatch(channel):
        return f"{place}.{knet[2]}"  # KiK-net: 1 is the borehole, 2 the surface
    if channel.isdigit():
        return f"{place}.{int(channel) // 3}"  # EVT: three channels for each sensor
    return f"{place}.{channel[:-1]}"


def by_sensor(traces: list[Trace]) -> list[list[int]]:
    """Group the indices of traces that one sensor recorded of one event."""
    groups: dict[str, list[list[int]]] = defaultdict(list)
    for index in sorted(range(len(traces)), key=lambda i: traces[i].stats.starttime):
        trace = traces[index]
        events = groups[sensor_name(trace.id)]
        members = [traces[i] for i in events[-1]] if events else []
        gap = min(
            (trace.stats.starttime - m.stats.endtime for m in members),
            default=SEPARATE_EVENTS,
        )
        if gap < SEPARATE_EVENTS and any(member.id == trace.id for member in members):
            with naming(trace.id):
                raise BaselineError(
                    f"the channel has a gap or an overlap at {trace.stats.starttime}, "
                    "across which the baseline is unknown. Use st.merge() if the "
                    "pieces join up, or else keep only the piece with the event.",
                    code="gap",
                )
        if gap > 0:
            events.append([])
        events[-1].append(index)
    return [sorted(event) for events in groups.values() for event in events]


def by_overlap(traces: list[Trace]) -> list[list[int]]:
    """Group corrected traces by sensor and event, however close the events are."""
    groups: dict[str, list[list[int]]] = defaultdict(list)
    for index in sorted(range(len(traces)), key=lambda i: traces[i].stats.starttime):
        trace = traces[index]
        events = groups[sensor_name(trace.id)]
        for event in events:
            overlaps = trace.stats.starttime < traces[event[0]].stats.endtime
            if overlaps and all(traces[i].id != trace.id for i in event):
                event.append(index)
                break
        else:
            events.append([index])
    return [sorted(event) for events in groups.values() for event in events]
