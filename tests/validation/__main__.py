"""Print the tables of the validation page.

Run ``python -m tests.validation [causal] [steps] [jumps] [gnss] [coverage]``.
"""

import os
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import obspy

import obspy_baseline as ob

from . import displacement, icbm, tilt
from .displacement import rms
from .records import folders, read

#: None of these seeds was used while the methods were designed.
SEEDS = range(4000, 4100)


def table(header, rows):
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def causal(data):
    spurr, princeton = (
        data / "colocated" / name
        for name in ("haney_spurr_2005", "princeton_marlboro_2020")
    )
    pairs = np.loadtxt(spurr / "ckt_antialias.csv", delimiter=",", skiprows=1)
    rows = []
    for method in ("recursive", "haney"):
        band = {"freqmin": 0.1, "freqmax": 10, "method": method}
        for name, antialias in (
            ("delay removed", None),
            ("delay and anti-alias filter removed", pairs),
        ):
            first, second = obspy.read(spurr / "raw.mseed")
            first.remove_response_causal(spurr / "station.xml", **band)
            second.remove_response_causal(
                spurr / "station.xml", delay=0.055, antialias=antialias, **band
            )
            rows.append(
                (
                    f"Mt. Spurr, {name}",
                    method,
                    ob.compare_sensors(first, second, (50, 75)),
                )
            )
        stream, holds = read(princeton)
        stream = stream.select(station="S0002").remove_response_causal(
            **holds, **{**band, "freqmin": 0.5}
        )
        rows.append(("Princeton", method, ob.compare_sensors(*stream, (10, 100))))
    table(
        ["Pair", "Method", "r", "rms ratio"],
        [(a, b, f"{c.correlation:.4f}", f"{c.ratio:.3f}") for a, b, c in rows],
    )


def steps(data):
    def worst(cases, method):
        errors = []
        for made, step, offset in cases:
            found, level = tilt.corrected(made, method)
            errors.append(
                (
                    abs(found.acceleration / step - 1),
                    abs(level / offset - 1) if offset else np.nan,
                )
            )
        return np.max(errors, axis=0)

    sets = {
        "100 accelerograms": [tilt.accelerogram(seed) for seed in SEEDS],
        "Kinoshita 2012, 10 records": [
            (tilt.kinoshita_2012(s), -8.6e-5, 3.62) for s in SEEDS[:10]
        ],
        "Kinoshita 2009, 10 records": [
            (tilt.kinoshita_2009(s), 0.1, 0) for s in SEEDS[:10]
        ],
    }
    rows = []
    for name, cases in sets.items():
        errors = np.array([worst(cases, method) for method in tilt.METHODS]).T
        for what, row in zip(("step", "offset"), errors, strict=True):
            if np.isfinite(row).all():
                rows.append(
                    [f"{name}: largest error in the {what}", *(f"{e:.1%}" for e in row)]
                )
    sizes = [
        tilt.vanni(data, method)[0] / tilt.MOUSETRAP - 1 for method in tilt.METHODS
    ]
    rows.append(["VANNI against MouseTrap", *(f"{size:+.1%}" for size in sizes)])
    rows.append(
        [
            "Tilt table: largest error in a step",
            "",
            "",
            f"{np.abs(tilt.tilt_table(data) - 1).max():.1%}",
        ]
    )
    for kind in tilt.TILT_FREE:
        counts = [tilt.statuses(kind, SEEDS, method) for method in tilt.METHODS]
        rows.append(
            [
                f'Of 100, "ok" / "unreliable": {kind}',
                *(f"{c['ok']} / {c['unreliable']}" for c in counts),
            ]
        )
    real = [
        read(data / "gnss" / name) for name in ("iquique2014_PB04", "iquique2014_PB06")
    ]
    real.append(read(data / "colocated/princeton_marlboro_2020"))
    counts = [
        Counter(
            tr.stats.baseline.tilt.status
            for st, holds in real
            for tr in st.copy().tilt_compensate(m, **holds)
        )
        for m in tilt.METHODS
    ]
    rows.append(
        [
            'Of 9, "ok" / "unreliable": real distant earthquakes',
            *(f"{c['ok']} / {c['unreliable']}" for c in counts),
        ]
    )
    table(["Test", *tilt.METHODS], rows)


def jumps(data):
    rows = []
    for case in icbm.CASES:
        right, late, velocity = np.array([icbm.trial(seed, case) for seed in SEEDS]).T
        rows.append(
            (
                case,
                f"{right.mean():.0%}",
                f"{np.mean((late < 0.5) & (velocity < 2e-3)):.0%}",
                f"{np.nanmax(late):.2f}",
                f"{1e3 * np.nanmax(velocity):.2f}",
            )
        )
    table(
        [
            "100 records",
            "Right number",
            "And within 0.5 s and 2 mm/s",
            "Largest time error (s)",
            "Largest velocity error (mm/s)",
        ],
        rows,
    )
    rows = []
    for folder in folders(data, "nearfield")[1:]:
        stream, holds = read(folder)
        stream.icbm(output="VEL", **holds)
        late = 1e3 * max(map(icbm.late_velocity, stream))
        rows.append((folder.name, len(stream[0].stats.baseline.jumps), f"{late:.2f}"))
    table(["Record", "Jumps", "Late velocity (mm/s)"], rows)


def gnss(data):
    rows = displacement.against_gnss(data)
    table(
        ["Station", "GNSS (m)", "auto (m)", "Status", "USGS script (m)"],
        [
            (
                "{station} {component}".format(**r),
                f"{r['gnss']:.3f}",
                "{value:.3f} ± {sigma:.3f}".format(**r),
                r["status"],
                f"{r['usgs']:.3f}",
            )
            for r in rows
        ],
    )
    scores = []
    for method in ("auto", "wang", "icbm+wang", "icbm", *tilt.METHODS, "usgs"):
        found = (
            rows
            if method in ("auto", "usgs")
            else displacement.against_gnss(data, method)
        )
        errors = np.array(
            [r["usgs" if method == "usgs" else "value"] - r["gnss"] for r in found]
        )
        chile = np.array([r["station"] != "MYG004" for r in found])
        sigmas, ok = np.array([(r["sigma"], r["status"] == "ok") for r in found])[
            chile
        ].T
        within = np.abs(errors[chile]) <= 2 * np.hypot(sigmas, displacement.GNSS_ERROR)
        bars = [f"{rms(sigmas):.3f}", f"{within.mean():.0%}", f"{ok.mean():.0%}"]
        scores.append(
            [
                method,
                f"{rms(errors[chile]):.3f}",
                *(bars if method != "usgs" else [""] * 3),
                f"{rms(errors[~chile]):.2f}",
            ]
        )
    table(
        [
            "Method",
            "Chile: rms error (m)",
            "rms deviation (m)",
            "Within two",
            '"ok"',
            "MYG004: rms error (m)",
        ],
        scores,
    )
    designs = displacement.leave_one_station_out(data)
    row = ["Chile: rms error (m)", *(f"{error:.3f}" for error in designs.values())]
    table(["Design", *designs], [row])


def coverage(data):
    rows = []
    for kind in (*displacement.CLASSES, displacement.SMOOTH, displacement.FAR_FIELD):
        error, sigma, ok = displacement.coverage(kind, SEEDS, data).T
        score = np.abs(error) / sigma
        shares = (f"{np.mean(x):.1%}" for x in (score < 2, score > 3, ok))
        rows.append((kind, *shares, f"{rms(error):.3f}", f"{rms(sigma):.3f}"))
    table(
        [
            "100 records, 300 components",
            "Within two",
            "Beyond three",
            '"ok"',
            "rms error (m)",
            "rms deviation (m)",
        ],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ob.BaselineWarning)
    if not os.environ.get("OBSPY_BASELINE_DATA"):
        sys.exit("Set OBSPY_BASELINE_DATA to the folder of real records.")
    sections = {f.__name__: f for f in (causal, steps, jumps, gnss, coverage)}
    for name in sys.argv[1:] or sections:
        sections[name](Path(os.environ["OBSPY_BASELINE_DATA"]))
