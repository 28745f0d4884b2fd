"""What a trace is now, and which of its stored results still hold.

`trace_state` is the one place that decides this. The tables, the writers and the
methods all ask it, and read the stored results from its answer.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.core import AttribDict

from ..arrays import Array, convert
from ..direction import Orientation, by_channel_code, is_turned
from ..flags import Flag
from ..units import DISP, MOTION, to_si
from .fingerprint import FINGERPRINT, Fingerprint, with_nan
from .history import (
    CONVERSIONS,
    CUTS,
    EVENT_METHODS,
    RESAMPLINGS,
    History,
    is_low_passed,
    read_history,
    steps_of,
    steps_since_ours,
)
from .rescaling import SAME_UNIT, factor_flag, size_flag, unit_after

#: The entries that show that an event method has run.
#: The entries that hold an event method's verdict, in the order of their weight.
EVENT_ENTRIES = "displacement", "tilt", "icbm", "level"
#: A low-pass delays and smooths the waves, so only this last share of the samples is
#: compared with the offset. Their median may miss it by this share of their peak,
#: and by twice its sigma.
_FINAL_SHARE, _SAME_OFFSET = 0.2, 0.05
#: Whether the stored direction holds, or that of the channel code, or neither.
Points = Literal["as_stored", "by_code", "unknown"]


class Case(Enum):
    """What has become of a result's samples since a method stored it.

    The first three cases keep all the stored results, and may be in another known
    unit. The properties of `TraceState` say what each of the others keeps.
    """

    #: All the samples are there.
    UNCHANGED = auto()
    #: A part of them is there.
    CUT = auto()
    #: They were integrated or differentiated, and give the same displacement.
    CONVERTED = auto()
    #: They differ, as after a mild low-pass, but give the same displacement.
    SAME_DISPLACEMENT = auto()
    #: A low-pass has changed the waves, but they still come to rest at the offset.
    SAME_OFFSET = auto()
    #: ObsPy has rotated them to the direction that the channel code names.
    ROTATED = auto()
    #: ObsPy may have rotated them, among other steps.
    MAYBE_ROTATED = auto()
    #: They were multiplied by a negative factor.
    REVERSED = auto()
    #: They differ, although the history shows no step that would change them.
    UNEXPLAINED = auto()
    #: Any other change, such as a high-pass or a factor that is no unit's.
    OTHER = auto()
    #: No method has run, or the trace has no samples to compare.
    NO_RESULT = auto()


_RESULT_CASES = Case.UNCHANGED, Case.CUT, Case.CONVERTED
_ROTATED_CASES = Case.ROTATED, Case.MAYBE_ROTATED


@dataclass(frozen=True)
class TraceState:
    """A trace, and how its samples relate to the result that was stored with it."""

    trace: Trace
    case: Case
    #: The seconds by which the trace was moved in time.
    shift: float = 0.0
    #: The samples per SI unit, where they were converted to a known unit.
    scale: float = 1.0
    #: The displacement and velocity that integrating from rest would lose, if known.
    initial: tuple[float, float] | None = None
    #: What is to be said of the samples' unit.
    unit_doubt: Flag | None = None

    @property
    def is_whole(self) -> bool:
        """Whether the samples are all of the result, in the same quantity."""
        return self.case is Case.UNCHANGED

    @property
    def is_result(self) -> bool:
        """Whether they are the result or a part of it, in any unit or quantity."""
        return self.case in _RESULT_CASES

    @property
    def keeps_displacement(self) -> bool:
        """Whether they still hold its displacement, so the removed baseline applies."""
        return self.is_result or self.case is Case.SAME_DISPLACEMENT

    @property
    def keeps_offset(self) -> bool:
        """Whether its offset, with the sigma, and its tilt and jumps still hold."""
        return self.keeps_displacement or self.case is Case.SAME_OFFSET

    @property
    def points(self) -> Points:
        """Whether they point as stored, as the channel code says, or an unknown way."""
        if self.case in (Case.MAYBE_ROTATED, Case.REVERSED, Case.UNEXPLAINED):
            return "unknown"
        return "by_code" if self.case is Case.ROTATED else "as_stored"

    @cached_property
    def change(self) -> Flag | None:
        """What has become of an event method's results, unless they all hold."""
        is_comparable = self.case is not Case.NO_RESULT
        if self.is_result or not (is_comparable and has_event_result(self.stored)):
            return None
        return _rotated(self) if self.case in _ROTATED_CASES else _changed(self)

    @cached_property
    def stored(self) -> Mapping[str, Any]:
        """``stats.baseline``, with its times moved as the trace was."""
        stored = self.trace.stats.get("baseline", {})
        return _shifted(stored, self.shift) if self.shift else stored

    @cached_property
    def history(self) -> History:
        """The history. If it is full, the samples may show that nothing was missed."""
        history = read_history(self.trace)
        if self.is_result and history.full:
            return replace(history, conflict=None)
        return history

    @cached_property
    def interval(self) -> float:
        """The sample interval at which they were integrated; 0 if that is not known."""
        kept = self.stored.get(FINGERPRINT, {}).get("interval")
        if kept is not None and "integrate" not in steps_since_ours(self.trace):
            return kept
        for name in reversed(steps_of(self.trace)):
            if name in RESAMPLINGS:
                return 0.0
            if name in ("integrate", *EVENT_METHODS):
                break
        return self.trace.stats.delta

    @property
    def highpass(self) -> float | None:
        """The corner in Hz below which an event method has removed the motion."""
        return highpass_of(self.stored)

    @property
    def flags(self) -> list[Flag]:
        """The flags that the steps since the last method give rise to."""
        return [flag for flag in (self.change, self.unit_doubt) if flag]

    @property
    def orientation(self) -> Orientation | None:
        """The direction that the samples have now; ``None`` if none was stored."""
        if not (stored := self.stored.get("orientation")):
            return None
        if self.points == "as_stored":
            return Orientation(stored["azimuth"], stored["dip"])
        named = by_channel_code(self.trace)
        if self.points == "by_code":
            return named
        return Orientation(None, named.dip if named.horizontal else None)

    @property
    def direction(self) -> Array | None:
        """The `orientation` as a unit vector in east, north and up, if it is known."""
        return self.orientation.direction() if self.orientation else None


class _Match(NamedTuple):
    """How samples compare with a result. The fields are those of `TraceState`."""

    case: Case = Case.OTHER
    #: The factor on the result that they show; 0 if they show none.
    factor: float = 0.0
    shift: float = 0.0
    initial: tuple[float, float] | None = None


def has_event_result(stored: Mapping[str, Any]) -> bool:
    """Tell whether an event method has stored its results in ``stats.baseline``."""
    return any(stored.get(key) for key in EVENT_ENTRIES)


def offset_of(stored: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the entry of ``stats.baseline`` that holds the offset; empty if none."""
    return stored.get("displacement") or stored.get("level") or {}


def highpass_of(stored: Mapping[str, Any]) -> float | None:
    """Return the high-pass corner in Hz that ``stats.baseline`` holds, if any."""
    entries = stored.get("displacement") or {}, stored.get("level") or {}
    return highest_corner(entry.get("highpass") for entry in entries)


def highest_corner(corners: Iterable[float | None]) -> float | None:
    """Return the corner above which all of several channels hold their motion."""
    return max(filter(None, corners), default=None)


def trace_state(trace: Trace, units: str | None = None) -> TraceState:
    """Decide from its samples whether a trace is still the result of a method.

    The samples are first compared with the stored fingerprint, which gives the factor
    between them. The case then depends on whether that factor converts to a known
    unit, and on whether that unit agrees with ``units``, if the caller gives any.
    """
    stored = trace.stats.get("baseline")
    if not stored or not len(trace.data) or trace.data.dtype.kind not in "iuf":
        return TraceState(trace, Case.NO_RESULT)
    steps, data = set(steps_since_ours(trace)), with_nan(trace.data)
    si = read_history(trace).current_units if steps - CUTS else stored.get("units")
    entry = stored.get(FINGERPRINT, {})
    known = Fingerprint(entry, entry.get("delta", trace.stats.delta))
    with np.errstate(invalid="ignore"):  # infinite samples simply match nothing
        match = _compared(trace, data, known, steps, si)

    unit = unit_after(match.factor, si)
    scale = abs(match.factor) if unit and unit[0] != si else 1.0
    if not unit or match.factor < 0:
        case = _unrecognised(trace, match.factor, known, steps)
    elif units is not None and not _is_unit(units, si, scale):
        case = Case.OTHER
    elif entry.get("changed"):  # before a step of ours, such as a rotation
        is_kept = entry.get("keeps_offset") and match.case is not Case.OTHER
        case = Case.SAME_OFFSET if is_kept else Case.OTHER
    else:
        case = match.case
    if case is Case.OTHER and not (match.factor or entry.get("changed")):
        case = Case.SAME_OFFSET if _ends_at_offset(trace, data, si) else case
    doubt = None
    if units is None and si in MOTION:
        doubt = _unit_doubt(trace, data, known, si, match.factor, case)
    initial = match.initial if case in _RESULT_CASES else None
    return TraceState(trace, case, match.shift, scale, initial, doubt)


def _unrecognised(
    trace: Trace, factor: float, known: Fingerprint, steps: set[str]
) -> Case:
    """Name the case of samples that are not the result's in any known unit."""
    if factor > 0 and not _is_renamed(trace):
        return Case.OTHER
    if _may_be_rotated(trace, steps):
        is_certain = steps <= CUTS or _is_renamed(trace)
        return Case.ROTATED if is_certain else Case.MAYBE_ROTATED
    if factor < 0:
        return Case.REVERSED
    if not factor and steps <= CUTS and known.would_show_in(len(trace.data)):
        return Case.UNEXPLAINED
    return Case.OTHER


def _ends_at_offset(trace: Trace, data: Array, si: str | None) -> bool:
    """Tell whether samples were only low-passed, and end at the stored offset."""
    stored = trace.stats.baseline
    offset = offset_of(stored)
    if not (offset and si in MOTION and is_low_passed(trace)):
        return False
    if not np.isfinite(data).all():
        return False
    displacement = convert(data, trace.stats.delta, MOTION.index(si), DISP)
    final = np.median(displacement[-math.ceil(_FINAL_SHARE * len(data)) :])
    allowed = _SAME_OFFSET * abs(displacement).max() + 2 * (offset.get("sigma") or 0)
    return bool(abs(final - offset["value"]) < allowed)


def _is_unit(units: str, si: str | None, scale: float) -> bool:
    """Tell whether the caller names the unit that the samples show."""
    name, size = to_si(units)
    return name == si and abs(scale * size - 1) < SAME_UNIT


def _unit_doubt(
    trace: Trace, data: Array, known: Fingerprint, si: str, factor: float, case: Case
) -> Flag | None:
    """Judge the unit by the factor on the samples, or else by the size of the peak."""
    is_rotated = case in _ROTATED_CASES
    if unit_after(factor, si) or (factor and not is_rotated):
        doubt = factor_flag(factor, si)
    else:
        doubt = size_flag(trace, data, known, si, is_rotated)
    if "unit_doubt" in known.entry and not (doubt and doubt.serious):
        return Flag(**known.entry["unit_doubt"])  # from before it was turned
    return doubt


def _compared(
    trace: Trace, data: Array, known: Fingerprint, steps: set[str], si: str | None
) -> _Match:
    """Compare a trace's samples with the fingerprint of its result.

    The kept samples are looked for first, which finds the result or a part of it. If
    they are not there, the trace may have been integrated, differentiated or mildly
    filtered, so its displacement is compared with the stored one.
    """
    is_converted = bool(steps & CONVERSIONS) and steps <= CUTS | CONVERSIONS
    if known.blocks is None and (is_converted or (steps <= CUTS and not known.entry)):
        # Too little was kept of the samples, so the history has to be believed.
        if _is_renamed(trace) or (is_converted and _may_be_rotated(trace, steps)):
            return _Match()
        if has_event_result(trace.stats.baseline) or not is_converted:
            part = Case.CONVERTED if is_converted else Case.CUT
            return _Match(part if steps else Case.UNCHANGED, 1.0)
    if not known.entry:
        return _Match()
    lag = (trace.stats.starttime.ns - known.entry["start"].ns) / 1e9
    found = _by_samples(trace, data, known, steps, si, lag)
    if found.case in _RESULT_CASES or known.blocks is None or si not in MOTION:
        return found
    for start in dict.fromkeys([lag - found.shift, 0.0]):
        factor = known.slow_factor(data, trace.stats.delta, MOTION.index(si), start)
        if factor and (unit := unit_after(factor, si)):
            factor = math.copysign(unit[1], factor)
        elif not (factor and is_converted) or _may_be_rotated(trace, steps):
            continue  # a filter or a rotation may have made that factor
        first = round(start / known.dt)
        shift = round(lag - start, 6)
        if is_converted and 0 <= first <= known.count - len(data):
            return _Match(Case.CONVERTED, factor, shift, (0.0, 0.0))
        return _Match(Case.SAME_DISPLACEMENT, factor, shift)
    return found


def _by_samples(
    trace: Trace,
    data: Array,
    known: Fingerprint,
    steps: set[str],
    si: str | None,
    lag: float,
) -> _Match:
    """Look for the kept samples, at each place in the result where a part may start.

    ``lag`` is the time in s from the result's start to the trace's. That place is tried
    first, and the others find a trace that was also moved in time.
    """
    found, dt = _Match(), known.dt
    if not math.isclose(trace.stats.delta, dt, rel_tol=1e-6):
        return found
    unshifted = round(lag / dt)
    for first in chain([unshifted], known.places_of(data) if steps <= CUTS else [0]):
        factor, same, count = known.factor(data, first)
        if 2 * same <= count and (count or first != unshifted or _is_renamed(trace)):
            continue
        shift = round(lag - first * dt, 6)
        is_whole = known.is_all(data, first) if "count" in known.entry else not steps
        # Only the blocks of a whole result can overrule the history.
        is_credible = steps <= CUTS or (is_whole and known.blocks is not None)
        if is_credible and same == count and known.holds(data, first, factor):
            initial = None
            if si in MOTION:
                initial = known.initial(data, MOTION.index(si), first, factor)
            case = Case.UNCHANGED if is_whole else Case.CUT
            return _Match(case, factor, shift, initial)
        if same > 1 and not found.factor and unit_after(factor, si):
            found = _Match(Case.OTHER, factor, shift)  # padded, or changed in places
    return found


def _is_renamed(trace: Trace) -> bool:
    stored = trace.stats.baseline.get("orientation")
    return bool(stored) and stored["channel"] != trace.stats.channel


def _may_be_rotated(trace: Trace, steps: set[str]) -> bool:
    """Tell whether ObsPy's ``rotate()`` may have turned the samples.

    It usually renames a channel. One that is named E, N or Z but points elsewhere keeps
    its name, and then the only sign is the ``trim`` in its history.
    """
    if not (stored := trace.stats.baseline.get("orientation")):
        return False
    direction = Orientation(stored["azimuth"], stored["dip"])
    return _is_renamed(trace) or ("trim" in steps and is_turned(direction, trace))


def _rotated(state: TraceState) -> Flag:
    verb = "was" if state.case is Case.ROTATED else "may have been"
    return Flag(
        "rotated",
        f"it {verb} rotated by ObsPy's rotate(), which leaves the stored results "
        "behind; use ob.rotate() or ob.to_enu() instead",
    )


def _changed(state: TraceState) -> Flag:
    names = filter(str.isidentifier, dict.fromkeys(steps_since_ours(state.trace)))
    steps = ", ".join(f"{name}()" for name in names if name not in CUTS)
    cause = f" by {steps}" if steps else ""
    lost = "offset, peaks and error bars"
    if state.keeps_offset:
        lost = "peaks and the error bars of its spectra"
    words = (
        f"its samples were changed{cause} after the correction, so the stored {lost} "
        "are left out"
    )
    return Flag("changed", words, serious=state.case is Case.UNEXPLAINED)


def _shifted(value: Any, seconds: float) -> Any:
    """Copy stored results, with each time in them this much later."""
    if isinstance(value, UTCDateTime):
        return value + seconds
    if isinstance(value, list):
        return [_shifted(item, seconds) for item in value]
    if isinstance(value, Mapping):
        return AttribDict({key: _shifted(value[key], seconds) for key in value})
    return value
