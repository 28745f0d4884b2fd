"""The files and streams of gmprocess, which has a tox environment of its own."""

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.batch.files import read_waveforms
from obspy_baseline.cli.main import main
from obspy_baseline.formats import agencies

from ..helpers import doubts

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
