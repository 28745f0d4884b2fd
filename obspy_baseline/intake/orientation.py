"""Which way a channel points, and which channels share a sensor."""

import re
from collections import defaultdict
from dataclasses import dataclass

from obspy import Trace

from ..errors import BaselineError, naming
from ..instrument.catalog import Catalog

_KNET = re.compile(r"(EW|NS|UD)(\d?)")
_AZIMUTHS = {"E": 90.0, "N": 0.0, "EW": 90.0, "NS": 0.0}
#: Seconds between traces of one channel from which they are separate events.
SEPARATE_EVENTS = 600.0


@dataclass(frozen=True)
class Orientation:
    """Degrees clockwise from north, and down from horizontal; ``None`` if unknown."""

    azimuth: float | None
    dip: float | None

    @property
    def horizontal(self) -> bool:
        """Whether a step on this channel can be called tilt."""
        return self.dip is not None and abs(self.dip) < 5


def orientation_of(trace: Trace, catalog: Catalog) -> Orientation:
    """Take the orientation from the metadata, an earlier method, or else the code."""
    channel = trace.stats.channel
    knet = _KNET.fullmatch(channel)
    letter = knet[1] if knet else "" if channel.isdigit() else channel[-1:]
    dip = -90.0 if letter in ("Z", "UD") else None
    if letter in (*_AZIMUTHS, "1", "2", "R", "T"):
        dip = 0.0
    known = {"azimuth": _AZIMUTHS.get(letter), "dip": dip}
    stored = trace.stats.get("baseline", {}).get("orientation", {})
    if stored.get("channel") == channel:  # rotation renames a channel
        known = {key: stored[key] for key in known}
    for epoch in catalog.covering(trace):
        given = {"azimuth": epoch.azimuth, "dip": epoch.dip}
        known |= {
            key: float(value) for key, value in given.items() if value is not None
        }
    return Orientation(**known)


def sensor_name(seed_id: str) -> str:
    """Return a channel's id without the part that names the component."""
    place, _, channel = seed_id.rpartition(".")
    if knet := _KNET.fullmatch(channel):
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
                    "pieces join up, or else keep only the piece with the event."
                )
        if gap > 0:
            events.append([])
        events[-1].append(index)
    return [sorted(event) for events in groups.values() for event in events]
