"""What a method proposes to change, before any trace is touched."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .arrays import Array
from .errors import BaselineError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: ``True`` shows a figure, a file name saves it, and a function receives it.
Plot = bool | str | os.PathLike[str] | Callable[["Figure"], object]


@dataclass(frozen=True)
class Update:
    """What a method wants to change in one trace."""

    #: The new samples, in SI units. They must not share memory with the old.
    data: Array
    units: str
    #: The values really used, for the line in ``stats.processing``.
    used: Mapping[str, Any] = field(default_factory=dict)
    #: Entries for ``stats.baseline``. ``None`` removes one that is outdated.
    results: Mapping[str, Any] = field(default_factory=dict)
    #: Seconds to add to the start time.
    time_shift: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """One `Update` for each trace, in order, and a way to draw them.

    An error in its place marks the trace as failed, and leaves its samples alone.
    ``None`` takes the trace out of the Stream, as a piece that another has absorbed.
    """

    updates: Sequence[Update | BaselineError | None]
    figure: "Callable[[], Figure] | None" = None
