"""A case on either side of each threshold that flags a causal correction.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import doubts, noise, trace

TIMES = np.arange(6000) / 100


def corrected(counts, **options):
    tr = trace(np.rint(counts).astype(np.int32), channel="HNE")
    with doubts():
        tr.remove_response_causal(ob.accelerometer_response(4e5), "ACC", **options)
    return tr


def flags(tr):
    return tr.stats.baseline.quality.flags


def packet(frequency):
    return np.sin(2 * np.pi * frequency * TIMES) * np.exp(-(((TIMES - 40) / 2) ** 2))


@pytest.mark.parametrize(("zero", "status"), [(13_000, "ok"), (25_000, "unreliable")])
def test_the_step_of_padding_may_make_a_fifth_of_the_peak(zero, status):
    # The low-pass overshoots a step by about a tenth.
    counts = 1e5 * packet(2) + noise(6000, scale=30) + zero
    (row,) = ob.summary(corrected(np.pad(counts, (500, 0))))
    assert row["status"] == status


@pytest.mark.parametrize(("count", "told"), [(750, True), (1400, False)])
def test_up_to_1024_samples_may_be_a_packet(count, told):
    assert ("short_trace" in flags(corrected(noise(count), freqmin=0.01))) == told


@pytest.mark.parametrize(("frequency", "told"), [(19, False), (21.3, True)])
def test_the_default_band_may_take_30_percent_of_the_peak(frequency, told):
    # Five Butterworth poles at 20 Hz take 21% and 41% of these waves.
    counts = 1e5 * packet(frequency) + noise(6000, scale=30)
    assert ("peak_lost" in flags(corrected(counts))) == told


@pytest.mark.parametrize(("peak", "told"), [(11, False), (20, True)])
def test_a_lost_peak_must_stand_fifteen_times_above_the_noise(peak, told):
    # The hum's differences have a mean of 2 / pi of their peak.
    swell = 1 + (peak * 2 / np.pi - 1) * np.exp(-(((TIMES - 40) / 2) ** 2))
    counts = 1e3 * swell * np.sin(2 * np.pi * 29.3 * TIMES)
    assert ("peak_lost" in flags(corrected(counts))) == told


@pytest.mark.parametrize(
    ("freqmax", "errors", "status"),
    [(45.5, (0.06, 0.1), "ok"), (46.3, (0.1, 0.18), "unreliable")],
)
def test_a_filter_may_be_a_tenth_wrong(freqmax, errors, status):
    response = obspy.read()[0].stats.response  # its logger cuts off near these corners
    with doubts():
        tr = trace(noise()).remove_response_causal(response, freqmax=freqmax)
    assert errors[0] < tr.stats.baseline.response.error < errors[1]
    assert ob.summary(tr)[0]["status"] == status
