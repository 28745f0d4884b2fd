"""The files and streams of gmprocess, which has a tox environment of its own."""

from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.batch.reading import read_waveforms
from obspy_baseline.cli.main import main
from obspy_baseline.formats.accelerograms import agencies
from obspy_baseline.formats.accelerograms.agency_headers import complete_headers
from obspy_baseline.intake.headers import stated

from ...helpers import doubts, noise, trace

needs_gmprocess = pytest.mark.skipif(
    not agencies.has_gmprocess(), reason="gmprocess is not installed"
)
pytestmark = pytest.mark.gmprocess
G = 9.80665


@needs_gmprocess
@pytest.mark.parametrize(
    ("name", "peak"),
    [
        ("CE23837.V1C", 0.105 * G),
        ("CE89146.V1", 0.079 * G),
        ("20161113_110300_HSES_20.V1A", 2.3948),
        ("2-ECU.dat", 0.02931),
        ("20101114230825_3104_ap_RawAcc_E.asc", 0.01632),
        ("20170720223109_0921.txt", 0.132),
        ("5528-1.V1", 0.048 * G),
        ("cuya0911131.v1", 0.132 * G),
    ],
)
def test_units_and_place_come_from_the_header(data, name, peak):
    stream = read_waveforms(data / "formats" / name)[0]
    assert all(row["latitude"] and row["units_evidence"] for row in ob.inspect(stream))
    with doubts():
        rows = ob.summary(stream.icbm())
    assert peak == pytest.approx(
        min((row["pga_m_s2"] for row in rows), key=lambda p: abs(p - peak)), rel=0.03
    )


@needs_gmprocess
def test_counts_processing_and_orientation(data):
    from gmprocess.io.read import read_data

    def rows(name):
        return ob.inspect(read_data(str(data / "formats" / name))[0])

    assert rows("NP8040-n.1000hyfh.HNE.01.V0c")[0]["units"] == "counts"
    assert all("processed" in row["flags"] for row in rows("CE89146.V2"))
    assert {row["azimuth_deg"] for row in rows("CE89146.V1")} == {0, 90, None}
    assert [row["azimuth_deg"] for row in rows("2-ECU.dat")] == [None, 0, 90]
    assert rows("AOM0011801241951.EW")[0]["units_evidence"] == "gmprocess's header"
    stream = read_data(str(data / "formats/20161113_110300_HSES_20.V1A"))[0]
    (row,) = ob.offsets(stream.recover_displacement())
    assert np.hypot(row["east_m"] - 0.55, row["north_m"] + 0.2) < 0.1
    assert ob.offsets(ob.to_enu(stream))[0]["east_m"] == pytest.approx(row["east_m"])


@needs_gmprocess
def test_the_command_reads_a_folder_of_agency_files(data, tmp_path):
    result = ob.run_batch("displacement", data / "formats", tmp_path, jobs=1)
    assert {row["file"] for row in result.table if row["flags"] == "unreadable"} == {
        "0165a_u.smc"
    }
    assert "crashed" not in {row["flags"] for row in result.table}
    assert len(result.offsets) >= 8


def test_without_it_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(agencies, "has_gmprocess", lambda: False)
    (tmp_path / "a.V1").write_text("Uncorrected accelerogram")
    with pytest.raises(ob.BaselineError, match=r"obspy-baseline\[gmprocess\]"):
        read_waveforms(tmp_path / "a.V1")


@needs_gmprocess
def test_the_demo_maps_ridgecrest(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    assert "CI.CLC..HNN" in capsys.readouterr().out
    assert len(list(tmp_path.glob("ridgecrest_*.png"))) == 4


def directions(folder, name, content):
    """Return the azimuth, the dip and the flags of each component of a file."""
    (folder / name).write_bytes(content)
    rows = ob.inspect(agencies.read_agency_file(folder / name))
    assert len({row["id"] for row in rows}) == len(rows)
    return [
        (row["azimuth_deg"], row["dip_deg"], "orientation" in (row["flags"] or ""))
        for row in rows
    ]


UP, DOWN, UNKNOWN = (None, -90, False), (None, 90, False), (None, None, True)
NORTH, EAST, LEVEL = (0, 0, False), (90, 0, False), (None, 0, True)
COSMOS, CSMIP, GEONET = "CE23837.V1C", "CE89146.V1", "20161113_110300_HSES_20.V1A"
#: COSMOS's integers 52 to 55, and CSMIP's 26 and 27.
CODE, CSMIP_CODE = "       4    -999%8d    -999", "    3%5d13200"


@needs_gmprocess
@pytest.mark.parametrize(
    ("name", "edits", "expected"),
    [
        (COSMOS, {}, [NORTH, UP, EAST]),
        (
            COSMOS,
            {CODE % 400: CODE % 401, " Up  ": " Down", CODE % 360: CODE % 700},
            [LEVEL, DOWN, EAST],
        ),
        (
            COSMOS,
            {CODE % 400: CODE % 402, " Up  ": " Vert", CODE % 90: CODE % 601},
            [NORTH, UNKNOWN, LEVEL],
        ),
        (
            COSMOS,
            {CODE % 400: CODE % 401, CODE % 360: CODE % 45, CODE % 90: CODE % 135},
            [(45, 0, False), UNKNOWN, (135, 0, False)],
        ),
        (
            COSMOS,
            {CODE % 400: "       4    -999    -999     400"},
            [NORTH, UP, EAST],
        ),
        (
            COSMOS,
            {CODE % 400: CODE % 401, " Up  ": " Down", "Sta Chan": "Sta. Ch."},
            [NORTH, DOWN, EAST],
        ),
        (CSMIP, {}, [NORTH, UP, EAST]),
        (
            CSMIP,
            {CSMIP_CODE % 500: CSMIP_CODE % 600, ":  Up  ": ": Down "},
            [NORTH, DOWN, EAST],
        ),
        (CSMIP, {":  Up  ": ": Down "}, [NORTH, UNKNOWN, EAST]),
        ("CE89146.V2", {}, [NORTH, UP, EAST]),
        (
            GEONET,
            {"Component Up": "Component Down", "Component N10E": "Component H1"},
            [UNKNOWN, (280, 0, False), DOWN],
        ),
        ("2-ECU.dat", {"U(+); N(+); E(+)": "U(-); E(+); N(+)"}, [DOWN, EAST, NORTH]),
        (
            "20170720223109_0921.txt",
            {"  N-S          E-W": "  E-W          N-S"},
            [EAST, NORTH, UP],
        ),
        ("5528-1.V1", {}, [(316, 0, False), UP, (46, 0, False)]),
        ("cuya0911131.v1", {}, [(None, 0, False), UP, (None, 0, False)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_directions_are_those_of_the_file(data, tmp_path, name, edits, expected):
    content = (data / "formats" / name).read_bytes()
    for old, new in edits.items():
        assert old.encode() in content
        content = content.replace(old.encode(), new.encode())
    assert directions(tmp_path, name, content) == expected


@pytest.mark.parametrize(
    ("reader", "channel", "azimuth", "extra", "expected"),
    [
        ("geonet", "HNZ", np.nan, {}, (None, -90, True)),
        ("geonet", "HN1", 10, {}, (10, 0, False)),
        ("cosmos", "HN1", 0, {}, LEVEL),
        ("cosmos", "HN1", 360, {}, NORTH),
        ("cosmos", "HN2", 90, {}, (90, 0, True)),
        ("UNAM", "HN2", 90, {}, LEVEL),
        ("esm", "HNE", 0, {}, EAST),
        ("renadic", "HN1", 0, {}, (None, 0, False)),
        ("knet", "HNZ", 90, {}, UP),
        ("smc", "HNZ", 0, {"vertical_orientation": 180}, DOWN),
        ("smc", "HNZ", 0, {"vertical_orientation": 0}, UP),
        ("fdsn", "HNZ", 0, {}, DOWN),
        ("sac", "HNZ", 0, {"conversion_factor": 1}, UP),
    ],
)
def test_gmprocesss_own_streams(reader, channel, azimuth, extra, expected):
    standard = {"source_format": reader, "units": "cm/s/s"}
    standard |= {"horizontal_orientation": azimuth, "vertical_orientation": 90}
    tr = trace(noise() / 7, channel=channel, standard=standard, format_specific=extra)
    (row,) = ob.inspect(tr)
    flagged = "orientation" in (row["flags"] or "")
    assert (row["azimuth_deg"], row["dip_deg"], flagged) == expected


def caltech_header(code, per_line):
    values = [f"{code if k == 26 else 0:{80 // per_line}d}" for k in range(100)]
    rows = ["".join(values[k : k + per_line]) for k in range(0, 100, per_line)]
    return "\n".join(["A STATION", " " * 80, *rows, "  .040  .600", ""])


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (
            "UNAM",
            "ORIENTACION C1-C6 (rumbo;orientacion)  : /-V/N90W;+T/S00E\n",
            [(None, 90), (270, 0), (180, 0)],
        ),
        (
            "usc",
            "".join(caltech_header(code, 16) for code in (600, 400, 282)),
            [(None, 90), (None, None), (282, 0)],
        ),
        (
            "usc",
            "".join(caltech_header(code, 20) for code in (500, 700, 12)),
            [(None, -90), (None, 0), (12, 0)],
        ),
        (
            "nsmn",
            "PGA (gal): (N-S) 1.0\nEW\tNS\tUD\n0.1\t0.2\t0.3\n",
            [(90, 0), (0, 0), (None, -90)],
        ),
        (
            "cwb",
            "# DataSequence : Time, E (+), N (-), U (+)\n",
            [(90, 0), (180, 0), (None, -90)],
        ),
        *(
            (reader, "A header that gives no direction\n", [(None, None)] * 3)
            for reader in ("cosmos", "cwb", "dmg", "geonet", "nsmn", "unam")
        ),
    ],
    ids=lambda value: value[:6] if isinstance(value, str) else "",
)
def test_headers_of_agencies_without_a_sample_file(reader, text, expected):
    standard = {"source_format": reader, "units": "cm/s/s"}
    stream = obspy.Stream(
        [trace(noise() / 7, channel=f"HN{k}", standard=standard) for k in "Z12"]
    )
    complete_headers(stream, text)
    assert [(r["azimuth_deg"], r["dip_deg"]) for r in ob.inspect(stream)] == expected


@needs_gmprocess
@pytest.mark.parametrize(
    ("baseline", "kind", "processed"),
    [
        ("BASELINE REMOVED", "", True),
        ("BASELINE NOT REMOVED", "BUTTERWORTH", True),
        ("BASELINE NOT REMOVED", "", False),
        ("", "", False),
    ],
)
def test_an_esm_header_is_believed(data, tmp_path, baseline, kind, processed):
    text = next((data / "formats").glob("*.asc")).read_text()
    text = text.replace("BASELINE REMOVED", baseline).replace("BUTTERWORTH", kind)
    (tmp_path / "a.asc").write_text(text.replace("UNITS: cm/s^2", "UNITS: m/s^2"))
    said = stated(agencies.read_agency_file(tmp_path / "a.asc")[0])
    assert (bool(said.processing), said.units) == (processed, "m/s^2")


@needs_gmprocess
@pytest.mark.parametrize(
    ("method", "processed"), [("demean", False), ("baseline_sixth_order", True)]
)
def test_gmprocesss_baseline_correction_is_noticed(data, method, processed):
    from gmprocess.io.read import read_data
    from gmprocess.waveform_processing.detrend import detrend

    stream = detrend(read_data(str(data / "formats" / CSMIP))[0], method)
    assert bool(stated(stream[0]).processing) == processed


@needs_gmprocess
def test_any_failure_of_a_reader_is_unreadable(data, tmp_path):
    content = (data / "formats" / CSMIP).read_text()
    (tmp_path / "a.V1").write_text(content.replace(CSMIP_CODE % 360, CSMIP_CODE % 700))
    with pytest.raises(ob.BaselineError, match="Not enough information") as caught:
        agencies.read_agency_file(tmp_path / "a.V1")
    assert caught.value.code == "unreadable"


@needs_gmprocess
def test_of_a_workspace_the_raw_copy_is_read():
    import gmprocess

    path = Path(gmprocess.__file__).parent / "data/demo/nc72282711/workspace.h5"
    stream = agencies.read_agency_file(path)
    assert len({tr.id for tr in stream}) == len(stream) > 0
    assert not any(stated(tr).processing for tr in stream)
    assert {row["units"] for row in ob.inspect(stream)} == {"counts"}


@needs_gmprocess
@pytest.mark.parametrize(
    ("angles", "expected"), [((90, 0), NORTH), ((0, 0), UP), ((180, 0), DOWN)]
)
def test_smc_angles(data, tmp_path, angles, expected):
    text = (data / "formats/0165a_u.smc").read_text()
    text = text.replace(
        "6012    -32768         1", "6012    -32768    -32768"
    )  # outdoors
    text = text.replace("        90        90", "{:10d}{:10d}".format(*angles))
    assert directions(tmp_path, "a.smc", text.encode()) == [expected]


@needs_gmprocess
@pytest.mark.parametrize("name", [COSMOS, "2-ECU.dat", "20170720223109_0921.txt"])
def test_a_byte_order_mark_and_blank_last_lines_change_nothing(data, tmp_path, name):
    original = data / "formats" / name
    (tmp_path / name).write_bytes(
        b"\xef\xbb\xbf" + original.read_bytes() + b"\r\n \r\n"
    )
    saved, right = (agencies.read_agency_file(p) for p in (tmp_path / name, original))
    assert ob.inspect(saved) == ob.inspect(right)
    assert np.array_equal(saved, right)
