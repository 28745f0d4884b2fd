"""Response spectra, against pyrotd and gmprocess where they are installed."""

import importlib.util

import numpy as np
import obspy

from obspy_baseline.results.response_spectrum import response_spectrum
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


def spectra():
    make = horizontals(80).copy
    own = seconds(ours, make)
    for name, peer, target in (
        ("pyrotd", by_pyrotd, "≥ 10"),
        ("gmprocess", by_gmprocess, "≥ 1"),
    ):
        what = f"RotD50 at 100 periods: speed over {name}"
        if importlib.util.find_spec(name):
            versus(what, seconds(peer, make, 2), own, target)
        else:
            print(f"| {what} | | {target} | {name} is not installed |")
    scaling("RotD50", ours, lambda factor: horizontals(80 * factor).copy)
    few, many = (
        peak_bytes(lambda st, n=n: ours(st, np.geomspace(0.01, 20, n)), make)
        for n in (10, 1000)
    )
    report("RotD50: memory at 1000 periods over that at 10", many / few, "about 1")
