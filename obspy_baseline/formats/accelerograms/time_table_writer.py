"""Write traces as a plain table, with a column of times and one for each trace."""

import numpy as np
from obspy import Stream, Trace

from ...arrays import Array
from ...errors import BaselineError, naming
from ...instrument.catalog import Catalog
from ...intake.samples import si_samples
from ...provenance.history import read_history
from ...units import MOTION, to_si
from ..parsing.text import File, write_text
from .trace_notes import SIGNATURE, check_samples, encoded_id, notes_text


def write_table(
    stream: Stream, target: File, units: str | None = None, **_: object
) -> None:
    """Write comma-separated values with all their digits, below notes on each trace.

    Parameters
    ----------
    stream : obspy.Stream
        The traces. One that starts later or ends sooner has empty cells there.
    target : str, os.PathLike or file
        The file's path, or an open file.
    units : str, optional
        The unit of the samples, such as "gal", if the traces do not know it.
    **_
        The other keywords of ``Stream.write()``, which are not used.

    Raises
    ------
    BaselineError
        If the traces differ in their sampling rate, repeat a channel, do not overlap
        in time, or have samples that are not finite.
    """
    _check_together(stream)
    start = min(trace.stats.starttime for trace in stream)
    rate = stream[0].stats.sampling_rate
    notes, headings, columns = [], ["time (s)"], []
    for trace in stream:
        with naming(trace.id):
            check_samples(trace)
            data, unit = _samples(trace, units)
            lag = round((trace.stats.starttime - start) * rate)
            time_zero = trace.stats.starttime - lag / rate
            notes.append(f"# {notes_text(trace, time_zero, units)}")
        headings.append(encoded_id(trace) + (f" ({unit})" if unit else ""))
        columns.append([""] * lag + list(map(repr, data.tolist())))
    count = max(map(len, columns))
    times = list(map(repr, (np.arange(count) / rate).tolist()))
    filled = (column + [""] * (count - len(column)) for column in columns)
    rows = map(",".join, zip(times, *filled, strict=True))
    lines = [f"# {SIGNATURE}", *notes, ",".join(headings), *rows]
    write_text(target, "\n".join(lines) + "\n")


def _check_together(stream: Stream) -> None:
    """Refuse traces that cannot share one column of times."""
    stats = [trace.stats for trace in stream]
    if len({each.sampling_rate for each in stats}) > 1:
        cause = "have different sampling rates"
    elif len({trace.id for trace in stream}) < len(stream):
        cause = "hold a channel more than once"
    elif max(each.starttime for each in stats) > min(each.endtime for each in stats):
        cause = "do not all overlap in time"
    else:
        return
    raise BaselineError(
        f"the traces cannot share a table, because they {cause}. Write them to "
        "separate files."
    )


def _samples(trace: Trace, units: str | None) -> tuple[Array, str | None]:
    """Return the samples, and their unit if it is known."""
    try:
        samples = si_samples(trace, Catalog(), units, None)
    except BaselineError:
        if units is not None:
            raise
        unit = read_history(trace).current_units  # of a barometer, say
        return trace.data, None if unit in MOTION else unit
    if samples.sensor is not None:  # a seismometer's counts have no one unit
        return trace.data, None
    name, size = to_si(samples.units)
    if name == MOTION[samples.order] and np.array_equal(
        trace.data.astype(float) * size, samples.data
    ):
        return trace.data, samples.units
    return samples.data, MOTION[samples.order]
