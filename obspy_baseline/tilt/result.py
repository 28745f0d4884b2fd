"""What a tilt method returns, and the verdict that all of them go through."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, step
from ..flags import Flag
from ..record import Baseline, Record
from ..record.creep import coarse_velocity
from ..spelling import call
from .windows import SAME_STEP, SIGNIFICANT, TiltWindows


@dataclass(frozen=True)
class Estimate:
    """One method's answer, before it is judged."""

    #: The lasting step in m/s².
    acceleration: float
    #: Seconds from the first sample.
    onset: float
    #: The apparent acceleration to remove, sample by sample; by default a step.
    history: Array | None = None
    #: Seconds that the tilt took to build up, if the method can tell.
    duration: float | None = None
    #: Plain values for ``stats.baseline.tilt``.
    extras: Mapping[str, Any] = field(default_factory=dict)
    #: The method's own arrays: a trend, a spectrum or modes.
    details: Any = None
    #: Whether the method itself finds only noise.
    only_noise: bool = False


@dataclass(frozen=True)
class Tilt:
    """A judged estimate, and the record without it."""

    #: "ok", "none" or "unreliable".
    status: str
    reason: str | None
    estimate: Estimate
    survey: TiltWindows
    #: The apparent acceleration that was removed, in m/s².
    history: Array
    corrected: Record
    #: The parts of ``reason``, each with its code.
    flags: tuple[str, ...] = ()

    @property
    def baseline(self) -> Baseline:
        """The ``history``, with the sensor's zero."""
        return self.survey.zero + Baseline.sampled(self.history, self.corrected.dt)


def crossing(slope: float, level: float, found: TiltWindows) -> float:
    """Return where a coda line meets zero velocity, kept within the event."""
    onset = -level / slope if slope else found.onset
    return float(np.clip(onset, found.onset, found.coda[0]))


def judge(found: TiltWindows, estimate: Estimate) -> Tilt:
    """Decide whether the record supports an estimate, and remove it if it is real."""
    record = found.record
    slope, level = found.coda_line(*coarse_velocity(record))
    real = abs(slope) > SIGNIFICANT * found.sigma and not estimate.only_noise
    reasons = [*record.doubts]
    if found.double_slope:
        words = (
            "the velocity has a double slope: the baseline goes on changing after the "
            f"event, which {call('icbm')} can follow"
        )
        reasons.append(Flag("double_slope", words))
    elif impulse := _unexplained_velocity(found, slope if real else 0.0, slope, level):
        words = (
            f"an acceleration impulse of {impulse:.2g} m/s remains, which no tilt "
            "step during the shaking explains"
        )
        reasons.append(Flag("impulse", words))
    apart = abs(estimate.acceleration - slope)
    if real and apart > max(SIGNIFICANT * found.sigma, SAME_STEP * abs(slope)):
        words = (
            f"the method's step of {estimate.acceleration:.3g} m/s² does not match "
            f"the coda's slope of {slope:.3g} m/s²"
        )
        reasons.append(Flag("step_mismatch", words))
    transient = estimate.extras.get("transient", False)
    if estimate.history is not None and (real or transient):
        history = estimate.history
    elif real:
        history = estimate.acceleration * step(
            len(record.data), record.dt, estimate.onset
        )
    else:
        history = np.zeros(len(record.data))
    status = "unreliable" if reasons else "ok" if real or transient else "none"
    reason = "; ".join(reasons) + "." if reasons else None
    return Tilt(
        status, reason, estimate, found, history, record.minus(history), tuple(reasons)
    )


def _unexplained_velocity(
    found: TiltWindows, step: float, slope: float, level: float
) -> float:
    """Return the part of the coda's velocity that the step cannot have built up."""
    start, end = found.coda
    span = start - found.onset
    reached = level + slope * start
    slack = 0.1 * span + 1.0
    low, high = sorted([-step * slack, step * (span + slack)])
    excess = reached - float(np.clip(reached, low, high))
    noise = found.sigma * (span + (end - start) / 2)
    peak = np.abs(found.record.velocity[: int(start / found.record.dt)]).max()
    return excess if abs(excess) > max(SIGNIFICANT * noise, 1e-3 * peak) else 0.0
