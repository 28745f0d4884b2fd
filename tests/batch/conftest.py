import pytest

from obspy_baseline.batch import run
from obspy_baseline.batch.running.pool import Pool


class InProcess(Pool):
    """A quick pool without workers, which lets a test change what the work does."""

    def __init__(self, jobs):
        pass

    def map(self, function, items):
        return ((item, function(item)) for item in items)

    def close(self):
        pass


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(run, "LocalPool", InProcess)
