"""Which earthquakes a sensor recorded, and whether it caught their start."""

from collections.abc import Sequence

import numpy as np
from obspy import UTCDateTime

from ..errors import BaselineError
from ..flags import Flag, notice
from ..record import Event, Record
from ..record.earthquake_sequence import LISTED, find_earthquakes, own_span, rivals
from ..record.event import TRIGGER_LEVEL, is_white, noise_power
from ..spelling import argument

#: Seconds by which ``event=`` may miss an earthquake: waves take time to arrive.
_NEAR = 300.0
#: ``event=`` can choose an earthquake down to this share of the largest's amplitude.
_CHOOSABLE = 0.01
#: A quiet start that lasts this many seconds cannot be the lull between P and S.
_SURELY_QUIET = 10.0
#: A message lists this many times at most.
_MOST_LISTED = 6


def several_earthquakes(
    records: Sequence[Record], shared: Event, start: UTCDateTime
) -> Flag | None:
    """Name the earthquakes in records that begin at ``start``, if there are several.

    Whether they matter is a first guess, which the offset model may overrule.
    """
    quakes = find_earthquakes(shared, LISTED)
    if len(quakes) < 2:
        return None
    onsets = [quake.onset for quake in quakes]
    return earthquakes_flag(onsets, start, len(rivals(records, quakes)) > 1)


def earthquakes_flag(onsets: Sequence[float], start: UTCDateTime, matter: bool) -> Flag:
    """Name several earthquakes; seriously so if more than one matter to the offset."""
    words = f"it holds {len(onsets)} earthquakes, at {listed_times(onsets, start)}"
    if matter:
        return Flag("multiple_events", f"{words}; choose one with {argument('event')}")
    return notice("aftershock", f"{words}, but only one matters to the offset")


def listed_times(seconds: Sequence[float], start: UTCDateTime, digits: int = 0) -> str:
    """Write the first few of these times in UTC, and in seconds from ``start``."""
    named = [
        f"{UTCDateTime(round((start + time).timestamp, digits), precision=digits)}"[:-1]
        + f" ({time:.{digits}f} s)"
        for time in seconds[:_MOST_LISTED]
    ]
    if len(seconds) > _MOST_LISTED:
        named.append("...")
    return ", ".join(named)


def chosen_span(shared: Event, time: float, duration: float) -> tuple[float, float]:
    """Return the seconds between which only the earthquake near ``time`` lies."""
    quakes = find_earthquakes(shared, _CHOOSABLE)
    if not -_NEAR <= time <= duration + 1:
        raise BaselineError(
            f"{argument('event')} lies {time:.0f} s after the start of a record that "
            f"lasts {duration:.0f} s. Give a time near the earthquake's first arrival.",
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
    start = noise_power(event)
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
        np.std(record.acceleration[:count]) < TRIGGER_LEVEL
        or is_white([record.acceleration], slice(count))
        or _is_the_noise(event)
    ):
        return None
    return Flag(
        "late_trigger",
        "the record starts during the shaking, so the ground had already begun to move",
    )
