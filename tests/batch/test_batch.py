import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.batch.running.pool import LocalPool
from obspy_baseline.cli.main import main

from ..downloads import download, save, station
from ..helpers import START


def rows(out):
    with (out / "summary.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {
        p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def status(*arguments):
    try:
        return main(list(map(str, arguments)))
    except SystemExit as stop:
        return stop.code


def test_a_download_with_two_events_and_a_bad_file(tmp_path, capsys):
    inputs = download(tmp_path / "in", 2)
    save(tmp_path / "in", station(4, station="S000"), later=100)  # overlaps the first
    (tmp_path / "in/waveforms/broken.mseed").write_bytes(b"<html>503</html>")
    (tmp_path / "in/stations/broken.xml").write_bytes(b"")
    before = contents(tmp_path / "in")
    assert status("displacement", *inputs, "--out", tmp_path / "a", "--jobs", 2) == 1
    assert "broken.mseed: the file cannot be read" in capsys.readouterr().err
    table = rows(tmp_path / "a")
    assert [row["file"] for row in table[:2]] == ["broken.mseed", "broken.xml"]
    assert [row["status"] for row in table] == ["failed"] * 2 + ["ok"] * 9
    east = [float(row["offset_m"]) for row in table if row["id"].endswith("E")]
    assert east == pytest.approx([0.1, 0.5, 0.2], abs=0.02)
    assert status("displacement", *inputs, "--out", tmp_path / "b", "--jobs", 1) == 1
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert str(tmp_path).encode() not in b"".join(contents(tmp_path / "a").values())
    assert contents(tmp_path / "in") == before


@pytest.mark.parametrize(
    ("command", "flags", "call"),
    [
        (
            "causal",
            "--freqmin 0.2 --output acc --delay 0.03",
            lambda st, inv: st.remove_response_causal(inv, "ACC", 0.2, delay=0.03),
        ),
        (
            "tilt",
            "--method emd --coda 60 110 --format sac",
            lambda st, inv: st.tilt_compensate("emd", inv, coda=(60, 110)),
        ),
        (
            "icbm",
            "--min-separation brune --output VEL",
            lambda st, inv: st.icbm(inv, output="VEL", min_separation="brune"),
        ),
        (
            "displacement",
            "--offset XX.S000..HNE=0.1",
            lambda st, inv: st.recover_displacement(inv, offset={"E": 0.1}),
        ),
    ],
)
def test_stored_results_equal_the_method(tmp_path, command, flags, call):
    out = tmp_path / "out"
    assert status(command, *download(tmp_path, 1), "--out", out, *flags.split()) == 0
    wanted = call(station(0).stream, station(0).inventory)
    for got, tr in zip(ob.read_results(out), wanted, strict=True):
        assert (got.id, got.stats.starttime) == (tr.id, tr.stats.starttime)
        assert np.abs(got.data - tr.data).max() < 1e-4 * np.abs(tr.data).max()
        assert got.stats.baseline.keys() == tr.stats.baseline.keys()
        assert got.stats.baseline.units == tr.stats.baseline.units
        assert (
            got.stats.processing[-1].split("(")[0]
            == tr.stats.processing[-1].split("(")[0]
        )
    with pytest.raises(ob.BaselineError, match="already corrected"):
        ob.read_results(out).remove_response_causal(station(0).inventory)


def test_a_bad_trace_spares_its_neighbours(tmp_path):
    made, unknown = station(0), station(1)
    gappy = made.stream[1:2].copy().cutout(START + 25, START + 26)
    (made.stream[::2] + gappy + unknown.stream).write(tmp_path / "all.mseed", "MSEED")
    result = ob.run_batch(
        "icbm", tmp_path / "all.mseed", tmp_path / "out", made.inventory
    )
    assert [row["status"] for row in result.table] == ["ok", "failed", "ok"] + [
        "failed"
    ] * 3
    assert "gap" in result.failures[0]["reason"]
    assert "no response" in result.failures[1]["reason"]
    result = ob.run_batch(
        "causal", tmp_path / "all.mseed", tmp_path / "out", made.inventory
    )
    assert (
        len(ob.read_results(tmp_path / "out"))
        == len(list(tmp_path.glob("out/waveforms/*")))
        == 4
    )


def test_only_what_is_missing_or_outdated_is_redone(tmp_path):
    download(tmp_path, 3)

    def run(**options):
        out = tmp_path / "out"
        result = ob.run_batch(
            "tilt",
            tmp_path / "waveforms/*.mseed",
            out,
            tmp_path / "stations",
            jobs=1,
            **options,
        )
        return result.processed, result.kept

    assert run() == (3, 0)
    assert run(method="kalman") == (0, 3)
    next(tmp_path.glob("out/waveforms/XX.S000*")).write_bytes(b"cut short")
    with pytest.raises(ob.BaselineError, match="has changed"):
        ob.read_results(tmp_path / "out")
    save(tmp_path, station(7, station="S001"))
    assert run() == (2, 1)
    assert run(method="spectral") == (3, 0)


def test_a_killed_run_resumes(tmp_path):
    inputs = download(tmp_path, 8)
    command = [
        sys.executable,
        "-m",
        "obspy_baseline",
        "displacement",
        *inputs,
        "--jobs",
        "1",
        "--out",
    ]
    with subprocess.Popen([*command, tmp_path / "a"]) as process:
        while len(list(tmp_path.glob("a/records/XX*"))) < 2:
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    with pytest.warns(ob.BaselineWarning, match="unfinished"):
        assert 6 <= len(ob.read_results(tmp_path / "a")) < 24
    assert b" 0 kept" not in subprocess.check_output([*command, tmp_path / "a"])
    subprocess.check_output([*command, tmp_path / "b"])
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_a_crashing_worker_costs_one_item():
    pool = LocalPool(1)
    ((_, reason),) = pool.map(os._exit, [3])
    assert "died" in reason
    assert sorted(pool.map(abs, [-1, -2])) == [(-2, 2), (-1, 1)]
    pool.close()


def test_odd_station_codes_stay_text(tmp_path):
    codes = {"../../x": "=1+1", "<script>": "$^$"}
    (tmp_path / "in").mkdir()
    for index, (code, network) in enumerate(codes.items()):
        tr = station(index).stream[0]
        tr.stats.station, tr.stats.network, tr.data = code, network, tr.data / 4e5
        tr.write(str(tmp_path / "in" / f"{index}[a].sac"), "SAC")
    out = tmp_path / "deep/er/out"
    assert (
        status("icbm", tmp_path / "in", "--out", out, "--units", "m/s**2", "--report")
        == 0
    )
    assert all(
        p.parts[:3] == ("deep", "er", "out") or p.parts[0] == "in"
        for p in contents(tmp_path)
    )
    assert "'=1+1.../../x..HNE" in [row["id"] for row in rows(out)]
    page = (out / "report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert {tr.stats.station for tr in ob.read_results(out)} == set(codes)


@pytest.mark.parametrize(
    "words",
    [
        "causal waveforms --out out --freqmin 5 --freqmax 1",
        "causal waveforms --out out --freqmin nan",
        "causal waveforms --out out --antialias missing.csv",
        "tilt waveforms --out out --split 2",
        "tilt waveforms --out out --units furlong",
        "icbm waveforms --out out --jobs 0",
        "icbm nowhere --out out",
        "icbm waveforms --inventory nowhere --out out",
        "icbm waveforms --out waveforms",
        "icbm waveforms --out .",
        "icbm . --out waveforms",
        "displacement waveforms --out out --offset E=1",
        "displacement waveforms",
    ],
)
def test_a_wrong_call_writes_nothing(tmp_path, monkeypatch, words):
    download(tmp_path, 1)
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    assert status(*words.split()) == 2
    assert contents(tmp_path) == before


def test_results_inside_the_input_folder_are_not_inputs(tmp_path):
    download(tmp_path, 1)
    for _ in range(2):
        assert (
            status(
                "causal",
                tmp_path,
                "--inventory",
                tmp_path / "stations",
                "--out",
                tmp_path / "out",
            )
            == 0
        )
        assert len(rows(tmp_path / "out")) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_bar_only_on_a_terminal(tmp_path):
    import pty
    import termios

    command = [
        sys.executable,
        "-m",
        "obspy_baseline",
        "causal",
        *download(tmp_path, 1),
        "--out",
        tmp_path / "out",
    ]
    assert subprocess.run(command, capture_output=True).stderr == b""
    screen, terminal = pty.openpty()
    if not hasattr(termios, "tcsetwinsize"):
        pytest.skip("needs Python 3.11 to give the terminal a size")
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(command, stderr=terminal, stdout=subprocess.DEVNULL)
    assert b"100%" in os.read(screen, 65536)


def test_results_of_format_version_1_still_open(tmp_path):
    (tr,) = ob.read_results(Path(__file__).parents[1] / "stored/version_1")
    assert tr.stats.baseline.displacement.value == pytest.approx(0.5, abs=0.03)
    assert isinstance(tr.stats.baseline.tilt.onset, obspy.UTCDateTime)
    assert ob.summary(tr)[0]["units"] == "m"
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(ob.BaselineError, match="Upgrade"):
        ob.read_results(tmp_path)


def test_demo(tmp_path, capsys, plain_install):
    assert status("demo", "--out", tmp_path) == 0
    assert len(list(tmp_path.glob("*.png"))) == 9
    assert {row["status"] for row in rows(tmp_path)} == {"ok"}
    filtered = [row["id"] for row in rows(tmp_path) if row["highpass_hz"]]
    assert filtered == ["BO.AKT013..EW"]
    printed = capsys.readouterr().out
    assert "high-passed" in printed
    assert all(word in printed for word in ("synthetic", "AKT013", "[gmprocess]"))
    ours = obspy.read(tmp_path / "*.mseed")[0]
    theirs = obspy.read()[0].remove_response().filter("highpass", freq=0.5, corners=3)
    assert ours.data.std() == pytest.approx(
        theirs.filter("lowpass", freq=20, corners=5).data.std(), rel=0.05
    )


def test_real_downloads_as_distributed(data, tmp_path):
    folders = [
        data / "nearfield/ridgecrest2019_CCC",
        *data.glob("gnss/*/as_distributed"),
    ]
    metadata = [folders[0], data / "gnss/*/as_distributed/SAC_PZ*"]
    result = ob.run_batch("displacement", folders, tmp_path, metadata)
    assert (len(result.table), len(result.failures)) == (9, 0)
    assert (
        ob.read_results(tmp_path).select(station="MYG004")[0].stats.baseline.units
        == "m"
    )
