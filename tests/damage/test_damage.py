"""A damaged record is flagged, or its sound part is used; a whole one is left alone."""

import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.damage.clipping import clipping
from obspy_baseline.damage.quantum import quantum

from ..helpers import START, doubts, quake, recovered, trace
from ..validation import damage as known
from ..validation.records import read
from . import signals

METHODS = ("tilt_compensate", "icbm", "recover_displacement", "broaden")


def with_gap(stream, start, end, fill):
    pieces = stream.slice(None, START + start) + stream.slice(START + end)
    return pieces.copy().merge(fill_value=fill)


@pytest.mark.parametrize("fill", [0, "latest", "interpolate"])
@pytest.mark.parametrize("name", [*METHODS, "remove_response_causal"])
def test_a_filled_gap_in_the_shaking_is_unreliable(name, fill):
    stream, inventory = quake(components="E")
    stream = with_gap(stream, 52, 52.3, fill)
    with pytest.warns(ob.BaselineWarning, match=r"filled gap from 5\d\.\d\d to 52.3"):
        getattr(stream, name)(inventory=inventory)
    (row,) = ob.summary(stream)
    assert row["status"] == "unreliable"
    assert "filled_gap" in row["flags"]


@pytest.mark.parametrize("fill", [0, "latest", "interpolate"])
@pytest.mark.parametrize(
    ("gap", "span"), [((10, 12), (12, 150)), ((120, 121), (0, 120))]
)
def test_a_gap_outside_the_event_leaves_the_sound_part(gap, span, fill):
    stream, inventory = quake()
    stream[:1].traces[0].data = with_gap(stream[:1], *gap, fill)[0].data
    with pytest.warns(ob.BaselineWarning, match="sound part"):
        stream.recover_displacement(inventory, pre_event=38)
    for tr in stream:
        result = tr.stats.baseline.displacement
        assert (result.status, result.flags) == ("ok", ["filled_gap"])
        assert result.value == pytest.approx(0.8, abs=0.03)
        assert result.pre_event - START == pytest.approx(38)
        limits = tr.stats.starttime - START, tr.stats.endtime - START
        assert limits == pytest.approx(span, abs=0.1)


@pytest.mark.parametrize("fill", [0, None])
def test_padding_is_left_out(fill):
    stream, inventory = quake()
    stream.trim(START - 30, START + 200, pad=True, fill_value=fill)
    for result in recovered(stream, inventory):
        assert (result.status, result.flags) == ("ok", ["padded"])
        assert result.value == pytest.approx(0.8, abs=0.03)
    assert abs(stream[0].stats.starttime - START) < 0.05


@pytest.mark.parametrize("kind", ["0.3 s skipped", "recorder stops"])
def test_an_interrupted_recorder(kind):
    stream, inventory = quake()
    for result in recovered(known.spoilt(stream, kind, 0.5), inventory):
        assert result.status == "unreliable"
        assert "interrupted" in result.flags


@pytest.mark.parametrize("scale", [1, 1 / 4e5])
@pytest.mark.parametrize("sides", [(-1, 1), (-9, 1), (-1, 9)])
def test_clipping_at_any_rail_puts_all_components_in_doubt(sides, scale):
    stream, inventory = quake()
    stream[0].data = stream[0].data.clip(*np.multiply(sides, 400_000))
    for tr in stream:
        tr.data = tr.data * scale
    flags = [result.flags[0] for result in recovered(stream, inventory)]
    assert flags == ["clipped", "sibling_clipped", "sibling_clipped"]


@pytest.mark.parametrize("steps", [30, 100, 500, 2000])
@pytest.mark.parametrize("seed", range(4))
def test_a_coarse_record_is_not_damaged(steps, seed):
    made = ob.synthetic.earthquake(seed, sampling_rate=200, duration=120, offset=0.2)
    step = 2 / steps
    for tr in made.stream:
        tr.data = np.rint(tr.data / 4e5 / step) * step
    assert not known.damaged(made.stream, {"units": "m/s**2"})


@pytest.mark.parametrize("noise", [0, 1e-7, 1e-5, 1e-3])
def test_formulas_and_baseline_steps_are_not_damage(noise):
    t = np.arange(15000) / 100
    pulse = np.sin(np.pi * (t - 30)) * ((t > 30) & (t < 32)) + 0.05 * (t > 31)
    made = ob.synthetic.earthquake(noise=noise, flicker=0, tilt=[0.05, 0, 0])
    rng = np.random.default_rng(0)
    assert not known.damaged(made.stream, {"inventory": made.inventory})
    for data in (pulse, *made.acceleration):
        tr = trace(data + rng.normal(0, noise, len(data)))
        assert not known.damaged(tr, {"units": "m/s**2"})


TIMES = np.arange(15000) / 100
BURST = (TIMES > 30) & (TIMES < 80)
#: Signals whose extremes tie by design, as those of a calibration or an exercise do.
TEST_SIGNALS = {
    "square wave": 0.1 * np.sign(np.sin(2 * np.pi * TIMES)) * BURST,
    "one-sided pulse": 0.1 * np.exp(-(((TIMES - 60) / 3) ** 2)),
    "steady sine": np.rint(1e4 * np.sin(2 * np.pi * 0.37 * TIMES)),
    "burst of a sine": np.rint(1e4 * np.sin(2 * np.pi * TIMES)) * BURST,
}


@pytest.mark.parametrize("name", TEST_SIGNALS)
def test_a_test_signal_is_not_clipped(name):
    assert clipping(TEST_SIGNALS[name], quantum(TEST_SIGNALS[name])) is None


def test_a_sharp_step_in_the_shaking_is_no_splice():
    made = ob.synthetic.earthquake(tilt=0.3, tilt_onset=46.005, duration=150)
    assert not known.damaged(made.stream, {"inventory": made.inventory})


def test_a_shake_table_that_stops_at_rest_is_not_interrupted():
    shaking = np.cos(2 * np.pi * TIMES) * ((TIMES >= 20) & (TIMES < 30))
    tr = trace(np.random.default_rng(0).normal(shaking, 1e-4))
    assert not known.damaged(tr, {"units": "m/s**2"})


@pytest.mark.parametrize(
    ("seed", "step", "record"),
    [
        (7, 1, {"pga": 0.02, "tilt": 0.1, "tilt_onset": 110}),  # a plateau is no rail
        (0, 1, {"pga": 0.5, "tilt": 0.3}),  # a small break is no splice
        (7, 1000, {}),  # a quiet start in few levels is no padding
    ],
)
def test_large_tilts_and_coarse_counts_are_not_damage(seed, step, record):
    stream, inventory = quake(seed=seed, **{"offset": 0, "tilt": 0, **record})
    for tr in stream:
        tr.data = np.rint(tr.data / step).astype(np.int32) * step
    assert not known.damaged(stream, {"inventory": inventory})


def test_a_spike_in_the_coda_is_no_splice():
    made = ob.synthetic.earthquake(duration=150, components="E")
    made.stream[0].data[10_000] += 3 * 4e5
    assert not known.damaged(made.stream, {"inventory": made.inventory})


@pytest.mark.parametrize(("tilt", "flags"), [(0.002, []), (0.1, ["processed"] * 3)])
def test_an_unrecorded_detrend_is_flagged_where_it_costs_the_offset(tilt, flags):
    made = ob.synthetic.earthquake(tilt=[tilt, -tilt / 2, 0], offset=0.5, duration=150)
    for tr in made.stream:
        tr.data = signal.detrend(tr.data / 4e5)
    rows = known.damaged(made.stream, {"units": "m/s**2"})
    assert [row["flags"] for row in rows] == flags


def test_a_high_pass_shows_in_the_quiet_start_if_the_coda_is_short():
    made = ob.synthetic.earthquake(duration=80, offset=0.3, components="E")
    high_pass = known.filtered(0.3, zero_phase=False)
    tr = trace(high_pass(made.stream[0].data / 4e5, 0, 100))
    (row,) = known.damaged(tr, {"units": "m/s**2"})
    assert row["flags"] == "processed"


def test_flags_outlive_a_correction():
    stream, inventory = quake(components="E")
    stream = with_gap(stream, 52, 52.3, 0)
    with doubts():
        stream.icbm(inventory).tilt_compensate()
    assert "filled_gap" in stream[0].stats.baseline.tilt.flags


def test_icbm_needs_a_coda():
    stream, inventory = quake()
    with pytest.warns(ob.BaselineWarning, match="ends during the shaking"):
        stream.trim(None, START + 52).icbm(inventory)


@pytest.mark.parametrize(
    ("name", "code"),
    [("elbistan2023_0129", "processed"), ("christchurch2016_NBLC", "interrupted")],
)
def test_real_damage(data, name, code):
    stream, holds = read(data / "damaged" / name)
    for result in recovered(stream, **holds):
        assert (result.status, result.flags[0]) == ("unreliable", code)


@pytest.mark.parametrize("station", ["HOVE", "HUAD"])
def test_real_rails(data, station):
    folder = data / "damaged/hawaii2019"
    stream = obspy.read(folder / f"*{station}*.mseed")
    for row in ob.inspect(stream, folder / f"HV.{station}.xml"):
        assert ("sibling_" * (row["id"] == "HV.HOVE..HHN") + "clipped") in row[
            "flags"
        ].split()


def test_false_alarms_on_real_records(data):
    flagged, total = known.false_alarms(data)
    assert len(flagged) <= 0.02 * total


def test_damage_injected_into_real_records_is_caught(data):
    kinds = [kind for kind in known.KINDS if "0.02 Hz" not in kind]
    rates = known.caught(data, kinds, every=6)
    assert min(rates.values()) >= 0.7, rates


@pytest.mark.parametrize("name", signals.WAVES)
def test_a_calibration_is_not_clipped(name):
    for noise in (0, 0.02):
        counts = signals.recorded(name, noise)
        assert clipping(counts, quantum(counts)) is None


def test_uniform_random_numbers_are_not_clipped():
    assert clipping(np.random.default_rng(0).integers(-5000, 5000, 3000), 1) is None


@pytest.mark.parametrize("name", ["recover_displacement", "remove_response_causal"])
@pytest.mark.parametrize("rails", [(-0.3, 0.3), (-0.02, 0.02), (-9, 0.3)])
def test_a_rail_ahead_of_the_anti_alias_filter_is_noticed(rails, name):
    stream, inventory = quake(components="E")
    peak = np.abs(stream[0].data).max()
    stream[0].data = known.saturated(stream[0].data, *np.multiply(rails, peak))
    with doubts():
        getattr(stream, name)(inventory)
    (row,) = ob.summary(stream)
    assert (row["status"], row["flags"].split()[0]) == ("unreliable", "clipped")


def test_real_sensors_that_saturate_are_noticed(data):
    assert known.saturations_caught(data, 0.3, every=8) >= 0.9


@pytest.mark.parametrize(("zero", "flags"), [(0, None), (200_000, "padded")])
@pytest.mark.parametrize("ends", [(1000, 0), (0, 1000)])
def test_padding_spoils_a_causal_result_only_with_a_large_step(zero, flags, ends):
    stream, inventory = quake(components="E")
    counts = stream[0].data
    stream[0].data = np.pad(counts - int(np.median(counts[:1000])) + zero, ends)
    with doubts():
        stream.remove_response_causal(inventory, "DISP")
    assert ob.summary(stream)[0]["flags"] == flags


def test_the_steps_of_a_tilt_table_are_not_clipped(data):
    stream = obspy.read(data / "tilt/tilt_table_2018/raw.mseed")
    assert not known.is_clipped(tr.data for tr in stream)


def test_peaks_that_crowd_far_below_any_accelerometer_s_range_are_not_clipped(data):
    stream = obspy.read(data / "everyday/iquique2014_PB16_up.mseed")
    assert ob.inspect(stream, units="m/s**2")[0]["status"] == "ok"
    assert ob.inspect(stream, units="g")[0]["flags"] == "clipped"
    stream[0].data = np.rint(4e5 * stream[0].data).astype(np.int32)
    stream.remove_response_causal(ob.accelerometer_response(4e5))
    assert len(ob.usable(stream)) == 1


def test_a_plain_rail_is_caught_at_any_level():
    stream, _ = quake(components="E", offset=0, tilt=0)
    rail = 0.2 * np.ptp(stream[0].data) / 2
    stream[0].data = known.saturated(stream[0].data, -rail, rail) * (0.1 / rail)
    assert "clipped" in ob.inspect(stream, units="m/s**2")[0]["flags"]
