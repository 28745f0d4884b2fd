"""A record that cannot hold an offset needs no windows, and no offset model."""

import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake

from ..helpers import doubts, refused
from ..validation import everyday, weak
from ..validation.records import read, turned

CALLS = {
    "kalman": ("tilt_compensate", {}),
    "spectral": ("tilt_compensate", {"method": "spectral"}),
    "emd": ("tilt_compensate", {"method": "emd"}),
    "icbm": ("icbm", {}),
    "auto": ("recover_displacement", {}),
    "wang": ("recover_displacement", {"method": "wang"}),
    "by kalman": ("recover_displacement", {"method": "kalman"}),
    "by icbm": ("recover_displacement", {"method": "icbm"}),
}
every_call = pytest.mark.parametrize("call", CALLS)
#: Seconds of a record whose shaking starts at 40 s.
CUTS = {"no start": (43, 120), "no coda": (10, 48), "a few seconds": (42, 49)}


def small(seed=0, **options):
    usual = {"pga": 0.01, "corner": 2, "noise": 1e-6, "flicker": 1e-7}
    return earthquake(
        seed, **{"duration": 120, "sampling_rate": 50, **usual, **options}
    )


def run(made, call, seconds=(0, 1e3), **more):
    name, options = CALLS[call]
    start = made.stream[0].stats.starttime
    stream = made.stream.slice(start + seconds[0], start + seconds[1]).copy()
    options = {"inventory": made.inventory, "output": "DISP", **options, **more}
    return getattr(stream, name)(units="counts", **options)


@every_call
@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("sensor", ["accelerometer", "broadband"])
def test_a_cut_of_a_small_earthquake_gives_its_waves(call, cut, sensor):
    made = small(sensor=sensor, components="E")
    stream = run(made, call, CUTS[cut])
    (row,) = ob.summary(stream)
    assert (row["offset_m"], len(ob.usable(stream))) == (0, 1)
    assert 0 < row["sigma_m"] < 0.001
    sections = signal.butter(3, row["highpass_hz"], "high", fs=50, output="sos")
    right = signal.sosfiltfilt(sections, made.displacement[0])[50 * CUTS[cut][0] :]
    assert weak.misfit(stream[0].data, right[: len(stream[0])]) < 0.5


@pytest.mark.parametrize("call", ["kalman", "icbm", "wang"])
@pytest.mark.parametrize("cut", ["no start", "no coda"])
def test_a_method_says_that_it_could_measure_no_step(call, cut):
    stream = run(small(), call, CUTS[cut])
    assert all("no_step_measured" in row["flags"] for row in ob.summary(stream))
    row = ob.summary(stream)[0]
    assert row["tilt_m_s2"] is row["station_tilt_rad"] is row["jumps"] is None
    assert "no tilt" not in f"{ob.summary(stream)}{stream[0].stats}"
    assert len(ob.usable(ob.rotate(stream, 30))) == 3


@pytest.mark.parametrize("call", ["kalman", "spectral", "emd"])
def test_a_small_earthquake_s_tilt_is_still_measured(call):
    stream = run(small(tilt=2e-4, components="E"), call)
    tilt = stream[0].stats.baseline.tilt
    assert (tilt.status, tilt.acceleration) == ("ok", pytest.approx(2e-4, rel=0.02))


@every_call
@pytest.mark.parametrize("cut", CUTS)
def test_strong_shaking_still_needs_its_windows(call, cut):
    made = earthquake(offset=0.3, duration=120, sampling_rate=50, components="E")
    with doubts():
        stream = run(made, call, CUTS[cut], on_error="skip")
    assert not ob.usable(stream)


@pytest.mark.parametrize("call", ["kalman", "icbm", "auto"])
def test_a_kept_offset_still_needs_a_seismometer_s_quiet_start(call):
    with pytest.raises(ob.BaselineError, match="starts during the shaking"):
        run(small(sensor="broadband"), call, CUTS["no start"], highpass=None)


@pytest.mark.parametrize("call", ["kalman", "icbm", "auto"])
@pytest.mark.parametrize("cut", [(0, 35), CUTS["a few seconds"]])
def test_noise_and_short_cuts_are_drawn(call, cut):
    figures = []
    stream = run(small(), call, cut, plot=figures.append)
    assert len(ob.usable(stream)) == 3
    assert ("no_earthquake" in (ob.summary(stream)[0]["flags"] or "")) or cut[0]
    assert any(line.get_label() == "corner" for line in figures[0].axes[-1].lines)


@every_call
@pytest.mark.parametrize("seconds", [1.5, 3, 11])
@pytest.mark.parametrize("sensor", ["accelerometer", "broadband"])
def test_a_few_seconds_of_noise_are_usable(call, seconds, sensor):
    stream = run(small(sensor=sensor, components="E"), call, (0, seconds))
    assert len(ob.usable(stream)) == 1


@pytest.mark.parametrize("call", ["kalman", "icbm", "auto"])
def test_a_swarm_is_usable(call):
    made = small()
    for tr in made.stream:
        tr.data = tr.data + np.roll(tr.data, 3500)
    assert len(ob.usable(run(made, call))) == 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("pga", [0.003, 0.03])
def test_a_clean_millimetre_is_still_found(seed, pga):
    made = small(seed, pga=pga, offset=[0.001, 0, 0], noise=1e-7, flicker=1e-9)
    assert ob.summary(run(made, "auto"))[0]["offset_m"] == pytest.approx(1e-3, rel=0.2)


def test_a_noisy_channel_costs_the_others_nothing():
    quake = {"pga": 0.1, "corner": 0.1, "shaking": 30, "noise": 1e-5, "duration": 200}
    made = small(flicker=1e-6, **quake)
    made.stream[1].data = small(flicker=9e-4, **quake).stream[1].data
    east, north, up = ob.summary(run(made, "auto"))
    assert east["highpass_hz"] == up["highpass_hz"] < north["highpass_hz"] / 3
    assert east["pgd_m"] == pytest.approx(np.abs(made.displacement[0]).max(), rel=0.3)


def test_channels_of_like_noise_share_a_corner_however_they_are_turned():
    stream = small(noise=1e-5, flicker=1e-6).stream
    for tr in stream:
        tr.data = tr.data / 4e5
    first, second = (
        st.recover_displacement(units="m/s**2") for st in (turned(stream, 35), stream)
    )
    assert len({row["highpass_hz"] for row in ob.summary(first)}) == 1
    for got, right in zip(first, turned(second, 35), strict=True):
        assert weak.misfit(got.data, right.data) < 0.02


@pytest.mark.parametrize("name", ["recover_displacement", "tilt_compensate"])
def test_obspys_example_shows_its_earthquake_and_not_the_microseism(name):
    stream = getattr(obspy.read(), name)(inventory=obspy.read_inventory())
    assert min(ob.summary(stream)["highpass_hz"]) > 0.5


def test_a_spike_beside_strong_shaking_is_no_small_earthquake():
    made = earthquake(offset=0.3, pga=0.3, components="E", duration=120)
    made.stream[0].data[9000] += 4e5 * 40
    with refused(made.stream, "spike"):
        made.stream.recover_displacement(made.inventory)


@pytest.mark.parametrize("method", ["kalman", "icbm", "auto"])
def test_everyday_sensors_are_usable(data, method):
    rows = everyday.outcomes(data, method)
    assert len(rows) >= 35
    assert [row["sensor"] for row in rows if not row["usable"]] == []
    assert not any(row["keeps_offset"] for row in rows)


def test_a_tilt_table_s_many_steps_are_still_reported(data):
    stream, holds = read(data / "tilt/tilt_table_2018")
    with doubts():
        stream = stream.select(channel="HH?").tilt_compensate("emd", **holds)
    tilt = stream.select(component="N")[0].stats.baseline.tilt
    assert (tilt.status, tilt.transient) == ("ok", True)


def test_a_cheap_sensor_s_shift_is_no_offset(data):
    stream = obspy.read(data / "everyday/mems/m46_37km.mseed")
    rows = ob.summary(stream.recover_displacement(units="m/s**2"))
    assert max(row["pgd_m"] for row in rows) < 0.001
