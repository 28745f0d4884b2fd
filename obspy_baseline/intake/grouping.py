"""Which channels share a sensor, and which traces an event."""

from collections import defaultdict
from collections.abc import Sequence

from obspy import Trace

from ..direction import KNET_CHANNEL

#: Seconds between traces of one channel from which they are separate events.
SEPARATE_EVENTS = 600.0

#: For each of a sensor's channels, the indices of its pieces in time order.
Channels = list[list[int]]


def sensor_name(seed_id: str) -> str:
    """Return a channel's id without the part that names the component."""
    place, _, channel = seed_id.rpartition(".")
    if knet := KNET_CHANNEL.fullmatch(channel):
        return f"{place}.{knet[2]}"  # KiK-net: 1 is the borehole, 2 the surface
    if channel.isdigit():
        return f"{place}.{int(channel) // 3}"  # EVT: three channels for each sensor
    return f"{place}.{channel[:-1]}"


def by_sensor(traces: Sequence[Trace]) -> list[Channels]:
    """Group the traces that one sensor recorded of one event, and each channel's."""
    sensors: dict[str, list[dict[str, list[int]]]] = defaultdict(list)
    ends: dict[str, int] = {}
    for index in sorted(range(len(traces)), key=lambda i: _in_time(traces[i])):
        seed_id, stats = traces[index].id, traces[index].stats
        name = sensor_name(seed_id)
        events, gap = sensors[name], (stats.starttime.ns - ends.get(name, 0)) / 1e9
        # A channel goes on after a short gap, but another must overlap the event.
        continues = bool(events) and seed_id in events[-1]
        if not events or (gap >= SEPARATE_EVENTS if continues else gap > 0):
            events.append({})
            ends[name] = stats.endtime.ns
        events[-1].setdefault(seed_id, []).append(index)
        ends[name] = max(ends[name], stats.endtime.ns)
    return [sorted(event.values()) for events in sensors.values() for event in events]


def _in_time(trace: Trace) -> tuple[bool, int]:
    return not len(trace), trace.stats.starttime.ns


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
