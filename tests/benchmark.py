"""Speed and memory as ratios to peers in the same run.

Run ``python -m tests.benchmark [causal] [tilt] [icbm] [displacement] [batch]``.
Times are the best of a few repeats, except for the slowest peers.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import obspy

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake
from obspy_baseline.tilt import sift, smooth_trend

from .downloads import download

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


def causal():
    from pyrocko import response, trace

    def ours(stream):
        stream.remove_response_causal(INVENTORY)

    def by_pyrocko(stream):
        paz = INVENTORY.get_response(stream[0].id, stream[0].stats.starttime).get_paz()
        inverse = response.PoleZeroResponse(
            list(map(complex, paz.zeros)), list(map(complex, paz.poles)), 1.0
        )
        trace.Trace(deltat=0.01, ydata=stream[0].data).transfer(
            200, (0.003, 0.006, 20, 30), inverse, invert=True
        )

    day = counts(DAY)
    one = seconds(ours, day)
    versus("Causal, one day: speed over ObsPy", seconds(by_obspy, day, 1), one, "≥ 100")
    versus(
        "Causal, one day: speed over Pyrocko", seconds(by_pyrocko, day, 2), one, "≥ 6"
    )
    report(
        "Causal: extra memory over the output",
        peak_bytes(ours, day) / (8 * DAY),
        "≤ 1.5",
    )
    report(
        "Causal: ten days over one",
        seconds(ours, counts(10 * DAY), 2) / one,
        "about 10",
    )
    many = counts(3000, 1000)
    versus(
        "Causal, 1,000 traces: speed over ObsPy",
        seconds(by_obspy, many, 1),
        seconds(ours, many),
        "≥ 10",
    )
    versus(
        "Causal, four days at once: speed over one by one",
        4 * one,
        seconds(ours, counts(DAY, 4)),
        "both cores",
    )


def tilted(samples, **options):
    made = earthquake(
        duration=samples / 100,
        **{"tilt": 2e-3, "offset": 0.5, "components": "E", **options},
    )
    return made.stream.remove_sensitivity(made.inventory).copy


def tilt():
    import emd
    from PyEMD import EMD
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    def method(name):
        return lambda stream: stream.tilt_compensate(name, units="m/s**2")

    coda = np.cumsum(tilted(18000)()[0].data)[10000:] / 100
    peer = seconds(
        lambda _: UnobservedComponents(coda, "smooth trend").fit(disp=False), repeats=2
    )
    versus(
        "Kalman, 8,000 samples: speed over statsmodels",
        peer,
        seconds(lambda _: smooth_trend(coda)),
        "≥ 10",
    )
    record = tilted(30000)
    peer = seconds(lambda stream: np.fft.rfft(stream[0].data, 2**23), record)
    versus(
        "Spectral, whole method: speed over a 2²³-point real FFT",
        peer,
        seconds(method("spectral"), record, 20),
        "≥ 20",
    )
    wave = (
        earthquake(duration=280, sensor="VSE-355EI", tilt=0.1, components="E")
        .stream[0]
        .data
    )
    ours = seconds(lambda _: sift(wave))
    versus(
        "Sifting, 28,000 samples: speed over emd",
        seconds(lambda _: emd.sift.sift(wave)),
        ours,
        "≥ 1",
    )
    versus(
        "Sifting: speed over EMD-signal",
        seconds(lambda _: EMD().emd(wave), repeats=1),
        ours,
        "≥ 10",
    )
    for name in ("kalman", "spectral", "emd"):
        scaling(name, method(name), lambda factor: tilted(30000 * factor))
    scaling("Sifting", sift, lambda factor: tilted(28000 * factor)()[0].data.copy)


def icbm():
    def record(factor):
        jumps = [(50, 3e-3), (130 * factor, -2e-3), (220 * factor, 4e-3)]
        return tilted(30000 * factor, components="ENZ", tilt=0, jumps=jumps)

    def ours(stream):
        stream.icbm(units="m/s**2")

    versus(
        "ICBM, 3 x 30,000 samples: speed over ObsPy's remove_response",
        seconds(by_obspy, counts(30000, 3)),
        seconds(ours, record(1)),
        "≥ 1",
    )
    scaling("ICBM", ours, record)


def displacement():
    def ours(stream):
        stream.recover_displacement(units="m/s**2")

    short = seconds(ours, tilted(42000, components="ENZ"))
    versus(
        "Displacement, 3 x 420 s: speed over ObsPy's remove_response",
        seconds(by_obspy, counts(42000, 3)),
        short,
        "≥ 0.2",
    )
    report(
        "Displacement: an hour over 420 s",
        seconds(ours, tilted(360000, components="ENZ"), 2) / short,
        "about 10",
    )


def batch():
    probe = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )

    def run(inputs, jobs):
        with tempfile.TemporaryDirectory() as out:
            command = [
                sys.executable,
                "-m",
                ob.__name__,
                "displacement",
                *inputs,
                "--out",
                out,
                "--jobs",
                str(jobs),
            ]
            start = time.perf_counter()
            memory = int(
                subprocess.check_output([sys.executable, "-c", probe, *command])
            )
            return time.perf_counter() - start, memory

    with tempfile.TemporaryDirectory() as folder:
        few, many = (
            download(Path(folder, str(n)), n, duration=300, sampling_rate=100)
            for n in (20, 200)
        )
        (one, _), (two, large), (_, small) = run(many, 1), run(many, 2), run(few, 2)
    versus("Batch, 200 stations: two workers over one", one, two, "≥ 1.7")
    report(
        "Batch: peak memory at 200 stations over 20",
        large / small,
        "about 1",
        "largest process",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sections = {f.__name__: f for f in (causal, tilt, icbm, displacement, batch)}
    print("| Measure | Ratio | Target | Detail |\n|---|---|---|---|")
    for name in sys.argv[1:] or sections:
        sections[name]()
