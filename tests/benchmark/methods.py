"""The causal correction, the tilt methods, ICBM and the checks."""

from contextlib import ExitStack
from itertools import product
from unittest import mock

import numpy as np
import obspy

from obspy_baseline.synthetic import earthquake
from obspy_baseline.tilt import sift, smooth_trend

from .timing import (
    DAY,
    INVENTORY,
    by_obspy,
    counts,
    peak_bytes,
    report,
    scaling,
    seconds,
    tilted,
    versus,
)


def downloads(stations):
    """Return a maker of 300 traces of ObsPy's example record, and their inventory."""
    record, inventory = obspy.read(), INVENTORY.select(station="RJOB").copy()
    (network,) = inventory
    epochs, network.stations = network.stations, []
    for number, epoch in product(range(stations), epochs):
        network.stations.append(epoch.copy())
        network.stations[-1].code = f"S{number}"
    stream = obspy.Stream()
    for number, tr in product(range(100), record):
        header = {key: tr.stats[key] for key in ("network", "channel", "delta")}
        header["station"] = f"S{number % stations}"
        header["starttime"] = tr.stats.starttime + 3600 * (number // stations)
        stream += obspy.Trace(np.rint(tr.data).astype(np.int32), header)
    return stream.copy, inventory


def causal():
    from pyrocko import response, trace

    def ours(stream, **options):
        stream.remove_response_causal(INVENTORY, **options)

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
    peer = seconds(by_obspy, day, 1)
    versus("Causal, one day: speed over ObsPy", peer, one, "≥ 100")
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
        "≥ 30",
    )
    for name, stations in (("one station", 1), ("100 stations", 100)):
        make, inventory = downloads(stations)
        versus(
            f"Causal, 300 traces of 30 s from {name}: speed over ObsPy",
            seconds(lambda st, known=inventory: st.remove_response(known), make, 1),
            seconds(lambda st, known=inventory: st.remove_response_causal(known), make),
            "≥ 30",
        )
    versus(
        "Causal, one day with pre_filt: speed over ObsPy",
        peer,
        seconds(lambda st: ours(st, pre_filt=(0.02, 0.05, 40, 45)), day),
        "≥ 100",
    )
    versus(
        "Causal, four days at once: speed over one by one",
        4 * one,
        seconds(ours, counts(DAY, 4)),
        "both cores",
    )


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


def named():
    """Time each named event method with its check_offset."""
    peer, record = seconds(by_obspy, counts(30000, 3)), tilted(30000, components="ENZ")
    for name in ("kalman", "spectral", "emd"):
        versus(
            f"{name}, 3 x 30,000 samples: speed over ObsPy's remove_response",
            peer,
            seconds(
                lambda st, name=name: st.tilt_compensate(name, units="m/s**2"), record
            ),
            "≥ 1",
        )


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
        "causal_steps.prepare_trace.continuous_damage": lambda *_: [],
        "intake.load.raw_damage": lambda *given: sound,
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
