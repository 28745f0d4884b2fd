"""Services' layouts, in small files that are made up after their public forms."""

import io
import json
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.catalogue import read_catalogue, read_earthquakes
from obspy_baseline.intake.hypocentres import Hypocentre

from ..helpers import START
from .test_formats import VALUES, read
from .test_gnss import MOTION, PLACE, assert_motion, assert_place, load, rtklib

__all__ = ["load"]
COUNTS = np.rint(1000 * VALUES[:, 0]).astype(int)


def geocsv(sid="XX_STA_00_HNE", unit="Counts", paired=True, start=START, **more):
    header = {
        "dataset": "GeoCSV 2.0",
        "delimiter": ",",
        "SID": sid,
        "sample_count": len(COUNTS),
        "sample_rate_hz": 40,
        "start_time": start,
        "latitude_deg": 35.5,
        "longitude_deg": -117.25,
        "azimuth_deg": 93.0,
        "dip_deg": 0.0,
        "scale_factor": 2e5,
        "scale_units": "M/S**2",
        "field_unit": "UTC, " * paired + unit,
    }
    lines = [f"# {key}: {value}" for key, value in (header | more).items()]
    lines += ["Time, " * paired + "Sample"]
    lines += [f"{start + k / 40}, " * paired + str(c) for k, c in enumerate(COUNTS)]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(
    "sid", ["XX_STA_00_HNE", "XX_STA_00_HNE_M", "FDSN:XX_STA_00_H_N_E"]
)
def test_geocsv_in_counts(sid, paired):
    first, second = read(geocsv(sid, paired=paired) + geocsv(sid, start=START + 9))
    assert (first.id, first.stats.delta) == ("XX.STA.00.HNE", 0.025)
    assert (first.stats.starttime, second.stats.starttime) == (START, START + 9)
    assert np.array_equal(first.data, COUNTS)
    (row,) = ob.inspect(first)
    assert (row["units"], row["azimuth_deg"], row["latitude"]) == ("counts", 93, 35.5)


def test_only_geocsvs_field_unit_is_that_of_its_samples():
    def header(**changes):
        return read(geocsv(**changes))[0].stats.accelerogram

    assert header(unit="M/S**2").units == "M/S**2"
    assert header(scale_units="CM/S**2").sensitivity == 2e7
    # A seismometer needs its poles and zeros too.
    assert not {"units", "sensitivity"} & set(header(scale_units="M/S"))


def test_faulty_geocsv():
    with pytest.warns(
        ob.BaselineWarning, match="40 samples, but its sample_count is 50"
    ):
        read(geocsv(sample_count=50))
    with pytest.raises(ob.BaselineError, match="its rate is 20 Hz"):
        read(geocsv(sample_rate_hz=20))
    with pytest.raises(ob.BaselineError, match="line 55"):
        read(geocsv(paired=False) + "1, 2\n")


def test_read_gnss_takes_geocsv_only_in_a_length(load):
    (trace,) = load([geocsv("XX_ANT_00_LYE", "mm")])
    assert np.allclose(trace.data, COUNTS / 1000)
    with pytest.raises(ob.BaselineError, match="unit of length"):
        load([geocsv("XX_ANT_00_LYE")])


def tsmip(start="StartTime: 2020/01/01-00:00:00.000", order="U(+); N(+); E(+)"):
    header = (
        f"#StationCode: TAP999\n#InstrumentKind: A900 (T1.001 )\n#{start}\n"
        "#RecordLength(sec):  0.2\n#SampleRate(Hz): 200\n"
        "#AmplitudeUnit:  gal. DCoffset(corr)\n#AmplitudeMAX. U:  4.0~  -4.0\n"
        f"#DataSequence: Time {order}\n#Data: 4F10.3\n"
    )
    rows = np.column_stack([np.arange(40) / 200, VALUES])
    return header + "".join(
        "{:10.3f}{:10.3f}{:10.3f}{:10.3f}\n".format(*r) for r in rows
    )


@pytest.mark.parametrize(
    ("changes", "angles"),
    [
        ({}, [(None, -90), (0, 0), (90, 0)]),
        ({"start": "StartTime(GMT+08): 2020/01/01-08:00:00.000"}, None),
        ({"order": "E(+); N(-); U(-)"}, [(90, 0), (180, 0), (None, 90)]),
        ({"order": "U(+); N(+)"}, [(None, None)] * 3),
    ],
)
def test_tsmip(changes, angles):
    stream = read(tsmip(**changes))
    assert np.array_equal(np.transpose(stream), VALUES)
    assert (stream[0].stats.starttime, stream[0].stats.delta) == (START, 0.005)
    rows = ob.inspect(stream)
    assert len({row["id"] for row in rows}) == 3
    assert {row["units"] for row in rows} == {"gal"}
    assert not angles or [(r["azimuth_deg"], r["dip_deg"]) for r in rows] == angles


def test_the_cwas_report_is_left_to_gmprocess_unless_it_is_asked_for(data):
    content = (data / "formats/2-ECU.dat").read_bytes()
    with pytest.raises(TypeError, match="Unknown format"):
        obspy.read(io.BytesIO(content))
    north = obspy.read(io.BytesIO(content), format="TSMIP")[1]
    assert north.stats.starttime == obspy.UTCDateTime("2018-02-06T15:50:29")
    assert (np.abs(north.data).max(), north.stats.accelerogram.latitude) == (
        2.931,
        22.86,
    )


WANTED = Hypocentre((START + 62.5).timestamp, 7, 1.5, -2, 10)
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


def test_ngls_kenv_needs_columns(load):
    lines = [
        "site sec-J2000 __MJD year mm dd doy s-day ___e-ref(m) ___n-ref(m) ___v-ref(m) "
        "_e-mean(m) _n-mean(m) _v-mean(m) sig_e(m) sig_n(m) sig_v(m)"
    ]
    for k, (e, n, u) in enumerate(MOTION):
        lines.append(
            f"ANT1 {631108818 + k} 58849 2020 1 1 1 {18 + k} {e} {n} {u} "
            f"{e - 1} {n - 1} {u - 1} 0.01 0.01 0.03"
        )
    with pytest.raises(ob.BaselineError, match=r"not understood: .*9 '___e-ref"):
        load(lines)
    said = {"mjd": 3, "time (s)": "s-day", "east": "___e-ref", "north": 10, "up": 11}
    stream = load(lines, time_system="gps", columns=said | {"sigma up": "sig_v(m)"})
    assert_motion(stream)
    assert stream[2].stats.gnss.sigma[0] == 0.03


@pytest.mark.parametrize(
    "base",
    [
        "-32.500000000 -68.750000000  600.0000",
        "-32.500000000-68.750000000  600.0000",
        "-323000.00000 -684500.00000  600.0000",
        r"-32\t30\t00.00000\t -68\t45\t00.00000\t  600.0000",
    ],
)
def test_rtklibs_base_as_its_separator_leaves_it(load, base):
    lines = rtklib("baseline")
    lines[2] = f"% ref pos   :{base}"
    assert_motion(stream := load(lines))
    assert_place(stream)


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_rtklib_with_decimal_commas(load, delimiter):
    lines = rtklib("baseline")
    saved = [delimiter.join(line.split()).replace(".", ",") for line in lines[3:]]
    assert_motion(load([*lines[:2], lines[2].replace(".", ","), *saved]))


def test_rtklibs_columns_as_a_plain_table(load):
    lines = rtklib()[3:]
    rows = [line[:19] + line[19:].replace(" ", ",") for line in lines[1:]]
    stream = load([",".join(lines[0].split()[1:]), *rows])
    assert_motion(stream)
    assert stream[0].stats.gnss.satellites[0] == 9
    assert stream[0].stats.coordinates.elevation == pytest.approx(PLACE[2])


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
