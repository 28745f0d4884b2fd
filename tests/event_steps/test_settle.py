"""After tilt compensation or ICBM the ground stands still, at the right level."""

import numpy as np
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.displacement.at_rest import drift_of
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


@pytest.mark.parametrize("ratio", [0.5, 1, 2])
def test_the_smoother_has_whittakers_response(ratio):
    wave = np.sin(2 * np.pi * 0.01 * ratio * np.arange(4000))
    kept = drift_of(wave, 0.01)[1000:3000]
    assert kept == pytest.approx(wave[1000:3000] / (1 + ratio**6), abs=1e-3)


def test_each_method_subtracts_the_step_that_it_reports():
    made = earthquake(
        1, tilt=0.003, offset=0.3, noise=1e-4, flicker=2e-5, components="E"
    )
    results = [run(made, method) for method in known.METHODS[:3]]
    assert len({tr.data.tobytes() for tr in results}) == 3
    for tr in results:
        tilt, level = tr.stats.baseline.tilt, tr.stats.baseline.level
        at = round((tilt.onset - tr.stats.starttime) * 100)
        removed = ob.removed_baseline(tr)[0].data
        assert removed[at + 2] - removed[at - 2] == pytest.approx(
            tilt.acceleration, 1e-3
        )
        assert (level.source, level.value) == ("method", level.own_value)


def models_offset(made):
    with doubts():
        return (
            made.stream.copy()
            .recover_displacement(made.inventory)[0]
            .data[-2000:]
            .mean()
        )


@every_method
def test_without_a_step_the_waveform_ends_at_the_models_offset(method):
    made = earthquake(offset=0.3, components="E")
    tr = run(made, method, output="DISP")
    assert tr.stats.baseline.level.source == "model"
    assert known.last_level(tr) == pytest.approx(models_offset(made))


def test_a_rejected_level_is_flagged_and_still_reported():
    made = earthquake(tilt=0.003, offset=0.3, components="E")
    made.stream[0].data[20_000:] += (
        4e5 * 2e-4
    )  # which bends a line through all the coda
    tr = run(made, "kalman", output="DISP", coda=(70, 299))
    level = tr.stats.baseline.level
    assert "level_rejected" in ob.summary(tr)[0]["flags"]
    assert abs(level.own_value - 0.3) > 0.1
    assert known.last_level(tr) == pytest.approx(level.value)
    assert level.value == pytest.approx(0.3, abs=0.03)


@every_method
def test_without_an_earthquake_no_offset_is_kept(method):
    made = earthquake(pga=0, noise=1e-4, flicker=1e-4, components="E")
    tr = run(made, method, output="DISP")
    assert "no_earthquake" in tr.stats.baseline.level.flags
    assert known.last_level(tr) == pytest.approx(0, abs=1e-9)
    drift = made.stream[0].copy().detrend("demean").integrate().integrate().data / 4e5
    assert np.abs(tr.data).max() < 0.1 * np.abs(drift).max()


@pytest.mark.parametrize("method", ["kalman", "icbm"])
def test_drift_under_weak_shaking_is_no_offset(method):
    made = earthquake(
        duration=390,
        onset=75,
        shaking=100,
        pga=0.01,
        corner=1,
        noise=1e-4,
        flicker=6e-5,
    )
    with doubts():
        stream = known.corrected(made.stream, method, inventory=made.inventory)
    for row in ob.summary(stream):
        assert abs(row["offset_m"]) < max(0.01, 2 * row["sigma_m"])
        assert abs(row["offset_m"]) < 0.05 or row["status"] == "unreliable"


@every_method
def test_hours_of_a_seismometers_wander_are_no_tilt(method):
    stream, holds = known.teleseism()
    right = stream.copy().remove_response(**holds, pre_filt=(1e-3, 2e-3, 0.3, 0.4))
    (row,) = ob.summary(known.corrected(stream, method, **holds))
    assert not row["tilt_m_s2"]
    assert not row["jumps"]
    assert row["pgv_m_s"] == pytest.approx(np.abs(right[0].data).max(), rel=0.05)
    assert abs(row["offset_m"]) < 1e-3


def test_a_steady_drift_is_neither_a_tilt_nor_a_staircase():
    made = earthquake(pga=0.01, components="E")
    made.stream[0].data += 4e5 * 2e-6 * made.stream[0].times()
    assert run(made, "kalman").stats.baseline.tilt.acceleration == 0
    assert run(made, "icbm").stats.baseline.jumps == []


@every_method
@pytest.mark.parametrize("tilt", [0, 2e-5, 2e-3])
def test_the_ground_rests_at_the_offset(method, tilt):
    made = wandering(tilt=tilt)
    tr = run(made, method, output="DISP")
    assert np.abs(tr.data - made.displacement[0]).max() < 0.02
    reported = known.entry(tr)["ground_offset" if method == "icbm" else "offset"]
    assert reported == pytest.approx(known.last_level(tr))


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
    assert ob.summary(tr)[0]["flags"] == "drift"
    assert tr.stats.baseline.tilt.status == "ok"


def test_an_unsupported_displacement_is_said_for_any_output_and_after_chaining():
    made = earthquake(
        shaking=100, duration=400, tilt=0.02, tilt_duration=60, components="E"
    )
    tr = run(made, "icbm")
    assert ob.summary(tr)[0]["pgd_m"] is None
    with pytest.warns(ob.BaselineWarning, match="displacement is unreliable"):
        tr.tilt_compensate(output="ACC")
    assert tr.stats.baseline.tilt.status != "unreliable"
    assert ob.summary(tr)[0]["status"] == ob.offsets(tr)[0]["status"] == "unreliable"
    assert not ob.usable(tr)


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
    assert np.median([row["error"] for row in rows]) <= 0.012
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


@pytest.mark.parametrize("method", ["kalman", "icbm"])
def test_small_and_distant_earthquakes_come_to_no_harm(data, method):
    rows, warnings = known.on_ordinary_records(data, method)
    assert len(rows) > 40
    assert warnings <= 1
    for row in rows:
        assert row["status"] != "unreliable", row
        assert abs(row["offset_m"]) <= max(0.01, 2 * (row["sigma_m"] or 0)), row
        assert row.get("band_error", 0) < 0.05, row
