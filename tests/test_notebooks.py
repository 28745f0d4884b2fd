from pathlib import Path

import pytest

from obspy_baseline.formats.accelerograms.agencies import has_gmprocess

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

FOLDER = Path(__file__).parent.parent / "notebooks"


#: These labs use the real records where gmprocess is installed, and else stand-ins.
REAL = (2, 4, 5, 6)
#: What each lab's text says of its results, and that the solutions' own code does what
#: the package does. These run in the lab, after its solution.
CLAIMS = {
    1: [
        "np.abs(haney(counts.data) - causal.data).max() < 0.01 * causal.max()",
        "np.abs(causal.data[t < 20]).max() < 1e-4 * causal.max()",
        "errors['recursive'][(frequencies > 0.4) & (frequencies < 20)].max() < 0.5",
        "7 < np.interp(20, frequencies, errors['haney']) < 9",
    ],
    2: ["abs(step / alone.stats.baseline.tilt.acceleration - 1) < 0.03"],
    3: [
        "abs(kalman_filter(velocity, q, r)[-1] - smoothed[-1]) < 1e-6",
        "np.abs(first_mode(output) - modes[0])[400:-400].max() < 1e-6",
        "abs(kalman.data[-1] - 0.42) < 0.01 and abs(emd.data[-1]) < 0.1",
    ],
    4: [
        "np.diff(quake_bic)[:3].max() < -1000 and np.argmin(quake_bic) > 3",
        "np.diff(white_bic).min() > 0 and np.diff(walk_bic).max() < -100",
        "np.argmin(steps_bic) == 0 and found == {'paper': 8, 'correlated': 0}",
        "len(fitted[0].stats.baseline.jumps) == 3",
    ],
    5: [
        "abs(recovered['linear detrend'].value - recovered['raw'].value) < 0.025",
        "recovered['5% taper'].status == 'unreliable'",
        "recovered['0.05 Hz high-pass'].value > recovered['raw'].value / 10",
        "correct(tow2, 'kalman')[0].stats.baseline.level.source == 'method'",
        "correct(clc, 'kalman')[0].stats.baseline.level.source"
        " == {'CI': 'model', 'XX': 'method'}[clc[0].stats.network]",
    ],
    6: [
        "rotated.select(station='CLC', component='1')[0].data[-1] < -1",
        "rotated.select(station='TOW2', component='1')[0].data[-1] > 0.3",
    ],
    7: [
        "abs(auto_corner / answer_1 - 1) < 0.2",
        "misfit(auto) < 1.2 * answer_2 and misfit(unfiltered) > 1",
        "np.abs(kept.data).max() > 10 * np.abs(real.data).max()",
    ],
}


@pytest.mark.parametrize(
    "number", [1, 3, 7, *(pytest.param(n, marks=pytest.mark.gmprocess) for n in REAL)]
)
def test_lab_runs_and_its_solution_passes_the_checks(number, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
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
    nbclient.NotebookClient(
        lab, timeout=180, resources={"metadata": {"path": tmp_path}}
    ).execute()

    outputs = [output for cell in lab.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2
    assert (
        printed.count("Not answered yet")
        == printed.count("Correct")
        == len(checks)
        >= 2
    )
    if number in REAL:
        assert ("CI.CLC" if has_gmprocess() else "SYNTHETIC") in printed
