"""Bringing a record's ends to rest adds no motion that the ground did not make."""

import numpy as np
import pytest

from obspy_baseline.displacement.at_rest import high_passed
from obspy_baseline.record import Baseline, make_record

from ..helpers import trace
from ..validation import settled as known


@pytest.mark.parametrize("frequency", [0.2, 1.0])
@pytest.mark.parametrize("phase", np.arange(6) * np.pi / 6)
def test_a_record_that_opens_in_waves_gets_no_pulse(frequency, phase):
    omega, times = 2 * np.pi * frequency, np.arange(6000) / 50
    waves = 1e-3 * omega**2 * np.sin(omega * times + phase)
    noise = np.random.default_rng(0).normal(0, 1e-5, len(times))
    tr = trace(waves + noise, 50, channel="HNE").icbm(units="m/s**2")
    assert np.abs(tr.data).max() < 1.6e-3 * omega**2
    assert np.abs(tr.integrate().integrate().data[:1000]).max() < 1.6e-3


@pytest.mark.parametrize("method", ["kalman", "icbm"])
def test_a_teleseisms_coda_rests_at_its_offset(method):
    stream, holds = known.teleseism()
    (tr,) = known.corrected(stream, method, output="DISP", **holds)
    coda = tr.data[-3000:] - tr.stats.baseline.level.value
    assert np.abs(coda).max() < 0.2 * np.abs(tr.data).max()


def test_noise_leaves_no_hook_at_either_end():
    rng, rows = np.random.default_rng(0), []
    for _ in range(40):
        record = make_record(rng.normal(size=3000), 0.1)
        baseline = high_passed(record, Baseline(), record.event, 0.02)
        rows.append(record.without(baseline).displacement)
    spread = np.std(rows, axis=0)
    assert max(spread[:100].max(), spread[-100:].max()) < spread[1000:2000].mean()


def test_knots_on_samples_integrate_to_the_spline():
    times = np.arange(0.4, 2000, 3.37)
    curve = Baseline.through(times, np.sin(times / 5), 1.0).motion(0, 2000, 1.0)
    assert curve == pytest.approx(np.sin(np.arange(2000) / 5), abs=0.01)
