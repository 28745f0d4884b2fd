"""After any of ObsPy's steps, each number in a table is right, empty or flagged."""

import io
import pickle
from dataclasses import dataclass, field

import numpy as np
import obspy
import pytest
from scipy import integrate, signal

import obspy_baseline as ob

from ..helpers import START, doubts
from .records import OUTPUTS, PEAKS, corrected, ground, scaled, shifted

UNITS = ("m", "m/s", "m/s**2")
#: Flags that say that the numbers are not those of all the samples as they are.
TOLD = {"step", "gap", "zero_removed", "units_assumed"}


@dataclass
class Case:
    """A stream, and what the test knows of it without asking the package."""

    stream: obspy.Stream
    order: int
    #: The samples per SI unit, the time shift, and the first channel's azimuth.
    unit: float = 1.0
    lag: float = 0.0
    azimuth: float = 90.0
    #: Whether the samples are still the ground's motion, and whether nearly so.
    is_exact: bool = True
    keeps_offset: bool = True
    units: str | None = None
    done: list = field(default_factory=list)

    def times(self, tr):
        return tr.times() + (tr.stats.starttime - START - self.lag)

    def changed(self, keeps_offset=False):
        self.is_exact, self.keeps_offset = False, self.keeps_offset and keeps_offset


def span(case):
    return (
        f(tr.stats[k] for tr in case.stream)
        for f, k in ((min, "starttime"), (max, "endtime"))
    )


def trim(case, rng):
    start, end = span(case)
    case.stream.trim(
        *(start + (end - start) * k for k in rng.uniform((0, 0.6), (0.4, 1)))
    )


def pad(case, rng):
    start, end = span(case)
    fill = (0, None)[rng.integers(2)]
    case.stream.merge().trim(
        start - rng.integers(2) * 3, end + 5, pad=True, fill_value=fill
    )
    if fill == 0:
        case.changed(keeps_offset=True)


def cut_out(case, rng):
    start, end = span(case)
    time = start + (end - start) * rng.uniform(0.2, 0.9)
    case.stream.cutout(time, time + rng.choice([0.02, 2.0]))


def merge(case, rng):
    fill = (None, 0, "interpolate")[rng.integers(3)]
    count = len(case.stream)
    if count > len(case.stream.merge(fill_value=fill)) and fill is not None:
        case.is_exact = False


def filter_(case, rng):
    kind, corner = (("lowpass", 5.0), ("lowpass", 0.5), ("highpass", 0.2))[
        rng.integers(3)
    ]
    case.done.append(kind)
    case.stream = case.stream.split().filter(
        kind, freq=corner, zerophase=bool(rng.integers(2))
    )
    case.changed()


def resample(case, rng):
    case.stream = case.stream.split().resample(rng.choice([40.0, 100.0]))
    case.changed()


def decimate(case, rng):
    if case.stream[0].stats.sampling_rate >= 40:
        case.stream = case.stream.split().decimate(2)
        case.changed()


def scale(case, rng):
    if case.unit == 1:
        case.unit = rng.choice([100, 1000, 1 / 9.81 if case.order == 2 else 1e6])
        scaled(case.stream, case.unit)


def rotate(case, rng):
    azimuth = float(rng.uniform(1, 359))
    if rng.integers(2) or not case.stream.select(component="N"):
        with doubts() as said:
            ob.rotate(case.stream, azimuth)
        case.unit = 1.0 if any("undone" in words for words in said) else case.unit
        case.azimuth = azimuth
    elif len(case.stream) == 3:
        case.stream.rotate("NE->RT", back_azimuth=azimuth)
        case.changed()


def convert(case, rng):
    step = rng.choice([k for k in (-1, 1) if 0 <= case.order + k <= 2])
    if case.unit < 1:  # g times seconds is no unit
        return
    case.stream = case.stream.split()
    case.stream.differentiate() if step > 0 else case.stream.integrate()
    case.order += step
    case.changed(keeps_offset=True)


def shift(case, rng):
    seconds = rng.choice([0.013, -3.0, 86400.0])
    shifted(case.stream, seconds)
    case.lag += seconds


def write_and_read(case, rng):
    if rng.integers(2) or case.unit != 1:
        case.stream = pickle.loads(pickle.dumps(case.stream))
        return
    file = io.BytesIO()
    case.stream.split().write(file, "MSEED", encoding="FLOAT64")
    case.stream = obspy.read(io.BytesIO(file.getvalue()))
    case.units = "lost"
    case.changed()


STEPS = (
    *(trim, pad, cut_out, merge, filter_, resample, decimate, scale, rotate),
    *(convert, shift, write_and_read),
)


def series_of(case, tr):
    """Return the displacement, velocity and acceleration by plain rules."""
    if case.is_exact:
        return [ground(case.times(tr), order, case.azimuth) for order in range(3)]
    rows, dt = {case.order: tr.data / case.unit}, tr.stats.delta
    for order in range(case.order + 1, 3):
        rows[order] = np.gradient(rows[order - 1], dt, edge_order=2)
    for order in range(case.order - 1, -1, -1):
        rows[order] = integrate.cumulative_trapezoid(rows[order + 1], dx=dt, initial=0)
    return [rows[order] for order in range(3)]


def check(case):
    """Compare the first channel's numbers; return whether they were unflagged."""
    name, units = case.stream.sort()[0].id, None
    if case.units:
        scaled(case.stream, 1 / case.unit)
        case.unit, units = 1.0, UNITS[case.order]
    own = case.stream.select(id=name)
    (row,) = (r for r in ob.intensity_measures(own, units) if r["id"] == name)
    (summary, *_), (point,) = ob.summary(own), ob.response_spectrum(own, 1, units=units)
    true = ground(np.array(1e3), 0, case.azimuth)
    for value in (row["fling_m"], summary["offset_m"]):
        assert value is None or (
            "highpass" not in case.done and abs(value - true) < 0.02
        )
    assert point["usable"] in (None, False) or case.keeps_offset
    if row["status"] == "unreliable" or TOLD & set((row["flags"] or "").split()):
        return False
    (tr,) = own.copy().merge().split()
    series, dt = series_of(case, tr), tr.stats.delta
    for key, values in zip(PEAKS, series, strict=True):
        right = pytest.approx(np.abs(values).max(), 0.08, 2e-3)
        assert row[key] is None or row[key] == right, key
        assert summary[key] in (None, row[key]), key
    arias = np.pi / (2 * 9.80665) * np.sum(series[2] ** 2) * dt
    assert row["arias_m_s"] == pytest.approx(arias, 0.15, 1e-4)
    assert row["pga_m_s2"] < 5  # the ground's is below 2.6, so no step is taken for it
    if np.abs(series[1][:25]).max() < 1e-3:  # an oscillator that starts at rest
        omega = 2 * np.pi
        system = ([1], [1, 0.1 * omega, omega**2])
        swing = signal.lsim(system, series[2][::2], tr.times()[::2])[1]
        assert point["sd_m"] == pytest.approx(np.abs(swing).max(), 0.1, 2e-3)
    return True


@pytest.mark.parametrize("first_seed", [0, 30])
def test_every_number_is_right_or_empty_or_flagged(first_seed):
    checked = []
    for seed in range(first_seed, first_seed + 30):
        rng = np.random.default_rng(seed)
        case = Case(corrected(OUTPUTS[seed % 3])[:2], seed % 3)
        try:
            with doubts():
                for step in rng.choice(STEPS, rng.integers(1, 5)):
                    case.done.append(step.__name__)
                    step(case, rng)
                checked.append(check(case))
        except ob.BaselineError as error:
            assert error.code in ("gap", "rotated", "unknown_units"), (seed, case.done)
            checked.append(False)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}, after {case.done}") from error
    assert np.mean(checked) > 0.5  # flagging everything is no answer
