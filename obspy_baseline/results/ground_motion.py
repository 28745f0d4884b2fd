"""The motion in a trace's samples, without what processing or the sensor has added."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ..arrays import Array, fit_line
from ..flags import Flag, notice
from ..intake.counts import IMPOSSIBLE
from ..intake.headers import READER_HEADER
from ..measures.artefacts import (
    drifts,
    is_shaking,
    is_tone,
    peaks_at_an_end,
    pre_event_mean,
    without_end_steps,
)
from ..measures.motion import Motion, motion_of
from ..provenance.history import differentiations, has_bent_end, is_filtered_since_ours
from ..provenance.state import TraceState, has_event_result
from ..spelling import argument, call
from ..units import ACC, DISP, MOTION, VEL
from .status import offset_entry

#: No filter raises the peak acceleration by this factor.
_MOST_GROWTH = 2.0
#: A mean of this share of the peak shows in the measures.
_NOTICEABLE = 0.01
#: The samples at each end that two calls of ``differentiate()`` get from one side only.
_ONE_SIDED = 2


@dataclass(frozen=True)
class GroundMotion:
    """The samples of a trace that are measured, in SI units, and their motion."""

    data: Array
    order: int
    motion: Motion
    #: The trace's sample at which they start.
    first: int = 0
    #: The displacement there in m, which integrating does not give.
    origin: float = 0.0
    flags: tuple[Flag, ...] = ()
    #: Whether the constants of integration are known, or can be taken for zero.
    integrates: bool = True

    def series(self, order: int) -> Array | None:
        """Return the displacement (0), velocity or acceleration (2), if it is known."""
        if order < self.order and not self.integrates:
            return None
        if order == self.order:
            return self.data
        if order == DISP:
            return self.motion.displacement + self.origin
        return self.motion.velocity if order == VEL else self.motion.acceleration

    @cached_property
    def drifts(self) -> bool:
        """Whether the integrals run away."""
        return self.order != DISP and drifts(self.motion)


def ground_motion(state: TraceState, data: Array, order: int) -> GroundMotion:
    """Return the motion of a trace's samples, which are in SI units.

    What is done depends on where they come from. An event method's result is taken as
    it is. In any other record, a constant that makes the integrals drift is removed or
    flagged, and so are the steps that later processing has left at its ends.
    """
    if state.is_result and has_event_result(state.stored):
        ground = _of_event_result(state, data, order)
    elif _is_causal_result(state):
        ground = _of_causal_result(state, data, order)
        # In less time than the filter needs to settle, a long wave looks like drift.
        if len(data) * ground.motion.dt > state.stored["response"]["transient"]:
            ground = _without_constant(state, ground)
    else:
        ground = GroundMotion(data, order, result_motion(state, data, order))
        if not state.is_result:
            ground = _without_steps(state, ground)
        ground = _without_constant(state, ground)
    if flag := _too_strong(state, ground):
        return replace(ground, flags=(*ground.flags, flag))
    return ground


def result_motion(state: TraceState, data: Array, order: int) -> Motion:
    """Return the motion of samples that may be an integral of what was recorded.

    The methods and ObsPy integrate by the trapezoid rule, which weakens short periods.
    Where the headers show that this was done, the same rule is undone, so that all the
    outputs of one record give the same acceleration.
    """
    stored, dt = state.stored, state.trace.stats.delta
    recorded, interval = None, state.interval
    if has_event_result(stored):
        recorded = _recorded_order(stored)
    elif order < order - state.history.derivatives == ACC:
        recorded = ACC
    elif noted := state.trace.stats.get(READER_HEADER, {}).get("integration_interval"):
        recorded, interval = ACC, noted  # by a file that this package wrote
    motion = motion_of(data, dt, order, recorded, interval / dt)
    is_band_limited = recorded is None and _is_causal_result(state)
    return replace(motion, is_band_limited=is_band_limited)


def _is_causal_result(state: TraceState) -> bool:
    """Tell whether a trace is a causal result whose outputs integrate to each other.

    Those of release 0.4.0 and earlier do not, and have no ``group_delay``.
    """
    is_causal = "group_delay" in state.stored.get("response", {})
    is_same = state.is_result and not state.history.derivatives
    return is_causal and is_same and not has_event_result(state.stored)


def _of_causal_result(state: TraceState, data: Array, order: int) -> GroundMotion:
    """Return the motion of a causal result, or of a part that was cut from one.

    A part does not start at rest, so its constants of integration are unknown. A
    band-passed motion has no trend, and they are chosen so that it has none here.
    """
    ground = GroundMotion(data, order, motion := result_motion(state, data, order))
    if order == DISP or not data[0]:
        return ground
    times, integral = motion.dt * np.arange(len(data)), motion.displacement
    slope, level = fit_line(times, integral, np.ones(len(data)))
    # Within two periods of the low corner, a trend may be the ground's own.
    is_short = times[-1] * state.stored["response"]["freqmin"] < 2
    rest = integral - level - slope * times
    if is_short and np.abs(rest).max() > np.abs(integral).max() / 2:
        return ground
    if order == VEL:
        return replace(ground, origin=-float(integral.mean()))
    return GroundMotion(data, order, replace(motion, start_velocity=-slope), 0, -level)


def _recorded_order(stored: Mapping[str, Any]) -> int:
    """Return what the sensor measured: 0 displacement, 1 velocity, 2 acceleration."""
    guess = MOTION[VEL if "broadening" in stored else ACC]  # for release 0.2.0
    return MOTION.index(stored.get("recorded", guess))


def _with_short_periods(state: TraceState, motion: Motion, order: int) -> Motion:
    """Restore what the central differences of ObsPy's ``differentiate()`` have lost.

    Each loses a tenth at ten samples in a period, and a half at four. It is undone by
    summing every second sample, and that sum is differentiated without the loss.
    """
    dt, count = motion.dt, differentiations(state.trace)
    inner = motion.acceleration[_ONE_SIDED:-_ONE_SIDED]
    is_resampled = not math.isclose(state.interval, dt, rel_tol=1e-6)
    if not count or len(inner) < 3 or is_resampled:
        return motion
    # Beyond the quantity that was recorded, a difference follows no integration.
    beyond = order - _recorded_order(state.stored)
    for step in range(count):
        summed = scipy.signal.lfilter([0, 2 * dt], [1, 0, -1], inner)
        inner = motion_of(summed, dt, VEL, None if step < beyond else ACC).acceleration
    acceleration = motion.acceleration.copy()
    acceleration[_ONE_SIDED:-_ONE_SIDED] = inner
    return replace(motion, acceleration=acceleration)


def initial_of(state: TraceState) -> tuple[float, float] | None:
    """Return the displacement and velocity at a result's start, if they are known."""
    onset = (offset_entry(state) or {}).get("pre_event")
    is_at_rest = onset is None or state.trace.stats.starttime <= onset
    return state.initial or ((0.0, 0.0) if is_at_rest else None)


def _of_event_result(state: TraceState, data: Array, order: int) -> GroundMotion:
    """Return the motion of an event method's result, or of a part cut from one.

    The method has already judged the drift, so none is looked for. A part's integrals
    start from the displacement and velocity that the ground had at that time.
    """
    motion, initial = result_motion(state, data, order), initial_of(state)
    motion = _with_short_periods(state, motion, order)
    origin, velocity = initial or (0.0, 0.0)
    if order == ACC:
        motion = replace(motion, start_velocity=velocity)
    return GroundMotion(data, order, motion, 0, origin, integrates=bool(initial))


def _without_steps(state: TraceState, ground: GroundMotion) -> GroundMotion:
    """Leave out the ends at which padding or a filter has put a step in the samples."""
    data, order, dt = ground.data, ground.order, ground.motion.dt
    if order == ACC:
        return ground
    kept = without_end_steps(data, dt, order, has_bent_end(state.trace))
    advice = "filter, resample and pad the acceleration instead"
    if lost := len(data) - len(data[kept]):
        words = (
            f"a step at its ends leaves {lost * dt:.3g} s there unmeasured; {advice}"
        )
        motion, flag = result_motion(state, data[kept], order), notice("step", words)
        ground = GroundMotion(data[kept], order, motion, kept.start, flags=(flag,))
    if is_filtered_since_ours(state.trace) and peaks_at_an_end(ground.motion):
        words = f"its peak acceleration is that of a step at one of its ends; {advice}"
        ground = replace(ground, flags=(Flag("step", words),))
    return ground


def _without_constant(state: TraceState, ground: GroundMotion) -> GroundMotion:
    """Take a sensor's zero out of a record that drifts, and flag any drift left."""
    if not ground.drifts:
        return ground
    data, order, flags = ground.data, ground.order, ground.flags
    unit, dt = MOTION[order], ground.motion.dt
    if not state.is_result and (mean := pre_event_mean(data, dt, order)):
        words = (
            f"its pre-event mean of {mean:.3g} {unit} is removed as the sensor's zero"
        )
        data, flags = data - mean, (*flags, notice("zero_removed", words))
        motion = result_motion(state, data, order)
        ground = replace(ground, data=data, motion=motion, flags=flags)
    if not ground.drifts:
        return ground
    words = "its displacement drifts, so its long periods show the baseline"
    if abs(data.mean()) > _NOTICEABLE * np.abs(data).max():
        words += f", and its peaks include a mean of {data.mean():.3g} {unit}"
    words += f"; correct the raw record with {call('recover_displacement')}"
    return replace(ground, flags=(*flags, Flag("drift", words)))


def _too_strong(state: TraceState, ground: GroundMotion) -> Flag | None:
    """Flag an acceleration beyond the corrected record's, or beyond any ground's."""
    motion, before = ground.motion, state.stored.get("peaks", {}).get("acceleration")
    words = f"its acceleration reaches {motion.peak:.3g} m/s²"
    if any(flag.serious for flag in state.flags):
        return None
    if before and not state.is_whole and motion.peak > _MOST_GROWTH * before:
        words += f", against {before:.3g} m/s² after the correction"
        if is_shaking(ground.data, ground.order):
            words += (
                f", as if its unit had changed; say what it is with {argument('units')}"
            )
            return Flag("units_conflict", words)
        time = (ground.first + np.abs(motion.acceleration).argmax()) * motion.dt
        return Flag(
            "step",
            f"{words}, because a filled gap, padding or a filter has left a step in "
            f"its samples at {time:.1f} s",
        )
    if motion.peak > IMPOSSIBLE[ACC] and not is_tone(motion.acceleration):
        words += ", which no ground does; "
        words += f"say what the samples are with {argument('units')}"
        return Flag("impossible_motion", words)
    return None
