"""GNSS series in waveform formats, among them MudPy's triplets of SAC files."""

import glob
import re
import warnings
from pathlib import Path

import numpy as np
import obspy
from obspy import Trace

from ...direction import component_letter
from ...errors import BaselineError, collect_warnings, excerpt
from ...intake.headers import READER_HEADER, sac_order
from ..parsing.text import unreadable
from ..parsing.vocabulary import metres_in

#: The row of east, north and up that the last letter of a channel code stands for.
AXES = {"E": 0, "N": 1, "Z": 2, "U": 2}
#: MudPy names its files STA.disp.e or STA.LXE.sac, and may leave their channel empty.
_TRIPLET = re.compile(r"(.+\.(?:disp\.|L[XY]))([enuz])(|\.sac)", re.I)


def axis_of(trace: Trace) -> int | None:
    """Return 0, 1 or 2 for a trace that points east, north or up."""
    return AXES.get(component_letter(trace.stats.channel.upper()))


def triplet_of(path: Path) -> list[Path]:
    """Return the files of the triplet that this one belongs to, or else itself."""
    if not (found := _TRIPLET.fullmatch(path.name)):
        return [path]
    letters = "ENUZ" if found[2].isupper() else "enuz"
    files = (path.with_name(found[1] + letter + found[3]) for letter in letters)
    return [file for file in files if file.exists()] or [path]


def read_waveforms(path: Path) -> list[Trace]:
    """Read displacements in metres through ObsPy; none if the format is unknown."""
    traces, named = _read(path), _TRIPLET.fullmatch(path.name)
    for trace in traces:
        stats = trace.stats
        if named:
            stats.station = stats.station or path.name.split(".")[0]
            if axis_of(trace) is None:
                stats.channel = "LY" + named[2].upper().replace("U", "Z")
        if sac_order(trace) or re.search(r"\.(vel|acc)\.[enuz]$", path.name):
            raise unreadable(
                "it holds velocity or acceleration", "Use the file of displacements"
            )
        if axis_of(trace) is None or trace.data.dtype.kind not in "fiu":
            raise unreadable(
                f"its channel {excerpt(stats.channel)!r} is not east, north or up",
                "Use channel codes that end in E, N, and Z or U",
            )
        header = stats.pop(READER_HEADER, {"units": "m"})
        if (size := metres_in(header.get("units", ""))) is None:
            raise unreadable(
                "its header does not give its samples a unit of length",
                "Use a file of displacements",
            )
        trace.data = size * trace.data.astype(np.float64)
        stats.gnss = {"format": stats._format, **stats.get("gnss", {})}
        if "stla" in (sac := stats.get("sac", {})) and "stlo" in sac:
            keys = {"latitude": "stla", "longitude": "stlo", "elevation": "stel"}
            stats.coordinates = {k: float(sac[v]) for k, v in keys.items() if v in sac}
    return traces


def _read(path: Path) -> list[Trace]:
    try:
        with warnings.catch_warnings(), collect_warnings():
            warnings.filterwarnings("ignore", "Sample spacing read from SAC")
            stream = obspy.read(glob.escape(str(path)))
    except (TypeError, BaselineError):
        return []
    except Exception as error:  # ObsPy's readers raise anything
        cause = excerpt(" ".join(str(error).replace(str(path), path.name).split()))
        raise unreadable(f"ObsPy cannot read it ({cause})", "Fetch it again") from error
    # The reader of accelerograms takes tables whose headings do not suit GNSS.
    return [t for t in stream if len(t) and t.stats._format != "TIME_TABLE"]
