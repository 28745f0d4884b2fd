"""What the metadata say about one channel for one span of time."""

from dataclasses import dataclass

from obspy import UTCDateTime
from obspy.core.inventory.response import Response

#: ObsPy compares times to the microsecond. Comparing nanoseconds is much faster.
_SAME_TIME = 500


@dataclass(frozen=True)
class Epoch:
    """A response with its validity, orientation and place; ``None`` if not given."""

    response: Response | None
    #: Network, station, location and channel.
    codes: tuple[str | None, ...] = (None,) * 4
    start: UTCDateTime | None = None
    end: UTCDateTime | None = None
    azimuth: float | None = None
    dip: float | None = None
    notes: tuple[str, ...] = ()
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None

    def matches(self, codes: tuple[str, ...]) -> bool:
        """Tell whether this epoch may be for the channel with these codes."""
        return all(a in (None, b) for a, b in zip(self.codes, codes, strict=True))

    def covers(self, start: UTCDateTime, end: UTCDateTime) -> bool:
        """Tell whether this epoch holds from ``start`` to ``end``."""
        return (self.start is None or self.start.ns - start.ns < _SAME_TIME) and (
            self.end is None or end.ns - self.end.ns < _SAME_TIME
        )
