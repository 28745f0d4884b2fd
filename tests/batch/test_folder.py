"""A run deletes or replaces only what it wrote."""

import json

import pytest

import obspy_baseline as ob
from obspy_baseline.cli import demo

from ..downloads import download
from .test_batch import contents, status

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
def run(tmp_path):
    download(tmp_path, 1)
    paths = [tmp_path / name for name in ("waveforms", "out", "stations")]
    return lambda command, **options: ob.run_batch(command, *paths, **options)


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_rerun_leaves_the_users_files(tmp_path, run, is_listed):
    out = tmp_path / "out"
    assert "only the displacement command" in run("tilt").notes[0]
    if not is_listed:  # as earlier releases left it
        content = json.loads((out / "run.json").read_text())
        del content["files"]
        (out / "run.json").write_text(json.dumps(content))
    (record,) = (out / "records").iterdir()
    names = ["offsets.png", "map.gmt", "map.png", "report.html", ".a.unfinished"]
    names += ["offsets-20200101T000000Z.gmt", f"figures/{record.stem}.png"] * is_listed
    (out / "figures").mkdir()
    for name in names:
        (out / name).write_text("mine")
    assert run("tilt", method="spectral").processed == 1
    assert [(out / name).read_text() for name in names] == ["mine"] * len(names)
    kept = {path.name for path in out.glob("earlier-files/*")}
    tables = {"summary.csv", "offsets.csv", "offsets.geojson", "offsets.gmt"}
    assert kept == (set() if is_listed else tables)


def test_what_is_in_the_way_is_set_aside(tmp_path, run):
    out = tmp_path / "out"
    run("icbm")
    (record,) = (out / "records").iterdir()
    (out / "figures").mkdir()
    names = ["summary.csv", "report.html", f"figures/{record.stem}.png"]
    for name in names:
        (out / name).write_text("mine")
    assert "earlier-files" in run("icbm", report=True).notes[-1]
    assert {(out / "earlier-files" / name).read_text() for name in names} == {"mine"}
    assert b"mine" not in {(out / name).read_bytes() for name in names}
    assert "report.html" not in run("icbm").files
    assert not (out / "report.html").exists()


def test_a_changed_header_redoes_the_station(tmp_path):
    made = ob.synthetic.earthquake(offset=0.5, duration=120, components="E")
    rows = "".join(f"{k / 100},{a}\n" for k, a in enumerate(made.acceleration[0]))
    for heading in ("east", "north"):
        (tmp_path / "a.csv").write_text(f"time (s),{heading} (m/s2)\n{rows}")
        result = ob.run_batch(
            "displacement",
            tmp_path / "a.csv",
            tmp_path / "out",
            event="1970-01-01T00:00:35",
        )
        assert result.offsets[0][f"{heading}_m"] == pytest.approx(0.5, abs=0.05)
    assert "no station has coordinates" in result.notes[0]


def test_the_demo_replaces_only_its_own_files(tmp_path, capsys):
    made, out = tmp_path / "made", tmp_path / "out"
    made.mkdir()
    for text in ("first", "second"):
        (made / "icbm.png").write_text(text)
        demo._deliver(made, out)
        assert (out / "icbm.png").read_text() == text
    for name in ("icbm.png", "summary.csv"):
        (out / name).write_text("mine")
    before = contents(out)
    with pytest.raises(ob.BaselineError, match=r"icbm\.png"):
        demo._deliver(made, out)
    assert status("demo", "--out", out) == 2
    assert "summary.csv" in capsys.readouterr().err
    assert contents(out) == before
