"""Safe names, digests and atomic writes."""

import errno
import hashlib
import os
import re
import threading
import uuid
from itertools import chain, count
from pathlib import Path

from ..errors import BaselineError

_UNFINISHED = ".unfinished"
#: The folder within the results that takes the user's files when they are in the way.
SET_ASIDE = "earlier-files"
#: The code of the error that ends a run for want of room.
DISK_FULL = "disk_full"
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


def is_unfinished(path: Path) -> bool:
    """Tell whether a file is a temporary one that a killed run left behind."""
    return bool(re.fullmatch(rf"\.[0-9a-f]{{32}}\{_UNFINISHED}(\.\w+)?", path.name))


def unused(path: Path) -> Path:
    """Return the path if it is free, or else the first free one of name-2, name-3."""
    numbered = (path.with_stem(f"{path.stem}-{n}") for n in count(2))
    return next(own for own in chain([path], numbered) if not os.path.lexists(own))


def set_aside(out: Path, path: Path) -> None:
    """Move a file, if it exists, to the folder `SET_ASIDE`, so that it is not lost."""
    if os.path.lexists(path):
        target = unused(out / SET_ASIDE / path.relative_to(out))
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)


def write_result(out: Path, path: Path, content: bytes) -> None:
    """Write a file below ``out`` without destroying one that has its name.

    A file with the same content is left as it is. One that differs is set aside.
    """
    if not path.is_file() or path.read_bytes() != content:
        set_aside(out, path)
        write_bytes(path, content)


def write_bytes(path: Path, content: bytes | memoryview) -> None:
    """Write a file atomically: it takes its name only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{_UNFINISHED}{path.suffix}")
    try:
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def is_disk_full(error: BaseException | None) -> bool:
    """Tell whether an error, or its cause, is that nothing more can be written."""
    if error is None:
        return False
    return getattr(error, "errno", None) in _NO_ROOM or is_disk_full(error.__cause__)


def disk_full(cause: object) -> BaselineError:
    """Return the error that ends a run for want of room."""
    return BaselineError(
        f"the disk is full ({cause}). Make room, and the same run goes on from here.",
        code=DISK_FULL,
    )
