"""Each listed earthquake gets its own offset, once."""

import numpy as np
import pytest
from obspy import UTCDateTime

import obspy_baseline as ob
from obspy_baseline.batch.inputs.windows import station_windows
from obspy_baseline.intake.hypocentres import Earthquakes, Hypocentre

from ..helpers import START
from ..results.test_offsets import quake

pytestmark = pytest.mark.usefixtures("in_process")
MAIN = quake(65, 7.0, 0.1, 0)


def record(*shocks, duration=420):
    """Return the sum of earthquakes, given as onset and offset, at 0° N, 0° E."""
    made, *others = (
        ob.synthetic.earthquake(
            seed,
            offset=[offset, 0, 0],
            pga=4 * abs(offset),
            onset=onset,
            duration=duration,
            sampling_rate=20,
        )
        for seed, (onset, offset) in enumerate(shocks)
    )
    for other in others:
        for total, part in zip(made.stream, other.stream, strict=True):
            total.data += part.data
    return made


def run(folder, made, events, command="displacement", **options):
    made.stream.write(folder / "raw.mseed")
    return ob.run_batch(
        command,
        folder / "raw.mseed",
        folder / "out",
        made.inventory,
        event=events,
        **options,
    )


def found(result):
    """Return each row's origin in seconds, east offset and status."""
    return [
        (
            UTCDateTime(row["origin_time"]) - START,
            round(row["east_m"], 1),
            row["status"],
        )
        for row in result.offsets
    ]


@pytest.mark.filterwarnings("ignore:1 of the 2 entries")
@pytest.mark.parametrize(
    ("other", "window"),
    [
        (quake(65.3, 5, -50, 100), None),
        (quake(64, 7.6, -40, 170), None),
        (quake(65.7, 6.9, 0.12, 0), None),
        (quake(95, 4.5, 0, 0), None),
        (quake(50, 4.5, 0, 0), None),
        (quake(150, 4.5, 0, 0), None),
        (quake(150, 4.5, 0, 0), (150, 246)),
        (quake(140, 6.8, 10, 170), None),
        (START + 66, None),
    ],
)
def test_the_ground_moved_once(tmp_path, other, window):
    result = run(tmp_path, record((70, 0.8)), [other, MAIN], window=window)
    assert (found(result), result.failures) == ([(65, 0.8, "ok")], [])
    assert ob.read_results(tmp_path / "out")[0].stats.endtime == START + 65 + (
        246 if window else 296
    )


@pytest.mark.parametrize("command", ["displacement", "tilt", "icbm"])
def test_two_earthquakes_have_their_own_offsets(tmp_path, command):
    events = [MAIN, quake(225, 6.5, 0, 0.1)]
    result = run(tmp_path, record((70, 0.8), (230, -0.3)), events, command)
    assert [row[:2] for row in found(result)] == [(65, 0.8), (225, -0.3)]
    assert [row["back_azimuth_deg"] for row in result.offsets] == pytest.approx([0, 90])


@pytest.mark.parametrize("seconds", [(65, 95), (35, 65)])
def test_among_bare_times_the_record_decides(tmp_path, seconds):
    result = run(tmp_path, record((70, 0.8)), [START + t for t in seconds])
    assert found(result) == [(65, 0.8, "ok")]
    assert {row["flags"] for row in result.failures} == {"other_earthquake"}


@pytest.mark.parametrize("seconds", [100, 5])
def test_an_unlisted_main_shock_is_not_credited_to_another(tmp_path, seconds):
    result = run(tmp_path, record((70, 0.8)), quake(seconds, 4.5, 0, 0))
    (row,) = result.offsets
    assert (row["horizontal_status"], row["flags"]) == ("unreliable", "wrong_arrival")
    assert ob.offsets(ob.read_results(tmp_path / "out")) == result.offsets


def test_a_doublet_shares_one_row(tmp_path):
    result = run(tmp_path, record((70, 0.8), (88, 0.4)), [MAIN, quake(85, 6.7, 0, 0)])
    assert found(result) == [(65, 1.2, "ok")]
    assert result.offsets[0]["flags"] == "shared_offset"
    assert "1 of the 2 earthquakes" in result.notes[0]


def test_a_distant_station_gets_a_later_end(tmp_path):
    result = run(tmp_path, record((170, 0.1)), quake(10, 5, 0, 5.4))
    assert found(result) == [(10, 0.1, "ok")]
    assert result.offsets[0]["distance_km"] == pytest.approx(601, abs=1)


@pytest.mark.parametrize("seconds", [1, 40])
def test_a_gap_in_the_shaking_is_called_a_gap(tmp_path, seconds):
    made = record((70, 0.8))
    made.stream.cutout(START + 78, START + 78 + seconds)
    failures = run(tmp_path, made, MAIN).failures
    assert [row["flags"] for row in failures] == ["gap"] * 3
    assert failures[0]["starttime"] == str(START + 5)
    assert "from 73" in failures[0]["reason"]


@pytest.mark.parametrize("start", [12, 250])
def test_a_gap_elsewhere_costs_only_what_lies_beyond_it(tmp_path, start):
    made = record((70, 0.8))
    made.stream.cutout(START + start, START + start + 2)
    assert found(run(tmp_path, made, MAIN)) == [(65, 0.8, "ok")]


@pytest.mark.parametrize("first", [0.1, 0.8])
def test_triggers_go_to_their_own_earthquakes(tmp_path, first):
    made = record((70, first), (230, 0.9 - first))
    made.stream.cutout(START + 160, START + 205)
    events = [quake(65, 6.5, 0, 0), quake(225, 6.5, 0, 0)]
    result = run(tmp_path, made, events, window=(200, 350))
    wanted = [(65, first), (225, round(0.9 - first, 1))]
    assert [row[:2] for row in found(result)] == wanted


def test_a_sensor_that_felt_nothing_is_named(tmp_path):
    events = [quake(10, 3, 1, 0), quake(200, 3, 1, 0)]
    result = run(tmp_path, record((70, 0.0)), events)
    assert (result.table, result.offsets) == ([], [])
    assert "No row was made for XX.SYN..HN" in result.notes[1]


def test_the_error_shows_the_times_that_were_read(tmp_path):
    words = r"2020-01-01T09:00:00.00Z \(M7.0\).*span 2020-01-01T00:00:00.*11 km"
    with pytest.raises(ob.BaselineError, match=words):
        run(tmp_path, record((70, 0.8)), quake(9 * 3600, 7, 0.1, 0))


def windows(entries):
    earthquakes = Earthquakes(entries)
    waves = earthquakes.arrivals((0, 0))
    return list(station_windows(earthquakes, waves, -np.inf, np.inf)), waves


def test_windows_suit_the_magnitude_and_stop_at_the_next_of_some_size():
    sizes = {0: 7, 100: 4, 250: 6, 900: 9}
    listed, _ = windows(Hypocentre(time, size) for time, size in sizes.items())
    assert [window.end - window.origin for window in listed] == [250, 120, 188, 729]


def test_a_long_rupture_outranks_an_aftershock_beside_the_station():
    listed, _ = windows([Hypocentre(0, 7.1, 0.31, 0), Hypocentre(40, 6.5, 0, 0)])
    assert [window.origin for window in listed] == [0]


def test_no_two_windows_claim_the_same_shaking():
    rng = np.random.default_rng(0)
    numbers = rng.uniform((0, 2, -5, -5), (5000, 8, 5, 5), (200, 4))
    listed, waves = windows(Hypocentre(*row) for row in numbers)
    chosen = np.flatnonzero(np.isin(waves.first, [w.arrival for w in listed]))
    chosen = chosen[np.argsort(waves.first[chosen])]
    assert np.argmax(waves.strength) in chosen
    assert (waves.last[chosen][:-1] <= waves.first[chosen][1:]).all()
    assert all(w.start < w.arrival - 10 < w.end for w in listed)
