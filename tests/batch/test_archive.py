"""From continuous data, and with stations' own settings, to a map."""

import csv
import errno
import json
import subprocess
import sys

import numpy as np
import obspy
import pytest
from obspy.core.event import Catalog, Event, Magnitude, Origin

import obspy_baseline as ob
from obspy_baseline.batch.running import cluster

from ..downloads import download, station
from ..helpers import START, broadband, noise, trace
from .test_batch import contents, rows, status

#: The first sample is ten minutes before midnight, so the earthquake spans it.
FIRST, ORIGIN = START - 600, START - 15


def continuous(folder, index=0, longitude=10.0):
    """Return half an hour of one station, and write its metadata."""
    made = station(index, duration=1800, onset=590, sampling_rate=20)
    for tr, channel in zip(made.stream, made.inventory[0][0], strict=True):
        tr.stats.starttime = FIRST
        channel.latitude, channel.longitude = 45 + index / 10, longitude
    (folder / "stations").mkdir(exist_ok=True)
    made.inventory.write(folder / f"stations/{index}.xml", "STATIONXML")
    return made.stream


def write_sds(folder, stream):
    for tr in stream:
        for day in (tr.slice(None, START - 0.05), tr.slice(START)):
            time, stats = day.stats.starttime, day.stats
            inner = folder / f"sds/{time.year}/XX/{stats.station}/{stats.channel}.D"
            inner.mkdir(parents=True)
            day.write(inner / f"{tr.id}.D.{time.year}.{time.julday:03}", "MSEED")


def call(folder, command, inputs, *flags):
    common = ("--inventory", folder / "stations", "--out", folder / "out", "--jobs", 1)
    return status(command, folder / inputs, *common, *flags)


def offsets(folder):
    with (folder / "out/offsets.csv").open() as file:
        return list(csv.DictReader(file))


def east(folder):
    return [float(row["east_m"]) for row in offsets(folder)]


def event(time, magnitude):
    origin = Origin(time=time, latitude=45.2, longitude=10.1)
    return Event(origins=[origin], magnitudes=[Magnitude(mag=magnitude)])


def test_an_sds_archive_becomes_a_map(tmp_path):
    tmp_path /= "survey [2020]"
    tmp_path.mkdir()
    for index in range(2):
        write_sds(tmp_path, continuous(tmp_path, index))
    Catalog([event(ORIGIN, 6.5)]).write(tmp_path / "q.xml", "QUAKEML")
    assert (
        call(tmp_path, "displacement", "sds", "--event", tmp_path / "q.xml", "--report")
        == 0
    )
    assert east(tmp_path) == pytest.approx([0.1, 0.2], abs=0.02)
    out, stream = tmp_path / "out", ob.read_results(tmp_path / "out")
    assert (stream[0].stats.starttime, stream[0].stats.endtime) == (
        ORIGIN - 60,
        ORIGIN + 236,
    )
    assert (out / "offsets.csv").read_text() == ob.offsets(stream).to_csv()
    feature = json.loads((out / "offsets.geojson").read_text())["features"][1]
    assert feature["geometry"]["coordinates"] == [10, 45.1]
    velo = np.loadtxt(out / "offsets.gmt", usecols=range(7))
    assert velo[:, :3] == pytest.approx(
        np.array([[10, 45, 0.1], [10, 45.1, 0.2]]), abs=0.02
    )
    page = (out / "report.html").read_text()
    assert page.index("map.png") < page.index('href="#XX.S000') < page.index("Versions")
    assert (out / "map.png").stat().st_size > 20_000


@pytest.mark.parametrize("command", ["tilt", "icbm"])
@pytest.mark.parametrize(
    "flags", [(), ("--event", str(ORIGIN), "--window", "-40", "150")]
)
def test_pieces_are_joined_and_duplicates_count_once(tmp_path, command, flags):
    stream = continuous(tmp_path).trim(START - 200, START + 300)
    (tmp_path / "in").mkdir()
    stream.slice(None, START + 1).write(tmp_path / "in/a.mseed")
    stream.slice(START).write(tmp_path / "in/b.mseed")
    stream.slice(START).write(tmp_path / "in/b_again.mseed", reclen=512)
    stream.slice(START)[0].write(str(tmp_path / "in/b.sac"))
    assert call(tmp_path, command, "in", *flags) == 0
    assert east(tmp_path) == pytest.approx([0.1], abs=0.02)
    assert len(ob.read_results(tmp_path / "out")[0]) == (3801 if flags else 10001)


@pytest.mark.parametrize("flags", [(), ("--event", str(START + 15), str(START + 195))])
def test_several_triggers_in_one_file(tmp_path, flags):
    download(tmp_path, 1)
    later = station(4, station="S000").stream
    for tr in later:
        tr.stats.starttime += 180
    (station(0).stream + later).write(tmp_path / "both.mseed")
    assert call(tmp_path, "displacement", "both.mseed", *flags) == 0
    assert east(tmp_path) == pytest.approx([0.1, 0.5], abs=0.02)
    assert (
        len(list(tmp_path.glob("out/map*.png")))
        == len(list(tmp_path.glob("out/*.gmt")))
        == 2
    )


def test_overrides(tmp_path, capsys):
    download(tmp_path, 4)
    made = station(3)
    header = {"station": "ANT", "starttime": START, "delta": 1}
    series = [
        obspy.Trace(row[::50].copy(), {**header, "channel": "LY" + c})
        for row, c in zip(made.displacement, "ENZ", strict=True)
    ]
    obspy.Stream(series).write(tmp_path / "ant.mseed")
    table = (
        "Station;pre_event;east_m;north_m;gnss;exclude\r\nS000;10,5\r\nXX.S001;;0,21;0\r\n"
        "S002;;;;;on a dam\r\nS003;;;;ant.mseed\r\n"
    )

    def run_with(text):
        (tmp_path / "own.csv").write_text(text, "utf-8-sig")
        return call(
            tmp_path, "displacement", "waveforms", "--overrides", tmp_path / "own.csv"
        )

    assert run_with(table) == 0
    stream = ob.read_results(tmp_path / "out")
    assert stream[0].stats.baseline.displacement.pre_event == START + 10.5
    assert [row["method"] for row in offsets(tmp_path)] == ["auto", "auto", "gnss"]
    assert east(tmp_path)[1] == 0.21
    assert [
        row["reason"] for row in rows(tmp_path / "out") if row["status"] == "excluded"
    ] == ["on a dam"] * 3
    assert run_with(table.replace("0,21", "0,2")) == 0
    assert "1 sensor records processed, 3 kept" in capsys.readouterr().out
    before = contents(tmp_path / "out")
    for wrong, words in (
        ("S009;5", "matches no record"),
        ("S000;3", "a second"),
        ("S001;x", "line 6"),
    ):
        assert run_with(table + wrong) == 2
        assert words in capsys.readouterr().err
    assert contents(tmp_path / "out") == before


def test_a_station_may_have_its_own_window_and_antenna(tmp_path):
    streams = [continuous(tmp_path, index) for index in range(2)]
    (streams[0] + streams[1]).write(tmp_path / "all.mseed")
    (tmp_path / "own.csv").write_text("station,window_after\nS001,500\n")
    true = station(0, duration=1800, onset=590, sampling_rate=20).displacement[:, ::20]
    header = {"station": "s000", "starttime": FIRST}
    obspy.Stream(
        [
            obspy.Trace(row.copy(), {**header, "channel": "LY" + c})
            for row, c in zip(true, "ENU", strict=True)
        ]
    ).write(tmp_path / "gnss.mseed")
    flags = (
        "--event",
        ORIGIN,
        "--overrides",
        tmp_path / "own.csv",
        "--gnss",
        tmp_path / "gnss.mseed",
    )
    assert call(tmp_path, "displacement", "all.mseed", *flags) == 0
    ends = [tr.stats.endtime - ORIGIN for tr in ob.read_results(tmp_path / "out")[::3]]
    assert (ends, [row["method"] for row in offsets(tmp_path)]) == (
        [354, 500],
        ["gnss", "auto"],
    )


@pytest.mark.parametrize(
    "flags",
    [
        "--event 2001-01-01T00:00:00",
        "--event yesterday",
        "--window 1 2",
        "--offset XX.A..HNE=1",
        "--method gnss",
    ],
)
def test_what_matches_nothing_is_an_error(tmp_path, flags):
    download(tmp_path, 1)
    assert call(tmp_path, "displacement", "waveforms", *flags.split()) == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("method", ["recursive", "haney"])
def test_causal_files_equal_one_pass_also_when_resumed(tmp_path, method):
    whole, inventory = station(0).stream[0], station(0).inventory
    options = {"output": "DISP", "freqmin": 0.3, "method": method}
    wanted = whole.copy().remove_response_causal(inventory, **options).data
    (tmp_path / "in").mkdir()

    def run_with(*spans):
        for first, last in spans:
            whole.slice(START + first, START + last).write(
                tmp_path / f"in/{first}.mseed"
            )
        result = ob.run_batch(
            "causal", tmp_path / "in", tmp_path / "out", inventory, jobs=1, **options
        )
        return result, np.concatenate(ob.read_results(tmp_path / "out"))

    run_with((0, 24.98), (25, 49.98))
    result, got = run_with((50, 120))
    assert (result.processed, result.kept) == (1, 2)
    assert (
        np.abs(got - wanted).max() <= (method == "haney") * 1e-7 * np.abs(wanted).max()
    )
    result, _ = run_with((25, 45))
    assert (result.processed, [row["flags"] for row in result.table]) == (
        2,
        [None, None, "restart"],
    )


def test_output_files_keep_place_quantity_and_codes_apart(tmp_path, capsys):
    for code in ("AOM001", "AOM002"):
        tr = trace(
            noise(),
            station=code,
            sac={"cmpaz": 20, "cmpinc": 90, "stla": 41.5, "stlo": 141},
        )
        tr.stats.channel = "HH1"
        tr.write(str(tmp_path / f"{code}.sac"))
    (tmp_path / "pz").write_text(
        "* INPUT UNIT : M/S\n* SENSITIVITY : 6e8 (M/S)\n" + broadband().get_sacpz()
    )
    for form in ("SAC", "MSEED"):
        assert (
            status(
                "causal",
                tmp_path / "*.sac",
                "--inventory",
                tmp_path / "pz",
                "--out",
                tmp_path / form,
                "--format",
                form,
            )
            == 0
        )
    sac = obspy.read(tmp_path / "SAC/waveforms/*")[0].stats.sac
    assert (sac.idep, sac.cmpaz, sac.cmpinc, sac.stla) == (7, 20, 90, 41.5)
    assert {tr.id for tr in obspy.read(tmp_path / "MSEED/waveforms/*")} == {
        "XX.AOM00.1.HH1",
        "XX.AOM00.2.HH1",
    }
    assert "Traces with warnings: 2" in capsys.readouterr().out


def test_another_command_keeps_the_earlier_results(tmp_path, capsys):
    download(tmp_path, 1)
    assert [call(tmp_path, name, "waveforms") for name in ("displacement", "icbm")] == [
        0,
        0,
    ]
    assert "earlier-displacement" in capsys.readouterr().out
    assert (
        ob.read_results(tmp_path / "out/earlier-displacement")[0].stats.baseline.units
        == "m"
    )
    assert "jumps" in ob.read_results(tmp_path / "out")[0].stats.baseline


def test_a_truncated_file_is_counted_and_links_are_followed(tmp_path, capsys):
    download(tmp_path, 1)
    file = next(tmp_path.glob("waveforms/*HNE*"))
    station(0).stream[0].write(file, "MSEED", reclen=512)
    file.write_bytes(file.read_bytes()[:-300])
    (tmp_path / "in").mkdir()
    (tmp_path / "in/linked").symlink_to(tmp_path / "waveforms")
    (tmp_path / "in/loop").symlink_to(tmp_path / "in")
    assert call(tmp_path, "causal", "in") == 0
    assert len(rows(tmp_path / "out")) == 3
    assert "Traces with warnings: 1" in capsys.readouterr().out


def test_a_full_disk_stops_the_run(tmp_path, monkeypatch, capsys, in_process):
    download(tmp_path, 3)
    attempts = []

    def full(*_):
        attempts.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("obspy_baseline.batch.output.store.write_trace", full)
    assert (call(tmp_path, "causal", "waveforms"), len(attempts)) == (2, 1)
    assert "disk is full" in capsys.readouterr().err


@pytest.mark.parametrize("scheduler", [None, "local"])
def test_a_careless_script(tmp_path, scheduler):
    if scheduler:
        pytest.importorskip("distributed")
    download(tmp_path, 1)
    (tmp_path / "job.py").write_text(
        "import pathlib, sys, obspy_baseline as "
        "ob\nsys.path.append(pathlib.Path('lib'))\n"
        "print(ob.run_batch('causal', 'waveforms', 'out', 'stations', jobs=1, "
        f"scheduler={scheduler!r}).processed)"
    )
    assert subprocess.check_output(
        [sys.executable, "job.py"], cwd=tmp_path
    ).split() == [b"1"]


def test_a_cluster_without_workers(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_SILENT_WAIT", 0.1)
    monkeypatch.setattr(cluster, "_MOST_WAIT", 1)
    download(tmp_path, 1)
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as empty,
        pytest.warns(ob.BaselineWarning, match="no workers"),
        pytest.raises(ob.BaselineError, match="no workers"),
    ):
        ob.run_batch(
            "causal",
            tmp_path / "waveforms",
            tmp_path / "out",
            scheduler=empty.scheduler_address,
        )
