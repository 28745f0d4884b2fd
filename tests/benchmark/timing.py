"""Timers, the table's rows, and the inputs that the sections share."""

import time
import tracemalloc

import numpy as np
import obspy

from obspy_baseline.synthetic import earthquake

INVENTORY = obspy.read_inventory()
DAY = 8_640_000


def seconds(work, make=lambda: None, repeats=5):
    """Time ``work(make())``, leaving out the making."""
    times = []
    for _ in range(repeats):
        given = make()
        start = time.perf_counter()
        work(given)
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work, make):
    given = make()
    tracemalloc.start()
    work(given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(what, value, target, detail=""):
    print(f"| {what} | {value:.3g} | {target} | {detail} |", flush=True)


def versus(what, peer, ours, target):
    report(what, peer / ours, target, f"{ours:.3g} s against {peer:.3g} s")


def scaling(what, work, make):
    """``make(factor)`` returns a maker of an input that many times as long."""
    short, long = make(1), make(10)
    ratio = seconds(work, long, 2) / seconds(work, short)
    memory = peak_bytes(work, long) / peak_bytes(work, short)
    report(
        f"{what}: time at ten times the length",
        ratio,
        "about 10",
        f"memory {memory:.1f} times",
    )


def counts(samples, traces=1):
    """Return a maker of raw traces for ObsPy's example inventory."""
    data = np.random.default_rng(0).integers(-5000, 5000, samples, dtype=np.int32)
    stats = obspy.read()[0].stats
    header = {
        k: stats[k] for k in ("network", "station", "channel", "starttime", "delta")
    }
    return lambda: obspy.Stream([obspy.Trace(data, header) for _ in range(traces)])


def by_obspy(stream):
    stream.remove_response(INVENTORY)


def tilted(samples, **options):
    made = earthquake(
        duration=samples / 100,
        **{"tilt": 2e-3, "offset": 0.5, "components": "E", **options},
    )
    return made.stream.remove_sensitivity(made.inventory).copy
