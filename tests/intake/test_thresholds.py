"""A case on either side of each threshold by which a record is refused or doubted.

The numbers are written out on purpose: a threshold that is doubled or halved must fail.
"""

from dataclasses import replace

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.direction import Orientation
from obspy_baseline.intake.counts import scale_of
from obspy_baseline.intake.damage import continuous_damage, impossible_motion
from obspy_baseline.intake.event_choice import (
    chosen_span,
    late_trigger,
    several_earthquakes,
)
from obspy_baseline.intake.grouping import by_sensor
from obspy_baseline.intake.hypocentres import Earthquakes, Hypocentre
from obspy_baseline.intake.joining import join_pieces
from obspy_baseline.record import Event, Record

from ..helpers import START, doubts, noise, trace

DT = 0.01
TIMES = np.arange(8000) * DT
BLOCKS = np.arange(320) / 4
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
#: Waves with a peak of one, which are found to last from 17.4 to 31.9 s.
WAVES = np.cos(4 * np.pi * TIMES) * np.exp(-(((TIMES - 25) / 4) ** 4))


def codes(tr, *args, **options):
    (row,) = ob.inspect(tr, *args, **options)
    return row["flags"] or ""


@pytest.mark.parametrize(
    ("units", "frequency", "possible", "impossible"),
    [
        ("m", 0.02, 75, 135),
        ("m/s", 0.02, 22, 41),
        ("m/s**2", 10, 75, 135),
        ("m/s**2", 0.02, 9, 16),  # the velocity gained in a second
    ],
)
def test_no_ground_moves_like_this(units, frequency, possible, impossible):
    wave = np.cos(2 * np.pi * frequency * TIMES)
    assert not impossible_motion(possible * wave, units, DT)
    flags = impossible_motion(impossible * wave, units, DT)
    assert [flag.code for flag in flags if flag.serious] == ["impossible_motion"]


@pytest.mark.parametrize(
    ("step", "code"), [(8, "units_conflict"), (16, "impossible_motion")]
)
def test_whole_gals_are_doubted_and_steps_of_ten_are_refused(step, code):
    tr = trace(step * np.rint(30 * WAVES + NOISE), channel="HNE")
    assert codes(tr, units="gal") == code


def judged(peak, noise, gain):
    """Return what is said of an accelerometer's samples that have no step."""
    try:
        scale = scale_of(trace(peak * WAVES + noise * NOISE), gain, 2, True)
    except ob.BaselineError as error:
        return error.code
    return " ".join(flag.code for flag in scale.flags)


@pytest.mark.parametrize(
    ("peak", "noise", "gain", "code"),
    [
        # With a low gain, counts and physical units look alike.
        (2, 1e-4, 750, ""),
        (2, 1e-4, 1350, "unknown_units"),
        # Counts keep some of the noise of their rounding.
        (500, 0.04, 4e5, "unknown_units"),
        (500, 0.075, 4e5, "units_assumed"),
        # No shaking reaches 4000 gal.
        (3000, 0.005, 4e5, "unknown_units"),
        (5400, 0.005, 4e5, ""),
        # The noise would be 0.004, 0.0075, 0.04 and 0.075 m/s².
        (5e5, 40, 1e4, ""),
        (5e5, 75, 1e4, "units_assumed"),
        (5e5, 400, 1e4, "units_assumed"),
        (5e5, 750, 1e4, "unknown_units"),
    ],
)
def test_floats_are_taken_for_counts_by_their_size_and_noise(peak, noise, gain, code):
    assert judged(peak, noise, gain) == code


@pytest.mark.parametrize(("corner", "code"), [(0.1, ""), (0.15, "short_period")])
def test_a_ten_second_seismometer_is_the_shortest_that_serves(corner, code):
    tr = trace(np.rint(1e5 * WAVES + 10 * NOISE).astype(np.int32))
    assert codes(tr, ob.seismometer_response(corner, 0.707, 6e8)) == code


@pytest.mark.parametrize(("count", "too_long"), [(3_000_000, False), (4_000_001, True)])
def test_the_event_methods_take_four_million_samples(count, too_long):
    # Counts given as m/s² are refused next, which spares inspecting so many.
    tr = trace(np.resize(noise(), count), channel="HNE")
    assert ("too_long" in codes(tr, units="m/s**2")) == too_long


@pytest.mark.parametrize(("gap", "events"), [(450, 1), (800, 2)])
def test_ten_minutes_part_two_events(gap, events):
    later = trace(noise(), starttime=START + 30 + gap)
    assert len(by_sensor([trace(noise()), later])) == events


@pytest.mark.parametrize(("rate", "pieces"), [(100.0075, 1), (100.0135, 2)])
def test_rates_that_differ_by_rounding_are_one(rate, pieces):
    later = trace(noise(), rate, starttime=START + 30)
    assert len(join_pieces([trace(noise()), later])) == pieces


def horizontals(*azimuths):
    """Return strong shaking with a tilt, on channels of these azimuths."""
    data = WAVES + 1e-4 * NOISE + 0.01 * (TIMES > 25)
    return obspy.Stream(
        [
            trace(data.copy(), channel=f"HN{n}", sac={"cmpaz": azimuth, "cmpinc": 90})
            for n, azimuth in enumerate(azimuths, 1)
        ]
    )


@pytest.mark.parametrize(("apart", "combined"), [(22, False), (42, True)])
def test_horizontals_30_degrees_apart_give_the_station_s_tilt(apart, combined):
    with doubts():
        stream = horizontals(10, 10 + apart).tilt_compensate(units="m/s**2")
    assert bool(stream[0].stats.baseline.get("station_tilt")) == combined


@pytest.mark.parametrize(("azimuth", "known"), [(0.75, True), (1.4, False)])
def test_a_lone_channel_gives_an_axis_that_it_misses_by_a_degree(azimuth, known):
    with doubts():
        (row,) = ob.offsets(horizontals(azimuth).recover_displacement(units="m/s**2"))
    assert (row["north_m"] is not None) == known


@pytest.mark.parametrize(("dip", "known"), [(-88.5, True), (-87.3, False)])
def test_within_two_degrees_of_the_vertical_no_azimuth_is_needed(dip, known):
    assert (Orientation(None, dip).direction() is not None) == known


def with_gap(start, end):
    data = np.ma.masked_array(WAVES + 1e-4 * NOISE, (start < TIMES) & (end > TIMES))
    return trace(data, channel="HNE")


@pytest.mark.parametrize(
    ("gap", "refused"),
    [((15, 16), False), ((15, 16.65), True), ((41, 42), True), ((48, 49), False)],
)
def test_a_gap_must_lie_1_s_before_the_shaking_or_12_s_after(gap, refused):
    (row,) = ob.inspect(with_gap(*gap), units="m/s**2")
    assert row["flags"] == "gap"
    assert ("too near the shaking" in row["reason"]) == refused


@pytest.mark.parametrize(("samples", "serious"), [(15, False), (27, True)])
def test_a_fill_is_brief_up_to_a_tenth_of_a_second(samples, serious):
    counts = noise(scale=1e5)
    counts[1000 : 1000 + samples] = 0
    (flag,) = continuous_damage(trace(counts, 200.0), 1)
    assert (flag.code, flag.serious) == ("filled_gap", serious)


@pytest.mark.parametrize(("peak", "status"), [(0.008, "ok"), (0.0145, "unreliable")])
def test_a_brief_fill_in_the_shaking_may_cost_a_millimetre(peak, status):
    # A line across h = 0.09 s misses h³ / 12 of the second derivative: an rms of
    # 0.007 m/s for each m/s² of these waves. That acts for the 14.5 s of the shaking.
    data = peak * (WAVES + 1e-3 * NOISE)
    data[2508:2516] = np.linspace(data[2508], data[2515], 8)
    (row,) = ob.inspect(trace(data, channel="HNE"), units="m/s**2")
    assert (row["flags"], row["status"]) == ("filled_gap", status)


@pytest.mark.parametrize(
    ("rms", "onset", "late"),
    [(0.0037, 4, False), (0.0068, 4, True), (0.1, 7.5, True), (0.1, 13.5, False)],
)
def test_a_short_start_with_waves_at_a_trigger_s_level_is_late(rms, onset, late):
    event = Event(True, onset, 30.0, BLOCKS, np.exp(-BLOCKS))
    record = Record(rms * np.sqrt(2) * np.sin(4 * np.pi * TIMES), DT, 2, event)
    assert bool(late_trigger(record)) == late


def two_earthquakes(second):
    """Return shaking at 10 to 20 s, and this share of it at 50 to 60 s."""
    size = (abs(BLOCKS - 15) < 5) + second * (abs(BLOCKS - 55) < 5)
    return Event(True, 9.0, 22.0, BLOCKS, size**2 + 1e-14)


@pytest.mark.parametrize(("second", "named"), [(0.075, False), (0.135, True)])
def test_an_earthquake_is_named_from_a_tenth_of_the_largest(second, named):
    event = two_earthquakes(second)
    records = [Record(WAVES, DT, 2, event)]
    assert bool(several_earthquakes(records, event, START)) == named


@pytest.mark.parametrize(("second", "chosen"), [(0.0075, False), (0.0135, True)])
def test_an_earthquake_can_be_chosen_from_a_hundredth_of_the_largest(second, chosen):
    start, _ = chosen_span(two_earthquakes(second), 50, 80)
    assert (start > 20) == chosen


def test_an_origin_time_may_lie_five_minutes_before_the_record():
    assert chosen_span(two_earthquakes(0), -220, 80) == (0, 80)
    with pytest.raises(ob.BaselineError, match="Give a time near"):
        chosen_span(two_earthquakes(0), -410, 80)


@pytest.mark.parametrize(
    ("seconds", "km", "count"), [(12, 0, 1), (22, 0, 2), (0, 75, 1), (0, 135, 2)]
)
def test_entries_within_16_s_and_100_km_are_one_earthquake(seconds, km, count):
    first = Hypocentre(0.0, 6.0, 0.0, 0.0)
    second = replace(first, time=seconds, latitude=km / 111.2)
    assert len(Earthquakes([first, second]).listed) == count


@pytest.mark.parametrize(("km", "due", "late"), [(0, 15, 27), (600, 165, 300)])
def test_shaking_is_due_at_3_km_a_second_and_for_20_s_more(km, due, late):
    waves = Earthquakes([Hypocentre(0.0, 3.0, 0.0, 0.0)]).arrivals((km / 111.2, 0.0))
    assert due < waves.last[0] < late
