"""Speed and memory as ratios to peers in the same run.

Run ``python -m tests.benchmark``, with the names of sections to run only those.
Times are the best of a few repeats, except for the slowest peers.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np
import obspy

import obspy_baseline as ob
from obspy_baseline.synthetic import START, earthquake
from obspy_baseline.tilt import sift, smooth_trend

from .downloads import download, station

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

    def by_haney(stream):
        stream.remove_response_causal(INVENTORY, method="haney")

    haney = peak_bytes(by_haney, day)
    report(
        "Haney, one day: extra memory over the output",
        haney / (8 * DAY),
        "under 2 GB",
        f"{haney / 1e6:.0f} MB, {seconds(by_haney, day, 1):.3g} s",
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
        "≥ 1",
    )
    report(
        "Displacement: an hour over 420 s",
        seconds(ours, tilted(360000, components="ENZ"), 2) / short,
        "about 10",
    )


def fusion():
    def record(duration):
        made = earthquake(duration=duration, tilt=2e-3, offset=0.5)
        noise = np.random.default_rng(0).normal(0, 0.005, (3, duration))
        gnss = obspy.Stream(
            [
                obspy.Trace(row, {"channel": "LY" + letter, "starttime": START})
                for row, letter in zip(
                    made.displacement[:, ::100] + noise, "ENZ", strict=True
                )
            ]
        )
        make = made.stream.remove_sensitivity(made.inventory).copy
        return [
            seconds(
                lambda st, more=more: st.recover_displacement(units="m/s**2", **more),
                make,
            )
            for more in ({}, {"method": "gnss", "gnss": gnss})
        ]

    (auto, short), (_, hour) = record(360), record(3600)
    versus('Fusion, six minutes: speed over "auto"', auto, short, "≥ 1")
    report("Fusion: an hour over six minutes", hour / short, "about 10")


def checks():
    """Time each method with the checks for damage, and with them switched off."""
    made = earthquake(tilt=2e-3, offset=0.5)
    for tr in made.stream:
        tr.data = np.rint(tr.data).astype(np.int32)
    inventory, event = made.inventory, made.stream.copy
    cases = {
        "causal, one day": (
            lambda st: st.remove_response_causal(INVENTORY),
            counts(DAY),
        ),
        "recover_displacement": (lambda st: st.recover_displacement(inventory), event),
        "icbm": (lambda st: st.icbm(inventory), event),
    }
    for name in ("kalman", "spectral", "emd"):
        cases[name] = (lambda st, name=name: st.tilt_compensate(name, inventory), event)
    sound = mock.Mock(fills=(), flags=())
    stubs = {
        "plugin.causal.continuous_damage": lambda trace: [],
        "intake.load.raw_damage": lambda trace: sound,
        "intake.load.event_damage": lambda records, *_: [[] for _ in records],
        "intake.load.several_earthquakes": lambda *_: None,
        "intake.load.late_trigger": lambda record: None,
    }
    for name, (work, make) in cases.items():
        pairs = []  # in turns, so that both meet the same load on the machine
        for _ in range(25):
            with ExitStack() as stack:
                for target, stub in stubs.items():
                    stack.enter_context(mock.patch(f"obspy_baseline.{target}", stub))
                without = seconds(work, make, 2)
            pairs.append((seconds(work, make, 2), without))
        checked, unchecked = np.median(pairs, axis=0)
        detail = f"{checked:.3g} s against {unchecked:.3g} s"
        report(
            f"Checks, {name}: time with over without",
            checked / unchecked,
            "≤ 1.1",
            detail,
        )


def run(inputs, jobs, command="displacement"):
    """Return the command's seconds, and the peak memory of its largest process."""
    probe = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with tempfile.TemporaryDirectory() as out:
        words = [sys.executable, "-m", ob.__name__, command, *map(str, inputs)]
        words += ["--out", out, "--jobs", str(jobs)]
        start = time.perf_counter()
        memory = int(subprocess.check_output([sys.executable, "-c", probe, *words]))
        return time.perf_counter() - start, memory


def archive():
    rng = np.random.default_rng(0)
    quiet = np.rint(rng.normal(0, 4, DAY)).astype(np.int32)
    noon = START + 43200
    with tempfile.TemporaryDirectory() as name:
        days, cut, stations, month = (Path(name, part) for part in "abcd")
        for folder in (days, cut, stations, month):
            folder.mkdir()
        for index in range(200):
            made = station(
                index % 10,
                duration=420,
                sampling_rate=100,
                onset=65,
                station=f"S{index:03}",
            )
            made.inventory.write(str(stations / f"{index}.xml"), "STATIONXML")
            for tr in made.stream:
                samples, tr.data = tr.data, quiet + tr.data[0]
                tr.data[DAY // 2 :] += int(samples[-500:].mean()) - samples[0]
                tr.data[DAY // 2 :][: len(samples)] = samples
                tr.write(str(days / f"{tr.id}.mseed"))
                tr.slice(noon, noon + 414).write(str(cut / f"{tr.id}.mseed"))
        metadata = ["--inventory", stations]
        whole = run([days, *metadata, "--event", noon + 60], 2)[0]
        short = run([cut, *metadata], 2)[0]
        detail = f"{whole:.3g} s against {short:.3g} s"
        report(
            "One event, 200 stations: day files over cut files",
            whole / short,
            "≤ 1.5",
            detail,
        )

        tr.data = quiet
        for day in range(30):
            tr.stats.starttime = START + 86400 * day
            tr.write(str(month / f"{day:02}.mseed"))
        two, thirty = (
            run([*sorted(month.iterdir())[:count], *metadata], 1, "causal")[1]
            for count in (2, 30)
        )
        report("Causal: peak memory for thirty days over two", thirty / two, "about 1")


def batch():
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
    sections = {
        f.__name__: f
        for f in (causal, tilt, icbm, displacement, fusion, checks, batch, archive)
    }
    print("| Measure | Ratio | Target | Detail |\n|---|---|---|---|")
    for name in sys.argv[1:] or sections:
        sections[name]()
