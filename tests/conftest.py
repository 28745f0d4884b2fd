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
