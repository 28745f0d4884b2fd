"""The spectra of corrected records: their error bars, and where they are usable."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.results.intensity_measures import MEASURE_COLUMNS

from ..helpers import doubts, quake, refused, trace
from ..validation import spectra as validation
from ..validation.spectra import PERIODS, column


def corrected(**options):
    stream, inventory = quake(**options)
    with doubts():
        return stream.recover_displacement(inventory, output="ACC")


@pytest.fixture(scope="module")
def strong():
    return corrected()


def numbers(table, key):
    return np.array([row[key] for row in table], dtype=float)


@pytest.mark.parametrize("sensor", ["accelerometer", "broadband"])
def test_the_output_changes_nothing(sensor):
    raw, inventory = quake(sensor=sensor)
    streams = [
        raw.copy().recover_displacement(inventory, output=output)
        for output in ("ACC", "VEL", "DISP")
    ]
    first, *others = map(ob.response_spectrum, streams)
    for table in others:
        assert numbers(table, "sd_m") == pytest.approx(numbers(first, "sd_m"), 1e-3)
        assert numbers(table, "sigma_sd_m") == pytest.approx(
            numbers(first, "sigma_sd_m"), 0.05
        )
    first, *others = map(ob.intensity_measures, streams)
    for table in others:
        for key in MEASURE_COLUMNS[2:-3]:
            assert numbers(table, key) == pytest.approx(numbers(first, key), 2e-3)


def test_a_strong_record_keeps_its_fling_and_stays_usable(strong):
    before = strong.copy()
    table = ob.response_spectrum(strong)
    assert strong == before
    assert all(row["usable"] is True for row in table if row["period_s"] <= 20)
    (row,) = ob.response_spectrum(strong[0], 1e4)
    assert row["sd_m"] == pytest.approx(ob.summary(strong)[0]["pgd_m"], 0.005)


@pytest.mark.parametrize("method", ["kalman", "icbm"])
def test_every_event_method_gives_an_error_bar(method, strong):
    stream, inventory = quake()
    if method == "icbm":
        stream.icbm(inventory)
    else:
        stream.tilt_compensate(method, inventory)
    table, expected = (ob.response_spectrum(st, [1, 10]) for st in (stream, strong))
    assert all(row["usable"] for row in table)
    assert numbers(table, "sd_m") == pytest.approx(numbers(expected, "sd_m"), 0.02)


@pytest.mark.parametrize(
    "options",
    [
        {"pga": 0.01, "corner": 2.0, "noise": 1e-4, "flicker": 1e-6},
        {"offset": 0.5, "tilt": 0.01, "tilt_duration": 20, "shaking": 40},
    ],
    ids=["noise", "baseline"],
)
def test_the_error_bar_covers_the_truth_and_ends_the_usable_range(options):
    periods, misses, usable = [0.5, 2, 5, 10, 20, 100], [], []
    for seed in range(4):
        made = ob.synthetic.earthquake(seed, duration=150, **options)
        with doubts():
            stream = made.stream.recover_displacement(made.inventory, highpass=None)
        for tr, true in zip(stream, made.acceleration, strict=True):
            table = ob.response_spectrum(tr, periods)
            truth = ob.response_spectrum(trace(true), periods, units="m/s**2")
            error = numbers(table, "sd_m") - numbers(truth, "sd_m")
            good = numbers(table, "usable") == 1
            assert np.all(np.abs(error / numbers(truth, "sd_m"))[good] < 0.25)
            misses.append(np.abs(error) / numbers(table, "sigma_sd_m"))
            usable.append(good)
    assert np.mean(np.array(misses) < 2) > 0.85
    assert np.median(misses) > 0.1  # it is not merely wide
    assert np.mean(usable, axis=0)[0] == 1 and np.mean(usable, axis=0)[-1] < 0.3


def test_a_high_passed_record_is_right_where_it_is_usable():
    made = ob.synthetic.earthquake(pga=0.01, corner=2.0, noise=1e-4, duration=150)
    stream = made.stream.recover_displacement(made.inventory)
    for tr, true in zip(stream, made.acceleration, strict=True):
        table = ob.response_spectrum(tr)
        truth = numbers(ob.response_spectrum(trace(true), units="m/s**2"), "sd_m")
        good = numbers(table, "usable") == 1
        assert numbers(table, "sd_m")[good] == pytest.approx(truth[good], 0.2)
        assert 0.5 <= PERIODS[good].max() < 1 / ob.summary(tr)[0]["highpass_hz"]


def test_periods_that_the_sampling_blunts_are_not_usable():
    stream = corrected(sampling_rate=10, sensor="broadband", corner=2.0, offset=0.0)
    assert numbers(ob.response_spectrum(stream[0], [0.3, 3]), "usable").tolist() == [
        0,
        1,
    ]


@pytest.mark.parametrize(
    "change",
    [
        lambda st: st.filter("highpass", freq=0.1),
        lambda st: st.trim(st[0].stats.starttime + 45),
        lambda st: st.trim(None, st[0].stats.starttime + 48),
        lambda st: st.rotate("NE->RT", back_azimuth=30).select(component="[RT]"),
    ],
    ids=["filtered", "no pre-event", "no coda", "rotated"],
)
def test_a_changed_trace_has_no_evidence(strong, change):
    stream = change(strong.copy())
    with doubts():
        table, measures = ob.response_spectrum(stream, 1), ob.intensity_measures(stream)
    assert {(row["sigma_sd_m"], row["usable"]) for row in table} == {(None, None)}
    assert table[-1]["component"] == "RotD100"
    assert {row["fling_m"] for row in measures} == {None}


def test_trimming_the_quiet_ends_and_turning_keep_the_evidence(strong):
    start = strong[0].stats.starttime
    expected = column(ob.response_spectrum(strong, [1, 20]), "RotD50")
    for stream in (strong.slice(start + 20, start + 120), ob.to_enu(strong.copy())):
        table = ob.response_spectrum(stream, [1, 20])
        assert all(row["usable"] for row in table)
        assert column(table, "RotD50") == pytest.approx(expected, 1e-3)


def test_a_clipped_record_is_usable_at_no_period():
    stream, inventory = quake()
    stream[0].data = stream[0].data.clip(-300_000, 300_000)
    with doubts():
        table = ob.response_spectrum(stream.recover_displacement(inventory))
    for name in ("HNE", "RotD50"):
        assert column(table, name, "usable").tolist() == [False] * len(PERIODS)


def test_causal_results_have_spectra_but_no_error_bar(strong):
    stream, inventory = quake()
    table = ob.response_spectrum(stream.remove_response_causal(inventory), 0.5)
    expected = numbers(ob.response_spectrum(strong, 0.5), "sd_m")
    assert numbers(table, "sd_m") == pytest.approx(expected, 0.03)
    assert {row["usable"] for row in table} == {None}


def test_counts_are_refused_and_skipped_traces_left_out():
    stream, inventory = quake()
    with refused(stream, "Correct counts first"):
        ob.intensity_measures(stream)
    stream += trace(np.arange(10, dtype=np.int32))
    with doubts() as messages:
        stream.recover_displacement(inventory, on_error="skip")
        assert {row["station"] for row in ob.response_spectrum(stream)} == {
            "XX.SYN..HN"
        }
    assert any("correction failed: XX.A..HH" in message for message in messages)
    (row,) = (r for r in ob.intensity_measures(stream) if r["id"] == "XX.A..HHZ")
    assert (row["status"], row["pga_m_s2"]) == ("failed", None)


def test_two_earthquakes_at_one_sensor_stay_apart(strong):
    later = corrected(seed=1)
    for tr in later:
        tr.stats.starttime += 86400
    table = ob.response_spectrum(strong + later, 1.0)
    assert len({(row["starttime"], row["component"]) for row in table}) == 10


def test_the_figure_shows_the_band_and_the_usable_range(strong, tmp_path):
    figures = []
    plain = obspy.Stream([trace(np.zeros(50), station="$x^$")])
    ob.response_spectrum(strong, [10, 0.1, 1], plot=figures.append)
    ob.response_spectrum(plain, units="g", plot=tmp_path / "spectra.png")
    psa, sd = figures[0].axes
    assert sd.get_title() == "RotD50 is usable from 0.1 to 10 s"
    assert len(psa.collections) == 5
    assert (tmp_path / "spectra.png").stat().st_size > 0


def test_sensors_side_by_side_agree_where_both_are_usable(data):
    with doubts():
        princeton, griffith = validation.side_by_side(data)
        # Griffith's two sensors record different motion above 1 Hz.
        ratios = validation.compared(*princeton) + validation.compared(*griffith, 2.0)
    assert len(ratios) >= 20
    assert validation.agreement(ratios) >= 0.9


def test_records_agree_with_their_fusion_where_both_are_usable(data):
    with doubts():
        ratios = [
            ratio
            for name in ("illapel2015_CO03", "iquique2014_PB11", "tohoku2011_MYG004")
            for pair in [validation.against_fusion(data / "gnss" / name)]
            for ratio in validation.compared(*pair, shortest=5.0)
        ]
    assert len(ratios) >= 50
    assert validation.agreement(ratios) >= 0.9


def test_a_distant_antenna_does_not_vouch_for_the_sensors_long_periods(data):
    with doubts():
        pair = validation.against_fusion(data / "offsets" / "laquila2009_AQU")
    pair = [stream.select(component="[EN]") for stream in pair]
    assert "gnss_distant" in ob.summary(pair[1])[0]["flags"]
    assert validation.agreement(validation.compared(*pair, shortest=1.0)) >= 0.9


def test_china_lake_is_usable_beyond_ten_seconds(data):
    with doubts():
        stream = validation.corrected(data / "nearfield" / "ridgecrest2019_CLC")
    table = ob.response_spectrum(stream)
    assert column(table, "RotD50", "usable")[PERIODS <= 20].all()
