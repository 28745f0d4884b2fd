"""After tilt compensation or ICBM the ground stands still, at the right level."""

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import cumulative_trapezoid

import obspy_baseline as ob
from obspy_baseline.displacement.drift import Drift, smooth_from_rest
from obspy_baseline.synthetic import earthquake

from ..helpers import doubts, quake, refused
from ..validation import settled as known
from ..validation.records import read

every_method = pytest.mark.parametrize("method", known.METHODS)


def wandering(seed=0, **options):
    """Return a record whose baseline goes on moving through the coda."""
    made = earthquake(
        seed, **{"offset": 0.3, "tilt": 2e-3, "components": "E", **options}
    )
    t = made.stream[0].times()
    made.stream[0].data += 4e5 * 1e-4 * np.sin((t - 100).clip(0) / 40) ** 3
    return made


def run(made, method, **options):
    with doubts():
        return known.corrected(
            made.stream.copy(), method, inventory=made.inventory, **options
        )[0]


def test_the_smoother_is_whittakers():
    rng = np.random.default_rng(0)
    data, weights = rng.normal(size=40), rng.uniform(0.5, 1, 40)
    third = np.diff(np.eye(43), 3, axis=0)[:, 3:]
    matrix = np.diag(weights) + third.T @ third / (2 * np.pi * 0.018 * 2) ** 6
    assert np.allclose(
        smooth_from_rest(data, 2, weights), np.linalg.solve(matrix, weights * data)
    )


def test_a_drift_integrates_to_the_curve_that_it_follows():
    t = np.arange(30000) / 100
    curve = np.sin((t - 20).clip(0) / 30) ** 4
    motion = Drift.following(t[25::50], curve[25::50]).at(t)
    for _ in range(2):
        motion = cumulative_trapezoid(motion, t, initial=0)
    assert np.abs(motion - curve).max() < 2e-3


@every_method
@pytest.mark.parametrize("tilt", [0, 2e-5, 2e-3])
def test_the_ground_rests_at_the_offset(method, tilt):
    made = wandering(tilt=tilt)
    tr = run(made, method, output="DISP")
    assert np.abs(tr.data - made.displacement[0]).max() < 0.02
    reported = known.entry(tr)["ground_offset" if method == "icbm" else "offset"]
    assert reported == pytest.approx(known.last_level(tr))


@every_method
def test_outputs_are_integrals_of_one_another(method):
    acceleration, velocity, displacement = (
        run(wandering(), method, output=output).data
        for output in ("ACC", "VEL", "DISP")
    )
    assert np.allclose(
        cumulative_trapezoid(acceleration, dx=0.01), velocity[1:], atol=1e-9
    )
    assert np.allclose(
        cumulative_trapezoid(velocity, dx=0.01), displacement[1:], atol=1e-9
    )


@every_method
@pytest.mark.parametrize("frequency", [0.05, 0.1, 1])
def test_late_waves_are_kept(method, frequency):
    made = wandering(duration=500)
    before = [run(made, method, output="DISP", settle=s).data for s in (True, False)]
    t = np.arange(20000) / 100
    wave = np.zeros(50000)
    wave[20000:40000] = signal.windows.hann(20000) * np.sin(2 * np.pi * frequency * t)
    wave *= 1e-3 / frequency**2 / 40
    made.stream[0].data[1:-1] += 4e5 * np.diff(wave, 2) * 1e4
    settled, plain = (
        (run(made, method, output="DISP", settle=s).data - without) @ wave
        for s, without in zip((True, False), before, strict=True)
    )
    assert settled == pytest.approx(plain, rel=0.01)
    assert settled == pytest.approx(wave @ wave, rel=0.02)


def test_without_settling_only_the_step_goes_and_no_peak_is_drift():
    made = wandering()
    tr = run(made, "kalman", settle=False)
    removed = made.stream[0].data / 4e5 - tr.data
    assert np.ptp(removed[7000:]) < 1e-12
    assert ob.summary(tr)[0]["pgd_m"] == pytest.approx(
        np.abs(made.displacement).max(), abs=0.02
    )
    assert (
        "drift" in known.entry(run(made, "kalman", settle=False, output="DISP")).flags
    )


def test_an_ambiguous_displacement_is_flagged_also_after_chaining():
    made = earthquake(
        shaking=100, duration=400, tilt=0.02, tilt_duration=60, components="E"
    )
    tr = run(made, "icbm")
    assert ob.summary(tr)[0]["pgd_m"] is None
    with pytest.warns(ob.BaselineWarning, match="displacement is uncertain"):
        tr.tilt_compensate(output="DISP")


def test_emd_keeps_the_offset_under_a_sharp_step():
    made = earthquake(2, tilt=0.005, offset=0.1, components="E")
    assert known.entry(run(made, "emd", settle=False)).offset == pytest.approx(
        0.1, rel=0.05
    )


def test_the_inventory_may_come_first(tmp_path):
    stream, inventory = quake(tilt=[-1e-3, 3e-3, 0])
    inventory.write(tmp_path / "a.xml", "STATIONXML")
    for given in (inventory, tmp_path / "a.xml", str(tmp_path / "a.xml")):
        azimuth = (
            stream.copy().tilt_compensate(given)[0].stats.baseline.station_tilt.azimuth
        )
        assert azimuth == pytest.approx(360 - np.degrees(np.arctan(1 / 3)), abs=1)
    with refused(stream, "settle must be"):
        stream.tilt_compensate(inventory, settle="no")


@every_method
def test_against_geodesy(data, method):
    with doubts():
        rows = known.against_geodesy(data, method)
    errors = np.array([row["error"] for row in rows if row["event"] != "tohoku2011"])
    assert np.median(errors) <= 0.03
    assert np.mean(errors > 0.25) <= 0.1
    assert np.mean([row["warned"] for row in rows if row["error"] > 0.25]) >= 0.8
    assert np.mean([row["warned"] for row in rows if row["error"] < 0.25]) <= 0.15


@every_method
def test_a_real_peak_is_not_drift(data, method):
    stream, holds = read(data / "nearfield/ridgecrest2019_WBM")
    with doubts():
        row = ob.summary(
            known.corrected(stream.select(component="N"), method, **holds)
        )[0]
    assert row["pgd_m"] == pytest.approx(0.13, abs=0.04)  # ObsPy: 0.114 m above 0.04 Hz
