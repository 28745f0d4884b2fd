from typing import get_args

import numpy as np
import obspy
import pytest
from scipy.integrate import cumulative_trapezoid

import obspy_baseline as ob
from obspy_baseline.argument_types import DisplacementMethod
from obspy_baseline.baseline import estimate_offset
from obspy_baseline.displacement.posterior import marginalise
from obspy_baseline.event_steps.recover import estimators
from obspy_baseline.record import make_record
from obspy_baseline.synthetic import earthquake

from ..helpers import START, refused
from ..validation import displacement as known
from ..validation.displacement import rms

#: The rms error and rms sigma in m of release 0.2.0. An error may grow by a fifth, or
#: by a quarter of that sigma if that is more.
RELEASED = {
    "illapel2015": (0.156, 0.101),
    "iquique2014": (0.027, 0.039),
    "tohoku2011": (0.309, 1.311),
    "christchurch2016": (0.0060, 0.0068),
    "kaikoura2016": (0.119, 0.045),
    "lab20230623": (0.046, 0.127),
    "laquila2009": (0.039, 0.004),
    "ridgecrest2019": (0.070, 0.076),
}
#: Its median sigma in m, which may grow by a third.
RELEASED_SIGMA = 0.0109
OFFSETS = [0.8, -0.4, 0.1]
quietly = pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")


def record(**options):
    return earthquake(
        **{"offset": OFFSETS, "tilt": [2e-3, -1e-3, 2e-4], "duration": 200, **options}
    )


def results(stream):
    return [tr.stats.baseline.displacement for tr in stream]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"onset": 10},
        {"sampling_rate": 20},
        {"sampling_rate": 250},
        {"sensor": "broadband", "sampling_rate": 20, "noise": 1e-6},
        {"jumps": [(130, 3e-3)]},
        {"duration": 3600, "onset": 1500, "sampling_rate": 50},
        {"noise": 0, "flicker": 0},
    ],
    ids=str,
)
def test_offset_waveform_and_error_bar(options):
    made = record(**options)
    stream = made.stream.recover_displacement(made.inventory)
    for tr, result, true in zip(
        stream, results(stream), made.displacement, strict=True
    ):
        assert (result.status, tr.stats.baseline.units) == ("ok", "m")
        assert abs(result.value - true[-1]) < 3 * result.sigma + 0.002 < 0.15
        assert np.abs(tr.data - true).max() < 0.05
        last = round(20 * tr.stats.sampling_rate)
        assert tr.data[-last:].mean() == pytest.approx(result.value, abs=1e-6)


def test_scaling_and_polarity_carry_through():
    made = record()
    flipped = made.stream.copy()
    for tr in flipped:
        tr.data *= -1
    a, b = (
        results(st.recover_displacement(made.inventory))
        for st in (made.stream, flipped)
    )
    assert [(r.value, r.sigma) for r in a] == [
        pytest.approx((-r.value, r.sigma), rel=1e-3) for r in b
    ]


def test_sampling_matches_quadrature():
    """One datum, y = offset + noise, with both strengths uncertain."""
    covariances = np.array([[[1.0, 1], [1, 1]], [[1, 0], [0, 0]]])
    got = marginalise(covariances, np.array([3.0]), np.array([1.0, 1.5]))
    u, v = np.meshgrid(*[np.linspace(-7, 7, 400)] * 2)
    signal, total = np.exp(2 * u), np.exp(2 * u) + np.exp(3 * v)
    weights = np.exp(-(u**2 + v**2 + 9 / total) / 2) / np.sqrt(total)
    means = 3 * signal / total
    mean = np.average(means, weights=weights)
    variance = np.average(
        signal * (1 - signal / total) + (means - mean) ** 2, weights=weights
    )
    assert (got.mean, got.sigma) == pytest.approx((mean, np.sqrt(variance)), rel=0.06)


@quietly
@pytest.mark.parametrize("kind", known.CLASSES)
def test_two_sigmas_cover_most_errors(kind):
    error, sigma, _ = known.coverage(kind, range(500, 512)).T
    assert np.mean(np.abs(error) < 2 * sigma) >= 0.85  # 36 values: a coarse check
    assert rms(sigma) < 4 * rms(error)


@quietly
@pytest.mark.parametrize("seed", [22, 43, 55])
def test_a_slow_offset_is_not_confidently_given_to_the_baseline(seed):
    error, sigma, _ = known.coverage(known.SMOOTH, [seed]).T
    assert np.all(np.abs(error) < 2 * sigma)


def test_a_known_offset_is_honoured():
    made = record(tilt_duration=8)
    stream = made.stream.copy().recover_displacement(
        made.inventory, offset={"E": 0.81, "HNN": -0.4}
    )
    assert [tr.data[-2000:].mean() for tr in stream[:2]] == pytest.approx(
        [0.81, -0.4], abs=1e-6
    )
    assert ["constrained" in result for result in results(stream)] == [
        True,
        True,
        False,
    ]
    assert np.abs(stream[1].data - made.displacement[1]).max() < 0.01
    assert np.abs(stream[0].data[:3900]).max() < 1e-3
    with pytest.warns(ob.BaselineWarning, match="conflicts"):
        made.stream[0].recover_displacement(made.inventory, offset=-0.8)


def test_acceleration_output_integrates_to_the_offset():
    made = record(components="ENZ")
    tr = made.stream.recover_displacement(made.inventory, output="ACC")[0]
    motion = cumulative_trapezoid(cumulative_trapezoid(tr.data, dx=0.01), dx=0.01)
    assert motion[-2000:].mean() == pytest.approx(
        tr.stats.baseline.displacement.value, abs=0.005
    )


def test_an_earlier_correction_does_not_shrink_the_error_bar():
    made = record(tilt_duration=10)
    direct = results(made.stream.copy().recover_displacement(made.inventory))[0]
    chained = results(made.stream.icbm(made.inventory).recover_displacement())[0]
    assert (chained.value, chained.sigma) == pytest.approx(
        (direct.value, direct.sigma), abs=0.003
    )
    with refused(made.stream, "already"):
        made.stream.recover_displacement()


@quietly
def test_wang_undoes_its_own_model_after_icbm():
    """Its model is two baseline levels under a step-like offset."""
    made = record(
        tilt=0, jumps=[(46, 6e-3), (54, -4e-3), (140, 2e-3)], pga=1, rise_time=2
    )
    chained = (
        made.stream.copy()
        .icbm(made.inventory, keep="shaking")
        .recover_displacement(method="wang")
    )
    direct = made.stream.recover_displacement(made.inventory, method="icbm+wang")
    for stream in (chained, direct):
        assert results(stream)[0].value == pytest.approx(0.8, abs=0.1)
        assert np.ptp(stream[0].data[-8000:]) < 0.02


def test_the_type_of_method_lists_the_estimators():
    assert set(get_args(DisplacementMethod)) == set(estimators())


@quietly
def test_all_methods_in_one_table_and_figure(tmp_path):
    made = record()
    before = made.stream.copy()
    gnss = obspy.Stream(
        [
            obspy.Trace(
                made.displacement[0, ::100], {"channel": "LXE", "starttime": START}
            )
        ]
    )
    table = ob.compare_displacement(
        made.stream, made.inventory, gnss=gnss, plot=tmp_path / "c.png"
    )
    assert made.stream == before
    assert len(table) == 21
    for row in table[:7]:
        assert abs(row["offset_m"] - 0.8) < min(0.1, 3 * row["sigma_m"]), row
        tr = before.copy().recover_displacement(made.inventory, method=row["method"])[0]
        assert tr.data[-2000:].mean() == pytest.approx(row["offset_m"], abs=1e-6)


@pytest.mark.parametrize(
    ("build", "options", "match"),
    [
        ({"pga": 0, "offset": 0, "tilt": 0}, {"highpass": None}, "no earthquake"),
        ({"pga": 0, "offset": 0}, {"highpass": None}, "no earthquake"),
        ({"duration": 62}, {}, "coda"),
        ({"onset": -1}, {}, "pre-event"),
        ({"sensor": "geophone"}, {}, "geophone"),
        ({}, {"offset": 0.5}, "3 traces"),
        ({}, {"offset": {"X": 0.5}}, "'X'"),
        ({}, {"offset": {"E": np.nan}}, "finite"),
        ({}, {"offset": {"E": 1}, "method": "wang"}, "auto"),
        ({}, {"refine": True}, "no option"),
    ],
)
def test_refusals(build, options, match):
    made = record(**build)
    with refused(made.stream, f"XX.SYN.*{match}"):
        made.stream.recover_displacement(made.inventory, **options)


def test_a_dead_channel_is_unreliable_and_spares_the_others():
    made = record()
    made.stream[2].data[:] = 5
    with pytest.warns(ob.BaselineWarning, match="dead"):
        made.stream.recover_displacement(made.inventory)
    assert [result.status for result in results(made.stream)] == [
        "ok",
        "ok",
        "unreliable",
    ]


def test_summary():
    made = record(station="<b>")
    assert ob.summary(made.stream)[0]["status"] == "unprocessed"
    table = ob.summary(made.stream.recover_displacement(made.inventory))
    peaks = [
        np.abs(x[0]).max()
        for x in (made.acceleration, made.velocity, made.displacement)
    ]
    assert [table[0][key] for key in ("pga_m_s2", "pgv_m_s", "pgd_m")] == pytest.approx(
        peaks, rel=0.02
    )
    assert table[0]["offset_m"] == results(made.stream)[0].value
    assert len(str(table).splitlines()) == 4
    assert "&lt;b&gt;" in table._repr_html_()
    rotated = made.stream.rotate("NE->RT", back_azimuth=30)
    assert [row["status"] for row in ob.summary(rotated)] == ["unreliable"] * 2 + ["ok"]


@quietly
def test_against_geodesy(data):
    rows = known.against_geodesy(data)
    assert known.covered(rows) >= 0.9
    assert np.mean([row["status"] == "ok" for row in rows]) >= 0.8
    for event, error in known.by_event(rows).items():
        before, sigma = RELEASED[event]
        assert error <= before + max(before / 5, sigma / 4), event
    assert np.median([row["sigma"] for row in rows]) <= 4 / 3 * RELEASED_SIGMA
    chile = [
        row for row in rows if row["beside_antenna"] and row["station"] != "MYG004"
    ]
    errors = [row["value"] - row["true"] for row in chile]
    assert rms(errors) <= 0.75 * 0.044
    assert rms([row["sigma"] for row in chile]) <= 2.5 * rms(errors)
    for row in rows:
        if row["station"] == "MYG004":
            assert row["status"] == "unreliable"


def test_a_released_array_function_still_estimates():
    made = record()
    records = [
        make_record(row, 0.01).levelled() for row in made.acceleration + made.baseline
    ]
    offset = estimate_offset(records, 0, records[0].event, [(46, 2e-3)])
    assert offset.value == pytest.approx(0.8, abs=0.03)


@quietly
@pytest.mark.parametrize("seed", range(4, 8))
def test_a_lone_component_is_not_sure_of_its_step(seed):
    """Two steps look like one, and no other component contradicts that."""
    made = earthquake(seed, offset=0.8, jumps=[(46, 8e-3), (52, -4e-3)], components="E")
    (result,) = results(made.stream.recover_displacement(made.inventory))
    assert abs(result.value - 0.8) < 2.5 * result.sigma


@pytest.mark.parametrize("time", [66, 70, 75])
def test_a_step_just_after_the_shaking_is_no_offset(time):
    jumps = [(time, [-0.003, 0.002, -0.0014])]
    made = ob.synthetic.earthquake(108, offset=0.3, jumps=jumps)
    for row in ob.summary(made.stream.recover_displacement(made.inventory)):
        assert row["offset_m"] == pytest.approx(0.3, abs=0.015)
