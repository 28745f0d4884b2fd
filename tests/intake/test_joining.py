"""Pieces that join become the trace that they were cut from."""

from itertools import pairwise

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.intake.joining import across_gaps, join_pieces

from ..helpers import noise, trace

WHOLE = noise(1000)


def piece(first, last, **header):
    part = trace(WHOLE[first:last].copy(), **header)
    part.stats.starttime += first / 100
    return part


@pytest.mark.parametrize("seed", range(10))
def test_any_cover_of_a_trace_joins_into_it(seed):
    rng = np.random.default_rng(seed)
    edges = [0, *np.sort(rng.choice(range(1, 1000), 5, replace=False)), 1000]
    pieces = [
        piece(max(a - rng.integers(3) * 40, 0), b, rate=100 + rng.choice([0, 2e-5]))
        for a, b in pairwise(edges)
    ]
    pieces += [piece(300, 420), pieces[0].copy(), piece(5, 5)]
    before = [part.copy() for part in pieces]
    (joined,) = join_pieces([pieces[k] for k in rng.permutation(len(pieces))])
    assert np.array_equal(joined.data, WHOLE)
    assert pieces == before


def test_gaps_and_disputed_samples_are_masked():
    other = piece(800, 1000)
    other.data[:50] += 1
    pieces = [piece(0, 300), piece(310, 850), other]
    assert len(join_pieces(pieces)) == 3
    data = across_gaps(pieces).data
    assert np.flatnonzero(data.mask).tolist() == [*range(300, 310), *range(800, 850)]
    assert np.ma.allequal(data, WHOLE)


@pytest.mark.parametrize(
    "header",
    [{"rate": 50.0}, {"calib": 2.0}, {"processing": ["ObsPy 1.5: integrate()"]}],
)
def test_samples_that_mean_something_else_are_not_joined(header):
    pieces = [piece(0, 500), piece(500, 1000, **header)]
    assert len(join_pieces(pieces)) == 2
    with pytest.raises(ob.BaselineError, match="pieces that differ"):
        across_gaps(pieces)
