"""Triggered records, and records of several earthquakes."""

import re

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake

from ..helpers import START, doubts, quake, recovered, refused, trace

OFFSET_OF = {
    "tilt_compensate": lambda stored: stored.tilt.offset,
    "icbm": lambda stored: stored.icbm.ground_offset,
    "recover_displacement": lambda stored: stored.displacement.value,
}
every_method = pytest.mark.parametrize("name", OFFSET_OF)


@every_method
@pytest.mark.parametrize("quiet", [1, 2, 3, 3.4])
def test_a_few_seconds_of_quiet_are_enough(name, quiet):
    stream, inventory = quake(onset=quiet)
    for tr in getattr(stream, name)(inventory):
        assert OFFSET_OF[name](tr.stats.baseline) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("name", ["tilt_compensate", "recover_displacement"])
def test_less_quiet_gives_a_wider_error(name):
    stream, inventory = quake(noise=1e-3)
    sigmas = []
    for start in (0, 38.5):
        with doubts():
            stored = getattr(stream.slice(START + start), name)(inventory)[
                0
            ].stats.baseline
        sigmas.append((stored.get("tilt") or stored.displacement).sigma)
    assert sigmas[1] > 1.3 * sigmas[0]


@every_method
@pytest.mark.parametrize("start", [41, 43, 47, 55])
def test_a_start_during_the_shaking_is_named(name, start):
    stream, inventory = quake()
    try:
        with doubts() as messages:
            getattr(stream.trim(START + start), name)(inventory)
    except ob.BaselineError as error:
        messages = [str(error)]
    assert "starts during the shaking" in messages[0]


def two_earthquakes(pga):
    first = earthquake(1, duration=400, offset=0.8, tilt=0.002)
    second = earthquake(2, duration=400, onset=220, offset=-0.3, tilt=-0.003, pga=pga)
    for tr, other in zip(first.stream, second.stream, strict=True):
        tr.data += other.data
    return first.stream, first.inventory


@every_method
@pytest.mark.parametrize("pga", [0.4, 2, 6])
def test_two_earthquakes_are_named_and_one_can_be_chosen(name, pga):
    stream, inventory = two_earthquakes(pga)
    with doubts() as messages:
        result = getattr(stream.copy(), name)(inventory)
    assert re.search("2 earthquakes.*00:00:3.*00:03:[34]", messages[0])
    assert "multiple_events" in ob.summary(result)[0]["flags"]
    for event, offset in (
        (35, 0.8),
        (START + 60, 0.8),
        (START + 200, -0.3),
        (230, -0.3),
    ):
        for tr in getattr(stream.copy(), name)(inventory, event=event):
            assert OFFSET_OF[name](tr.stats.baseline) == pytest.approx(offset, abs=0.05)


def test_a_small_aftershock_is_only_noted():
    stream, inventory = quake(duration=300)
    late = earthquake(2, onset=200, pga=1, shaking=5, corner=3).acceleration
    for tr, row in zip(stream, late, strict=True):
        tr.data += np.rint(4e5 * row).astype("i4")
    result = stream.recover_displacement(inventory)[0].stats.baseline.displacement
    assert (result.status, result.flags) == ("ok", ["aftershock"])


def test_an_event_far_from_the_record_is_refused():
    stream, inventory = quake()
    with refused(stream, "event="):
        stream.icbm(inventory, event=START + 86400)


def test_a_foreshock_that_shifts_the_baseline_leaves_the_ground_at_rest():
    common = {"duration": 370, "shaking": 15}
    main = ob.synthetic.earthquake(1, onset=230, offset=[0.6, -0.3, 0.1], **common)
    early = ob.synthetic.earthquake(2, onset=25, pga=0.2, corner=2, **common)
    since = (np.arange(37000) / 100 - 28).clip(0)
    shift = 0.003 * np.exp(-since / 40) * (since > 0)
    stream = obspy.Stream(
        [
            trace(row + shift, channel="HN" + letter)
            for row, letter in zip(
                main.acceleration + early.acceleration, "ENZ", strict=True
            )
        ]
    )
    found = recovered(stream, units="m/s**2")
    for tr, entry, true in zip(stream, found, (0.6, -0.3, 0.1), strict=True):
        assert np.abs(tr.data[:22500]).max() < 0.01
        assert abs(entry.value - true) < 0.02 + 2 * entry.sigma


def sum_of(*accelerations):
    rows = zip(np.sum(accelerations, axis=0), "ENZ", strict=True)
    return obspy.Stream([trace(row, channel="HN" + letter) for row, letter in rows])


@pytest.mark.parametrize(
    ("offset", "code"), [(0.0, "aftershock"), (0.1, "multiple_events")]
)
def test_an_aftershock_matters_by_its_offset_and_not_by_its_waves(offset, code):
    main = earthquake(1, offset=0.3, duration=300)
    late = earthquake(2, onset=180, pga=2, shaking=10, offset=[offset, 0, 0])
    stream = sum_of(main.acceleration + main.baseline, late.acceleration)
    assert "multiple_events" in ob.inspect(stream, units="m/s**2")[0]["flags"]
    found = recovered(stream, units="m/s**2")
    assert [entry.flags for entry in found] == [[code], ["aftershock"], ["aftershock"]]


def test_an_earthquake_at_the_very_end_is_judged_by_its_motion():
    main = earthquake(1, offset=0.3, duration=300)
    late = earthquake(2, onset=280, pga=0.8, shaking=20, offset=0.6)
    stream = sum_of(main.acceleration + main.baseline, late.acceleration)
    assert "multiple_events" in recovered(stream, units="m/s**2")[0].flags


def test_each_earthquake_is_listed_at_its_own_onset():
    """Lesser ones precede both, and are too small to be listed."""
    parts = [
        earthquake(seed, onset=onset, pga=pga, shaking=shaking).acceleration
        for seed, (onset, pga, shaking) in enumerate(
            [(20, 0.01, 4), (60, 3, 15), (170, 0.1, 6), (185, 0.1, 6), (200, 1, 6)]
        )
    ]
    noise = np.random.default_rng(0).normal(0, 1e-4, parts[0].shape)
    reason = recovered(sum_of(*parts, noise), units="m/s**2")[0].reason
    listed = [float(time) for time in re.findall(r"\((\d+) s\)", reason)]
    assert listed == pytest.approx([60, 200], abs=2)
