"""Units and directions come from what a file states, and doubts are reported."""

import numpy as np
import obspy
import pytest
from obspy.core.util.base import ENTRY_POINTS

import obspy_baseline as ob
from obspy_baseline.batch.inputs.pieces import Source, scan_waveforms
from obspy_baseline.formats.accelerograms import time_table as table
from obspy_baseline.formats.parsing.directions import direction_of

from ...helpers import doubts
from .test_readers import AT2, JMA, VALUES, read, text


@pytest.mark.parametrize(
    ("title", "units"),
    [
        ("PGA: 0.20 g\nUnits: m/s2", "m/s2"),
        ("PGV: 35 cm/s\nUnits: cm/s2", "cm/s2"),
        ("Elevation: 260 m\nUnit = gal", "gal"),
        ("Depth units: km\nData units: mg", "mg"),
        ("Units: s, cm/s/s", "cm/s/s"),
        ("Units: time in s and acceleration in g", "g"),
        ("Units are g. Peak 120 gal", "g"),
        ("Units of acceleration: m/s^2 (SI)", "m/s^2"),
        ("Acceleration in units of g", "g"),
        ("Acceleration in gal\nSensor range: 2 g", "gal"),
        ("Ground acceleration [cm/s2]", "cm/s2"),
        ("Acceleration: m/s2", "m/s2"),
        ("El Centro 1940 NS (g)", "g"),
        ("Velocity in cm/s", "cm/s"),
        ("Einheit: m/s2", "m/s2"),
        ("Record 12, gal", "gal"),
        ("Units: gal\nAcceleration in cm/s2", "cm/s2"),
        ("PGA: 0.20 g", None),
        ("PGA (g): 0.20", None),
        ("Peak acceleration in g", None),
        ("Scaled to 0.35 g", None),
        ("Acceleration scaled to 0.35 g", None),
        ("Vs30 (m/s): 260", None),
        ("Building G", None),
        ("Site class: G", None),
        ("Hypocentre, km", None),
        ("Sensor unit 4", None),
        ("Unit serial number 1234\nUnits: g", "g"),
    ],
)
def test_only_a_statement_sets_the_unit(title, units):
    (tr,) = read(text(f"{title}\ntime,x\n"))
    assert tr.stats.accelerogram.get("units") == units


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Units: gal\ntime,acc (g)", "both 'g' and 'gal'"),
        ("Units: gal\nAcceleration in m/s2\ntime,x", "both 'gal' and 'm/s2'"),
        ("Units: counts\nAcceleration in g\ntime,x", "both 'counts' and 'g'"),
        ("Units: gal\ntime,x (ft/s2)", "not known"),
        ("Units: g/10\ntime,x", "not known"),
        ("Units: 0.001 g\ntime,x", "not known"),
        ("Units: g x 1000\ntime,x", "not known"),
        ("Acceleration in 0.01 g\ntime,x", "not known"),
        ("time,acc x1000 (g)", "not known"),
    ],
)
def test_conflicting_or_unknown_units_are_reported(header, words):
    with pytest.warns(ob.BaselineWarning, match=words):
        (tr,) = read(text(header + "\n"))
    with pytest.raises(ob.BaselineError, match=words):
        obspy.Stream(
            [tr.trim(endtime=tr.stats.starttime + 9, pad=True, fill_value=0)]
        ).icbm()


def test_a_title_gives_its_unit_only_to_its_own_quantity():
    stream = read(text("Acceleration in gal\nt,acc,vel,disp (cm)\n", "{t},{a},1,2\n"))
    assert [tr.stats.accelerogram.get("units") for tr in stream] == ["gal", None, "cm"]


@pytest.mark.parametrize(
    ("heading", "azimuth", "dip"),
    [
        ("S00E (gal)", 180, 0),
        ("N90W", 270, 0),
        ("acc_S69E_m_s2", 111, 0),
        ("N 21 E [g]", 21, 0),
        ("S 45.5 W", 225.5, 0),
        ("south", 180, 0),
        ("acc_W_cm_s2", 270, 0),
        ("E-W (west positive)", 270, 0),
        ("-N", 180, 0),
        ("acc-N", 0, 0),
        ("accE (g's)", 90, 0),
        ("azimuth 105", 105, 0),
        ("az=45", 45, 0),
        ("H1 15 deg", 15, 0),
        ("090", 90, 0),
        ("CI.WEST..HNN (m/s**2)", 0, 0),
        ("down", None, 90),
        ("Z (positive down)", None, 90),
        ("az", None, -90),
        ("U-D (cm/s/s)", None, -90),
        ("S-N", None, None),
        ("N30", None, None),
        ("line one", None, None),
        ("acc (m s-2)", None, None),
        ("north east", None, None),
        ("north (reversed)", None, None),
    ],
)
def test_a_heading_keeps_its_sense(heading, azimuth, dip):
    with doubts():
        (row,) = ob.inspect(read(text(f"time,{heading}\n")))
    assert (row["azimuth_deg"], row["dip_deg"]) == (azimuth, dip)


def test_a_doubtful_heading_is_flagged():
    (row,) = ob.inspect(read(text("time,north east (gal)\n")))
    assert "orientation_unknown" in row["flags"]


def test_every_bearing_points_where_its_letters_say():
    for first, last, angle in np.ndindex(2, 2, 91):
        azimuth = np.radians(
            direction_of(f"{'NS'[first]}{angle:02d}{'EW'[last]}").azimuth
        )
        north = (1 - 2 * first) * np.cos(np.radians(angle))
        east = (1 - 2 * last) * np.sin(np.radians(angle))
        assert (np.sin(azimuth), np.cos(azimuth)) == pytest.approx((east, north))


def test_bearings_give_the_true_vector(tmp_path):
    made = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.1], duration=120)
    east, north, up = made.acceleration
    turned = [east * np.sin(a) + north * np.cos(a) for a in np.radians([201, 111])]
    rows = np.column_stack([made.stream[0].times(), *turned, -up])
    header = "PGA: 0.2 g\nUnits: m/s2\ntime,S21W,S69E,down"
    np.savetxt(tmp_path / "a.csv", rows, "%.7f", ",", header=header)
    (row,) = ob.offsets(obspy.read(tmp_path / "a.csv").recover_displacement())
    vector = [row["east_m"], row["north_m"], row["up_m"]]
    assert vector == pytest.approx([0.8, -0.4, 0.1], abs=0.02)


@pytest.mark.parametrize(
    ("title", "processed"),
    [
        ("Band-pass filtered at 0.1-25 Hz", True),
        ("High-pass corner (Hz): 0.05", True),
        ("Baseline corrected", True),
        ("Not baseline corrected", False),
        ("High-pass: none", False),
        ("Highpass = 0", False),
        ("Low-pass filtered", False),
    ],
)
def test_a_title_that_says_processed_is_believed(title, processed):
    (row,) = ob.inspect(read(text(f"# {title}\ntime,acc (g)\n")))
    assert ("processed" in (row["flags"] or "")) == processed


@pytest.mark.parametrize(
    ("header", "row", "year"),
    [
        ("time,seconds_elapsed,x", "1700000000{k:02d}0000000,{t},{a}", 2023),
        ("timestamp,x", "1700000000{k:02d}0000,{a}", 2023),
        ("timestamp,x,sample", "1700000000{k:02d}0,{a},{k}", 2023),
        ("time,x", "1700000000.{k:02d},{a}", 2023),
        ("time (ns),x", "{k}0000000,{a}", 1970),
        ("Time in ms\ntime,x", "{k}0,{a}", 1970),
        ("time,seconds_elapsed,x", "{k}0,{t},{a}", 1970),
    ],
)
def test_the_clocks_of_loggers(header, row, year):
    (tr,) = read(text(header + "\n", row + "\n"))
    assert (tr.stats.sampling_rate, tr.stats.starttime.year) == (100, year)
    assert np.array_equal(tr.data, VALUES[:, 0])


def test_a_clock_of_unknown_unit_is_refused():
    with pytest.raises(ob.BaselineError, match=r"time \(ns\)"):
        read(text("time,x\n", "1700{k:02d}0000000,{a}\n"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "time,latitude,longitude,depth,mag",
            "2019-07-06T03:{k:02d}:00,35.7,-117,8,{a}",
        ),
        ("time,a,b", "2019-07-06T03:19:{t:05.2f},1,{a}"),
        ("T (s),PSA (g)", "{t},{a}"),
        ("sample,acc (g)", "{k},{a}"),
        ("time,temperature,humidity", "{k},{a},40"),
        ("time,level", "2019-07-06T{k:02d}:00:00,{a}"),
        ("id,starttime,pga_m_s2,offset_m", "A,2019-07-06T03:19:53,{a},1"),
    ],
)
def test_tables_of_other_things_are_not_claimed(tmp_path, header, row):
    times = np.cumsum(np.random.default_rng(1).exponential(1, 20))
    times = times if header == "time,a,b" else np.arange(20) / 10
    rows = [row.format(k=k, t=t, a=k % 7 / 2) for k, t in enumerate(times)]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    assert not table.is_table(tmp_path / "a.csv")
    with pytest.raises(TypeError, match="Unknown format"):
        obspy.read(tmp_path / "a.csv")


def test_a_loggers_other_columns_are_left_out():
    (tr,) = read(text("time,ax (g),temperature,latitude\n", "{t},{a},21.5,35.7\n"))
    assert np.array_equal(tr.data, VALUES[:, 0])


def test_longitudinal_and_lateral_are_not_coordinates():
    assert len(read(text("time,long (g),lat (g),vert (g)\n", "{t},{a},1,2\n"))) == 3


def test_names_stand_above_a_row_of_unknown_units():
    with pytest.warns(ob.BaselineWarning, match="ft/s2"):
        (tr,) = read(text("time,S69E\ns,ft/s2\n"))
    assert tr.stats.accelerogram.azimuth == 111


def test_jma_files_as_a_spreadsheet_saves_them():
    stream = read(JMA.replace(",", ";").replace(" LON", ";;;\n LON"))
    assert np.array_equal(np.transpose(stream), VALUES)


def test_our_readers_come_last():
    assert set(list(ENTRY_POINTS["waveform"])[-3:]) == {
        "JMA_CSV",
        "PEER_AT2",
        "TIME_TABLE",
    }


@pytest.mark.parametrize(
    ("line", "stem", "azimuth", "dip", "day"),
    [
        (
            "A VALLEY 07/21/86 14:42, TOWN, 090 (CDMG, 12)",
            "TWN090",
            90,
            0,
            "1986-07-21",
        ),
        (
            "A VALLEY 5/19/40 0439, ARRAY #9, UP (USGS 1)",
            "TWN-UP",
            None,
            -90,
            "1940-05-19",
        ),
        ("A FAULT 11/03/02, PUMP 10, DWN", "TWNDWN", None, 90, "2002-11-03"),
        ("A COUNTY 7/21/52, SCHOOL, S69E", "TWN", 111, 0, "1952-07-21"),
        ("A Town, 9/20/1999, Station 12, W", "TWN_A_W", 270, 0, "1999-09-20"),
        ("A Town, 9/16/1978, Station, L", "TWN", None, None, "1978-09-16"),
        ("A Town, 9/16/1978, Station, 999", "TWN", None, None, "1978-09-16"),
    ],
)
def test_at2_headers_old_and_new(tmp_path, line, stem, azimuth, dip, day):
    path = tmp_path / f"{stem}.AT2"
    path.write_text(AT2.replace(AT2.split("\n")[1], line))
    (tr,) = obspy.read(path)
    (row,) = ob.inspect(tr)
    assert (row["azimuth_deg"], row["dip_deg"]) == (azimuth, dip)
    assert (tr.stats.station, tr.stats.starttime) == ("TWN", obspy.UTCDateTime(day))


def test_an_at2_unit_must_be_of_its_quantity():
    (tr,) = read(AT2.replace("OF G", "OF CM/S^2"))
    assert tr.stats.accelerogram.units == "cm/s^2"
    with pytest.raises(ob.BaselineError, match="acceleration in cm/s"):
        read(AT2.replace("OF G", "OF CM/S"))


@pytest.mark.parametrize(
    "headings",
    ["price", "PRICE", "cpu load", "bid,ask", "accounts,value", "Level (%),id"],
)
def test_headings_of_other_things_need_the_users_word(tmp_path, headings):
    row = "{t},{a},1.5\n" if "," in headings else "{t},{a}\n"
    (path := tmp_path / "a.csv").write_text(text(f"time,{headings}\n", row))
    with pytest.raises(TypeError, match="Unknown format"):
        obspy.read(path)
    with doubts():
        for options in ({"format": "TIME_TABLE"}, {"columns": "east (gal)=2"}):
            assert np.array_equal(obspy.read(path, **options)[0].data, VALUES[:, 0])
        assert scan_waveforms(Source("a.csv", path))


@pytest.mark.parametrize(
    "header",
    [
        *("time,value", "t,ch1", "time,a", "time,Raw amplitude", "time,CCC"),
        *("time,CI.TOWER..HN1", "time,roof (gal)", "time,roof north", "time,roof_acc"),
        *("Units: g\ntime,roof", "An earthquake\ntime,roof", "Zeit,Beschleunigung"),
    ],
)
def test_neutral_headings_and_signs_of_motion_are_claimed(header):
    assert np.array_equal(read(text(header + "\n"))[0].data, VALUES[:, 0])
