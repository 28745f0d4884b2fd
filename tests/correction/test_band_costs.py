"""What the band costs a record is said: its peak, its timing and its first seconds."""

import re

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, broadband, doubts, noise, trace

ACCELEROMETER = ob.accelerometer_response(4e5)


def burst(frequency, seconds=30, at=20):
    """Return 0.1 m/s² of shaking at one frequency, in noise a thousandth as strong."""
    t = np.arange(100 * seconds) / 100 - at
    waves = 4e4 * np.exp(-((t / 0.4) ** 2)) * np.cos(2 * np.pi * frequency * t)
    return trace(waves.astype(np.int32) + noise(len(t), scale=40) + 9000)


def flags(tr):
    return tr.stats.baseline.quality.flags


@pytest.mark.parametrize("method", ["recursive", "haney"])
@pytest.mark.parametrize("frequency", [3, 17, 23, 30])
def test_the_default_band_says_how_much_of_the_peak_it_took(frequency, method):
    with doubts() as messages:
        tr = burst(frequency).remove_response_causal(
            ACCELEROMETER, "ACC", method=method
        )
    lost = 1 - 1 / np.sqrt(1 + (frequency / 20) ** 10)
    assert flags(tr) == (["peak_lost"] if lost > 0.3 else [])
    for message in messages:
        told, freqmax = re.search(r"about (\d+)%.*freqmax=([\d.]+)", message).groups()
        assert int(told) / 100 == pytest.approx(lost, abs=0.1)
        wide = burst(frequency).remove_response_causal(
            ACCELEROMETER, "ACC", freqmax=float(freqmax)
        )
        assert np.abs(wide.data).max() == pytest.approx(0.1, rel=0.06)


def test_a_lost_peak_is_found_in_a_long_record_with_a_gap():
    tr = burst(30, seconds=4000, at=3000.37)
    tr.data = np.ma.masked_array(tr.data, np.arange(len(tr)) // 100 == 9)
    with doubts():
        assert "peak_lost" in flags(tr.remove_response_causal(ACCELEROMETER, "ACC"))


def test_noise_and_a_chosen_band_lose_their_peaks_in_silence():
    assert not flags(trace(noise()).remove_response_causal(broadband(), "ACC"))
    assert not flags(burst(30).remove_response_causal(ACCELEROMETER, freqmax=20))


@pytest.mark.parametrize(
    ("freqmax", "order"), [(0.1, 5), (0.45, 5), (0.6, 5), (0.3, 3)]
)
def test_the_stored_group_delay_is_that_of_a_pulse(freqmax, order):
    t = np.arange(8000) / 4
    pulse = np.exp(-(((t - 1000) / 60) ** 2)) * np.sin(2 * np.pi * (t - 1000) / 40)
    options = {"freqmin": 1e-5, "freqmax": freqmax, "lowpass_corners": order}
    with doubts() as messages:
        tr = trace(1e4 * pulse, 4).remove_response_causal(
            ACCELEROMETER, "ACC", offset=0, **options
        )
    late = np.average(t, weights=tr.data**2) - 1000
    assert tr.stats.baseline.response.group_delay == pytest.approx(late, rel=0.05)
    assert ("delays every wave" in " ".join(messages)) == (late > 1)


def test_the_delay_that_the_warning_gives_ends_it():
    with pytest.warns(ob.BaselineWarning, match="delay=5.15"):
        ob.CausalCorrector(broadband(), 20, freqmax=0.1)
    tr = trace(noise(), 20).remove_response_causal(broadband(), freqmax=0.1, delay=5.15)
    assert tr.stats.starttime == START - 5.15


def test_a_lone_packet_is_told_of_state():
    packets = trace(noise()) / 10
    with pytest.warns(ob.BaselineWarning, match="state=.*CausalCorrector"):
        lone = packets[3].copy().remove_response_causal(broadband())
    assert flags(lone) == ["short_trace"]
    assert not flags(packets[3].copy().remove_response_causal(broadband(), freqmin=1))
    assert not flags(packets[3].copy().remove_response_causal(broadband(), state={}))
    assert not any(
        map(flags, obspy.Stream(packets).remove_response_causal(broadband()))
    )


@pytest.mark.parametrize("cut", [0, 7.3])
@pytest.mark.parametrize("output", ["ACC", "VEL", "DISP"])
def test_the_tables_agree_near_nyquist_and_for_a_part_of_a_result(output, cut):
    def corrected(output):
        tr = burst(35).remove_response_causal(ACCELEROMETER, output, 0.5, 45)
        return tr.slice(START + cut)

    (row,) = ob.intensity_measures(corrected(output))
    for column, own in {"pga_m_s2": "ACC", "pgv_m_s": "VEL", "pgd_m": "DISP"}.items():
        assert row[column] == pytest.approx(abs(corrected(own).max()), rel=0.15)
