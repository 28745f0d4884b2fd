"""The shaking is found where it hardly stands out, and a spike is no earthquake."""

import numpy as np
import pytest
from scipy import signal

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


def band_noise(seed, low, high, count=20_000):
    sections = signal.butter(4, (low, high), "band", fs=100, output="sos")
    data = signal.sosfilt(sections, np.random.default_rng(seed).normal(size=count))
    return data / data.std()


def burst(middle, seconds, count=20_000):
    return np.exp(-(((np.arange(count) / 100 - middle) / seconds) ** 2))


@pytest.mark.parametrize("traffic", [1, burst(5, 20), burst(150, 5)])
def test_hum_or_traffic_does_not_hide_a_small_earthquake(traffic):
    waves = 4e-5 * band_noise(0, 1, 4) * burst(70, 6)
    noise = 3e-4 * band_noise(1, 25, 40) * traffic + 2e-6 * band_noise(2, 0.1, 45)
    event = find_event([waves + noise], 0.01)
    assert event.found
    assert 53 < event.onset < 64
    assert 75 < event.end < 90


@pytest.mark.parametrize("seed", range(20))
def test_steady_noise_with_a_step_holds_no_earthquake_in_any_octave(seed):
    noise = 1e-4 * band_noise(seed, 25, 40) + 1e-6 * band_noise(seed + 1, 0.1, 45)
    assert not find_event([noise + 3e-4 * (np.arange(20_000) > 9000)], 0.01).found
