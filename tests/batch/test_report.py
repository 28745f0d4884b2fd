"""The report shows what was measured, agrees with the tables, and fits a laptop."""

import os
import re
import shutil
import subprocess

import pytest
from matplotlib.figure import Figure

import obspy_baseline as ob
from obspy_baseline.batch.output.report import write_report
from obspy_baseline.batch.output.rows import BATCH_COLUMNS, failure_row
from obspy_baseline.flags import Flag
from obspy_baseline.results.offsets import OFFSET_COLUMNS

from ..helpers import doubts


def made_up(out, command):
    """Write the page of three stations whose every column is filled, and wide."""
    tasks, offsets = {}, {}
    (out / "figures").mkdir()
    for k, status in enumerate(["ok", "unreliable", "ok"]):
        name = f"S{k}"
        words = {"starttime": f"2019-07-0{k + 1}T03:19:23.038300Z", "method": "kalman"}
        words |= {
            "flags": "orientation_unknown aftershock",
            "reason": "A reason. " * 40,
        }
        trace = dict.fromkeys(BATCH_COLUMNS, -1.2345e-5) | words
        trace |= {"id": f"XX.STAT{k}.00.HNE", "status": "ok", "units": "m/s**2"}
        tasks[name] = [trace | {"warnings": None, "file": "a.mseed", "jumps": 2}]
        offset = dict.fromkeys(OFFSET_COLUMNS, 1.2345e-5) | words
        offset |= {"status": status, "east_m": [9.5, -2.0, 10.25][k], "resolved": False}
        offset |= {"horizontal_status": "ok", "vertical_status": status}
        offsets[name] = [] if command == "causal" else [offset]
    for name in ("figures/S1.png", "figures/S1-spectra.png", "map.png"):
        Figure(figsize=(17, 2)).savefig(out / name)
    failures = [
        failure_row("f" * 200, Flag("no_response", "it has <none>."), f"XX.BAD{k}..HNZ")
        for k in range(40)
    ]
    write_report(
        out,
        {"command": command},
        tasks,
        failures,
        offsets,
        ["map.png"],
        tables=["flatfile.csv"],
        figures={"S1": [out / "figures/S1-spectra.png"]},
        notes=["A <note>."],
    )
    return (out / "report.html").read_text(encoding="utf-8")


def stations(page):
    return re.search(r'<table id="stations">.*?</table>', page, re.S)[0]


def test_failures_notes_and_figures_need_no_click(tmp_path):
    page = re.sub(r"<details>.*?</details>", "", made_up(tmp_path, "tilt"), flags=re.S)
    top = page[: page.index('id="stations"')]
    assert all(f"XX.BAD{k}..HNZ" in top for k in range(40))
    for words in ("it has &lt;none&gt;.", "A &lt;note&gt;.", 'href="flatfile.csv"'):
        assert words in top
    images = re.findall(r'src="(.*?)"', page)
    assert images == ["map.png", "figures/S1.png", "figures/S1-spectra.png"]


@pytest.mark.parametrize(
    ("command", "column"),
    [
        ("causal", "filter_error"),
        ("tilt", "station_tilt_rad"),
        ("icbm", "jumps"),
        ("displacement", "vertical_status"),
    ],
)
def test_each_command_shows_its_own_result(tmp_path, command, column):
    table = stations(made_up(tmp_path, command))
    assert f">{column}<" in table
    first = "ok" if command == "causal" else "unreliable"
    assert re.findall(r'<tr class="(\w+)"', table) == [first, "ok", "ok"]
    assert table.count('<td class="unreliable"') == (command != "causal")


def test_a_run_agrees_with_its_offsets(tmp_path):
    made = ob.synthetic.earthquake(
        tilt=[0, 0.02, 0], tilt_onset=42, tilt_duration=30, shaking=35, duration=150
    )
    made.stream.write(tmp_path / "raw.mseed", "MSEED")
    out = tmp_path / "out"
    with doubts():
        run = ob.run_batch(
            "tilt", tmp_path / "raw.mseed", out, made.inventory, report=True, jobs=1
        )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert (
        re.findall(r'<(?:tr|section id=\S+) class="(\w+)"', page)
        == [run.offsets[0]["status"]] * 2
    )
    assert f"{run.table[0]['station_tilt_rad']:.4g}" in stations(page)
    assert (out / re.search(r'src="(.*?)"', page)[1]).stat().st_size > 10_000


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ([-60.0, 354.0], "from 60 s before the origin to 354 s after it"),
        ([2.5, 90.0], "from 2.5 s after the origin to 90 s after it"),
    ],
)
def test_an_event_s_window_is_in_words(tmp_path, ends, words):
    description = {"command": "tilt", "events": {"2019-07-06T03:19:53Z": ends}}
    write_report(tmp_path, description, {}, [], {}, [])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"2019-07-06T03:19:53Z: read {words}" in page


@pytest.mark.parametrize(
    ("flags", "words"),
    [(None, "ok, no tilt"), ("no_step_measured", "ok, tilt unknown")],
)
def test_what_was_not_measured_is_not_shown_as_zero(tmp_path, flags, words):
    name = "XX.SMALL..HNE"
    shared = {"starttime": "2019-07-06T03:19:23Z", "highpass_hz": 0.25}
    trace = dict.fromkeys(BATCH_COLUMNS) | shared | {"id": name, "status": "none"}
    trace |= {"offset_m": 0.0, "sigma_m": 0.002, "tilt_m_s2": 0.0, "flags": flags}
    offset = dict.fromkeys(OFFSET_COLUMNS) | shared | {"status": "ok"}
    offset |= {"east_m": 0.0, "sigma_east_m": 0.002}
    tasks, offsets = {name: [trace]}, {name: [offset]}
    write_report(tmp_path, {"command": "tilt"}, tasks, [], offsets, [])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"Traces: 1 {words}." in page
    cells = [cell for cell in re.findall("<td>([^<]+)</td>", page) if cell != flags]
    assert cells == [words, "0.25", "ok", "ok", "0.25", name, words, "0.25"]


PROBE = """
for (const part of document.querySelectorAll("details")) part.open = true;
const heads = [...document.querySelectorAll("#stations th")];
for (const _ of [1, 2]) heads.find(head => head.textContent === "east_m").click();
const boxes = [document.documentElement, ...document.querySelectorAll(".scroll")];
const excess = boxes.map(box => box.scrollWidth - box.clientWidth);
document.title = "overflow " + Math.max(...excess);
"""


@pytest.mark.parametrize("command", ["tilt", "displacement"])
def test_it_fits_1366_pixels_and_sorts_in_a_browser(tmp_path, command):
    if not (browser := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    page = made_up(tmp_path, command).replace("</script>", PROBE + "</script>")
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-sync dump-dom"
    flags += " disable-background-networking disable-component-update"
    flags += " window-size=1366,768"
    if getattr(os, "geteuid", lambda: 1)() == 0:
        flags += " no-sandbox"
    words = [browser, *(f"--{flag}" for flag in flags.split())]
    words += [
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "report.html").as_uri(),
    ]
    shown = subprocess.run(words, capture_output=True, text=True, timeout=90).stdout
    assert re.search(r"<title>(.*?)</title>", shown)[1] == "overflow 0"
    assert re.findall(r'href="#(S\d)', shown) == ["S2", "S0", "S1"]
