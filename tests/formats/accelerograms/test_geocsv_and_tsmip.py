"""GeoCSV and TSMIP, in small files that are made up after their public forms."""

import io

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ...helpers import START
from ..gnss.test_read import load
from .test_readers import VALUES, read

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
