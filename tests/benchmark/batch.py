"""Batch runs and archives."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import obspy_baseline as ob
from obspy_baseline.synthetic import START

from ..downloads import download, station
from .timing import (
    DAY,
    report,
    versus,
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
