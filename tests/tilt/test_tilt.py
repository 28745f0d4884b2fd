import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake
from obspy_baseline.tilt import sift, smooth_trend

from ..helpers import START, doubts, refused, trace
from ..validation import tilt as known
from ..validation.records import folders, read

every_method = pytest.mark.parametrize("method", known.METHODS)


@pytest.mark.parametrize("seed", range(12))
def test_step_and_offset_of_accelerograms(seed):
    made, step, offset = known.accelerogram(seed)
    for method in known.METHODS:
        tilt, level = known.corrected(made, method)
        assert (tilt.method, tilt.status) == (method, "ok")
        assert tilt.acceleration == pytest.approx(step, rel=0.02)
        assert tilt.angle == pytest.approx(step / 9.80665, rel=0.02)
        assert level == pytest.approx(offset, rel=0.05)


@every_method
def test_kinoshita_2012(method):
    tilt, level = known.corrected(known.kinoshita_2012(0), method)
    assert tilt.acceleration == pytest.approx(-8.6e-5, rel=0.02)
    assert tilt.onset - START == pytest.approx(159.75, abs=3)
    assert level == pytest.approx(3.62, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_kinoshita_2009(seed):
    made = known.kinoshita_2009(seed)
    result = ob.analyse_tilt(made.stream[0], "emd", made.inventory)
    assert result.estimate.acceleration == pytest.approx(0.1, rel=0.05)
    assert result.estimate.onset == pytest.approx(52, abs=3)
    assert result.estimate.duration == pytest.approx(10, abs=5)
    assert np.abs(result.history - made.baseline[0]).max() < 0.025
    assert result.estimate.details.split > 0


def test_javelaud_worked_example():
    data = np.where(np.arange(30000) >= 2578, 0.042731, 0.0)
    tr = trace(data, channel="HNE")
    spectrum = ob.analyse_tilt(
        tr, "spectral", units="gal", refine=False
    ).estimate.details
    assert spectrum.at_zero == pytest.approx(0.117177, rel=1e-4)
    assert spectrum.first_zero == pytest.approx(0.0036467, rel=1e-4)
    tilt = tr.tilt_compensate("spectral", units="gal", refine=False).stats.baseline.tilt
    assert tilt.acceleration == pytest.approx(0.042731e-2, rel=1e-4)
    assert tilt.onset - START == pytest.approx(25.78, abs=0.03)


def test_zoomed_spectrum_equals_the_padded_transform():
    made = earthquake(tilt=-0.003, offset=0.5, components="E")
    result = ob.analyse_tilt(made.stream[0], "spectral", made.inventory)
    record, spectrum = result.survey.record, result.estimate.details
    kept = record.times <= result.survey.coda[1]
    for f, got in zip(
        spectrum.frequencies[:100:9], spectrum.record[:100:9], strict=True
    ):
        exact = record.data[kept] @ np.exp(-2j * np.pi * f * record.times[kept]) * 0.01
        assert abs(got - exact) < 2e-3 * abs(spectrum.at_zero)


def test_spectral_verdicts_with_a_noise_record():
    def verdict(tilt):
        options = {"flicker": 3e-5, "pga": 0.1, "components": "E"}
        made, quiet = (
            earthquake(1, tilt=tilt, **options),
            earthquake(2, **{**options, "pga": 0}),
        )
        result = ob.analyse_tilt(
            made.stream[0], "spectral", made.inventory, noise=quiet.stream
        )
        return result.estimate.extras["verdict"]

    assert [verdict(tilt) for tilt in (0, 2e-4, 5e-3)] == [
        "noise-dominated",
        "intermediate",
        "tilt-dominated",
    ]


def test_a_noise_record_serves_recover_displacement_too():
    made = earthquake(tilt=1e-3, components="E")
    noisy = earthquake(1, pga=0, noise=0.1, components="E").stream
    with pytest.warns(ob.BaselineWarning, match="impulse"):  # the step stays in
        (tr,) = made.stream.recover_displacement(
            made.inventory, method="spectral", noise=noisy
        )
    assert tr.stats.baseline.tilt.verdict == "noise-dominated"


def analysed(method, seed=0, options=None, **record):
    made = earthquake(seed, components="E", **record)
    return made, ob.analyse_tilt(
        made.stream[0], method, made.inventory, **options or {}
    )


def test_a_slight_late_step_is_not_added_to_the_main_one():
    _, tilt = analysed("kalman", jumps=[(100, 0.01), (200, 1e-4)])
    assert tilt.estimate.acceleration == pytest.approx(0.01, rel=0.002)


def test_several_steps_after_the_coda_window_are_a_double_slope():
    jumps = [(150, 0.001), (200, -0.001), (260, 0.003)]
    _, tilt = analysed("kalman", tilt=0.002, jumps=jumps)
    assert [flag.code for flag in tilt.flags] == ["double_slope"]


def test_the_zero_of_a_very_short_quiet_start_is_no_tilt():
    assert (
        analysed("kalman", 1, onset=1.2, noise=1e-3, duration=200)[1].status == "none"
    )


def test_the_papers_spectral_value_is_flagged_where_an_offset_spoils_it():
    record = {"offset": 3, "tilt": 2e-4, "duration": 120}
    _, tilt = analysed("spectral", options={"refine": False}, **record)
    assert [flag.code for flag in tilt.flags] == ["step_mismatch"]


def test_emd_takes_a_plain_step_for_neither_a_staircase_nor_a_ramp():
    for pga, offset in ((0.05, 0), (3, 0.05)):
        record = {"pga": pga, "offset": offset, "duration": 130, "sampling_rate": 50}
        estimate = analysed("emd", tilt=0.3, **record)[1].estimate
        assert (estimate.extras["transient"], estimate.duration) == (False, None)


def test_emd_leaves_the_ground_where_a_gradual_tilt_found_it():
    record = {"pga": 0.3, "shaking": 30, "duration": 150, "sampling_rate": 50}
    made, tilt = analysed("emd", 1, tilt=0.03, tilt_duration=12, **record)
    assert (
        np.abs(tilt.corrected.displacement - made.displacement[0])[:4000].max() < 0.02
    )


def test_emd_removes_no_history_that_holds_the_shaking():
    options = {"split": 0, "smoothing": 0.1}
    made, tilt = analysed(
        "emd", 0, options, tilt=0.2, tilt_duration=12, pga=4, corner=1
    )
    assert np.abs(tilt.history - made.baseline[0]).max() < 0.6 * 0.2


def literal_smoother(data, system, noise):
    """Kinoshita's eqs. 5 and 6, from the state that the first two samples fix."""
    step = np.array([[2.0, -1], [1, 0]])
    x, v = np.array([data[1], data[0]]), noise * np.eye(2)
    steps, likelihood = [], 0.0
    for value in data[2:]:
        ahead, spread = step @ x, step @ v @ step.T + np.diag([system, 0])
        steps.append((x, v, ahead, spread))
        variance, innovation = spread[0, 0] + noise, value - ahead[0]
        likelihood -= (np.log(2 * np.pi * variance) + innovation**2 / variance) / 2
        gain = spread[:, 0] / variance
        x, v = ahead + gain * innovation, spread - np.outer(gain, spread[0])
    trend = [x[0]]
    for filtered, v, ahead, spread in reversed(steps):
        x = filtered + v @ step.T @ np.linalg.solve(spread, x - ahead)
        trend.append(x[0])
    return np.array([x[1], *trend[::-1]]), likelihood


def wandering(n):
    rng = np.random.default_rng(n)
    return np.cumsum(np.cumsum(rng.normal(0, 1e-3, n))) + rng.normal(0, 1, n)


@pytest.mark.parametrize("system", [1e-13, 2.0**-30, 1e-4, 10])
@pytest.mark.parametrize("n", [2000, 2001])
def test_trend_equals_the_literal_filter_and_smoother(system, n):
    trend, likelihood = literal_smoother(wandering(n), system, 1.3)
    got = smooth_trend(wandering(n), system, 1.3)
    assert np.abs(got.values - trend).max() < 1e-4
    assert got.log_likelihood == pytest.approx(likelihood, abs=1e-4)


def test_trend_and_variance_agree_with_statsmodels():
    pytest.importorskip("statsmodels")
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    data = wandering(3000)
    got = smooth_trend(data, observation_variance=1.0)
    model = UnobservedComponents(data, "smooth trend", use_exact_diffuse=True)
    theirs = model.smooth([1.0, got.system_variance])
    assert np.abs(got.values - theirs.smoothed_state[0]).max() < 1e-5
    assert got.log_likelihood == pytest.approx(theirs.llf_obs[2:].sum(), abs=1e-4)
    for factor in (0.8, 1.25):
        assert model.loglike([1.0, factor * got.system_variance]) < theirs.llf
    assert 3e-7 < got.system_variance < 3e-6


def test_sifting_separates_two_tones_and_loses_nothing():
    t = np.arange(5000) / 100
    fast, slow = np.sin(2 * np.pi * 3 * t), 2 * np.sin(2 * np.pi * 0.2 * t)
    modes = sift(fast + slow + 0.1 * t)
    assert np.allclose(modes.sum(axis=0), fast + slow + 0.1 * t)
    assert np.abs(modes[0] - fast)[500:-500].max() < 0.03
    assert np.abs(modes[1] - slow)[1500:-1500].max() < 0.1
    assert len(sift(np.ones(100))) == 1


@every_method
def test_station_tilt_uses_the_inventory_orientation(method):
    made = earthquake(tilt=[0.003, 0.004, 0.002])
    for channel, azimuth in zip(made.inventory[0][0][:2], (120, 30), strict=True):
        channel.azimuth = azimuth
    east, _, up = made.stream.tilt_compensate(method, made.inventory)
    station = east.stats.baseline.station_tilt
    assert station.angle == pytest.approx(0.005 / 9.80665, rel=0.01)
    assert station.azimuth == pytest.approx(30 + np.degrees(np.arctan2(3, 4)), abs=0.5)
    assert up.stats.baseline.tilt.angle is None
    assert "station_tilt" not in up.stats.baseline
    assert abs(up.data[-5000:].mean()) < 2e-5


@every_method
@pytest.mark.parametrize("kind", known.TILT_FREE)
def test_no_tilt_comes_back_none(method, kind):
    assert known.statuses(kind, range(4), method) == {"none": 4}


@pytest.mark.parametrize("options", [{"pga": 0}, {}], ids=["no shaking", "in the coda"])
def test_a_step_outside_any_shaking_is_found(options):
    made = earthquake(tilt=1e-3, tilt_onset=150, components="E", **options)
    tilt, level = known.corrected(made, "kalman")
    assert tilt.acceleration == pytest.approx(1e-3, rel=0.01)
    assert tilt.onset - START == pytest.approx(150, abs=0.2)
    assert abs(level) < 0.02


def clipped(tr):
    centre, reach = tr.data[0], np.ptp(tr.data) / 6
    tr.data = tr.data.clip(centre - reach, centre + reach)


def secretly_high_passed(tr):
    sections = signal.butter(4, 0.1, "high", fs=100, output="sos")
    tr.data = signal.sosfilt(sections, tr.data - tr.data[:1000].mean())


@every_method
@pytest.mark.parametrize(
    ("options", "spoil", "match"),
    [
        ({"jumps": [(180, 1e-3)]}, None, "double slope"),
        ({"jumps": [(100, -1e-3)]}, None, "double slope"),
        ({"jumps": [(45, 0.1), (47, -0.1)]}, None, "impulse"),
        ({"jumps": [(20, 1e-3)]}, None, "before the shaking"),
        ({}, clipped, "clipped"),
        ({}, lambda tr: tr.filter("highpass", freq=0.01), "high-passed"),
        ({}, lambda tr: tr.detrend("polynomial", order=3), "detrend"),
        ({"noise": 1e-3, "onset": 80}, secretly_high_passed, "high-passed"),
        ({}, lambda tr: tr.data.fill(7), "dead"),
    ],
)
def test_records_that_cannot_answer_say_so(method, options, spoil, match):
    made = earthquake(tilt=2e-3, components="E", **options)
    if spoil:
        spoil(made.stream[0])
    with pytest.warns(ob.BaselineWarning, match=match):
        tilt, _ = known.corrected(made, method)
    assert tilt.status == "unreliable"
    assert match in tilt.reason


@pytest.mark.parametrize(
    ("sensor", "cut", "options", "match"),
    [
        ("geophone", None, {}, "geophone"),
        ("accelerometer", (39.8, 300), {}, "pre-event"),
        ("accelerometer", (48, 300), {}, "pre-event"),
        ("accelerometer", (0, 55), {}, "coda"),
        ("accelerometer", (0, 0.2), {}, "too few"),
        ("accelerometer", None, {"coda": (20, 200)}, "coda"),
        ("accelerometer", None, {"coda": (100, 900)}, "within the trace"),
        ("accelerometer", None, {"split": 3}, "system_variance"),
        ("accelerometer", None, {"method": "emd", "split": 99}, "split"),
        ("accelerometer", None, {"method": "median"}, "one of"),
        ("accelerometer", None, {"output": "DEF"}, "one of"),
    ],
)
def test_refusals(sensor, cut, options, match):
    made = earthquake(tilt=2e-3, sensor=sensor, components="E")
    stream = made.stream.slice(*(START + t for t in cut)) if cut else made.stream
    with refused(stream, f"XX.SYN.*{match}"):
        stream.tilt_compensate(inventory=made.inventory, **options)


def test_windows_can_be_set_and_are_reported():
    made = earthquake(tilt=2e-3, components="E")
    tr = made.stream[0].tilt_compensate(
        "emd", made.inventory, pre_event=START + 30, coda=(120, START + 250), split=2
    )
    tilt = tr.stats.baseline.tilt
    assert (tilt.pre_event, tilt.coda, tilt.split) == (
        START + 30,
        [START + 120, START + 250],
        2,
    )
    assert "coda=[120.0, 250.0]" in tr.stats.processing[-1]


@pytest.mark.parametrize("sensor", ["broadband", "VSE-355EI", "accelerometer"])
def test_broaden_restores_the_offset(sensor, tmp_path):
    made = earthquake(
        offset=1.0, sensor=sensor, duration=150, noise=1e-7, flicker=0, components="E"
    )
    tr = made.stream[0].broaden(made.inventory, "DISP", plot=tmp_path / "b.png")
    assert np.abs(tr.data - made.displacement[0]).max() < 0.01


def test_broaden_corner_and_limit():
    made = earthquake(
        offset=1.0,
        sensor="broadband",
        sampling_rate=20,
        noise=0,
        flicker=0,
        components="E",
    )
    tr = made.stream[0].copy().broaden(made.inventory, corner=0.002)
    s = 2j * np.pi * np.fft.rfftfreq(60000, 0.05)
    shape = (s / (s + 2 * np.pi * 0.002)) ** 2
    wanted = np.fft.irfft(np.fft.rfft(made.velocity[0], 60000) * shape)[:6000]
    assert np.abs(tr.data - wanted)[2500:].max() < 0.01 * np.abs(wanted[2500:]).max()
    with pytest.warns(ob.BaselineWarning, match="144 dB"):
        made.stream.broaden(made.inventory, corner=1e-9)
    limit = 10 ** (-144 / 40) / 120
    assert made.stream[0].stats.baseline.broadening.corner == pytest.approx(limit)
    with refused(made.stream, "already corrected"):
        made.stream.broaden(made.inventory)


@every_method
def test_vanni_agrees_with_mousetrap(data, method):
    size, onsets = known.vanni(data, method)
    assert size == pytest.approx(known.MOUSETRAP, rel=0.1)
    assert onsets == pytest.approx([122.1] * 3, abs=1)


def test_tilt_table_history_follows_the_rotation_sensor(data):
    ratios = known.tilt_table(data)
    assert len(ratios) >= 18
    assert np.abs(ratios - 1).max() < 0.03


@every_method
def test_clipping_and_impulses_are_unreliable(data, method):
    for name, reasons in [
        ("touo_2019", ["clipped"] * 3),
        ("msz_2026", ["impulse"] * 3),
    ]:
        stream, holds = read(data / "tilt" / name)
        with doubts() as messages:
            stream.tilt_compensate(method, **holds)
        for tr, reason in zip(stream, reasons, strict=True):
            assert tr.stats.baseline.tilt.status == "unreliable"
            assert reason in tr.stats.baseline.tilt.reason
            assert any(tr.id in message for message in messages)


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
def test_the_methods_agree_on_real_accelerograms(data):
    knet = obspy.read(data / "gnss/tohoku2011_MYG004/as_distributed/*"), {}
    for stream, holds in [knet, *map(read, folders(data, "nearfield"))]:
        for tr in stream:
            tilts = [
                tr.copy().tilt_compensate(m, **holds).stats.baseline.tilt
                for m in known.METHODS
            ]
            steps = [tilt.acceleration for tilt in tilts if tilt.status == "ok"]
            assert not steps or np.ptp(steps) < 0.1 * abs(steps[0]), tr.id


@every_method
def test_figure(method, tmp_path):
    made = earthquake(tilt=[2e-3, 0], components="EZ")
    made.stream.tilt_compensate(method, made.inventory, plot=tmp_path / "t.png")
    assert (tmp_path / "t.png").stat().st_size > 50_000
