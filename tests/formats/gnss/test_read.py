"""GNSS files come out as east, north and up, in metres and UTC."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.gnss import read, read_gnss

from ...helpers import START, doubts

COUNT = 20
MOTION = np.cumsum(np.random.default_rng(0).normal(0, 0.1, (COUNT, 3)), axis=0).round(3)
MOTION -= MOTION[0]
PLACE = np.array([-33.5, -70.25, 600.0])
A, B = 6378137.0, 6356752.314245
RTKLIB_TAIL = (
    "Q ns sd{0}(m) sd{1}(m) sd{2}(m) sd{0}{1}(m) sd{1}{2}(m) sd{2}{0}(m) ratio"
)


def xyz(place):
    """Place a point by its reduced latitude, which the package does not use."""
    (lat, lon), height = np.radians(place[:2]), place[2]
    reduced = np.arctan(B / A * np.tan(lat))
    radius = A * np.cos(reduced) + height * np.cos(lat)
    z = B * np.sin(reduced) + height * np.sin(lat)
    return np.array([radius * np.cos(lon), radius * np.sin(lon), z])


def axes(place):
    """Return east, north and up, and the metres in a degree of each, by differences."""
    steps = np.array([[0, 1e-3, 0], [1e-3, 0, 0], [0, 0, 1]])
    rows = np.array([(xyz(place + s) - xyz(place - s)) / 2 / s.sum() for s in steps])
    sizes = np.linalg.norm(rows, axis=1)
    return rows / sizes[:, None], sizes


POINTS = xyz(PLACE) + MOTION @ axes(PLACE)[0]
GEODETIC = PLACE + (MOTION / axes(PLACE)[1])[:, [1, 0, 2]]


def fields(row, digits=5, between=" "):
    return between.join(f"{value:.{digits}f}" for value in row)


def dms(angle):
    minutes, seconds = divmod(abs(angle) * 3600, 60)
    return f"{np.copysign(minutes // 60, angle):.0f} {minutes % 60:02.0f} {seconds:.6f}"


def rtklib(form="geodetic", clock="GPST", weeks=False):
    base = PLACE + np.array([1.0, 1.5, 0])
    heading, letters, rows = {
        "geodetic": (
            "latitude(deg) longitude(deg) height(m)",
            "neu",
            [fields(row, 10) for row in GEODETIC],
        ),
        "dms": (
            "latitude(d'\") longitude(d'\") height(m)",
            "neu",
            [f"{dms(a)} {dms(b)} {h:.4f}" for a, b, h in GEODETIC],
        ),
        "ecef": ("x-ecef(m) y-ecef(m) z-ecef(m)", "xyz", map(fields, POINTS)),
        "baseline": (
            "e-baseline(m) n-baseline(m) u-baseline(m)",
            "enu",
            map(fields, (POINTS - xyz(base)) @ axes(base)[0].T),
        ),
    }[form]
    cov = axes(PLACE)[0].T @ np.diag([0.003, 0.004, 0.01]) ** 2 @ axes(PLACE)[0]
    cov = cov[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    sigmas = {
        "neu": [0.004, 0.003, 0.01, 0, 0, 0],
        "enu": [0.003, 0.004, 0.01, 0, 0, 0],
        "xyz": np.sign(cov) * np.abs(cov) ** 0.5,
    }[letters]
    lines = [
        "% program   : RTKPOST ver.2.4.3",
        "% obs start : 2020/01/01 00:00:18.0 GPST (week2086 259218.0s)",
        f"% ref pos   : {fields(base, 9)}",
        f"%  {clock}   {heading} {RTKLIB_TAIL.format(*letters)}",
    ]
    ahead = {"GPST": 18, "UTC": 0, "JST": 9 * 3600}[clock]
    for k, row in enumerate(rows):
        time = (START + k + ahead).strftime("%Y/%m/%d %H:%M:%S.000")
        time = f"2086 {259200 + k + ahead}.000" if weeks else time
        lines.append(f"{time} {row} 1 9 {fields(sigmas)} 20.0")
    return lines


def pride(kind="kin"):
    lines = [
        f"58849 {18 + k:9.2f}   {fields(row)}     11 11 00 00 00 00 00   1.34"
        for k, row in enumerate(POINTS if kind == "kin" else MOTION)
    ]
    header = ["ant1".ljust(60) + "STATION", " " * 60 + "END OF HEADER", "* Mjd  Sod  X"]
    return header * (kind == "kin") + lines


def table(heading="time,east,north,up", rows=MOTION, time=None, between=",", tail=""):
    time = time or (lambda k: (START + k).isoformat())
    return [
        *heading.split("\n"),
        *(
            f"{time(k)}{between}{fields(row, 10, between)}{tail}"
            for k, row in enumerate(rows)
        ),
    ]


@pytest.fixture
def load(tmp_path):
    def load(lines, name="ANT1.txt", encoding="utf-8", **options):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding)
        return read_gnss(tmp_path / name, **options)

    return load


def assert_motion(stream, missing=(), system="utc"):
    expected = MOTION.T.copy()
    expected[:, list(missing)] = np.nan
    assert [tr.id for tr in stream] == [".ANT1..LY" + c for c in "ENZ"]
    for tr in stream:
        assert (tr.stats.starttime, tr.stats.delta) == (START, 1)
        assert tr.stats.gnss.time_system == system
    np.testing.assert_allclose([tr.data for tr in stream], expected, atol=1e-4)


def assert_place(stream):
    place = stream[0].stats.coordinates
    assert (place.latitude, place.longitude) == pytest.approx(PLACE[:2], abs=1e-7)


@pytest.mark.parametrize("form", ["geodetic", "dms", "ecef", "baseline"])
@pytest.mark.parametrize(
    ("clock", "weeks"), [("GPST", False), ("GPST", True), ("UTC", True), ("JST", False)]
)
def test_rtklib(load, form, clock, weeks):
    stream = load(rtklib(form, clock, weeks))
    assert_motion(stream)
    assert_place(stream)
    sigmas = [tr.stats.gnss.sigma[3] for tr in stream]
    assert sigmas == pytest.approx([0.003, 0.004, 0.01], abs=2e-5)
    assert (stream[0].stats.gnss.quality[0], stream[0].stats.gnss.satellites[0]) == (
        1,
        9,
    )
    assert stream == stream.copy()


def test_rtklib_backwards_with_commas_and_a_jittering_clock(load):
    lines = rtklib()
    rows = [line[:23] + line[23:].replace(" ", ",") for line in lines[4:]]
    rows[5] = rows[5].replace(":23.000", ":22.998")
    assert_motion(load([*lines[:3], lines[3].replace(") ", "),"), *rows[::-1]]))


def test_pride(load):
    lines = pride()
    lines[8] = lines[8][:15] + " *  0.0 0.0 0.0"
    with pytest.warns(ob.BaselineWarning, match="1 of its 20 epochs are left out"):
        assert_motion(stream := load(lines, "kin"), missing=[5])
    assert_place(stream)
    assert stream[0].stats.gnss.pdop[4:6] == [1.34, None]
    assert_motion(load(pride("enu"), "enu_2020001_ant1"))


def gps(k):
    return (START + k + 18).isoformat()


@pytest.mark.parametrize(
    ("lines", "system"),
    [
        (table(), None),
        (table("Time,dE,dN,dU"), None),
        (table("t,HNE,HNN,HNZ", time=lambda k: START.timestamp + k), None),
        (table("time,n (mm),e (mm),u (mm)", 1e3 * MOTION[:, [1, 0, 2]]), None),
        (table("time_utc,east_cm,north_cm,up_cm", 100 * MOTION), "utc"),
        (table("time,E,N,U\nUTC,cm,cm,cm", 100 * MOTION), "utc"),
        (table("# GPS time series, in mm\ntime,e,n,u", 1e3 * MOTION), None),
        (table("time (GPST);e;n;u", time=gps, between=";"), "utc"),
        (
            table("# Time system: GPS\n# time e [m] n [m] u [m]", MOTION, gps, " "),
            "utc",
        ),
        (table(time=lambda k: f"2020-01-01T09:00:{k:02}+09:00"), "utc"),
        (table("time e n u", MOTION, lambda k: f"2020/01/01 00:00:{k:02}", " "), None),
        (table("date,time,e,n,u", time=lambda k: f"2020-01-01,00:00:{k:02}"), None),
        (table("week,tow,e,n,u", time=lambda k: f"2086,{259218 + k}"), "utc"),
        (table("mjd,sod,e,n,u", time=lambda k: f"58849,{k}"), None),
        (table("gps_time,e,n,u", time=lambda k: 1261872018 + k), "utc"),
        (table("# mjd sod e n u", MOTION, lambda k: f"58849 {k}.00", " "), None),
        (table("# A site in NM\ntime,e,n,u"), None),
        (table("time,x,y,z", POINTS), None),
        (table("time,lat,lon,height", GEODETIC), None),
        (table("time,e,n,u,ns,remark", tail=",9,fine"), None),
        ([line.replace(".", ",") for line in table("t;e;n;u", between=";")], None),
    ],
)
def test_tables(load, lines, system):
    assert_motion(load(lines), system=system)


@pytest.mark.parametrize(
    "names", ["sigma east (mm),sigma north (mm),sigma up (mm)", "se_mm,sdn_mm,u_err_mm"]
)
def test_a_table_with_sigmas_a_place_and_missing_epochs(load, names):
    heading = f"# lat: 33.5 S, lon: -70.25\ntime,east,north,up,{names}"
    lines = table(heading, tail=",3,4,10")
    lines[12] = lines[12][:19] + ",,NaN,n/a,,,"
    del lines[5:7]
    stream = load(lines, encoding="utf-16", time_system="UTC")
    assert_motion(stream, missing=[3, 4, 10])
    assert_place(stream)
    assert [tr.stats.gnss.sigma[0] for tr in stream] == [0.003, 0.004, 0.01]


def test_a_table_of_several_antennas(load):
    first, second = (table("time,e,n,u,site", tail=f",{s}") for s in ("ANT1", "B"))
    stream = load(first + second, "all.csv")
    assert_motion(stream[:3], system=None)
    assert [tr.stats.station for tr in stream[3:]] == ["B"] * 3


def test_a_change_of_rate_and_a_long_gap_keep_every_epoch(load):
    seconds = [0, 30, 60, 90, *range(91, 101), *range(10**7, 10**7 + 6)]
    east = load(table(time=lambda k: START + seconds[k])).select(component="E")
    found = [tr.times(reftime=START)[np.isfinite(tr.data)] for tr in east]
    assert np.concatenate(found).tolist() == seconds


def test_the_time_system_is_the_files_or_else_the_arguments(load):
    assert_motion(load(table(time=gps), time_system="gps"))
    assert_motion(load(rtklib(), time_system="gps"))
    with doubts() as messages:
        assert_motion(load(rtklib(), time_system="utc"))
    assert "is in GPS time" in messages[0]
    with pytest.raises(ob.BaselineError, match="time_system must be one of"):
        load(table(), time_system="tai")


def test_a_leap_second_within_a_file(load):
    midnight = obspy.UTCDateTime(2017, 1, 1)
    lines = table("gpst,e,n,u", time=lambda k: midnight + 10 + k)
    before, after = load(lines).select(component="E")
    assert (before.stats.starttime, before.stats.endtime) == (
        midnight - 7,
        midnight - 1,
    )
    assert (after.stats.starttime, after.data[0]) == (
        midnight,
        pytest.approx(MOTION[8, 0]),
    )


@pytest.mark.parametrize("name", ["ANT1.disp.{}", "ANT1.LX{}.sac"])
def test_a_sac_triplet(tmp_path, name):
    letters = "enu" if "disp" in name else "ENZ"
    for row, letter in zip(MOTION.T, letters, strict=True):
        header = {"starttime": START + 18, "sac": {"stla": -33.5, "stlo": -70.25}}
        obspy.Trace(row.copy(), header).write(
            str(tmp_path / name.format(letter)), "SAC"
        )
    for letter in (letters[1], "?"):
        assert_motion(stream := read_gnss(tmp_path / name.format(letter), "gps"))
        assert_place(stream)


def test_miniseed(load, tmp_path):
    load(table()).write(tmp_path / "a[1].mseed")
    assert_motion(read_gnss(tmp_path / "a[1].mseed"), system=None)


def changed(lines, old, new, line=9):
    assert old in lines[line - 1]
    return [*lines[: line - 1], lines[line - 1].replace(old, new, 1), *lines[line:]]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (changed(table(), ",", ",oops"), "line 9 has 'oops"),
        (changed(table(), ",", ",1,"), "line 9 has 5 values"),
        (changed(table(), "-01T", "-41T"), "line 9 .* for a time"),
        (changed(table(), ":07", ":06"), "line 9 gives a second position"),
        (changed(rtklib(), " 1 9", " 1"), "line 9 has 13 values"),
        (changed(rtklib(), "-33.", "-133."), "line 9 has no possible latitude"),
        (changed(rtklib("ecef"), ".000 ", ".000 9"), "line 9 .* Earth's surface"),
        (changed(rtklib(), "GPST", "TAI", 4), "line 4 names a time system"),
        (rtklib() + rtklib("ecef"), "line 28 starts a solution of another form"),
        (changed(pride(), "58849", "5884x"), "line 9 has '5884x'"),
        (table("time,e (m/s),n (m/s),u (m/s)"), "column 2 .* not a length"),
        (table("time,x,y,z"), "not Earth-centred"),
        (table("time,e,east,u"), "both 2 'e' and 3 'east'"),
        (table("time,a,b,c"), "no GNSS format"),
        (rtklib()[4:], "header is missing"),
        (rtklib()[:4], "no epochs"),
        (rtklib()[:5], "fewer than two epochs"),
        ([], "no GNSS format"),
    ],
)
def test_faulty_files_are_refused_by_their_line(load, lines, words):
    with pytest.raises(ob.BaselineError, match="ANT1.txt: .*" + words) as error:
        load(lines)
    assert error.value.code == "unreadable"


def test_paths_and_the_size_limit(load, tmp_path, monkeypatch):
    for path in (tmp_path, tmp_path / "none", None):
        with pytest.raises(ob.BaselineError, match="file"):
            read_gnss(path)
    monkeypatch.setattr(read, "MOST_BYTES", 100)
    with pytest.raises(ob.BaselineError, match="larger than the limit"):
        load(table())


def mutated(content, rng):
    tokens = [
        b"",
        b"\n",
        b" ",
        b",",
        b'"',
        b"*",
        b"-",
        b"9" * 9,
        b"1e300",
        b"nan",
        b"%",
    ]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(content) if rng.random() < 0.7 else 300)
        new = rng.bytes(2) if rng.random() < 0.2 else tokens[rng.integers(len(tokens))]
        content = content[:at] + new + content[at + rng.choice([0, 1, 5, 40, 9999]) :]
        content = content or b"\n"
    return content


SAMPLES = [
    *map(rtklib, ("dms", "ecef", "baseline")),
    rtklib(weeks=True),
    pride(),
    pride("enu"),
    table("# lat 1 lon 2\ntime,e (cm),n,u,sde,q", tail=",0.1,1"),
    table("week tow lat lon h", GEODETIC, lambda k: f"2086 {k}", " "),
]


@pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("index", range(len(SAMPLES)))
def test_damaged_files_are_read_or_refused(tmp_path, index, trials=60):
    rng, path = np.random.default_rng(index), tmp_path / "file"
    for _ in range(trials):
        path.write_bytes(mutated("\n".join(SAMPLES[index]).encode(), rng))
        try:
            stream = read_gnss(path)
        except ob.BaselineError as error:
            assert error.code == "unreadable"
            assert len(str(error).partition("Of its columns")[0]) < 400
        else:
            assert stream
            assert not any(np.isinf(tr.data).any() for tr in stream)


def test_real_files(data):
    folder = data / "gnss_files"
    kin = read_gnss(folder / "kin_2021210_ac12")
    assert kin[0].stats.starttime == obspy.UTCDateTime(2021, 7, 29, 5, 59, 42)
    # The file's own geodetic columns, which are not read, give the same motion.
    listed = np.loadtxt(folder / "kin_2021210_ac12", skiprows=54, usecols=(6, 5, 7))
    expected = (listed - listed[0]) * axes(listed[0, [1, 0, 2]])[1]
    np.testing.assert_allclose(
        np.transpose([tr.data for tr in kin]), expected, atol=3e-4
    )
    enu = read_gnss(folder / "enu_2022002_tenc")
    assert [tr.data[0] for tr in enu] == [0.009, -0.009, -0.017]
    rover = read_gnss(folder / "rover.pos")
    assert [tr.stats.gnss.sigma[0] for tr in rover] == [1.3913, 1.4193, 2.9108]
    gorkha = read_gnss(folder / "KKN4.disp.e")
    assert [tr.data[-1] for tr in gorkha] == pytest.approx([-0.4363, -1.823, 1.2996])


def test_ngls_kenv_needs_columns(load):
    lines = [
        "site sec-J2000 __MJD year mm dd doy s-day ___e-ref(m) ___n-ref(m) ___v-ref(m) "
        "_e-mean(m) _n-mean(m) _v-mean(m) sig_e(m) sig_n(m) sig_v(m)"
    ]
    for k, (e, n, u) in enumerate(MOTION):
        lines.append(
            f"ANT1 {631108818 + k} 58849 2020 1 1 1 {18 + k} {e} {n} {u} "
            f"{e - 1} {n - 1} {u - 1} 0.01 0.01 0.03"
        )
    with pytest.raises(ob.BaselineError, match=r"not understood: .*9 '___e-ref"):
        load(lines)
    said = {"mjd": 3, "time (s)": "s-day", "east": "___e-ref", "north": 10, "up": 11}
    stream = load(lines, time_system="gps", columns=said | {"sigma up": "sig_v(m)"})
    assert_motion(stream)
    assert stream[2].stats.gnss.sigma[0] == 0.03


@pytest.mark.parametrize(
    "base",
    [
        "-32.500000000 -68.750000000  600.0000",
        "-32.500000000-68.750000000  600.0000",
        "-323000.00000 -684500.00000  600.0000",
        r"-32\t30\t00.00000\t -68\t45\t00.00000\t  600.0000",
    ],
)
def test_rtklibs_base_as_its_separator_leaves_it(load, base):
    lines = rtklib("baseline")
    lines[2] = f"% ref pos   :{base}"
    assert_motion(stream := load(lines))
    assert_place(stream)


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_rtklib_with_decimal_commas(load, delimiter):
    lines = rtklib("baseline")
    saved = [delimiter.join(line.split()).replace(".", ",") for line in lines[3:]]
    assert_motion(load([*lines[:2], lines[2].replace(".", ","), *saved]))


def test_rtklibs_columns_as_a_plain_table(load):
    lines = rtklib()[3:]
    rows = [line[:19] + line[19:].replace(" ", ",") for line in lines[1:]]
    stream = load([",".join(lines[0].split()[1:]), *rows])
    assert_motion(stream)
    assert stream[0].stats.gnss.satellites[0] == 9
    assert stream[0].stats.coordinates.elevation == pytest.approx(PLACE[2])
