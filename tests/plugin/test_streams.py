"""Whole downloads: a failing sensor, pieces, duplicates, and few warnings."""

import numpy as np
import pytest
from obspy.core.inventory import FIRResponseStage

import obspy_baseline as ob

from ..helpers import START, doubts, quake, refused

METHODS = (
    "broaden",
    "tilt_compensate",
    "icbm",
    "recover_displacement",
    "remove_response_causal",
)
every_method = pytest.mark.parametrize("name", METHODS)


def stations(*names):
    made = [quake(station=name, sampling_rate=25) for name in names]
    return tuple(sum(parts[1:], parts[0]) for parts in zip(*made, strict=True))


def download():
    """Return three stations, of which the first and the last cannot be corrected."""
    stream, _ = stations("NAN", "GOOD", "LOST")
    stream[1].data = np.where(stream[1].times() == 5, np.nan, stream[1].data)
    return stream, stations("NAN", "GOOD")[1]


@every_method
def test_the_default_names_every_failing_sensor_and_the_option(name):
    stream, inventory = download()
    with refused(stream, r"(?s)LOST.*no response.*on_error='skip'"):
        getattr(stream, name)(inventory=inventory)
    with refused(stream, r"NAN\.\.HNN: 1 samples are NaN"):
        getattr(stream, name)(inventory=inventory)


@every_method
def test_skip_corrects_the_rest(name):
    stream, inventory = download()
    before, method = stream.copy(), getattr(ob, name)
    with doubts() as messages:
        method(stream, inventory=inventory, on_error="skip", plot=lambda figure: None)
    assert len(messages) == 2
    assert ob.usable(stream) == method(before[3:6].copy(), inventory=inventory)
    for index in (0, 1, 2, 6, 7, 8):
        assert ob.summary(stream)[index]["status"] == "failed"
        assert stream[index].data.tobytes() == before[index].data.tobytes()
        assert "processing" not in stream[index].stats
    assert ob.summary(stream)[8]["flags"] == "no_response"
    assert ob.offsets(stream[6:])[0]["status"] == "failed"
    method(stream[6:], inventory=stations("LOST")[1])
    assert len(ob.usable(stream)) == 6


@every_method
def test_a_wrong_argument_is_not_skipped(name):
    stream, inventory = stations("A")
    with refused(stream, "output must be"):
        getattr(stream, name)(inventory=inventory, output="JERK", on_error="skip")
    with refused(stream, "on_error must be"):
        getattr(stream, name)(inventory=inventory, on_error="ignore")


@pytest.mark.parametrize("name", METHODS[:4])
def test_pieces_and_duplicates_give_the_whole_traces_result(name):
    stream, inventory = stations("A")
    early, late = stream[0].slice(None, START + 45), stream[0].slice(START + 44)
    late.stats.sampling_rate = float(np.nextafter(np.float32(25), 26))
    pieces = (stream[1:] + late + early + stream[2]).copy()
    for each in (stream, pieces):
        getattr(each, name)(inventory=inventory).sort()
    assert len(pieces) == 3
    for a, b in zip(stream, pieces, strict=True):
        assert np.array_equal(a.data, b.data)


def test_one_warning_for_each_sensor_and_cause():
    stream, inventory = stations("A", "B")
    stream[0].data[:] = 7
    for tr in stream[3:]:
        tr.data = tr.data.clip(-2e5, 2e5)
    with doubts() as messages:
        stream.tilt_compensate(inventory)
    dead, clipped = messages
    assert dead.startswith("XX.A..HNE: tilt is unreliable: the channel is dead")
    assert all(tr.id in clipped for tr in stream[3:])


def with_gap(stream, start, end):
    first = stream[0]
    pieces = first.slice(None, START + start), first.slice(START + end)
    return (stream[1:] + pieces[0] + pieces[1]).copy()


@pytest.mark.parametrize("name", METHODS[1:4])
@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize(("gap", "seconds"), [((120, 121), 120), ((5, 15), 135)])
def test_a_gap_costs_only_what_lies_beyond_it(name, masked, gap, seconds):
    stream, inventory = stations("A")
    stream = with_gap(stream, *gap)
    with pytest.warns(ob.BaselineWarning, match="HNE: it has a gap from"):
        getattr(stream.merge() if masked else stream, name)(inventory=inventory)
    assert [round(len(tr) / 25) for tr in stream.sort()] == [seconds, 150, 150]
    assert [row["offset_m"] for row in ob.summary(ob.usable(stream))] == pytest.approx(
        [0.8] * 3, abs=0.03
    )


@pytest.mark.parametrize("gap", [(45, 45.2), (30, 55), (62, 63)])
def test_a_gap_in_or_near_the_shaking_is_refused(gap):
    stream, inventory = stations("A")
    with refused(stream := with_gap(stream, *gap), "HNE: it has a gap from"):
        stream.icbm(inventory)


def test_event_chooses_the_side_of_a_gap():
    stream, inventory = stations("A")
    later = quake(station="A", sampling_rate=25, offset=0.3, pga=1)[0]
    for tr in later:
        tr.stats.starttime += 200
    with doubts():
        (stream := stream + later).icbm(inventory, event=START + 238)
    assert ob.offsets(stream)[0]["east_m"] == pytest.approx(0.3, abs=0.03)


def with_new_epoch(stream, inventory, time, factor):
    station = inventory[0][0]
    for channel, tr in zip(list(station.channels), stream, strict=True):
        later = channel.copy()
        channel.end_date, later.start_date = START + time - 1, START + time
        later.response.instrument_sensitivity.value *= factor
        later.response.response_stages[0].stage_gain *= factor
        station.channels.append(later)
        tr.data[time * 25 :] *= factor
    return stream, inventory


@pytest.mark.parametrize("name", METHODS[1:4])
@pytest.mark.parametrize(("time", "factor", "seconds"), [(50, 1, 150), (20, 4, 130)])
def test_an_epoch_may_change_within_a_trace(name, time, factor, seconds):
    stream, inventory = with_new_epoch(*stations("A"), time, factor)
    with doubts():
        getattr(stream, name)(inventory=inventory)
    assert len(stream[0]) == 25 * seconds
    assert ob.offsets(stream)[0]["east_m"] == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("name", METHODS[1:4])
@pytest.mark.parametrize("kind", ["demean", "linear"])
@pytest.mark.parametrize("sensor", ["accelerometer", "broadband"])
def test_a_detrend_is_allowed_for(name, kind, sensor):
    stream, inventory = quake(sensor=sensor, sampling_rate=25, components="E")
    with doubts():
        getattr(stream.detrend(kind), name)(inventory=inventory)
    (row,) = ob.summary(stream)
    assert row["status"] == "ok"
    assert ("demeaned" if kind == "demean" else "detrended") in row["flags"]
    assert row["offset_m"] == pytest.approx(0.8, abs=0.04)


def test_a_brief_fill_in_the_coda_costs_nothing():
    stream, inventory = quake()
    stream[0].data[6400:6408] = np.linspace(*stream[0].data[[6400, 6407]], 8).round()
    with pytest.warns(ob.BaselineWarning, match="too brief to matter"):
        stream.tilt_compensate(inventory)
    assert [len(tr) for tr in ob.usable(stream)] == [15000] * 3


@pytest.mark.parametrize("factor", [1, 4])
def test_a_causal_correction_follows_a_new_epoch(factor):
    stream, inventory = stations("A")
    right = stream.copy().remove_response_causal(inventory, "ACC", freqmin=1)
    with doubts() as messages:
        with_new_epoch(stream, inventory, 20, factor)
        stream.remove_response_causal(inventory, "ACC", freqmin=1)
    assert len(messages) == (factor != 1)
    assert stream[0].data[750:] == pytest.approx(right[0].data[750:], abs=1e-9)


def test_a_causal_correction_joins_rates_that_differ_by_rounding():
    stream, inventory = stations("A")
    pieces = stream[:1].slice(None, START + 45) + stream[0].slice(START + 45.04)
    pieces[1].stats.sampling_rate *= 1 + 1e-7
    pieces.remove_response_causal(inventory)
    whole = stream[0].remove_response_causal(inventory)
    assert np.array_equal(np.concatenate([tr.data for tr in pieces]), whole.data)


def test_a_causal_correction_calls_a_dead_channel_unreliable():
    stream, inventory = stations("A")
    stream[0].data[:] = 7
    with pytest.warns(ob.BaselineWarning, match="dead"):
        assert len(ob.usable(stream.remove_response_causal(inventory))) == 2


def test_a_loggers_delay_is_stated_as_a_delay():
    stream, inventory = quake(components="Z")
    stages = inventory[0][0][0].response.response_stages
    unit, decimation = (
        stages[-1].output_units,
        {"input_sample_rate": 100.0, "factor": 1},
    )
    decimation |= dict.fromkeys(("offset", "delay", "correction"), 0)
    fir = FIRResponseStage(
        *(len(stages) + 1, 1.0, 1.0, unit, unit),
        coefficients=[0, 0, 0, 0.7, 0.2, 0.1],
        **{f"decimation_{key}": value for key, value in decimation.items()},
    )
    stages.append(fir)
    with doubts() as messages:
        response = stream.remove_response_causal(inventory)[0].stats.baseline.response
    assert (len(messages), response.error < 0.01) == (1, True)
    assert 0 < response.delay <= 0.035  # the filter itself makes up part of it
    assert f"{response.delay:g} s late" in messages[0]
