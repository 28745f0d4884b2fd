"""Print the tables of the validation page.

Run ``python -m tests.validation``, with the names of sections to print only those.
"""

import os
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import obspy

import obspy_baseline as ob

from . import causal as swap
from . import damage, displacement, fusion, icbm, settled, tilt
from . import injection as added
from .displacement import rms
from .records import folders, read, truth
from .spectra import spectra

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
    swap.report(data, table)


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


def settling(data):
    rows, ordinary = [], []
    for method in settled.METHODS:
        found = settled.against_geodesy(data, method)
        far = [r["warned"] for r in found if r["error"] > 0.25]
        near = [r["warned"] for r in found if r["error"] <= 0.25]
        sources = Counter(r["source"] for r in found)
        rows.append(
            (
                method,
                f"{np.median([r['error'] for r in found]):.4f}",
                " / ".join(
                    str(sources[key]) for key in ("method", "rejected", "model")
                ),
                f"{sum(far)} of {len(far)}",
                f"{sum(near)} of {len(near)}",
            )
        )
        weak, warned = settled.on_ordinary_records(data, method)
        large = [r for r in weak if abs(r["offset_m"]) > 0.01]
        errors = [r["band_error"] for r in weak if "band_error" in r]
        ordinary.append(
            (
                method,
                f"{sum(r['status'] == 'unreliable' for r in weak)} of {len(weak)}",
                len(large),
                f"{max(abs(r['offset_m']) / r['sigma_m'] for r in large):.1f}",
                f"{max(errors):.1%} of {len(errors)}",
                f"{warned:.2f}",
            )
        )
    header = ["Method", "Median error (m)", "Level stands / rejected / no step"]
    table([*header, "Unreliable: over 0.25 m", "Unreliable: the others"], rows)
    header = ["Method", "Unreliable", "Offsets over 1 cm", "Their largest in sigmas"]
    table([*header, "Largest difference in band", "Warnings for each sensor"], ordinary)


def offsets(data):
    found = displacement.against_geodesy(data)
    rows = []
    for event in (*displacement.by_event(found), "all"):
        own = [r for r in found if event in (r["event"], "all")]
        ok = [r for r in own if r["status"] == "ok"]
        errors = [
            rms([(r[key] if key else 0) - r["true"] for r in own])
            if not key or all(r[key] is not None for r in own)
            else np.nan
            for key in ("value", "usgs", None)
        ]
        within = (f"{displacement.covered(x):.0%}" if x else "" for x in (own, ok))
        rows.append((event, len(own), *(f"{e:.3f}" for e in errors), len(ok), *within))
    header = ["Earthquake", "Components", "auto", "USGS script", "Zero", '"ok"']
    table([*header, "Within two sigma", 'The same, of the "ok"'], rows)

    print(f"\nMedian sigma: {np.median([r['sigma'] for r in found]):.4f} m")
    unturned = displacement.against_geodesy(data, as_distributed=True)
    print("\nAs distributed:", displacement.by_event(unturned))
    for name, chosen in (("turned", found), ("as distributed", unturned)):
        chile = [r for r in chosen if r["beside_antenna"] and r["station"] != "MYG004"]
        errors = (rms([r[k] - r["true"] for r in chile]) for k in ("value", "usgs"))
        print("Chile, {}: auto {:.3f} m, USGS {:.3f} m".format(name, *errors))
    for r in found:
        if (r["station"], r["component"]) in (("GO04", "E"), ("HSES", "E")):
            print(
                "{station} {value:.2f} ± {sigma:.2f}, {status}: {true} {usgs}".format(
                    **r
                )
            )

    rows = []
    for method in ("auto", "wang", "icbm+wang", "icbm", *tilt.METHODS):
        errors = displacement.by_event(displacement.against_geodesy(data, method))
        rows.append((method, *(f"{error:.3f}" for error in errors.values())))
    blind = displacement.leave_one_earthquake_out(data)
    rows.append(("auto, left out", *(f"{error:.3f}" for error in blind.values())))
    table(["Method", *blind], rows)


def invariance(data):
    worst = np.max(
        [
            displacement.sensitivity(st, holds)
            for _, st, holds in damage.sensors(data)
            if {tr.stats.component for tr in st} == set("ENZ")
        ],
        axis=0,
    )
    print(
        "Largest change in sigmas: {:.2f} by turning, {:.2f} by trimming".format(*worst)
    )


def gnss(data):
    table(
        ["Station", "East (m)", "North (m)", "Up (m)"],
        [
            (folder.name, *(f"{e:.3f}" for e in fusion.prediction_errors(folder)))
            for folder in folders(data, "gnss")
            if (folder / "gnss.mseed").exists()
        ],
    )


def gnss_jumps(data):
    rows = list(fusion.jump_table(folders(data, "gnss")))
    table(list(rows[0]), [list(row.values()) for row in rows])


def intake(data):
    flagged, total = damage.false_alarms(data)
    print(f"\nFlagged, of {total} untouched:", *(row["id"] for row in flagged))
    table(
        ["Damage", "Caught"],
        [(kind, f"{share:.0%}") for kind, share in damage.caught(data).items()],
    )
    sound = list(damage.sound_sensors(data))
    print(
        f"\nClipped, of {len(sound)} untouched sensors:",
        sum(map(damage.is_clipped, sound)),
    )
    table(
        ["Rail ahead of the anti-alias filter, over the peak", "Caught"],
        [
            (f"{share:.0%}", f"{damage.saturations_caught(data, share):.0%}")
            for share in (0.5, 0.3, 0.1)
        ],
    )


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
            "rms sigma (m)",
        ],
        rows,
    )


def injection(data):
    folder = data / "glitches/anchorage2018_8040"
    stream, holds = read(folder)
    known = truth(folder)["offset_m"]
    errors = [
        tr.stats.baseline.displacement.value - known[tr.stats.component]
        for tr in stream.recover_displacement(**holds)
    ]
    print(f"\nAnchorage: {rms(errors):.3f} m rms over {len(errors)} components")

    sensors = list(added.sound_sensors(data))
    sigma = np.median([entry.sigma for _, found in sensors for entry in found])
    print(f"{len(sensors)} sensors; untouched, the median sigma is {sigma:.3f} m")

    def rows():
        kinds = added.DESIGNED_FOR | added.OTHERS | added.THROUGHOUT
        for seed, (name, error) in zip(SEEDS, kinds.items(), strict=False):
            cells = [name]
            for place in ("shaking", "coda"):
                if place == "coda" and name in added.THROUGHOUT:
                    cells += [""] * 3
                    continue
                ok, wrong, sigmas = added.outcomes(sensors, error, place, seed)
                cells += [f"{np.mean(ok & wrong):.0%}", f"{ok.mean():.0%}"]
                cells.append(f"{np.nanmedian(sigmas):.3f}")
            yield cells

    columns = ['"ok" and wrong', '"ok"', "median sigma (m)"]
    table(
        ["Added", *(f"{p}: {c}" for p in ("Shaking", "Coda") for c in columns)], rows()
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ob.BaselineWarning)
    if not os.environ.get("OBSPY_BASELINE_DATA"):
        sys.exit("Set OBSPY_BASELINE_DATA to the folder of real records.")
    sections = {
        f.__name__: f
        for f in (
            intake,
            causal,
            steps,
            jumps,
            settling,
            offsets,
            invariance,
            coverage,
            injection,
            gnss,
            gnss_jumps,
            spectra,
        )
    }
    for name in sys.argv[1:] or sections:
        sections[name](Path(os.environ["OBSPY_BASELINE_DATA"]))
