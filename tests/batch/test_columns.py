"""A run reads tables of unknown layouts as its arguments for the columns say."""

import json
from pathlib import Path

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.cli.main import main

from ..helpers import START

MOTION = "time (ms)=tick,east (gal)=p,north (gal)=q,up (gal)=4"
GNSS = "time=wann,east (mm)=ost,north (mm)=nord,up (mm)=hoch"
EVENTS = "time=wann,latitude=2,longitude=3,magnitude=4"


@pytest.fixture
def files(tmp_path):
    made = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.1], duration=120)
    ticks = 1000 * START.timestamp + 10 * np.arange(12000)
    motion = np.column_stack([ticks, *(100 * made.acceleration), ticks % 7])
    noise = np.random.default_rng(0).normal(0, 3, (3, 120))
    gnss = [ticks[::100] / 1000, *(1000 * made.displacement[:, ::100] + noise)]
    for name, rows, header in (
        ("A.csv", motion, "tick,p,q,r,sum"),
        ("A.gnss", np.transpose(gnss), "wann,ost,nord,hoch"),
    ):
        np.savetxt(tmp_path / name, rows, "%.5f", ",", header=header, comments="")
    (tmp_path / "list.csv").write_text(f"wann,a,b,c\n{START + 25},1.0,2.0,7.0\n")
    return [str(tmp_path / name) for name in ("A.csv", "A.gnss", "list.csv", "out")]


def test_each_error_names_its_flag_until_all_is_read(files, capsys):
    motion, gnss, events, out = files
    call = ["displacement", motion, "--gnss", gnss, "--event", events]
    call += ["--out", out, "--jobs", "1", "--gnss-time-system", "utc"]
    for flag, value in (
        ("--event-columns", EVENTS),
        ("--gnss-columns", GNSS),
        ("--columns", MOTION),
    ):
        assert main(call) != 0
        assert f'{flag} "time=' in capsys.readouterr().err
        call += [flag, value]
    assert main(call) == 0
    (row,) = ob.offsets(ob.read_results(out))
    assert (row["method"], row["origin_time"][:19]) == ("gnss", str(START + 25)[:19])
    assert [row["east_m"], row["north_m"]] == pytest.approx([0.8, -0.4], abs=0.02)
    # The parameters are part of each task's fingerprint, so other columns redo it.
    stored = json.loads(Path(out, "run.json").read_text())["parameters"]
    assert (stored["columns"]["up (gal)"], stored["event_columns"]["time"]) == (
        4,
        "wann",
    )
