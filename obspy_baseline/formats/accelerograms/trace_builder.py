"""Make a trace from a file's samples and from what its header says."""

from collections.abc import Sequence

import numpy as np
from obspy import Trace, UTCDateTime

from ...arrays import Array
from ...intake.headers import READER_HEADER, ReaderHeader
from ..parsing.text import unreadable

CODES = ("network", "station", "location", "channel")


def accelerogram(
    data: Array,
    delta: float,
    start: UTCDateTime,
    codes: Sequence[str],
    header: ReaderHeader,
) -> Trace:
    """Return a trace with these four codes, and what the file says of it."""
    if not 1e-6 <= delta <= 1e4:
        raise unreadable(f"its sample interval of {delta:g} s is not possible")
    known = {key: value for key, value in header.items() if value is not None}
    stats = {
        **dict(zip(CODES, codes, strict=True)),
        "starttime": start,
        "delta": delta,
        READER_HEADER: {**known, "channel": codes[-1]},
    }
    return Trace(np.ascontiguousarray(data, dtype=np.float64), stats)
