"""The readers of JMA, PEER and plain tables."""

import io
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.accelerograms import geocsv, jma, peer, tsmip
from obspy_baseline.formats.accelerograms import time_table as table

from ...helpers import doubts, recovered

VALUES = np.round(np.random.default_rng(0).normal(0, 3, (40, 3)), 3)
JMA = (
    "SITE CODE= 9AB仙台,38.1,142.8, 24,9.0\n LAT.=   38.5\n LON.=  140.9\n"
    " SAMPLING RATE= 100Hz \n UNIT  = gal(cm/s/s) \n"
    "INITIAL TIME = 2011 03 11 02 46 30\n"
    " NS,EW,UD\n" + "".join(f"{a},{b},{c}\n" for a, b, c in VALUES)
)
AT2 = (
    "PEER NGA STRONG MOTION DATABASE RECORD\nSomewhere, 10/18/1989, Station, 67\n"
    "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS=    120, DT=   .0050 SEC,\n"
    + "".join("".join(f"{x / 100:15.7E}" for x in row) + "\n" for row in VALUES)
)


def text(header="time (s),acc (g)\n", row="{t:.2f},{a}\n", step=0.01):
    return header + "".join(
        row.format(k=k, t=k * step, a=a) for k, a in enumerate(VALUES[:, 0])
    )


def read(content, encoding="utf-8"):
    return obspy.read(io.BytesIO(content.encode(encoding)))


def test_jma():
    stream = read(JMA, "cp932")
    assert [tr.id for tr in stream] == [".9AB..NS", ".9AB..EW", ".9AB..UD"]
    assert stream[0].stats.starttime == obspy.UTCDateTime(2011, 3, 10, 17, 46, 30)
    assert np.array_equal(np.transpose(stream), VALUES)
    row = ob.inspect(stream)[1]
    assert (row["units"], row["azimuth_deg"], row["latitude"]) == ("gal", 90, 38.5)


@pytest.mark.parametrize(
    "sizes", ["NPTS=    120, DT=   .0050 SEC,", " 120  0.0050   NPTS, DT"]
)
def test_at2(sizes):
    (tr,) = read(AT2.replace("NPTS=    120, DT=   .0050 SEC,", sizes))
    assert np.allclose(tr.data, VALUES.ravel() / 100)
    (row,) = ob.inspect(tr)
    assert (tr.stats.delta, row["units"], row["azimuth_deg"]) == (0.005, "g", 67)
    assert "processed" in row["flags"]


@pytest.mark.parametrize(
    ("content", "encoding", "units"),
    [
        (text(), "utf-8-sig", "g"),
        (
            text("Zeit [s]\tBeschleunigung [m/s²]\r\n", "{t:.2f}\t{a}\r\n"),
            "utf-16",
            "m/s2",
        ),
        (
            text("Mañana\n\nt;a (cm/s^2)\n", "{t:.2f};{a}\n").replace(".", ","),
            "cp1252",
            "cm/s^2",
        ),
        (text("", "  {t:.6e}   {a}\n"), "ascii", None),
        (text("# units: gal\n# t a\n", "{t} {a}\n"), "ascii", "gal"),
        (text(",time_s,acc_m_s2\n", "{k},{t},{a}\n"), "ascii", "m/s2"),
        (text("Time,Acceleration\nms,gal\n", '"{k}0","{a}",\n'), "ascii", "gal"),
        (text("time,acc_g\n", "2020-01-01 00:00:{t:05.2f},{a}\n"), "ascii", "g"),
    ],
    ids=range(8),
)
def test_tables_as_people_save_them(content, encoding, units):
    (tr,) = read(content, encoding)
    assert (tr.stats.delta, tr.stats.accelerogram.get("units")) == (0.01, units)
    assert np.array_equal(tr.data, VALUES[:, 0])


def test_rounded_times_keep_the_true_rate():
    assert read(text(row="{t:.3f},{a}\n", step=1 / 128))[0].stats.sampling_rate == 128


def test_columns_are_named_by_their_headings():
    stream = read(text("t,NS (gal),acc east (gal),other\n", "{t},{a},1,2\n"))
    assert [tr.stats.channel for tr in stream] == ["HNN", "HNE", "HNC"]


@pytest.mark.parametrize(
    ("content", "match"),
    [
        (text().replace(f"0.20,{VALUES[20, 0]}\n", ""), "uneven.*line 22"),
        (text().replace("0.20,", "0.204,"), "uneven"),
        (text().replace(str(VALUES[20, 0]), "n/a"), "line 22 has 'n/a'"),
        (text().replace(f",{VALUES[20, 0]}", ","), "line 22"),
        (AT2[:-100], "NPTS is 120"),
        (JMA[:-8], "line 47"),
    ],
    ids=range(6),
)
def test_faulty_files_are_refused_with_the_place(content, match):
    with pytest.raises(ob.BaselineError, match=match):
        read(content)


def test_a_table_gives_its_offset(tmp_path):
    made = ob.synthetic.earthquake(offset=0.5, tilt=2e-3, components="E", duration=120)
    columns = made.stream[0].times(), made.stream[0].data / 4e3
    for header, units in (("t,a (gal)", None), ("t,a", "gal")):
        np.savetxt(
            tmp_path / "a.csv", np.transpose(columns), delimiter=",", header=header
        )
        (result,) = recovered(obspy.read(tmp_path / "a.csv"), units=units)
        assert result.value == pytest.approx(0.5, abs=0.03)
    with pytest.raises(ob.BaselineError, match="units="):
        obspy.read(tmp_path / "a.csv").recover_displacement()


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
@pytest.mark.parametrize(
    ("content", "detect", "reader"),
    [
        (JMA, jma.is_jma, jma.read_jma),
        (AT2, peer.is_at2, peer.read_at2),
        (text(), table.is_table, table.read_table),
    ],
    ids=["jma", "at2", "table"],
)
def test_fuzzed_files_give_finite_samples_or_a_refusal(content, detect, reader):
    rng, outcomes = np.random.default_rng(0), set()
    pieces = [
        b"",
        b"\n",
        b",",
        b";",
        b'"',
        b"-",
        b".",
        b"0",
        b"9" * 30,
        b"e999",
        b"nan",
        b"\0",
        b"\xff",
        b" ",
    ]
    for _ in range(600):
        changed = bytearray(content.encode())
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(rng.choice([200, len(changed)]))
            changed[at : at + rng.integers(4)] = pieces[rng.integers(len(pieces))]
        detect(io.BytesIO(changed))
        try:
            assert all(np.isfinite(tr.data).all() for tr in reader(io.BytesIO(changed)))
            outcomes.add("read")
        except ob.BaselineError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def claimed(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    tests = jma.is_jma, peer.is_at2, table.is_table, geocsv.is_geocsv, tsmip.is_tsmip
    return sorted(p.name for p in files if any(test(p) for test in tests))


def test_no_file_of_obspys_is_claimed():
    assert claimed(Path(obspy.__file__).parent / "io") == []


def test_no_other_real_file_is_claimed(data):
    peer = sorted(path.name for path in data.rglob("*.AT2"))
    assert claimed(data) == [*peer, "jma_4B9_20110311.csv"]


def test_real_files(data):
    ours = obspy.read(data / "formats/jma_4B9_20110311.csv")[1]
    theirs = obspy.read(data / "offsets/tohoku2011_JMA4B9/acc.mseed").select(
        component="E"
    )[0]
    assert ours.stats.starttime == theirs.stats.starttime
    assert np.allclose(ours.data / 100, theirs.data, atol=1e-6)
    (tr,) = obspy.read(data / "formats/RSN763_LOMAP_GIL067.AT2")
    assert (len(tr), np.abs(tr.data).max()) == pytest.approx((7999, 0.3585), abs=1e-4)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("acc (gal),time (s)", "{a},{t}"),
        ("time (s),acc (gal),remark", "{t},{a},fine"),
        ("site,time (s),acc (gal)", "roof,{t},{a}"),
        ("time (s),acc (gal),spare", "{t},{a},"),
        ("time,acc (gal)", "2020/01/13 10:00:0{t},{a}"),
    ],
)
def test_the_columns_are_found_by_their_headings(tmp_path, heading, row):
    rows = [row.format(t=f"{k / 100:.2f}", a=k % 7 - 2.5) for k in range(40)]
    (tmp_path / "a.csv").write_text("\n".join([heading, *rows]))
    (tr,) = obspy.read(tmp_path / "a.csv")
    assert (tr.stats.delta, tr.stats.accelerogram.units) == (0.01, "gal")
    assert list(tr.data) == [k % 7 - 2.5 for k in range(40)]


@pytest.mark.parametrize("first", ["0.00,NaN", "0.00,", ",1.5", "0.00,about 1"])
def test_a_faulty_first_row_is_not_taken_for_the_headings(tmp_path, first):
    rows = [f"{k / 100:.2f},{k % 7}" for k in range(1, 40)]
    (tmp_path / "a.csv").write_text("\n".join(["time,acc (g)", first, *rows]))
    with pytest.raises(ob.BaselineError, match="line 2"):
        obspy.read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time\tsite\tacc\n", "{t}\tA 1\t{a}\n"),
        ("2020-01-01 00:00:00\ntime acc\n", "{t} {a}\n"),
        ("lat,35.7,lon,-117.4\n", "{t},{a}\n"),
    ],
)
def test_numbers_in_the_title_or_in_text_do_not_mislead(header, row):
    with doubts():
        (tr,) = read(text(header, row))
    assert np.array_equal(tr.data, VALUES[:, 0])
