"""Refuse samples and arguments that cannot be processed."""

import numpy as np
from obspy import Trace, UTCDateTime

from ..argument_types import Output, Time, Window
from ..arrays import Array
from ..errors import BaselineError, choice, finite, positive
from ..spelling import argument, parameter, remedy
from ..units import OUTPUTS


def present_samples(data: Array) -> Array:
    """Return the samples that are not masked as gaps."""
    return data.compressed() if isinstance(data, np.ma.MaskedArray) else data


def check_samples(samples: Array, bad_value: float | None = None) -> None:
    """Refuse samples that are not finite numbers, or that mark a dropout."""
    if samples.dtype.kind not in "iuf" or samples.ndim != 1:
        raise BaselineError(
            "the samples must be one row of real numbers, got "
            f"{samples.dtype} of shape {samples.shape}."
        )
    if samples.dtype.kind == "f" and not np.isfinite(samples).all():
        raise BaselineError(
            f"{np.sum(~np.isfinite(samples))} samples are NaN or infinite. "
            + _mask_them("masked_invalid(tr.data)")
        )
    if bad_value is not None and (count := np.sum(samples == bad_value)):
        raise BaselineError(
            f"{count} samples equal {argument('bad_value', bad_value)}. "
            + _mask_them(f"masked_equal(tr.data, {bad_value!r})")
        )


def _mask_them(how: str) -> str:
    return remedy(
        python=f"Mark them as gaps with tr.data = np.ma.{how}.",
        command="Cut them out of the file.",
    )


def check_trace(trace: Trace) -> None:
    """Refuse a trace that no method can work on."""
    samples = present_samples(trace.data)
    if not len(samples):
        raise BaselineError("the trace has no samples. Remove it from the stream.")
    positive("the sampling rate", trace.stats.sampling_rate)
    check_samples(samples)


def output_order(output: Output | None) -> int | None:
    """Return which derivative of displacement ``output`` names, or refuse it."""
    return None if output is None else OUTPUTS.index(choice("output", output, OUTPUTS))


def seconds(name: str, time: Time, trace: Trace) -> float:
    """Return a ``UTCDateTime``, or seconds from the start, as seconds."""
    if isinstance(time, UTCDateTime):
        time = time - trace.stats.starttime
    value = finite(f"{parameter(name)} (a UTCDateTime or seconds)", time)
    length = trace.stats.npts * trace.stats.delta
    if not -trace.stats.delta < value <= length + trace.stats.delta / 2:
        raise BaselineError(
            f"{parameter(name)} must lie within the trace, 0 to {length:g} s, got "
            f"{value:g} s."
        )
    return max(value, 0.0)


def window(name: str, times: Window, trace: Trace) -> tuple[float, float]:
    """Return a (start, end) argument in seconds from the start of the trace."""
    if not isinstance(times, list | tuple) or len(times) != 2:
        raise BaselineError(
            f"{parameter(name)} must be a (start, end) pair, got {times!r}."
        )
    start, end = (seconds(name, time, trace) for time in times)
    if start >= end:
        raise BaselineError(
            f"{parameter(name)} must start before it ends, got {times!r}."
        )
    return start, end
