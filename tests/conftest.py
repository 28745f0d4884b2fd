import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("OBSPY_BASELINE_DATA")
    if not folder:
        pytest.skip("OBSPY_BASELINE_DATA does not name the folder of real records")
    return Path(folder)


@pytest.fixture
def plain_install(monkeypatch, tmp_path):
    """Hide gmprocess's Ridgecrest records, and any that were downloaded."""
    monkeypatch.setattr("obspy_baseline.examples._shipped_files", list)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
