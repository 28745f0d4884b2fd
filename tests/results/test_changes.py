"""What the tables make of a result that was cut, moved, rescaled or changed."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, broadband, doubts, quake, refused, trace
from .records import OUTPUTS, PEAKS, corrected, ground, raw, scaled, shifted

each_output = pytest.mark.parametrize("output", OUTPUTS)
NUMBERS = (*PEAKS, "arias_m_s", "cav_m_s", "d5_95_s")


def east(stream, units=None):
    with doubts():
        return ob.intensity_measures(stream.select(component="E"), units)[0]


def numbers(row, keys=NUMBERS):
    return [row[key] for key in keys]


@each_output
def test_a_part_has_the_grounds_peaks_in_its_own_time(output):
    stream = shifted(corrected(output).trim(START + 24.5, START + 50), 1000.013)
    times = np.arange(24.5, 50, 0.02)
    right = [np.abs(ground(times, order, 90)).max() for order in range(3)]
    for row in (east(stream), ob.summary(stream)[0]):
        assert numbers(row, PEAKS) == pytest.approx(right, 0.01)
        assert (row["status"], row["flags"]) == ("ok", None)
    assert ob.offsets(stream)[0]["east_m"] == pytest.approx(0.8, abs=0.01)


def test_a_brief_part_has_no_integrals():
    row = east(corrected("ACC").trim(START + 23, START + 24))
    assert numbers(row, ("pgd_m", "pgv_m_s", "squared_velocity_m2_s")) == [None] * 3


def test_a_shift_in_time_moves_the_results_along():
    stream = shifted(corrected("ACC"), 3600.5).trim(START + 3602.5)
    assert east(stream)["fling_m"] == east(corrected())["fling_m"]
    record = stream[0].data + ob.removed_baseline(stream)[0].data
    assert record == pytest.approx(raw()[0].data[100:], abs=1e-9)
    again = stream.icbm()[0].stats.baseline.level
    assert (again.status, again.value) == ("ok", pytest.approx(0.8, abs=0.01))


@pytest.mark.parametrize(
    ("output", "factor", "unit"),
    [("DISP", 100, "cm"), ("VEL", 1000, "mm/s"), ("ACC", 1 / 9.81, "g")],
)
def test_another_unit_is_converted_back(output, factor, unit, tmp_path):
    right, stream = east(corrected(output)), scaled(corrected(output), factor)
    with pytest.warns(ob.BaselineWarning, match=f"converted to {unit} "):
        (row,) = ob.intensity_measures(stream[0])
    assert row == pytest.approx(right | {"flags": "rescaled", "reason": row["reason"]})
    stated = east(stream, unit)
    assert numbers(stated) == pytest.approx(numbers(right), 1e-3)
    assert (stated["fling_m"], stated["flags"]) == (right["fling_m"], None)
    with doubts():
        stream[0].write(tmp_path / "east.csv", "TIME_TABLE")
        again = stream.icbm()
    written = obspy.read(tmp_path / "east.csv")[0]
    assert written.data == pytest.approx(corrected(output)[0].data)
    assert again[0].stats.baseline.level.value == pytest.approx(0.8, abs=0.01)


def test_any_other_factor_is_measured_and_questioned():
    stream, right = scaled(corrected("ACC"), 1.5), east(corrected("ACC"))
    row = east(stream)
    assert row["pga_m_s2"] == pytest.approx(1.5 * right["pga_m_s2"])
    assert (row["status"], row["fling_m"]) == ("unreliable", None)
    assert "multiplied by 1.5" in row["reason"]
    assert numbers(east(stream, "m/s**2"), ("status", "flags")) == ["ok", "changed"]


@pytest.mark.parametrize("turn", [lambda st: st, lambda st: ob.rotate(st, 30)])
def test_a_unit_that_a_filter_hides_is_in_doubt(turn):
    stream = turn(scaled(corrected("VEL").filter("highpass", freq=0.5), 100))
    assert "units_conflict" in ob.summary(stream)[0]["flags"]
    assert not ob.usable(stream)


def set_one_sample(stream):
    stream[0].data[2345] += 1


@pytest.mark.parametrize(
    "change",
    [
        set_one_sample,
        lambda st: st.filter("highpass", freq=0.01),
        lambda st: ob.to_enu(st.filter("highpass", freq=0.1)),
        lambda st: st.trim(START + 1, START + 60).taper(0.4),
        lambda st: st.cutout(START + 21, START + 21.1).merge(fill_value="interpolate"),
    ],
)
def test_changed_samples_keep_no_stored_number(change):
    change(stream := corrected("ACC"))
    stream.sort()
    row, summary, (vector,) = east(stream), ob.summary(stream)[0], ob.offsets(stream)
    assert row["pga_m_s2"] == summary["pga_m_s2"] == np.abs(stream[0].data).max()
    assert row["fling_m"] is row["longest_usable_period_s"] is None
    assert summary["offset_m"] is summary["sigma_m"] is vector["east_m"] is None
    assert (summary["status"], vector["status"]) == ("ok", "unreliable")
    assert summary["flags"] == "changed"
    with refused(stream, "samples were changed"):
        ob.removed_baseline(stream)


LOW_PASSES = [
    lambda st: st.decimate(5),
    lambda st: st.decimate(10).decimate(5),
    lambda st: st.interpolate(1, "linear"),
    lambda st: st.resample(10),
    lambda st: st.filter("lowpass", freq=0.1),
    lambda st: st.trim(START + 2).filter("lowpass", freq=0.2, zerophase=True),
]


@pytest.mark.parametrize("low_pass", LOW_PASSES)
def test_a_low_passed_displacement_keeps_its_offset(low_pass):
    stream, (right,) = low_pass(corrected()), ob.offsets(corrected())
    keys = ("east_m", "north_m", "up_m", "sigma_east_m", "resolved")
    (row,) = ob.offsets(stream)
    assert numbers(row, keys) == numbers(right, keys)
    assert (row["status"], row["flags"]) == ("ok", "changed")
    assert ob.summary(stream)[0]["offset_m"] == east(stream)["fling_m"] == row["east_m"]
    (turned,) = ob.offsets(ob.rotate(stream, 30))
    assert numbers(turned, keys) == pytest.approx(numbers(right, keys))


@pytest.mark.parametrize(
    "change",
    [
        lambda st: scaled(st, -1),
        lambda st: scaled(st, 1.5),
        lambda st: st.detrend("demean"),
        lambda st: st.filter("highpass", freq=0.02),
        lambda st: st.rotate("NE->RT", back_azimuth=268),
    ],
)
def test_a_low_pass_hides_no_change_of_the_offset(change):
    stream = change(corrected()[:2].filter("lowpass", freq=0.1))
    assert [row["offset_m"] for row in ob.summary(stream)] == [None, None]


def test_an_integral_keeps_the_offset_only_if_it_shows_it():
    assert east(corrected("ACC").integrate().integrate())["fling_m"] > 0.79
    assert east(corrected("DISP").differentiate())["fling_m"] > 0.79
    late = corrected("ACC").trim(START + 22).integrate()
    assert ob.summary(late)[0]["offset_m"] is None


@pytest.mark.parametrize(
    ("output", "steps"),
    [
        ("DISP", ["differentiate"]),
        ("DISP", ["differentiate", "differentiate"]),
        ("DISP", ["differentiate", "integrate"]),
        ("VEL", ["differentiate"]),
        ("ACC", ["integrate", "differentiate"]),
    ],
)
def test_differentiating_costs_no_short_period(output, steps):
    """Waves of four samples lose half their size in each central difference."""
    record, times = raw()[:2], np.arange(0, 70, 0.02)
    for tr in record:
        tr.data += np.exp(-(((times - 23) / 2) ** 2)) * np.sin(2 * np.pi * 12 * times)
    with doubts():
        right = ob.response_spectrum(record, 1 / 12, units="m/s**2")
    stream = record.recover_displacement(units="m/s**2", output=output)
    arias = east(stream)["arias_m_s"]
    for step in steps:
        getattr(stream, step)()
    assert east(stream)["arias_m_s"] == pytest.approx(arias, 0.01)
    for own in (stream, ob.to_enu(stream.copy())):
        row = ob.response_spectrum(own, 1 / 12)[0]
        assert row["sd_m"] == pytest.approx(right[0]["sd_m"], 0.01)


def test_a_following_method_knows_whether_the_baseline_still_applies():
    kept, lost = corrected("ACC").decimate(2), scaled(corrected("ACC"), 2)
    with doubts():
        rows = ob.summary(kept.icbm()[:1] + lost.icbm()[:1])
    assert (rows[0]["status"], round(rows[0]["offset_m"], 2)) == ("ok", 0.8)
    assert "hidden_baseline" in rows[1]["flags"]


@pytest.mark.parametrize(
    "step",
    [
        lambda st: st.resample(200),
        lambda st: st.resample(20),
        lambda st: st.filter("lowpass", freq=4, zerophase=True),
        lambda st: st.trim(START - 5, START + 80, pad=True, fill_value=0),
    ],
)
def test_a_step_at_the_end_is_left_out(step):
    row, right = east(step(corrected("DISP"))), east(step(corrected("ACC")))
    assert numbers(row) == pytest.approx(numbers(right), 0.02)
    assert (row["status"], row["flags"]) == ("ok", "changed step")


def test_a_step_is_found_without_a_history():
    data = corrected()[0].resample(100).data
    row = east(obspy.Stream([trace(data, channel="HNE")]), "m")
    assert row["pga_m_s2"] == pytest.approx(east(corrected())["pga_m_s2"], 0.02)


@pytest.mark.parametrize(
    "step",
    [
        lambda st: st.cutout(START + 50, START + 52).merge(fill_value=0),
        lambda st: st.trim(START + 30).filter("lowpass", freq=0.5).decimate(2),
        lambda st: st.resample(100).differentiate().differentiate(),
    ],
)
def test_any_other_step_is_named(step):
    stream = step(corrected("DISP")).select(component="E")
    row = east(stream)
    assert row["status"] == "unreliable"
    assert "step" in row["flags"]


@each_output
def test_pieces_count_once(output):
    whole = corrected(output)
    touching = whole.slice(START + 23.02) + whole.slice(None, START + 23)
    for table in (ob.summary, ob.offsets, ob.intensity_measures):
        assert table(touching) == table(whole)
    parted = whole.copy().cutout(START + 55, START + 60)
    assert ob.offsets(parted) == ob.offsets(whole)
    assert len(ob.summary(parted)) == 3
    assert numbers(east(parted)) == pytest.approx(numbers(east(whole)), 0.01)
    assert east(parted)["flags"] == "gap"
    assert len(ob.offsets(ob.rotate(parted, 30))) == 1
    with refused(whole.cutout(START + 22, START + 23), "has a gap"):
        ob.intensity_measures(whole)


def test_copies_are_no_pieces():
    stream = corrected("ACC")[:1]
    stream += shifted(stream.copy(), 100) + stream.copy().filter("lowpass", freq=1)
    assert len(ob.summary(stream)) == len(ob.intensity_measures(stream)) == 3


def test_overlaps_that_disagree_are_refused():
    wave = np.sin(np.arange(900) / 5)
    stream = obspy.Stream([trace(wave), trace(2 * wave[:500])])
    with refused(stream, "overlap, and differ in 499 samples"):
        ob.intensity_measures(stream, "gal")


def test_a_sensors_zero_is_removed():
    with pytest.warns(ob.BaselineWarning, match="pre-event mean of 0.02 m/s"):
        (row,) = ob.intensity_measures(raw()[0], "m/s**2")
    assert numbers(row) == pytest.approx(numbers(east(corrected())), 0.01)


def test_impossible_motion_is_flagged():
    stream = obspy.Stream([trace(100 * corrected("ACC")[0].data, channel="HNE")])
    assert east(stream, "m/s**2")["flags"] == "impossible_motion"
    with doubts():
        assert ob.response_spectrum(stream, 1, units="m/s**2")[0]["usable"] is False


def test_a_causal_result_has_the_same_three_peaks_in_every_output():
    stream, inventory = quake(offset=0.0, tilt=0.0, duration=100, components="E")
    rows = []
    for output in OUTPUTS:
        done = stream.copy().remove_response_causal(
            inventory, output=output, freqmin=0.1
        )
        rows.append(numbers(ob.summary(done)[0], PEAKS))
        assert rows[-1] == numbers(ob.intensity_measures(done)[0], PEAKS)
    assert rows[:2] == [pytest.approx(rows[2], 0.03)] * 2
    assert ob.summary(done.slice(START + 45))[0]["pgv_m_s"] is None


def test_rounding_in_a_file_is_not_differentiated():
    tr = corrected()[0].resample(200).trim(START + 5, START + 65)
    exact, rounded = (trace(10 * tr.data.astype(kind), 200) for kind in ("f8", "f4"))
    rows = [ob.intensity_measures(own, "m")[0] for own in (exact, rounded)]
    assert numbers(rows[1]) == pytest.approx(numbers(rows[0]), 0.01)


def test_a_long_continuous_trace_has_its_peak_acceleration():
    times = np.arange(1_100_000) / 100
    wave = 1e6 * np.sin(2 * np.pi * 9 * times) * np.exp(-(((times - 7000) / 5) ** 2))
    tr = trace(np.rint(wave).astype(np.int32))
    with doubts():
        (row,) = ob.summary(tr.remove_response_causal(broadband(), output="DISP"))
    assert row["pga_m_s2"] == pytest.approx(row["pgd_m"] * (2 * np.pi * 9) ** 2, 0.005)


@pytest.mark.filterwarnings("ignore:List of processing")
def test_the_samples_make_up_for_a_full_history():
    stream = corrected("ACC")[:2]
    for tr in stream:
        tr.stats.processing += ["ObsPy 1.5.2: trim(pad=False)"] * 100
    assert (
        east(ob.to_enu(stream.copy()))["fling_m"] == east(corrected("ACC"))["fling_m"]
    )
    with refused(stream.integrate(), "history is full"):
        ob.intensity_measures(stream)


def test_a_copy_prints_its_fingerprint_briefly():
    assert str(corrected()[0].stats.baseline.probe).startswith("<fingerprint")
