"""A case on either side of each threshold by which a record counts as damaged.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import pytest
from scipy import signal

from obspy_baseline.damage.clipping import clipping
from obspy_baseline.damage.fills import find_fills
from obspy_baseline.damage.interruptions import dead_stop, find_breaks, splice
from obspy_baseline.damage.processing import signs_of_processing
from obspy_baseline.record import Event, Record, make_record

DT = 0.01
TIMES = np.arange(6000) * DT
BLOCKS = np.arange(240) / 4 + 0.12
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
#: Waves with one peak of 1 at sample 2500, beside which the others are far smaller.
PULSE = np.cos(2 * np.pi * (TIMES - 25)) * np.exp(-abs(TIMES - 25))


@pytest.mark.parametrize(
    ("peak", "clipped"), [(7.5e6, False), (8.2e6, True), (9.6e6, False)]
)
def test_counts_near_the_24_bit_limit_are_clipped(peak, clipped):
    assert bool(clipping(np.rint(peak * PULSE), 1)) == clipped


@pytest.mark.parametrize(("drop", "clipped"), [(4, False), (8, True)])
def test_a_flat_top_is_cut_if_it_stands_six_counts_above_its_neighbours(drop, clipped):
    counts = np.rint(500 * PULSE)
    counts[2497:2504] = 570, 600 - drop, 600, 600, 600, 599 - drop, 580
    assert bool(clipping(counts, 1)) == clipped


@pytest.mark.parametrize(("levels", "clipped"), [(15, False), (27, True)])
def test_a_signal_of_under_twenty_levels_is_a_test_signal(levels, clipped):
    wave = (1.2 * np.sin(2 * np.pi * TIMES[:1000] / 7)).clip(-1, 1)
    stairs = np.rint(wave * (levels // 2)) / (levels // 2)
    assert bool(clipping(stairs)) == clipped


@pytest.mark.parametrize(("rail", "clipped"), [(220, False), (410, True)])
def test_peaks_tie_by_chance_below_300_counts(rail, clipped):
    counts = np.rint(0.5 * rail * PULSE + 10 * NOISE)
    counts[[2300, 2410, 2500, 2730]] = rail
    assert bool(clipping(counts, 1)) == clipped


@pytest.mark.parametrize(("samples", "clipped"), [(9, False), (17, True)])
def test_a_soft_rail_holds_over_twelve_samples(samples, clipped):
    data = 0.5 * PULSE
    data[2400:2402] = 0.995, 0.99
    data[2500 : 2498 + samples] = np.linspace(1, 0.985, samples - 2)
    assert bool(clipping(data)) == clipped


def half_cycles(crowded):
    """Return uneven half sines between quiet ends; some peak at 0.985 to 1.

    In a natural record each of those has a chance of 0.3, so 10 have one in 170,000.
    The smaller ones are blunter, which leaves the shape out of the evidence.
    """
    rng = np.random.default_rng(0)
    shapes = [(peak, 1.0) for peak in np.linspace(0.985, 1, crowded)]
    shapes += [(peak, 0.5) for peak in np.linspace(0.3, 0.45, 24)]
    waves = [
        (-1) ** n * peak * np.sin(np.linspace(0, np.pi, width)[1:-1]) ** power
        for n, (peak, power) in enumerate(rng.permutation(shapes))
        for width in [2 * rng.integers(6, 30) + 1]
    ]
    return np.pad(np.concatenate(waves), 1000)


@pytest.mark.parametrize(
    ("crowded", "peak", "clipped"),
    [
        (8, 2.0, False),
        (12, 2.0, True),
        # Below 0.5 m/s², where no accelerometer saturates, it takes one in 10⁸.
        (12, 0.68, True),
        (12, 0.37, False),
        (19, 0.37, True),
    ],
)
def test_peaks_must_crowd_as_by_a_chance_of_one_in_100_000(crowded, peak, clipped):
    assert bool(clipping(peak * half_cycles(crowded), gain=1.0)) == clipped


@pytest.mark.parametrize(("share", "clipped"), [(0.6, True), (0.9, False)])
def test_peaks_that_crowd_all_through_a_record_may_be_noise(share, clipped):
    first, last = np.flatnonzero(abs(half_cycles(12)) > 0.7)[[0, -1]]
    margin = round((last - first) * (1 / share - 1) / 2)
    assert bool(clipping(half_cycles(12)[first - margin : last + margin])) == clipped


@pytest.mark.parametrize(("growth", "clipped"), [(1.09, False), (1.18, True)])
def test_waves_that_are_each_much_like_the_last_are_a_sweep(growth, clipped):
    widths = np.rint(60 * growth ** np.arange(12)).astype(int)
    sweep = [
        (-1) ** n * (1 - n / 1000) * np.sin(np.linspace(0, np.pi, width)[1:-1])
        for n, width in enumerate(widths)
    ]
    data = np.concatenate([half_cycles(0), *sweep, np.zeros(1000)])
    assert bool(clipping(data)) == clipped


@pytest.mark.parametrize(("counts", "clipped"), [(75, False), (135, True)])
def test_peaks_crowd_by_chance_below_100_counts(counts, clipped):
    assert bool(clipping(np.rint(counts * half_cycles(19)), 1)) == clipped


@pytest.mark.parametrize(("samples", "filled"), [(26, False), (48, True)])
def test_a_straight_run_is_a_fill_if_the_noise_makes_it_unlikely(samples, filled):
    counts = np.rint(10 * NOISE)
    counts[3000 : 3000 + samples] = np.arange(samples)
    assert bool(find_fills(counts, 1)) == filled


@pytest.mark.parametrize(
    ("before", "fall", "stopped"),
    [(1, 220, False), (1, 410, True), (0.015, 1e4, False), (0.027, 1e4, True)],
)
def test_strong_shaking_that_loses_300_times_its_power_has_stopped(
    before, fall, stopped
):
    # The power at 20 to 30 s is `before` times the peak's. The ground is left moving.
    spans = [TIMES < 10, TIMES < 20, TIMES < 30]
    size = np.sqrt(np.select(spans, [0, 1, before], before / fall))
    data = size * np.sin(8 * np.pi * TIMES) + 0.01 * (abs(TIMES - 25) < 4)
    assert bool(dead_stop(make_record(data, DT))) == stopped


def broken(size, hum=0.0):
    """Return waves of 2 Hz with a range of 2, which jump at 25 s and soon recover."""
    waves = np.sin(4 * np.pi * TIMES) * np.exp(-(((TIMES - 25) / 12) ** 4))
    jump = size * (TIMES > 25) * np.exp(-abs(TIMES - 25) / 0.1)
    return make_record(waves + jump + hum * (-1.0) ** np.arange(len(TIMES)), DT)


@pytest.mark.parametrize(("size", "count"), [(0.105, 0), (0.19, 1)])
def test_a_break_is_a_fifth_of_the_local_rms(size, count):
    assert len(find_breaks(broken(size))) == count


@pytest.mark.parametrize(("hum", "count"), [(0.0033, 1), (0.006, 0)])
def test_a_break_stands_eight_times_above_the_top_of_the_band(hum, count):
    # In 30th differences a step of 0.5 is as large as 0.036 at the Nyquist frequency.
    assert len(find_breaks(broken(0.5, hum))) == count


@pytest.mark.parametrize(("size", "skipped"), [(0.25, False), (0.45, True)])
def test_a_break_on_one_component_alone_is_a_sixth_of_its_range(size, skipped):
    assert bool(splice([broken(size), broken(0)], [0, 0])) == skipped


def is_processed(acceleration, onset=20.0, dt=DT):
    event = Event(True, onset, 30.0, BLOCKS, 1.0 * (abs(BLOCKS - 25) < 5))
    return bool(signs_of_processing([Record(acceleration, dt, 2, event)])[0])


@pytest.mark.parametrize(("left", "processed"), [(0.022, True), (0.041, False)])
def test_a_record_that_integrates_to_zero_was_forced_to(left, processed):
    # The last swings have an rms of 1 m, and end at rest. `left` m is the offset.
    swings = np.sqrt(8 / 3) * np.sin(np.pi * TIMES / TIMES[-1] * 30) ** 2
    displacement = swings + left * np.sin(np.pi / 2 * TIMES / TIMES[-1]) ** 2
    mirrored = np.pad(displacement, 1, "reflect")
    assert is_processed(np.diff(mirrored, 2) / DT**2, onset=0.0) == processed


@pytest.mark.parametrize(("power", "processed"), [(7e-4, True), (1.4e-3, False)])
def test_a_quiet_start_with_a_thousandth_of_its_slowest_noise_is_filtered(
    power, processed
):
    # Tones of whole cycles in 20 s stand for the noise. A tilt keeps the coda drifting.
    cycles = np.arange(7, 1000, 4)[:, None]
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, cycles.shape)
    quiet = np.sin(2 * np.pi * cycles * TIMES[:2000] / 20 + phases).sum(axis=0)
    quiet += np.sqrt(power / 1.9) * np.cos(2 * np.pi * TIMES[:2000] / 10)
    data = np.append(1e-5 * quiet, 0.01 + 0.01 * NOISE[2000:])
    assert is_processed(data) == processed


@pytest.mark.parametrize(("correlation", "processed"), [(0.037, True), (0.068, False)])
def test_early_motion_without_a_parabola_of_drift_was_fitted(correlation, processed):
    # Less its mean and trend, t² over 60 s has an rms of 268 s².
    w = 2 * np.pi / 2.5
    waves = -np.sqrt(2) * w**2 * np.cos(w * TIMES)
    data = 0.01 * (waves + 2 * correlation / 268 + 1e-3 * NOISE)
    assert is_processed(data) == processed


@pytest.mark.parametrize(("tilt", "processed"), [(0.023, False), (0.042, True)])
def test_a_detrend_may_cost_5_cm(tilt, processed):
    # A step at 25 s of 400 s gives the line a slope of 9e-4 of it per second. In the
    # 22.5 s that build up the offset, that leaves 1.7 m for each m/s².
    data = np.random.default_rng(0).normal(tilt * (np.arange(80_000) > 5000), 1e-4)
    assert is_processed(signal.detrend(data), onset=5.0, dt=0.005) == processed
