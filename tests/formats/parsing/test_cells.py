"""Numbers, times and named rows, as every reader takes them from cells."""

import numpy as np
import pytest
from obspy import UTCDateTime

from obspy_baseline.formats.parsing.cells import number_in, times_in
from obspy_baseline.formats.parsing.grid import named_rows


@pytest.mark.parametrize("cell", ["-1.5", "-1,5", "'-1.5", "-.15D+01", "-15e-1"])
def test_the_spellings_of_a_number(cell):
    assert number_in(cell) == -1.5


@pytest.mark.parametrize("cell", ["", "1_5", "inf", "1e20", "1,500.5", "one"])
def test_what_is_no_number(cell):
    assert np.isnan(number_in(cell))


@pytest.mark.parametrize(("zone", "ahead"), [("", 0), ("Z", 0), ("-03:30", -12600)])
def test_a_column_of_times_agrees_with_obspy(zone, ahead):
    times = np.random.default_rng(0).uniform(-1e9, 4e9, 200).round(3)
    cells = [UTCDateTime(time + ahead).isoformat() + zone for time in times]
    minutes, seconds, is_zoned = times_in(cells)
    assert np.abs(minutes + seconds - times).max() < 1e-6
    assert is_zoned == bool(zone)


def test_a_faulty_time_keeps_its_place_in_the_column():
    cells = ["", "2020/1/2 3:04", "2020-02-30T00:00", "x", "2020-01-01T00:00:61", ""]
    assert np.flatnonzero(np.isfinite(times_in(cells)[0])).tolist() == [1]


def test_no_row_of_words_is_taken_for_a_title_or_for_headings():
    lines = [
        *("Settings by station", "Made in 2019", "Station,Exclude"),
        *("A,near station B", "Station,Exclude", "# C,old", "GAL,on a dam"),
    ]
    assert named_rows(lines, lambda names: "station" in names)[1] == {
        4: {"station": "A", "exclude": "near station B"},
        7: {"station": "GAL", "exclude": "on a dam"},
    }
