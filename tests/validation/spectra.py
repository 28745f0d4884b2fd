"""Response spectra against PEER's, and their usable range against other sensors."""

import numpy as np
import obspy

from obspy_baseline.results.response_spectrum import response_spectrum

GRAVITY = 9.80665


def column(table, component, key="psa_m_s2"):
    return np.array([row[key] for row in table if row["component"] == component])


def published_errors(data):
    """Return the periods, and the relative error of each spectrum that PEER gives."""
    stream = obspy.read(data / "spectra" / "*.AT2")
    periods, *published = np.genfromtxt(
        data / "spectra" / "RSN8883_published.csv", delimiter=",", skip_header=1
    ).T
    table = response_spectrum(stream, periods)
    ours = [column(table, name) for name in ("HN1", "HN2", "RotD50")]
    ours.append(column(response_spectrum(stream, periods, damping=0.02), "RotD50"))
    return periods, np.array(ours) / GRAVITY / published - 1
