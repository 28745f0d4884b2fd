import subprocess
import sys

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.baseline import fit_icbm, separation_by_rule
from obspy_baseline.synthetic import earthquake

from ..helpers import START, refused
from ..validation import icbm as known
from ..validation.displacement import SMOOTH, simulated
from ..validation.records import folders, read

JUMPS = [(47, [3e-3, -2e-3, 1e-3]), (150, [-1e-3, 4e-3, 2e-3])]
whatever_the_displacement = pytest.mark.filterwarnings(
    "ignore:.*the displacement is unreliable"
)


def times(tr):
    return [jump.time - START for jump in tr.stats.baseline.jumps]


@pytest.mark.parametrize("case", list(known.CASES)[:3])
@whatever_the_displacement
def test_known_jumps(case):
    right, late, velocity = np.array([known.trial(s, case) for s in range(100, 120)]).T
    assert right.mean() >= 0.95
    assert np.nanmax(late) < 0.5
    assert np.nanmax(velocity) < 2e-3


@pytest.mark.parametrize("rate", [20, 100, 250])
def test_amplitudes_at_several_rates(rate):
    made = earthquake(jumps=JUMPS, sampling_rate=rate)
    for index, tr in enumerate(made.stream.icbm(made.inventory)):
        assert times(tr) == pytest.approx([47, 150], abs=0.1)
        sizes = [jump.amplitude for jump in tr.stats.baseline.jumps]
        assert sizes == pytest.approx([size[index] for _, size in JUMPS], rel=0.01)
        assert np.abs(tr.data - made.acceleration[index]).mean() < 2e-5


@pytest.mark.parametrize(("shaking", "rise"), [(8, 2), (20, 10), (100, 80)])
@whatever_the_displacement
def test_a_permanent_offset_survives(shaking, rise):
    made = earthquake(offset=[2, -1, 0.3], shaking=shaking, rise_time=rise)
    stream = made.stream.icbm(made.inventory, output="DISP")
    assert not times(stream[0])
    for tr, true in zip(stream, (2, -1, 0.3), strict=True):
        # A slow rise looks like a baseline that shifts and shifts back.
        allowed = 0.03 if rise < 20 else 2 * tr.stats.baseline.level.sigma
        assert tr.data[-2000:].mean() == pytest.approx(true, abs=allowed)


@pytest.mark.parametrize("seed", range(6))
@whatever_the_displacement
def test_a_noise_free_pulse_beside_a_jump_is_no_second_jump(seed):
    stream, _ = simulated(SMOOTH, seed, noisy=False)
    assert len(stream.icbm(units="m/s**2")[0].stats.baseline.jumps) == 1


def test_close_jumps_are_merged():
    made = earthquake(jumps=[(150, 2e-3), (162, 2e-3)])
    apart = made.stream.copy().icbm(made.inventory, min_separation=3)
    assert times(apart[0]) == pytest.approx([150, 162], abs=0.5)
    (jump,) = made.stream.icbm(made.inventory, min_separation=20)[
        0
    ].stats.baseline.jumps
    assert jump.time - START == pytest.approx(156, abs=0.2)
    assert jump.amplitude == pytest.approx(4e-3, rel=0.01)


def test_the_three_rules_for_the_separation():
    rng = np.random.default_rng(0)
    t = np.arange(40000) / 100
    burst = (t > 200) & (t < 240)
    noise = rng.normal(0, 1e-4, (3, 40000))
    assert separation_by_rule(
        noise + rng.normal(size=(3, 40000)) * burst, 0.01
    ) == pytest.approx(36, abs=1)
    f = np.fft.rfftfreq(40000, 0.01)
    for rule, shape, period in [
        ("brune", f**2 / (0.25 + f**2), 2),
        ("bandwidth", f > 0.25, 4),
    ]:
        waves = np.fft.irfft(
            np.fft.rfft(
                rng.normal(size=(3, 40000)) * burst * np.sin(np.pi * t / 40) ** 2
            )
            * shape
        )
        if rule == "bandwidth":
            noise = 100 * noise
        assert separation_by_rule(noise + waves, 0.01, rule) == pytest.approx(
            period, rel=0.4
        )


def test_the_papers_bic_is_equation_29():
    made = earthquake(jumps=JUMPS)
    velocities = np.cumsum(made.acceleration + made.baseline, axis=1) * 0.01
    fit = fit_icbm(list(velocities), 0.01, 20, criterion="paper")
    assert fit.times == pytest.approx([47, 150], abs=0.1)
    variance = np.mean((np.cumsum(made.acceleration, axis=1) * 0.01) ** 2)
    assert fit.bic[2] == pytest.approx(15 * np.log(9e4) + 9e4 * np.log(variance), abs=5)


@pytest.mark.parametrize(
    "channels",
    [
        ["HN1", "HN2", "HNZ", "HL1", "HL2", "HLZ"],
        ["EW1", "NS1", "UD1", "EW2", "NS2", "UD2"],
        ["EW", "NS", "UD", "HNE", "HNN", "HNZ"],
        list("012345"),
    ],
)
def test_components_are_grouped_by_sensor(channels):
    stream = (
        earthquake(jumps=[(100, [3e-3, 0, 0])]).stream
        + earthquake(jumps=[(200, [0, 0, 3e-3])]).stream
    )
    for tr, channel in zip(stream, channels, strict=True):
        tr.stats.channel, tr.data = channel, tr.data / 4e5
    obspy.Stream(stream[::-1]).icbm(units="m/s**2")
    assert [np.round(times(tr)).tolist() for tr in stream] == [[100]] * 3 + [[200]] * 3


@pytest.mark.parametrize("count", [1, 2, 3])
def test_ragged_components_lose_no_samples(count):
    made = earthquake(jumps=JUMPS)
    cuts = [(0, 295), (1.237, 300), (4, 288)]
    stream = obspy.Stream(
        [
            tr.slice(START + a, START + b)
            for tr, (a, b) in zip(made.stream, cuts, strict=True)
        ]
    )[:count]
    spans = [(tr.stats.starttime, len(tr)) for tr in stream]
    stream.icbm(made.inventory, output="VEL")
    assert [(tr.stats.starttime, len(tr)) for tr in stream] == spans
    for tr in stream:
        assert times(tr) == pytest.approx([47, 150], abs=0.1)
        assert abs(tr.data[-5000:].mean()) < 2e-4


def test_jumps_in_a_window_stay():
    made = earthquake(jumps=JUMPS)
    tr = made.stream.icbm(made.inventory, keep=(START + 40, 70))[0]
    assert "jumps_kept" in tr.stats.baseline.level.flags
    assert [jump.removed for jump in tr.stats.baseline.jumps] == [False, True]
    assert tr.data[-5000:].mean() == pytest.approx(3e-3, rel=0.01)


@pytest.mark.parametrize(
    ("options", "match"),
    [({"max_iterations": 1}, "converge"), ({"max_jumps": 1}, "more jumps")],
)
def test_an_unfinished_fit_says_so(options, match):
    made = earthquake(jumps=JUMPS, noise=1e-3)
    with pytest.warns(ob.BaselineWarning, match=match):
        made.stream.icbm(made.inventory, **options)
    assert made.stream[0].stats.baseline.icbm.status == "unreliable"


@pytest.mark.parametrize(
    "options",
    [
        {"min_separation": -1},
        {"min_separation": "x"},
        {"max_jumps": -1},
        {"keep": 5},
        {"criterion": "aic"},
    ],
)
def test_bad_arguments(options):
    made = earthquake(duration=100)
    with refused(made.stream, f"XX.SYN.*{next(iter(options))}"):
        made.stream.icbm(made.inventory, **options)


def test_mixed_rates_are_refused():
    made = earthquake()
    made.stream[1].decimate(2)
    with refused(made.stream, "sampling rates"):
        made.stream.icbm(made.inventory)


def test_the_same_input_gives_the_same_output(tmp_path):
    made = earthquake(jumps=JUMPS, noise=1e-3)
    first = made.stream.copy().icbm(made.inventory, plot=tmp_path / "i.png")
    assert first == made.stream.icbm(made.inventory)


def test_filters_are_reached_without_an_import(tmp_path):
    made = earthquake(tilt=3e-3, components="E")
    made.stream.remove_sensitivity(made.inventory).write(tmp_path / "a.mseed", "MSEED")
    code = (
        "import obspy, sys\n"
        "for name in 'icbm', 'tilt_kalman', 'tilt_spectral', 'tilt_emd':\n"
        "    print(obspy.read(sys.argv[1]).filter(name)[0].data[-5000:].mean())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code, tmp_path / "a.mseed"]
    )
    assert list(map(float, printed.split())) == pytest.approx([0] * 4, abs=2e-5)
    with pytest.raises(ob.BaselineError, match="counts"):
        earthquake().stream.filter("icbm")


@whatever_the_displacement
def test_real_records_end_flat_and_keep_their_peaks(data):
    for folder in folders(data, "nearfield"):
        if "chichi" in folder.name:  # it ends while the ground still swings
            continue
        raw, holds = read(folder)
        for tr in raw.copy().icbm(output="VEL", **holds):
            assert known.late_velocity(tr) < 2e-3, tr.id
        plain = raw.copy().icbm(max_jumps=0, settle=False, **holds)
        for tr, before in zip(raw.icbm(settle=False, **holds), plain, strict=True):
            result = tr.stats.baseline
            levels = np.cumsum(
                [result.icbm.offset, *(jump.amplitude for jump in result.jumps)]
            )
            recorded = before.data + before.stats.baseline.icbm.offset
            assert (
                abs(np.abs(tr.data).max() - np.abs(recorded).max())
                <= np.abs(levels).max() + 1e-12
            )


@whatever_the_displacement
def test_jumps_added_to_real_records_are_found(data):
    for folder in folders(data, "nearfield")[1:]:
        stream, holds = read(folder)
        stream.icbm(max_jumps=0, **holds)
        for tr, size in zip(stream, (4e-3, -3e-3, 2e-3), strict=True):
            tr.data += size * (tr.times() > 170)
        found = stream.icbm(max_jumps=10)[0].stats.baseline.jumps
        jump = min(found, key=lambda j: abs(j.time - stream[0].stats.starttime - 170))
        assert jump.time - stream[0].stats.starttime == pytest.approx(170, abs=1), (
            folder.name
        )
        # A record's own small jump nearby merges with the added one.
        assert jump.amplitude == pytest.approx(4e-3, rel=0.1), folder.name


def test_the_figure_draws_a_record_alike_whatever_the_fit():
    made, figures = ob.synthetic.earthquake(5, pga=0, noise=1e-3), []
    for criterion in ("paper", "correlated"):
        made.stream.copy().icbm(
            made.inventory, criterion=criterion, plot=figures.append
        )
    first, second = (figure.axes[0].lines[0].get_ydata() for figure in figures)
    assert np.array_equal(first, second)
