"""A case on either side of each threshold that decides what becomes of an offset.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import pytest

from obspy_baseline.displacement.bursts import find_bursts
from obspy_baseline.displacement.final_level import too_uncertain
from obspy_baseline.displacement.model import Offset
from obspy_baseline.displacement.offset_check import Steps, check_offset
from obspy_baseline.displacement.other_earthquakes import (
    changes_offset,
    cut_out,
    other_movers,
)
from obspy_baseline.displacement.usable_band import Band, SensorSpectra
from obspy_baseline.displacement.vector import OffsetVector
from obspy_baseline.record import Baseline, Event, Record
from obspy_baseline.record.earthquake_sequence import Earthquake

DT = 0.02
TIMES = np.arange(5001) * DT
EVENT = Event(True, 20.0, 30.0, TIMES[::10], np.ones(501))
#: The ground moves by 1 m between 20 and 30 s, in one cycle of acceleration.
PHASE = 2 * np.pi * np.clip((TIMES - 20) / 10, 0, 1)
RISE = (PHASE - np.sin(PHASE)) / (2 * np.pi)
RECORD = Record(2 * np.pi / 100 * np.sin(PHASE), DT, 2, EVENT)


def offset(value, sigma):
    times, rise = TIMES[::25], RISE[::25]
    return Offset(value, sigma, times, (1 - value) * rise, rise)


def checked(model, step_time=25.0):
    return check_offset(RECORD, EVENT, Steps(Baseline(), [step_time], 30.0), model)


@pytest.mark.parametrize(
    ("modelled", "rejected"), [(1.25, False), (1.36, True), (0.75, False), (0.64, True)]
)
def test_a_level_three_sigmas_from_the_model_is_rejected(modelled, rejected):
    result = checked(offset(modelled, 0.1))
    right = modelled if rejected else 1.0
    assert result.rejected == rejected
    assert result.level == pytest.approx(right, abs=0.001)
    left = RECORD.without(result.baseline).displacement[-1]
    assert left == pytest.approx(right, abs=0.01)


@pytest.mark.parametrize(
    ("step_time", "level"), [(17.3, 1.1), (18.5, 1.0), (45.0, 1.0), (57.0, 1.1)]
)
def test_only_a_step_in_or_near_the_shaking_leaves_its_own_level(step_time, level):
    result = checked(offset(1.1, 0.1), step_time)
    assert result.level == pytest.approx(level, abs=0.001)
    assert not result.rejected


@pytest.mark.parametrize(
    ("value", "sigma", "uncertain"),
    [(0.1, 0.11, False), (0.1, 0.2, True), (-4, 0.75, False), (-4, 1.35, True)],
)
def test_sigma_must_exceed_both_15_cm_and_a_quarter(value, sigma, uncertain):
    flag = too_uncertain(value, sigma)
    assert bool(flag and flag.serious) == uncertain


@pytest.mark.parametrize(
    ("scores", "resolved"),
    [
        # Chi-square with three degrees of freedom: 9.84 at 2%, 11.34 at 1%, and 12.84
        # at 0.5%.
        ((1.87, -1.87, 1.87), False),
        ((2.0, -2.0, 2.0), True),
        ((0, -2.7, 0), False),
        ((0, -3.2, 0), True),
    ],
)
def test_a_vector_is_resolved_at_one_percent_or_by_one_component(scores, resolved):
    offsets = [offset(0.02 * score, 0.02) for score in scores]
    assert OffsetVector(offsets, 0.02**2 * np.eye(3)).is_resolved == resolved


@pytest.mark.parametrize(
    ("value", "sigma", "matters"),
    [(0.01, 0.004, False), (0.01, 0.0026, True), (0, 0.015, False), (0, 0.027, True)],
)
def test_another_offset_matters_if_it_is_real_or_may_be_2_cm(value, sigma, matters):
    assert changes_offset(offset(value, sigma), offset(1.0, 0.001)) == matters


@pytest.mark.parametrize(
    ("onset", "peak_time", "has_room"),
    [(1.5, 5, False), (2.7, 5, True), (80, 87, True), (80, 92.5, False)],
)
def test_another_earthquake_needs_2_s_before_and_10_s_after(onset, peak_time, has_room):
    quake = Earthquake(onset, peak_time, peak_time + 3, 1.0)
    assert bool(cut_out([RECORD], EVENT, [quake], quake)) == has_room


@pytest.mark.parametrize(("others", "examined"), [(2, 2), (4, 3)])
def test_three_other_earthquakes_are_examined_at_most(others, examined):
    quakes = [Earthquake(t - 5, t, t + 5, 1.0) for t in range(25, 90, 15)]
    record = Record(np.sin(2 * TIMES), DT, 1, EVENT)
    assert len(other_movers([record], EVENT, quakes[: others + 1])) == examined


def band(waves, over_noise):
    """Return 20 s with waves of this rms in m from 0.5 to 1 Hz, over a slow 1 m."""
    frequencies = 2 ** ((np.arange(-20, 0) + 0.5) / 4)
    w = 2 * np.pi * frequencies
    signal = np.where(frequencies > 0.5, waves**2 / 0.5 * w**4, 2 * w**2 / 20)
    quiet = signal / over_noise
    return Band((0,), frequencies, signal, 20.0, quiet, quiet, 0.5, 20.0)


@pytest.mark.parametrize(
    ("waves", "over_noise", "kept"),
    [
        (0.1, 4.5, False),
        (0.1, 8, True),
        (0.0075, 30, False),
        (0.0135, 30, True),
        (0.005, 75, False),
        (0.005, 135, True),
        (0.0015, 500, False),
        (0.0027, 500, True),
    ],
)
def test_smaller_waves_need_cleaner_long_periods_for_an_offset(waves, over_noise, kept):
    assert band(waves, over_noise).may_hold_offset == kept


@pytest.mark.parametrize(("over_noise", "motion"), [(750, 0.001), (1350, 1.0)])
def test_a_slow_offset_counts_as_motion_only_far_above_the_noise(over_noise, motion):
    assert band(0.001, over_noise).motion == pytest.approx(motion, rel=0.02)


@pytest.mark.parametrize(("shaking", "period"), [(15, 20), (27, 27)])
def test_an_offset_is_sought_at_periods_of_20_s_or_more(shaking, period):
    event = Event(True, 20.0, 20.0 + shaking, EVENT.times, EVENT.power)
    assert SensorSpectra([Record(RECORD.data, DT, 2, event)]).joint.period == period


def pulse(seconds, level=1.0, raised=1.0):
    """Return a pulse whose flat power is raised by a factor from 0.5 to 1 Hz."""
    frequencies = np.fft.rfftfreq(round(seconds / DT), DT)
    power = level * np.where((frequencies > 0.5) & (frequencies < 1), raised, 1.0)
    data = np.fft.fftshift(np.fft.irfft(np.sqrt(power)))
    return Record(data, DT, 2, Event(False, 0.0, 0.0, EVENT.times, EVENT.power))


@pytest.mark.parametrize(
    ("seconds", "raised", "usable"),
    [(1000, 2.1, False), (1000, 3.8, True), (60, 6.5, False), (60, 11, True)],
)
def test_waves_need_twice_the_noise_and_more_in_a_short_record(seconds, raised, usable):
    corner = SensorSpectra([pulse(seconds, raised=raised)]).joint.corner
    assert corner < 0.6 if usable else corner == 2


@pytest.mark.parametrize(("noisier", "corners"), [(7.5, 1), (13.5, 2)])
def test_components_share_a_corner_within_ten_times_the_noise(noisier, corners):
    records = [pulse(60, raised=100), pulse(60, noisier, raised=100)]
    assert len(SensorSpectra(records).bands) == corners


@pytest.mark.parametrize(
    ("burst", "peak", "count"), [(13, 0, 0), (18, 0, 1), (100, 6e4, 0), (100, 3e4, 1)]
)
def test_a_burst_stands_out_from_both_the_noise_and_the_peak(burst, peak, count):
    # At the Nyquist frequency, a burst weighs 2.1 times as much as white noise does.
    size = np.where(abs(TIMES - 70) < 0.2, burst, 1.0)
    data = size * (-1.0) ** np.arange(len(TIMES)) + peak / 2.1 * np.sin(PHASE)
    assert len(find_bursts(data[None], DT, 0).distinct) == count
