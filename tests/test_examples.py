"""The Ridgecrest records, from gmprocess and from an FDSN service on loopback."""

import numpy as np
import pytest

import obspy_baseline as ob

from .fdsn_server import serving
from .helpers import doubts, quake
from .validation.records import read


def synthetic(code):
    stream, inventory = quake(station=code)
    for tr in stream:
        tr.stats.starttime = ob.examples.RIDGECREST_ORIGIN - 30
    for item in (inventory[0], inventory[0][0], *inventory[0][0]):
        item.start_date = None
    return stream, inventory


def china_lake(stream):
    with doubts():
        return ob.offsets(stream.select(station="CLC").recover_displacement())[0]


@pytest.mark.gmprocess
def test_gmprocess_has_the_metre_at_china_lake():
    pytest.importorskip("gmprocess")
    stream = ob.examples.ridgecrest()
    assert [tr.id for tr in stream] == [
        f"CI.{code}..HN{c}" for code in ("CCC", "CLC", "TOW2") for c in "ENZ"
    ]
    row = china_lake(stream)
    # The slip model of Jin and Fialko (2020) gives -1.07 m, good to about 0.14 m.
    assert row["north_m"] == pytest.approx(-1.07, abs=0.14)
    assert (row["latitude"], row["elevation_m"]) == (35.816, None)


def test_the_error_names_both_ways(plain_install):
    with pytest.raises(ob.BaselineError, match=r"\[gmprocess\].*download=True"):
        ob.examples.ridgecrest()


def test_a_download_is_cached_and_a_damaged_cache_fetched_anew(plain_install, tmp_path):
    asked = []
    with serving(lambda code: asked.append(code) or synthetic(code)) as address:
        first = ob.examples.ridgecrest(download=True, service=address)
        asked.clear()
        (tmp_path / "obspy-baseline/ridgecrest/CCC.xml").write_text("<")
        assert ob.examples.ridgecrest(download=True, service=address) == first
    assert set(asked) == {"CCC"}
    assert ob.examples.ridgecrest() == first
    assert china_lake(first)["east_m"] == pytest.approx(0.8, abs=0.03)


def test_a_bad_download_leaves_no_cache(plain_install, tmp_path):
    def incomplete(code):
        stream, inventory = synthetic(code)
        return stream[:2], inventory

    with (
        serving(incomplete) as address,
        pytest.raises(ob.BaselineError, match=r"CI.CCC cannot be downloaded"),
    ):
        ob.examples.ridgecrest(download=True, service=address)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_real_download(plain_install, data):
    def records(code):
        if code == "TOW2":  # its counts are not among the real records
            return synthetic(code)
        stream, holds = read(data / "nearfield" / f"ridgecrest2019_{code}")
        return stream, holds["inventory"]

    with serving(records) as address:
        row = china_lake(ob.examples.ridgecrest(download=True, service=address))
    assert row["north_m"] == pytest.approx(-1.07, abs=0.14)
    assert row["longitude"] == pytest.approx(-117.5975, abs=1e-3)


def test_the_stand_in_is_not_passed_off_as_real():
    stream = ob.examples.ridgecrest_stand_in()
    assert {tr.stats.network for tr in stream} == {"XX"}
    assert china_lake(stream)["north_m"] == pytest.approx(-1.1, abs=0.03)


def test_each_method_is_a_function_too():
    stream, inventory = quake()
    by_method = stream.copy().recover_displacement(inventory)
    assert ob.recover_displacement(stream, inventory) is stream
    assert np.array_equal(stream[0].data, by_method[0].data)
    for name in ("remove_response_causal", "broaden", "tilt_compensate", "icbm"):
        assert getattr(ob, name) is getattr(type(stream), name)
    assert set(ob.__all__) <= set(dir(ob))
    assert all(getattr(ob, name) is not None for name in ob.__all__)


@pytest.mark.gmprocess
def test_no_cut_of_china_lake_is_taken_for_processed():
    pytest.importorskip("gmprocess")
    stream = ob.examples.ridgecrest().select(station="CLC")
    for seconds in range(70, 95):
        cut = stream.slice(endtime=ob.examples.RIDGECREST_ORIGIN + seconds)
        assert {row["status"] for row in ob.inspect(cut)} == {"ok"}
