"""A set is whole or in doubt, a title is taken whole, and the user can say."""

import io

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.earthquakes.event_lists import read_earthquakes

from ...helpers import START, doubts
from ..accelerograms.test_readers import VALUES, read, text
from ..gnss.test_read import GEODETIC, MOTION, POINTS, assert_motion, gps, load, table

__all__ = ["load"]
LOGGER = text(
    "tick,ax,ay,az,norm,vx,vy,vz,roll,pitch\n", "{k}0,{a},1,2,3,4,5,6,7,8\n"
).encode()


@pytest.mark.parametrize(
    "columns",
    [
        {"time (ms)": "tick", "S69E (gal)": "AX", "down (g)": np.int64(4)},
        "time (ms)=1, S69E (gal)=ax, down (g)=4",
    ],
)
def test_a_loggers_table_is_read_as_the_user_says(columns):
    with pytest.raises(ob.BaselineError, match=r"2 'ax', 3 'ay'.*columns=\{'time': 1"):
        obspy.read(io.BytesIO(LOGGER))
    stream = obspy.read(io.BytesIO(LOGGER), columns=columns)
    assert np.array_equal(stream[0].data, VALUES[:, 0])
    assert stream[0].stats.delta == 0.01
    found = [(r["azimuth_deg"], r["dip_deg"], r["units"]) for r in ob.inspect(stream)]
    assert found == [(111, 0, "gal"), (None, 90, "g")]


def test_the_user_prevails_over_the_headings_and_the_title():
    header = "# Units: gal\n# positive down\ntime,north (g),z\n"
    file = io.BytesIO(text(header, "{t},{a},1\n").encode())
    east, up = obspy.read(file, columns={"east (counts)": 2, "up": "z"})
    assert (east.stats.channel, east.stats.accelerogram.get("units")) == ("HNE", None)
    assert (up.stats.accelerogram.units, ob.inspect(up)[0]["dip_deg"]) == ("gal", -90)


def test_a_date_and_a_time_in_two_columns():
    content = text("day,time,acc (g)\n", "01.02.2020,09:00:{t:05.2f},{a}\n").encode()
    with pytest.raises(ob.BaselineError, match="columns="):
        obspy.read(io.BytesIO(content))
    said = {"date (dd.mm.yyyy)": 1, "time (UTC+9)": 2, "east": 3}
    (trace,) = obspy.read(io.BytesIO(content), columns=said)
    assert (trace.stats.starttime, trace.stats.delta) == (START + 31 * 86400, 0.01)
    assert trace.stats.accelerogram.units == "g"


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"time": 0, "east": 1}, "from 1"),
        ({"time": 1, "east": 9}, "names '9', which it does not have"),
        ({"time": 1, "east": "ost"}, "names 'ost', .* 2 'east' is east"),
        ({"time": 1, "east": 2, "north": "east"}, "column 2 'east' twice"),
        ({"time": 1, "eest": 2}, "'eest', which is not one of"),
        ({"time": 1, "east (gal)": 2}, "'gal', is not a length"),
        ({"time": 1}, "no whole set"),
        ({2: "east"}, "must say what each column holds"),
        (["time", "east"], "must say what each column holds"),
        ("time", "must say what each column holds"),
    ],
)
def test_a_faulty_argument_is_refused(load, columns, words):
    with pytest.raises(ob.BaselineError, match=words):
        load(table(), columns=columns)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (table("time,ost,nord,up"), "no column for east or north.*'east': ..., "),
        (table("time,e,n,d"), "not understood: 4 'd'"),
        (
            [f"{line},{k or 'n'}" for k, line in enumerate(table("time,e,Nord,u"))],
            "column 5 'n' is not written as",
        ),
        (table("time,e (cm),n (mm),u"), "may be in cm or in mm"),
        (table("time,lat,laenge,height", GEODETIC), "not understood: 3 'laenge'"),
        (
            table(
                "time,lat,lon,h,e,n,u,f", np.hstack([GEODETIC, 9 * MOTION]), tail=",1"
            ),
            "east and north disagree with its latitude",
        ),
        (table("# units: 0.1 mm\ntime,e,n,u"), "not a length"),
        (table("# units: m\n# in mm\ntime,e,n,u"), "may be in m or in mm"),
        (table("# positive down\ntime,e,n,up"), "differ in sense"),
    ],
)
def test_positions_in_doubt_are_refused(load, lines, words):
    with pytest.raises(ob.BaselineError, match=words):
        load(lines)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (table("time,lat,lon,height,n", GEODETIC, tail=",9"), "only one direction"),
        (table("time,e,n,u,lat", tail=",35.7"), "half a place"),
        (table("# Units: furlongs\ntime,e,n,u"), "speaks of a unit"),
        (table("# multiply by 1000\ntime,e,n,u"), "speaks of a scale"),
        (table("# signs reversed\ntime,e,n,u"), "speaks of a sense"),
        (table("# lat, lon: 35.7, -117.4\ntime,e,n,u"), "speaks of a place"),
        (table("# local time\ntime,e,n,u"), "speaks of 'local time'"),
        ([*table(), table()[-1]], "1 of the 21 rows"),
        ([*table(), "#" + table()[-1]], "1 of its rows are left out"),
    ],
)
def test_lesser_doubts_of_positions_are_warnings(load, lines, words):
    with pytest.warns(ob.BaselineWarning, match=words):
        assert_motion(load(lines), system=None)


@pytest.mark.parametrize(
    ("header", "sizes"),
    [
        ("# Displacement, mm\ntime,e,n,u", 1e3),
        ("# displacements in m, sigmas in mm\ntime,e,n,u", 1),
        ("# Positions in m (sigmas in mm)\ntime,e,n,u", 1),
        ("# mm for displacements, m for sigmas\ntime,e,n,u", 1e3),
        ("# east and north in cm; vertical in mm\ntime,e,n,u", [100, 100, 1e3]),
        ("# Antenna height in mm: 55\ntime,e,n,u", 1),
        ("# Units: ft\ntime,e,n,u", 1 / 0.3048),
        ("# field_unit: ISO_8601, mm, mm, cm\ntime,e,n,u", [1e3, 1e3, 100]),
        ("# Z is positive downward\ntime,e,n,z", [1, 1, -1]),
        ("time,west,south,down", -1),
    ],
)
def test_a_titles_units_and_senses(load, header, sizes):
    assert_motion(load(table(header, MOTION * sizes)), system=None)


def test_one_or_two_true_components_still_read(load):
    assert len(load(table("time,up,pdop", MOTION[:, :2]))) == 1
    assert len(load(table("time,east,north", MOTION[:, :2]))) == 2


@pytest.mark.parametrize(
    ("title", "place"),
    [
        ("lat: 35,70; lon: -117,40", (35.7, -117.4)),
        ("lat: 35 42 00.0 N, lon: 117 24 00.0 W", (35.7, -117.4)),
        ("lat 35°42'S lon 117°24'E", (-35.7, 117.4)),
        ("latitude 35.7 south, longitude W117.4", (-35.7, -117.4)),
        ("epicentre lat 1 lon 2, station lat 35.7 lon -117.4", (35.7, -117.4)),
        ("lat: 0.62 rad, lon: -2.05 rad", None),
        ("lat: 35.7, lon: -117.4 W", None),
        ("lat: 35.7, lon: 117.4 (longitude positive west)", None),
    ],
)
def test_a_titles_place_is_whole_or_not_taken(load, title, place):
    with doubts() as messages:
        found = load(table(f"# {title}\ntime,e,n,u"))[0].stats.get("coordinates")
    assert (found and (found.latitude, found.longitude)) == pytest.approx(place)
    assert bool(messages) == (place is None)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Acceleration in thousandths of g\ntime,x,y,z", "not known"),
        ("Acceleration in counts per g\ntime,x,y,z", "not known"),
        ("Units: g (x 981)\ntime,x,y,z", "not known"),
        ("Units: gal\nScale factor: 0.001\ntime,x,y,z", "speaks of a scale"),
        ("Polarity reversed\ntime,x,y,z", "speaks of a direction"),
        ("time,ch1,ch2,w", "only one of its horizontal directions"),
        ("time,acc N,vel N,disp N", "several columns have one direction"),
        ("0.00,NaN,1,2", "1 of its rows are left out"),
    ],
)
def test_doubts_of_motion_are_warnings(header, words):
    with doubts() as messages:
        assert len(read(text(header + "\n", "{t},{a},1,2\n"))) == 3
    assert words in messages[0]


def test_a_loggers_gyroscope_is_not_acceleration():
    header = "Units: g\ntime,ax,az,gyro_x,gyro_z\n"
    stream = read(text(header, "{t},{a},1,2,3\n"))
    assert [trace.stats.channel for trace in stream] == ["HNA", "HNZ"]


def listed(tmp_path, heading, *rows):
    rows = [f"2020-01-0{k}T00:00:00,{row}" for k, row in enumerate(rows, 1)]
    (tmp_path / "a.csv").write_text("\n".join([heading, *rows]))
    return read_earthquakes(tmp_path / "a.csv").listed


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("time,lat,longditude,mag", "half a place.* 'longitude': ..."),
        ("time (JST),lat,lon,mag", r"'JST'.*'time \(UTC\+9\)': 1"),
        ("time,lat,lon,depth (miles)", "not km or m"),
    ],
)
def test_earthquakes_in_doubt_are_refused(tmp_path, heading, words):
    with pytest.raises(ob.BaselineError, match=words):
        listed(tmp_path, heading, "1.5,2.5,7.0")


@pytest.mark.parametrize(
    ("heading", "second", "words", "count"),
    [
        ("time,Breite,Laenge,mag,status", "1.5,2.5,7,", "without latitude and", 2),
        ("time,lat,lon,size,status", "1.5,2.5,7.1,", "without magnitudes", 2),
        ("time,lat,lon,mag,status", "1.5,2.5,7,deleted", "1 of its entries", 1),
        ("# in local time\ntime,lat,lon,mag,status", "1,2,7,", "taken as UTC", 2),
    ],
)
def test_lesser_doubts_of_earthquakes(tmp_path, heading, second, words, count):
    with pytest.warns(ob.BaselineWarning, match=words):
        assert len(listed(tmp_path, heading, "1.5,2.5,7,", second)) == count


def test_merged_entries_are_counted():
    with pytest.warns(ob.BaselineWarning, match="1 of the 3 entries"):
        assert len(read_earthquakes([START, START + 5, START + 99]).listed) == 2


def test_a_named_column_keeps_its_headings_time_system_and_unit(load):
    lines = table("GPST,a_mm,b_mm,c_mm", 1e3 * MOTION, gps)
    assert_motion(load(lines, columns="time=1,east=2,north=3,up=4"))


def test_an_earth_centred_z_is_not_the_vertical(load):
    stream = load(table("time,x,y,z,e,n", np.hstack([POINTS, MOTION[:, :2]])))
    assert [trace.stats.channel for trace in stream] == ["LYE", "LYN"]


@pytest.mark.parametrize(
    ("name", "azimuth"),
    [("090", 90), ("140 (gal)", 140), ("360", 0), ("230.5[g]", 230.5), ("2", None)],
)
def test_three_digits_name_an_azimuth(name, azimuth):
    stream = obspy.read(io.BytesIO(text().encode()), columns={name: 2})
    assert ob.inspect(stream)[0]["azimuth_deg"] == azimuth


@pytest.mark.parametrize("other", ["horizontal", "speed (m/s)", "tropo", "offset 2D"])
def test_east_and_north_are_read_beside_another_quantity(load, other):
    with doubts():
        east, north = load(table(f"time,east,north,{other}"))
    assert np.allclose([east.data, north.data], MOTION.T[:2])


@pytest.mark.parametrize("names", ["dx,dy,dz", "dX (mm),dY (mm),dZ (mm)", "dz,dy,pdop"])
def test_earth_centred_differences_are_not_local_motion(load, names):
    with pytest.raises(ob.BaselineError, match="is perhaps Earth-centred"):
        load(table(f"time,{names}"))


def test_dz_is_up_beside_east_and_north_or_on_the_users_word(load):
    assert_motion(load(table("time,de,dn,dz")), system=None)
    said = "east=dx,north=dy,up=dz"
    assert_motion(load(table("time,dx,dy,dz"), columns=said), system=None)
    both = table("time,dx,dy,dz,e,n,u", np.hstack([-MOTION, MOTION]))
    assert_motion(load(both), system=None)
