"""Work out from a trace's history what has been done to its samples."""

import re
from dataclasses import dataclass, replace
from itertools import dropwhile

from obspy import Trace

from ..units import MOTION, OUTPUTS

#: How our lines in ``stats.processing`` begin.
HISTORY_PREFIX = "obspy-baseline "
#: The header that marks a trace which ``on_error="skip"`` has left as it was.
FAILURE = "baseline_failure"
EVENT_METHODS = ("tilt_compensate", "icbm", "recover_displacement")
#: Steps that change no sample. ObsPy's ``rotate("->ZNE")`` records only the first.
CUTS = frozenset({"trim", "slice", "split"})
CONVERSIONS = frozenset({"integrate", "differentiate"})
RESAMPLINGS = frozenset({"resample", "decimate", "interpolate"})
_CALL = re.compile(r"(?:ObsPy|obspy-baseline) \S+: (\w+)\((.*)\)", re.DOTALL)
#: ObsPy stops recording after this many lines.
_MOST_LINES = 100
#: The steps that take a trace to be zero beyond its ends, or periodic.
_FILTERS = {"filter", "resample", "decimate"}
#: Those that bend its last samples, and a cut that removes those again.
_BENDS_THE_END = re.compile(r"ObsPy \S+: (resample\(|filter\(.*'zerophase': True)")
_CUTS_THE_END = re.compile(r"ObsPy \S+: trim\(endtime=(?!None).*pad=False")


@dataclass(frozen=True)
class History:
    """The state of the samples, as far as the headers tell."""

    #: "counts", "sensitivity" (counts over the sensitivity) or "corrected".
    stage: str = "counts"
    #: The units at the time of correction; ``None`` for the response's own.
    units: str | None = None
    #: Differentiations less integrations since then.
    derivatives: int = 0
    #: Why the units cannot be known, if they cannot.
    conflict: str | None = None
    #: The step that destroyed the longest periods, if one did.
    damage: str | None = None
    #: Whether ObsPy has stopped recording, so that later steps are unknown.
    full: bool = False
    #: The ``output`` of ObsPy's ``remove_response``, if that was the correction.
    deconvolved: str | None = None
    #: How many terms of a straight line were fitted and removed: 1 is the mean.
    trend_terms: int = 0

    @property
    def current_units(self) -> str | None:
        """The units of a corrected trace now, or ``None`` if they are not known."""
        if self.conflict:
            return None
        if self.units not in MOTION:
            return None if self.derivatives else self.units
        order = MOTION.index(self.units) + self.derivatives
        return MOTION[order] if 0 <= order < len(MOTION) else None


def read_history(trace: Trace) -> History:
    """Replay ``stats.processing`` on top of ``stats.baseline``."""
    lines = _lines(trace)
    ours = [i for i, line in enumerate(lines) if line.startswith(HISTORY_PREFIX)]
    stored = trace.stats.get("baseline", {}).get("units")
    history, resume = History(), 0
    if stored:
        history = History("corrected", stored)
        resume = ours[-1] + 1 if ours else len(lines)
    elif ours:
        history = History("corrected", conflict="its stats.baseline is lost")
    for index, line in enumerate(lines):
        if call := _CALL.match(line):
            name, arguments = call.groups()
            if index >= resume:
                history = _follow(history, name, arguments)
            terms = _trend_terms(name, arguments)
            # In an integral or a derivative, a line is another kind of error.
            harmless = terms and not history.derivatives
            damage = None if harmless else _damage(name, arguments)
            history = replace(
                history,
                damage=history.damage or damage,
                trend_terms=max(history.trend_terms, terms),
            )
    if len(lines) < _MOST_LINES:
        return history
    # Any correction would have left floats, so integers are still counts.
    if history.stage == "counts" and trace.data.dtype.kind in "iu":
        return history
    conflict = (
        f"its history is full (ObsPy stops recording at {_MOST_LINES} lines), so a "
        "later correction cannot be ruled out"
    )
    return replace(history, conflict=conflict, full=True)


def steps_of(trace: Trace) -> list[str]:
    """Return the names of all the steps in a trace's history."""
    return [call[1] for call in map(_CALL.match, _lines(trace)) if call]


def steps_since_ours(trace: Trace) -> list[str]:
    """Return the names of the steps after our last one, or of all if there is none."""
    names: list[str] = []
    for line in _lines(trace):
        if line.startswith(HISTORY_PREFIX):
            names.clear()
        else:
            names.append(call[1] if (call := _CALL.match(line)) else line)
    return names


def is_filtered_since_ours(trace: Trace) -> bool:
    """Tell whether a filter has run since our last step, alone or in a resampling."""
    return not _FILTERS.isdisjoint(steps_since_ours(trace))


def is_low_passed(trace: Trace) -> bool:
    """Tell whether the steps since ours have removed high frequencies, and no low."""
    steps = set(steps_since_ours(trace)) - CUTS - CONVERSIONS
    if not steps or not steps <= {"filter", *RESAMPLINGS}:
        return False
    calls = filter(None, map(_CALL.match, _lines(trace)))
    kinds = [_argument(call[2], "type") for call in calls if call[1] == "filter"]
    return all(kind.lower().startswith("lowpass") for kind in kinds)


def differentiations(trace: Trace) -> int:
    """Count the calls of ObsPy's ``differentiate()`` since the first event method."""
    steps = dropwhile(lambda name: name not in EVENT_METHODS, steps_of(trace))
    return list(steps).count("differentiate")


def has_bent_end(trace: Trace) -> bool:
    """Tell whether a step has bent the last samples, and no cut has removed them."""
    for line in reversed(_lines(trace)):
        if _BENDS_THE_END.match(line):
            return True
        if _CUTS_THE_END.match(line):
            break
    return False


def _lines(trace: Trace) -> list[str]:
    return [str(line) for line in trace.stats.get("processing", [])]


def _follow(history: History, name: str, arguments: str) -> History:
    """Return the state of the samples after one more of ObsPy's steps."""
    if name in CONVERSIONS:
        step = 1 if name == "differentiate" else -1
        return replace(history, derivatives=history.derivatives + step)
    if name in ("remove_response", "remove_sensitivity"):
        if history.stage != "counts":
            return replace(history, conflict=f"{name}() applied a gain a second time")
        if name == "remove_sensitivity":
            return replace(history, stage="sensitivity")
        output = _argument(arguments, "output").upper()
        units = MOTION[OUTPUTS.index(output)] if output in OUTPUTS else None
        return replace(history, stage="corrected", units=units, deconvolved=output)
    if name in ("simulate", "normalize", "trigger"):
        return replace(history, conflict=f"{name}() left its units unknown")
    return history


def _argument(arguments: str, name: str) -> str:
    found = re.search(rf"(?:^|::){name}='?([^:']*)", arguments)
    return found[1] if found else ""


def _trend_terms(name: str, arguments: str) -> int:
    kind = _argument(arguments, "type").lower() if name == "detrend" else ""
    return {"demean": 1, "constant": 1, "linear": 2, "simple": 2}.get(kind, 0)


def _damage(name: str, arguments: str) -> str | None:
    """Say in words how a step has destroyed the longest periods, if it has."""
    kind = _argument(arguments, "type").lower()
    if name == "filter" and kind.startswith(("highpass", "bandpass")):
        return f"high-passed by filter({kind!r})"
    if name == "remove_response_causal":
        return "high-passed by remove_response_causal()"
    if name == "taper":
        return "tapered by taper()"
    if name == "detrend" and kind not in ("demean", "constant"):
        return f"bent by detrend({kind!r})"
    if name != "remove_response":
        return None
    if _argument(arguments, "pre_filt") != "None":
        return "high-passed by the pre_filt of remove_response()"
    if _argument(arguments, "taper") == "True":
        return "tapered by remove_response()"
    if _argument(arguments, "output").upper() in ("VEL", "DISP"):
        level = _argument(arguments, "water_level")
        cause = "spectral division" if level == "None" else f"water level of {level} dB"
        return f"flattened by the {cause} of remove_response()"
    return None
