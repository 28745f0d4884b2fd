"""Metadata that are wrong, odd or hostile give the right motion or a named cause."""

import numpy as np
import pytest
from obspy.core.inventory.response import FIRResponseStage

import obspy_baseline as ob
from obspy_baseline.instrument import catalog
from obspy_baseline.instrument.build import response_from_roots

from ..helpers import broadband, doubts, noise, refused, trace
from .test_instrument import PZ, assert_same, corrected


def with_fir(taps, delay=0.0, correction=0.0):
    response = ob.accelerometer_response(4e5)
    response.response_stages.append(
        FIRResponseStage(
            2,
            1,
            0,
            "count",
            "count",
            symmetry="NONE",
            coefficients=list(taps),
            decimation_input_sample_rate=100.0,
            decimation_factor=1,
            decimation_offset=0,
            decimation_delay=delay,
            decimation_correction=correction,
        )
    )
    return response


def test_an_uncorrected_fir_delay_is_named():
    taps = [0.25, 0.5, 0.25]
    with pytest.warns(ob.BaselineWarning, match=r"0\.01 s late"):
        late = corrected(with_fir(taps, 0.01), freqmax=2)
    assert_same(corrected(with_fir(taps, 0.01, 0.01), freqmax=2), late)


@pytest.mark.parametrize("taps", [[0.0] * 5, [0.5, np.inf]])
def test_an_fir_stage_that_passes_nothing_is_named(taps):
    tr = trace(noise())
    with refused(tr, "stage 2"):
        tr.remove_response_causal(with_fir(taps))


def test_a_sensitivity_at_zero_hertz_is_checked_in_the_flat_band():
    response = broadband()
    stage = response.response_stages[0]
    stage.normalization_frequency = stage.stage_gain_frequency = 0.0
    response.instrument_sensitivity.frequency = 0.0
    assert np.allclose(corrected(response), corrected(broadband()), rtol=1e-3)
    stage.normalization_factor = 30.0
    with pytest.raises(ob.BaselineError, match="gain="):
        corrected(response)
    mended = corrected(response, gain="sensitivity")
    assert np.allclose(mended, corrected(broadband()), rtol=1e-3)


@pytest.mark.parametrize(
    ("sensor", "units", "zeros"),
    [("broadband", "m/s**2", 1), ("broadband", "m", 3), ("accelerometer", "m/s", 1)],
)
def test_a_response_may_be_stated_for_any_quantity(sensor, units, zeros):
    made = ob.synthetic.earthquake(
        offset=0.3, sensor=sensor, noise=1e-6, sampling_rate=20, components="E"
    )
    stage = made.inventory[0][0][0].response.response_stages[0]
    constant = stage.stage_gain * stage.normalization_factor
    response = response_from_roots([0j] * zeros, stage.poles, constant, units)
    result = made.stream.recover_displacement(response)[0].stats.baseline.displacement
    assert result.value == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("corner", [1.0, 4.5, 14.0])
def test_a_geophones_velocity_pz_is_not_taken_for_displacement(tmp_path, corner):
    response, file = ob.seismometer_response(corner, 0.7, 8e7), tmp_path / "pz"
    options = {"highpass_corners": 4}
    file.write_text(response.get_sacpz())
    with pytest.raises(ob.BaselineError, match="INPUT UNIT"):
        corrected(file, **options)
    file.write_text("* SENSITIVITY : 8e7 (M/S)\n" + response.get_sacpz())
    with pytest.warns(ob.BaselineWarning, match="m/s"):
        got = corrected(file, **options)
    assert np.allclose(got, corrected(response, **options), atol=1e-4 * got.std())


@pytest.mark.parametrize(
    ("in_trace", "in_metadata"), [("", "--"), ("--", ""), ("", "  ")]
)
def test_two_dashes_are_the_empty_location(in_trace, in_metadata):
    made = ob.synthetic.earthquake(components="E", duration=100)
    right = made.stream.copy().remove_response_causal(made.inventory)[0].data
    made.stream[0].stats.location = in_trace
    made.inventory[0][0][0].location_code = in_metadata
    assert_same(made.stream.remove_response_causal(made.inventory)[0].data, right)


@pytest.mark.parametrize(
    "content",
    [
        PZ.encode() + bytes(6_000_000),
        PZ.encode() + b"x" * 100_000,
        b"\n" * 50_000 + b"x",
        b"*" + b" " * 99_999 + b"\nPOLES",
    ],
    ids=range(4),
)
def test_large_metadata_get_short_messages(tmp_path, content):
    (tmp_path / "pz").write_bytes(content)
    with pytest.raises(ob.BaselineError) as refusal:
        corrected(tmp_path / "pz")
    assert len(str(refusal.value)) < 600


def test_metadata_beyond_the_limit_are_not_read(tmp_path):
    with (tmp_path / "huge.xml").open("wb") as file:
        file.truncate(catalog.MOST_METADATA_BYTES + 1)
    with pytest.raises(ob.BaselineError, match="250,000,000 bytes"):
        corrected(tmp_path / "huge.xml")


def test_fuzzed_sac_pz_gives_finite_motion_or_a_refusal(tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    words = [
        "0",
        "-1",
        "1e308",
        "1e-308",
        "nan",
        "99",
        "1e9",
        "POLES",
        "ZEROS",
        "\n",
        "*",
        ":",
        "(",
        "9999-99",
        "M/S",
        "",
    ]
    for _ in range(400):
        parts = PZ.replace("\n", " \n ").split(" ")
        parts = [part for part in parts if part]
        for _ in range(rng.integers(1, 4)):
            parts[-int(rng.integers(1, rng.choice([16, len(parts)])))] = rng.choice(
                words
            )
        (tmp_path / "pz").write_text(" ".join(parts), encoding="utf-8")
        try:
            with doubts():
                assert np.isfinite(corrected(tmp_path / "pz")).all(), parts
            outcomes.add("motion")
        except ob.BaselineError:
            outcomes.add("refusal")
    assert outcomes == {"motion", "refusal"}
