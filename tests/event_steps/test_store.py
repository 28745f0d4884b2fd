"""Whatever the method, one baseline is subtracted, stored, turned and drawn."""

import copy
import pickle

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake

from ..helpers import START, doubts

CALLS = {
    "kalman": ("tilt_compensate", {}),
    "emd": ("tilt_compensate", {"method": "emd"}),
    "icbm": ("icbm", {}),
    "icbm alone": ("icbm", {"settle": False}),
    "auto": ("recover_displacement", {}),
    "wang": ("recover_displacement", {"method": "wang"}),
}
every_call = pytest.mark.parametrize("call", CALLS)
pytestmark = pytest.mark.filterwarnings("ignore::obspy_baseline.BaselineWarning")


def record(**options):
    defaults = {"offset": 0.1, "tilt": 1e-3, "noise": 1e-4, "flicker": 2e-5}
    return earthquake(
        2, **{"components": "E", "sampling_rate": 50, **defaults, **options}
    )


def run(made, call, **more):
    name, options = CALLS[call]
    return getattr(made.stream.copy(), name)(
        inventory=made.inventory, **options, **more
    )


@every_call
def test_output_plus_baseline_is_the_record(call):
    made = record()
    stream = run(made, call, output="ACC")
    whole = stream[0].data + ob.removed_baseline(stream)[0].data
    assert whole == pytest.approx(made.stream[0].data / 4e5, abs=1e-10)
    assert len(str(stream[0].stats)) < 2500


@every_call
@pytest.mark.parametrize("sensor", ["accelerometer", "broadband"])
def test_acceleration_integrates_to_the_displacement(call, sensor):
    made = record(sensor=sensor)
    acceleration, displacement = (run(made, call, output=o) for o in ("ACC", "DISP"))
    acceleration.integrate().integrate()
    assert acceleration[0].data[-1] == pytest.approx(displacement[0].data[-1], abs=1e-3)


@pytest.mark.parametrize("coda", [10.5, 19.9, 20.05, 21])
def test_no_length_of_coda_adds_a_pulse(coda):
    made = record(noise=2e-3, pga=0.5, offset=0.5, duration=200)
    for _ in range(2):
        end = run(made, "auto")[0].stats.baseline.displacement.coda + coda
        stream = made.stream.slice(None, end)
    stream.recover_displacement(made.inventory, output="ACC")
    assert np.ptp(ob.removed_baseline(stream)[0].data) < 0.01


def test_the_baseline_adds_up_over_chained_methods_and_follows_a_trim():
    made = record(jumps=[(200, 0.003)])
    stream = run(made, "icbm", keep="shaking").tilt_compensate()
    stream.recover_displacement(output="ACC").trim(START + 10, START + 250)
    whole = stream[0].data + ob.removed_baseline(stream)[0].data
    assert whole == pytest.approx(made.stream[0].data[500:12501] / 4e5, abs=1e-10)
    direct = run(made, "auto")[0].stats.baseline.displacement
    chained = stream[0].stats.baseline.displacement
    assert (chained.value, chained.sigma) == pytest.approx(
        (direct.value, direct.sigma), 1e-4
    )


def test_the_baseline_turns_with_the_samples():
    made = record(components="ENZ", tilt=[1e-3, 2e-3, 0])
    made.inventory[0][0][0].azimuth, made.inventory[0][0][1].azimuth = 120, 30
    stream = ob.to_enu(run(made, "kalman"))
    east = np.sin(np.radians([120, 30])) @ [tr.data / 4e5 for tr in made.stream[:2]]
    assert stream[0].data + ob.removed_baseline(stream)[0].data == pytest.approx(east)
    with pytest.raises(ob.BaselineError, match="rotated"):
        ob.removed_baseline(stream.rotate("NE->RT", back_azimuth=40))


@pytest.mark.parametrize("call", ["kalman", "icbm", "auto"])
def test_a_figure_draws_that_baseline(call):
    figures = []
    stream = run(record(duration=120), call, plot=figures.append)
    lines = [line for ax in figures[0].axes for line in ax.lines]
    (drawn,) = [line for line in lines if line.get_label().startswith("removed")]
    velocity = cumulative_trapezoid(ob.removed_baseline(stream)[0].data, dx=0.02)
    # The figures leave out the sensor's zero, which is a straight line here.
    assert np.diff(drawn.get_ydata()[1:] - velocity, 2) == pytest.approx(0, abs=1e-12)


def test_copies_are_equal_and_a_pickle_needs_only_obspy():
    with doubts():
        (tr,) = run(record(), "kalman")
    twin = copy.deepcopy(tr)
    assert twin == tr == pickle.loads(pickle.dumps(tr))
    assert b"obspy_baseline" not in pickle.dumps(tr)
    twin.stats.baseline.removed.accelerations[0] += 1
    assert twin != tr


def test_a_baseline_that_is_lost_stays_lost():
    made = record(components="ENZ")
    stream = run(made, "icbm").rotate("NE->RT", back_azimuth=40).tilt_compensate()
    assert "hidden_baseline" in stream[0].stats.baseline.level.flags
    with pytest.raises(ob.BaselineError, match="not known"):
        ob.removed_baseline(stream)


def test_a_seismometers_acceleration_keeps_its_short_periods():
    made = record(sensor="broadband", sampling_rate=20, corner=2.0)
    stream = run(made, "kalman", output="ACC")
    broadened = made.stream.broaden(made.inventory, "VEL")[0].data
    # Spectral differentiation is exact, once the ends are made to meet.
    line = np.linspace(broadened[0], broadened[-1], len(broadened))
    frequencies = np.fft.rfftfreq(len(line), 0.05)
    exact = 2j * np.pi * frequencies * np.fft.rfft(broadened - line)
    got = np.fft.rfft(stream[0].data + ob.removed_baseline(stream)[0].data)
    band = (frequencies > 4) & (frequencies < 5)
    assert np.linalg.norm((got - exact)[band]) < 0.01 * np.linalg.norm(exact[band])
