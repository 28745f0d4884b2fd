"""``pre_filt``, ObsPy's other options, and bands that reach toward Nyquist."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import (
    broadband,
    butterworth,
    doubts,
    measured_response,
    noise,
    refused,
    trace,
)
from ..validation import causal as real

PRE_FILT = (0.02, 0.05, 40, 45)


def corners(tr):
    return tr.stats.baseline.response.freqmin, tr.stats.baseline.response.freqmax


@pytest.mark.parametrize(
    ("pre_filt", "rate", "wanted"),
    [
        (PRE_FILT, 100, (0.05, 40)),
        (list(PRE_FILT), 200, (0.05, 40)),
        (np.array(PRE_FILT), 40, (0.05, 18)),
        ((0.001, 0.005, 45, 50), 1, (0.005, 0.45)),
        ((0, 0, 10, 10), 100, (0.0064, 10)),
        ((-1, -2, 1e5, 1e6), 100, (0.0064, 45)),
        ((0, 0.1, np.inf, np.inf), 100, (0.1, 45)),
        ([], 100, (0.0064, 20)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*delays every wave by 2 s")
def test_pre_filt_becomes_the_stored_corners(pre_filt, rate, wanted):
    tr = trace(noise(), rate).remove_response_causal(broadband(), pre_filt=pre_filt)
    assert corners(tr) == pytest.approx(wanted)
    assert f"freqmin={wanted[0]}" in tr.stats.processing[-1]
    same = trace(noise(), rate).remove_response_causal(broadband(), "VEL", *corners(tr))
    assert np.array_equal(tr.data, same.data)
    live = ob.CausalCorrector(broadband(), rate, pre_filt=pre_filt)
    assert np.array_equal(live.process(noise()), tr.data)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"pre_filt": (0.1, 40)}, "four rising"),
        ({"pre_filt": (45, 40, 0.05, 0.02)}, "four rising"),
        ({"pre_filt": (0.02, np.nan, 40, 45)}, "four rising"),
        ({"pre_filt": (0, 0, 0, 0)}, "four rising"),
        ({"pre_filt": "wide"}, "four rising"),
        ({"pre_filt": True}, "four rising"),
        ({"pre_filt": (50, 60, 70, 80)}, "does not hold"),
        ({"pre_filt": PRE_FILT, "freqmax": 10}, "one or the other"),
        ({"water_level": 60}, "water_level= is not needed: the band-pass"),
        ({"water_level": 0, "taper": True}, "water_level.*taper.*them out"),
        ({"paz_remove": {"poles": []}}, "paz= takes the same dict"),
        ({"paz_simulate": {"poles": []}}, r"simulate\(paz_simulate"),
        ({"seedresp": {"filename": "RESP"}}, "inventory= takes the path"),
        ({"remove_sensitivity": False}, "always in SI units"),
        ({"sacsim": True}, "time domain"),
        ({"zero_mean": True}, "zero is estimated"),
        ({"taper_fraction": 0.1}, "time domain"),
    ],
)
def test_other_options_are_refused_with_a_reason(options, match):
    tr = trace(noise())
    with refused(tr, match):
        tr.remove_response_causal(broadband(), **options)


@pytest.mark.parametrize(
    "options",
    [
        {"water_level": None, "zero_mean": False},
        {"taper": False, "taper_fraction": 0.05},
        {"paz_simulate": None, "remove_sensitivity": True, "pitsasim": False},
    ],
)
def test_options_that_ask_for_what_is_done_anyway_are_accepted(options):
    got = trace(noise()).remove_response_causal(broadband(), **options)
    assert got == trace(noise()).remove_response_causal(broadband())


def test_a_misspelt_argument_is_a_type_error():
    with pytest.raises(TypeError, match="prefilt"):
        trace(noise()).remove_response_causal(broadband(), prefilt=PRE_FILT)


def test_a_geophone_far_below_its_corner_gets_a_warning():
    geophone = ob.seismometer_response(4.5, 0.707, 3e7)
    with pytest.warns(ob.BaselineWarning, match="no water level.*toward 3.5 Hz"):
        trace(noise()).remove_response_causal(geophone, pre_filt=PRE_FILT)


@pytest.mark.parametrize(
    ("freqmax", "output", "method"),
    [
        (22, "VEL", "recursive"),
        (30, "ACC", "recursive"),
        (35, "DISP", "recursive"),
        (40, "VEL", "recursive"),
        (45, "DISP", "recursive"),
        (40, "VEL", "haney"),
    ],
)
def test_a_wide_band_has_its_amplitude_and_is_not_late(freqmax, output, method):
    response, f = obspy.read()[0].stats.response, np.linspace(0.5, 40, 40)
    full = response.get_evalresp_response_for_frequencies(f, output)
    options = {"inventory": response, "output": output, "freqmin": 0.5}
    with doubts():
        wide, tr = measured_response(
            f, 100, 3000, freqmax=freqmax, method=method, **options
        )
        default, _ = measured_response(f, 100, 3000, **options)
    assert np.abs(np.abs(wide * full / butterworth(f, 0.5, freqmax)) - 1).max() < 0.03
    assert (np.unwrap(np.angle(wide / default))[f < 20] > 0).all()
    assert tr.stats.baseline.quality.status == "ok"


def test_a_band_near_nyquist_keeps_the_shape_of_a_pulse():
    t = np.arange(2000) / 100
    pulse = np.exp(-(((t - 5) / 0.04) ** 2)) * np.cos(2 * np.pi * 20 * (t - 5))
    tr = trace(4e5 * pulse).remove_response_causal(
        ob.accelerometer_response(4e5), "ACC", pre_filt=PRE_FILT
    )
    assert np.abs(tr.data[2:] - pulse[:-2]).max() < 0.02


def test_a_filter_that_is_wrong_in_its_band_is_unreliable():
    response = obspy.read()[0].stats.response  # its logger passes nothing at 49 Hz
    with doubts() as messages:
        tr = trace(noise()).remove_response_causal(response, freqmax=49)
        packet = ob.CausalCorrector(response, 100, freqmax=49).process(trace(noise()))
    assert len(messages) == 2
    for row in ob.summary(obspy.Stream([tr, packet])):
        assert (row["status"], row["flags"]) == ("unreliable", "filter_error")


def hinet(peak):
    """Return a velocity, and what a 1 Hz sensor makes of it in nm/s."""
    t = np.arange(6000) / 100
    velocity = peak * np.exp(-(((t - 30) / 3) ** 2)) * np.sin(2 * np.pi * 2 * t)
    s = 1j * np.fft.rfftfreq(len(t), 0.01)
    recorded = np.fft.irfft(np.fft.rfft(velocity) * s**2 / (s**2 + 1.4 * s + 1))
    return trace(np.rint(1e9 * recorded + noise(len(t), scale=1e7 * peak + 1)))


@pytest.mark.parametrize("output", ["ACC", "VEL", "DISP"])
@pytest.mark.parametrize("peak", [1e-5, 2e-8])
def test_motion_that_no_ground_makes_is_unreliable(output, peak):
    with pytest.warns(ob.BaselineWarning, match="physically impossible"):
        tr = hinet(peak).remove_response_causal(
            ob.seismometer_response(1, 0.7, 1), output
        )
    assert ob.summary(tr)[0]["flags"] == "impossible_motion"


@pytest.mark.parametrize("gain", [1, 3e8])
def test_samples_without_their_gain_need_only_the_shape(gain):
    sensor = ob.seismometer_response(1, 0.7, gain)
    tr = hinet(1e-5).remove_response_causal(sensor, freqmin=0.2, units="nm/s")
    assert np.abs(tr.data).max() == pytest.approx(1e-5, rel=0.03)
    tr = hinet(1e-5)
    with refused(tr, "the sensor measures m/s"):
        tr.remove_response_causal(sensor, units="gal")


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
def test_real_peak_accelerations_agree_with_obspys(data):
    ratios = real.peak_ratios(real.accelerograms(data)[::5], pre_filt=real.PRE_FILT)
    assert np.abs(ratios - 1).max() < 0.12


@pytest.mark.parametrize("band", [(22, 28), (25, 40), (42, 44)])
def test_a_band_that_lies_wholly_near_nyquist(band):
    f = np.linspace(15, 40, 11)
    options = dict(zip(("freqmin", "freqmax"), band, strict=True))
    got, _ = measured_response(f, 100, 500, inventory=broadband(), **options)
    assert np.abs(np.abs(6e8 * got / butterworth(f, *band)) - 1).max() < 0.03
