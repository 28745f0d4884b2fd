"""GNSS files in a run: pairing, time systems and faulty files."""

import numpy as np
import pytest

import obspy_baseline as ob

from ..downloads import download, station
from ..helpers import START
from .test_batch import rows, status

pytestmark = pytest.mark.usefixtures("in_process")


def write_solution(path, km_north, lead=0, scale=1):
    """Write the first station's motion, as an antenna near 0° N, 0° E sees it."""
    motion = scale * station(0).displacement[:, ::50].T
    motion += np.random.default_rng(0).normal(0, 0.002, motion.shape)
    lines = ["time,latitude,longitude,height"] + [
        f"{(START + k + lead).isoformat()},{(1000 * km_north + n) / 110574.276:.10f},"
        f"{0.001 + e / 111319.491:.10f},{u:.4f}"
        for k, (e, n, u) in enumerate(motion)
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")


def call(folder, *flags):
    files = (*download(folder, 1), "--gnss", folder / "gnss", "--out", folder / "out")
    return status("displacement", *files, *flags)


def result(folder):
    return ob.read_results(folder / "out")[0].stats.baseline.displacement


def test_the_nearest_antenna_within_the_limit_is_fused(tmp_path, capsys):
    write_solution(tmp_path / "gnss/FAR1.csv", 9, scale=2)
    assert call(tmp_path) == 2
    assert "Raise --gnss-distance" in capsys.readouterr().err
    write_solution(tmp_path / "gnss/NEAR.csv", 8, lead=18)
    assert call(tmp_path, "--gnss-distance", 10, "--gnss-time-system", "gps") == 0
    found = result(tmp_path)
    assert (found.method, found.antenna, found.status) == ("gnss", "NEAR", "ok")
    assert found.antenna_distance == pytest.approx(8, abs=0.1)
    assert found.value == pytest.approx(0.1, abs=0.005)
    assert "NEAR,8.0" in (tmp_path / "out/offsets.csv").read_text()


def test_an_unreadable_file_is_named_with_its_line(tmp_path, capsys):
    write_solution(bad := tmp_path / "gnss/BAD1.csv", 1)
    lines = bad.read_text().splitlines()
    lines[50] += "oops"
    bad.write_text("\n".join(lines))
    assert call(tmp_path) == 2
    assert "BAD1.csv cannot be read: line 51" in capsys.readouterr().err
    write_solution(tmp_path / "gnss/GOOD.csv", 2)
    assert call(tmp_path) == 1
    failed = rows(tmp_path / "out")[0]
    assert (failed["file"], failed["flags"]) == ("BAD1.csv", "unreadable")
    assert result(tmp_path).antenna == "GOOD"
