"""Reading a table that has a date and a time in each row."""

import tempfile
from pathlib import Path

import numpy as np
import obspy

from .timing import seconds, versus


def tables():
    trace = obspy.Trace(np.random.default_rng(0).normal(size=60_000), {"delta": 0.01})
    with tempfile.TemporaryDirectory() as folder:
        theirs, ours = Path(folder, "a.txt"), Path(folder, "a.csv")
        trace.write(str(theirs), "TSPAIR")
        rows = (",".join(line.split()) for line in theirs.read_text().splitlines()[1:])
        ours.write_text("\n".join(["time,acc (g)", *rows]))
        times = [seconds(obspy.read, path.as_posix) for path in (theirs, ours)]
    versus("A table of dated rows: speed over ObsPy's TSPAIR", *times, "none")
