"""What the writers of tables and AT2 files write, they read back."""

import csv
import io

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ...helpers import START, doubts, noise, quake, trace

G = 9.80665


@pytest.fixture(scope="module")
def corrected():
    stream, inventory = quake(offset=[0.8, -0.4, 0.1], duration=120)
    for channel, azimuth in zip(inventory[0][0], (105, 15), strict=False):
        channel.azimuth = azimuth
    return stream.recover_displacement(inventory, output="ACC")


def again(stream, folder, suffix):
    """Write a stream, with the format taken from the file's ending, and read it."""
    stream.write(str(folder / f"a.{suffix}"))
    return obspy.read(str(folder / f"a*.{suffix}"))


@pytest.mark.parametrize(("suffix", "size"), [("csv", 1), ("AT2", G)])
def test_a_corrected_record_comes_back(corrected, tmp_path, suffix, size):
    back = again(corrected, tmp_path, suffix)
    for ours, theirs in zip(corrected, back, strict=True):
        for key in ("network", "station", "channel", "starttime", "sampling_rate"):
            assert ours.stats[key] == theirs.stats[key]
        assert np.allclose(theirs.data * size, ours.data, 1e-7 * (size > 1), 0)
    (before,), (after,) = ob.offsets(corrected), ob.offsets(back.recover_displacement())
    assert (after["status"], after["flags"]) == ("ok", None)
    for key in ("east_m", "north_m", "up_m", "latitude", "longitude"):
        assert after[key] == pytest.approx(before[key], abs=0.01)


def test_other_programs_can_read_the_files(corrected, tmp_path):
    corrected.write(str(tmp_path / "a.csv"))
    lines = (tmp_path / "a.csv").read_text().splitlines()
    headings, *rows = csv.reader(line for line in lines if line[0] != "#")
    assert headings[:2] == ["time (s)", f"{corrected[0].id} (m/s**2)"]
    assert np.array_equal(np.array(rows, float).T[1:], corrected)

    corrected[0].write(str(tmp_path / "a.AT2"), "PEER_AT2")
    _, event, quantity, sizes, *rest = (tmp_path / "a.AT2").read_text().splitlines()
    assert event.endswith(", 105")
    assert quantity == "ACCELERATION TIME SERIES IN UNITS OF G"
    assert sizes.split() == ["NPTS=", "12000,", "DT=", "0.0100", "SEC"]
    velocity = np.cumsum(np.array(" ".join(rest).split(), float)) * G / 100
    assert np.sum(velocity) / 100 == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("suffix", ["csv", "AT2"])
def test_filtering_and_damage_are_not_forgotten(corrected, tmp_path, suffix):
    filtered = corrected[:1].copy().filter("highpass", freq=0.1)
    assert again(filtered, tmp_path, suffix)[0].stats.accelerogram.processed
    stream, inventory = quake(components="E", duration=120)
    limit = np.abs(stream[0].data).max() // 2
    stream[0].data = stream[0].data.clip(-limit, limit)
    with doubts():
        stream.recover_displacement(inventory, output="ACC")
        twice = again(again(stream, tmp_path, suffix), tmp_path, suffix)
        (row,) = ob.summary(twice.recover_displacement())
    assert (row["status"], "clipped" in row["reason"]) == ("unreliable", True)


@pytest.mark.parametrize("suffix", ["csv", "AT2"])
def test_a_real_record_that_kept_its_offset_is_not_processed(data, tmp_path, suffix):
    stream = obspy.read(data / "offsets/ridgecrest2019_CCC/acc.mseed")
    stream.recover_displacement(units="m/s**2", output="ACC")
    back = again(stream, tmp_path, suffix).recover_displacement()
    for before, after in zip(ob.summary(stream), ob.summary(back), strict=True):
        assert after["status"] == "ok"
        assert abs(after["offset_m"] - before["offset_m"]) < before["sigma_m"] / 2


@pytest.mark.parametrize("ending", ["AT2", "vt2", "DT2"])
@pytest.mark.parametrize(
    ("units", "written", "right"),
    [("m", "cm", "DT2"), ("m/s", "cm/s", "VT2"), ("m/s**2", "g", "AT2")],
)
def test_each_quantity_has_its_ending(tmp_path, units, written, right, ending):
    with doubts() as messages:
        trace(noise() / 1e4).write(str(tmp_path / f"a.{ending}"), units=units)
    assert [f"in .{right}." in m for m in messages] == [True] * (
        ending.upper() != right
    )
    (back,) = obspy.read(tmp_path / f"a.{ending}")
    assert back.stats.accelerogram.units == written
    assert np.allclose(back.data, noise() / (1e4 * G if written == "g" else 100))


def test_counts_go_into_a_table_but_not_into_at2(tmp_path):
    (back,) = again(obspy.Stream([trace(noise())]), tmp_path, "csv")
    assert np.array_equal(back.data, noise())
    assert "units" not in back.stats.accelerogram
    with pytest.raises(ob.BaselineError, match=r"XX\.A\.\.HHZ: its units"):
        trace(noise()).write(str(tmp_path / "a.AT2"))
    assert not (tmp_path / "a.AT2").exists()


@pytest.mark.parametrize("seed", range(8))
def test_any_traces_that_overlap_come_back(seed):
    rng = np.random.default_rng(seed)
    rate = [0.1, 1, 31.25, 100, 128, 200, 99.9873, 1000][seed]
    codes = ["=1+1", "-A", "Ñ, a;b", "A.B (g)", "", "100%", "#", "ABCDEFGHIJ", "x\ny"]
    stream = obspy.Stream(
        [
            trace(
                rng.normal(size=rng.integers(30, 60)),
                rate,
                network=code,
                location="--",
                starttime=START + rng.uniform(0, 20) / rate,
            )
            for code in codes
        ]
    )
    file = io.BytesIO()
    stream.write(file, "TIME_TABLE", units="gal")
    rows = list(csv.reader(file.getvalue().decode().splitlines()))
    assert not any(cell.startswith(tuple("=+-@")) for cell in rows[len(codes) + 1])
    for ours, theirs in zip(
        stream, obspy.read(io.BytesIO(file.getvalue())), strict=True
    ):
        assert (theirs.id, theirs.stats.accelerogram.units) == (ours.id, "gal")
        assert abs(theirs.stats.starttime - ours.stats.starttime) < 3e-6
        assert theirs.stats.sampling_rate == pytest.approx(rate, rel=1e-12)
        assert np.array_equal(theirs.data, ours.data)


def test_a_table_survives_a_spreadsheet(corrected, tmp_path):
    corrected.slice(START, START + 2).write(str(tmp_path / "a.csv"))
    lines = (tmp_path / "a.csv").read_text().splitlines()
    numbers = [line.replace(",", ";").replace(".", ",") for line in lines[105:]]
    saved = [
        *(f"{line};;;" for line in lines[:4]),
        lines[4].replace(",", ";"),
        *numbers,
    ]
    saved[4:] = [f"remark;{line}" for line in saved[4:]]
    (tmp_path / "a.csv").write_text("\r\n".join(saved), "utf-8-sig")
    back = obspy.read(tmp_path / "a.csv")[0]
    assert (back.stats.starttime, back.stats.accelerogram.azimuth) == (START + 1, 105)
    assert np.array_equal(back.data, corrected[0].data[100:201])


def test_an_unknown_direction_stays_unknown(tmp_path):
    tr = trace(noise() / 7, channel="HNE", sac={"cmpaz": 45})
    tr.stats.accelerogram = {
        "format": "x",
        "units": "g",
        "channel": "HNE",
        "azimuth": 3,
    }
    (row,) = ob.inspect(again(obspy.Stream([tr]), tmp_path, "AT2"))
    assert row["azimuth_deg"] is None
    assert "orientation_unknown" in row["flags"]


@pytest.mark.parametrize(
    ("other", "match"),
    [
        (trace(noise(), 50, channel="HHE"), "sampling rates"),
        (trace(noise()), "more than once"),
        (trace(noise(), channel="HHE", starttime=START + 99), "overlap"),
        (trace([1.0, np.nan], channel="HHE"), "HHE: .* not finite"),
    ],
)
def test_what_cannot_be_read_back_is_not_written(tmp_path, other, match):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(ob.BaselineError, match=match):
        obspy.Stream([trace(noise()), other]).write(str(tmp_path / "a.csv"))
    assert (tmp_path / "a.csv").read_text() == "mine"
