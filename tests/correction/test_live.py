import pickle
from pathlib import Path

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, broadband, doubts, noise, trace
from ..test_compatibility import needs_numpy_2


@pytest.mark.parametrize("seed", range(4))
def test_any_chunking_with_pickling_equals_one_pass(seed):
    counts = noise(seed=seed) + 70000
    extras = {"antialias": [(0, 1), (50, 0.3)], "delay": 0.013} if seed % 2 else {}
    whole = trace(counts).remove_response_causal(broadband(), freqmin=0.1, **extras)
    corrector = ob.CausalCorrector(broadband(), 100, freqmin=0.1, **extras)
    cuts = np.sort([0, 0, 1, *np.random.default_rng(seed).integers(0, 3000, 30)])
    pieces = []
    for piece in np.split(counts, cuts):
        pieces.append(corrector.process(piece))
        corrector = pickle.loads(pickle.dumps(corrector))
    assert np.array_equal(np.concatenate(pieces), whole.data)


def test_packets_continue_and_restart_at_a_gap():
    whole = trace(noise())
    packets = [
        whole.slice(START + a, START + b) for a, b in [(0, 4.99), (5, 9), (12, 20)]
    ]
    corrector = ob.CausalCorrector(broadband(), 100)
    got = obspy.Stream([corrector.process(packet) for packet in packets[:2]])
    with pytest.warns(ob.BaselineWarning, match="gap of 2.99 s"):
        got += corrector.process(packets[2])
    with doubts():
        wanted = (
            obspy.Stream(packets).copy().merge().remove_response_causal(broadband())
        )
    assert np.ma.allequal(got.merge()[0].data, wanted[0].data)
    assert got[0].stats.baseline.units == "m/s"
    assert packets[0].data.dtype == np.int32
    assert "baseline" not in packets[0].stats


def test_masked_samples_restart_the_filter():
    counts = np.ma.masked_array(noise(), (np.arange(3000) // 500) % 2)
    corrector = ob.CausalCorrector(broadband(), 100)
    got = np.ma.concatenate(
        [corrector.process(p) for p in np.split(counts, [1000, 1700])]
    )
    with doubts():
        wanted = trace(counts).remove_response_causal(broadband())
    assert np.ma.allequal(got, wanted.data)


def test_a_refused_piece_leaves_the_state_alone():
    corrector, twin = (
        ob.CausalCorrector(broadband(), 100, bad_value=-1e9) for _ in "ab"
    )
    for each in (corrector, twin):
        each.process(trace(noise()))
    for bad in (
        [1, np.nan],
        [-1e9],
        [[1]],
        trace(noise(), 50),
        trace(noise(), station="B"),
    ):
        with pytest.raises(ob.BaselineError):
            corrector.process(bad)
    assert np.array_equal(corrector.process(noise()), twin.process(noise()))


def test_several_channels_are_not_one_response():
    with pytest.raises(ob.BaselineError, match="get_response"):
        ob.CausalCorrector(obspy.read_inventory(), 100)


def fed(packets, **options):
    corrector = ob.CausalCorrector(broadband(), 100, **options)
    return [corrector.process(packet) for packet in packets]


def cut(whole, *spans):
    return [whole.slice(START + a, START + b) for a, b in spans]


@pytest.mark.parametrize(
    "spans",
    [
        [(0, 10), (10, 20), (20, 600)],
        [(0, 9.99), (10, 19.99), (10, 19.99), (0, 5), (15, 600)],
        [(0, 500), (301, 302), (400, 450), (350, 600)],
    ],
)
def test_repeated_samples_count_once(spans):
    whole = trace(noise(60001))
    results = fed(cut(whole, *spans))
    wanted = whole.remove_response_causal(broadband())
    assert np.array_equal(np.concatenate(results), wanted.data)
    assert np.array_equal(obspy.Stream(results).merge()[0].data, wanted.data)


def test_an_overlap_that_disagrees_restarts():
    first, second = cut(trace(noise()), (0, 10), (9, 20))
    second.data = second.data + 1
    with pytest.warns(ob.BaselineWarning, match="overlap of 1.01 s"):
        assert len(fed([first, second])[1]) == len(second)


def test_impossible_motion_is_flagged_in_its_packet():
    with pytest.warns(ob.BaselineWarning, match="physically impossible"):
        (result,) = fed([trace(noise() * 1e7)])
    assert ob.summary(result)[0]["status"] == "unreliable"


@needs_numpy_2
def test_a_corrector_of_release_0_4_carries_on_as_it_did_even_after_a_gap():
    stored = Path(__file__).parent.parent / "stored/correctors_0.4.0.pickle"
    packets = cut(trace(noise(1200) + 500), (2, 6), (8, 12))
    for corrector, wanted in pickle.loads(stored.read_bytes()):
        with pytest.warns(ob.BaselineWarning, match="gap of 1.99 s"):
            got = np.concatenate([corrector.process(packet) for packet in packets])
        np.testing.assert_allclose(got, wanted, rtol=0, atol=1e-9 * wanted.std())


@pytest.mark.parametrize("back", [0.5, 30, 250, 300, 900])
@pytest.mark.parametrize("is_live", [True, False])
def test_a_clock_that_steps_back_loses_no_sample(is_live, back):
    later = trace(noise(seed=1), starttime=START + 300 - back)
    packets = trace(noise(30000)), later
    with pytest.warns(ob.BaselineWarning, match="overlap"):
        got = (fed if is_live else with_state)(packets)[1]
    assert len(got) == len(later)
    assert got.stats.baseline.response.restarts == [later.stats.starttime]


def test_a_repeat_that_is_too_old_to_compare_is_not_dropped():
    with pytest.warns(ob.BaselineWarning, match="overlap of 499.01 s"):
        assert len(fed(cut(trace(noise(60001)), (0, 500), (1, 2)))[1]) == 101


def with_state(packets, **options):
    state = {}
    return [
        packet.copy().remove_response_causal(broadband(), state=state, **options)
        for packet in packets
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_corrector_and_a_state_agree_on_any_feed(seed):
    rng, whole, packets, end = np.random.default_rng(seed), trace(noise(9000)), [], 20
    for _ in range(15):
        start = end + rng.choice([0.01, 0.01, 0, -1, -4, 1])
        (packet,) = cut(whole, (start, end := start + 3))
        packet.data = packet.data + (rng.random() < 0.2)
        if rng.random() < 0.2:
            packet.data = np.ma.masked_array(packet.data, np.arange(301) // 50 == 2)
        packets.append(packet)
    with doubts():
        pairs = zip(
            fed(packets, freqmin=1), with_state(packets, freqmin=1), strict=True
        )
    for live, filed in pairs:
        assert np.ma.allequal(live.data, filed.data[len(filed) - len(live) :])
        assert live.stats.baseline.response == filed.stats.baseline.response
