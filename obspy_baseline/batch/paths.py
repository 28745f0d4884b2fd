"""Turn the paths of a call into input files, none of which can be overwritten."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import BaselineError
from ..instrument.catalog import expand
from .plan import Source
from .store import RUN_FILE

PathLike = str | os.PathLike[str]


def find_sources(patterns: PathLike | Iterable[PathLike], out: Path) -> list[Source]:
    """List the files once each. Earlier results within an input folder are left out."""
    if isinstance(patterns, str | os.PathLike):
        patterns = [patterns]
    found: dict[Path, Source] = {}
    for pattern in patterns:
        root = Path(pattern).expanduser()
        holds_results = (out / RUN_FILE).exists() and not root.resolve().is_relative_to(
            out
        )
        for path in expand(pattern):
            real = path.resolve()
            if not real.is_relative_to(out):
                label = (
                    path.relative_to(root).as_posix() if root.is_dir() else path.name
                )
                found.setdefault(real, Source(label, real))
            elif not holds_results:
                raise BaselineError(
                    f"the input {path} lies in the output folder, where it could be "
                    "overwritten. Choose another output folder."
                )
    return sorted(found.values())
