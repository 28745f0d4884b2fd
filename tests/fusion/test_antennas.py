"""Antennas as they come: with jumps, in GPS time, and under other codes."""

from functools import cache

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.gnss import read_gnss
from obspy_baseline.formats.gnss.sites import Site, distance_between, paired_antenna

from ..helpers import START, doubts, refused
from ..validation import fusion as known
from ..validation.records import read, truth

OFFSET = np.array([0.4, -0.2, 0.1])
#: Degrees of latitude in a kilometre.
KM = 1 / 111.195


@cache
def quake():
    made = ob.synthetic.earthquake(
        offset=OFFSET, onset=70, shaking=40, tilt=0.002, duration=260
    )
    stream = made.stream.remove_sensitivity(made.inventory)
    for tr in stream:
        tr.stats.coordinates = {"latitude": 35.0, "longitude": -117.0}
    return stream, made.displacement


def antenna(interval=1.0, code="SYN", km=None, ahead=0, scale=1.0):
    true = scale * quake()[1][:, :: round(100 * interval)]
    rows = true + np.random.default_rng(2).normal(0, 0.003, true.shape)
    header = {"station": code, "delta": interval, "starttime": START + ahead}
    if km is not None:
        header["coordinates"] = {"latitude": 35 + km * KM, "longitude": -117.0}
    return obspy.Stream(
        [
            obspy.Trace(row, {**header, "channel": "LY" + letter})
            for row, letter in zip(rows, "ENZ", strict=True)
        ]
    )


def fuse(gnss, **options):
    """Return the entries, the waveforms' largest error, and the warnings."""
    with doubts() as messages:
        result = known.fused(quake()[0], gnss, **options)
    error = np.abs([tr.data for tr in result] - quake()[1]).max()
    return [tr.stats.baseline.displacement for tr in result], error, messages


def assert_offsets(entries, most_sigma):
    for entry, true in zip(entries, OFFSET, strict=True):
        assert entry.status == "ok"
        assert abs(entry.value - true) < 3 * entry.sigma < 3 * most_sigma


@pytest.mark.parametrize(
    ("time", "size", "interval", "kind", "most_sigma"),
    [
        (180, 0.3, 1, {"outage": 10}, 0.01),
        (180, 0.04, 1, {}, 0.01),
        (180, 20, 1, {}, 0.03),
        (180, 0.3, 1, {"outage": 10, "seconds": 60}, 0.01),
        (180.3, 0.1, 0.1, {}, 0.01),
        (177.7, 4, 0.5, {}, 0.02),
        (180, 0.1, 15, {}, 0.02),
        (255, 0.3, 1, {}, 0.01),
        (35, 0.5, 1, {}, 0.02),
        (90, 0.3, 1, {}, 0.05),
    ],
)
def test_a_jump_is_bridged_and_reported(time, size, interval, kind, most_sigma):
    sizes = size * np.array([1, -0.5, 1])
    gnss = known.with_jump(antenna(interval), START + time, sizes, **kind)
    entries, _, messages = fuse(gnss)
    assert_offsets(entries, most_sigma)
    for entry, true in zip(entries, sizes, strict=True):
        (jump,) = entry.gnss_jumps
        assert entry.flags == ["gnss_jump"]
        assert jump["time"] - START == pytest.approx(time, abs=1.1 * max(interval, 1))
        assert jump["size"] == pytest.approx(true, rel=0.25, abs=0.01)
    assert "jumps where the record does not" in messages[0]


def test_a_solution_that_jumps_and_comes_back():
    gnss = antenna()
    gnss[1].data[150:190] += 0.2
    entries, error, _ = fuse(gnss)
    assert [round(jump["size"], 1) for jump in entries[1].gnss_jumps] == [0.2, -0.2]
    assert entries[2].flags == []
    assert error < 0.02


def test_a_step_of_the_ground_is_no_jump():
    """Both instruments see a brief slip in the coda."""
    stream, gnss = quake()[0].copy(), antenna()
    phase = (stream[0].times() - 180).clip(0, 1) * 2 * np.pi
    stream[0].data += 0.05 * 2 * np.pi * np.sin(phase)
    gnss[0].data[181:] += 0.05
    with doubts():
        entry = known.fused(stream, gnss)[0].stats.baseline.displacement
    assert "gnss_jump" not in entry.flags
    assert entry.value == pytest.approx(0.45, abs=0.01)


def test_a_real_jump_is_bridged(data):
    """The antenna near TKYH12 jumps in the shaking; six others give the truth."""
    folder = data / "offsets" / "tohoku2011_TKYH12"
    with doubts():
        result = known.fused(read(folder)[0], known.series_of(folder))
    for tr, true in zip(result, truth(folder)["offset_m"].values(), strict=True):
        entry = tr.stats.baseline.displacement
        assert "gnss_jump" in entry.flags
        assert abs(entry.value - true) < 2 * entry.sigma < 0.15


@pytest.mark.parametrize(
    "name",
    ["gnss/tohoku2011_MYG004", "offsets/laquila2009_AQU", "gnss/iquique2014_PB11"],
)
def test_waves_that_differ_between_sites_are_no_jumps(data, name):
    with doubts():
        result = known.fused(read(data / name)[0], known.series_of(data / name))
    assert [tr.stats.baseline.displacement.gnss_jumps for tr in result] == [[]] * 3


def test_a_distant_antenna_is_so_on_every_component(data):
    folder = data / "offsets" / "laquila2009_AQU"
    with doubts():
        result = known.fused(read(folder)[0], known.series_of(folder))
    assert all("gnss_distant" in tr.stats.baseline.displacement.flags for tr in result)


def test_a_sparse_series_in_gps_time_is_recognised_or_converted():
    expected = fuse(antenna(15), gnss_time_system="utc")[1]
    entries, error, _ = fuse(antenna(15, ahead=18))
    assert entries[0].clock_error == pytest.approx(-18, abs=0.5)
    assert entries[0].flags == ["clock_error"]
    assert error < expected + 0.01
    gnss = antenna(15, ahead=18)
    assert fuse(gnss, gnss_time_system="gps")[1:] == (pytest.approx(expected), [])
    assert gnss == antenna(15, ahead=18)


def test_a_time_system_that_cannot_be_measured_is_reported():
    def outside_the_shaking():
        return antenna(30).cutout(START + 61, START + 149)

    entries, _, messages = fuse(outside_the_shaking())
    assert [entry.flags for entry in entries] == [["gnss_time_system"]] * 3
    assert entries[0].clock_error is None
    assert "gnss_time_system='gps'" in messages[0]
    assert fuse(outside_the_shaking(), gnss_time_system="utc")[2] == []


def test_pairing():
    station = Site("STA", 0.0, 179.99)
    near, far = Site("A", 0.0, -179.99), Site("B", 5 * KM, 179.99)
    assert distance_between(station, near) == pytest.approx(0.02 / KM, rel=1e-4)
    assert paired_antenna(station, [far, near, Site("C")]) == near
    assert paired_antenna(station, [far, near], limit=2) is None
    assert paired_antenna(station, [near, Site("sta")]) == Site("sta")
    assert paired_antenna(station, [Site("STA", 40.0, 10.0), far]) == far


def test_the_nearest_antenna_that_ran_serves_and_is_reported():
    gnss = antenna(code="FAR", km=4, scale=-1) + antenna(code="NEAR", km=1.5)
    gnss += antenna(code="IDLE", km=0.1, ahead=9000)
    entries, error, messages = fuse(gnss)
    assert error < 0.015
    for entry in entries:
        assert (entry.antenna, entry.flags) == ("NEAR", ["gnss_antenna"])
        assert entry.antenna_distance == pytest.approx(1.5, abs=0.01)
    assert "NEAR, 1.5 km away" in messages[0]


def test_the_limit_of_distance():
    entry = fuse(antenna(code="FAR", km=20))[0][0]
    assert entry.flags == ["no_gnss"]
    assert "FAR, is 20.0 km away and gnss_distance is 6 km" in entry.reason
    assert fuse(antenna(code="FAR", km=20), gnss_distance=25)[0][0].antenna == "FAR"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((0.01, 0.05, 0.02), [0.01, 0.05, 0.02]),
        (np.array([0.01, 0.02]), [0.01, 0.01, 0.02]),
        ({"north": 0.05, "LYU": 0.02}, [0.003, 0.05, 0.02]),
    ],
)
def test_every_part_of_gnss_sigma_counts(given, expected):
    entries = fuse(antenna(), gnss_sigma=given)[0]
    assert [entry.gnss_sigma for entry in entries] == pytest.approx(expected, rel=0.15)
    assert [entry.sigma for entry in entries] == pytest.approx(expected, rel=0.3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gnss_sigma": {"X": 0.01}}, "key 'X'"),
        ({"gnss_sigma": {"NOISE": 0.01}}, "key 'NOISE'"),
        ({"gnss_sigma": {"U": 0.01, "Z": 0.02}}, "key 'Z'"),
        ({"gnss_sigma": (0.01, -1, 0.01)}, "above zero"),
        ({"gnss_sigma": [0.01] * 4}, "got 4"),
        ({"gnss_distance": "near"}, "must be a number"),
        ({"gnss_time_system": "tai"}, "one of 'utc', 'gps'"),
        ({"gnss_limit": 3}, "no option.*gnss_limit"),
        ({"gnss": antenna(code="A") + antenna(code="B")}, "distances are unknown"),
    ],
)
def test_refusals(options, words):
    stream = quake()[0].copy()
    with refused(stream, words):
        stream.recover_displacement(
            units="m/s**2", method="gnss", **{"gnss": antenna(), **options}
        )


def test_files_are_fused_as_they_are(tmp_path):
    """Two files of one antenna, in GPS time, with a stretch that has lost its fix."""
    east, north, up = (tr.data for tr in antenna())
    lines = []
    for k in range(260):
        is_lost = 150 <= k < 200
        latitude = 35.009 + (north[k] + is_lost * np.sin(k)) / 110940.6
        lines.append(
            f"2086 {259218 + k} {latitude:.10f} {-117 + east[k] / 91278:.10f} "
            f"{up[k]:.4f} {5 if is_lost else 1} 9" + f" {2 if is_lost else 0.004}" * 3
        )
    heading = "% GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m)"
    for hour, own in (("00", lines[:95]), ("01", lines[95:])):
        (tmp_path / hour).mkdir()
        (tmp_path / hour / "P595.pos").write_text("\n".join([heading, *own]))
    entries, error, _ = fuse(read_gnss(tmp_path / "*" / "P595.pos").trim(START + 10))
    assert [entry.flags for entry in entries] == [["gnss_antenna"]] * 3
    assert entries[0].antenna_distance == pytest.approx(1.0, abs=0.01)
    assert error < 0.02
