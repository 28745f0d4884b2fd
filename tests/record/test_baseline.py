"""A baseline's motion against closed forms."""

import numpy as np
import pytest

from obspy_baseline.record import Baseline

TIMES = np.arange(10_000) / 100


def displacement(baseline, count=10_000):
    return baseline.motion(0, count, 0.01)


def test_a_step_integrates_to_a_parabola_from_its_time():
    moved = displacement(Baseline.step(20.004, 0.01, 0.01))
    assert moved == pytest.approx(0.005 * (TIMES - 20.004).clip(0) ** 2, abs=1e-6)


def test_a_curve_is_followed_and_a_parabola_goes_on():
    def curve(t):
        return 0.3 + 0.01 * t + 1e-3 * t**2

    knots = np.arange(30.0, 70)
    moved = displacement(Baseline.through(knots, curve(knots)))
    assert moved == pytest.approx(curve(TIMES), abs=1e-8)
    moved = displacement(Baseline.through(knots, np.sin(knots / 5)))
    assert moved[3000:6900] == pytest.approx(np.sin(TIMES[3000:6900] / 5), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_sums_and_shifts_keep_the_motion(seed):
    rng = np.random.default_rng(seed)
    a, b = (
        Baseline(np.sort(rng.choice(TIMES, 9)), *rng.normal(size=(1, 9)), 0.1, 0.2)
        for _ in range(2)
    )
    assert displacement(a * 2 - b) == pytest.approx(
        2 * displacement(a) - displacement(b), abs=1e-6
    )
    assert displacement(a.shifted(-30), 7000) == pytest.approx(
        displacement(a)[3000:], abs=1e-3
    )
    assert displacement(a.shifted(-30).shifted(30)) == pytest.approx(displacement(a))


def test_a_sampled_history_keeps_only_its_bends():
    history = np.clip(TIMES - 20, 0, 10)
    baseline = Baseline.sampled(history, 0.01)
    assert baseline.times == pytest.approx([0, 20, 30, 99.99])
    assert baseline.motion(2, 10_000, 0.01) == pytest.approx(history)
