"""A gain is never applied to scaled samples, and counts run however they are stored."""

import io
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.instrument.build import response_from_roots

from ..helpers import START, doubts, quake, recovered, refused

GAIN = 4e5
SIZES = {"m/s**2": 1, "gal": 0.01, "mm/s**2": 1e-3, "g": 9.80665, "nm/s**2": 1e-9}


def saved(stream, form, **sac):
    file = io.BytesIO()
    stream[0].stats.sac = sac
    stream[0].data = stream[0].data.astype(np.float32)
    stream.write(file, form)
    return obspy.read(io.BytesIO(file.getvalue()))


def scaled(unit, filtered=False, **options):
    stream, inventory = quake(components="E", noise=3e-5, **options)
    stream[0].data = stream[0].data / GAIN / SIZES[unit]
    return stream.filter("lowpass", freq=25) if filtered else stream, inventory


@pytest.mark.parametrize("form", ["SAC", "MSEED"])
@pytest.mark.parametrize("unit", SIZES)
def test_the_digitisers_step_shows_the_unit(unit, form):
    stream, inventory = scaled(unit)
    stream = saved(stream, form)
    with refused(stream, "never applied twice"):
        stream.remove_response_causal(inventory)
    assert recovered(stream, inventory)[0].value == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("pga", [0.05, 2, 15])
@pytest.mark.parametrize("unit", ["m/s**2", "gal", "g", "nm/s**2"])
def test_filtered_and_scaled_samples_are_not_taken_for_counts(unit, pga):
    stream, inventory = scaled(unit, True, pga=pga, offset=0.01)
    stream = saved(stream, "MSEED")
    with refused(stream, "units="):
        stream.tilt_compensate(inventory=inventory)


def test_sac_idep():
    stream, inventory = scaled("nm/s**2", True)
    for given in (None, inventory):
        (result,) = recovered(saved(stream, "SAC", idep=8), given)
        assert result.value == pytest.approx(0.8, abs=0.03)
    small = saved(scaled("gal", True)[0], "SAC", idep=8)
    with refused(small, "IDEP.*units="):
        small.recover_displacement(inventory)
    counts = saved(quake(components="E")[0], "SAC", idep=8)
    assert recovered(counts, inventory)[0].flags == ["units_conflict"]


@pytest.mark.parametrize(
    "prepare",
    [
        lambda st: saved(st, "SAC"),
        lambda st: saved(st.detrend("demean"), "SAC"),
        lambda st: saved(st.decimate(2), "MSEED"),
        lambda st: st.decimate(5),
    ],
)
def test_counts_as_floats_still_run(prepare):
    stream, inventory = quake(components="E")
    stream[0].data -= stream[0].data[0]  # a filter would ring on the digitiser's offset
    stream = prepare(stream)
    stream.copy().remove_response_causal(inventory)
    result = stream.recover_displacement(inventory)[0].stats.baseline.displacement
    assert result.value == pytest.approx(0.8, abs=0.03)


def test_counts_can_be_vouched_for():
    stream, inventory = scaled("gal", True)
    peaks = [
        np.ptp(
            stream.copy().remove_response_causal(inventory, "ACC", units="counts")[0]
        ),
        np.ptp(stream.icbm(inventory, units="counts")[0]),
    ]
    assert peaks == pytest.approx([np.ptp(scaled("gal")[0][0]) / GAIN] * 2, rel=0.2)


@pytest.mark.parametrize("unit", ["m/s**2", "gal", "m/s", "mm/s**2"])
@pytest.mark.parametrize("whole", [True, False])
def test_counts_passed_as_ground_motion_are_refused(unit, whole):
    stream, _ = quake(components="E")
    stream = stream if whole else stream.filter("lowpass", freq=20)
    with refused(stream, "impossible"):
        stream.recover_displacement(units=unit)


def test_units_that_contradict_the_history_are_reported():
    stream, inventory = quake(components="E", pga=0.5)
    (row,) = ob.inspect(stream.broaden(inventory, "VEL"), units="m/s**2")
    assert "its history says m/s" in row["reason"]


@pytest.mark.parametrize("output", ["DEF", "ACC"])
@pytest.mark.parametrize(
    ("unit", "size"), [("CM/SEC**2", 0.01), ("NM/S**2", 1e-9), ("M/S/S", 1)]
)
def test_spellings_that_obspy_may_not_scale(unit, size, output):
    stream, inventory = quake(components="E")
    inventory[0][0][0].response = response_from_roots([], [], GAIN * size, unit)
    with doubts():
        stream.remove_response(inventory, output, taper=False, water_level=None)
    assert recovered(stream, inventory)[0].value == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("level", [60, None])
def test_obspys_spectral_division_harms_the_long_periods(level):
    stream, inventory = quake(components="E")
    stream.remove_response(inventory, "VEL", taper=False, water_level=level)
    assert recovered(stream, inventory)[0].flags[0] == "processed"


def test_evt_with_calib_applied():
    path = (
        Path(obspy.__file__).parent / "io/kinemetrics/tests/data/BI008_MEMA-04823.evt"
    )
    if not path.exists():
        pytest.skip("this ObsPy is installed without its test data")
    raw, applied = (
        obspy.read(path, apply_calib=flag).remove_response_causal(output="ACC")[0].data
        for flag in (False, True)
    )
    assert np.allclose(raw, applied, rtol=0, atol=1e-6 * raw.std())


@pytest.mark.filterwarnings("ignore:List of processing")
def test_a_full_history_is_named():
    stream, inventory = quake(components="E")
    for index in range(100):
        stream.trim(START + index / 100)
    stream.copy().remove_response_causal(inventory)
    stream[0].data = stream[0].data * 1.0
    for method in (stream.remove_response_causal, stream.icbm):
        with refused(stream, "history is full"):
            method(inventory)


@pytest.mark.parametrize("filtered", [False, True])
def test_knet_in_gal(data, filtered):
    stream = obspy.read(data / "gnss/tohoku2011_MYG004/as_distributed/*NS*")
    stream[0].data = stream[0].data * stream[0].stats.calib * 100
    with doubts():
        (stream.filter("lowpass", freq=30) if filtered else stream).icbm()
    assert ob.summary(stream)[0]["pga_m_s2"] == pytest.approx(27, rel=0.05)


def test_inspect_changes_nothing_and_refuses_nothing():
    stream, inventory = quake()
    stream[1].stats.channel = "HN9"
    stream[2].data = stream[2].data / GAIN * 100
    before = stream.copy()
    rows = ob.inspect(stream, inventory)
    assert stream == before
    assert [(row["units"], row["flags"]) for row in rows] == [
        ("counts", None),
        (None, "no_response"),
        ("cm/s**2", None),
    ]
