"""The offset model, and the event methods on real records."""

import os
from functools import partial
from pathlib import Path

import numpy as np

from obspy_baseline.displacement.vector import anchor_of, estimate_vector
from obspy_baseline.record import Record, find_event

from ..validation.records import read
from ..validation.settled import METHODS, corrected
from .timing import by_obspy, counts, report, seconds, tilted, versus


def displacement():
    def ours(stream):
        stream.recover_displacement(units="m/s**2")

    def levelled():
        rows = [tr.data for tr in make()]
        event = find_event(rows, 0.01)
        records = [Record(row, 0.01, 2, event).levelled() for row in rows]
        return records, event, anchor_of(rows), True

    make = tilted(42000, components="ENZ")
    peer, short = seconds(by_obspy, counts(42000, 3)), seconds(ours, make)
    versus(
        "Displacement, 3 x 420 s: speed over ObsPy's remove_response",
        peer,
        short,
        "≥ 3",
    )
    versus(
        "The offset model alone, 3 x 420 s: speed over ObsPy's remove_response",
        peer,
        seconds(lambda given: estimate_vector(*given), levelled),
        "about 5",
    )
    report(
        "Displacement: an hour over 420 s",
        seconds(ours, tilted(360000, components="ENZ"), 2) / short,
        "about 10",
    )


REAL_RECORDS = (
    ("China Lake", "nearfield/ridgecrest2019_CLC", "CLC", "≥ 1"),
    ("A distant record", "downloads/far_stations", "BZN", "≥ 1"),
    ("Byron", "everyday/byron2019", "*", "≥ 1"),
    ("Irpinia", "everyday/irpinia2011", "*", "≥ 0.6"),
    ("Preston", "everyday/preston2019", "*", ""),
)


def real_records():
    """Time each event method on strong, distant and small earthquakes, by turns."""
    if not (data := os.environ.get("OBSPY_BASELINE_DATA")):
        print("| The real records need OBSPY_BASELINE_DATA | | | |")
        return
    for name, folder, station, target in REAL_RECORDS:
        stream, holds = read(Path(data, folder))
        calls = {
            "peer": lambda st, holds=holds: st.remove_response(**holds),
            "auto": lambda st, holds=holds: st.recover_displacement(**holds),
            **{m: partial(corrected, method=m, **holds) for m in METHODS},
        }
        make = stream.select(station=station).copy
        turns = [[seconds(call, make, 1) for call in calls.values()] for _ in range(9)]
        peer, *ours = np.min(turns, axis=0)
        for method, time in zip(list(calls)[1:], ours, strict=True):
            what = f"{name}, {method}: speed over ObsPy's remove_response"
            versus(what, peer, time, target)
