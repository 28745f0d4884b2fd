"""Direction and place come from the metadata, and survive rotation or say not."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.instrument.catalog import Catalog
from obspy_baseline.intake.orientation import orientation_of

from ..helpers import START, doubts, quake

TILT_AZIMUTH = np.degrees(np.arctan2(3, 4))


def turned(azimuth=15):
    """Return a record whose channels named E and N are not aligned."""
    stream, inventory = quake(offset=[0.8, -0.4, 0.1], tilt=[0.003, 0.004, 0])
    east, north = (tr.data.astype(float) for tr in stream[:2])
    for tr, channel, angle in zip(
        stream, inventory[0][0], (azimuth + 90, azimuth), strict=False
    ):
        radians, channel.azimuth = np.radians(angle), angle % 360
        tr.data = np.rint(north * np.cos(radians) + east * np.sin(radians)).astype("i4")
    return stream, inventory


def to_zne(stream, inventory):
    return stream.rotate("->ZNE", inventory=inventory, components=["ZNE"]).sort()


def tilt_azimuth(stream, *args):
    return stream.tilt_compensate("kalman", *args)[
        0
    ].stats.baseline.station_tilt.azimuth


def test_sac_headers_give_direction_and_place():
    stream, inventory = turned()
    for tr, cmpaz, cmpinc in zip(stream, (105, 15, 0), (90, 90, 180), strict=True):
        tr.stats.sac = {"cmpaz": cmpaz, "cmpinc": cmpinc, "stla": 35.5, "stlo": 242.5}
    response = inventory[0][0][0].response
    assert tilt_azimuth(stream, response) == pytest.approx(TILT_AZIMUTH, abs=0.5)
    row = ob.summary(stream)[2]
    assert (row["dip_deg"], row["latitude"], row["longitude"]) == (90, 35.5, -117.5)


def test_sources_that_disagree_are_reported_and_not_used():
    stream, inventory = quake()
    stream[0].stats.sac = {"cmpaz": 45, "stla": 3, "stlo": 4}
    row = ob.inspect(stream, inventory)[0]
    assert row["azimuth_deg"] is None
    assert row["flags"] == "orientation_conflict place_conflict"
    assert "90 by the inventory and 45 by the SAC header" in row["reason"]


def with_angles(angles):
    stream, inventory = quake(offset=[0.8, -0.4, 0.1])
    for tr, (cmpaz, cmpinc) in zip(stream, angles, strict=True):
        tr.stats.sac = {"cmpaz": cmpaz, "cmpinc": cmpinc}
    return stream, inventory


def directions(stream, inventory=None):
    found = [orientation_of(tr, Catalog(inventory), stream) for tr in stream]
    return [own.direction() for own in found]


@pytest.mark.parametrize("has_angles", [True, False])
def test_sacs_zeros_cancel_neither_the_inventory_nor_the_codes(has_angles):
    stream, inventory = with_angles([(0, 0)] * 3)
    given = inventory if has_angles else inventory[0][0][0].response
    (row,) = ob.offsets(stream.recover_displacement(given))
    offset = [row[key] for key in ("east_m", "north_m", "up_m")]
    assert offset == pytest.approx([0.8, -0.4, 0.1], abs=0.02)


@pytest.mark.parametrize(
    "angles",
    [[(0, 90), (0, 90), (0, 0)], [(0, 90)] * 3, [(90, 0), (0, 0), (0, -90)]],
    ids=["no azimuths", "all north", "dips as incidences"],
)
def test_angles_that_cannot_all_be_true_say_nothing(angles):
    stream, inventory = with_angles(angles)
    assert np.allclose(directions(stream), np.eye(3))
    assert np.allclose(directions(stream, inventory), np.eye(3))


def test_nor_do_an_inventorys_zeros():
    stream, inventory = with_angles([(180, 90), (90, 90), (0, 180)])
    for channel in inventory[0][0]:
        channel.azimuth = channel.dip = 0
    assert np.allclose(
        directions(stream, inventory), [[0, -1, 0], [1, 0, 0], [0, 0, -1]]
    )


def test_swapped_channels_are_believed():
    stream, _ = with_angles([(0, 0), (0, 90), (90, 90)])
    assert np.allclose(directions(stream), np.eye(3)[::-1])


def test_a_channel_named_1_may_be_vertical():
    stream, inventory = quake(components="Z")
    stream[0].stats.channel = inventory[0][0][0].code = "HN1"
    assert (
        stream.tilt_compensate("kalman", inventory)[0].stats.baseline.tilt.angle is None
    )


@pytest.mark.parametrize("prepare", ["raw", "remove_sensitivity", "broaden"])
def test_an_azimuth_is_not_applied_twice(prepare):
    stream, inventory = turned()
    if prepare != "raw":
        getattr(stream, prepare)(inventory)
    with pytest.warns(ob.BaselineWarning, match="not applied again"):
        found = tilt_azimuth(to_zne(stream, inventory), inventory)
    assert found == pytest.approx(TILT_AZIMUTH, abs=0.5)


@pytest.mark.parametrize("azimuth", [15, 180])
def test_a_rotation_that_cannot_be_proven_is_named(azimuth):
    stream, inventory = turned(azimuth)
    with pytest.warns(ob.BaselineWarning, match="if the trace was rotated"):
        tilt_azimuth(to_zne(stream.filter("lowpass", freq=20), inventory), inventory)


def test_trimming_is_no_rotation():
    stream, inventory = turned()
    found = tilt_azimuth(stream.trim(START + 1), inventory)
    assert found == pytest.approx(TILT_AZIMUTH, abs=0.5)
    stream.trim(START + 20.003, START + 100)
    stream[0].data = stream[0].data * 100
    assert "unreliable" not in {row["status"] for row in ob.summary(stream)}


@pytest.mark.parametrize("between", [lambda st: st, lambda st: st.differentiate()])
@pytest.mark.parametrize("azimuth", [4, 15, 180])
def test_no_stale_offset_after_a_rotation(azimuth, between):
    stream, inventory = turned(azimuth)
    with doubts():
        stream = to_zne(between(stream.recover_displacement(inventory)), inventory)
    for row in ob.summary(stream)[:2]:
        assert (row["status"], row["offset_m"]) == ("unreliable", None)
        assert "rotated" in row["flags"]


def test_radial_and_transverse_follow_the_back_azimuth():
    stream, inventory = quake(tilt=[0.003, 0.004, 0])
    stream.broaden(inventory, "ACC").rotate("NE->RT", back_azimuth=70)
    assert tilt_azimuth(stream) == pytest.approx(TILT_AZIMUTH, abs=0.5)


def test_knet_headers_give_the_place(data):
    (row,) = ob.inspect(obspy.read(data / "formats/AOM0011801241951.EW"))
    assert (row["azimuth_deg"], row["units"]) == (90, "counts")
    assert (row["latitude"], row["longitude"]) == pytest.approx((41.5, 140.9), abs=0.1)


@pytest.mark.parametrize("method", ["recover_displacement", "remove_response_causal"])
def test_the_methods_compare_the_angles_of_a_sensors_components(method):
    stream, inventory = with_angles([(0, 90), (0, 90), (0, 0)])
    rows = ob.summary(getattr(stream, method)(inventory))
    assert [row["azimuth_deg"] for row in rows[:2]] == [90, 0]
