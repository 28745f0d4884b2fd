"""Programs written for a release, and what they stored, keep working."""

import functools
import importlib
import json
import pickle
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.batch.tables import BATCH_COLUMNS
from obspy_baseline.cli.arguments import build_parser

from . import released
from .helpers import noise, trace

STORED = Path(__file__).parent / "stored/release_0.1.0"
INTERFACE = json.loads((STORED / "interface.json").read_text())
needs_numpy_2 = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="it was pickled by NumPy 2"
)


@pytest.mark.parametrize("name", INTERFACE["modules"])
def test_modules_still_import(name):
    assert importlib.import_module(name).__doc__


@pytest.mark.parametrize("path", INTERFACE["signatures"])
def test_old_arguments_keep_their_places_and_new_ones_are_optional(path):
    module, name = path.split(":")
    value = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    old, new = INTERFACE["signatures"][path], released.parameters(value)
    positional = [p for p in old if p[1].startswith("POSITIONAL")]
    assert new[: len(positional)] == positional
    assert all(p in new for p in old)
    assert all(p in old or p[2] is not None or p[1].startswith("VAR") for p in new)


def test_flags_and_their_choices_remain():
    now = released.flags(build_parser())
    for command, flags in INTERFACE["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag])


def test_new_columns_come_last():
    made = ob.synthetic.earthquake(offset=0.3, duration=120)
    now = {
        "summary": ob.summary(obspy.read())[0],
        "compare_displacement": ob.compare_displacement(
            made.stream, made.inventory, methods=["auto"]
        )[0],
        "summary.csv": BATCH_COLUMNS,
    }
    for name, columns in INTERFACE["columns"].items():
        assert list(now[name])[: len(columns)] == columns


@needs_numpy_2
def test_a_pickled_corrector_goes_on_where_it_stopped():
    corrector, expected = pickle.loads((STORED / "corrector.pickle").read_bytes())
    packet = trace(noise(600)[300:])
    packet.stats.starttime += 3
    result = corrector.process(packet)
    np.testing.assert_allclose(
        result.data, expected, rtol=0, atol=1e-9 * expected.std()
    )
    corrector.reset()
    assert np.isfinite(corrector.process(noise(50))).all()


@pytest.mark.skipif(
    obspy.__version__.startswith("1.4"), reason="ObsPy 1.4 cannot unpickle 1.5's Stats"
)
def test_pickled_results_give_the_same_summary():
    for stats, row in pickle.loads((STORED / "stats.pickle").read_bytes()):
        now = ob.summary(obspy.Trace(np.zeros(stats.npts), stats))[0]
        kept = [key for key in row if not key.startswith("pg")]
        assert {key: now[key] for key in kept} == {key: row[key] for key in kept}
        assert now["pga_m_s2"] in (row["pga_m_s2"], 0.0)


def test_a_numbered_channel_is_named_by_its_last_digit():
    ground = ob.synthetic.earthquake(offset=0.5, components="E").acceleration[0]
    tr = trace(ground, channel="12")
    tr.recover_displacement(units="m/s**2", offset={"2": 0.5})
    assert tr.stats.baseline.displacement.value == 0.5
