"""The digitiser's zero is estimated causally, and a start leaves no false motion."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, broadband, doubts, noise, quake, trace
from ..validation import causal as real

both_methods = pytest.mark.parametrize("method", ["recursive", "haney"])
ACCELEROMETER = ob.accelerometer_response(4e5)
TIMES = np.arange(6000) / 100


def motion(counts, response=ACCELEROMETER, output="DISP", rate=100, **options):
    tr = trace(counts, rate)
    with doubts():
        return tr.remove_response_causal(response, output, **options).data


def peak(samples):
    return np.abs(samples).max()


def weak_quake(seed=0):
    waves = 150 * np.sin(2 * np.pi * 0.5 * TIMES) * np.exp(-(((TIMES - 30) / 4) ** 2))
    return np.random.default_rng(seed).normal(waves + 7000.3, 20).round()


def spoilt_start(how):
    counts = weak_quake()
    if how == "outlier":
        counts[0] += 80
    elif how == "held":
        counts[:40] = 7040
    elif how == "spike":
        counts[60:62] += 400, -400
    return counts


@both_methods
@pytest.mark.parametrize("how", ["outlier", "held", "spike"])
def test_the_first_samples_do_not_outgrow_a_weak_earthquake(how, method):
    counts = spoilt_start(how)
    truth = 150 / 4e5 / np.pi**2
    assert peak(motion(counts, method=method)) == pytest.approx(truth, rel=0.3)


@pytest.mark.parametrize("rate", [1, 20, 100])
@pytest.mark.parametrize("phase", [0.3, 1.6, 3])
@pytest.mark.parametrize("size", [3, 3000])
def test_a_start_amid_the_microseism_leaves_no_larger_offset(size, phase, rate):
    angle = 2 * np.pi * np.arange(300 * rate) / rate / 7 + phase
    counts = np.rint(size * np.sin(angle) + 500.4).astype(int)
    got = motion(counts, broadband(), rate=rate, freqmax=0.2 * rate)
    # The displacement at the start is unknown, which can double the peak.
    assert peak(got) < 2.5 * size / 6e8 * 7 / (2 * np.pi)


@both_methods
@pytest.mark.parametrize("silence", [3, 10, 700])
@pytest.mark.parametrize("size", [1, 1e6])
def test_an_impulse_after_silence_gives_the_filters_response(size, silence, method):
    counts = np.full(2000, 123.0)
    counts[silence] += size
    wanted = motion(counts, method=method, offset=123)
    assert peak(motion(counts, method=method) - wanted) <= 1e-9 * peak(wanted)


@pytest.mark.parametrize("signal", [1e3, 0.5, 1e3 * np.sin(TIMES[100:])])
def test_any_signal_after_silence_is_filtered_linearly(signal):
    counts = np.zeros(6000)
    counts[100:] = signal
    assert np.array_equal(motion(counts), motion(counts, offset=0))


def test_a_strong_earthquake_stays_out_of_the_zero():
    stream, _ = quake(components="E")
    counts = stream.slice(START + 30)[0].data
    wanted = motion(counts, offset=counts[:800].mean())
    assert peak(motion(counts) - wanted) < 2e-3 * peak(wanted)


@pytest.mark.parametrize("seed", range(3))
def test_chunks_equal_one_pass_across_an_onset_and_the_estimates_end(seed):
    counts = weak_quake(seed)
    counts[: seed * 30] = 7000
    counts[300:900] += noise(600, seed, 1e4)
    corrector = ob.CausalCorrector(ACCELEROMETER, 100, "DISP", freqmin=0.3)
    cuts = np.sort([1, 2, 60, 300, *np.random.default_rng(seed).integers(0, 6000, 40)])
    pieces = [corrector.process(piece) for piece in np.split(counts, cuts)]
    assert np.array_equal(np.concatenate(pieces), motion(counts, freqmin=0.3))


@both_methods
def test_a_short_gap_keeps_the_zero(method):
    stream, _ = quake(components="E")
    counts = stream[0].data + 5000
    gaps = (np.arange(len(counts)) // 10) == 500  # in the strongest shaking
    got = motion(np.ma.masked_array(counts, gaps), method=method)[5010:]
    wanted = motion(counts[5010:], method=method, offset=counts[:3000].mean())
    assert peak(got - wanted) < 2e-3 * peak(wanted)


def test_a_gap_keeps_the_present_zero_and_not_the_first():
    counts = noise(60000, scale=20) + np.minimum(np.arange(60000) // 20, 2000)
    gaps = (np.arange(60000) // 100) == 550
    got = motion(np.ma.masked_array(counts, gaps))[55100:]
    assert peak(got) < 3 * peak(motion(counts[55100:], offset=2000))


def test_a_long_gap_forgets_the_zero():
    later = trace(noise(scale=20) + 9000, starttime=START + 300)
    stream = obspy.Stream([trace(noise(scale=20)), later.copy()])
    with doubts():
        stream.remove_response_causal(ACCELEROMETER, "DISP")
    assert np.array_equal(stream[1].data, motion(later.data))


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
@pytest.mark.parametrize("output", ["VEL", "DISP"])
def test_real_peaks_do_not_depend_on_the_start(data, output):
    assert real.spreads(real.weak_traces(data)[::6], output).max() < 1.2


@both_methods
@pytest.mark.parametrize("how", ["outlier", "held", "spike"])
@pytest.mark.parametrize("response", [ACCELEROMETER, broadband()])
def test_each_output_integrates_to_the_next(response, how, method):
    options = {"method": method, "freqmin": 0.1, "freqmax": 5}
    acceleration, velocity, displacement = (
        trace(motion(spoilt_start(how), response, output, **options))
        for output in ("ACC", "VEL", "DISP")
    )
    for integral in (velocity.integrate(), acceleration.integrate().integrate()):
        assert peak(integral.data - displacement.data) < 0.03 * peak(displacement.data)


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
def test_real_peaks_do_not_depend_on_the_output(data):
    assert np.abs(real.output_ratios(real.weak_traces(data)[::6]) - 1).max() < 0.1
