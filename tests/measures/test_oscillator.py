"""The spectra of plain traces, against closed forms, SciPy's solver and PEER."""

import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline import response_spectrum
from obspy_baseline.measures.rotd import rotated_peaks

from ..helpers import doubts, refused, trace
from ..validation.spectra import column, published_errors

ACC = "m/s**2"


def sd(data, periods, rate=100.0, units=ACC, **options):
    table = response_spectrum(trace(data, rate), periods, units=units, **options)
    return column(table, "HHZ", "sd_m")


def shaking(seed=0, count=2000):
    """Return a burst of acceleration below 10 Hz, sampled at 100 Hz."""
    white = np.random.default_rng(seed).normal(size=count)
    smooth = signal.sosfilt(signal.butter(8, 0.2, output="sos"), white)
    return np.gradient(np.gradient(smooth * np.hanning(count) ** 2))


def horizontals(first, second, azimuths=(0.0, 90.0)):
    return obspy.Stream(
        [
            trace(data, channel=f"HN{k + 1}", sac={"cmpaz": azimuth, "cmpinc": 90.0})
            for k, (data, azimuth) in enumerate(
                zip((first, second), azimuths, strict=True)
            )
        ]
    )


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.3, 0.99])
def test_a_sudden_constant_acceleration_overshoots_as_the_closed_form(damping):
    periods = np.array([0.5, 2.0, 7.0])
    overshoot = 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    expected = overshoot * (periods / (2 * np.pi)) ** 2
    assert sd(np.ones(3000), periods, damping=damping) == pytest.approx(expected, 1e-3)


def test_resonance_amplifies_by_one_over_twice_the_damping():
    wave = np.sin(2 * np.pi * np.arange(6001) / 100)
    (row,) = response_spectrum(trace(wave), 1.0, units=ACC)
    assert row["psa_m_s2"] == pytest.approx(10, 1e-3)
    assert row["sd_m"] == pytest.approx(10 / (2 * np.pi) ** 2, 1e-3)
    assert row["sigma_sd_m"] is None and row["usable"] is None


def test_a_peak_after_a_short_record_is_found():
    """The undamped shock spectrum of a half sine, for periods over twice its length."""
    periods, pulse = np.array([3.0, 10.0, 50.0]), np.sin(np.linspace(0, np.pi, 101))
    ratio = periods / 2
    gain = 2 * ratio * np.cos(np.pi / periods) / (ratio**2 - 1)
    found = sd(pulse, periods, damping=0.0)
    assert found == pytest.approx(gain * (periods / (2 * np.pi)) ** 2, 1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_any_record_agrees_with_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    data = np.append(rng.normal(size=399), 0.0)  # it starts and ends abruptly
    period, damping = rng.uniform(0.1, 6), rng.uniform(0, 0.5)
    omega, padded = 2 * np.pi / period, np.append(data, np.zeros(400))
    system = [1.0], [1.0, 2 * damping * omega, omega**2]
    expected = np.abs(signal.lsim(system, padded, np.arange(800) / 100)[1]).max()
    with doubts():
        assert sd(data, period, damping=damping) == pytest.approx([expected], 1e-3)


@pytest.mark.parametrize("damping", [0.0, 0.05])
def test_the_shortest_periods_give_the_peak_acceleration(damping):
    data, periods = shaking(), np.array([1e-4, 0.002, 0.004, 0.01])
    psa = sd(data, periods, damping=damping) * (2 * np.pi / periods) ** 2
    assert psa[:3] == pytest.approx(np.abs(data).max(), 0.005)
    # At one sample, the bends between the straight lines make the oscillator ring.
    assert psa[3] == pytest.approx(np.abs(data).max(), 0.03)


@pytest.mark.parametrize("units", ["m", "m/s", ACC])
def test_the_longest_periods_give_the_permanent_offset(units):
    done = np.clip(np.arange(1500) / 400 - 0.5, 0, 1)
    phase = 2 * np.pi * done
    data = {
        "m": 2 * (done - np.sin(phase) / (2 * np.pi)),
        "m/s": 2 * (1 - np.cos(phase)) / 4,
        ACC: 2 * 2 * np.pi * np.sin(phase) / 16,
    }[units]
    assert sd(data, [1e3, 1e6], units=units) == pytest.approx(2.0, 2e-3)


def test_noise_at_the_ends_of_a_displacement_does_not_pass_for_a_drift():
    data = np.random.default_rng(1).normal(0, 0.005, 300) + np.tanh(
        np.arange(-100, 200) / 3
    )
    assert sd(data, 1e3, 1.0, "m") == pytest.approx([2.0], 0.02)


@pytest.mark.parametrize(("units", "power"), [("m/s", 1), ("m", 2)])
def test_differentiation_keeps_high_frequencies(units, power):
    times, omega = np.arange(3000) / 100, 2 * np.pi * 23
    wave = np.sin(omega * times) * np.hanning(3000)
    periods = [0.01, 1 / 23]
    expected = sd(wave * omega**power, periods)
    assert sd(wave, periods, units=units) == pytest.approx(expected, 5e-3)


def test_obspys_integration_is_undone():
    tr = trace(shaking(), accelerogram={"format": "PEER", "units": ACC})
    periods = [0.01, 0.1, 1, 10]
    expected = column(response_spectrum(tr, periods), "HHZ", "sd_m")
    for _ in range(2):
        found = column(response_spectrum(tr.integrate(), periods), "HHZ", "sd_m")
        assert found == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("flatness", [1.0, 0.01, 1e-13, 0.0])
def test_the_search_for_peaks_misses_none(flatness):
    rng, angles = np.random.default_rng(2), np.radians(np.arange(180))[:, None]
    for count in (1, 5, 30, 300, 3000, 3000, 3000):
        pair = rng.normal(size=(2, count)).cumsum(axis=1)
        pair[1] = rng.integers(-1, 2) * pair[0] + flatness * pair[1]
        every = np.abs(np.cos(angles) * pair[0] + np.sin(angles) * pair[1]).max(axis=1)
        expected = [*np.abs(pair).max(axis=1), np.median(every), every.max()]
        assert rotated_peaks(pair) == pytest.approx(expected, abs=1e-10)
    assert rotated_peaks(np.zeros((2, 500))) == [0, 0, 0, 0]


def test_rotd_of_motion_along_one_line():
    data, angle = shaking(), np.radians(30)
    stream = horizontals(data * np.cos(angle), data * np.sin(angle))
    table = response_spectrum(stream, [0.02, 1], units=ACC)
    along = sd(data, [0.02, 1])
    assert column(table, "RotD100", "sd_m") == pytest.approx(along)
    assert column(table, "RotD50", "sd_m") == pytest.approx(along / np.sqrt(2))


@pytest.mark.parametrize("azimuths", [(25.0, 115.0), (200.0, 110.0), (10.0, 70.0)])
def test_rotd_does_not_depend_on_how_the_sensor_points(azimuths):
    north, east = shaking(1), shaking(2)
    rows = [north * np.cos(a) + east * np.sin(a) for a in np.radians(azimuths)]
    turned, plain = (
        response_spectrum(stream, [0.1, 2], units=ACC)
        for stream in (horizontals(*rows, azimuths), horizontals(north, east))
    )
    for name in ("RotD50", "RotD100"):
        assert column(turned, name) == pytest.approx(column(plain, name))


def test_horizontals_of_unequal_spans_are_aligned_in_time():
    stream = horizontals(shaking(1), shaking(2))
    expected = column(response_spectrum(stream, [0.1, 1], units=ACC), "RotD50")
    stream[0].trim(stream[0].stats.starttime + 0.37)
    stream[1].trim(None, stream[1].stats.endtime - 0.5)
    found = column(response_spectrum(stream, [0.1, 1], units=ACC), "RotD50")
    assert found == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda tr: tr.trim(tr.stats.starttime + 10), "misses part of the shaking"),
        (lambda tr: tr.decimate(2), "sampling rates"),
        (lambda tr: tr.stats.sac.update({"cmpaz": 5.0}), "nearly parallel"),
    ],
)
def test_horizontals_that_are_no_pair_get_no_rotd(change, words):
    stream = horizontals(shaking(1), shaking(2))
    change(stream[1])
    with doubts() as messages:
        table = response_spectrum(stream, 1.0, units=ACC)
    assert [row["component"] for row in table] == ["HN1", "HN2"]
    assert any(words in message for message in messages)


def test_peers_published_spectra_are_matched(data):
    periods, errors = published_errors(data)
    assert np.abs(errors[:, periods >= 0.05]).max() < 0.005
    assert np.abs(errors).max() < 0.02


@pytest.mark.parametrize(
    "periods", [[], [0], [1, -1], [np.nan], [np.inf], "1", [[1, 2]], [True], [1, None]]
)
def test_bad_periods_are_refused(periods):
    with refused(tr := trace(shaking()), "periods must"):
        response_spectrum(tr, periods, units=ACC)


@pytest.mark.parametrize("damping", [-0.01, 1, 5, np.nan, "0.05", None, [0.05]])
def test_bad_damping_is_refused(damping):
    with refused(tr := trace(shaking()), "damping must"):
        response_spectrum(tr, damping=damping, units=ACC)


def test_what_is_not_one_whole_motion_is_refused():
    tr = trace(shaking())
    with refused(tr, "XX.A..HHZ: .*known units"):
        response_spectrum(tr)
    start = tr.stats.starttime
    pieces = obspy.Stream([tr.slice(None, start + 8), tr.slice(start + 9)])
    for stream in (pieces, pieces.copy().merge()):
        with refused(stream, "gap"):
            response_spectrum(stream, units=ACC)
    for samples, words in (([1.0, 2.0], "too few"), ([1.0, np.nan, 2.0], "NaN")):
        with pytest.raises(ob.BaselineError, match=words):
            response_spectrum(trace(samples), units=ACC)
    assert response_spectrum(obspy.Stream()) == []


@pytest.mark.parametrize("length", [2000, 20], ids=["offset", "impulse"])
def test_an_uncorrected_baseline_is_pointed_out(length):
    with pytest.warns(ob.BaselineWarning, match="displacement drifts"):
        sd(shaking() + 0.01 * (np.arange(2000) < length), 10.0)


def test_pieces_that_join_are_one_record():
    tr = trace(shaking())
    start = tr.stats.starttime
    pieces = obspy.Stream([tr.slice(start + 8), tr.slice(None, start + 9)])
    assert response_spectrum(pieces, units=ACC) == response_spectrum(tr, units=ACC)


def test_the_order_and_the_number_of_periods_change_no_value():
    periods = np.random.default_rng(0).permutation(np.geomspace(0.005, 50, 40))
    alone = [sd(shaking(), period)[0] for period in periods]
    assert sd(shaking(), periods) == pytest.approx(alone, 1e-9)
    assert sd(shaking(), np.sort(periods)) == pytest.approx(
        np.array(alone)[np.argsort(periods)], 1e-9
    )
