"""Each lab runs, its solution passes its checks, and what its text says is true."""

import os
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.accelerograms.agencies import has_gmprocess

from .fdsn_server import serving

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

FOLDER = Path(__file__).parent.parent / "notebooks"
#: Lab 3's data centre, which the tests replace by one on the loopback address.
SERVICE = 'SERVICE = "SCEDC"'
#: Cropping a figure would draw it a second time.
DRAW_ONCE = "%config InlineBackend.print_figure_kwargs = {'bbox_inches': None}"


#: These labs use the real records where gmprocess is installed, and else stand-ins.
REAL = (2, 4, 5, 6)
#: What each lab's text says of its results, and that the solutions' own code does what
#: the package does. These run in the lab, after its solution.
CLAIMS = {
    1: [
        "np.allclose(build_response(f := np.array([0.001, 0.02, 1, 30])),"
        " response.get_evalresp_response_for_frequencies(f), rtol=0.02)",
        "np.abs(haney(counts.data) - causal.data).max() < 0.01 * causal.max()",
        "np.abs(causal.data[t < 20]).max() < 1e-4 * causal.max()",
        "errors['recursive'][(frequencies > 0.4) & (frequencies < 20)].max() < 0.5",
        "7 < np.interp(20, frequencies, errors['haney']) < 9",
    ],
    2: ["abs(1e3 * step / size - 1) < 0.03 and answer_4 < onset - 1"],
    3: [
        "abs(kalman_filter(velocity, q, r)[-1] - smoothed[-1]) < 1e-6",
        "np.abs(first_mode(output) - modes[0])[400:-400].max() < 1e-6",
        "abs(kalman.data[-1] - 0.42) < 0.01 and abs(emd.data[-1]) < 0.1",
        "not ob.usable(kalman) and not ob.usable(emd)",
        # CCC is downloaded, as counts. The service lacks TOW2, so that falls back.
        "inventory and abs(ccc[0].max()) > 1e5 and its_inventory is None",
        "[round(t[0]['station_tilt_rad'], 5) for t in tables.values()] == [32e-5] * 3",
    ],
    4: [
        "np.diff(quake_bic)[:3].max() < -1000 and np.argmin(quake_bic) > 3",
        "np.diff(white_bic).min() > 0 and np.diff(walk_bic).max() < -100",
        "np.argmin(steps_bic) == 0 and found == {'paper': 8, 'correlated': 0}",
        "len(fitted[0].stats.baseline.jumps) == 3",
    ],
    5: [
        "abs(recovered['linear detrend']['offset_m'] - table[1]['offset_m']) < 0.025",
        "recovered['5% taper']['status'] == 'unreliable'",
        "recovered['0.05 Hz high-pass']['offset_m'] > table[1]['offset_m'] / 10",
        "abs(table[1]['offset_m'] - slip_model[1]) < 0.13",
        "abs(table[0]['offset_m'] - slip_model[0]) > 5 * table[0]['sigma_m']",
    ],
    6: [
        "rotated.select(station='CLC', component='1')[0].data[-1] < -1",
        "rotated.select(station='TOW2', component='1')[0].data[-1] > 0.3",
    ],
    7: [
        "abs(auto_corner / answer_1 - 1) < 0.2",
        "misfit(auto) < 1.2 * answer_2 and misfit(unfiltered) > 1",
        "results[None]['pgd_m'] > 10 * results[0.8]['pgd_m']",
    ],
}


def data_centre(code):
    """Return CCC's real counts if they are at hand, and else a record with its tilt."""
    if code != "CCC":
        return None
    if data := os.environ.get("OBSPY_BASELINE_DATA"):
        folder = Path(data, "nearfield", "ridgecrest2019_CCC")
        stream = obspy.read(folder / "*.mseed")
        stream.trim(endtime=ob.examples.RIDGECREST_ORIGIN + 100)
        return stream, obspy.read_inventory(folder / "CI.CCC.xml")
    made = ob.synthetic.earthquake(duration=130, tilt=[-3e-4, -3.1e-3, 0], station=code)
    for tr in made.stream:
        tr.stats.starttime = ob.examples.RIDGECREST_ORIGIN - 30
    return made.stream, made.inventory


@pytest.mark.parametrize(
    "number", [1, 3, 7, *(pytest.param(n, marks=pytest.mark.gmprocess) for n in REAL)]
)
def test_lab_runs_and_its_solution_passes_the_checks(number, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    shutil.copy(FOLDER / "labtools.py", tmp_path)
    (path,) = FOLDER.glob(f"{number}_*.ipynb")
    lab = nbformat.read(path, 4)
    checks = [
        cell.source.splitlines()[-1]
        for cell in lab.cells
        if cell.source.startswith("answer_")
    ]
    solution = (FOLDER / "solutions" / f"{path.stem}.py").read_text("utf-8")
    claims = [f"assert {claim}" for claim in CLAIMS[number]]
    ending = "\n".join([solution, *checks, *claims])
    lab.cells.append(nbformat.v4.new_code_cell(ending))
    lab.cells.insert(0, nbformat.v4.new_code_cell(DRAW_ONCE))
    requests = [cell for cell in lab.cells if "Client(" in cell.source]
    assert [SERVICE in cell.source for cell in requests] == (
        [True] if number == 3 else []
    )
    with serving(data_centre) as address:
        for cell in requests:
            cell.source = cell.source.replace(SERVICE, f"SERVICE = {address!r}")
        nbclient.NotebookClient(
            lab, timeout=180, resources={"metadata": {"path": tmp_path}}
        ).execute()

    outputs = [output for cell in lab.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2
    assert (
        printed.count("Not answered yet")
        == printed.count("Correct\n")
        == len(checks)
        >= 2
    )
    if number in REAL:
        assert ("CI.CLC" if has_gmprocess() else "SYNTHETIC") in printed


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda p: p.stem)
def test_a_lab_imports_released_names_and_refers_to_no_later_lab(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    api = (FOLDER.parent / "docs" / "api.md").read_text("utf-8")
    for module in re.findall(r"(?:from|import) (obspy_baseline\.\S+)", text):
        assert f"automodule:: {module}\n" in api
    assert max(re.findall(r"[Ll]ab (\d)", text)) == path.name[0]
    for link in re.findall(r"\]\((\.\./.*?)\)", text):
        assert (FOLDER / link).exists()


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "Not answered yet"),
        (120, "Correct"),
        (np.array([120.05], "f4"), "Correct"),
        (19.1, "Try again. The pendulum's poles"),
        (0, "Try again. The pendulum's poles"),
        (1e308, "Try again. The pendulum's poles"),
        (-120, "Try again. Check the sign"),
        (0.12, "Try again. Check the unit"),
        (np.nan, "That is nan"),
        (np.inf, "That is inf"),
        (np.ones(3), "Give one number, not 3"),
        ([], "Give one number, not 0"),
        ([1, [2, 3]], "Give a real number"),
        (120j, "Give a real number"),
        ("120", "Give a real number"),
    ],
)
def test_check_gives_a_hint_and_no_traceback(answer, words, capsys):
    runpy.run_path(str(FOLDER / "labtools.py"))["check"]("1.1", answer)
    assert capsys.readouterr().out.startswith(words)
