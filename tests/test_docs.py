"""The manual builds, and every example in it, the README and the docstrings runs."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import obspy_baseline

ROOT = Path(__file__).parent.parent
EXAMPLE = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
REAL = "ob.examples.ridgecrest()"
PAGES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.gmprocess] * (REAL in text))
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if EXAMPLE.search(text := page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES)
def test_examples_in_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if REAL in page.read_text("utf-8"):
        pytest.importorskip("gmprocess")
        warnings.filterwarnings("ignore", "CI.CLC..HNZ")  # the pages discuss it
    names = {}
    for kind, code in EXAMPLE.findall(page.read_text("utf-8")):
        if kind == "python":
            exec(code, names)
            continue
        test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
        assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
        names = test.globs


def test_examples_in_docstrings():
    found = pkgutil.walk_packages(obspy_baseline.__path__, "obspy_baseline.")
    results = [doctest.testmod(importlib.import_module(info.name)) for info in found]
    assert sum(result.attempted for result in results) > 20
    assert sum(result.failed for result in results) == 0


def test_manual_builds_without_warnings(tmp_path):
    pytest.importorskip("myst_parser")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", ROOT / "docs", tmp_path]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert "recover_displacement" in (tmp_path / "api.html").read_text("utf-8")


def test_every_code_is_listed():
    source = "".join(
        path.read_text("utf-8")
        for path in Path(obspy_baseline.__file__).parent.rglob("*.py")
    )
    codes = set(re.findall(r'(?:\bFlag\(|\bnotice\(|\bcode=)\s*"([a-z_]+)"', source))
    page = (ROOT / "docs/flags.md").read_text("utf-8")
    assert len(codes) > 40
    assert codes <= set(re.findall(r"`(\w+)`", page))


def test_the_citation_and_the_changelog_name_this_version():
    for name in ("CITATION.cff", "CHANGELOG.md"):
        assert f" {obspy_baseline.__version__}\n" in (ROOT / name).read_text("utf-8")
