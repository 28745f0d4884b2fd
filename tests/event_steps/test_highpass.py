"""The noise sets the band: an offset is kept where there is one, and not invented."""

import pickle
import re

import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake

from ..helpers import doubts, refused, trace
from ..validation import weak

CALLS = {
    "kalman": ("tilt_compensate", {}),
    "icbm": ("icbm", {}),
    "auto": ("recover_displacement", {}),
    "wang": ("recover_displacement", {"method": "wang"}),
}
every_call = pytest.mark.parametrize("call", CALLS)
SMALL = {"duration": 150, "sampling_rate": 50, "components": "E"}


def small(**options):
    return earthquake(
        **{**SMALL, "pga": 0.03, "noise": 1e-4, "flicker": 3e-5, **options}
    )


def run(made, call, **more):
    name, options = CALLS[call]
    return getattr(made.stream.copy(), name)(
        inventory=made.inventory, **{"output": "DISP", **options, **more}
    )


def entry(tr):
    return tr.stats.baseline.get("displacement") or tr.stats.baseline.level


@every_call
@pytest.mark.parametrize("tilt", [0, 1e-3])
def test_a_small_earthquake_keeps_its_waves_and_gets_no_offset(call, tilt):
    made = small(tilt=tilt, noise=3e-5, flicker=3e-6, corner=1.0)
    (tr,) = run(made, call)
    assert weak.misfit(tr.data, made.displacement[0]) < 0.5
    assert entry(tr).value == 0 < entry(tr).sigma
    assert tr.data[-1000:].mean() == pytest.approx(0, abs=1e-9)
    assert f"highpass={entry(tr).highpass!r}" in tr.stats.processing[-1]
    assert len(pickle.dumps(tr.stats)) < tr.data.nbytes


@every_call
def test_a_resolved_offset_is_untouched(call):
    made = earthquake(offset=0.3, tilt=1e-3, **SMALL)
    (tr,), (unfiltered,) = run(made, call), run(made, call, highpass=None)
    assert entry(tr).highpass is None
    assert np.array_equal(tr.data, unfiltered.data)


def test_sigma_covers_an_offset_that_the_noise_hides():
    results = [entry(run(small(seed=s, offset=5e-4), "auto")[0]) for s in range(10)]
    assert sum(r.highpass is not None for r in results) >= 8
    assert sum(abs(r.value - 5e-4) < 2 * r.sigma for r in results) >= 9


@pytest.mark.parametrize("corner", [0.05, 0.5])
def test_a_given_corner_is_a_butterworth_filter(corner):
    made = earthquake(**{**SMALL, "duration": 300, "onset": 80, "noise": 1e-7})
    (tr,) = run(made, "kalman", highpass=corner)
    sections = signal.butter(3, corner, "high", fs=50, output="sos")
    right = signal.sosfiltfilt(sections, made.displacement[0])
    assert np.abs(tr.data - right).max() < 0.02 * np.abs(right).max()


@pytest.mark.parametrize("corner", [0.5, 1, 2, 5, 10])
def test_a_high_corner_adds_no_band_of_its_own(corner):
    rng, times = np.random.default_rng(0), np.arange(30000) / 100
    steep = signal.butter(3, 3, fs=100, output="sos")
    waves = signal.sosfilt(steep, rng.normal(size=len(times)))
    tr = trace(waves * np.exp(-(((times - 100) / 20) ** 2)), 100, channel="HNE")
    frequencies, before = signal.welch(tr.data, 100, nperseg=1000)
    with doubts():
        tr.recover_displacement(units="m/s**2", output="ACC", highpass=corner)
    gain = np.sqrt(signal.welch(tr.data, 100, nperseg=1000)[1] / before)
    shown = (frequencies > 1.5 * corner) & (frequencies < 30)
    right = 1 / (1 + (corner / frequencies[shown]) ** 6)
    assert gain[shown] == pytest.approx(right, abs=0.03)


@pytest.mark.parametrize("duration", [100, 96, 153])
def test_the_corners_that_a_refusal_offers_are_accepted(duration):
    made = small(duration=duration, sampling_rate=19.6)
    with pytest.raises(ob.BaselineError) as error:
        run(made, "auto", highpass=1e-4)
    for corner in re.search(r"Give (.*) to (.*) Hz", str(error.value)).groups():
        (tr,) = run(made, "auto", highpass=float(corner))
        assert entry(tr).highpass == float(corner)


def test_a_given_corner_says_that_it_removes_an_offset():
    made = earthquake(offset=0.5, **SMALL)
    with pytest.warns(ob.BaselineWarning, match="removed a permanent offset of 0.5"):
        (tr,) = run(made, "auto", highpass=0.1)
    assert (entry(tr).value, entry(tr).flags) == (0, ["offset_removed"])
    assert entry(tr).sigma == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("bad", [0, -1, "0.1", True, np.nan, 1e-4, 20, [0.1]])
def test_a_corner_that_cannot_be_is_refused(bad):
    made = small()
    with refused(made.stream, "highpass"):
        made.stream.icbm(made.inventory, highpass=bad)


@pytest.mark.parametrize(
    ("call", "options"),
    [
        ("auto", {"offset": 0.001}),
        ("kalman", {"settle": False}),
        ("icbm", {"keep": "shaking"}),
    ],
)
def test_what_keeps_the_longest_periods_is_left_alone(call, options):
    made = small()
    with doubts():
        assert entry(run(made, call, **options)[0]).highpass is None
    with pytest.raises(ob.BaselineError, match="cannot go with"):
        run(made, call, highpass=0.1, **options)


def test_the_step_is_subtracted_as_reported_and_nothing_is_lost():
    made = small(tilt=1e-3)
    stream = run(made, "kalman", output="ACC")
    tilt, removed = stream[0].stats.baseline.tilt, ob.removed_baseline(stream)[0].data
    at = round((tilt.onset - stream[0].stats.starttime) * 50)
    assert removed[at + 2] - removed[at - 2] == pytest.approx(tilt.acceleration, 0.02)
    assert stream[0].data + removed == pytest.approx(
        made.stream[0].data / 4e5, abs=1e-10
    )
    displacement = run(made, "kalman")[0].data
    assert stream.integrate().integrate()[0].data == pytest.approx(
        displacement, abs=1e-9
    )


@pytest.mark.parametrize("second", ["icbm", "recover_displacement"])
def test_a_following_method_does_not_filter_twice(second):
    made = small(tilt=1e-3)
    once = run(made, "kalman")[0].data
    twice = getattr(run(made, "kalman", output="ACC"), second)(output="DISP")[0].data
    assert weak.misfit(twice, once) < 0.05


def test_surface_waves_long_after_the_shaking_are_spared():
    rng, times = np.random.default_rng(0), np.arange(40000) / 20
    body = 2e-5 * np.exp(-(((times - 220) / 8) ** 2)) * np.sin(2 * np.pi * times)
    surface = 3e-4 * np.exp(-(((times - 1200) / 150) ** 2)) * np.sin(times / 5)
    felt = np.gradient(np.gradient(body + surface, 0.05), 0.05)
    tr = trace(felt + rng.normal(0, 1e-6, len(times)), 20, channel="BNZ")
    tr.icbm(units="m/s**2", output="DISP")
    assert weak.misfit(tr.data, body + surface) < 0.15


def test_a_dead_sensor_is_no_crash():
    stream = obspy.Stream([trace(np.zeros(6000), 50, channel="HNE")])
    with doubts():
        assert not stream.icbm(units="m/s**2")[0].data.any()


@pytest.mark.parametrize("call", ["kalman", "icbm", "auto"])
def test_the_figure_shows_the_corner(call):
    figures = []
    (tr,) = run(small(), call, plot=figures.append)
    lines = {line.get_label(): line for ax in figures[0].axes for line in ax.lines}
    assert lines["corner"].get_xdata()[0] == entry(tr).highpass
    assert {"signal", "pre-event noise"} <= set(lines)


@pytest.mark.parametrize("method", ["kalman", "auto"])
def test_against_broadband_sensors(data, method):
    with doubts():
        found = weak.scores(list(weak.cases(data, [3e-7, 1e-6])), method)
    assert found["median"] <= 0.45
    assert found["nine in ten"] < 1
    assert found["peak within 30%"] >= 0.85
    assert found["peak over double"] <= 0.05
