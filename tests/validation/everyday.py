"""How many ordinary downloads give a usable displacement, and how right it is."""

import numpy as np
from scipy import signal

import obspy_baseline as ob

from ..helpers import doubts
from .printing import table_of
from .records import read
from .settled import corrected
from .weak import CORNERS, METHODS, high_pass, misfit

FOLDERS = (
    *(f"everyday/{name}" for name in ("antilles2010", "byron2019", "corinth2010")),
    *(f"everyday/{name}" for name in ("irpinia2011", "preston2019")),
    *("downloads/far_stations", "downloads/mixed_sensors"),
    "colocated/princeton_marlboro_2020",
)
#: No method can serve a geophone, a clipped record or one without its metadata.
EXCUSED = {"short_period", "clipped", "no_response", "bad_metadata"}
#: Hz. The pairs' responses are flat, which is true of the broadbands only above this.
LOWEST = 0.3
#: The verticals of these pairs disagree with each other at every frequency.
WITHOUT_VERTICAL = ("LIO3", "TEO3")


def displaced(stream, method, **options):
    options |= {"output": "DISP", "on_error": "skip"}
    with doubts():
        if method in ("auto", "wang"):
            return stream.recover_displacement(method=method, **options)
        return corrected(stream, method, **options)


def outcomes(data, method):
    """Return a row for each sensor of the ordinary downloads."""
    rows = []
    for folder in FOLDERS:
        raw, holds = read(data / folder)
        for sensor in sorted({tr.id[:-1] for tr in raw}):
            stream = displaced(raw.select(id=sensor + "?"), method, **holds)
            table = ob.summary(stream)
            codes = {code for row in table for code in (row["flags"] or "").split()}
            if codes.isdisjoint(EXCUSED):
                rows.append(
                    {
                        "sensor": sensor,
                        "usable": len(ob.usable(stream)) == len(stream),
                        "keeps_offset": any(row["offset_m"] for row in table),
                        "no_step": "no_step_measured" in codes,
                    }
                )
    return rows


def above_lowest(data, rate):
    sections = signal.butter(4, LOWEST, "high", fs=rate, output="sos")
    return signal.sosfiltfilt(sections, data * signal.windows.tukey(len(data), 0.06))


def pairs(data):
    """Yield accelerograms in m/s², with the displacement of the broadband beside."""
    raw, holds = read(data / "everyday/irpinia2011_pairs")
    raw.remove_sensitivity(**holds)
    for station in sorted({tr.stats.station for tr in raw}):
        stream = raw.select(station=station, channel="HN?").sort()
        truths = []
        for tr in stream:
            (true,) = raw.select(station=station, channel="HH" + tr.id[-1])
            true = true.copy().detrend().taper(0.03).integrate()
            moved = above_lowest(true.data, true.stats.sampling_rate)
            times = true.times(reftime=tr.stats.starttime)
            truths.append(np.interp(tr.times(), times, moved))
        yield stream, truths[: 2 if station in WITHOUT_VERTICAL else 3]


def pair_misfits(listed, method):
    def error(got, tr, true):
        return misfit(above_lowest(got, tr.stats.sampling_rate), true)

    found = []
    for stream, truths in listed:
        if method in METHODS:
            stream = displaced(stream.copy(), method, units="m/s**2")
        for tr, true in zip(stream, truths, strict=False):
            trials = [tr.data]
            if method not in METHODS:
                corners = CORNERS[CORNERS > 0.1] if method == "hindsight" else [0.1]
                trials = [high_pass(tr, corner) for corner in corners]
            found.append(min(error(got, tr, true) for got in trials))
    return found


def everyday(data):
    listed = list(pairs(data))

    def row(method):
        rows = outcomes(data, method) if method in METHODS else []
        misfits = pair_misfits(listed, method)
        return {
            "Method": method,
            "Sensors": len(rows),
            **{
                title: sum(row[key] for row in rows)
                for title, key in (
                    ("Usable", "usable"),
                    ("Offset kept", "keeps_offset"),
                    ("No step measured", "no_step"),
                )
            },
            f"Misfit of {len(misfits)} paired components: median, largest": (
                f"{np.median(misfits):.2f}, {max(misfits):.2f}"
            ),
        }

    table_of(map(row, (*METHODS, "0.1 Hz", "hindsight")))
