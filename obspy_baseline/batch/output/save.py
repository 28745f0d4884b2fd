"""``write_results``: store a stream as a batch run stores its results."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from obspy import Stream, Trace

from ...arrays import runs
from ...errors import BaselineError, warn
from ...intake.traces import each, traces_of
from ...version import __version__
from ..files import safe_name, write_result
from ..inputs.windows import stamp_of
from . import store

#: What stands for the command in ``run.json``.
_COMMAND = "write_results"
#: Headers that follow from the others.
_DERIVED = {"delta", "endtime", "npts"}
#: The characters of a file's digest in its name. Other contents then get other names.
_NAME_DIGITS = 12


def write_results(waveforms: Stream | Trace, folder: "str | os.PathLike[str]") -> None:
    """Save traces with all that is known of them, for `read_results` to open again.

    ObsPy's ``write()`` keeps only the samples, so a result comes back "unprocessed".
    This stores them as 64-bit MiniSEED in ``waveforms/``, and the headers, history and
    ``stats.baseline`` as JSON in ``records/``, in the format of a batch run. Gaps and
    traces that a method has skipped are kept. A header that JSON cannot hold, such as
    an attached response, is left out.

    No file is overwritten, except the list ``run.json`` from an earlier call. The
    folder then opens as the new results, and a warning names the record in which the
    earlier ones remain.

    Parameters
    ----------
    waveforms : Stream or Trace
        The traces to save. They are not changed.
    folder : str or path-like
        Where to save them. It is made if need be, and may hold other files.

    Raises
    ------
    BaselineError
        If a trace has no numeric samples, or if the folder holds a batch run or
        another program's ``run.json``, or cannot be written to.

    See Also
    --------
    read_results, run_batch

    Examples
    --------
    >>> import tempfile
    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=0.5)
    >>> st = synthetic.stream.recover_displacement(synthetic.inventory)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ob.write_results(st, folder)
    ...     ob.summary(ob.read_results(folder)) == ob.summary(st)
    True
    """
    out, traces = Path(folder).expanduser(), traces_of(waveforms)
    list(each(traces, _check_samples))
    versions = {"obspy-baseline": __version__}
    description = {"command": _COMMAND, "parameters": {}, "versions": versions}
    try:
        earlier = _earlier_records(out)
        entries = [_written(trace, out) for trace in traces]
        digest = hashlib.sha256(store.one_line(entries).encode()).hexdigest()
        name = f"results.{digest[:_NAME_DIGITS]}"
        record = {"fingerprint": digest, "inputs": [], "rows": [], "traces": entries}
        content = store.versioned({**description, **record})
        write_result(out, store.record_path(out, name), content)
        # The list goes last, so that the folder opens whole at any moment.
        run = {**description, "tasks": {name: digest}, "files": {}}
        store.write_json(out / store.RUN_FILE, run)
    except OSError as error:
        raise BaselineError(f"{out} cannot be written to ({error}).") from error
    for other in earlier - {name}:
        warn(
            f"{out} now opens as these results. read_results() opens those that it "
            f"held before from {store.record_path(out, other)}."
        )


def _check_samples(trace: Trace) -> None:
    if not len(trace) or trace.data.dtype.kind not in "iuf":
        raise BaselineError("it has no numeric samples to save. Leave it out.")


def _earlier_records(out: Path) -> set[str]:
    """Return the records that an earlier call has listed; refuse any other list."""
    path = out / store.RUN_FILE
    if not os.path.lexists(path):
        return set()
    with suppress(BaselineError):
        if (run := store.read_json(path)).get("command") == _COMMAND:
            return set(run["tasks"])
    raise BaselineError(
        f"{path} belongs to a batch run or to another program. Choose another folder."
    )


def _written(trace: Trace, out: Path) -> store.Stored:
    """Write a trace's samples, and return its entry of the record."""
    basic = {key: trace.stats[key] for key in store.BASIC_HEADERS}
    samples = np.ma.filled(trace.data, 0).astype(np.float64)
    content = store.file_content(Trace(samples, basic), "MSEED")
    digest = hashlib.sha256(content).hexdigest()
    stem = f"{safe_name(trace.id)}__{stamp_of(trace.stats.starttime.timestamp)}"
    file = f"{stem}.{digest[:_NAME_DIGITS]}.mseed"
    write_result(out, store.waveform_path(out, file), content)
    headers = {}
    for key in trace.stats.keys() - _DERIVED:
        with suppress(BaselineError, TypeError):  # JSON cannot hold it
            store.one_line(trace.stats[key])
            headers[key] = trace.stats[key]
    return {
        "file": file,
        "sha256": digest,
        "stats": headers,
        "dtype": trace.data.dtype.name,
        "gaps": [[gap.start, gap.stop] for gap in runs(np.ma.getmaskarray(trace.data))],
    }
