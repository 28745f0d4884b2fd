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
