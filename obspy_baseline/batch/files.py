"""Safe names, atomic writes and the reading of input files."""

import glob
import hashlib
import os
import re
import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import obspy

from ..errors import BaselineError

UNFINISHED = ".unfinished"
#: ObsPy's readers and matplotlib keep global state, and Dask workers have threads.
EXCLUSIVE = threading.RLock()


def safe_name(text: str) -> str:
    """Return a file name for any text; different texts get different names."""
    name = re.sub(r"[^A-Za-z0-9_.-]", "_", text)[:80]
    if name != text:
        name += "-" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
    return "_" + name if name.startswith((".", "-")) else name


def digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    total = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            total.update(chunk)
    return total.hexdigest()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path that replaces ``path`` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{UNFINISHED}{path.suffix}")
    try:
        yield temporary
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def read_waveforms(
    path: Path, headonly: bool = False
) -> tuple[obspy.Stream, list[str]]:
    """Read a waveform file; also return the reader's complaints of damage."""
    with EXCLUSIVE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            stream = obspy.read(glob.escape(str(path)), headonly=headonly)
        except MemoryError:
            raise
        except Exception as error:  # ObsPy's readers raise anything
            cause = str(error).replace(str(path), path.name)
            if isinstance(error, TypeError):
                cause = "unknown format" if path.stat().st_size else "it is empty"
            raise BaselineError(
                f"the file cannot be read as waveforms ({cause}). Fetch it again, or "
                "leave it out."
            ) from error
    damage = [str(w.message) for w in caught if "MSEED" in w.category.__name__]
    return stream, list(dict.fromkeys(damage))
