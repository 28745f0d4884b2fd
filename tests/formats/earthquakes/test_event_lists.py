"""Catalogues as their services deliver them, and the waves that they predict."""

import json
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy import UTCDateTime

import obspy_baseline as ob
from obspy_baseline.formats.earthquakes.event_lists import (
    read_catalogue,
    read_earthquakes,
)
from obspy_baseline.intake.hypocentres import Earthquakes, Hypocentre

from ...helpers import START

WANTED = Hypocentre(UTCDateTime("2020-01-01T00:01:02.5").timestamp, 7, 1.5, -2, 10)
TABLE = (
    "time,latitude,longitude,depth,mag,place\n"
    '2020-01-01T00:01:02.500Z,1.5,-2,10,7,"Near a town, Somewhere"\n'
)
FEATURE = {
    "properties": {"mag": 7, "time": 1577836862500},
    "geometry": {"type": "Point", "coordinates": [-2, 1.5, 10]},
}
CMT = (
    "PDE 2020  1  1  0  1  2.50   1.5000   -2.0000  10.0 0.0 7.0 SOMEWHERE\n"
    "event name:     TEST\ntime shift:     30.0000\nhalf duration:   5.0000\n"
    "latitude:        1.0000\nlongitude:      -1.0000\ndepth:          20.0000\n"
    "Mrr:  3.981e+26\nMtt: -3.981e+26\nMpp: 0.0\nMrt: 0.0\nMrp: 0.0\nMtp: 0.0\n"
)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "events [1]").write_bytes(text.encode(encoding))
    return read_earthquakes(tmp_path / "events [1]").listed


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        ("My events\r\n\r\n" + TABLE.replace("\n", "\r\n") + TABLE, "utf-16"),
        ("Time;Lat;Lon;Depth;Mag\n2020-01-01 09:01:02,5+09:00;1,5;-2;10;7", "cp1252"),
        (
            "#EventID|Time|Latitude|Longitude|Depth/km|Magnitude\n"
            "a|2020-01-01T00:01:02.5|1.5|-2|10|7",
            "ascii",
        ),
        (json.dumps(FEATURE), "utf-8-sig"),
        (json.dumps({"features": [FEATURE, FEATURE]}), "utf-8"),
        (CMT, "ascii"),
        (" " + CMT, "ascii"),
    ],
)
def test_each_format_gives_the_hypocentre(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [WANTED]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            TABLE.replace("2020-01-01T", "01/02/2020 "),
            "line 2 .* day or the month first",
        ),
        (TABLE.replace("1.5,", "100,"), "line 2, the latitude"),
        (TABLE.replace("2020", "0020"), "year of 0020"),
        (TABLE.splitlines()[0], "no earthquake"),
        ('{"features": [{"properties": {}}]}', "feature 1"),
        (json.dumps(FEATURE).replace("2500", "2"), "in seconds"),
        ("<html>503</html>", "not GeoJSON"),
    ],
)
def test_a_faulty_catalogue_says_where(tmp_path, text, words):
    with pytest.raises(ob.BaselineError, match=words):
        read(tmp_path, text)


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
@pytest.mark.parametrize("text", [TABLE, json.dumps(FEATURE)])
def test_damaged_catalogues_are_read_or_refused(tmp_path, text):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(60):
        letters = list(text)
        letters[rng.integers(len(letters))] = rng.choice(list('",\n9e-[{ \0'))
        try:
            assert np.isfinite(read(tmp_path, "".join(letters))[0].time)
        except ob.BaselineError:
            refused += 1
    assert 10 < refused < 60


def test_duplicates_merge_and_simultaneous_earthquakes_do_not():
    main, far = Hypocentre(100, 8.8, -36, -73), Hypocentre(100.3, 5.6, 26, 128)
    entries = [Hypocentre(99), Hypocentre(98, 8.3, -35.8, -72.7), far, main]
    assert Earthquakes(entries).listed == [main, far]


@pytest.mark.parametrize(
    ("degrees", "depth"), [(0.2, 8), (1, 30), (5, 10), (30, 10), (80, 30)]
)
def test_the_first_arrival_is_near_that_of_iasp91(degrees, depth):
    from obspy.taup import TauPyModel

    true = TauPyModel("iasp91").get_travel_times(depth, degrees, ["p", "P"])[0].time
    waves = Earthquakes([Hypocentre(0, 7, 0, degrees, depth)]).arrivals((0, 0))
    assert 0.75 * true < waves.first[0] < 1.01 * true


@pytest.mark.parametrize(
    ("name", "time", "magnitude"),
    [
        ("query.csv", "2024-08-20T08:24:23.543", 5.2),
        ("ci38457511_event.json", "2019-07-06T03:19:53.04", 7.1),
        ("Illapel_CMTSOLUTION", "2015-09-16T22:54:32.9", 8.27),
    ],
)
def test_real_catalogues(data, name, time, magnitude):
    listed = read_earthquakes(data / "catalogues" / name).listed
    (found,) = (h for h in listed if abs(UTCDateTime(h.time) - UTCDateTime(time)) < 1)
    assert found.magnitude == pytest.approx(magnitude, abs=0.01)


ISC = (
    "<html><pre>\nDATA_TYPE EVENT_CATALOGUE\n--EVENT--|--ORIGIN--|--MAGNITUDES--...\n"
    "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,"
    "AUTHOR   ,TYPE  ,MAG  \n"
    "600000001,  ke,ISC      ,2020-01-01,00:01:02.50,  1.5000,  -2.0000, 10.0,      ,"
    "GCMT     ,MW    , 7.00{}\n\nSTOP\n</pre></html>\n"
)
GEONET = {"origintime": "2020-01-01T00:01:02.5Z", "magnitude": 7, "depth": 10}


@pytest.mark.parametrize(
    "text",
    [
        "publicid,eventtype,origintime,modificationtime,longitude, latitude, magnitude,"
        " depth,magnitudetype,originerror\n"
        "2020p1,earthquake,2020-01-01T00:01:02.500Z,2021-01-01T00:00:00Z,"
        "-2,1.5,7,10,M,.3",
        json.dumps({"properties": GEONET, "geometry": {"coordinates": [-2, 1.5]}}),
        "#EventID | Time | Latitude | Longtitude | Depth/km | MagType | Magnitude\n"
        "1 | 2020/01/01 00:01:02.5000 | 1.5 | -2 | 10 | w | 7\n# of events : 1",
        "<PRE>\n#YYY/MM/DD HH:mm:SS.ss ET GT MAG  M  LAT LON DEPTH Q EVID NPH NGRM\n"
        "2020/01/01 00:01:02.50 eq l 7.00 w 1.500 -2.000 10.0 A 12345678 30 161\n\n"
        "# Number of events: 1\n</PRE>\n",
        "Date;Time UTC;Latitude;Longitude;Depth;Depth Type;Magnitude Type;Magnitude;"
        "Region Name;Last Update;Eqid;\n"
        "2020-01-01;00:01:02.5;1.5;-2;10; ;Mw;7;A SEA;2020-01-02 05:27;352307;",
        ISC.format(""),
        "year,month,day,hour,minute,second,lat,lon,depth (m),Mw\n"
        "2020,1,1,0,1,2.5,1.5,-2,10000,7",
        "time (UTC+9),lat,lon (W),depth,mag\n2020-01-01 09:01:02.5,1.5,2,10,7",
    ],
    ids=[
        "geonet",
        "geonet json",
        "scedc",
        "scedc list",
        "emsc",
        "isc",
        "parts",
        "zone",
    ],
)
def test_catalogues_that_need_no_help(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert read_earthquakes(tmp_path / "a").listed == [WANTED]
    assert read_earthquakes(read_catalogue(tmp_path / "a")).listed == [WANTED]


def test_the_iscs_further_magnitudes_need_columns(tmp_path):
    (path := tmp_path / "a").write_text(ISC.format(",ISC      ,mb    , 6.10"))
    said = {
        "date": 4,
        "time": 5,
        "latitude": 6,
        "longitude": 7,
        "depth": 8,
        "magnitude": 12,
    }
    with pytest.raises(ob.BaselineError) as error:
        read_earthquakes(path)
    assert f"read_catalogue(path, columns={said})" in str(error.value)
    assert read_earthquakes(read_catalogue(path, said)).listed == [WANTED]
    by_heading = "date=DATE,time=TIME,latitude=LAT,longitude=LON,depth=DEPTH,mag=MAG"
    assert read_earthquakes(read_catalogue(path, by_heading)).listed == [WANTED]


def test_obspys_formats_with_headings_stay_its_own():
    path = Path(obspy.__file__).parent / "io/nied/tests/data/FNETMTCATALOG"
    assert read_earthquakes(path).listed[0].magnitude == 8.7


@pytest.mark.parametrize(
    ("key", "mark"),
    [
        ("status", "deleted"),
        ("quality", "deleted"),
        ("eventtype", "duplicate"),
        ("type", "Not Existing"),
    ],
)
def test_withdrawn_earthquakes_are_left_out(tmp_path, key, mark):
    entries = [{"time": str(START), key: mark}, {"time": str(START + 99), key: "best"}]
    rows = [entries[0], *(entry.values() for entry in entries)]
    features = [{"properties": entry} for entry in entries]
    for content in ("\n".join(map(",".join, rows)), json.dumps({"features": features})):
        (tmp_path / "a").write_text(content)
        with pytest.warns(ob.BaselineWarning, match="1 of its entries are left out"):
            (event,) = read_catalogue(tmp_path / "a")
        assert event.origins[0].time == START + 99


def test_quakemls_events_that_do_not_exist_are_left_out(tmp_path):
    catalogue = obspy.read_events()
    catalogue[0].event_type = "not existing"
    catalogue.write(tmp_path / "a.xml", "QUAKEML")
    for given in (catalogue, tmp_path / "a.xml"):
        with pytest.warns(ob.BaselineWarning, match="1 of its entries are left out"):
            assert len(read_earthquakes(given).listed) == 2
