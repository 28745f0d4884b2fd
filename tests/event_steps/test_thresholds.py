"""A case on either side of each threshold that keeps an offset, or doubts it.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

from dataclasses import replace

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.displacement.model import Offset
from obspy_baseline.displacement.offset_check import Steps
from obspy_baseline.displacement.vector import OffsetVector
from obspy_baseline.event_steps.find_jumps import measure_jumps
from obspy_baseline.event_steps.gauge_waves import SensorWaves
from obspy_baseline.event_steps.highpass import SensorBand
from obspy_baseline.event_steps.offset_model import LoadedSensor
from obspy_baseline.instrument.catalog import Catalog
from obspy_baseline.intake.load import Request, inspect_sensor
from obspy_baseline.record import Baseline

from ..helpers import doubts, trace

DT = 0.01
TIMES = np.arange(8000) * DT
NOISE = np.random.default_rng(0).normal(size=len(TIMES))


def inspected(acceleration, noise=1e-5):
    tr = trace(acceleration + noise * NOISE[: len(acceleration)], channel="HNE")
    return inspect_sensor([tr], Request(Catalog(), "m/s**2"))


def waves(rms, frequency=1.0):
    """Return the acceleration of a packet at 30 s, with this rms in m over 20 s."""
    envelope = np.exp(-(((TIMES - 30) / 3) ** 2))
    displacement = envelope * np.sin(2 * np.pi * frequency * TIMES)
    displacement *= rms / np.sqrt(np.sum(displacement**2) * DT / 20)
    return np.gradient(np.gradient(displacement, DT), DT)


@pytest.mark.parametrize(
    ("amplitude", "frequency", "strong"),
    # Over 0.1 s, half a cycle of 5 Hz has a mean of 2 / pi, and one of 10 Hz has none.
    [(0.19, 0.5, False), (0.34, 0.5, True), (1.0, 5, True), (1.0, 10, False)],
)
def test_strong_shaking_has_a_mean_of_25_gal_for_a_tenth_of_a_second(
    amplitude, frequency, strong
):
    envelope = amplitude * np.exp(-(((TIMES - 30) / 5) ** 2))
    members = inspected(envelope * np.sin(2 * np.pi * frequency * TIMES))
    assert SensorWaves(members, []).is_strong == strong


@pytest.mark.parametrize(("rms", "faint"), [(7.5e-5, True), (1.35e-4, False)])
def test_waves_below_a_tenth_of_a_millimetre_are_faint(rms, faint):
    assert SensorWaves(inspected(waves(rms)), []).is_faint == faint


@pytest.mark.parametrize(
    ("left", "helps", "removed"),
    [(0.65, True, True), (0.97, False, True), (1.4, False, False)],
)
def test_a_faint_record_s_step_is_judged_by_the_power_it_leaves(left, helps, removed):
    # The baseline's step outweighs the waves at the corner. A share of it is found.
    members = inspected(waves(2e-10, 8) + 1e-6 * (TIMES > 30), noise=1e-10)
    found = Baseline() + Baseline.step(30, 1e-6 * (1 - np.sqrt(left)), DT)
    gauged = SensorWaves(members, [Steps(found, [30.0], 40.0)])
    assert (gauged.spectra is not gauged.recorded) == helps
    assert gauged.steps(0).accelerations.any() == removed


@pytest.mark.parametrize(("offset", "kept"), [(0.022, True), (0.041, False)])
def test_no_offset_is_thirty_times_its_waves(offset, kept):
    sensor = LoadedSensor(inspected(waves(0.001)))
    resolved = Offset(offset, 0.001, TIMES, 0 * TIMES, 0 * TIMES)
    sensor.components()[0].sensor.vector = OffsetVector([resolved], np.eye(1) * 1e-6)
    assert SensorBand(sensor, "auto").is_high_passed != kept


@pytest.mark.parametrize(("suits", "too_far"), [(10.3, 11), (0.0122, 0.0115)])
def test_a_corner_s_period_lies_between_ten_samples_and_the_record(suits, too_far):
    sensor = LoadedSensor(inspected(waves(0.001)))
    assert SensorBand(sensor, suits).corner(0) == suits
    with pytest.raises(ob.BaselineError, match="does not suit"):
        SensorBand(sensor, too_far).corner(0)


@pytest.mark.parametrize(
    ("given", "conflict"),
    [((3.0, 1.0), False), ((5.4, 1.0), True), ((0.03, 0), False), ((0.054, 0), True)],
)
def test_a_given_offset_conflicts_from_four_sigmas_of_1_cm_or_more(given, conflict):
    tr = trace(waves(0.001) + 1e-6 * NOISE, channel="HNE")
    with doubts():
        tr.recover_displacement(units="m/s**2", offset=given[0], offset_sigma=given[1])
    result = tr.stats.baseline.displacement
    assert np.hypot(result.free_value, result.free_sigma) < 0.003
    assert ("offset_conflict" in result.flags) == conflict


@pytest.mark.parametrize(("coda", "lacking"), [(3.7, True), (6.8, False)])
def test_icbm_needs_five_seconds_after_the_shaking(coda, lacking):
    (member,) = inspected(waves(0.01)[:4200])
    event = replace(member.event, end=42 - coda)
    member = replace(member, event=event, record=replace(member.record, event=event))
    fit, band = measure_jumps(LoadedSensor([member]), None)
    flags = fit.finished(band, 0, True).entries["icbm"]["flags"]
    assert ("no_coda" in flags) == lacking
