"""Safe names, atomic writes and the reading of input files."""

import errno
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
from typing import Any

import obspy

from ..errors import BaselineError, excerpt
from ..formats.agencies import read_agency_file

UNFINISHED = ".unfinished"
_NO_ROOM = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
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


def write_bytes(path: Path, content: bytes | memoryview) -> None:
    """Write a file atomically."""
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def is_disk_full(error: BaseException | None) -> bool:
    """Tell whether an error, or its cause, is that nothing more can be written."""
    if error is None:
        return False
    return getattr(error, "errno", None) in _NO_ROOM or is_disk_full(error.__cause__)


def read_waveforms(
    path: Path, headonly: bool = False, **window: Any
) -> tuple[obspy.Stream, list[str]]:
    """Read a waveform file, or a window of it; also return any complaints of damage."""
    with complaints() as damage:
        try:
            stream = obspy.read(glob.escape(str(path)), headonly=headonly, **window)
        except (MemoryError, BaselineError):
            raise
        except Exception as error:  # ObsPy's readers raise anything
            if isinstance(error, TypeError) and path.stat().st_size:
                stream = read_agency_file(path)
                return stream.slice(**window) if window else stream, []
            cause = excerpt(str(error).replace(str(path), path.name))
            raise BaselineError(
                "the file cannot be read as waveforms "
                f"({'it is empty' if isinstance(error, TypeError) else cause}). Fetch "
                "it again, or leave it out.",
                code="unreadable",
            ) from error
    return stream, damage


@contextmanager
def complaints() -> Iterator[list[str]]:
    """Hold ObsPy's readers for this thread, and gather what they say of damage."""
    damage: list[str] = []
    with EXCLUSIVE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield damage
    damage += dict.fromkeys(
        str(w.message) for w in caught if "MSEED" in w.category.__name__
    )
