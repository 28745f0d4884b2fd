"""Components at any azimuth, with results that are theirs."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, doubts, quake, refused
from .records import OUTPUTS, PEAKS, corrected, ground, raw

TIMES = np.arange(0, 70, 0.02)
MISALIGNED = (115.0, 25.0)


def true_peaks(azimuth):
    return [np.abs(ground(TIMES, order, azimuth)).max() for order in range(3)]


@pytest.mark.parametrize("output", OUTPUTS)
def test_samples_and_results_are_those_along_the_azimuth(output):
    stream = corrected(output, MISALIGNED)
    before = ob.offsets(stream)
    assert ob.rotate(stream, azimuth=-38) is stream
    assert [tr.stats.channel for tr in stream] == ["HN1", "HN2", "HNZ"]
    rows = zip(stream, ob.summary(stream), ob.intensity_measures(stream), strict=True)
    for (tr, row, measures), azimuth in zip(rows, (322, 52, None), strict=True):
        true = ground(TIMES, OUTPUTS.index(output), azimuth)
        assert tr.data == pytest.approx(true, abs=0.01)
        assert [row[key] for key in PEAKS] == pytest.approx(true_peaks(azimuth), 0.01)
        assert [measures[key] for key in PEAKS] == [row[key] for key in PEAKS]
        offset = ground(np.array(1e3), 0, azimuth)
        assert measures["fling_m"] == row["offset_m"] == pytest.approx(offset, abs=0.01)
        assert (row["azimuth_deg"], row["flags"]) == (azimuth or 0, None)
        assert measures["longest_usable_period_s"] >= 10
    assert ob.offsets(stream)[0] == pytest.approx(before[0])


def test_the_removed_baseline_turns_and_turns_back():
    stream = ob.rotate(corrected("ACC"), 60)
    east, north, _ = (tr.data for tr in raw())
    record = stream[0].data + ob.removed_baseline(stream)[0].data
    assert record == pytest.approx(np.sqrt(0.75) * east + 0.5 * north)
    back = ob.rotate(stream, 0).sort()
    assert [tr.id[-1] for tr in back] == list("ENZ")
    assert np.array(back) == pytest.approx(np.array(corrected("ACC")))


def test_radial_and_transverse_are_obspys():
    ours = ob.rotate(corrected(), back_azimuth=70)
    theirs = corrected().rotate("NE->RT", back_azimuth=70)
    for tr in ours[:2]:
        assert tr.data == pytest.approx(theirs.select(id=tr.id)[0].data)
    assert np.array(ours.rotate("RT->NE").sort()) == pytest.approx(
        np.array(corrected())
    )
    (row, *_) = ob.summary(theirs)
    assert (row["status"], row["offset_m"]) == ("unreliable", None)
    assert "use ob.rotate()" in row["reason"]
    with refused(theirs, "ObsPy's rotate"):
        ob.rotate(theirs, 10)


def test_a_part_goes_on_from_where_the_ground_was():
    stream = ob.rotate(corrected("ACC").trim(START + 24), 30).trim(START + 25)
    right = [np.abs(ground(TIMES[1250:], order, 30)).max() for order in range(3)]
    assert [ob.summary(stream)[0][key] for key in PEAKS] == pytest.approx(right, 0.01)


@pytest.mark.parametrize(
    "options",
    [{}, {"azimuth": 1, "back_azimuth": 2}, {"azimuth": np.nan}, {"azimuth": "N"}],
)
def test_a_wrong_angle_changes_nothing(options):
    with refused(stream := corrected(), "azimuth"):
        ob.rotate(stream, **options)


@pytest.mark.parametrize("azimuth", [2, 5, 30, 85])
def test_one_horizontal_is_too_few(azimuth):
    with refused(stream := corrected()[1:], "do not span"):
        ob.rotate(stream, azimuth)


def test_one_horizontal_gives_only_its_own_direction():
    (row,) = ob.offsets(corrected("DISP", (95.0, 5.0))[1:])
    assert (row["north_m"], round(row["up_m"], 2)) == (None, 0.15)
    south = ob.summary(ob.rotate(corrected()[1:], 180))[0]
    assert south["offset_m"] == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize("names", [("EW", "NS", "UD"), ("EW2", "NS2", "UD2"), "345"])
def test_other_channel_codes_stay_one_sensor(names):
    stream = corrected()
    for tr, name in zip(stream, names, strict=True):
        tr.stats.channel = name
    for options in ({"azimuth": 30}, {"back_azimuth": 30}, {"azimuth": 0}):
        (row,) = ob.offsets(ob.rotate(stream, **options))
        assert (row["east_m"], row["up_m"]) == pytest.approx((0.8, 0.15), abs=0.01)


@pytest.mark.parametrize("window", [(0, 30), (12, 12.5)])
def test_obspy_may_rotate_a_causal_result(window):
    stream = obspy.read().remove_response_causal(freqmin=0.5)
    start = stream[0].stats.starttime
    stream.rotate("NE->RT", back_azimuth=30).trim(*(start + t for t in window))
    rows = ob.summary(stream)
    assert [(row["status"], row["flags"]) for row in rows] == [("ok", None)] * 3
    assert [row["azimuth_deg"] for row in rows[1:]] == [210, 300]
    assert len(ob.usable(stream)) == 3


@pytest.mark.parametrize("output", OUTPUTS)
def test_rotd50_is_the_median_peak_over_all_azimuths(output):
    right = np.median([true_peaks(azimuth) for azimuth in range(0, 180, 3)], axis=0)
    *rows, pair = ob.intensity_measures(corrected(output, (100.0, 25.0)), rotd=True)
    assert (len(rows), pair["id"], pair["status"]) == (3, "XX.A..HNRotD50", "ok")
    assert [pair[key] for key in PEAKS] == pytest.approx(right, 0.01)
    assert pair.keys() == rows[0].keys()


def test_the_longest_usable_period_is_that_of_the_spectra():
    stream, inventory = quake(
        offset=0.0, pga=0.01, corner=2.0, noise=1e-4, duration=100
    )
    with doubts():
        stream.recover_displacement(inventory)
    spectra = ob.response_spectrum(stream)
    for row in ob.intensity_measures(stream, rotd=True):
        own = [r for r in spectra if r["usable"] and row["id"].endswith(r["component"])]
        assert row["longest_usable_period_s"] == own[-1]["period_s"] < 20


def test_a_high_pass_corner_ends_the_usable_periods():
    with doubts():
        stream = raw().icbm(units="m/s**2", highpass=0.05)
    ob.rotate(stream, 30)
    assert [row["highpass_hz"] for row in ob.summary(stream)] == [0.05] * 3
    rows = ob.intensity_measures(stream, rotd=True)
    assert all(1 <= row["longest_usable_period_s"] <= 10 for row in rows)
    assert not any(row["usable"] for row in ob.response_spectrum(stream, [15, 20]))


def test_a_method_s_own_offset_turns_with_its_displacement():
    made = ob.synthetic.earthquake(offset=[0.4, 0.3, 0], tilt=0.002, duration=120)
    stream = made.stream.recover_displacement(made.inventory, method="kalman")
    turned = ob.rotate(stream, 53.13)[0].stats.baseline.displacement
    assert turned.own_value == pytest.approx(0.5, abs=0.02)
