import io

import numpy as np
import obspy
import pytest
from obspy.core.inventory.response import FIRResponseStage
from obspy.io.sac import attach_paz
from scipy import signal

import obspy_baseline as ob
from obspy_baseline.instrument.catalog import Catalog
from obspy_baseline.instrument.stages import sensor_from_response
from obspy_baseline.units import to_si

from ..helpers import (
    broadband,
    butterworth,
    doubts,
    measured_response,
    noise,
    refused,
    trace,
)

PZ = """\
* NETWORK   (KNETWK): XX
* STATION    (KSTNM): A
* LOCATION   (KHOLE):
* CHANNEL   (KCMPNM): HHZ
* START             : 2019-01-01T00:00:00
* END               : 2021-01-01T00:00:00
* DESCRIPTION       : Zürich
* INPUT UNIT        : M
ZEROS 3
POLES 2
-0.037 0.037
-0.037 -0.037
CONSTANT 6.0e+08
"""
PAZ = {
    "zeros": [0, 0],
    "poles": [-0.037 + 0.037j, -0.037 - 0.037j],
    "gain": 1.0,
    "sensitivity": 6e8,
}


def corrected(*args, **options):
    return trace(noise()).remove_response_causal(*args, freqmin=0.1, **options).data


def assert_same(a, b):
    assert np.abs(a - b).max() < 1e-6 * np.abs(b).max()


@pytest.mark.parametrize(
    ("spelling", "units", "size"),
    [
        ("M/S", "m/s", 1),
        ("nm/s", "m/s", 1e-9),
        ("UM/S", "m/s", 1e-6),
        ("µm/s", "m/s", 1e-6),
        ("CM/SEC**2", "m/s**2", 0.01),
        ("NM/(S**2)", "m/s**2", 1e-9),
        ("M/S^2", "m/s**2", 1),
        ("M/S/S", "m/s**2", 1),
        ("m s-2", "m/s**2", 1),
        ("m/s²", "m/s**2", 1),
        ("Gal", "m/s**2", 0.01),
        ("mg", "m/s**2", 9.80665e-3),
        ("meters per second", "m/s", 1),
        ("MM", "m", 1e-3),
        ("PASCALS", "Pa", 1),
        ("MBAR", "Pa", 100),
        ("MPa", "Pa", 1e6),
        ("mPa", "Pa", 1e-3),
        ("MPA", "MPA", 1),
        ("M/M", "m/m", 1),
        ("furlong", "furlong", 1),
    ],
)
def test_unit_spellings(spelling, units, size):
    assert to_si(spelling) == (units, pytest.approx(size))


def test_nanometres_hertz_and_sign():
    response = broadband()
    stage, total = response.response_stages[0], response.instrument_sensitivity
    stage.input_units = total.input_units = "nm/s"
    stage.stage_gain = total.value = -1e-9 * total.value
    stage.pz_transfer_function_type = "LAPLACE (HERTZ)"
    stage.poles = [complex(pole) / (2 * np.pi) for pole in stage.poles]
    assert_same(corrected(response), -corrected(broadband()))


def test_every_source_gives_the_same_motion(tmp_path):
    inventory = obspy.read_inventory()
    inventory.write(tmp_path / "a[1].xml", "STATIONXML")
    wanted = obspy.read()[0].remove_response_causal(inventory).data
    response = inventory.get_response("BW.RJOB..EHZ", obspy.UTCDateTime(2009, 8, 24))
    for source in (
        None,
        response,
        tmp_path / "a[1].xml",
        str(tmp_path),
        [inventory] * 2,
    ):
        assert_same(obspy.read()[0].remove_response_causal(source).data, wanted)


def test_epochs_must_cover_the_whole_trace():
    inventory, change = obspy.read_inventory(), obspy.UTCDateTime(2007, 12, 17)
    tr = trace(noise(), network="BW", station="RJOB", channel="EHZ", starttime=change)
    newer = inventory.get_response(tr.id, change + 1)
    assert Catalog(inventory).epoch(tr).response is newer
    tr.stats.starttime -= 5
    with pytest.warns(ob.BaselineWarning, match="restarts"):
        tr.copy().remove_response_causal(inventory)
    tr.stats.starttime = obspy.UTCDateTime(2001, 5, 15) - 5
    with refused(tr, "no epoch of its response covers"):
        tr.remove_response_causal(inventory)


def test_two_responses_for_one_time_are_refused():
    tr = trace(noise())
    with refused(tr, "2 different responses"):
        tr.remove_response_causal([broadband(), ob.accelerometer_response(1e5)])


def test_gains_that_disagree():
    response, right = broadband(), corrected(broadband())
    response.instrument_sensitivity.value *= 1.2
    with pytest.warns(ob.BaselineWarning, match=r"6e\+08.*7.2e\+08"):
        assert_same(corrected(response), right)
    response.instrument_sensitivity.value *= 2.5
    with pytest.raises(ob.BaselineError, match="gain='stages'"):
        corrected(response)
    assert_same(corrected(response, gain="stages"), right)
    assert_same(corrected(response, gain="sensitivity"), right / 3)
    response.instrument_sensitivity.value /= -3
    with pytest.raises(ob.BaselineError, match="gain='stages'"):
        corrected(response)
    assert_same(corrected(response, gain="sensitivity"), -right)


def test_sensitivity_alone_serves_only_an_accelerometer():
    accelerometer, seismometer = ob.accelerometer_response(4e5), broadband()
    right = corrected(accelerometer)
    accelerometer.response_stages = seismometer.response_stages = []
    with pytest.warns(ob.BaselineWarning, match="flat"):
        assert_same(corrected(accelerometer), right)
    with pytest.raises(ob.BaselineError, match="only for an accelerometer"):
        corrected(seismometer)


def test_data_sheet_response_matches_the_closed_form():
    f = np.array([0.3, 1, 10, 30])
    response = ob.seismometer_response(1, 0.7, 8e7, lowpass=[(30, 2), (30, 3)])
    wanted = 8e7 * f**2 / np.hypot(1 - f**2, 1.4 * f)
    wanted /= np.sqrt((1 + (f / 30) ** 4) * (1 + (f / 30) ** 6))
    assert np.allclose(abs(response.get_evalresp_response_for_frequencies(f)), wanted)


@pytest.mark.parametrize(
    "content",
    [
        PZ.encode(),
        PZ.encode("utf-8-sig"),
        PZ.encode("utf-16"),
        PZ.encode("utf-16-be"),
        PZ.encode("cp1252"),
        PZ.replace("\n", "\r").encode(),
        PZ.replace("\n", " \r\n\r\n").replace("-0.037 ", "\u22120.037\u00a0").encode(),
        PZ[PZ.index("ZEROS") :].lower().replace("e+08", "d+08").encode(),
        (PZ.replace("HHZ", "HHN").replace("6.0e", "1.0e") + PZ).encode(),
        (PZ + PZ.replace("2021", "2030").replace("2019", "2021")).encode(),
        PZ.replace("ZEROS 3", "ZEROS 2").replace(": M\n", ": M/S\n").encode(),
        PZ.replace("e+08", "e-01").replace(": M\n", ": NM\n").encode(),
    ],
    ids=range(12),
)
def test_sac_pz_as_users_save_it(tmp_path, content):
    (tmp_path / "pz").write_bytes(content)
    assert_same(corrected(tmp_path / "pz"), corrected(paz=PAZ))


@pytest.mark.parametrize(
    ("text", "match"),
    [
        (PZ.replace("0.037", "0,037"), "line 11"),
        (PZ[: PZ.index("CONSTANT")], "cut short"),
        (PZ.replace("POLES 2", "POLES 3"), "lists 2"),
        (PZ.replace("2019-01-01T00:00:00", "01/02/2019"), "date"),
        (PZ.replace("-0.037 -0.037", "-0.037 0.037"), "conjugate"),
        (PZ.replace("\n-0.037", "\n0.037"), "right half-plane"),
        (PZ[PZ.index("ZEROS") :].replace("ZEROS 3", "ZEROS 2"), "INPUT UNIT"),
        (PZ.replace("2021", "2019"), "no epoch of its"),
        (PZ.replace("HHZ", "BHZ"), "no response for this channel"),
        ("not metadata", "cannot be read"),
    ],
    ids=range(10),
)
def test_faulty_sac_pz_is_named(tmp_path, text, match):
    (tmp_path / "pz").write_text(text, encoding="utf-8")
    with pytest.raises(ob.BaselineError, match=match):
        corrected(tmp_path / "pz")


def test_sac_pz_that_misstates_its_unit(data):
    folder = data / "gnss/illapel2015_CO03/as_distributed"
    tr = obspy.read(folder / "C1.CO03.HNE.sac")[0]
    with pytest.warns(ob.BaselineWarning, match=r"m/s\*\*2"):
        tr.copy().remove_response_causal(folder / "SAC_PZs*")
    sensor = Catalog(folder / "SAC_PZs*").model(tr)
    assert sensor.units == "m/s**2"
    assert abs(sensor.response(np.zeros(1))[0]) == pytest.approx(427991, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "frequency", "sensitivity"),
    [
        ("IU_ANMO_00_BHZ.sacpz", 0.02, 3.27508e9),
        ("SAC_PZs_CH_VANNI_HHZ", 1, 5.995e8),
    ],
)
def test_real_sac_pz(data, name, frequency, sensitivity):
    epoch = Catalog(data / "responses" / name).only_epoch()
    sensor = sensor_from_response(epoch.response).natural()
    assert sensor.units == "m/s"
    level = abs(sensor.response(np.array([frequency]))[0])
    assert level == pytest.approx(sensitivity, rel=0.01)


def test_sac_pz_for_velocity_without_a_header_is_refused(data):
    with pytest.raises(ob.BaselineError, match="INPUT UNIT"):
        corrected(data / "responses/SAC_PZs_R36A4_00")


FAULTS = {
    "1T_MONN_00_EDH.xml": "conjugate",
    "AK.BPAW.xml": "no poles and zeros",
    "IM_IL31__BHZ.xml": "response list",
    "dataless.seed.BW_ZUGS": "conjugate",
    "stationxml_BK.CMB.__.LKS.xml": "polynomial",
    "stationxml_IU.ANTO.30.LDO.xml": "polynomial",
}
DISPUTED = [
    "RESP.BN.WR0..SHZ",
    "RESP.strain_meter",
    "SL.KOGS.xml",
    "hydrophone_response_PA.xml",
    "sc3ml_010.xml",
]


@pytest.mark.filterwarnings("ignore")
def test_every_real_response_is_right_or_says_why_not(data):
    paths = [
        p
        for p in sorted((data / "responses").iterdir())
        if "pz" not in p.name.lower() or "ESPZ" in p.name
    ]
    assert len(paths) > 25
    for path in paths:
        channel = obspy.read_inventory(path)[0][0][0]
        response, rate = channel.response, channel.sample_rate or 100
        if path.name in FAULTS or path.name in DISPUTED:
            with pytest.raises(ob.BaselineError, match=FAULTS.get(path.name, "gain=")):
                trace(noise(), rate).remove_response_causal(response, "DEF")
        if path.name in FAULTS:
            continue
        f = np.geomspace(0.005, 0.2, 12) * rate
        gain = "stages" if path.name in DISPUTED else None
        with doubts() as messages:
            got, tr = measured_response(
                f,
                rate,
                30000,
                inventory=response,
                output="DEF",
                gain=gain,
                freqmin=f[0],
                freqmax=f[-1],
            )
        first = response.response_stages[0]
        nano = (first.input_units or "").startswith("nm")
        if nano:  # whether evalresp scales these depends on ObsPy's version
            first.input_units = first.input_units[1:]
        full = response.get_evalresp_response_for_frequencies(f, "DEF") * 1e9**nano
        ratio = got * full / butterworth(f, f[0], f[-1])
        ratio *= np.exp(2j * np.pi * f * tr.stats.baseline.response.delay)
        warned = any("filter's error" in message for message in messages)
        assert np.abs(np.abs(ratio) - 1).max() < 0.05, path.name
        assert np.abs(ratio - 1).max() < 0.01 or warned, path.name
        assert np.abs(ratio - 1).max() < tr.stats.baseline.response.error + 0.002, (
            path.name
        )


def test_the_advice_on_a_late_output_is_right(data):
    response = obspy.read_inventory(data / "tilt/brib_2019/station.xml")[0][0][
        0
    ].response
    f = np.geomspace(0.5, 20, 12)
    with doubts() as messages:
        corrected(response)
        delay = ob.CausalCorrector(response, 100).correction.filter.lateness / 100
        got, _ = measured_response(
            f, 100, 8000, inventory=response, freqmin=0.5, delay=delay
        )
    assert f"delay={delay:g}" in messages[0]
    full = response.get_evalresp_response_for_frequencies(f)
    assert np.abs(got * full / butterworth(f, 0.5, 20) - 1).max() < 0.01


def behind_fir(*filters):
    """Return a broadband behind (taps, symmetry, factor) stages that end at 100 Hz."""
    response, rate = broadband(), 100 * np.prod([factor for *_, factor in filters])
    for number, (taps, symmetry, factor) in enumerate(filters, 2):
        stage = FIRResponseStage(number, 1, 1, "count", "count", symmetry)
        stage.coefficients = list(taps)
        stage.decimation_input_sample_rate, stage.decimation_factor = rate, factor
        response.response_stages.append(stage)
        rate /= factor
    return response


@pytest.mark.parametrize(("length", "factor"), [(31, 2), (101, 2), (501, 5)])
def test_a_fir_filter_that_is_listed_backwards_is_taken_as_flat(length, factor):
    half = signal.firwin(length, 0.9 / factor)[: length // 2 + 1]
    assert not sensor_from_response(behind_fir((half, "ODD", factor))).notes
    with pytest.warns(ob.BaselineWarning, match="FIR filter of stage 2 is far from"):
        assert_same(
            corrected(behind_fir((half[::-1], "ODD", factor))), corrected(broadband())
        )


def test_a_narrow_first_stage_is_no_error():
    sinc = np.convolve(np.ones(256), np.ones(256)) / 256**2
    last = signal.firwin(801, 0.9 / 40)
    sensor = sensor_from_response(behind_fir((sinc, "NONE", 64), (last, "NONE", 40)))
    assert (len(sensor.digital), sensor.notes) == (2, ())


def attached(text, **options):
    tr = obspy.Trace()
    attach_paz(tr, io.StringIO(text), **options)
    return tr.stats.paz


@pytest.mark.parametrize("tovel", [False, True])
@pytest.mark.parametrize(
    ("text", "response"),
    [
        (PZ, ob.seismometer_response(0.037 * 2**0.5 / 2 / np.pi, 0.5**0.5, 6e8)),
        (
            "ZEROS 2\nPOLES 1\n-628.3185307 0\nCONSTANT 6.283185307e8\n",
            ob.accelerometer_response(1e6, [(100, 1)]),
        ),
    ],
)
def test_the_dict_of_attach_paz_gives_the_quantity_asked_for(text, response, tovel):
    with doubts() as messages:
        assert_same(corrected(paz=attached(text, tovel=tovel)), corrected(response))
    assert len(messages) == (0 if tovel else 1)


def test_a_sac_dict_whose_unit_does_not_show_is_unreliable():
    paz = attached("ZEROS 0\nPOLES 1\n-600 0\nCONSTANT 6e8\n")
    with doubts():
        tr = trace(noise()).remove_response_causal(paz=paz)
        packet = ob.CausalCorrector(paz, 100).process(trace(noise()))
    for row in ob.summary(obspy.Stream([tr, packet])):
        assert (row["status"], row["flags"]) == ("unreliable", "response_unit")
