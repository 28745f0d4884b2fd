"""A trace as the event methods see it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from ..errors import BaselineError, choice, naming
from ..flags import Flag, verdict
from ..record import Event, Record
from ..units import MOTION, OUTPUTS
from ..update import Update
from .checks import window
from .orientation import Orientation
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

    @property
    def start(self) -> UTCDateTime:
        """The time of the record's first sample."""
        return self.trace.stats.starttime + self.first * self.record.dt

    @property
    def flags(self) -> tuple[str, ...]:
        """All its quality flags."""
        return *self.record.doubts, *self.notices

    def window(self, name: str, times: Any) -> tuple[float, float]:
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
                causes = [
                    f
                    for f in self.record.doubts
                    if getattr(f, "code", "") != error.code
                ]
                if causes and error.subject is None:
                    error.args = (f"{error} Note that {'; '.join(causes)}.",)
                raise

    def update(
        self,
        corrected: Record,
        output: str | None,
        used: dict[str, Any],
        **results: Any,
    ) -> Update:
        """Describe the corrected record as the quantity that ``output`` names."""
        order = corrected.order
        if output is not None:
            order = OUTPUTS.index(choice("output", output, OUTPUTS))
        used = {**used, "output": OUTPUTS[order]}
        if "peaks" not in results:
            results["peaks"] = peaks(corrected)
        results = {"displacement": None, **self.kept, **results}
        lag = self.first * corrected.dt
        return Update(corrected.motion(order), MOTION[order], used, results, lag)


def peaks(record: Record) -> dict[str, Any]:
    """Return ``stats.baseline.peaks``; differentiating the output would blunt them."""
    names = ("displacement", "velocity", "acceleration")
    return {name: np.abs(record.motion(k)).max() for k, name in enumerate(names)}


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
