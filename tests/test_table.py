"""Printed tables fit the terminal, and hide no verdict."""

import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.results.summary import COLUMNS
from obspy_baseline.table import Table

REASON = "it is clipped, and " * 9 + "that is all."


def table():
    rows = [dict.fromkeys(COLUMNS, -1.2345e-5) for _ in range(3)]
    for row, letter in zip(rows, "ENZ", strict=True):
        row |= {"id": f"CI.CLC..HN{letter}", "starttime": "2019-07-06T03:19:23.038300Z"}
        row |= {"status": "unreliable", "reason": None if letter == "Z" else REASON}
    return Table(rows)


@pytest.mark.parametrize("width", [50, 80, 120, 200])
def test_it_fits_and_keeps_the_verdict(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    header, *lines = str(table()).splitlines()
    assert max(map(len, [header, *lines])) <= width
    *names, count, _ = header.split()
    assert len(names) + int(count) == len(COLUMNS) - 1
    assert [line.split()[names.index("status")] for line in lines[:3]] == [
        "unreliable"
    ] * 3
    assert " ".join(lines[3:]).split() == f"CI.CLC..HNE, CI.CLC..HNN: {REASON}".split()


def test_without_a_width_nothing_is_left_out():
    assert set(table().text().split("\n")[0].split()) == set(COLUMNS) - {"reason"}
    assert str(Table()) == ""


def test_the_time_stays_where_it_tells_rows_apart():
    rows = table()
    rows[1] |= {"id": rows[0]["id"], "starttime": "2019-07-04T17:33:49.000000Z"}
    assert "2019-07-04" in rows.text(80)
    assert "2019" not in table().text(80)


@pytest.mark.parametrize("make", [ob.summary, ob.intensity_measures])
def test_the_three_peaks_fit_80_columns(make):
    rows = make(obspy.read().remove_response_causal(freqmin=0.5))
    for row in rows:
        row |= {"id": "CI.ABCDE.10.HNE", "status": "unreliable"}
    assert {"pga_m_s2", "pgv_m_s", "pgd_m"} <= set(rows.text(80).split())


def test_a_methods_own_result_comes_before_the_peaks():
    assert {"offset_m", "sigma_m", "tilt_m_s2"} <= set(table().text(80).split())
