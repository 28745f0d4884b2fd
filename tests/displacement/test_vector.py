"""An offset is one vector, however the sensor is turned or the record is cut."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, doubts, quake, recovered, refused
from ..validation import displacement as known
from ..validation.records import read, turned

TRUE = np.array([0.8, -0.4, 0.1])
KEYS = ["east_m", "north_m", "up_m"]
SIGMAS = [f"sigma_{key}" for key in KEYS]
GALPERIN = [(0, -35.26), (120, -35.26), (240, -35.26)]


def installed(angles, names="12Z", **options):
    """Return the record of one earthquake by channels with these azimuths and dips."""
    stream, inventory = quake(**{"offset": TRUE, "tilt": [3e-3, 4e-3, 2e-4], **options})
    east, north, up = (tr.data.astype(float) for tr in stream)
    for tr, channel, name, angle in zip(
        stream, inventory[0][0], names, angles, strict=True
    ):
        channel.azimuth, channel.dip = angle
        azimuth, dip = np.radians(angle)
        flat = east * np.sin(azimuth) + north * np.cos(azimuth)
        tr.data = flat * np.cos(dip) - up * np.sin(dip)
        tr.stats.channel = channel.code = "HN" + name
    return stream, inventory


def row_of(stream, inventory, **options):
    (row,) = ob.offsets(stream.recover_displacement(inventory, **options))
    return row


@pytest.mark.parametrize(
    "angles",
    [
        [(37, 0), (127, 0), (0, 90)],
        [(200, 0), (110, 0), (0, -90)],
        [(10, 0), (85, 0), (0, -90)],
        GALPERIN,
    ],
    ids=["vertical down", "left-handed", "not square", "oblique"],
)
def test_any_installation_gives_the_same_vector(angles):
    plain = row_of(*installed([(90, 0), (0, 0), (0, -90)], tilt_duration=6))
    row = row_of(*installed(angles, "123", tilt_duration=6))
    for key in (*KEYS, *SIGMAS, "correlation_en"):
        assert row[key] == pytest.approx(plain[key], abs=2e-4)
    assert np.all(
        np.abs([row[key] for key in KEYS] - TRUE)
        < 3 * np.array([row[k] for k in SIGMAS])
    )
    assert row["correlation_en"] > 0.3  # the error lies along the tilt
    assert (row["station"], row["resolved"], row["status"]) == (
        "XX.SYN..HN",
        True,
        "ok",
    )


def test_ok_is_not_resolved():
    row = row_of(*quake(offset=0, tilt_duration=5))
    assert (row["status"], row["resolved"]) == ("ok", False)


def test_what_is_unknown_is_empty():
    stream, inventory = installed([(37, 0), (127, 0), (0, -90)])
    row = row_of(stream.copy(), inventory[0][0][0].response)
    assert (row["east_m"], row["latitude"], row["flags"]) == (
        None,
        None,
        "no_orientation",
    )
    assert row["up_m"] == pytest.approx(0.1, abs=0.02)
    assert ob.offsets(stream)[0]["status"] == "unprocessed"
    (row,) = ob.offsets(stream.icbm(inventory))
    assert row["method"] == "icbm"
    assert 0 < row["sigma_east_m"] < 0.05
    assert row["east_m"] == pytest.approx(0.8, abs=0.02)


def test_one_row_for_each_sensor_and_event():
    stream, inventory = quake()
    stream.recover_displacement(inventory)
    later = stream.copy()
    for tr in later:
        tr.stats.starttime += 200
    assert [row["starttime"][14:19] for row in ob.offsets(later + stream)] == [
        "00:00",
        "03:20",
    ]


@pytest.mark.parametrize("angles", [[(37, 0), (127, 0), (0, 90)], GALPERIN])
def test_to_enu_turns_waveforms_and_results(angles):
    stream, inventory = installed(angles, "123")
    before = row_of(stream, inventory)
    assert ob.to_enu(stream) is stream
    stream.sort()
    assert [tr.stats.channel for tr in stream] == ["HNE", "HNN", "HNZ"]
    for tr, row, key in zip(stream, ob.summary(stream), KEYS, strict=True):
        assert tr.data[-2000:].mean() == pytest.approx(before[key], abs=1e-6)
        assert (row["offset_m"], row["sigma_m"]) == pytest.approx(
            (before[key], before[f"sigma_{key}"])
        )
        assert row["status"] == "ok"
    assert ob.offsets(ob.to_enu(stream))[0] == pytest.approx(before)


def test_to_enu_turns_tilt_and_jumps_once():
    stream, inventory = installed([(105, 0), (15, 0), (0, -90)], "ENZ")
    east = ob.to_enu(stream.copy().tilt_compensate(inventory))[0].stats.baseline
    assert (east.tilt.acceleration, east.tilt.offset) == pytest.approx(
        (3e-3, 0.8), rel=0.02
    )
    east = ob.to_enu(stream.copy().icbm(inventory))[0].stats.baseline
    assert east.jumps[0].amplitude == pytest.approx(3e-3, rel=0.02)
    row = row_of(ob.to_enu(stream.broaden(inventory, "ACC")), inventory)
    assert [row[key] for key in KEYS] == pytest.approx(TRUE, abs=0.03)


def test_to_enu_refuses_what_it_cannot_turn():
    stream, inventory = installed([(37, 0), (127, 0), (0, -90)])
    with refused(stream, "not corrected"):
        ob.to_enu(stream)
    stream.recover_displacement(inventory)
    with refused(stream, "do not span"):
        ob.to_enu(stream[1:])


def test_a_known_offset_is_weighed_by_its_sigma():
    stream, inventory = quake(components="E", tilt_duration=10)
    (free,) = recovered(stream.copy(), inventory)
    known_value = free.value + free.sigma
    (result,) = recovered(
        stream, inventory, offset=known_value, offset_sigma=free.sigma
    )
    assert result.value == pytest.approx(free.value + free.sigma / 2)
    assert result.sigma == pytest.approx(free.sigma / np.sqrt(2))
    assert stream[0].data[-2000:].mean() == pytest.approx(result.value, abs=1e-6)


def test_ragged_components_keep_their_samples():
    stream, inventory = quake(duration=300)
    spans = [(0, 300), (12.37, 300), (3, 200)]
    stream = obspy.Stream(
        [
            tr.slice(START + a, START + b)
            for tr, (a, b) in zip(stream, spans, strict=True)
        ]
    )
    for tr in stream.recover_displacement(inventory):
        assert np.abs(tr.data[:2000]).max() < 0.002
        assert np.abs(tr.data[-9000:] - 0.8).max() < 0.03


@pytest.mark.parametrize(
    "name", ["ridgecrest2019_SLA", "illapel2015_GO04", "christchurch2016_HUNS"]
)
def test_real_offsets_ignore_turning_and_trimming(data, name):
    stream, holds = read(data / "offsets" / name)
    assert max(known.sensitivity(stream, holds)) < 0.25
    with doubts():
        assert (
            recovered(turned(stream, 45), **holds)[0].value
            != recovered(stream, **holds)[0].value
        )


def test_the_reason_names_the_doubtful_channel():
    made = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.1])
    with pytest.warns(ob.BaselineWarning, match="conflicts"):
        made.stream.recover_displacement(made.inventory, offset={"N": 2.0})
    (row,) = ob.offsets(made.stream)
    assert row["reason"].startswith("HNN: the given offset")
