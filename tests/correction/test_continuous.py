"""Traces and files that join are corrected as one long pass."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.correction import haney

from ..helpers import START, broadband, noise, quake, refused, trace

both_methods = pytest.mark.parametrize("method", ["recursive", "haney"])


def corrected(waveforms, method="recursive", **options):
    return waveforms.copy().remove_response_causal(
        broadband(), "DISP", 0.2, method=method, **options
    )


def assert_equal(got, wanted, method):
    assert (
        np.abs(got - wanted).max() <= (method == "haney") * 1e-7 * np.abs(wanted).max()
    )


@both_methods
@pytest.mark.parametrize("repeated", [0, 1, 700])
def test_traces_that_join_equal_one_pass(method, repeated):
    whole = trace(noise(30000))
    later = whole.slice(START + 200 - repeated / 100)
    pieces = obspy.Stream([later, whole.slice(None, START + 199.99)])
    got, wanted = corrected(pieces, method), corrected(whole, method).data
    assert_equal(got[0].data, wanted[20000 - repeated :], method)
    assert_equal(got[1].data, wanted[:20000], method)


@both_methods
def test_a_state_carries_from_call_to_call(method):
    whole, state = trace(noise(30000)), {}
    spans = [(0, 99.99), (100, 100.5), (100.51, 300)]
    pieces = [
        corrected(whole.slice(START + a, START + b), method, state=state)
        for a, b in spans
    ]
    assert_equal(np.concatenate(pieces), corrected(whole, method).data, method)


def test_a_restart_is_recorded_and_kept_out_of_the_peaks():
    stream, inventory = quake(components="E", duration=400)
    whole = stream.copy().remove_response_causal(inventory, "DISP")[0]
    stream = (
        stream.slice(None, START + 47)
        + stream.slice(START + 47.05, START + 60)
        + stream.slice(START + 60.01)
    )
    with pytest.warns(ob.BaselineWarning, match="restarts after a gap"):
        stream.remove_response_causal(inventory, "DISP")
    response = stream[2].stats.baseline.response
    assert response.restarts == [START + 47.05]
    settled = START + 47.05 + response.transient
    assert (
        np.abs(stream[2].slice(settled).data - whole.slice(settled).data).max()
        < 1e-3 * np.abs(stream[1].data).max()
    )
    rows = ob.summary(stream)
    assert [row["flags"] for row in rows] == [None, "restart", "restart"]
    assert (rows[1]["pgd_m"], rows[1]["status"]) == (None, "unreliable")
    assert rows[2]["pgd_m"] == np.abs(stream[2].slice(settled).data).max()


def test_haneys_blocks_equal_one_transform(monkeypatch):
    whole = trace(noise(60000))
    wanted = corrected(whole, "haney").data
    monkeypatch.setattr(haney, "_BLOCK_HELD", 50_000)
    assert_equal(corrected(whole, "haney").data, wanted, "haney")


def test_haney_refuses_what_would_not_fit_in_memory():
    day = trace(np.zeros(8_640_000, "i1"))
    with refused(day, "2 GB"):
        day.remove_response_causal(broadband(), freqmin=1e-4, method="haney")


@pytest.mark.parametrize("offset", [None, 7.0])
def test_short_traces_filtered_together_equal_each_alone(offset):
    traces = [trace(noise(1500, seed), station=f"S{seed}") for seed in range(50)]
    together = (
        obspy.Stream(traces).copy().remove_response_causal(broadband(), offset=offset)
    )
    for tr, other in zip(traces, together, strict=True):
        assert tr.remove_response_causal(broadband(), offset=offset, state={}) == other


@both_methods
def test_a_trace_that_was_sent_twice_restarts_nothing(method):
    whole = trace(noise(9000))
    spans = [(0, 29.99), (30, 59.99), (30, 59.99), (40, 45), (60, 90)]
    pieces = obspy.Stream([whole.slice(START + a, START + b) for a, b in spans])
    wanted = corrected(whole, method)
    for got in corrected(pieces, method):
        span = got.stats.starttime, got.stats.endtime
        assert_equal(got.data, wanted.slice(*span).data, method)


def test_downloads_of_separate_events_are_records_of_their_own():
    events = [trace(noise(seed=k), starttime=START + 3600 * k) for k in range(3)]
    assert list(corrected(obspy.Stream(events))) == [corrected(tr) for tr in events]
