"""Whole downloads: a failing sensor, pieces, duplicates, and few warnings."""

import numpy as np
import pytest

import obspy_baseline as ob

from ..helpers import START, doubts, quake, refused

METHODS = ("broaden", "tilt_compensate", "icbm", "recover_displacement")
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
