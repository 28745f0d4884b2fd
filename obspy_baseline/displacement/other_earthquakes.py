"""Cut out a record's other earthquakes, and judge whether their offsets matter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..record import Event, Record
from ..record.earthquake_sequence import Earthquake, own_span, rivals
from .model import Offset

#: This many other earthquakes are examined at most; each costs a run of the model.
_MOST_OTHERS = 3
#: Seconds needed before an earthquake's onset and after its peak to find its offset.
_LEAST_BEFORE, _LEAST_AFTER = 2.0, 10.0
#: An offset is real from this many of its sigmas on.
_REAL = 3.0
#: One that is only possible matters from this many metres on.
_NOTABLE_METRES = 0.02


def other_movers(
    records: Sequence[Record], event: Event, quakes: Sequence[Earthquake]
) -> dict[Earthquake, float]:
    """Return the earthquakes that move the ground much, but for the event's own."""
    movers = rivals(records, quakes) if len(quakes) > 1 else {}
    own = next((q for q in movers if event.onset <= q.peak_time <= event.end), None)
    return dict([item for item in movers.items() if item[0] != own][:_MOST_OTHERS])


def cut_out(
    records: Sequence[Record],
    event: Event,
    quakes: Sequence[Earthquake],
    quake: Earthquake,
) -> list[Record] | None:
    """Return the levelled records of one earthquake, if there is room around it."""
    dt = records[0].dt
    start, stop = own_span(quakes, quake.peak_time, records[0].duration)
    before, after = quake.onset - start, stop - quake.peak_time
    if before < max(_LEAST_BEFORE, 10 * dt) or after < max(_LEAST_AFTER, 40 * dt):
        return None
    first, inside = int(start / dt), (event.times > start) & (event.times < stop)
    end = min(quake.end, (quake.peak_time + stop) / 2)
    own = Event(True, quake.onset, end, event.times[inside], event.power[inside])
    own = own.shifted(-first * dt)
    return [
        replace(record, data=record.data[first : int(stop / dt)], event=own).levelled()
        for record in records
    ]


def changes_offset(other: Offset, own: Offset) -> bool:
    """Tell whether another earthquake's offset can exceed the sigma of this one."""
    if abs(other.value) > max(_REAL * other.sigma, own.sigma):
        return True
    return bool(np.hypot(other.value, other.sigma) > max(own.sigma, _NOTABLE_METRES))
