"""Errors of the sensor that have no tie to the shaking: bursts and glitches."""

import numpy as np
import pytest
from scipy import stats

import obspy_baseline as ob
from obspy_baseline.displacement.bursts import find_bursts
from obspy_baseline.displacement.glitch import Glitches
from obspy_baseline.displacement.posterior import marginalise

from ..helpers import START, recovered
from ..validation import injection
from ..validation.displacement import rms
from ..validation.records import read, truth

OFFSETS = [0.3, -0.2, 0.05]
UNITS = {"units": "m/s**2"}


def accelerogram(seed=0, **options):
    options = {"offset": OFFSETS, "tilt": [5e-4, -3e-4, 0], "duration": 150, **options}
    made = ob.synthetic.earthquake(seed, **options)
    return made.stream.remove_sensitivity(made.inventory)


def test_the_mixture_matches_its_models_solved_one_by_one():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(6, 9))
    joint, patterns = root @ root.T, 4 * rng.normal(size=(2, 5))
    data = 1.5 * patterns[0] + rng.normal(size=5)
    weights, means, variances = [], [], []
    for odds, pattern in zip((1, 0.2, 0.1), (np.zeros(5), *patterns), strict=True):
        covariance = joint[:5, :5] + np.outer(pattern, pattern)
        gain = np.linalg.solve(covariance, joint[:5, 5])
        weights.append(odds * stats.multivariate_normal(cov=covariance).pdf(data))
        means.append(gain @ data)
        variances.append(joint[5, 5] - gain @ joint[:5, 5])
    mean = np.average(means, weights=weights)
    variance = np.average(variances + (means - mean) ** 2, weights=weights)
    glitches = Glitches(patterns, np.array([0.2, 0.1]))
    got = marginalise(joint[None], data, np.array([1e-6]), glitches)
    assert (got.mean, got.sigma) == pytest.approx((mean, variance**0.5), rel=0.03)


def test_added_errors_stay_within_the_error_bar():
    rng, errors, sigmas = np.random.default_rng(0), [], []
    for time in (42, 50, 58, 75):
        clean = accelerogram(time)
        for error in injection.DESIGNED_FOR.values():
            stream = injection.with_error(clean, error, START + time, rng)
            found = recovered(stream, **UNITS)[:2]
            errors += [e.value - true for e, true in zip(found, OFFSETS, strict=False)]
            sigmas += [entry.sigma for entry in found]
    assert np.mean(np.abs(errors) > np.maximum(3 * np.array(sigmas), 0.02)) <= 0.05
    assert np.median(sigmas) < 0.05


def test_the_waveform_loses_a_glitch_where_it_happened():
    clean = accelerogram()
    rng = np.random.default_rng(0)
    damaged = injection.with_error(clean, injection.pulse, START + 62, rng)
    recovered(clean, **UNITS), recovered(damaged, **UNITS)
    for tr, right in zip(damaged, clean, strict=True):
        assert np.abs(tr.data - right.data).max() < 0.03


@pytest.mark.parametrize("rate", [50, 100, 200])
def test_bursts_are_named_with_their_times(rate):
    stream, rng = accelerogram(sampling_rate=rate), np.random.default_rng(1)
    for time in (61.3, 66.0):
        stream = injection.with_error(stream, injection.burst, START + time, rng)
    stream[1].trim(START + 7)
    for entry, true in zip(recovered(stream, **UNITS), OFFSETS, strict=True):
        assert "bursts" in entry.flags
        assert "2 bursts" in entry.reason
        assert "00:01:01." in entry.reason
        assert abs(entry.value - true) < 0.02 + 2 * entry.sigma


def test_a_sudden_arrival_is_no_burst():
    times = np.arange(6000) / 100
    envelope = 1e-4 + np.exp(-(times - 30).clip(0) / 0.7) * (times > 30)
    rows = np.random.default_rng(0).normal(size=(3, 6000)) * envelope
    assert find_bursts(rows, 0.01, 0).distinct == ()
    rows[1, 1500] += 1
    assert find_bursts(rows, 0.01, 0).distinct == pytest.approx([15.0], abs=0.11)


def test_the_borehole_array_at_anchorage(data):
    folder = data / "glitches/anchorage2018_8040"
    stream, offsets = read(folder)[0], truth(folder)["offset_m"]
    errors = []
    for tr, entry in zip(stream, recovered(stream, **UNITS), strict=True):
        errors.append(entry.value - offsets[tr.stats.component])
        assert abs(errors[-1]) < 3 * np.hypot(entry.sigma, 0.015)
        assert ("bursts" in entry.flags) == (tr.stats.location != "D0")
    assert rms(errors) < 0.08
    assert "3 bursts" in entry.reason
    assert "(54.1 s)" in entry.reason or "(54.2 s)" in entry.reason


@pytest.mark.parametrize("sensor", ["accelerometer", "broadband"])
def test_a_linear_detrend_is_allowed_for(sensor):
    options = {"sensor": sensor, "sampling_rate": 50, "noise": 1e-6}
    made = ob.synthetic.earthquake(offset=OFFSETS, tilt=0.002, duration=200, **options)
    found = recovered(made.stream.detrend("linear"), made.inventory)
    for entry, true in zip(found, OFFSETS, strict=True):
        assert entry.status == "ok"
        assert abs(entry.value - true) < 3 * entry.sigma < 0.15


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
def test_errors_added_to_real_records_stay_within_the_error_bar(data):
    """A third of the validation's sensors, in the shaking only."""
    sensors = list(injection.sound_sensors(data, every=3))
    found = [
        injection.outcomes(sensors, error, "shaking", seed)
        for seed, error in enumerate(injection.DESIGNED_FOR.values())
    ]
    ok, wrong, _ = map(np.concatenate, zip(*found, strict=True))
    assert np.mean(ok & wrong) <= 0.05
    assert ok.mean() >= 0.7
