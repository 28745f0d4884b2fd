"""List the traces of a call, and name each in its errors."""

from collections.abc import Callable, Iterator
from typing import Any

from obspy import Stream, Trace

from ..errors import naming


def traces_of(waveforms: Stream | Trace) -> list[Trace]:
    """List the traces, each once even if a stream holds it twice."""
    if isinstance(waveforms, Trace):
        return [waveforms]
    return list({id(trace): trace for trace in waveforms}.values())


def part_of(trace: Trace, span: slice) -> Trace:
    """Return the samples in a slice as a trace, which shares their memory."""
    start, dt = trace.stats.starttime, trace.stats.delta
    return trace.slice(start + span.start * dt, start + (span.stop - 1) * dt)


def each(traces: list[Trace], work: Callable[[Trace], Any]) -> Iterator[Any]:
    """Call ``work`` on each trace, naming the trace in errors and warnings."""
    for trace in traces:
        with naming(trace.id):
            result = work(trace)
        yield result
