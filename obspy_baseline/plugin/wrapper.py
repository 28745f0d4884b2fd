"""The rules that every method follows: check, compute, then commit all at once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from obspy import Stream, Trace

from ..errors import BaselineError, collect_warnings, naming, warn
from ..flags import Flag
from ..intake.checks import check_trace
from ..intake.headers import sac_code
from ..intake.traces import each, traces_of
from ..provenance.fingerprint import FINGERPRINT, kept_blocks, kept_samples
from ..provenance.history import FAILURE, HISTORY_PREFIX
from ..provenance.state import has_event_result, trace_state
from ..units import MOTION
from ..update import Outcome, Update
from ..version import __version__
from .stored import as_fingerprint, as_results, plain
from .warning import warn_by_sensor, warn_of_unreliable

Arguments = ParamSpec("Arguments")
Waveforms = TypeVar("Waveforms", bound=Stream | Trace)


def method(
    function: Callable[Concatenate[list[Trace], Arguments], Outcome],
) -> Callable[Concatenate[Waveforms, Arguments], Waveforms]:
    """Turn a function that proposes changes into a Stream and Trace method.

    Its updates are committed only after all of them, the warnings and the figure that a
    ``plot`` argument asks for have succeeded.

    Parameters
    ----------
    function : callable
        It gets a list of checked traces, which it must not change, and the caller's
        arguments. It returns an `Outcome`.

    Returns
    -------
    callable
        A function of a Stream or a Trace and those arguments. It works in place, adds a
        line to ``stats.processing``, and returns its first argument.

    Raises
    ------
    BaselineError
        From the new method, if a trace is empty or holds NaN, or if a result is not a
        plain value. No trace has then changed.

    See Also
    --------
    Outcome, Update

    Examples
    --------
    >>> import obspy, obspy_baseline as ob
    >>> @ob.method
    ... def scale(traces, gain):
    ...     used = {"gain": gain}
    ...     return ob.Outcome([ob.Update(t.data / gain, "m/s", used) for t in traces])
    >>> scale(obspy.read(), 2.5e9)[0].stats.baseline.units
    'm/s'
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
        if "on_error" not in signature.parameters:  # else it checks sensor by sensor
            list(each(traces, check_trace))
        with collect_warnings() as said:
            outcome = function(traces, *args, **kwargs)
            updates = [
                _checked(trace, update)
                for trace, update in zip(traces, outcome.updates, strict=True)
            ]
        warn_by_sensor(said)
        if plot and outcome.figure and any(isinstance(u, Update) for u in updates):
            from ..plotting.common import present

            present(outcome.figure(), plot)
        _commit_all(self, traces, updates, function.__name__)
        return self

    # Expanded annotations would make help() unreadable. The docstring has the types.
    empty = inspect.Parameter.empty
    first, *rest = (p.replace(annotation=empty) for p in signature.parameters.values())
    shown = inspect.Signature([first.replace(name="self"), *rest])
    bound.__dict__["__signature__"] = shown
    return bound


def _checked(
    trace: Trace, update: Update | BaselineError | None
) -> Update | BaselineError | None:
    """Make an update's results plain, and warn of what is wrong with the trace."""
    with naming(trace.id):
        if isinstance(update, BaselineError):
            warn(Flag(update.code, f"skipped, because of {update}"))
        elif update is not None:
            results = {key: plain(value) for key, value in update.results.items()}
            update = replace(update, results=results)
            warn_of_unreliable(update.results)
    return update


def _commit_all(
    waveforms: Stream | Trace,
    traces: list[Trace],
    updates: list[Update | BaselineError | None],
    name: str,
) -> None:
    """Write each update into its trace, and mark the traces that failed.

    A trace without an update was joined to another, and leaves the Stream.
    """
    for trace, update in zip(traces, updates, strict=True):
        if isinstance(update, BaselineError):
            trace.stats[FAILURE] = {
                "method": name,
                "status": "failed",
                "flags": [update.code],
                "reason": update.cause if update.subject == trace.id else str(update),
            }
        elif update is not None:
            commit(trace, update, name)
    if None in updates and isinstance(waveforms, Stream):
        waveforms.traces = list(compress(traces, updates))


def commit(trace: Trace, update: Update, name: str, rate: float | None = None) -> None:
    """Write an update into a trace, and leave its headers true.

    Its results must be `plain` values. Nested headers are replaced, not edited:
    other traces may share them.

    ``rate`` is the sampling rate of the new samples in Hz, if it has changed.
    """
    stats = trace.stats
    headers = set(stats)
    entries, notes = _carried_over(trace, update) if "baseline" in headers else ({}, {})
    entries |= {**update.results, "units": update.units}
    trace.data = update.data.astype(np.float64, copy=False)
    if rate:
        stats.sampling_rate = rate
    if update.time_shift:
        stats.starttime += update.time_shift
    if stats.calib != 1:
        stats.calib = 1.0
    if FAILURE in headers:
        del stats[FAILURE]
    if "orientation" in entries:
        notes |= update.results.get(FINGERPRINT, {})
        entries[FINGERPRINT] = as_fingerprint(_fingerprint(trace, entries) | notes)
    stats.baseline = as_results({k: v for k, v in entries.items() if v is not None})
    used = "::".join(f"{key}={plain(value)!r}" for key, value in update.used.items())
    line = f"{HISTORY_PREFIX}{__version__}: {name}({used})"
    stats.processing = [*stats.get("processing", []), line]
    if "mseed" in headers:
        stats.mseed = {**stats.mseed, "encoding": "FLOAT64"}
    if "sac" in headers:
        stale = ("depmin", "depmax", "depmen")
        kept = {key: value for key, value in stats.sac.items() if key not in stale}
        stats.sac = {**kept, "scale": 1.0, "idep": sac_code(update.units)}


def _carried_over(
    trace: Trace, update: Update
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the stored entries that an update builds on, and fingerprint notes."""
    state = trace_state(trace)
    entries, notes = dict(plain(state.stored)), dict[str, Any]()
    if not has_event_result(entries):
        return entries, notes
    # New samples have new peaks. A step that gives none leaves the results behind.
    if not update.results.get("peaks"):
        notes["changed"] = True
    elif not state.keeps_displacement:
        entries |= dict.fromkeys(("tilt", "station_tilt", "icbm", "jumps"))
    if update.units == state.history.current_units:
        notes["interval"] = state.interval
    return entries, notes


def _fingerprint(trace: Trace, entries: dict[str, Any]) -> dict[str, Any]:
    """Return the stored fingerprint for a trace that has its new samples."""
    dt, units = trace.stats.delta, entries["units"]
    kept = {"start": trace.stats.starttime, **kept_samples(trace.data, dt)}
    if has_event_result(entries) and units in MOTION:
        kept["blocks"] = kept_blocks(trace.data, dt, MOTION.index(units))
        kept["interval"] = dt
    return kept
