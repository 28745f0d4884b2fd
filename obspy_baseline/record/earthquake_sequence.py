"""Tell apart the earthquakes in one record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, block_means, running_mean
from .event import Event, block_size, recent_power

#: Two peaks are separate earthquakes if the power between them falls to this fraction
#: of the smaller one's. The lulls within a long rupture are far shallower.
_LULL = 0.003
#: An earthquake counts beside a larger one from this ratio of amplitudes on.
COMPARABLE = 0.2
#: Seconds in the running mean that takes the baseline out of the displacement.
_SLOW_SECONDS = 8.0


@dataclass(frozen=True)
class Earthquake:
    """One burst of shaking. Times are in seconds from the first sample."""

    onset: float
    peak_time: float
    end: float
    #: The rms acceleration of its strongest two seconds, in m/s².
    acceleration: float

    def distance(self, time: float) -> float:
        """Return how far a time is from it; origin times come early, so half then."""
        return max((self.onset - time) / 2, time - self.end, 0.0)


def find_earthquakes(event: Event, least: float = COMPARABLE) -> list[Earthquake]:
    """List in time order the earthquakes with at least this share of the amplitude."""
    if not event.found:
        return []
    times, power = event.times, event.power
    recent = recent_power(power, times[1] - times[0])
    found: list[tuple[int, int, int]] = []
    pending = [(0, len(recent))]
    while pending:
        first, last = pending.pop()
        top = first + int(np.argmax(recent[first:last]))
        if found and recent[top] <= least**2 * recent.max():
            continue
        lulls = recent <= _LULL * recent[top]
        before = first + np.flatnonzero(lulls[first:top])
        after = top + np.flatnonzero(lulls[top:last])
        start = int(before[-1]) if len(before) else first
        stop = int(after[0]) if len(after) else last
        pending += [(a, b) for a, b in ((first, start), (stop, last)) if b > a]
        # Without a lull toward a larger neighbour, it is that one's onset or coda.
        alone = (len(before) or not first) and (len(after) or last == len(recent))
        sustained = np.sum(power[start:stop] > 0.02 * power[start:stop].max()) > 2
        if not found or (alone and sustained):
            found.append((top, start, stop))
    earthquakes: list[Earthquake] = []
    previous = 0
    for top, start, stop in sorted(found):
        # It begins where the power last lay near its lowest since the one before.
        lead = recent[previous : start + 1]
        quiet = previous + np.flatnonzero(lead <= 9 * lead.min())[-1]
        onset = max(times[quiet] - 1.0, 0.0)
        if not earthquakes and event.onset < times[top]:
            onset = event.onset
        end, size = times[min(stop, len(times) - 1)], np.sqrt(recent[top])
        earthquakes.append(Earthquake(*map(float, (onset, times[top], end, size))))
        previous = top
    return earthquakes


def slow_motion(velocities: Sequence[Array], dt: float, quake: Earthquake) -> float:
    """Return an earthquake's peak displacement in m, at periods up to about 10 s.

    An aftershock may shake as hard as the main shock, yet move the ground far less.
    """
    size = block_size(dt)
    step, total = size * dt, 0.0
    for velocity in velocities:
        motion = np.cumsum(block_means(velocity, size)) * step
        for _ in range(2):  # twice, which leaves little of a step in the baseline
            motion = motion - running_mean(motion, _SLOW_SECONDS / step)
        # The record's ends hold the filter's transients.
        edge = int(_SLOW_SECONDS / step)
        first = max(int(quake.onset / step), edge)
        last = max(min(int(quake.end / step), len(motion) - edge), first + 1)
        total += np.max(motion[first:last] ** 2, initial=0)
    return float(np.sqrt(total))


def own_span(
    earthquakes: Sequence[Earthquake], time: float, duration: float
) -> tuple[float, float]:
    """Return the stretch that holds only the earthquake nearest to ``time``."""
    chosen = min(earthquakes, key=lambda quake: quake.distance(time))
    others = [
        quake
        for quake in earthquakes
        if quake.acceleration >= COMPARABLE / 2 * chosen.acceleration
    ]
    starts = [(q.end + chosen.onset) / 2 for q in others if q.onset < chosen.onset]
    stops = [q.onset for q in others if q.onset > chosen.onset]
    return max(starts, default=0.0), min(stops, default=duration)
