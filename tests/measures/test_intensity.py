"""Intensity measures, against closed forms and gmprocess."""

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.measures.motion import Motion

from ..helpers import doubts, quake, trace
from ..validation.spectra import gmprocess_errors

G = 9.80665


def test_a_steady_wave_has_its_closed_forms():
    amplitude, omega, length = 3.0, 2 * np.pi * 2, 20.0
    wave = 100 * amplitude * np.cos(omega * np.arange(4001) / 200)
    (row,) = ob.intensity_measures(trace(wave, 200.0), units="gal")
    expected = {
        "pga_m_s2": amplitude,
        "pgv_m_s": amplitude / omega,
        "pgd_m": 2 * amplitude / omega**2,
        "arias_m_s": np.pi / (2 * G) * amplitude**2 * length / 2,
        "cav_m_s": 2 / np.pi * amplitude * length,
        "d5_75_s": 0.7 * length,
        "d5_95_s": 0.9 * length,
        "squared_velocity_m2_s": (amplitude / omega) ** 2 * length / 2,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected, 1e-3)
    assert (row["fling_m"], row["status"]) == (None, "unprocessed")


@pytest.mark.parametrize(("units", "power"), [("m/s", 1), ("m", 2)])
def test_a_wave_that_is_cut_off_keeps_its_peak_acceleration(units, power):
    wave = np.sin(2 * np.pi * np.arange(1013) / 100 + 1)
    (row,) = ob.intensity_measures(trace(wave), units=units)
    assert row["pga_m_s2"] == pytest.approx((2 * np.pi) ** power, 0.01)


def test_no_motion_has_no_duration():
    (row,) = ob.intensity_measures(trace(np.zeros(100)), units="g")
    assert (row["pga_m_s2"], row["arias_m_s"], row["d5_95_s"]) == (0, 0, None)


def test_an_uncorrected_baseline_is_marked():
    with doubts():
        (row,) = ob.intensity_measures(trace(np.sin(np.arange(999)) + 0.1), units="g")
    assert (row["status"], row["flags"]) == ("unreliable", "drift")


@pytest.mark.parametrize("rise", [3.0, 10.0])
def test_the_fling_is_given_where_it_is_resolved(rise):
    stream, inventory = quake(offset=[0.8, -0.5, 0.0], rise_time=rise, pga=0.5)
    east, north, up = ob.intensity_measures(stream.recover_displacement(inventory))
    for row, offset in ((east, 0.8), (north, -0.5)):
        assert row["fling_m"] == pytest.approx(offset, abs=0.02)
        assert row["fling_rise_s"] == pytest.approx(rise, 0.15)
    assert up["fling_m"] is up["sigma_fling_m"] is up["fling_rise_s"] is None


def test_the_peaks_are_those_of_the_summary():
    stream, inventory = quake()
    stream.recover_displacement(inventory)
    for ours, theirs in zip(
        ob.intensity_measures(stream), ob.summary(stream), strict=True
    ):
        for key in ("pga_m_s2", "pgv_m_s", "pgd_m"):
            assert ours[key] == pytest.approx(theirs[key], 1e-3)


@pytest.mark.gmprocess
def test_gmprocess_measures_the_same():
    pytest.importorskip("gmprocess")
    with doubts():
        errors = gmprocess_errors()
    assert len(errors) == 8
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=0.002)


def test_a_rise_time_that_the_waves_hide_is_left_out():
    stream, inventory = quake(offset=0.2, pga=3.0, corner=0.1, components="E")
    (row,) = ob.intensity_measures(stream.recover_displacement(inventory))
    assert row["fling_m"] == pytest.approx(0.2, abs=0.03)
    assert row["fling_rise_s"] is None


def test_too_many_periods_are_refused():
    with pytest.raises(ob.BaselineError, match="up to 10,000 periods"):
        ob.response_spectrum(trace(np.zeros(9)), np.linspace(1, 2, 10_001), units="g")


@pytest.mark.parametrize("frequency", [2, 20, 40])
def test_a_band_limited_motion_integrates_without_loss(frequency):
    t = np.arange(1000) / 100 - 5
    rate = -2 * t + 2j * np.pi * frequency
    wave = np.exp(-(t**2) + 2j * np.pi * frequency * t)
    motion = Motion(((rate**2 - 2) * wave).real, 0.01, is_band_limited=True)
    assert np.abs(motion.displacement - wave.real).max() < 0.01
