"""The shaking is found where it hardly stands out, and a spike is no earthquake."""

import numpy as np
import pytest

from obspy_baseline.record import find_event
from obspy_baseline.record.earthquake_sequence import find_earthquakes
from obspy_baseline.synthetic import earthquake


def acceleration(**options):
    """Return a record in m/s² at 100 Hz, whose shaking starts at 40 s."""
    return earthquake(components="E", **options).stream[0].data / 4e5


def test_felt_shaking_is_found_on_a_noisy_sensor():
    event = find_event([acceleration(pga=0.1, noise=0.005)[3000:12000]], 0.01)
    assert event.found
    assert event.onset == pytest.approx(10, abs=3)


def test_a_record_of_nothing_but_shaking_has_no_quiet_start():
    event = find_event([acceleration()[4300:5600]], 0.01)
    assert (event.found, event.onset) == (True, 0)


def test_shaking_as_rough_as_noise_is_found_by_its_strength():
    times = np.arange(9000) / 100
    size = np.where((times > 30) & (times < 45), 0.1, 0.02)
    event = find_event([np.random.default_rng(0).normal(0, size)], 0.01)
    assert event.found
    assert 10 < event.onset <= 30  # a quiet start, which holds none of the shaking


def test_a_spike_is_no_second_earthquake():
    data = acceleration()
    data[20_000] += 3
    assert len(find_earthquakes(find_event([data], 0.01), 0.1)) == 1
