"""A case on either side of each threshold that decides whether a measure is usable.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import pytest

from obspy_baseline.measures.artefacts import (
    drifts,
    is_shaking,
    is_tone,
    peaks_at_an_end,
    without_end_steps,
)
from obspy_baseline.measures.motion import Motion
from obspy_baseline.measures.uncertainty import Curve

DT = 0.01
TIMES = np.arange(4000) * DT


def test_a_spectral_value_is_usable_to_a_tenth():
    periods, sd = np.array([1.0, 2.0]), np.array([2.0, 2.0])
    curve = Curve("E", periods, sd, np.array([0.15, 0.27]), np.zeros(2, bool))
    assert curve.usable == [True, False]


def shaking(coda=0.0):
    """Return 10 s of waves that leave no velocity, and later ones of another size."""
    size = np.select([TIMES < 10, TIMES >= 30], [1, coda]) * np.sin(np.pi * TIMES) ** 2
    return size * np.sin(10 * np.pi * TIMES)


def kick(time, velocity):
    return velocity * (abs(TIMES - time) < 0.499)


@pytest.mark.parametrize(
    ("acceleration", "drifting"),
    [
        # The displacement reaches 1 m at 11 s, and gains 8% or 16% of that at the end.
        (shaking() + kick(10, 1) - kick(11, 1) + kick(29, 0.0075), False),
        (shaking() + kick(10, 1) - kick(11, 1) + kick(29, 0.015), True),
        # It gains 0.6 m, but ends well below an earlier peak.
        (shaking() + kick(10, 1) - kick(11, 2) + kick(12, 1) + kick(29, 0.06), False),
        # The last quarter has 0.22 or 0.41 of the whole record's rms.
        (shaking(0.11) + kick(15, 0.1), True),
        (shaking(0.21) + kick(15, 0.1), False),
    ],
)
def test_a_displacement_drifts_if_it_gains_a_tenth_in_the_calm(acceleration, drifting):
    assert drifts(Motion(acceleration, DT)) == drifting


@pytest.mark.parametrize(("cycles", "drifting"), [(7, False), (14, True)])
def test_a_pulse_of_under_twenty_turns_may_leave_a_velocity(cycles, drifting):
    pulse = (0.1 + np.sin(2 * np.pi * TIMES)) * (cycles > TIMES)
    assert drifts(Motion(pulse, DT)) == drifting


@pytest.mark.parametrize(
    ("seconds", "peak", "at_end"),
    [
        (0.18, 1.15, False),
        (0.18, 1.7, True),
        (0.34, 1.7, False),
        (1.5, 2.2, False),
        (1.5, 4.1, True),
        (2.7, 4.1, False),
    ],
)
def test_a_peak_at_an_end_stands_out_more_the_longer_it_lasts(seconds, peak, at_end):
    size = np.where(seconds > TIMES, peak, 1.0)
    assert peaks_at_an_end(Motion(size * np.cos(20 * np.pi * TIMES), DT)) == at_end


@pytest.mark.parametrize(
    ("swings", "size", "is_wave"),
    [(6, 1, False), (11, 1, True), (30, 0.22, False), (30, 0.41, True)],
)
def test_shaking_swings_over_eight_times_beyond_0_3_of_its_peak(swings, size, is_wave):
    data = np.append(1.0, size * (-1.0) ** np.arange(1, swings + 1))
    assert is_shaking(data, 2) == is_wave


@pytest.mark.parametrize(("harmonic", "pure"), [(0.003, True), (0.01, False)])
def test_a_tone_has_hardly_any_harmonic(harmonic, pure):
    # A third harmonic of size h lowers the regularity by 32 h².
    data = np.sin(2 * np.pi * TIMES) + harmonic * np.sin(6 * np.pi * TIMES)
    assert is_tone(data) == pure


@pytest.mark.parametrize(
    ("coda", "end", "left_out"),
    [(0.1, 0.37, False), (0.1, 0.68, True), (0, 0.015, False), (0, 0.027, True)],
)
def test_a_step_at_the_end_stands_out_from_the_coda_and_the_peak(coda, end, left_out):
    size = np.select([TIMES < 10, TIMES < 39.8], [1, coda + 1e-4], end)
    kept = without_end_steps(size * np.cos(10 * np.pi * TIMES), DT, 2, True)
    assert (kept.stop < len(TIMES)) == left_out
