"""Response spectra, against pyrotd and gmprocess where they are installed."""

import importlib.util

import numpy as np
import obspy

from obspy_baseline import intensity_measures, offsets, response_spectrum, summary
from obspy_baseline.provenance.state import trace_state
from obspy_baseline.synthetic import earthquake

from .timing import peak_bytes, report, scaling, seconds, versus

PERIODS = np.geomspace(0.01, 20, 100)


def horizontals(duration):
    """Return a pair in m/s² at 200 Hz, whose shaking fills a quarter of the record."""
    made = earthquake(
        duration=duration,
        sampling_rate=200,
        onset=duration / 8,
        shaking=duration / 4,
        components="EN",
    )
    return obspy.Stream(
        [
            obspy.Trace(row, {"channel": "HN" + letter, "sampling_rate": 200})
            for row, letter in zip(made.acceleration, "EN", strict=True)
        ]
    )


def ours(stream, periods=PERIODS):
    return response_spectrum(stream, periods, units="m/s**2")


def by_pyrotd(stream):
    import pyrotd

    pyrotd.processes = 1
    east, north = (tr.data for tr in stream)
    pyrotd.calc_rotated_spec_accels(
        stream[0].stats.delta, east, north, 1 / PERIODS, 0.05, percentiles=[50]
    )


def by_gmprocess(stream):
    """Rotate two of its oscillators, which is faster than its own 181 oscillators."""
    from gmprocess.metrics.oscillator import calculate_spectrals
    from gmprocess.metrics.rotate import RotD

    for period in PERIODS:
        pair = [calculate_spectrals(tr, period, 0.05)[2] for tr in stream]
        np.median(np.abs(RotD._rotate(*pair)).max(axis=1))


def check_of_the_samples():
    """Time the check that a trace is still a result, as a share of a table's time."""
    made = earthquake(offset=[0.8, -0.4, 0.1], duration=390)
    stream = made.stream.recover_displacement(made.inventory)
    check = seconds(lambda _: list(map(trace_state, stream)), repeats=30)
    # The last two only list what is stored, so the check is most of what they do.
    for table, target in (
        (response_spectrum, "≤ 0.05"),
        (intensity_measures, "≤ 0.05"),
        (offsets, ""),
        (summary, ""),
    ):
        whole = seconds(table, lambda: stream, 10)
        detail = f"{1e3 * check:.2g} ms of {1e3 * whole:.2g} ms"
        report(
            f"Check of the samples over {table.__name__}", check / whole, target, detail
        )


def spectra():
    check_of_the_samples()
    # The speed of pyrotd's FFT depends on the number of samples, so it gets a round
    # number and that of PEER's record 8883.
    for name, peer, duration, target in (
        ("pyrotd", by_pyrotd, 80, "≥ 10"),
        ("pyrotd", by_pyrotd, 81.98, "≥ 10"),
        ("gmprocess", by_gmprocess, 80, "≥ 1"),
    ):
        what = f"RotD50, 100 periods, {duration * 200:,.0f} samples: speed over {name}"
        if importlib.util.find_spec(name):
            make = horizontals(duration).copy
            versus(what, seconds(peer, make, 2), seconds(ours, make), target)
        else:
            print(f"| {what} | | {target} | {name} is not installed |")
    scaling("RotD50", ours, lambda factor: horizontals(300 * factor).copy)
    make = horizontals(300).copy
    few, many = (
        peak_bytes(lambda st, n=n: ours(st, np.geomspace(0.01, 20, n)), make)
        for n in (20, 200)
    )
    report("RotD50: memory at 200 periods over that at 20", many / few, "about 1")
