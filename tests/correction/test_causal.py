import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.correction.design import design

from ..helpers import (
    broadband,
    butterworth,
    doubts,
    measured_response,
    noise,
    refused,
    trace,
)

FREQUENCIES = np.geomspace(0.5, 20, 25)


def rjob():
    return obspy.read()[0].stats.response


@pytest.mark.parametrize("output", ["ACC", "VEL", "DISP", "DEF"])
@pytest.mark.parametrize("freqmax", [3, 20])
def test_response_is_butterworth_over_evalresp(output, freqmax):
    response = rjob()
    got, tr = measured_response(
        FREQUENCIES,
        100,
        6000,
        inventory=response,
        output=output,
        freqmin=0.5,
        freqmax=freqmax,
    )
    full = response.get_evalresp_response_for_frequencies(FREQUENCIES, output)
    misfit = np.abs(got * full / butterworth(FREQUENCIES, 0.5, freqmax) - 1)
    assert misfit.max() < 0.01
    assert (
        misfit[freqmax >= FREQUENCIES].max() <= tr.stats.baseline.response.error + 1e-5
    )


@pytest.mark.parametrize("seed", range(8))
def test_random_sensors_and_bands(seed):
    rng = np.random.default_rng(seed)
    rate = rng.choice([1, 20, 100, 250, 1000])
    low, high = rate * rng.uniform(0.002, 0.02), rate * rng.uniform(0.05, 0.2)
    corner, damping = low * rng.uniform(0.1, 5), rng.uniform(0.3, 1.5)
    orders = rng.integers(3, 5), rng.integers(5, 8)
    f = np.geomspace(low, 0.2 * rate, 15)
    got, _ = measured_response(
        f,
        rate,
        12000,
        inventory=ob.seismometer_response(corner, damping, 1e8),
        freqmin=low,
        freqmax=high,
        highpass_corners=orders[0],
        lowpass_corners=orders[1],
    )
    s = 1j * f / corner
    sensor = 1e8 * s**2 / (s**2 + 2 * damping * s + 1)
    assert np.abs(got * sensor / butterworth(f, low, high, orders) - 1).max() < 0.01


@pytest.mark.parametrize(
    "extras", [{}, {"delay": 0.055, "antialias": [(0, 1), (50, 0.5)]}]
)
def test_later_samples_leave_earlier_output_bit_identical(extras):
    a, b = trace(noise(70000)), trace(noise(70000))
    b.data[40000:] += noise(30000, 1, 1e6)
    for tr in (a, b):
        tr.remove_response_causal(rjob(), **extras)
    assert np.array_equal(a.data[:40000], b.data[:40000])
    assert not np.array_equal(a.data[40000:], b.data[40000:])


@pytest.mark.parametrize("output", ["ACC", "VEL", "DISP", "DEF"])
@pytest.mark.parametrize("method", ["recursive", "haney"])
def test_digitiser_offset_changes_nothing(output, method):
    a, b = trace(noise()), trace(noise() + 2_000_000_000)
    for tr in (a, b):
        tr.remove_response_causal(broadband(), output, method=method)
    assert np.array_equal(a.data, b.data)


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize(
    ("rate", "n", "freqmin", "freqmax", "f"),
    [(1, 864000, 2e-4, 1e-3, 5e-4), (1000, 2500000, 0.01, 200, 0.05)],
)
@pytest.mark.filterwarnings("ignore:.*delays every wave by 515 s")
def test_extreme_bands_return_the_sine(order, rate, n, freqmin, freqmax, f):
    t = np.arange(n) / rate
    s = 1j * f * 120
    wave = 1e-5 * np.exp(2j * np.pi * f * t)
    tr = trace((wave * 6e8 * s**2 / (s**2 + 1.414 * s + 1)).imag + 5e6, rate)
    tr.remove_response_causal(
        broadband(), ["DISP", "VEL", "ACC"][order], freqmin, freqmax
    )
    wave *= butterworth(np.array([f]), freqmin, freqmax) * (2j * np.pi * f) ** (
        order - 1
    )
    assert np.abs(tr.data - wave.imag)[n // 2 :].max() < 0.01 * abs(wave[0])


@pytest.mark.parametrize("freqmax", [2, 20])
def test_the_low_pass_holds_above_the_fitted_band(freqmax):
    f = np.linspace(21, 45, 10)
    got, _ = measured_response(
        f, 100, 6000, inventory=rjob(), freqmin=0.5, freqmax=freqmax
    )
    full = rjob().get_evalresp_response_for_frequencies(f)
    assert np.abs(got * full / butterworth(f, 0.5, freqmax)).max() < 6


def test_default_corners_follow_sensor_and_rate():
    def corners(response, rate):
        with doubts():  # the band of a 1 Hz channel is seconds late
            result = (
                trace(noise(), rate).remove_response_causal(response).stats.baseline
            )
        return result.response.freqmin, result.response.freqmax

    assert corners(broadband(), 100) == pytest.approx((0.76 / 120, 20), rel=0.03)
    assert corners(broadband(), 1) == pytest.approx((0.76 / 120, 0.2), rel=0.03)
    geophone = ob.seismometer_response(4.5, 0.707, 3e7)
    assert corners(geophone, 200) == pytest.approx((0.76 * 4.5, 40), rel=0.03)
    assert corners(ob.accelerometer_response(4e5), 100) == (0.05, 20)


def test_highpass_is_steepened_rather_than_left_to_drift():
    paz = {"zeros": [0, 0, 0], "poles": [-1, -3, -3], "gain": 1, "sensitivity": 4e8}
    with pytest.warns(ob.BaselineWarning, match="drift"):
        tr = trace(noise(100000)).remove_response_causal(paz=paz, output="DISP")
    assert "highpass_corners=4" in tr.stats.processing[-1]
    assert np.ptp(tr.data[-20000:]) < 2 * np.ptp(tr.data[2000:22000])


@pytest.mark.parametrize(
    ("method", "tolerance"), [("recursive", 0.01), ("haney", 0.03)]
)
@pytest.mark.parametrize("delay", [0.055, 0.03, 0.0021, -0.013])
def test_delay_is_removed(method, tolerance, delay):
    f = np.linspace(1, 8, 8)
    got, tr = measured_response(
        f,
        100,
        4000,
        inventory=ob.accelerometer_response(1e6),
        output="ACC",
        freqmin=0.5,
        freqmax=10,
        delay=delay,
        method=method,
    )
    wanted = butterworth(f, 0.5, 10) * np.exp(2j * np.pi * f * delay)
    assert np.abs(1e6 * got / wanted - 1).max() < tolerance
    assert tr.stats.starttime.ns % 10_000_000 == 0


@pytest.mark.parametrize("method", ["recursive", "haney"])
def test_antialias_filter_is_inverted(method):
    minimum_phase = [0.3, 0.1], [1, -0.8, 0.2]
    f, h = signal.freqz(*minimum_phase, np.linspace(0, 50, 101), fs=100)
    ground = noise().astype(float)
    options = {"freqmin": 0.5, "freqmax": 15, "method": method, "offset": 0}
    clean = trace(ground).remove_response_causal(broadband(), **options)
    muffled = trace(signal.lfilter(*minimum_phase, ground))
    muffled.remove_response_causal(
        broadband(), antialias=zip(f, abs(h), strict=True), **options
    )
    assert np.std(muffled.data - clean.data) < 0.005 * clean.data.std()


@pytest.mark.parametrize("zero", [0.5, 20, 60, 900])
def test_right_half_plane_zero_is_stable_and_its_phase_error_reported(zero):
    paz = {
        "zeros": [zero],
        "poles": [-zero],
        "gain": -1,
        "sensitivity": 1e9,
        "units": "m/s",
    }
    with doubts() as messages:
        got, tr = measured_response(FREQUENCIES, 100, 8000, paz=paz, freqmin=0.5)
    s = 2j * np.pi * FREQUENCIES
    ratio = 1e9 * got * (zero - s) / (zero + s) / butterworth(FREQUENCIES, 0.5, 20)
    result = tr.stats.baseline.response
    assert np.abs(np.abs(ratio) - 1).max() < 0.02
    assert np.abs(np.angle(ratio)).max() == pytest.approx(result.phase_error, abs=0.05)
    assert np.abs(ratio - 1).max() == pytest.approx(result.error, abs=0.03)
    assert bool(messages) == (result.error > 0.01)


def test_haney_is_causal_and_agrees_with_recursive():
    a, b = (obspy.read()[0] for _ in range(2))
    a.remove_response_causal(freqmin=0.5, freqmax=8)
    b.remove_response_causal(freqmin=0.5, freqmax=8, method="haney", oversample=8)
    hold_droop = 1 - np.sinc(8 / 100)
    assert np.std(a.data - b.data) < 2 * hold_droop * a.data.std()
    got, tr = measured_response(
        FREQUENCIES, 100, 5000, inventory=rjob(), freqmin=0.5, method="haney"
    )
    assert np.abs(tr.data[:10]).max() < 1e-9 * np.abs(tr.data).max()
    full = rjob().get_evalresp_response_for_frequencies(FREQUENCIES)
    misfit = np.abs(got * full / butterworth(FREQUENCIES, 0.5, 20) - 1).max()
    assert misfit == pytest.approx(tr.stats.baseline.response.error, rel=0.02)


def test_gaps_are_corrected_segment_by_segment():
    whole = trace(noise())
    t = whole.stats.starttime
    pieces = obspy.Stream([whole.slice(t, t + 10), whole.slice(t + 12)]).copy()
    merged = pieces.copy().merge()
    for stream in (merged, pieces):
        with pytest.warns(ob.BaselineWarning, match="restarts after a gap"):
            stream.remove_response_causal(broadband())
    assert merged[0].data.mask.sum() == 199
    for got, wanted in zip(merged.split(), pieces, strict=True):
        assert np.array_equal(got.data, wanted.data)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"freqmin": 5, "freqmax": 2}, "freqmin < freqmax"),
        ({"freqmax": 50}, "Nyquist"),
        ({"freqmin": 0}, "above zero"),
        ({"freqmin": 1e-9}, "Decimate"),
        ({"freqmin": np.nan}, "finite"),
        ({"freqmin": "1"}, "number"),
        ({"freqmin": [1]}, "number"),
        ({"output": "speed"}, "one of"),
        ({"method": "fft"}, "one of"),
        ({"gain": "mean"}, "one of"),
        ({"highpass_corners": 2.5}, "whole"),
        ({"delay": np.inf}, "finite"),
        ({"method": "haney", "highpass_corners": 5}, "from 2 to 4"),
        ({"method": "haney", "lowpass_corners": 2}, "from 3 to 7"),
        ({"method": "haney", "oversample": 2}, "from 5"),
        ({"method": "haney", "freqmin": 1, "freqmax": 1.2}, "10 frequency steps"),
        ({"antialias": [(1, -3), (50, -20)]}, "not dB"),
        ({"antialias": [(1, 1), (5, 0.9)]}, "below freqmax"),
        ({"bad_value": noise()[5]}, "bad_value"),
        ({"paz": {}}, "only one"),
    ],
)
def test_bad_arguments_are_refused(options, match):
    tr = trace(noise())
    with refused(tr, f"XX.A..HHZ.*{match}"):
        tr.remove_response_causal(broadband(), **options)


def test_each_filter_is_designed_once_and_an_edit_is_noticed():
    response = broadband()
    stream = obspy.Stream([trace(noise()) for _ in range(5)])
    before = design.cache_info().misses
    stream.remove_response_causal(response, freqmin=0.1234)
    assert design.cache_info().misses == before + 1
    response.response_stages[0].stage_gain *= 2
    response.instrument_sensitivity.value *= 2
    halved = trace(noise()).remove_response_causal(response, freqmin=0.1234)
    assert np.allclose(2 * halved.data, stream[0].data, rtol=0, atol=1e-13)


def test_threads_give_the_same_samples():
    stream = obspy.Stream([trace(noise(150000, seed)) for seed in range(3)])
    alone = [tr.copy().remove_response_causal(broadband()) for tr in stream]
    assert list(stream.remove_response_causal(broadband())) == alone


def test_comparison_finds_a_known_lag_and_gain():
    rng = np.random.default_rng(0)
    f, phase = rng.uniform(0.2, 8, (2, 300, 1))

    def motion(t):
        return np.sin(2 * np.pi * f * t + phase).sum(axis=0)

    first = trace(motion(np.arange(5000) / 50), 50)
    second = trace(2 * motion(np.arange(10000) / 100 - 0.004), 100)
    result = ob.compare_sensors(first, second)
    inside = (result.frequencies > 1) & (result.frequencies < 7)
    assert result.ratio == pytest.approx(2, rel=0.01)
    assert np.median(result.timing_error[inside]) == pytest.approx(0.004, rel=0.02)
    assert np.median(result.power_ratio[inside]) == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("method", ["recursive", "haney"])
def test_mount_spurr(data, method, tmp_path):
    folder = data / "colocated/haney_spurr_2005"
    spcr, ckt = obspy.read(folder / "raw.mseed")
    options = {"freqmin": 0.1, "freqmax": 10, "method": method}
    spcr.remove_response_causal(folder / "station.xml", **options)
    ckt.remove_response_causal(folder / "station.xml", delay=0.055, **options)
    result = ob.compare_sensors(spcr, ckt, (50, 75), plot=tmp_path / "pair.png")
    assert result.correlation >= 0.83
    assert (tmp_path / "pair.png").stat().st_size > 10_000


def test_princeton(data):
    folder = data / "colocated/princeton_marlboro_2020"
    raw = obspy.read(folder / "raw.mseed").select(station="S0002")
    st, paper = (
        raw.copy().remove_response_causal(
            folder / "station.xml", "VEL", 0.5, 10, method=m
        )
        for m in ("recursive", "haney")
    )
    result = ob.compare_sensors(*st, window=(10, 100))
    assert result.correlation >= 0.999
    assert result.ratio == pytest.approx(1, abs=0.02)
    for a, b in zip(st, paper, strict=True):
        assert np.std(a.data - b.data) < 0.02 * a.data.std()
