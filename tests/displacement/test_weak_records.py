"""Small and distant earthquakes leave no offset, and keep their waves."""

import numpy as np
import obspy
import pytest
from obspy.core.util import get_example_file
from scipy import signal

import obspy_baseline as ob

from ..helpers import broadband, doubts, recovered, trace
from ..validation.records import read


def in_band(data, rate, periods):
    sections = signal.butter(4, 1 / np.array(periods), "band", fs=rate, output="sos")
    return signal.sosfiltfilt(sections, data)[len(data) // 10 : -len(data) // 10]


def teleseism(seed):
    """Return two hours of velocity at 5 Hz: body waves, with slow waves among them."""
    rng, times = np.random.default_rng(seed), np.arange(36000) / 5
    velocity = np.zeros(len(times))
    for periods, size, start, length in (
        ((8, 4), 1e-7, -1e9, 2e9),
        ((3, 0.7), 3e-5, 1500, 150),
        ((100, 25), 1e-5, 1500, 600),
        ((60, 20), 2e-5, 2400, 1200),
    ):
        band = signal.butter(4, 1 / np.array(periods), "band", fs=5, output="sos")
        envelope = np.sin(np.pi * np.clip((times - start) / length, 0, 1)) ** 2
        waves = signal.sosfilt(band, rng.normal(size=len(times)) * envelope)
        velocity += size * waves / np.abs(waves).max()
    return velocity


@pytest.mark.parametrize("seed", range(3))
def test_a_seismometer_keeps_the_slow_waves_of_a_teleseism(seed):
    velocity, corner = teleseism(seed), 2 * np.pi / 120
    sensor = signal.bilinear([1, 0, 0], [1, 2 * 0.707 * corner, corner**2], 5)
    stream = obspy.Stream([trace(6e8 * signal.lfilter(*sensor, velocity), 5)])
    (entry,) = recovered(stream, broadband(), output="VEL")
    assert abs(entry.value) < 3 * entry.sigma < 0.001
    got, right = (in_band(x, 5, (100, 30)) for x in (stream[0].data, velocity))
    assert np.std(got - right) < 0.05 * np.std(right)


def test_the_teleseism_that_ships_with_obspy():
    stream = obspy.read(get_example_file("IU_ULN_00_LH1_2015-07-18T02.mseed"))
    inventory = obspy.read_inventory(get_example_file("IU_ULN_00_LH1.xml"))
    peer = stream.copy().remove_response(inventory, pre_filt=(0.001, 0.002, 0.3, 0.4))
    (entry,) = recovered(stream, inventory, output="VEL")
    assert abs(entry.value) < 2 * entry.sigma < 0.001
    got, right = (in_band(st[0].data, 1, (200, 10)) for st in (stream, peer))
    assert np.std(got - right) < 0.05 * np.std(right)


@pytest.mark.parametrize("folder", ["far_stations", "mixed_sensors"])
def test_downloads_get_no_offset_beyond_their_sigma(data, folder):
    stream, holds = read(data / "downloads" / folder)
    with doubts():
        stream.recover_displacement(**holds, on_error="skip")
    found = [tr.stats.baseline.displacement for tr in ob.usable(stream)]
    assert len(found) >= 15
    assert max(abs(entry.value) / entry.sigma for entry in found) < 3


def test_a_seismometers_true_offset_is_not_taken_for_slow_waves():
    options = {"duration": 150, "sensor": "broadband", "sampling_rate": 25}
    made = ob.synthetic.earthquake(offset=0.8, components="E", **options)
    (entry,) = recovered(made.stream, made.inventory)
    assert entry.value == pytest.approx(0.8, abs=0.01)
    assert entry.sigma < 0.025
