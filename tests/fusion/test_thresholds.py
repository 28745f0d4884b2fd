"""A case on either side of each threshold by which a GNSS series is used or doubted.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

import numpy as np
import obspy
import pytest

from obspy_baseline.flags import Flag
from obspy_baseline.fusion.accelerogram import Accelerogram
from obspy_baseline.fusion.clock import clock_notice
from obspy_baseline.fusion.fuse import Known, fuse
from obspy_baseline.fusion.matching import Match, match
from obspy_baseline.fusion.observed_baseline import Estimate
from obspy_baseline.fusion.series import Series
from obspy_baseline.fusion.wave_alignment import align
from obspy_baseline.record import Event, Record

from ..helpers import START, recovered, trace

DT = 0.1
TIMES = np.arange(3000) * DT
EVENT = Event(True, 60.0, 180.0, TIMES, 1e-6 + (abs(TIMES - 120) < 50))


def waves(seed):
    """Return east and north in m, at periods of 4 to 20 s, with an rms of about 0.1."""
    rng = np.random.default_rng(seed)
    frequencies = np.linspace(0.05, 0.25, 40)[:, None]
    phases = rng.uniform(0, 2 * np.pi, (2, 40, 1))
    steady = np.sin(2 * np.pi * frequencies * TIMES + phases).sum(axis=1)
    return 0.1 / np.sqrt(20) * steady * np.exp(-(((TIMES - 120) / 45) ** 8))


GROUND = waves(0)


def antenna(motion, noise=0.002, interval=1):
    rows = motion[:, :: 10 * interval]
    return Series(TIMES[:: 10 * interval], np.random.default_rng(1).normal(rows, noise))


def matched(gnss):
    ground = Series(TIMES, GROUND)
    record = Accelerogram(EVENT, ground, ground, 0.0, DT, 1.0)
    return match(gnss, record, [None, None], False)


def codes(result):
    return [f.code for f in ([result] if isinstance(result, Flag) else result.flags)]


@pytest.mark.parametrize(
    ("factor", "refused"), [(0.5, True), (0.77, False), (1.3, False), (2.0, True)]
)
def test_waves_of_one_motion_are_within_a_factor_of_1_6(factor, refused):
    assert ("times as large" in str(matched(antenna(factor * GROUND)))) == refused


@pytest.mark.parametrize(("noise", "refused"), [(0.22, False), (0.41, True)])
def test_no_gnss_has_a_noise_of_30_cm(noise, refused):
    assert ("not the metre" in str(matched(antenna(GROUND, noise)))) == refused


@pytest.mark.parametrize(
    ("shared", "interval", "flags"),
    [
        (0.55, 1, ["gnss_distant"]),
        (0.85, 1, []),
        # From 3 s between samples on, a series does not resolve the waves.
        (0.55, 2, ["gnss_distant"]),
        (0.55, 4, []),
    ],
)
def test_the_share_of_the_waves_that_two_sites_have_in_common(shared, interval, flags):
    motion = np.sqrt(shared) * GROUND + np.sqrt(1 - shared) * waves(2)
    assert codes(matched(antenna(motion, interval=interval))) == flags


def test_a_clock_error_is_sought_up_to_30_s():
    assert matched(antenna(GROUND).shifted(-22)).clock == 22
    assert codes(matched(antenna(GROUND).shifted(-41))) == ["gnss_mismatch"]


@pytest.mark.parametrize(("shared", "clock"), [(0.17, 0), (0.32, 10)])
def test_a_clock_error_needs_decisive_waves(shared, clock):
    # Some 77 independent samples give twice the log-likelihood a gain of 18 or 34.
    motion = np.sqrt(shared) * GROUND + np.sqrt(1 - shared) * waves(2)
    found = align(
        antenna(motion).shifted(-10), Series(TIMES, GROUND), (30, 300), 0.002, 3
    )
    assert found.clock == clock


@pytest.mark.parametrize(("seconds", "told"), [(-0.37, False), (-0.68, True)])
def test_half_a_second_of_clock_error_is_notable(seconds, told):
    assert bool(clock_notice(Estimate(seconds, 0.01))) == told


@pytest.mark.parametrize(
    ("apart", "ambiguity", "refused"),
    [(0.075, 0, False), (0.135, 0, True), (2, 0.11, True), (2, 0.2, False)],
)
def test_without_waves_the_two_offsets_must_agree(apart, ambiguity, refused):
    unproven = Match(None, 0.0, ambiguity, False, False, ())
    assert bool(unproven.conflict(apart, 0.001)) == refused


def fused(ground, gnss):
    records = [Record(row, DT, 0, EVENT) for row in ground]
    return fuse(records, EVENT, gnss, [None, None], Known())


@pytest.mark.parametrize(
    ("degrees", "offset", "told"),
    # A turn of 5 degrees moves these offsets by 22 and 41 mm.
    [(7.5, 0, False), (13.5, 0, True), (5, 0.25, False), (5, 0.47, True)],
)
def test_a_turn_is_told_from_10_degrees_or_3_cm(degrees, offset, told):
    ground = GROUND + np.outer([offset, 0], 1 + np.tanh((TIMES - 120) / 10)) / 2
    result = fused(ground, antenna(ground).turned(np.radians(degrees)))
    assert codes(result) == (["azimuth_error"] if told else [])


@pytest.mark.parametrize(("jumps", "flags"), [(7, []), (12, ["gnss_mismatch"])])
def test_a_solution_that_jumps_twelve_times_is_not_used(jumps, flags):
    level = 0.5 * np.searchsorted(190.5 + 6 * np.arange(jumps), TIMES)
    assert codes(fused(GROUND, antenna(GROUND + level))) == flags


@pytest.mark.parametrize(
    ("size", "noise", "count"), [(0.015, 0.001, 0), (0.027, 0.001, 1)]
)
def test_a_jump_is_bridged_from_2_cm(size, noise, count):
    level = np.outer([size, 0], TIMES > 240.5)
    assert len(fused(GROUND, antenna(GROUND + level, noise)).jumps) == count


def series(row, station="ANT", km=0.0, start=0):
    """Return one axis of an antenna that stands this far north of the sensor."""
    place = {"latitude": km / 111.2, "longitude": 10.0}
    header = {"station": station, "coordinates": place, "starttime": START + start}
    data = antenna(GROUND).values[row, start:]
    return trace(data, 1.0, channel="LY" + "EN"[row], **header)


def result_along(azimuth, *gnss):
    """Fuse one horizontal at 10 Hz with these series."""
    motion = (
        np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]) @ GROUND
    )
    data = np.gradient(np.gradient(motion, DT), DT)
    header = {"cmpaz": azimuth, "cmpinc": 90, "stla": 0.0, "stlo": 10.0}
    tr = trace(
        np.random.default_rng(0).normal(data, 1e-5), 10.0, channel="HN1", sac=header
    )
    options = {
        "units": "m/s**2",
        "method": "gnss",
        "gnss": obspy.Stream(gnss),
        "pre_event": 55,
    }
    return recovered(obspy.Stream([tr]), **options)[0]


@pytest.mark.parametrize(("azimuth", "served"), [(1.3, True), (2.4, False)])
def test_north_alone_serves_a_channel_within_two_degrees(azimuth, served):
    assert ("no_gnss" not in result_along(azimuth, series(1)).flags) == served


@pytest.mark.parametrize(("km", "served"), [(0.15, True), (0.27, False)])
def test_series_of_one_code_within_200_m_are_of_one_antenna(km, served):
    result = result_along(45, series(0), series(1, km=km))
    assert ("no_gnss" not in result.flags) == served


@pytest.mark.parametrize(("start", "name"), [(100, "NEAR"), (137, "FAR")])
def test_the_nearest_antenna_must_start_within_a_minute_of_the_onset(start, name):
    gnss = series(1, "NEAR", 0.5, start), series(1, "FAR", 3.0)
    assert result_along(0, *gnss).antenna == name
