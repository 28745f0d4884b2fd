"""Read the files of strong-motion agencies through gmprocess, if it is installed."""

import codecs
import importlib
import importlib.util
import logging
import os
import re
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from obspy import Stream, Trace

from ...errors import BaselineError, excerpt
from ...intake.headers import stated
from ..parsing.text import HEAD_BYTES, content_of, decode, unreadable
from .agency_headers import complete_headers
from .tsmip import has_tsmip_header, is_tsmip, read_tsmip

EXTRA = "pip install 'obspy-baseline[gmprocess]'"
#: The label under which gmprocess stores a record as it was downloaded.
_RAW_LABEL = "unprocessed"


def has_gmprocess() -> bool:
    """Tell whether the extra is installed, without its slow import."""
    return importlib.util.find_spec("gmprocess") is not None


def read_agency_file(path: str | os.PathLike[str]) -> Stream:
    """Read a strong-motion agency's file through gmprocess.

    The formats are COSMOS, CSMIP, GeoNet, ESM, AFAD, CWA and gmprocess's others. Unlike
    gmprocess's ``read_data``, this keeps the direction that the file gives each
    component. Only Taiwan's text files can be read without the ``[gmprocess]`` extra.

    Parameters
    ----------
    path : str or os.PathLike
        The file. Of a gmprocess workspace, the raw copy of each record is read.

    Returns
    -------
    obspy.Stream
        The traces, whose headers tell the methods their unit and direction, and
        whether they were filtered.

    Raises
    ------
    BaselineError
        If gmprocess is not installed or cannot read the file. The code is
        ``unreadable``.

    See Also
    --------
    inspect : Show the unit and the direction that were found.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> st = ob.read_agency_file("CE89146.V1")  # doctest: +SKIP
    """
    if is_tsmip(path) or (has_tsmip_header(path) and not has_gmprocess()):
        return read_tsmip(path)
    if not has_gmprocess():
        raise unreadable(
            "the file cannot be read as waveforms (unknown format)",
            f"If it is a strong-motion agency's, such as COSMOS, CSMIP, GeoNet or ESM, "
            f"install gmprocess with {EXTRA}",
        )
    path, level = Path(path), logging.root.manager.disable
    logging.disable(logging.WARNING)  # it reports each header field that it fills in
    try:
        stream = Stream([trace for own in _read_tidied(path) for trace in own])
        if not stream:
            raise ValueError("no traces")
        if "asdf" in stream[0].stats:
            return _raw_copies(stream)
        complete_headers(stream, decode(content_of(path)))
    except (MemoryError, KeyboardInterrupt, SystemExit, BaselineError):
        raise
    except BaseException as error:  # its readers raise even a bare BaseException
        cause = excerpt(str(error).replace(str(path), path.name))
        raise unreadable(
            f"the file cannot be read as waveforms, by ObsPy or gmprocess ({cause})",
            "Check it, or leave it out",
        ) from error
    finally:
        logging.disable(level)
    return stream


def _read_tidied(path: Path) -> list[Stream]:
    """Read a text file without what an editor adds, which gmprocess cannot pass over.

    That is a byte-order mark, another encoding or line ending, and blank last lines.
    """
    if "\0" in decode(content_of(path, HEAD_BYTES)):
        return _read_streams(path)
    content = content_of(path)
    tidy = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" in tidy[:HEAD_BYTES]:
        tidy = decode(tidy).encode()
    lines = tidy.rstrip(b"\x1a").splitlines()
    while lines and not lines[-1].strip():
        lines.pop()
    if lines != content.splitlines() or b"\n" not in content:
        with tempfile.TemporaryDirectory() as folder, suppress(Exception):
            (copy := Path(folder, path.name)).write_bytes(b"\n".join(lines) + b"\n")
            return _read_streams(copy)
    return _read_streams(path)  # its error, if any, then names the user's own file


def _read_streams(path: Path) -> list[Stream]:
    """Read a file; where gmprocess takes it for several formats, try each in turn."""
    from gmprocess.io.read import read_data

    try:
        return read_data(str(path))
    except ValueError as error:
        listed = re.match(r"Multiple formats passing: \[(.*?)\]", str(error))
        names = re.findall(r"\w+", listed[1]) if listed else []
        # "dmg" claims other agencies' variants of its format, and loses their headers.
        for name in sorted(names, key=lambda name: (name == "dmg", name)):
            module = importlib.import_module(f"gmprocess.io.{name}.core")
            with suppress(Exception):  # the next format may fit
                if streams := getattr(module, f"read_{name}")(str(path)):
                    return streams
        raise


def _raw_copies(workspace: Stream) -> Stream:
    """Keep the least processed copy of each channel; tags have the form event_label."""
    copies: dict[tuple[str, str], dict[str, list[Trace]]] = defaultdict(dict)
    for trace in workspace:
        event, _, label = trace.stats.asdf.tag.rpartition("_")
        copies[event, trace.id].setdefault(label, []).append(trace)

    def rank(copy: tuple[str, list[Trace]]) -> tuple[bool, bool, str]:
        label, said = copy[0], stated(copy[1][0])
        return label != _RAW_LABEL, bool(said and said.processing), label

    return Stream([t for own in copies.values() for t in min(own.items(), key=rank)[1]])
