"""Turn the paths of a call into input files, none of which can be overwritten."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...errors import BaselineError
from ...instrument.catalog import expand
from ..output.store import RUN_FILE
from .pieces import Source

PathLike = str | os.PathLike[str]
#: YEAR/NET/STA/CHAN.TYPE/NET.STA.LOC.CHAN.TYPE.YEAR.DAY
_SDS_FILE = "[12][0-9][0-9][0-9]/*/*/*.?/*.*.*.*.?.[12][0-9][0-9][0-9].[0-3][0-9][0-9]"


def as_list(patterns: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """Return one path, or several, as a list."""
    return [patterns] if isinstance(patterns, str | os.PathLike) else list(patterns)


def is_sds(pattern: PathLike) -> bool:
    """Tell whether a path is the root of a SeisComP Data Structure archive."""
    root = Path(pattern).expanduser()
    return root.is_dir() and next(root.glob(_SDS_FILE), None) is not None


def sds_files(pattern: PathLike, days: Iterable[tuple[int, int]]) -> list[Source]:
    """List an archive's waveform files for these years and days of the year."""
    root = Path(pattern).expanduser().resolve()
    endings = {f"{year}.{day:03}" for year, day in days}
    files = [
        path
        for year in {ending[:4] for ending in endings}
        for path in root.glob(year + "/" + _SDS_FILE.partition("/")[2])
        if path.name[-8:] in endings and path.stat().st_size
    ]
    # Type D holds the waveforms; logs and timing records lie beside them.
    files = [path for path in files if path.parent.suffix == ".D"] or files
    return sorted(Source(path.relative_to(root).as_posix(), path) for path in files)


def find_sources(patterns: PathLike | Iterable[PathLike], out: Path) -> list[Source]:
    """List the files once each. Earlier results within an input folder are left out."""
    found: dict[Path, Source] = {}
    for pattern in as_list(patterns):
        root = Path(pattern).expanduser()
        is_within = root.resolve().is_relative_to(out)
        holds_results = (out / RUN_FILE).exists() and not is_within
        for path in expand(pattern):
            real = path.resolve()
            if not real.is_relative_to(out):
                label = path.relative_to(root if root.is_dir() else path.parent)
                found.setdefault(real, Source(label.as_posix(), real))
            elif not holds_results:
                raise BaselineError(
                    f"the input {path} lies in the output folder, where it could be "
                    "overwritten. Choose another output folder."
                )
    return sorted(found.values())
