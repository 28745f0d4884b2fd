"""A case on either side of each threshold that decides what a table may report.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, doubts, trace

TIMES = np.arange(8000) / 100
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
WAVES = np.cos(4 * np.pi * TIMES) * np.exp(-(((TIMES - 25) / 4) ** 4))


def channel(azimuth=0.0, code="HN1", noise=1e-5):
    header = {"channel": code, "sac": {"cmpaz": azimuth, "cmpinc": 90}}
    return trace(WAVES + noise * NOISE, **header)


def corrected(*channels, **options):
    with doubts():
        return obspy.Stream(channels).recover_displacement(units="m/s**2", **options)


@pytest.mark.parametrize(("offset", "resolved"), [(0.0019, False), (0.0035, True)])
def test_a_fling_is_resolved_at_the_99_percent_level(offset, resolved):
    stream = corrected(channel(noise=0.003), offset=offset, offset_sigma=0.001)
    (row,) = ob.intensity_measures(stream)
    assert (row["fling_m"] is not None) == resolved


@pytest.mark.parametrize(("apart", "known"), [(8.5, False), (15.5, True)])
def test_nearly_parallel_channels_give_no_vector(apart, known):
    # The ratio of their singular values is tan(apart / 2): 0.074 and 0.136.
    (row,) = ob.offsets(corrected(channel(30), channel(30 + apart, "HN2")))
    assert (row["east_m"] is not None) == known


def has_rotd(*channels):
    with doubts():
        rows = ob.response_spectrum(obspy.Stream(channels), [1.0], units="m/s**2")
    return len(rows) > 2


@pytest.mark.parametrize(("apart", "rotd"), [(22, False), (41, True)])
def test_rotd_needs_horizontals_30_degrees_apart(apart, rotd):
    assert has_rotd(channel(10), channel(10 + apart, "HN2")) == rotd


@pytest.mark.parametrize(("end", "rotd"), [(27.6, False), (28.4, True)])
def test_rotd_needs_95_percent_of_the_intensity(end, rotd):
    # By those times, 90% and 97% of it have built up.
    assert has_rotd(channel(0), channel(90, "HN2").trim(None, START + end)) == rotd


def test_periods_near_the_high_pass_are_not_usable():
    packet = np.sin(2 * np.pi * TIMES / 1.4) * np.exp(-(((TIMES - 25) / 3) ** 2))
    stream = corrected(trace(packet + 1e-5 * NOISE, channel="HNE"), highpass=0.4)
    rows = ob.response_spectrum(stream, [1.25, 2.2])
    assert [row["sigma_sd_m"] < 0.1 * row["sd_m"] for row in rows] == [True, True]
    assert [row["usable"] for row in rows] == [True, False]


@pytest.mark.parametrize(("factor", "doubted"), [(1.5, False), (2.7, True)])
def test_no_filter_doubles_the_peak_acceleration(factor, doubted):
    stream = corrected(channel(), output="ACC").filter("lowpass", freq=20)
    stream[0].data *= factor
    with doubts():
        (row,) = ob.intensity_measures(stream)
    assert ("units_conflict" in (row["flags"] or "")) == doubted
