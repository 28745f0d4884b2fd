"""Tell apart the earthquakes in one record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, block_means, running_mean
from .event import Event, block_size, recent_power
from .record import Record

#: Two peaks are separate earthquakes if the power between them falls to this fraction
#: of the smaller one's. The lulls within a long rupture are far shallower.
_LULL = 0.003
#: An earthquake counts beside a larger one from this ratio of amplitudes on.
COMPARABLE = 0.2
#: Seconds in the running mean that takes the baseline out of the displacement.
_SLOW_SECONDS = 8.0
#: Earthquakes are named to the user from this share of the largest's amplitude on.
LISTED = 0.1
#: An arrival raises the power by this factor (three in amplitude).
_ARRIVAL = 9.0
#: An earthquake has surely begun where its power reaches this share of its peak.
_STRONG = 0.2
#: Power below this share of an earthquake's peak is not yet its onset.
_NEGLIGIBLE = 1e-6
#: An earthquake rivals the one that moves the ground most if it reaches this share of
#: that motion, or the smaller share and those metres.
_RIVAL, _LESSER_RIVAL, _NOTABLE_METRES = 0.5, 0.1, 0.025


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
        rise = start
        if top != found[0][0]:  # lesser tremors may fill the lull before a small one
            rise += int(np.argmax(recent[start:] >= _STRONG * recent[top]))
        quiet = rise - _quiet_before(recent[previous : rise + 1], recent[top])
        onset = max(times[quiet] - 1.0, 0.0)
        end, size = times[min(stop, len(times) - 1)], np.sqrt(recent[top])
        earthquakes.append(Earthquake(*map(float, (onset, times[top], end, size))))
        previous = top
    return earthquakes


def _quiet_before(power: Array, peak: float) -> int:
    """Return how many blocks before the end of ``power`` its last rise began."""
    backward = power[::-1].clip(_NEGLIGIBLE * peak / _ARRIVAL)
    lowest = np.minimum.accumulate(backward)
    # Going back, the power falls until it meets the coda of an earlier earthquake.
    earlier = np.flatnonzero(backward > _ARRIVAL * lowest)
    floor = lowest[earlier[0] if len(earlier) else -1]
    return int(np.argmax(backward <= _ARRIVAL * floor))


def rivals(
    records: Sequence[Record], quakes: Sequence[Earthquake]
) -> dict[Earthquake, float]:
    """Return those that move the ground much, largest first, with their motion in m."""
    velocities = [record.velocity for record in records]
    motions = _slow_motions(velocities, records[0].dt, quakes)
    largest = max(motions)
    least = max(_LESSER_RIVAL * largest, min(_NOTABLE_METRES, _RIVAL * largest))
    ranked = sorted(zip(quakes, motions, strict=True), key=lambda pair: -pair[1])
    return {quake: motion for quake, motion in ranked if motion > least}


def _slow_motions(
    velocities: Sequence[Array], dt: float, quakes: Sequence[Earthquake]
) -> list[float]:
    """Return each earthquake's peak displacement in m, at periods up to about 10 s.

    An aftershock may shake as hard as the main shock, yet move the ground far less.
    """
    size = block_size(dt)
    step = size * dt
    motion = np.cumsum([block_means(row, size) for row in velocities], axis=1) * step
    for _ in range(2):  # twice, which leaves little of a step in the baseline
        motion = motion - running_mean(motion, _SLOW_SECONDS / step)
    edge, peaks = int(_SLOW_SECONDS / step), []  # the ends hold the filter's transients
    for quake in quakes:
        first = max(int(quake.onset / step), edge)
        last = max(min(int(quake.end / step), motion.shape[1] - edge), first + 1)
        peaks.append(np.abs(motion[:, first:last]).max(axis=1, initial=0))
    return np.linalg.norm(peaks, axis=1).tolist()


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
