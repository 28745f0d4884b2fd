"""Which earthquakes a sensor recorded, and whether it caught their start."""

from collections.abc import Sequence

import numpy as np
from obspy import UTCDateTime

from ..errors import BaselineError
from ..flags import Flag, notice
from ..record import Event, Record
from ..record.earthquake_sequence import find_earthquakes, own_span, slow_motion
from ..record.event import is_white

#: A further earthquake spoils the offset if it moves the ground by this share of the
#: largest one's motion, or by the smaller share and those metres.
_RIVAL, _LESSER_RIVAL, _NOTABLE_METRES = 0.5, 0.1, 0.025
#: Seconds by which ``event=`` may miss an earthquake: waves take time to arrive.
_NEAR = 300.0
#: ``event=`` can choose an earthquake down to this share of the largest's amplitude.
_CHOOSABLE = 0.01
#: Triggers fire at about this rms in m/s², which is far above ambient noise.
_TRIGGER_LEVEL = 0.005
#: A quiet start that lasts this many seconds cannot be the lull between P and S.
_SURELY_QUIET = 10.0


def several_earthquakes(
    records: Sequence[Record], shared: Event, start: UTCDateTime
) -> Flag | None:
    """Name the earthquakes in records that begin at ``start``, if there are several."""
    quakes = find_earthquakes(shared, least=0.1)
    if len(quakes) < 2:
        return None
    velocities = [record.velocity for record in records]
    *_, second, first = sorted(
        slow_motion(velocities, records[0].dt, q) for q in quakes
    )
    times = ", ".join(
        f"{str(start + q.onset)[:19]} ({q.onset:.0f} s)" for q in quakes[:6]
    ) + ", ..." * (len(quakes) > 6)
    if second > max(_LESSER_RIVAL * first, min(_NOTABLE_METRES, _RIVAL * first)):
        words = (
            f"it holds {len(quakes)} earthquakes, at {times}; choose one with event="
        )
        return Flag("multiple_events", words)
    return notice(
        "aftershock",
        f"it holds earthquakes at {times}, but only one moves the ground much",
    )


def chosen_span(shared: Event, time: float, duration: float) -> tuple[float, float]:
    """Return the seconds between which only the earthquake near ``time`` lies."""
    quakes = find_earthquakes(shared, _CHOOSABLE)
    if not -_NEAR <= time <= duration + 1:
        raise BaselineError(
            f"event= lies {time:.0f} s after the start of a record that lasts "
            f"{duration:.0f} s. Give a time near the earthquake's first arrival.",
            code="no_earthquake",
        )
    if not quakes:
        return 0.0, duration
    # A small earthquake is chosen only if the time lies within 5 s of it.
    largest = max(quake.acceleration for quake in quakes)
    likely = [
        q for q in quakes if q.acceleration > 0.1 * largest or q.distance(time) <= 5
    ]
    nearest = min(quake.distance(time) for quake in likely)
    near = [q for q in likely if q.distance(time) <= nearest + 5]
    wanted = max(near, key=lambda quake: quake.acceleration)
    return own_span(quakes, wanted.peak_time, duration)


def _is_the_noise(event: Event) -> bool:
    """Tell whether the record returns to the power that it starts with, and stays."""
    start = np.median(event.power[: max(np.sum(event.times < event.onset), 1)])
    late = np.array_split(event.power[event.times > event.end], 3)[1:]
    return all(
        len(part) > 8 and start / 3 < np.median(part) < 3 * start for part in late
    )


def late_trigger(record: Record) -> Flag | None:
    """Return a flag if the supposed pre-event part is already shaking."""
    event = record.event
    count = int(event.onset / record.dt)
    if not event.found or event.onset >= _SURELY_QUIET:
        return None
    if count >= 8 and (
        np.std(record.acceleration[:count]) < _TRIGGER_LEVEL
        or is_white([record.acceleration], slice(count))
        or _is_the_noise(event)
    ):
        return None
    return Flag(
        "late_trigger",
        "the record starts during the shaking, so the ground had already begun to move",
    )
