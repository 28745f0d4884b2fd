"""Turn the paths of a call into input files, none of which can be overwritten."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from obspy import UTCDateTime

from ...errors import BaselineError
from ...instrument.catalog import expand
from ..output.store import RUN_FILE
from .pieces import Source
from .windows import Window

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


def sds_channels(
    pattern: PathLike, windows: Sequence[Window]
) -> list[tuple[Source, list[Window]]]:
    """List an archive's channels, each with the windows on whose days it has data."""
    from obspy.clients.filesystem.sds import Client

    root = Path(pattern).expanduser().resolve()
    kind = next(root.glob(_SDS_FILE.replace("*.?/", "*.D/")), None) or next(
        root.glob(_SDS_FILE)
    )
    client = Client(str(root), kind.parent.suffix[1:])
    found: dict[Source, list[Window]] = {}
    for window in windows:
        days = (UTCDateTime(time) for time in (window.start, window.end))
        for codes in {
            codes for day in days for codes in client.get_all_nslc(datetime=day)
        }:
            source = Source(
                f"{root.name}:{'.'.join(codes)}", root, (*codes, client.sds_type)
            )
            found.setdefault(source, []).append(window)
    return sorted(found.items())


def find_sources(patterns: PathLike | Iterable[PathLike], out: Path) -> list[Source]:
    """List the files once each. Earlier results within an input folder are left out."""
    found: dict[Path, Source] = {}
    for pattern in as_list(patterns):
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
