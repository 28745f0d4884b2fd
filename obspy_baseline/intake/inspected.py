"""A trace as the event methods see it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from obspy import Trace, UTCDateTime

from ..argument_types import Window
from ..direction import Orientation
from ..errors import BaselineError, naming
from ..flags import Flag, as_flag, verdict
from ..provenance.removed import removed_so_far
from ..record import Baseline, Event, Record
from .checks import window
from .samples import Samples


@dataclass(frozen=True)
class InspectedTrace:
    """A trace with the intake's answers. ``record.doubts`` has the serious flags."""

    trace: Trace
    #: The part that is used, as apparent ground motion down to zero frequency.
    record: Record
    orientation: Orientation
    #: What later methods need to know and can no longer see in the samples.
    kept: dict[str, Any]
    samples: Samples
    #: The shaking as all its sensor's components show it, in the record's time.
    event: Event
    #: The trace's sample at which the record starts.
    first: int = 0
    notices: tuple[Flag, ...] = ()
    #: Whether the caller has said when the pre-event part ends.
    onset_is_given: bool = False

    @cached_property
    def removed(self) -> Baseline | None:
        """All that earlier methods have subtracted; ``None`` if that is lost."""
        return removed_so_far(self.trace, self.start)

    @property
    def start(self) -> UTCDateTime:
        """The time of the record's first sample."""
        return self.trace.stats.starttime + self.first * self.record.dt

    @property
    def flags(self) -> tuple[Flag, ...]:
        """All its quality flags."""
        return *map(as_flag, self.record.doubts), *self.notices

    def window(self, name: str, times: Window) -> tuple[float, float]:
        """Return a (start, end) argument in seconds from the record's start."""
        lag = self.first * self.record.dt
        start, end = window(name, times, self.trace)
        return start - lag, min(end - lag, self.record.duration + 1.5 * self.record.dt)

    @contextmanager
    def named(self) -> Iterator[None]:
        """Name the trace in errors, and the damage that may be their cause."""
        with naming(self.trace.id):
            try:
                yield
            except BaselineError as error:
                causes = [f for f in self.flags if f.serious and f.code != error.code]
                if causes and error.subject is None:
                    error.args = (f"{error} Note that {'; '.join(causes)}.",)
                raise


def kept_facts(
    trace: Trace, orientation: Orientation, flags: list[Flag]
) -> dict[str, Any]:
    """Return the entries of ``stats.baseline`` that outlive a correction."""
    details = [flag.stored() for flag in dict.fromkeys(flags)]
    entry = orientation.entry(trace.stats.channel)
    earlier = trace.stats.get("baseline", {}).get("orientation", {})
    if earlier.get("rotated") or any(f.code == "rotated" for f in orientation.flags):
        entry["rotated"] = True
    return {
        "clipped": next((str(flag) for flag in flags if flag.code == "clipped"), None),
        "quality": {**verdict(flags), "details": details},
        "orientation": entry,
    }
