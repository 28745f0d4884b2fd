"""A case on either side of each threshold that decides a tilt's status.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.record import Event, Record
from obspy_baseline.tilt import (
    Estimate,
    TiltWindows,
    choose_windows,
    judge,
    spectral_tilt,
)

DT = 0.05
TIMES = np.arange(2001) * DT
EVENT = Event(True, 20.0, 30.0, TIMES[::5], np.ones(401))
#: A step of 0.01 m/s² in the middle of the shaking.
STEP = 0.01 * (TIMES > 25)


def windows(sigma, data=STEP):
    return TiltWindows(Record(data, DT, 2, EVENT), (30.0, 100.0), sigma)


@pytest.mark.parametrize(("sigma", "status"), [(0.0022, "none"), (0.00125, "ok")])
def test_a_step_is_real_from_six_sigmas(sigma, status):
    tilt = judge(windows(sigma), Estimate(0.01, 25.0))
    assert (tilt.status, tilt.history.any()) == (status, status == "ok")


@pytest.mark.parametrize(
    ("estimate", "codes"),
    [
        (0.0086, ["step_mismatch"]),
        (0.0093, []),
        (0.0107, []),
        (0.0114, ["step_mismatch"]),
    ],
)
def test_a_method_must_match_the_coda_within_a_tenth(estimate, codes):
    tilt = judge(windows(1e-6), Estimate(estimate, 25.0))
    assert [flag.code for flag in tilt.flags] == codes


@pytest.mark.parametrize(("velocity", "status"), [(0.2, "none"), (0.36, "unreliable")])
def test_a_velocity_beyond_six_times_the_noise_is_an_impulse(velocity, status):
    # From the onset to the middle of the coda, this sigma builds up 0.045 m/s.
    data = velocity * ((TIMES >= 25) & (TIMES < 26))
    assert judge(windows(0.001, data), Estimate(0.0, 25.0)).status == status


@pytest.mark.parametrize(("second", "double"), [(0.0008, False), (0.0015, True)])
def test_a_second_step_of_a_tenth_is_a_double_slope(second, double):
    data = np.random.default_rng(0).normal(STEP + second * (TIMES > 60), 1e-6)
    assert choose_windows(Record(data, DT, 2, EVENT)).double_slope == double


def test_a_coda_lasts_ten_seconds():
    assert choose_windows(Record(STEP[:860], DT, 2, EVENT)).coda[0] == 30
    with pytest.raises(ob.BaselineError, match="the coda must") as refusal:
        choose_windows(Record(STEP[:750], DT, 2, EVENT))
    assert refusal.value.code == "no_coda"


@pytest.mark.parametrize(
    ("ratio", "verdict"),
    [
        (1.45, "noise-dominated"),
        (2.8, "intermediate"),
        (7.2, "intermediate"),
        (14, "tilt-dominated"),
    ],
)
def test_the_spectrum_at_zero_against_that_of_the_noise(ratio, verdict):
    # The step's is 0.75 m/s. That of white noise is its rms times sqrt(100 s * DT).
    # A spike is white without scatter. Under a Hann taper it counts 8 / 3 times.
    noise = np.zeros(4096)
    noise[2048] = 0.75 / ratio / np.sqrt(5) * np.sqrt(4096 * 3 / 8)
    quiet = Record(noise, DT, 2, EVENT)
    found = windows(1e-6)
    estimate = spectral_tilt(found, noise=quiet)
    assert estimate.extras["verdict"] == verdict
    assert judge(found, estimate).history.any() == (verdict != "noise-dominated")
