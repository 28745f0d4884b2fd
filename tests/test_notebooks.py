from pathlib import Path

import pytest

from obspy_baseline.formats.agencies import has_gmprocess

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

FOLDER = Path(__file__).parent.parent / "notebooks"


#: These labs use the real records where gmprocess is installed, and else stand-ins.
REAL = (2, 4, 5, 6)
#: In these, the solutions' own code must also do what the package does.
AS_THE_PACKAGE = {
    1: "assert np.abs(haney(counts.data) - causal.data).max() < 0.01 * causal.max()",
    2: "assert abs(step / alone.stats.baseline.tilt.acceleration - 1) < 0.03",
    3: "assert abs(kalman_filter(velocity, q, r)[-1] - smoothed[-1]) < 1e-6\n"
    "assert np.abs(first_mode(output) - modes[0])[400:-400].max() < 1e-6",
}


@pytest.mark.parametrize(
    "number", [1, 3, *(pytest.param(n, marks=pytest.mark.gmprocess) for n in REAL)]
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
    ending = "\n".join([solution, *checks, AS_THE_PACKAGE.get(number, "")])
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
