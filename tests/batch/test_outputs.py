"""The formats, quantities, axes and rates that a run writes, and its measures."""

import csv

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.arrays import convert
from obspy_baseline.batch.output.decimation import decimated
from obspy_baseline.results.intensity_measures import intensity_measures
from obspy_baseline.results.response_spectrum import response_spectrum

from ..downloads import save, station
from ..helpers import START
from ..results.test_offsets import quake
from .test_batch import rows, status

pytestmark = pytest.mark.usefixtures("in_process")


def call(folder, command, *flags, made=None):
    save(folder, made or station(4))
    files = (folder / "waveforms", "--inventory", folder / "stations")
    assert status(command, *files, "--out", folder / "out", *flags) == 0
    return ob.read_results(folder / "out")


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def turned():
    """Return a sensor whose first horizontal moves by 0.5 m toward 120°."""
    made = station(4)
    for tr, channel, azimuth in zip(
        made.stream, made.inventory[0][0], (120, 30), strict=False
    ):
        tr.stats.channel = channel.code = "HN1" if azimuth == 30 else "HN2"
        channel.azimuth = azimuth
    return made


@pytest.mark.parametrize("form", ["csv", "at2"])
def test_text_formats_are_read_back(tmp_path, form):
    stream = call(tmp_path, "icbm", "--format", form, "--output", "ACC")
    wanted = station(4).stream.icbm(station(4).inventory, output="ACC")
    for got, tr in zip(stream, wanted, strict=True):
        assert got.data == pytest.approx(tr.data, abs=1e-6)
    assert {p.suffix.lower() for p in tmp_path.glob("out/waveforms/*")} == {f".{form}"}


@pytest.mark.parametrize("command", ["displacement", "causal"])
def test_three_outputs_equal_three_runs(tmp_path, command):
    flags = ["--freqmin", 0.2] * (command == "causal")
    stream = call(tmp_path, command, "--output", "acc,vel,disp", *flags)
    assert (len(stream), len(rows(tmp_path / "out"))) == (9, 3)
    assert len(list(tmp_path.glob("out/waveforms/*.VEL.mseed"))) == 3
    velocity = ob.read_results(tmp_path / "out", "VEL")
    assert len(ob.offsets(stream)) == 1
    alone = call(tmp_path, command, "--output", "VEL", *flags)
    assert np.array_equal(velocity, alone)
    assert len(list(tmp_path.glob("out/waveforms/*"))) == 3


def test_enu_and_a_lower_rate_keep_the_offset(tmp_path):
    flags = ("--enu", "--sampling-rate", 2, "--output", "DISP,ACC")
    stream = call(tmp_path, "displacement", *flags, made=turned())
    assert {tr.stats.sampling_rate for tr in stream} == {2}
    (row,) = ob.offsets(stream)
    assert row["status"] == "ok"
    whole = call(tmp_path, "displacement", "--enu", "--output", "ACC", made=turned())
    for letter, key, true in (("E", "east_m", 0.433), ("N", "north_m", -0.25)):
        motion, acceleration = stream.select(channel="HN" + letter)
        (full,) = whole.select(channel="HN" + letter).integrate().integrate()
        acceleration.integrate().integrate()
        assert row[key] == pytest.approx(true, abs=0.02)
        assert motion.data[-40:].mean() == pytest.approx(row[key], abs=1e-3)
        assert acceleration.data[-40:].mean() == pytest.approx(
            full.data[-1000:].mean(), abs=1e-3
        )
    assert [row["id"][-1] for row in rows(tmp_path / "out")] == list("ENZ")


def test_what_cannot_be_turned_or_decimated_is_said(tmp_path):
    made = turned()
    del made.stream[1]
    call(tmp_path, "icbm", "--enu", "--sampling-rate", 80, made=made)
    words = rows(tmp_path / "out")[0]["warnings"]
    assert "written as recorded" in words
    assert "keeps its rate of 50 Hz" in words


@pytest.mark.parametrize(
    ("rate", "wanted"), [(100, 20), (200, 1), (250, 100), (50, 49)]
)
def test_decimation_keeps_the_band_in_place_and_removes_the_rest(rate, wanted):
    def wave(times, frequency):
        return np.sin(2 * np.pi * frequency * times) * np.exp(
            -(((times - 100) / 20) ** 2)
        )

    times = np.arange(200 * rate) / rate
    data = wave(times, 0.3 * wanted) + wave(times, min(0.7 * wanted, 0.499 * rate)) + 3
    samples, new = decimated(data, rate, wanted, 0)
    assert new == wanted
    true = wave(np.arange(len(samples)) / wanted, 0.3 * wanted) + 3
    assert samples == pytest.approx(true, abs=1e-5)


def test_decimated_noise_integrates_to_no_offset():
    noise = np.random.default_rng(0).normal(0, 1e-3, 30_000)
    samples, _ = decimated(noise, 100, 5, 2)
    ends = [convert(a, dt, 2, 0)[-1] for a, dt in ((noise[:-19], 0.01), (samples, 0.2))]
    assert ends[1] == pytest.approx(ends[0], abs=1e-4)


def test_sac_files_name_the_earthquake(tmp_path):
    obspy.Catalog([quake(14.25, 7, 0, 0.3, 8000)]).write(tmp_path / "q.xml", "QUAKEML")
    call(tmp_path, "tilt", "--format", "SAC", "--event", tmp_path / "q.xml")
    first = obspy.read(tmp_path / "out/waveforms/*")[0]
    keys = ("o", "evla", "evlo", "evdp", "mag", "baz", "dist")
    assert [first.stats.sac[key] for key in keys] == pytest.approx(
        [14.25, 0, 0.3, 8, 7, 90, 33.4], abs=0.01
    )
    assert first.stats.starttime == START


def test_overrides_give_coordinates_and_azimuths(tmp_path):
    own = tmp_path / "own.csv"
    for text in (
        "station,latitude,longitude,azimuth\nS004,35.5,243,210\n",
        "station,channel,lat,lon,azimuth_deg\nS004,,35.5,-117\nS004,HN1,,,210\n"
        "XX.S004..HN2,,,,300\n",
    ):
        own.write_text(text)
        stream = call(tmp_path, "displacement", "--overrides", own, made=turned())
        (row,) = ob.offsets(stream)
        assert (row["latitude"], row["longitude"], row["flags"]) == (35.5, -117, None)
        assert (row["east_m"], row["north_m"]) == pytest.approx((-0.43, 0.25), abs=0.02)
    for wrong in ("S004,HNE,,,10", "S004,HN1,,,10", "S004,,95,0", "S004,,35"):
        own.write_text(text + wrong)
        flags = ("--overrides", own, "--out", tmp_path / "out")
        assert status("displacement", tmp_path / "waveforms", *flags) == 2


def test_vectors_are_drawn_on_the_map(tmp_path):
    (tmp_path / "gnss.csv").write_text(
        "latitude,longitude,east_m,north_m\n0,0.01,0.4,0\n"
    )
    call(tmp_path, "displacement")
    plain = (tmp_path / "out/map.png").read_bytes()
    call(tmp_path, "displacement", "--vectors", tmp_path / "gnss.csv")
    assert (tmp_path / "out/map.png").read_bytes() != plain


def test_measures_equal_those_of_the_functions(tmp_path):
    flags = ("--measures", "--periods", 1, 10, "--event", START + 15, "--report")
    stream = call(tmp_path, "displacement", *flags)
    flatfile, spectra = (
        table(tmp_path / f"out/{n}.csv") for n in ("flatfile", "spectra")
    )
    for key in ("arias_m_s", "pgv_m_s", "longest_usable_period_s"):
        assert [float(row[key] or 0) for row in flatfile] == pytest.approx(
            [row[key] or 0 for row in intensity_measures(stream, rotd=True)]
        )
    assert flatfile[-1]["id"] == "XX.S004..HNRotD50"
    assert list(flatfile[0])[-3:] == [
        "event_depth_km",
        "longest_usable_period_s",
        "highpass_hz",
    ]
    assert {row["origin_time"] for row in flatfile} == {str(START + 15)}
    assert [float(row["psa_m_s2"]) for row in spectra] == pytest.approx(
        [row["psa_m_s2"] for row in response_spectrum(stream, [1, 10])]
    )
    page = (tmp_path / "out/report.html").read_text()
    figures = [path.name for path in tmp_path.glob("out/figures/*")]
    assert [name in page for name in (*figures, "flatfile.csv")] == [True] * 3
    assert "<th>arias_m_s</th><th>cav_m_s</th><th>d5_75_s</th><th>d5_95_s</th>" in page
    call(tmp_path, "displacement", "--event", START + 15)
    assert not [*tmp_path.glob("out/figures/*"), *tmp_path.glob("out/flatfile.csv")]


@pytest.mark.parametrize(
    "flags",
    [
        "--output ACC,JERK",
        "--periods 1",
        "--measures --damping 5",
        "--sampling-rate 0.005",
        "--enu --rotate 10",
        "--rotate east",
        "--highpass 0",
        "--highpass 0.1 --no-settle",
    ],
)
def test_wrong_options_write_nothing(tmp_path, flags):
    save(tmp_path, station(0))
    words = (tmp_path / "waveforms", "--out", tmp_path / "out", *flags.split())
    assert status("icbm", *words) == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", ["SAC", "AT2"])
def test_tables_and_waveforms_agree_at_any_azimuth_and_rate(tmp_path, form):
    flags = ("--rotate", 75, "--sampling-rate", 10, "--output", "DISP,VEL,ACC")
    flags += ("--format", form, "--measures", "--periods", 0.1, 1)
    call(tmp_path, "icbm", *flags, made=turned())
    summary, flatfile = rows(tmp_path / "out"), table(tmp_path / "out/flatfile.csv")
    assert [float(row["azimuth_deg"]) for row in summary] == [75, 165, 0]
    for output, key in (("DISP", "pgd_m"), ("VEL", "pgv_m_s"), ("ACC", "pga_m_s2")):
        stream = ob.read_results(tmp_path / "out", output)
        written = pytest.approx([np.abs(tr.data).max() for tr in stream], 2e-3)
        for own in (summary, flatfile[:3], ob.summary(stream)):
            assert [float(row[key]) for row in own] == written
        assert [
            row["arias_m_s"] for row in intensity_measures(stream)
        ] == pytest.approx([float(row["arias_m_s"]) for row in flatfile[:3]], 0.01)
        assert [row["usable"] for row in response_spectrum(stream[0], [0.1, 2])] == [
            0,
            1,
        ]
    names = {path.name[-7:].lstrip("D") for path in tmp_path.glob("out/waveforms/*")}
    assert form == "SAC" or names == {"ISP.DT2", "VEL.VT2", "ACC.AT2"}


def test_radial_needs_the_earthquakes_place(tmp_path):
    obspy.Catalog([quake(14.25, 7, 0, 0.3, 8000)]).write(tmp_path / "q.xml", "QUAKEML")
    call(tmp_path, "icbm", "--rotate", "radial", "--event", tmp_path / "q.xml")
    found = {
        r["id"][-1]: round(float(r["azimuth_deg"])) for r in rows(tmp_path / "out")
    }
    assert found == {"R": 270, "T": 0, "Z": 0}
    call(tmp_path, "icbm", "--rotate", "radial", "--sampling-rate", 0.1)
    words = rows(tmp_path / "out")[0]["warnings"]
    assert "coordinates are unknown" in words
    assert "--sampling-rate 0.1 would leave fewer" in words


def test_pre_filt_gives_the_band_of_a_causal_run(tmp_path):
    (first, *_) = call(tmp_path, "causal", "--pre-filt", 0.02, 0.05, 10, 15)
    made = station(4)
    made.stream.remove_response_causal(made.inventory, pre_filt=(0.02, 0.05, 10, 15))
    assert first.data == pytest.approx(made.stream.select(id=first.id)[0].data)


@pytest.mark.parametrize(
    ("command", "word", "corner"),
    [("tilt", "0.2", 0.2), ("icbm", "NONE", None)],
)
def test_the_high_pass_corner_is_set_and_read_back(tmp_path, command, word, corner):
    stream = call(tmp_path, command, "--highpass", word, "--rotate", 20)
    assert {row["highpass_hz"] for row in ob.summary(stream)} == {corner}
    assert list(rows(tmp_path / "out")[0].items())[-1] == (
        "highpass_hz",
        str(corner or ""),
    )
