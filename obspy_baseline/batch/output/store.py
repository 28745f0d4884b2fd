"""The stored results of a batch run or of ``write_results``, and their reader."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from ...errors import BaselineError, choice, warn
from ...formats.accelerograms.peer import ENDINGS
from ...formats.accelerograms.trace_builder import CODES
from ...intake.headers import READER_HEADER
from ...intake.hypocentres import HYPOCENTRE_HEADER
from ...plugin.stored import as_results, plain
from ...provenance.history import read_history
from ...units import MOTION, OUTPUTS, to_si
from ..files import EXCLUSIVE, digest, write_bytes, write_result
from ..reading import read_waveforms
from .sac import sac_header

FORMAT_VERSION = 1
RUN_FILE = "run.json"
#: The formats of the waveforms, each with its name in ObsPy and its files' ending.
FORMATS = {
    "MSEED": ("MSEED", "mseed"),
    "SAC": ("SAC", "sac"),
    **dict.fromkeys(("CSV", "TIME_TABLE"), ("TIME_TABLE", "csv")),
    **dict.fromkeys(("AT2", "PEER_AT2"), ("PEER_AT2", "AT2")),
}
#: The content of a JSON file, or a part of it.
Stored = dict[str, Any]
BASIC_HEADERS = (*CODES, "starttime", "sampling_rate")
_CODE_LENGTHS = {"MSEED": (2, 5, 2, 3), "SAC": (8, 8, 8, 8)}


def _encode(value: object) -> object:
    if isinstance(value, UTCDateTime):
        return {"utc": str(value), "ns": value.ns}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise BaselineError(f"a {type(value).__name__} cannot be an option of a batch run.")


def _decode(entries: Stored) -> Stored | UTCDateTime:
    return UTCDateTime(ns=entries["ns"]) if entries.keys() == {"utc", "ns"} else entries


def to_json(content: object) -> str:
    """Return indented JSON with sorted keys, so that equal content gives equal text."""
    return json.dumps(content, default=_encode, indent=1, sort_keys=True) + "\n"


def one_line(content: object) -> str:
    """Return JSON with sorted keys in one line, which is quicker than `to_json`."""
    return json.dumps(content, default=_encode, sort_keys=True)


def versioned(content: Stored) -> bytes:
    """Return the bytes of a JSON file that states its format's version."""
    return to_json({**content, "format_version": FORMAT_VERSION}).encode()


def write_json(path: Path, content: Stored) -> None:
    """Write a versioned JSON file atomically."""
    write_bytes(path, versioned(content))


def read_json(path: Path) -> Stored:
    """Read a versioned JSON file."""
    try:
        content = json.loads(path.read_bytes(), object_hook=_decode)
        version = int(content["format_version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise BaselineError(
            f"{path} is not a result of a batch run or of write_results() ({error!r}). "
            "Give the folder that was written to, or write it again."
        ) from error
    if version > FORMAT_VERSION:
        raise BaselineError(
            f"{path} has format version {version}, but this release reads up to "
            f"{FORMAT_VERSION}. Upgrade obspy-baseline."
        )
    return content


def record_path(out: Path, name: str) -> Path:
    """Return where a task's record is kept."""
    return out / "records" / f"{Path(name).name}.json"


def figure_path(out: Path, name: str) -> Path:
    """Return where a task's figure is kept."""
    return out / "figures" / f"{Path(name).name}.png"


def waveform_path(out: Path, file: str) -> Path:
    """Return where a waveform file is kept."""
    return out / "waveforms" / Path(file).name


def write_trace(trace: Trace, out: Path, name: str, form: str) -> Stored:
    """Write the samples; return what the record needs to restore the rest."""
    writer, ending = FORMATS[form]
    if writer == "PEER_AT2" and (units := trace.stats.baseline.units) in MOTION:
        ending = ENDINGS[MOTION.index(units)]
    content = file_content(trace, form)
    path = waveform_path(out, f"{name}.{ending}")
    write_result(out, path, content)
    kept = (*BASIC_HEADERS, "processing", "baseline", HYPOCENTRE_HEADER)
    header = {key: trace.stats[key] for key in kept if key in trace.stats}
    checksum = hashlib.sha256(content).hexdigest()
    return {"file": path.name, "sha256": checksum, "stats": header}


def file_content(trace: Trace, form: str) -> bytes:
    """Return the bytes of a trace's waveform file."""
    stored = trace  # the text formats hold whole codes, and read stats.baseline
    if form in _CODE_LENGTHS:
        header = {key: trace.stats[key] for key in BASIC_HEADERS}
        header |= _file_codes(trace, form)
        stored = Trace(np.ascontiguousarray(trace.data), header)
    if form == "SAC":
        stored.stats.sac = sac_header(trace)
    # Through memory, because ObsPy's MiniSEED writer does not report a full disk.
    content = io.BytesIO()
    with EXCLUSIVE:
        stored.write(content, format=FORMATS[form][0])
    return content.getvalue()


def _file_codes(trace: Trace, form: str) -> dict[str, str]:
    """Return the trace's codes, cut to the ASCII characters that a format can hold.

    The full codes are stored in the JSON record, from which they are restored.
    """
    codes = {k: trace.stats[k].encode("ascii", "replace").decode() for k in CODES}
    longest = dict(zip(CODES, _CODE_LENGTHS[form], strict=True))
    cut_off = codes["station"][longest["station"] :]
    if cut_off and not codes["location"].strip("-"):
        codes["location"] = cut_off[-2:]  # so that AOM001 and AOM002 stay apart
    return {key: code[: longest[key]] for key, code in codes.items()}


def shortened_codes(trace: Trace, form: str) -> list[str]:
    """Return a warning if a trace's file has another id than the trace."""
    if form not in _CODE_LENGTHS:
        return []
    name = ".".join(_file_codes(trace, form).values())
    words = f"its id is {name} in the {form} file; read_results() restores the codes"
    return [] if name == trace.id else [words]


def is_intact(out: Path, entry: Stored) -> bool:
    """Tell whether a waveform file is still the one that its record describes."""
    path = waveform_path(out, entry["file"])
    return path.is_file() and digest(path) == entry["sha256"]


def read_results(folder: "str | os.PathLike[str]", output: str | None = None) -> Stream:
    """Open the results that `write_results` or a batch run has stored.

    Parameters
    ----------
    folder : str or path-like
        The folder of the results, or one of the files in its ``records``.
    output : {"ACC", "VEL", "DISP"}, optional
        The quantity to read, if several were stored. By default all are read.

    Returns
    -------
    Stream
        The traces with their history and ``stats.baseline``, so that the tables and
        further methods treat them as before. Unfinished records of a batch run are
        left out, with a warning.

    Raises
    ------
    BaselineError
        If the folder holds no results, if a later release wrote them in another
        format, or if a waveform file is missing or has changed.

    See Also
    --------
    write_results, run_batch

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> st = ob.read_results("out/", output="DISP")  # doctest: +SKIP
    >>> ob.summary(st)["offset_m"]  # doctest: +SKIP
    """
    path = Path(folder).expanduser()
    units = output and MOTION[OUTPUTS.index(choice("output", output, OUTPUTS))]
    if path.parent.name == "records" and path.is_file():
        return _read_record(path.parent.parent, read_json(path), units)
    out = path.parent if path.name == RUN_FILE else path
    stream, missing = Stream(), 0
    for name, fingerprint in read_json(out / RUN_FILE)["tasks"].items():
        file = record_path(out, name)
        record = read_json(file) if file.exists() else None
        if record is not None and record["fingerprint"] == fingerprint:
            stream += _read_record(out, record, units)
        else:
            missing += 1
    if missing:
        warn(f"{missing} records in {out} are unfinished. Run the command again.")
    return stream


def _read_record(out: Path, record: Stored, units: str | None) -> Stream:
    stream = Stream()
    for entry in record["traces"]:
        trace = Trace(header=entry["stats"])
        if stored := entry["stats"].get("baseline"):
            trace.stats.baseline = as_results(plain(stored))
        if units not in (None, read_history(trace).current_units):
            continue
        path = waveform_path(out, entry["file"])
        if not is_intact(out, entry):
            raise BaselineError(
                f"{path} is missing or has changed since it was written. Run the "
                "command, or write_results(), again to restore it."
            )
        parts = read_waveforms(path)[0]
        samples = np.concatenate([part.data for part in parts]).astype(np.float64)
        samples *= to_si(parts[0].stats.get(READER_HEADER, {}).get("units", "m"))[1]
        trace.data = samples.astype(entry.get("dtype", np.float64), copy=False)
        for start, stop in entry.get("gaps", ()):
            trace.data = np.ma.asarray(trace.data)
            trace.data[start:stop] = np.ma.masked
        stream += trace
    return stream
