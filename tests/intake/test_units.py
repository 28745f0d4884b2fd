"""What a trace holds must be known, and the answer must not depend on the route."""

import pickle

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.intake.load import MOST_SAMPLES
from obspy_baseline.synthetic import earthquake

from ..helpers import START, refused, trace

GAIN = 4e5


@pytest.fixture
def made():
    return earthquake(tilt=3e-3, offset=0.5, duration=200, components="E")


def step(tr, **options):
    return tr.tilt_compensate(**options).stats.baseline.tilt.acceleration


def scaled(tr, factor):
    tr.data = tr.data * factor
    return tr


def knet(tr, factor=1.0):
    tr.stats.update({"knet": {}, "calib": 1 / GAIN, "channel": "EW"})
    tr.data = np.round(tr.data) * factor
    return tr


ROUTES = {
    "inventory": lambda tr, inv: step(tr, inventory=inv),
    "gal": lambda tr, inv: step(scaled(tr, 100 / GAIN), units="gal"),
    "g": lambda tr, inv: step(scaled(tr, 1 / GAIN / 9.80665), units="g", inventory=inv),
    "sensitivity": lambda tr, inv: step(tr.remove_sensitivity(inv), inventory=inv),
    "integrated": lambda tr, inv: step(
        tr.remove_sensitivity(inv).integrate(), inventory=inv
    ),
    "response": lambda tr, inv: step(
        tr.remove_response(inv, "ACC", taper=False), inventory=inv
    ),
    "ours, then ObsPy's": lambda tr, inv: step(tr.broaden(inv, "ACC").integrate()),
    "displacement": lambda tr, inv: step(
        tr.broaden(inv, "DISP").differentiate(), inventory=inv
    ),
    "chained": lambda tr, inv: step(tr.icbm(inv, keep="shaking"), output="DISP"),
    "calib": lambda tr, inv: step(knet(tr)),
    "calib applied": lambda tr, inv: step(knet(tr, 1 / GAIN)),
    "calib, demeaned": lambda tr, inv: step(knet(tr).detrend("demean")),
}


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_gives_the_same_step(made, route):
    assert ROUTES[route](made.stream[0], made.inventory) == pytest.approx(
        3e-3, rel=0.005
    )


@pytest.mark.parametrize(
    "route", ["inventory", "sensitivity", "ours, then ObsPy's", "chained"]
)
def test_routes_for_a_seismometer(route):
    made = earthquake(tilt=3e-3, sensor="broadband", sampling_rate=20, components="E")
    assert ROUTES[route](made.stream[0], made.inventory) == pytest.approx(
        3e-3, rel=0.005
    )


@pytest.mark.parametrize(
    ("prepare", "use_inventory", "match"),
    [
        (lambda tr, inv: tr, False, "inventory=.*units="),
        (lambda tr, inv: tr.remove_sensitivity(inv), False, "units="),
        (
            lambda tr, inv: tr.remove_sensitivity(inv).remove_sensitivity(inv),
            True,
            "second time",
        ),
        (lambda tr, inv: tr.icbm(inv).remove_sensitivity(inv), True, "second time"),
        (lambda tr, inv: tr.icbm(inv).differentiate(), True, "no longer"),
        (lambda tr, inv: tr.normalize(), True, "normalize"),
        (lambda tr, inv: knet(tr, 100 / GAIN), False, "calib"),
        (lambda tr, inv: scaled(tr, 1 / GAIN), True, "units="),
    ],
)
def test_unknown_or_contradictory_units_are_refused(
    made, prepare, use_inventory, match
):
    tr = prepare(made.stream[0], made.inventory)
    with refused(tr, match):
        step(tr, inventory=made.inventory if use_inventory else None)


def test_a_taper_by_remove_response_is_not_passed_over(made):
    tr = made.stream[0].remove_response(made.inventory, "ACC")
    with pytest.warns(ob.BaselineWarning, match="tapered"):
        tr.tilt_compensate()


@pytest.mark.parametrize(
    "name", ["broaden", "tilt_compensate", "icbm", "recover_displacement"]
)
def test_rules_hold_for_every_event_method(name):
    made = earthquake(tilt=1e-3, duration=150, sampling_rate=50)
    gappy = made.stream.copy().cutout(START + 45, START + 46)
    long = obspy.Stream(
        [made.stream[0].copy(), trace(np.zeros(MOST_SAMPLES + 1, "i1"))]
    )
    cases = [(gappy.copy().merge(), "gap"), (long, "limit")]
    for stream, match in cases + [(gappy, "gap")] * (name != "broaden"):
        with refused(stream, match):
            getattr(stream, name)(inventory=made.inventory)
    parent = made.stream.copy()
    part = made.stream.slice(START + 1)
    assert getattr(part, name)(inventory=made.inventory) is part
    assert made.stream == parent
    for tr in part:
        assert tr.data.dtype == np.float64
        assert len(tr.stats.processing) == 2
        assert tr == tr.copy() == pickle.loads(pickle.dumps(tr))
    assert ">>>" in getattr(part, name).__doc__


@pytest.mark.filterwarnings("ignore:.*the displacement is unreliable")
def test_knet_as_distributed_equals_the_converted_record(data):
    folder = data / "gnss/tohoku2011_MYG004"
    wanted = step(obspy.read(folder / "acc.mseed")[0], units="m/s**2")
    for apply_calib in (False, True):
        tr = obspy.read(folder / "as_distributed/*.EW", apply_calib=apply_calib)[0]
        assert step(tr) == pytest.approx(wanted, rel=1e-3)
        assert tr.stats.calib == 1
