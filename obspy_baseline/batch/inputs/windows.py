"""The earthquakes of a run, and the window of time around each."""

import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import obspy
from obspy import UTCDateTime
from obspy.core.event import Event, Origin

from ...errors import BaselineError, excerpt, finite

#: Seconds before the origin time, which show the sensor's zero and its noise.
_BEFORE = 60.0
#: Seconds after it at magnitude 5 or less, and their growth with each further unit:
#: five minutes at magnitude 7, and twelve at 9. They hold the shaking and a coda.
_AFTER_M5, _GROWTH = 120.0, 1.57
#: The magnitude assumed where none is known.
_USUAL_MAGNITUDE = 7.4
#: An event this many magnitude units smaller does not end another's window.
_MINOR = 1.5


@dataclass(frozen=True, order=True)
class Window:
    """An earthquake, and the span that is read of it. Times are POSIX seconds."""

    origin: float
    start: float
    end: float
    #: Latitude and longitude, or nothing.
    epicentre: tuple[float, ...] = ()

    @property
    def stamp(self) -> str:
        """The origin time as it stands in file names."""
        return UTCDateTime(self.origin).strftime("%Y%m%dT%H%M%SZ")

    def spanning(self, before: float | None, after: float | None) -> "Window":
        """Return the window with these seconds around its origin, where given."""
        return replace(
            self,
            start=self.start if before is None else self.origin - abs(before),
            end=self.end if after is None else self.origin + after,
        )


def event_windows(events: Any, window: Any) -> list[Window]:
    """Return the window of each origin time, Event or catalogue, in time order."""
    if events is None:
        if window is not None:
            raise BaselineError("window= needs event=, from whose origin it counts.")
        return []
    before, after = _span(window)
    listed = sorted({o[0]: o for o in _origins(events)}.values(), key=lambda o: o[0])
    if not listed:
        raise BaselineError("event= holds no earthquake with an origin time.")
    windows = []
    for index, (time, magnitude, epicentre) in enumerate(listed):
        start = time - _BEFORE
        size = _USUAL_MAGNITUDE if magnitude is None else min(magnitude, 9.5)
        end = time + round(_AFTER_M5 * _GROWTH ** max(size - 5, 0))
        for other, other_size, _ in listed[max(index - 200, 0) : index + 200]:
            if None in (magnitude, other_size) or other_size > size - _MINOR:
                start = max(start, other) if other < time else start
                end = min(end, other) if other > time else end
        windows.append(Window(time, start, end, epicentre).spanning(before, after))
    return windows


def _span(window: Any) -> tuple[float | None, float | None]:
    if window is None:
        return None, None
    given = list(window) if isinstance(window, list | tuple) else [window]
    seconds = [finite("window", value) for value in given]
    if len(seconds) not in (1, 2) or seconds[-1] <= 0:
        raise BaselineError(
            f"window= must be the seconds before and after the origin, got {window!r}."
        )
    return seconds[0] if len(seconds) == 2 else None, seconds[-1]


def _origins(given: Any) -> Iterable[tuple[float, Any, tuple[float, ...]]]:
    """Yield the time, the magnitude and the epicentre of each earthquake."""
    if isinstance(given, Event | Origin):
        origin, magnitude = given, None
        if isinstance(given, Event):
            origin = given.preferred_origin() or next(iter(given.origins), None)
            magnitude = given.preferred_magnitude() or next(
                iter(given.magnitudes), None
            )
        if origin is not None and origin.time is not None:
            place = origin.latitude, origin.longitude
            size = None if magnitude is None else magnitude.mag
            yield (
                origin.time.timestamp,
                size,
                () if None in place else tuple(map(float, place)),
            )
    elif isinstance(given, UTCDateTime | datetime):
        yield UTCDateTime(given).timestamp, None, ()
    elif isinstance(given, str | os.PathLike):
        yield from _origins(_parsed(os.fspath(given)))
    elif isinstance(given, Iterable):
        for item in given:
            yield from _origins(item)
    else:
        raise BaselineError(
            f"event= must be origin times or a catalogue, got {given!r}."
        )


def _parsed(text: str) -> Any:
    path = os.path.expanduser(text)
    try:
        if os.path.isfile(path):
            return obspy.read_events(glob.escape(path))
        if text[:4].isdigit() and len(text) >= 12:
            return UTCDateTime(text.strip().replace(" ", "T"))
    except Exception as error:  # ObsPy's readers raise anything
        cause = f" ({excerpt(error)})"
    else:
        cause = ""
    raise BaselineError(
        f"event= {excerpt(text)!r} is neither a time such as 2019-07-06T03:19:53 nor a "
        f"catalogue that ObsPy reads{cause}."
    )
