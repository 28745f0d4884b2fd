"""A GNSS solution as a text file lists it, and its evenly sampled traces."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
from obspy import Trace, UTCDateTime

from ...arrays import Array
from ...errors import warn
from ..parsing.rows import Rows
from ..parsing.text import unreadable
from .geodesy import Position, earth_centred, local_axes, position_of
from .time_systems import TimeSystem

#: Metres from the Earth's centre between which an antenna can stand.
_SURFACE = (6.34e6, 6.40e6)
#: POSIX time stamps must lie between these, the years 1938 and 2128.
_TIMES = (-1e9, 5e9)
#: An epoch may be off its place by this share of the interval, and by these seconds.
_JITTER_SHARE, _JITTER_SECONDS = 0.25, 0.05
#: A gap of up to this many epochs is filled with NaN; a longer one starts a new trace.
_LONGEST_FILL = 3600
#: The most traces and samples of one component, which bound the memory that is used.
_MOST_PIECES, _MOST_SAMPLES = 200, 5_000_000


@dataclass(frozen=True)
class Solution:
    """One antenna's epochs, in the order of a file's rows."""

    format: str
    station: str
    rows: Rows
    #: POSIX time stamps, in ``time_system``.
    times: Array
    time_system: TimeSystem | None
    #: Rows of east, north and up in m, and their standard deviations; NaN if missing.
    values: Array
    sigmas: Array | None = None
    position: Position | None = None
    #: Whether ``values`` are measured from ``position``.
    is_from_position: bool = False
    #: Other measures of each epoch's quality, by their names in ``stats.gnss``.
    quality: dict[str, Array] = field(default_factory=dict)

    def from_geodetic(self) -> "Solution":
        """Convert ``values`` that are latitude, longitude and height."""
        beyond = (np.abs(self.values[0]) > 90) | (np.abs(self.values[1]) > 360)
        self.rows.require(~beyond, "has no possible latitude and longitude")
        return replace(self, values=earth_centred(self.values)).from_earth_centred()

    def from_earth_centred(self, covariances: Array | None = None) -> "Solution":
        """Convert ``values`` that are x, y and z to motion since the first epoch.

        ``covariances`` holds a 3 by 3 matrix in m² for each epoch.
        """
        radii = np.linalg.norm(self.values, axis=0)
        beyond = (radii < _SURFACE[0]) | (radii > _SURFACE[1])
        self.rows.require(~beyond, "has a position that is not on the Earth's surface")
        if np.isnan(radii).all():
            return replace(self, values=self.values * np.nan)
        origin = self.values[:, np.argmin(np.where(radii > 0, self.times, np.inf))]
        position, sigmas = position_of(origin), self.sigmas
        axes = local_axes(position)
        if covariances is not None:
            variances = np.einsum("ai,nij,aj->an", axes, covariances, axes)
            sigmas = np.sqrt(variances.clip(0))
        return replace(
            self,
            values=axes @ (self.values - origin[:, None]),
            sigmas=sigmas,
            position=position,
            is_from_position=True,
        )

    def traces(self) -> list[Trace]:
        """Return the components' traces, with NaN at the epochs that are missing."""
        order = self._in_order()
        delta, starts = _sampling(self.times[order])
        pieces = np.split(order, starts)
        spans = [np.ptp(self.times[piece]) / delta for piece in pieces]
        if len(pieces) > _MOST_PIECES or sum(spans) > _MOST_SAMPLES:
            raise self._uneven(order[starts[0] if len(starts) else -1], delta)
        return [trace for piece in pieces for trace in self._piece(piece, delta)]

    def _in_order(self) -> Array:
        """Return the rows that have a position, by time, and each epoch only once."""
        is_time = (self.times > _TIMES[0]) & (self.times < _TIMES[1])
        self.rows.require(is_time, "has no possible time")
        order = np.argsort(self.times, kind="stable")
        order = order[np.isfinite(self.values[:, order]).any(axis=0)]
        repeats = np.diff(self.times[order], prepend=-np.inf) < 1e-4
        changes = np.abs(np.diff(self.values[:, order], prepend=np.nan)) > 0
        if (conflicts := repeats & changes.any(axis=0)).any():
            raise self.rows.fault(
                order[np.argmax(conflicts)],
                "gives a second position for one time",
                "Keep one solution, and write the times with all their digits",
            )
        if np.sum(~repeats) < 2:
            raise unreadable(
                "it has fewer than two epochs with a position",
                "Use a kinematic solution",
            )
        # Between the first position and the last, a row without one becomes NaN.
        first, last = self.times[order[[0, -1]]]
        outside = (self.times < first) | (self.times > last)
        if dropped := repeats.sum() + outside.sum():
            warn(
                f"{dropped} of the {len(self.times)} rows of {self.station} are left "
                "out, because they repeat an epoch, or have no position and stand at "
                "an end."
            )
        return order[~repeats]

    def _uneven(self, row: int, delta: float) -> Exception:
        return self.rows.fault(
            row,
            f"has a time that does not keep to the interval of {delta:g} s",
            "Write evenly spaced epochs; some may be missing",
        )

    def _piece(self, rows: Array, delta: float) -> list[Trace]:
        elapsed = self.times[rows] - self.times[rows[0]]
        slots = np.rint(elapsed / delta).astype(int)
        errors = elapsed - slots * delta
        if (astray := np.abs(errors) > 2 * _jitter(delta)).any():
            raise self._uneven(rows[np.argmax(astray)], delta)
        start = UTCDateTime(round(self.times[rows[0]] + np.median(errors), 5))

        def spread(column: Array) -> Array:
            filled = np.full(slots[-1] + 1, np.nan)
            filled[slots] = column[rows]
            return filled

        traces = []
        for axis, letter in enumerate("ENZ"):
            if np.isnan(self.values[axis]).all():
                continue
            quality = dict(self.quality)
            if self.sigmas is not None and np.isfinite(self.sigmas[axis]).any():
                quality["sigma"] = self.sigmas[axis]
            header = {
                "station": re.sub(r"\W", "_", self.station),
                "channel": "LY" + letter,
                "starttime": start,
                "delta": delta,
                "gnss": {
                    "format": self.format,
                    "time_system": self.time_system,
                    "is_from_position": self.is_from_position,
                    "starttime": start,
                    "delta": delta,
                    # Unlike arrays, lists without NaN let traces be compared.
                    **{name: _listed(spread(row)) for name, row in quality.items()},
                },
            }
            if self.position:
                header["coordinates"] = self.position._asdict()
            traces.append(Trace(spread(self.values[axis]), header))
        return traces


def require_epochs(rows: Rows) -> None:
    """Refuse a file that has only its header."""
    if not rows:
        raise unreadable("it holds no epochs", "Check the run that wrote it")


def _listed(values: Array) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _jitter(delta: float) -> float:
    return min(_JITTER_SHARE * delta, _JITTER_SECONDS)


def _sampling(times: Array) -> tuple[float, Array]:
    """Return the interval, and the epochs at which a new trace must start."""
    steps, trials = np.diff(times), []
    # The usual step is the interval, unless many are missing or the rate changes.
    for step in (np.quantile(steps, 0.5, method="lower"), steps.min()):
        near = float(steps[np.abs(steps - step) <= _jitter(step)].mean())
        whole = round(near) if near > 0.75 else 1 / round(1 / near)
        delta = float(whole) if abs(whole / near - 1) < 0.01 else round(near, 5)
        counts = np.rint(steps / delta)
        is_off = (np.abs(steps - counts * delta) > _jitter(delta)) | (counts == 0)
        trials.append((delta, np.flatnonzero(is_off | (counts > _LONGEST_FILL)) + 1))
    usual, least = trials
    return least if len(usual[1]) > len(least[1]) + 2 else usual
