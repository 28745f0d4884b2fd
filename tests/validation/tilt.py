"""Tilt steps with known answers, and false alarms."""

from collections import Counter

import numpy as np
import obspy
from scipy.integrate import cumulative_trapezoid

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake

from .records import read

METHODS = ("kalman", "spectral", "emd")
#: MouseTrap's amplitude for vanni_2013, in m/s².
MOUSETRAP = 1.292e-6
TILT_FREE = {
    "white noise": {"pga": 0},
    "1/f noise": {"pga": 0, "flicker": 1e-5},
    "earthquake with an offset": {"offset": 0.3},
    "earthquake in 1/f noise": {"flicker": 1e-5},
    "broadband noise": {
        "pga": 0,
        "sensor": "broadband",
        "sampling_rate": 20,
        "flicker": 1e-5,
    },
    "broadband earthquake": {
        "pga": 0.01,
        "sensor": "broadband",
        "sampling_rate": 20,
        "flicker": 1e-6,
    },
}


def corrected(made, method):
    """Return the tilt entry and the final displacement of the first component."""
    tr = made.stream[0].copy().tilt_compensate(method, made.inventory, output="DISP")
    return tr.stats.baseline.tilt, tr.data[-int(10 * tr.stats.sampling_rate) :].mean()


def accelerogram(seed):
    """Return a low-noise record with a step and an offset, and those two."""
    rng = np.random.default_rng(seed)
    step = rng.choice([-1, 1]) * 0.001 * 20 ** rng.random()
    offset = rng.choice([-1, 1]) * 0.1 * 15 ** rng.random()
    made = earthquake(
        seed,
        duration=rng.choice([120, 300]),
        sampling_rate=rng.choice([50, 100, 200]),
        tilt=step,
        offset=offset,
        components="E",
        pga=rng.uniform(1, 5),
        shaking=rng.uniform(10, 30),
    )
    return made, step, offset


def kinoshita_2012(seed):
    """The paper's step and offset, through a 120 s sensor at 20 Hz."""
    return earthquake(
        seed,
        duration=900,
        sampling_rate=20,
        onset=120,
        shaking=120,
        pga=1,
        corner=0.1,
        offset=3.62,
        tilt=-8.6e-5,
        tilt_onset=159.75,
        sensor="broadband",
        components="E",
        noise=1e-6,
        flicker=1e-8,
    )


def kinoshita_2009(seed):
    """The paper's validation: a 10 s ramp to 0.10 m/s² under strong shaking."""
    options = {"tilt_onset": 52, "tilt_duration": 10, "shaking": 40, "pga": 4}
    return earthquake(seed, sensor="VSE-355EI", tilt=0.1, components="E", **options)


def statuses(kind, seeds, method):
    made = (earthquake(seed, components="E", **TILT_FREE[kind]) for seed in seeds)
    return Counter(corrected(record, method)[0].status for record in made)


def vanni(data, method):
    """Return the length of the step's vector, and the three onsets."""
    stream, holds = read(data / "tilt/vanni_2013")
    tilts = [tr.stats.baseline.tilt for tr in stream.tilt_compensate(method, **holds)]
    onsets = [tilt.onset - stream[0].stats.starttime for tilt in tilts]
    return np.linalg.norm([tilt.acceleration for tilt in tilts]), onsets


def tilt_table(data):
    """Return the recovered steps over those of the rotation sensor."""
    stream, holds = read(data / "tilt/tilt_table_2018")
    rate = obspy.Stream(stream.select(channel="HJ1")).remove_sensitivity(**holds)[0]
    angle = cumulative_trapezoid(
        rate.data - rate.data[:6000].mean(), dx=0.005, initial=0
    )
    history = ob.analyse_tilt(stream.select(channel="HHN")[0], "emd", **holds).history
    moving = np.flatnonzero(np.abs(rate.data) > 0.3 * np.abs(rate.data).max())
    ends = moving[np.append(np.diff(moving) > 200, True)]
    ours, theirs = (
        np.diff([series[end + 200 : end + 400].mean() for end in ends])
        for series in (history / 9.80665, angle)
    )
    return np.abs(ours / theirs)
