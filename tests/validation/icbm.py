"""Baseline jumps with known times and sizes."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from obspy_baseline.synthetic import earthquake

from .printing import SEEDS, table_of
from .records import folders, read

CASES = {
    "quiet sensor": {},
    "with a permanent offset": {"offset": [1, -0.5, 0.2]},
    "long-period waves, noise 1e-4 m/s²": {"corner": 0.1, "pga": 3, "noise": 1e-4},
    "noise 1e-3 m/s²": {"noise": 1e-3, "flicker": 1e-5},
}


def trial(seed, case):
    """Return whether the count is right, and the largest errors in time and velocity.

    There are 0 to 4 jumps; for odd seeds the first lies in the strong shaking.
    """
    rng = np.random.default_rng(seed)
    count = seed % 5
    while True:
        times = np.sort(rng.uniform(42, 280, count))
        if count and seed % 2:
            times[0] = rng.uniform(42, 58)
        if np.diff(times).min(initial=np.inf) > 25:
            break
    sizes = rng.uniform(1e-3, 6e-3, (count, 3)) * rng.choice([-1, 1], (count, 3))
    made = earthquake(seed, jumps=list(zip(times, sizes, strict=True)), **CASES[case])
    stream = made.stream.icbm(made.inventory, output="VEL")
    found = [
        jump.time - stream[0].stats.starttime for jump in stream[0].stats.baseline.jumps
    ]
    if len(found) != count:
        return False, np.nan, np.nan
    true = cumulative_trapezoid(made.acceleration, dx=0.01, initial=0)
    error = np.abs(np.array([tr.data for tr in stream]) - true).max()
    return True, np.abs(found - times).max(initial=0), error


def late_velocity(trace):
    """Return the largest mean velocity in six stretches of the record's second half."""
    parts = np.array_split(trace.data[len(trace) // 2 :], 6)
    return max(abs(np.average(part, weights=np.hanning(len(part)))) for part in parts)


def simulated_row(case):
    right, late, velocity = np.array([trial(seed, case) for seed in SEEDS]).T
    close = (late < 0.5) & (velocity < 2e-3)
    return {
        "100 records": case,
        "Right number": f"{right.mean():.0%}",
        "And within 0.5 s and 2 mm/s": f"{close.mean():.0%}",
        "Largest time error (s)": f"{np.nanmax(late):.2f}",
        "Largest velocity error (mm/s)": f"{1e3 * np.nanmax(velocity):.1f}",
    }


def real_row(folder):
    """Return the late velocity in mm/s after ICBM, and after simpler corrections."""
    stream, holds = read(folder)
    default = stream.copy().icbm(output="VEL", **holds)
    alone = stream.copy().icbm(output="VEL", settle=False, **holds)
    if "inventory" in holds:
        stream.remove_sensitivity(**holds)
    raw, lined = stream.copy(), stream.copy()
    for tr, other, done in zip(raw, lined, default, strict=True):
        level, times = done.stats.baseline.level, tr.times()
        tr.data = tr.data - tr.slice(None, level.pre_event).data.mean(dtype=float)
        tr.integrate()
        coda = times >= level.coda - tr.stats.starttime
        line = np.polyfit(times[coda], tr.data[coda], 1)
        other.data = tr.data - np.polyval(line, times)
    results = {
        "Uncorrected": raw,
        "One line": lined,
        "settle=False": alone,
        "Default": default,
    }
    return {
        "Record": folder.name,
        "Jumps": len(alone[0].stats.baseline.jumps),
        **{k: f"{1e3 * max(map(late_velocity, st)):.1f}" for k, st in results.items()},
    }


def jumps(data):
    table_of(map(real_row, folders(data, "nearfield")))
    table_of(map(simulated_row, CASES))
