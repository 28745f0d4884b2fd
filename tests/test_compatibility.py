"""Programs written for a release, and what they stored, keep working."""

import functools
import importlib
import json
import pickle
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.batch.output.rows import BATCH_COLUMNS
from obspy_baseline.cli.arguments import build_parser

from . import released
from .helpers import broadband, noise, trace

FIRST, *LATER = RELEASES = sorted((Path(__file__).parent / "stored").glob("release_*"))
INTERFACES = {r: json.loads((r / "interface.json").read_text()) for r in RELEASES}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda r: r.name)
each_later_release = pytest.mark.parametrize("release", LATER, ids=lambda r: r.name)
needs_obspy_1_5 = pytest.mark.skipif(
    obspy.__version__.startswith("1.4"), reason="ObsPy 1.4 cannot unpickle 1.5's Stats"
)
needs_numpy_2 = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="it was pickled by NumPy 2"
)


@each_release
def test_modules_still_import(release):
    for name in INTERFACES[release]["modules"]:
        assert importlib.import_module(name).__doc__, name


def test_a_former_module_does_not_hide_the_function_of_its_name():
    former = importlib.import_module("obspy_baseline.tilt.survey")
    assert importlib.import_module("obspy_baseline.tilt").survey is former.survey


def resolve(path):
    module, _, name = path.partition(":")
    names = filter(None, name.split("."))
    return functools.reduce(getattr, names, importlib.import_module(module))


@each_release
def test_old_arguments_keep_their_places_and_new_ones_are_optional(release):
    for path, old in INTERFACES[release]["signatures"].items():
        new = released.parameters(resolve(path))
        positional = [p for p in old if p[1].startswith("POSITIONAL")]
        assert new[: len(positional)] == positional, path
        assert all(p in new for p in old), path
        added = [p for p in new if p not in old]
        assert all(p[2] is not None or p[1].startswith("VAR") for p in added), path


@each_later_release
def test_entry_points_still_lead_to_the_same_objects(release):
    points = distribution("obspy-baseline").entry_points
    now = {f"{point.group}:{point.name}": point.value for point in points}
    for name, path in INTERFACES[release]["entry_points"].items():
        assert resolve(now[name]) is resolve(path)


@each_release
def test_flags_and_their_choices_remain(release):
    now = released.flags(build_parser())
    for command, flags in INTERFACES[release]["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag] or choices)


@each_release
def test_new_columns_come_last(release):
    made = ob.synthetic.earthquake(offset=0.3, duration=120)
    now = {
        "summary": ob.summary(obspy.read())[0],
        "compare_displacement": ob.compare_displacement(
            made.stream, made.inventory, methods=["auto"]
        )[0],
        "summary.csv": BATCH_COLUMNS,
        "inspect": ob.inspect(made.stream, made.inventory)[0],
        "offsets": ob.offsets(made.stream.recover_displacement(made.inventory))[0],
        "intensity_measures": ob.intensity_measures(made.stream)[0],
        "response_spectrum": ob.response_spectrum(made.stream, [1.0])[0],
    }
    for name, columns in INTERFACES[release]["columns"].items():
        assert list(now[name])[: len(columns)] == columns


@pytest.mark.parametrize("call", INTERFACES[LATER[-1]]["fields"])
def test_released_fields_stay_filled(call):
    made = ob.synthetic.earthquake(
        offset=[0.5, -0.3, 0.1], tilt=[0.002, 0.001, 0], duration=120, sampling_rate=20
    )
    name, _, method = call.partition(":")
    options = {"method": method} if method else {}
    stream = getattr(made.stream, name)(inventory=made.inventory, **options)
    for release in LATER:
        for key, fields in INTERFACES[release]["fields"].get(call, {}).items():
            entry = stream[0].stats.baseline[key]
            assert [field for field in fields if entry[field] is None] == []


def next_packet():
    packet = trace(noise(600)[300:])
    packet.stats.starttime += 3
    return packet


@needs_numpy_2
@each_release
def test_a_pickled_corrector_goes_on_where_it_stopped(release):
    corrector, expected = pickle.loads((release / "corrector.pickle").read_bytes())
    result = corrector.process(next_packet())
    np.testing.assert_allclose(
        result.data, expected, rtol=0, atol=1e-9 * expected.std()
    )
    corrector.reset()
    assert np.isfinite(corrector.process(noise(50))).all()


@needs_numpy_2
@pytest.mark.parametrize(
    "path",
    [path for release in LATER for path in sorted(release.glob("state*.pickle"))],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_a_pickled_state_goes_on_where_it_stopped(path):
    state, expected = pickle.loads(path.read_bytes())
    method = "haney" if "haney" in path.stem else "recursive"
    result = next_packet().remove_response_causal(
        broadband(), method=method, state=state
    )
    np.testing.assert_allclose(
        result.data, expected, rtol=0, atol=1e-9 * expected.std()
    )


def assert_same_rows(now, then):
    for new, old in zip(now, then, strict=True):
        kept = {key: value for key, value in old.items() if value is not None}
        assert {key: new[key] for key in kept} == pytest.approx(kept)


@needs_numpy_2
@needs_obspy_1_5
@each_later_release
def test_pickled_streams_give_the_same_tables(release):
    stored = pickle.loads((release / "streams.pickle").read_bytes())
    for stream, summary, offsets in stored.values():
        assert_same_rows(ob.summary(stream), summary)
        if offsets:
            assert_same_rows(ob.offsets(stream), offsets)
            assert_same_rows(ob.offsets(ob.to_enu(stream)), offsets)


@each_later_release
def test_a_stored_run_opens_and_can_be_carried_on(release):
    stream = ob.read_results(release / "batch").sort()
    assert stream[0].stats.baseline.tilt.acceleration == pytest.approx(0.002, rel=0.01)
    (row,) = ob.offsets(stream.recover_displacement())
    assert (row["east_m"], row["north_m"]) == pytest.approx((0.5, -0.3), abs=0.05)
    assert row["status"] == "ok"


@needs_obspy_1_5
def test_pickled_results_give_the_same_summary():
    for stats, row in pickle.loads((FIRST / "stats.pickle").read_bytes()):
        now = ob.summary(obspy.Trace(np.zeros(stats.npts), stats))[0]
        kept = [key for key in row if not key.startswith("pg")]
        assert {key: now[key] for key in kept} == {key: row[key] for key in kept}
        assert now["pga_m_s2"] in (row["pga_m_s2"], 0.0)


def test_a_numbered_channel_is_named_by_its_last_digit():
    ground = ob.synthetic.earthquake(offset=0.5, components="E").acceleration[0]
    tr = trace(ground, channel="12")
    tr.recover_displacement(units="m/s**2", offset={"2": 0.5})
    assert tr.stats.baseline.displacement.value == 0.5
