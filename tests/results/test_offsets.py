"""The statuses of the parts of an offset, and its earthquake."""

import numpy as np
import obspy
import pytest
from obspy.core.event import Event, Magnitude, Origin

import obspy_baseline as ob
from obspy_baseline.results.exports import velo_text

from ..downloads import station
from ..helpers import START


def quake(seconds, magnitude, latitude, longitude, depth=None):
    origin = Origin(time=START + seconds, latitude=latitude, longitude=longitude)
    origin.depth = depth
    return Event(origins=[origin], magnitudes=[Magnitude(mag=magnitude)])


@pytest.fixture(scope="module")
def corrected():
    made = station(4)
    return made.stream.recover_displacement(made.inventory)


@pytest.mark.parametrize(
    ("channel", "statuses", "resolved"),
    [(2, ("ok", "unreliable"), True), (0, ("unreliable", "ok"), False)],
)
def test_horizontals_and_the_vertical_have_their_own_status(
    corrected, channel, statuses, resolved
):
    stream = corrected.copy()
    stream[channel].stats.baseline.displacement.update(
        {"status": "unreliable", "flags": ["drift"], "reason": "it drifts."}
    )
    (row,) = rows = ob.offsets(stream)
    assert (row["horizontal_status"], row["vertical_status"]) == statuses
    assert (row["status"], row["resolved"]) == ("unreliable", resolved)
    assert velo_text(rows).splitlines()[1].startswith("#") == (channel == 0)


def test_a_missing_component_has_no_status(corrected):
    (row,) = ob.offsets(corrected[:2])
    assert (row["horizontal_status"], row["vertical_status"]) == ("ok", None)
    assert row["origin_time"] is row["distance_km"] is None


def test_a_row_names_the_earthquake_that_was_strongest_there(corrected):
    events = [quake(14, 7, 0, 0.3), quake(14.3, 7.5, 40, 40), quake(60, 4, 0, 0)]
    (row,) = ob.offsets(corrected, event=events)
    assert obspy.UTCDateTime(row["origin_time"]) == START + 14
    # The equator is a circle of radius 6378.137 km.
    assert row["distance_km"] == pytest.approx(6378.137 * np.radians(0.3))
    assert row["back_azimuth_deg"] == pytest.approx(90)
    (row,) = ob.offsets(corrected, event=START + 14)
    assert (row["origin_time"], row["distance_km"]) == (str(START + 14), None)
    with pytest.warns(ob.BaselineWarning, match="no earthquake in event="):
        assert ob.offsets(corrected, event=START + 86400)[0]["origin_time"] is None


def test_sac_headers_name_the_earthquake(tmp_path):
    made = station(4)
    made.stream.traces = made.stream.traces[:1]
    made.stream[0].stats.sac = {"o": 14.5, "evla": -0.25, "evlo": 0.0}
    made.stream.write(str(tmp_path / "a.sac"))
    stream = obspy.read(tmp_path / "a.sac").trim(START + 2)
    (row,) = ob.offsets(stream.recover_displacement(made.inventory))
    assert (row["origin_time"], row["back_azimuth_deg"]) == (str(START + 14.5), 180)
    assert row["distance_km"] == pytest.approx(110.574 / 4, rel=1e-4)


def test_three_quantities_give_one_row(corrected):
    made = station(4)
    velocity = made.stream.recover_displacement(made.inventory, output="VEL")
    assert ob.offsets(corrected + velocity) == ob.offsets(corrected)
