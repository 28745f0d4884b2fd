"""Fusion with GNSS gives the displacement that the record alone cannot."""

from functools import cache

import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.fusion.smoother import Smoother
from obspy_baseline.synthetic import earthquake

from ..helpers import START, doubts, refused
from ..validation import fusion as known
from ..validation.records import folders, read, truth, turned

NOISE = np.array([[0.004], [0.004], [0.012]])


@cache
def great(seed=0):
    """A long rupture, whose baseline steps many times."""
    rng = np.random.default_rng(seed)
    jumps = [(time, rng.normal(0, 3e-3, 3)) for time in rng.uniform(80, 160, 8)]
    options = {"onset": 70, "shaking": 100, "pga": 4, "corner": 0.12, "duration": 400}
    made = earthquake(seed, offset=[3, -1, -0.3], jumps=jumps, **options)
    return made.stream.remove_sensitivity(made.inventory), made.displacement


def antenna(interval=1.0, seed=0):
    true = great(seed)[1][:, :: round(100 * interval)]
    rows = true + NOISE * np.random.default_rng(1).normal(size=true.shape)
    header = {"station": "ANT", "delta": interval, "starttime": START}
    return obspy.Stream(
        [
            obspy.Trace(row, {**header, "channel": "LY" + c})
            for row, c in zip(rows, "ENU", strict=True)
        ]
    )


def fuse(gnss, stream=None, **options):
    with doubts() as messages:
        result = known.fused(great()[0] if stream is None else stream, gnss, **options)
    errors = np.array([tr.data for tr in result]) - great()[1]
    return (
        [tr.stats.baseline.displacement for tr in result],
        np.sqrt(np.mean(errors**2, axis=1)),
        messages,
    )


def test_the_smoother_equals_a_gaussian_process():
    rng = np.random.default_rng(0)
    times, variances = (
        np.sort(rng.choice(30, 12, replace=False)) * 1.0,
        rng.uniform(0.5, 2, 12),
    )
    values, fine = rng.normal(size=12), np.arange(0.005, 29, 0.01)
    lag = (np.arange(30)[:, None] - fine).clip(0)
    prior = 0.01 * (0.02 * lag**2 @ lag.T**2 / 4 + 0.3 * lag @ lag.T)
    prior += 1e5 * np.vander(np.arange(30) / 10, 3) @ np.vander(np.arange(30) / 10, 3).T
    seen = times.astype(int)
    gain = prior[:, seen] @ np.linalg.inv(
        prior[np.ix_(seen, seen)] + np.diag(variances)
    )
    smoother = Smoother(times, 30)
    smoother.factorise(np.outer([0.02, 0.3], np.ones(29)), variances)
    assert np.allclose(
        smoother.smooth(values[:, None])[0][:, 0], gain @ values, atol=2e-3
    )
    expected = np.diag(prior - gain @ prior[seen])
    assert np.allclose(
        np.mean(smoother.errors(4000)[0] ** 2, axis=1), expected, rtol=0.1
    )


@pytest.mark.parametrize(
    ("interval", "limit"), [(0.05, 0.005), (1, 0.008), (15, 0.025), (30, 0.08)]
)
def test_any_rate(interval, limit):
    entries, errors, messages = fuse(antenna(interval))
    assert not messages
    assert errors.max() < limit
    for entry, true in zip(entries, great()[1], strict=True):
        assert abs(entry.value - true[-2000:].mean()) < 3 * entry.sigma < 0.06


def with_gap(gnss):
    return gnss.cutout(START + 110, START + 125)


def with_nan(gnss):
    gnss[0].data[::7] = gnss[2].data[200:230] = np.nan
    return gnss


def with_outliers(gnss):
    for tr in gnss:
        tr.data[[20, 105, 106, 140, 300, 395]] += [0.5, -2, -2, 0.3, 10, 0.2]
    return gnss


def with_level(gnss):
    for tr in gnss:
        tr.data += 4.2e6
    return gnss


@pytest.mark.parametrize(
    "spoil",
    [
        with_gap,
        lambda g: with_gap(g).merge(),
        with_nan,
        with_outliers,
        with_level,
        lambda g: g.trim(START + 55, START + 220),
    ],
)
def test_series_as_they_come(spoil):
    entries, errors, _ = fuse(spoil(antenna()))
    assert [entry.status for entry in entries] == ["ok"] * 3
    assert errors.max() < 0.015


def test_gps_time_is_found_where_the_waves_are_lost_in_the_noise():
    made = earthquake(2, pga=0.05, offset=[0.05, -0.05, 0.02], tilt=5e-5, onset=60)
    rows = np.random.default_rng(2).normal(made.displacement[:, ::100], 0.01)
    gnss = antenna()
    for tr, row in zip(gnss, rows, strict=True):
        tr.data, tr.stats.starttime = row, START + 18
    with doubts():
        east = known.fused(made.stream.remove_sensitivity(made.inventory), gnss)[0]
    assert east.stats.baseline.displacement.clock_error == pytest.approx(-18, abs=1)
    assert east.stats.baseline.displacement.value == pytest.approx(0.05, abs=0.01)


def test_the_noise_is_measured_or_given():
    assert [e.gnss_sigma for e in fuse(antenna())[0]] == pytest.approx(
        NOISE[:, 0], rel=0.25
    )
    entries = fuse(antenna(), gnss_sigma=(0.02, 0.02, 0.05))[0]
    assert [entry.gnss_sigma for entry in entries] == [0.02, 0.02, 0.05]


def test_a_series_that_ends_in_the_shaking_leaves_the_offset_uncertain():
    entry = fuse(antenna().trim(None, START + 100))[0][0]
    assert abs(entry.value - 3) < 3 * entry.sigma
    assert entry.sigma > 0.05


@pytest.mark.parametrize("degrees", [-25, 12, 90, 170])
def test_a_turned_sensor(degrees):
    entries, _, messages = fuse(antenna(), turned(great()[0], degrees))
    assert entries[0].azimuth_error == pytest.approx(degrees, abs=1)
    assert [entry.value for entry in entries] == pytest.approx([3, -1, -0.3], abs=0.02)
    assert "is turned" in messages[0]


@pytest.mark.parametrize("seconds", [-18, 0.7, 4])
def test_a_clock_error(seconds):
    gnss = antenna()
    for tr in gnss:
        tr.stats.starttime -= seconds
    entries, errors, messages = fuse(gnss)
    assert [entry.clock_error for entry in entries] == pytest.approx(
        [seconds] * 3, abs=0.05
    )
    assert errors.max() < 0.01
    assert "clock" in messages[0]


@pytest.mark.parametrize(
    ("factors", "seed", "cause"),
    [
        ((1000, 1000, 1000), 0, "unit"),
        ((0.01, 0.01, 0.01), 0, "unit"),
        ((-1, 1, 1), 0, "flipped"),
        ((1, 1, -1), 0, "flipped"),
        ((1, 1, 1), 5, "another site"),
    ],
)
def test_series_that_do_not_match(factors, seed, cause):
    gnss = antenna(seed=seed)
    for tr, factor in zip(gnss, factors, strict=True):
        tr.data *= factor
    entry = fuse(gnss)[0][2 if factors[2] < 0 else 0]
    assert (entry.status, entry.flags[0]) == ("unreliable", "gnss_mismatch")
    assert cause in entry.reason


def test_a_missing_vertical_falls_back_on_the_record(tmp_path):
    entries, _, _ = fuse(antenna()[:2], plot=tmp_path / "f.png")
    assert ["no_gnss" in entry.flags for entry in entries] == [False, False, True]


@pytest.mark.parametrize(
    "options", [{}, {"gnss": [1]}, {"gnss": antenna(), "gnss_sigma": -1}]
)
def test_refusals(options):
    stream = great()[0].copy()
    with refused(stream, "XX.SYN.*gnss"):
        stream.recover_displacement(units="m/s**2", method="gnss", **options)


def test_a_sparse_series_is_not_rejected_for_the_records_own_drift(data):
    folder = data / "gnss/tohoku2011_MYG004"
    with doubts():
        result = known.fused(
            read(folder)[0], known.thinned(known.series_of(folder), 30)
        )
    (row,) = ob.offsets(result)
    assert row["status"] == "ok"
    assert row["east_m"] == pytest.approx(truth(folder)["offset_m"]["E"], abs=0.1)


def test_real_series_are_predicted(data):
    for folder in folders(data, "gnss"):
        with doubts():
            errors = known.prediction_errors(folder)
        assert max(errors[:2]) < (0.07 if "MYG004" in folder.name else 0.01), (
            folder.name
        )


@pytest.mark.parametrize(
    "name", ["illapel2015_CO03", "iquique2014_PB11", "tohoku2011_MYG004"]
)
def test_real_turns_are_found_and_fast_motion_is_kept(data, name):
    folder = data / "gnss" / name
    stream, gnss = read(folder)[0], known.series_of(folder)
    plain = known.fused(stream, gnss)
    with doubts():
        result = known.fused(turned(stream, 20), gnss, output="ACC")
    found = [st[0].stats.baseline.displacement.azimuth_error for st in (plain, result)]
    assert found[1] - found[0] == pytest.approx(20, abs=2)
    (row,) = ob.offsets(result)
    assert row["north_m"] == pytest.approx(truth(folder)["offset_m"]["N"], abs=0.03)
    sections = signal.butter(8, 0.55, "high", fs=100, output="sos")
    for after, before in zip(result, turned(stream, 20), strict=True):
        change, fast = (
            signal.sosfiltfilt(sections, x)
            for x in (after.data - before.data, before.data)
        )
        assert change.std() < 0.01 * fast.std()
