"""The rules that every method follows: check, compute, then commit all at once."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.core import AttribDict

from ..errors import BaselineError, naming, warn
from ..flags import UNRELIABLE, Flag
from ..intake.checks import check_trace
from ..intake.headers import sac_code
from ..intake.history import HISTORY_PREFIX
from ..intake.rotation import probe
from ..intake.traces import traces_of
from ..update import Outcome, Update
from ..version import __version__

Arguments = ParamSpec("Arguments")
Waveforms = TypeVar("Waveforms", bound=Stream | Trace)


def method(
    function: Callable[Concatenate[list[Trace], Arguments], Outcome],
) -> Callable[Concatenate[Waveforms, Arguments], Waveforms]:
    """Turn a function that proposes changes into a Stream and Trace method.

    The function gets a list of checked traces, which it must not change. Its
    updates are committed only after all of them, the warnings and the figure
    that a ``plot`` argument asks for have succeeded.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def bound(
        self: Waveforms, /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Waveforms:
        traces = traces_of(self)
        plot = signature.bind(traces, *args, **kwargs).arguments.get("plot")
        if not traces:
            return self
        for trace in traces:
            with naming(trace.id):
                check_trace(trace)
        outcome = function(traces, *args, **kwargs)
        results = [plain(update.results) for update in outcome.updates]
        for trace, entries in zip(traces, results, strict=True):
            with naming(trace.id):
                _warn_of_unreliable(entries)
        if plot and outcome.figure is not None:
            from ..plotting.common import present

            present(outcome.figure(), plot)
        for trace, update, entries in zip(
            traces, outcome.updates, results, strict=True
        ):
            commit(trace, replace(update, results=entries), function.__name__)
        return self

    first, *rest = signature.parameters.values()
    itself = first.replace(name="self", annotation=inspect.Parameter.empty)
    shown = signature.replace(parameters=[itself, *rest], return_annotation="Self")
    bound.__dict__["__signature__"] = shown
    return bound


def _warn_of_unreliable(entries: Mapping[str, Any]) -> None:
    reasons = {
        name: entry["reason"]
        for name, entry in entries.items()
        if isinstance(entry, Mapping) and entry.get("status") == "unreliable"
    }
    if len(reasons) > 1:  # a method's own entry repeats the record's flags
        reasons.pop("quality", None)
    for name, reason in reasons.items():
        subject = "the record" if name == "quality" else name
        warn(Flag(UNRELIABLE, f"{subject} is unreliable: {reason}"))


def plain(value: Any) -> Any:
    """Copy a result as plain values, with ``None`` in place of NaN."""
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else None
    if isinstance(value, str):
        return str(value)
    if value is None or isinstance(value, int | UTCDateTime):
        return value
    if isinstance(value, Mapping):
        return AttribDict({key: plain(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        if all(type(item) is float and math.isfinite(item) for item in value):
            return list(value)
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    raise BaselineError(
        f"stats.baseline takes plain values, got {type(value).__name__}."
    )


def commit(trace: Trace, update: Update, name: str) -> None:
    """Write an update into a trace, and leave its headers true.

    Its results must be `plain` values. Nested headers are replaced, not edited:
    other traces may share them.
    """
    stats = trace.stats
    trace.data = update.data.astype(np.float64, copy=False)
    if update.time_shift:
        stats.starttime += update.time_shift
    stats.calib = 1.0
    entries = {
        **plain(stats.get("baseline", {})),
        **update.results,
        "units": update.units,
    }
    if "orientation" in entries:
        entries["probe"] = probe(trace.data, stats.starttime, stats.delta)
    stats.baseline = AttribDict({k: v for k, v in entries.items() if v is not None})
    used = "::".join(f"{key}={plain(value)!r}" for key, value in update.used.items())
    line = f"{HISTORY_PREFIX}{__version__}: {name}({used})"
    stats.processing = [*stats.get("processing", []), line]
    if "mseed" in stats:
        stats.mseed = {**stats.mseed, "encoding": "FLOAT64"}
    if "sac" in stats:
        stale = ("depmin", "depmax", "depmen")
        kept = {key: value for key, value in stats.sac.items() if key not in stale}
        stats.sac = {**kept, "scale": 1.0, "idep": sac_code(update.units)}
