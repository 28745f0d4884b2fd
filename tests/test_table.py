"""Printed tables fit the terminal, and hide no verdict."""

import pickle
import re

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
    rows = Table(row | {"highpass_hz": None} for row in table())
    assert {"offset_m", "sigma_m", "tilt_m_s2"} <= set(rows.text(80).split())


def corrected(**options):
    made = ob.synthetic.earthquake(duration=120, components="EN", **options)
    return made.stream.tilt_compensate("kalman", made.inventory)


def weak():
    return corrected(offset=0.0, pga=0.02, corner=2, noise=1e-4)


def test_a_high_passed_record_prints_its_corner_and_no_zeros():
    for rows in (ob.summary(weak()), ob.offsets(weak())):
        names = set(rows.text(80).split())
        assert "highpass_hz" in names
        assert not names & {"offset_m", "sigma_m", "east_m", "tilt_m_s2", "tilt_rad"}
    assert ob.summary(weak())["offset_m"] == [0, 0]


def test_a_download_prints_what_happened_to_each_record():
    rows = ob.summary(weak()) + ob.summary(corrected(offset=1.0, tilt=[0.002, 0]))
    header, *lines = rows.text(80).splitlines()
    assert {"highpass_hz", "offset_m", "sigma_m", "tilt_m_s2"} <= set(header.split())
    assert "0" not in " ".join(lines).split()
    assert ["ok, no tilt" in line for line in lines] == [True, True, False, True]
    assert "ok, no tilt" in rows.html()
    assert rows["status"] == ["none", "none", "ok", "none"]
    assert "no tilt" not in rows.to_csv()


def test_parts_and_sums_are_tables():
    rows = table()
    assert {type(own) for own in (rows[::2], rows + rows, rows.copy())} == {Table}
    assert rows[1:]["id"] == ["CI.CLC..HNN", "CI.CLC..HNZ"]
    assert rows[:0]["id"] == []
    unlike = rows[:1] + Table([{"station": "CLC"}])
    assert unlike["station"] == [None, "CLC"]
    assert unlike.to_csv().endswith(",CLC\n")
    with pytest.raises(KeyError, match="offset_m"):
        rows["offset"]


def test_stats_print_in_a_few_lines_with_units():
    tr = corrected(offset=1.0, tilt=0.002)[0]
    for own in (tr, tr.copy(), tr.slice(tr.stats.starttime + 1)):
        lines = [line.strip() for line in str(own.stats.baseline).splitlines()]
        assert len(lines) <= 6
        assert max(map(len, lines)) <= 62
        assert re.fullmatch(r"offset (1|1\.0\d*|0\.99\d*) \+- \S+ m", lines[1])
        assert "m/s**2 (0.000204 rad)" in lines[2]
    assert "high-passed at" in str(weak()[0].stats)
    assert "from 0.5 to" in str(
        obspy.read()[0].remove_response_causal(freqmin=0.5).stats
    )


def test_printed_results_are_still_plain_values():
    stored = corrected(offset=1.0)[0].stats.baseline
    assert b"obspy_baseline" not in pickle.dumps(stored)
    assert pickle.loads(pickle.dumps(stored)) == stored == stored.copy()
    stored.copy().level.value = "edited"
    assert stored.level.value != "edited"
    stored.level.value = "edited"
    assert "edited" in str(stored)
