import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import obspy_baseline as ob

from ..downloads import download

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("download")
    download(folder, 8)
    run(folder, "plain")
    return folder


def run(folder, name, **options):
    inputs, stations = folder / "waveforms", folder / "stations"
    return ob.run_batch(
        "displacement", inputs, folder / name, stations, jobs=2, **options
    )


def assert_same(folder, name):
    tables = [(folder / each / "summary.csv").read_bytes() for each in (name, "plain")]
    assert tables[0] == tables[1]
    for a, b in zip(
        ob.read_results(folder / name), ob.read_results(folder / "plain"), strict=True
    ):
        assert np.array_equal(a.data, b.data)


def test_local_cluster(folder):
    assert run(folder, "local", scheduler="local").processed == 8
    assert_same(folder, "local")


def test_a_worker_killed_midway_changes_nothing(folder):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as thread,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        running = thread.submit(
            run, folder, "killed", scheduler=cluster.scheduler_address
        )
        while not list(folder.glob("killed/records/XX*")) and not running.done():
            time.sleep(0.02)
        os.kill(victim, signal.SIGKILL)
        assert not running.done()
        assert not running.result().failures
    assert_same(folder, "killed")
