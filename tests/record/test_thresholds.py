"""A case on either side of each threshold that decides what earthquakes a record has.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.record import Event, Record, find_event, make_record
from obspy_baseline.record.earthquake_sequence import (
    Earthquake,
    find_earthquakes,
    own_span,
    rivals,
)
from obspy_baseline.record.event import is_white

DT = 0.01
TIMES = np.arange(12_000) * DT
BLOCKS = np.arange(480) / 4
NOISE = np.random.default_rng(0).normal(size=len(TIMES))


def tone(frequency):
    """Return a sine whose rms is one."""
    return np.sqrt(2) * np.sin(2 * np.pi * frequency * TIMES)


def swell(power, seconds=10, middle=60):
    """Return an amplitude of one that rises for a while to this power."""
    shape = np.exp(-(((TIMES - middle) / (seconds / 2)) ** 4))
    return np.sqrt(1 + (power - 1) * shape)


def rough(rms, power):
    """Return a hum above all the octaves, which swells to this rms and power."""
    return rms / np.sqrt(power) * (swell(power) * tone(44) + 0.05 * NOISE)


@pytest.mark.parametrize(("power", "found"), [(75, False), (135, True)])
def test_a_weak_earthquake_has_ten_times_the_amplitude_of_the_noise(power, found):
    assert find_event([rough(1e-3, power)], DT).found == found


@pytest.mark.parametrize(
    ("rms", "power", "found"),
    [(0.015, 30, False), (0.027, 30, True), (0.1, 6.5, False), (0.1, 12.5, True)],
)
def test_felt_shaking_needs_only_three_times_the_amplitude(rms, power, found):
    assert find_event([rough(rms, power)], DT).found == found


def under_hum(waves):
    return [1e-5 * (waves + 0.05 * NOISE + 30 * tone(49))]


@pytest.mark.parametrize(("power", "found"), [(18, False), (35, True)])
def test_under_hum_five_times_the_amplitude_in_one_octave_is_enough(power, found):
    assert find_event(under_hum(swell(power) * tone(3)), DT).found == found


@pytest.mark.parametrize(("seconds", "found"), [(1.0, False), (1.4, True)])
def test_under_hum_the_waves_must_last_a_second(seconds, found):
    # They stand high enough above the noise for about 0.9 of those seconds.
    assert find_event(under_hum(swell(60, seconds) * tone(10)), DT).found == found


@pytest.mark.parametrize(("frequency", "found"), [(11, True), (23, False)])
def test_under_hum_what_swells_above_16_hz_is_traffic(frequency, found):
    assert find_event(under_hum(swell(60) * tone(frequency)), DT).found == found


@pytest.mark.parametrize(("frequency", "white"), [(12.5, False), (17, True)])
def test_waves_are_smoother_than_noise(frequency, white):
    # The differences of a sine have 4 sin²(pi f dt) times its variance: 0.59 and 1.04.
    assert is_white([tone(frequency)], slice(None)) == white


@pytest.mark.parametrize(("seconds", "end"), [(120, 76), (85, 62.2)])
def test_the_coda_starts_at_1_percent_of_the_power_or_at_4_if_it_is_short(seconds, end):
    # From 30 s on, the power falls by a factor of e every 10 s.
    size = (TIMES > 20) * np.exp(-(TIMES - 30).clip(0) / 20)
    data = (size * tone(4) + 1e-4 * NOISE)[: seconds * 100]
    assert find_event([data], DT).end == pytest.approx(end, abs=1)


@pytest.mark.parametrize(("onset", "enough"), [(0.37, False), (0.68, True)])
def test_half_a_second_of_quiet_shows_the_zero(onset, enough):
    assert make_record(NOISE[:500], DT).with_onset(onset).has_pre_event == enough


def test_a_record_has_64_samples():
    assert len(make_record(NOISE[:64], DT).data) == 64
    with pytest.raises(ob.BaselineError, match="too few"):
        make_record(NOISE[:63], DT)


def two_earthquakes(second, lull):
    """Return shaking at 20 to 30 s and at 70 to 80 s, with an amplitude between."""
    size = np.select(
        [BLOCKS < 20, BLOCKS < 30, BLOCKS < 70, BLOCKS < 80], [0, 1, lull, second]
    )
    return Event(True, 19.0, 32.0, BLOCKS, size**2 + 1e-12)


@pytest.mark.parametrize(("power", "count"), [(0.0022, 2), (0.004, 1)])
def test_a_deep_lull_parts_two_earthquakes(power, count):
    assert len(find_earthquakes(two_earthquakes(1.0, np.sqrt(power)))) == count


@pytest.mark.parametrize(("second", "stop"), [(0.075, 120), (0.135, 69)])
def test_a_chosen_earthquake_is_cut_before_one_a_tenth_as_strong(second, stop):
    quakes = [Earthquake(19, 25, 32, 1.0), Earthquake(69, 75, 82, second)]
    assert own_span(quakes, 25, 120) == (0, stop)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (0.01, 0.0037, 1),
        (0.01, 0.0068, 2),
        (0.1, 0.018, 1),
        (0.1, 0.034, 2),
        (1.0, 0.075, 1),
        (1.0, 0.135, 2),
    ],
)
def test_a_rival_moves_half_as_far_or_a_tenth_and_25_mm(first, second, count):
    size = first * np.exp(-(((TIMES - 25) / 4) ** 2))
    size += second * np.exp(-(((TIMES - 75) / 4) ** 2))
    record = Record(size * np.cos(np.pi * TIMES), DT, 0, two_earthquakes(1, 0))
    quakes = [Earthquake(15, 25, 35, 1.0), Earthquake(65, 75, 85, 1.0)]
    assert len(rivals([record], quakes)) == count
