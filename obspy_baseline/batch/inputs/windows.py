"""Which of the listed earthquakes a station recorded, and the window around each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from obspy import UTCDateTime

from ...errors import BaselineError, finite
from ...intake.hypocentres import SHAKING_SPEED, Arrivals, Earthquakes, Hypocentre
from ...spelling import argument

#: The seconds before and after the origin, each ``None`` for the default.
Span = tuple[float | None, float | None]
#: Seconds before the origin time, which show the sensor's zero and its noise.
_BEFORE = 60.0
#: Seconds before the first arrival that an earlier earthquake never takes away.
_LEAST_LEAD = 15.0
#: Seconds after the origin at magnitude 5 or less, and their growth with each further
#: unit: five minutes at magnitude 7, and twelve at 9. They hold the shaking and a coda
#: out to `_LOCAL_KM`, beyond which the waves' further travel is added.
_AFTER_M5, _GROWTH, _LOCAL_KM = 120.0, 1.57, 50.0
#: The magnitude that sets a window's length where none is listed.
_USUAL_MAGNITUDE = 7.4
#: An earthquake this many magnitude units weaker at the station is minor: its offset
#: is about a two-hundredth of the other's.
_MINOR = 1.5
#: Beyond this share of its reach, an earthquake may well be lost in the noise.
FAINT = 0.1
#: The seconds, and the share of the travel time, by which waves may come early.
_EARLY_SECONDS, _EARLY_SHARE = 5.0, 0.2
#: Seconds by which the strongest shaking may come later than predicted.
_LATE_SECONDS = 30.0
#: Seconds for which an earthquake's coda may outlast its strongest shaking.
_CODA_SECONDS = 300.0


@dataclass(frozen=True, order=True)
class Window:
    """An earthquake at one station, and the span that is read. In POSIX seconds."""

    start: float
    end: float
    #: When the first wave should arrive.
    arrival: float
    hypocentre: Hypocentre = field(compare=False)
    #: When its strongest shaking can come; without limits if the list does not say.
    expected: tuple[float, float] = (-np.inf, np.inf)
    #: Shaking outside these times is that of another listed earthquake.
    own: tuple[float, float] = (-np.inf, np.inf)
    #: Earthquakes of some size whose shaking overlaps this one's, with their arrivals.
    companions: tuple[tuple[Hypocentre, float], ...] = field(default=(), compare=False)
    #: The earthquake whose arrival ends the window.
    ended_by: Hypocentre | None = field(default=None, compare=False)
    #: Whether it is no failure if noise or a stronger earthquake's coda hides it.
    may_be_hidden: bool = False

    @property
    def origin(self) -> float:
        """The origin time."""
        return self.hypocentre.time

    def spanning(self, before: float | None, after: float | None) -> "Window":
        """Return the window with these seconds around its origin, where given."""
        return replace(
            self,
            start=self.start if before is None else self.origin - abs(before),
            end=self.end if after is None else self.origin + after,
            ended_by=self.ended_by if after is None else None,
        )


def stamp_of(time: float) -> str:
    """Return a time as it stands in file names."""
    return UTCDateTime(time).strftime("%Y%m%dT%H%M%SZ")


def checked_span(window: float | Sequence[float] | None) -> Span:
    """Return the seconds that ``window=`` gives before and after the origin."""
    if window is None:
        return None, None
    given = list(window) if isinstance(window, list | tuple) else [window]
    seconds = [finite("window", value) for value in given]
    if len(seconds) not in (1, 2) or seconds[-1] <= 0:
        raise BaselineError(
            f"{argument('window')} must be the seconds before and after the origin, "
            f"got {window!r}."
        )
    return seconds[0] if len(seconds) == 2 else None, seconds[-1]


def default_span(hypocentre: Hypocentre, distance: float) -> tuple[float, float]:
    """Return the seconds before and after the origin, at a distance in km."""
    size = _USUAL_MAGNITUDE if hypocentre.magnitude is None else hypocentre.magnitude
    travel = max(np.nan_to_num(distance) - _LOCAL_KM, 0) / SHAKING_SPEED
    return _BEFORE, round(_AFTER_M5 * _GROWTH ** np.clip(size - 5, 0, 4.5) + travel)


def station_windows(
    earthquakes: Earthquakes, waves: Arrivals, since: float, until: float
) -> Iterator[Window]:
    """Yield a window for each earthquake that shakes a station between two times.

    ``waves`` holds the predicted arrivals at the station, and the times are POSIX
    seconds. Where the shaking of several earthquakes overlaps, only the strongest gets
    a window. Earthquakes without a magnitude cannot be ranked, so each gets one, and
    the record later shows which of them it holds.
    """
    listed, first, last = earthquakes.listed, waves.first, waves.last
    ranked = np.array([entry.magnitude is not None for entry in listed])
    for k in np.flatnonzero(waves.in_reach & (last >= since) & (first <= until)):
        hypocentre, excess = listed[k], waves.strength - waves.strength[k]
        others = waves.in_reach & (np.arange(len(listed)) != k)
        overlapping = others & (first < last[k]) & (last > first[k])
        stronger = (excess > 0) | ((excess == 0) & (first < first[k]))
        masking = overlapping & (ranked | ranked[k])
        if (masking & stronger).any():
            continue
        notable = others & (excess > -_MINOR)
        rivals = notable & ~masking
        earlier, later = (
            np.flatnonzero(rivals & side)
            for side in (first < first[k], first > first[k])
        )
        before, after = default_span(hypocentre, waves.distance[k])
        start, end = hypocentre.time - before, hypocentre.time + after
        passed = last[earlier][last[earlier] <= first[k]].max(initial=-np.inf)
        start = max(start, min(passed, first[k] - _LEAST_LEAD))
        ending = later[(last[k] <= first[later]) & (first[later] < end)]
        ender = min(ending, key=first.__getitem__, default=None)
        following = later[np.argmin(first[later])] if len(later) else None
        earliest = _earliest(hypocentre, first[k])
        in_coda = earlier[last[earlier] > first[k] - _CODA_SECONDS]
        is_located = not np.isnan(waves.distance[k])
        yield Window(
            float(start),
            end if ender is None else float(first[ender]),
            float(first[k]),
            hypocentre,
            expected=(
                earliest if is_located else -np.inf,
                last[k] + _LATE_SECONDS if is_located and ranked[k] else np.inf,
            ),
            own=(
                earliest if len(in_coda) else -np.inf,
                np.inf
                if following is None
                else _earliest(listed[following], first[following]),
            ),
            companions=tuple(
                (listed[j], float(first[j])) for j in np.flatnonzero(notable & masking)
            ),
            ended_by=None if ender is None else listed[ender],
            may_be_hidden=len(listed) > 1
            and bool((excess[in_coda] > 0).any() or waves.remoteness[k] > FAINT),
        )


def _earliest(hypocentre: Hypocentre, arrival: float) -> float:
    """Return the earliest time at which a wave may come, given its prediction."""
    return float(arrival - _EARLY_SECONDS - _EARLY_SHARE * (arrival - hypocentre.time))
