"""Cut each sensor's pieces to the windows of the earthquakes that reach it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from obspy import UTCDateTime

from ...errors import BaselineError
from ...flags import Flag
from ...intake.grouping import sensor_name
from ...intake.hypocentres import Earthquakes, Place
from ..output.rows import Row, failure_row
from .overrides import Override, settings_for
from .pieces import Piece
from .windows import FAINT, Span, Window, default_span, station_windows

_DAY = 86400.0
#: Seconds that exceed both a window's coda and a day file's overlap with the next.
_MARGIN = 600.0
#: Half the Earth's circumference in km.
_ANTIPODE = 20_040.0


@dataclass(frozen=True)
class Events:
    """The earthquakes of a run, and the seconds that the user asks for around them."""

    earthquakes: Earthquakes
    span: Span
    overrides: Sequence[Override]

    @cached_property
    def _asked(self) -> tuple[float, float]:
        """The most seconds that the user asks for before and after an origin."""
        befores = [row.settings.get("window_before") for row in self.overrides]
        afters = [row.settings.get("window_after") for row in self.overrides]
        before = max(abs(seconds or 0) for seconds in (self.span[0], *befores))
        return before, max(seconds or 0 for seconds in (self.span[1], *afters))

    def days(self) -> set[tuple[int, int]]:
        """Return each year and day of the year into which a window may reach."""
        days: set[int] = set()
        for entry in self.earthquakes.listed:
            before, after = map(max, default_span(entry, _ANTIPODE), self._asked)
            first, last = entry.time - before - _MARGIN, entry.time + after
            days |= set(range(int(first // _DAY), int(last // _DAY) + 1))
        return {(t.year, t.julday) for t in (UTCDateTime(day * _DAY) for day in days)}

    def cut(
        self, pieces: Sequence[Piece], place_of: Callable[[Piece], Place | None]
    ) -> tuple[list[Piece], list[Row]]:
        """Cut the pieces to the windows of the earthquakes.

        Return the parts that lie in a window, and a row of the summary for each
        earthquake that should have been recorded well, but at whose time there are no
        data. ``place_of`` gives the coordinates at which a piece was recorded.
        """
        sensors = defaultdict(list)
        for piece in pieces:
            sensors[sensor_name(piece.id), place_of(piece)].append(piece)
        listed, kept = self.earthquakes.listed, []
        near, covered = np.zeros((2, len(listed)), bool)
        for (name, place), own in sensors.items():
            waves = self.earthquakes.arrivals(place)
            near |= waves.remoteness <= FAINT
            for piece in own:
                covered |= (waves.first < piece.end) & (waves.last > piece.start)
            since = min(piece.start for piece in own) - self._asked[1] - _MARGIN
            until = max(piece.end for piece in own)
            for window in station_windows(self.earthquakes, waves, since, until):
                window = self._as_asked(name, window)
                inside = [
                    piece.within(window)
                    for piece in own
                    if piece.start < window.end and piece.end > window.start
                ]
                if any(piece.end > window.arrival for piece in inside):
                    kept += inside
        used = {piece.window.hypocentre for piece in kept if piece.window}
        return kept, [
            failure_row(
                "",
                Flag("no_data", f"no input holds the earthquake at {listed[k]}."),
                start=UTCDateTime(listed[k].time),
            )
            for k in np.flatnonzero(near & ~covered)
            if listed[k] not in used
        ]

    def _as_asked(self, sensor: str, window: Window) -> Window:
        """Apply the user's ``window=``, and then the sensor's own overrides."""
        own, _ = settings_for(self.overrides, sensor, window.origin, window.origin)
        window = window.spanning(*self.span)
        return window.spanning(own.get("window_before"), own.get("window_after"))

    def none_recorded(
        self, pieces: Sequence[Piece], place_of: Callable[[Piece], Place | None]
    ) -> BaselineError:
        """Return the error for a run in which no input holds any of the earthquakes."""
        listed = self.earthquakes.listed
        words = (
            f"no input holds the earthquake at {listed[0]}"
            if len(listed) == 1
            else f"no input holds any of the {len(listed)} earthquakes from "
            f"{listed[0]} to {listed[-1]}"
        )
        if pieces:
            since, until = min(p.start for p in pieces), max(p.end for p in pieces)
            words += f". The data span {UTCDateTime(since)} to {UTCDateTime(until)}"
            places = {place_of(piece) for piece in pieces} - {None}
            spread = [self.earthquakes.arrivals(place).distance for place in places]
            if np.isfinite(spread).any():
                words += f", and were recorded {np.nanmin(spread):.0f} km or more away"
        return BaselineError(
            f"{words}. Check that the times are in UTC, and check the coordinates.",
            code="no_data",
        )
