"""One corrected near-fault record, with its ground motion in closed form."""

from functools import cache

import numpy as np
import obspy

from ..helpers import START, doubts, trace

RATE, LENGTH = 50.0, 70.0
#: East, north and up, in m.
OFFSET = np.array([0.8, -0.4, 0.15])
PEAKS = ("pgd_m", "pgv_m_s", "pga_m_s2")
OUTPUTS = ("DISP", "VEL", "ACC")


def displacement(times, azimuth=None):
    """Return the ground's along an azimuth, or upward; waves are at most 1.6 Hz."""
    fling = 0.5 + 0.5 * np.tanh((times - 22) / 1.2)
    envelope = np.exp(-(((times - 23) / 4) ** 2))
    rows = [
        offset * fling + size * envelope * np.sin(2 * np.pi * hertz * times)
        for offset, size, hertz in zip(
            OFFSET, (0.03, 0.04, 0.01), (1.3, 0.9, 1.6), strict=True
        )
    ]
    if azimuth is None:
        return rows[2]
    return np.sin(np.radians(azimuth)) * rows[0] + np.cos(np.radians(azimuth)) * rows[1]


def ground(times, order, azimuth=None, step=1e-3):
    """Return its displacement (0), velocity or acceleration (2)."""
    if not order:
        return displacement(times, azimuth)
    later, earlier = (ground(times + k * step, order - 1, azimuth) for k in (1, -1))
    return (later - earlier) / (2 * step)


def raw(azimuths=(90.0, 0.0)):
    """Return it in m/s², with noise and a sensor's zero."""
    times, rng = np.arange(0, LENGTH, 1 / RATE), np.random.default_rng(0)
    stream = obspy.Stream()
    for letter, azimuth in zip("ENZ", (*azimuths, None), strict=True):
        data = ground(times, 2, azimuth) + 0.02 + rng.normal(0, 2e-5, len(times))
        stream += trace(data, RATE, channel="HN" + letter, starttime=START)
        stream[-1].stats.sac = {"cmpaz": azimuth or 0, "cmpinc": 90 * (letter != "Z")}
    return stream


@cache
def _corrected(output, azimuths):
    with doubts():
        return raw(azimuths).recover_displacement(units="m/s**2", output=output)


def corrected(output="DISP", azimuths=(90.0, 0.0)):
    return _corrected(output, azimuths).copy()


def scaled(stream, factor):
    for tr in stream:
        tr.data = tr.data * factor
    return stream


def shifted(stream, seconds):
    for tr in stream:
        tr.stats.starttime += seconds
    return stream
