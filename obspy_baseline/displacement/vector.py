"""The offset as one vector, whichever way the sensor is turned.

The horizontals are turned to axes that the record itself sets: along its lasting tilt,
and across it. The first carries most of the baseline's error and the second little, so
the offsets along them are nearly independent. All grids are anchored on the strongest
sample, so they do not depend on where the record starts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Array, integrate, taper
from ..record import Event, Record, find_event
from ..record.earthquake_sequence import LISTED, find_earthquakes
from ..record.event import block_size
from .bursts import find_bursts
from .measurements import CoarseRecord
from .model import Offset, fit_offsets, grid_size
from .other_earthquakes import cut_out, other_movers
from .processes import (
    burst_process,
    early_coda_process,
    jump_processes,
    usual_processes,
)
from .single_step import single_step_shifts
from .step_search import early_coda_seconds, main_step

#: Seconds before and after the shaking that enter the model, or this many of its own
#: durations if that is more. What lies further off says nothing of the offset.
_BEFORE, _AFTER, _DURATIONS = 200.0, 400.0, 4.0
#: A vector is resolved if noise alone would give one so long less often than this.
CHANCE = 0.01
#: So is a single component of this many standard deviations, which is rarer still.
_RESOLVED_ALONE = 3.0


@dataclass(frozen=True)
class OffsetVector:
    """Each component's offset and baseline, and the offsets' covariance in m²."""

    offsets: list[Offset]
    covariance: Array
    #: When the sensor's distinct bursts begin, in seconds from the first sample.
    bursts: tuple[float, ...] = ()
    #: When each of the record's earthquakes begins, in the same seconds.
    onsets: tuple[float, ...] = ()
    #: The offsets of those other earthquakes that move the ground much.
    others: tuple["OffsetVector", ...] = ()

    @property
    def is_resolved(self) -> bool:
        """Whether the offset differs from zero."""
        scores = np.array([o.value / (o.sigma + 1e-300) for o in self.offsets])
        chi_square = scores @ np.linalg.pinv(correlation(self.covariance)) @ scores
        return bool(
            chi_square > scipy.special.chdtri(len(scores), CHANCE)
            or np.abs(scores).max() > _RESOLVED_ALONE
        )

    def along(self, directions: Array) -> "OffsetVector":
        """Return the same for other axes, given as rows in terms of these."""
        covariance = directions @ self.covariance @ directions.T
        values, baselines, growths = (
            np.array([getattr(offset, name) for offset in self.offsets])
            for name in ("value", "baseline", "growth")
        )
        shares = directions**2 / np.sum(directions**2, axis=1, keepdims=True)
        rows = zip(
            (directions @ values).tolist(),
            np.sqrt(np.diag(covariance)).tolist(),
            directions @ baselines,
            shares @ growths,
            strict=True,
        )
        times = self.offsets[0].times
        return replace(
            self,
            offsets=[Offset(v, s, times, b, g) for v, s, b, g in rows],
            covariance=covariance,
            others=tuple(other.along(directions) for other in self.others),
        )


def correlation(covariance: Array) -> Array:
    """Return the correlation coefficients of a covariance matrix."""
    scales = np.sqrt(np.diag(covariance)).clip(1e-150)
    return covariance / scales / scales[:, None]


def anchor_of(accelerations: Sequence[Array]) -> int:
    """Return the sample at which orthogonal components together change fastest."""
    return int(np.argmax(sum(np.diff(row) ** 2 for row in accelerations)))


def anchored_event(accelerations: Sequence[Array], dt: float, anchor: int) -> Event:
    """Find the event in blocks that have an edge at ``anchor``."""
    skipped = anchor % block_size(dt)
    return find_event([row[skipped:] for row in accelerations], dt).shifted(
        skipped * dt
    )


def estimate_vector(
    records: Sequence[Record], event: Event, anchor: int, paired: bool
) -> OffsetVector:
    """Estimate the offsets of levelled records on orthogonal axes and one time axis.

    ``paired`` says that the first two are a sensor's horizontals.
    """
    quakes, others = find_earthquakes(event, LISTED), []
    for quake, motion in other_movers(records, event, quakes).items():
        if parts := cut_out(records, event, quakes, quake):
            own_anchor = anchor_of([part.acceleration for part in parts])
            own, in_coda = parts[0].event, quake != quakes[0]
            others.append(_one_earthquake(parts, own, own_anchor, paired, in_coda))
        else:  # all that is known of its offset is how far it moved the ground
            unknown = Offset(0.0, motion, *np.zeros((3, 1)))
            covariance = motion**2 * np.eye(len(records))
            others.append(OffsetVector([unknown] * len(records), covariance))
    vector = _one_earthquake(records, event, anchor, paired, in_coda=False)
    return replace(vector, onsets=tuple(q.onset for q in quakes), others=tuple(others))


def _one_earthquake(
    records: Sequence[Record], event: Event, anchor: int, paired: bool, in_coda: bool
) -> OffsetVector:
    dt, length = records[0].dt, event.end - event.onset
    first = max(int((event.onset - max(_BEFORE, _DURATIONS * length)) / dt), 0)
    last = int((event.end + max(_AFTER, _DURATIONS * length)) / dt)
    turn = _tilt_axes(records, event) if paired else np.eye(len(records))
    velocities, accelerations = (
        turn @ np.array([record.motion(order)[first:last] for record in records])
        for order in (1, 2)
    )
    event = event.shifted(-first * dt)

    size = grid_size(Record(velocities[0], dt, 1, event), event)
    skipped = (anchor - first) % size
    grids = [
        Record(row[skipped:], dt, 1, event).coarse_displacement(size)
        for row in velocities
    ]
    times = grids[0][0] + skipped * dt
    displacements = np.array([means for _, means in grids])
    main = main_step(times, displacements, event)
    ground = displacements - np.outer(main.sizes, (times - main.date).clip(0) ** 2 / 2)
    peaks = np.abs(accelerations).max(axis=1)
    detrended = any(r.detrended for r in records)
    coarse = CoarseRecord(
        times, displacements, event, peaks, dt, records[0].corner, detrended
    )
    bursts = find_bursts(accelerations, dt, anchor - first)
    processes = [
        *usual_processes(coarse, ground, in_coda),
        *jump_processes(coarse, [(main.date, main.sizes)], main.spread_share),
        *early_coda_process(coarse, main),
        *burst_process(coarse, bursts),
    ]
    offsets = fit_offsets(coarse, processes)
    covariance = np.diag([offset.sigma**2 for offset in offsets])
    shifts, spread = single_step_shifts(
        offsets, [Record(row, dt, 2, event) for row in accelerations], event
    )
    # The grid's displacements start from zero at its first sample, not the record's.
    start = first + skipped
    lost = turn @ [
        integrate(record.velocity[: start + 1], dt)[-1] for record in records
    ]
    offsets = [
        replace(moved, times=times + first * dt, baseline=moved.baseline + level)
        for offset, shift, level in zip(offsets, shifts, lost, strict=True)
        for moved in [offset.moved_to(offset.value + shift, offset.sigma)]
    ]
    distinct = tuple(time + first * dt for time in bursts.distinct)
    return OffsetVector(offsets, covariance + spread, distinct).along(turn.T)


def _tilt_axes(records: Sequence[Record], event: Event) -> Array:
    """Return the rotation to axes along and across the lasting tilt."""
    dt = records[0].dt
    last = event.end + early_coda_seconds(event)
    coda = slice(round(event.end / dt), round(last / dt))
    rows = np.array([record.acceleration[coda] for record in records[:2]])
    x, y = rows @ taper(rows.shape[1])
    angle = np.arctan2(y, x)
    turn = np.eye(len(records))
    turn[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    return turn
