"""High-passed results, whose channels have corners of their own and no windows."""

import pytest

import obspy_baseline as ob

from ..helpers import doubts
from .records import raw

CORNERS = [0.05, 0.2, 0.5]


def filtered(method="tilt_compensate"):
    stream = raw()
    with doubts():
        for tr, corner in zip(stream, CORNERS, strict=True):
            getattr(tr, method)(units="m/s**2", highpass=corner)
    return stream


def without_windows(stream):
    for tr in stream:
        stored = tr.stats.baseline
        stored.level.update({"pre_event": None, "coda": None})
    stream[0].stats.baseline.tilt.update(
        dict.fromkeys(("acceleration", "sigma", "angle", "onset", "pre_event", "coda"))
    )
    return stream


def without_tilt(stream):
    for tr in without_windows(stream):
        del tr.stats.baseline.tilt
    return stream


def corners(table):
    return [row["highpass_hz"] for row in table]


@pytest.mark.parametrize("prepare", [lambda st: st, without_windows, without_tilt])
def test_what_combines_channels_states_the_highest_corner(prepare):
    stream = prepare(filtered())
    assert corners(ob.summary(stream)) == CORNERS
    assert corners(ob.offsets(stream)) == [0.5]
    assert corners(ob.intensity_measures(stream, rotd=True)) == [*CORNERS, 0.2]
    spectra = ob.response_spectrum(stream, 5)
    assert corners(spectra) == [*CORNERS, 0.2, 0.2]
    assert [row["usable"] is False for row in spectra] == [False] + [True] * 4
    assert corners(ob.summary(ob.to_enu(stream))) == CORNERS

    ob.rotate(stream, 80)
    assert corners(ob.summary(stream)) == [0.2, 0.2, 0.5]
    assert [row["usable"] for row in ob.response_spectrum(stream, 5)] == [False] * 5
    if prepare is without_windows:
        assert ob.summary(stream)["tilt_rad"] == [None] * 3
    assert len(ob.usable(stream)) == len(ob.removed_baseline(stream)) == 3
