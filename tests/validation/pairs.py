"""Two sensors at one site after causal response removal, and after ObsPy's."""

import numpy as np

import obspy_baseline as ob

from .printing import table
from .records import read

METHODS = ("recursive", "haney", "remove_response", "sensitivity alone")
#: In seconds, of CKT at Mt. Spurr. Its metadata leave that out.
DELAY = 0.055


def velocity(trace, inventory, method, low, delay=0.0, **options):
    """Return a trace's velocity between ``low`` and 10 Hz."""
    trace = trace.copy()
    if method in ("recursive", "haney"):
        return trace.remove_response_causal(
            inventory, freqmin=low, freqmax=10, method=method, delay=delay, **options
        )
    trace.stats.starttime -= delay
    trace.detrend()
    if method == "remove_response":
        nyquist = trace.stats.sampling_rate / 2
        corners = (low / 4, low / 2, 0.8 * nyquist, 0.9 * nyquist)
        trace.remove_response(inventory, water_level=None, pre_filt=corners)
    else:
        trace.remove_sensitivity(inventory)
        if trace.stats.channel[1] == "N":
            trace.integrate()
    return trace.filter("bandpass", freqmin=low, freqmax=10)


def spurr(data, method, **options):
    stream, holds = read(data / "colocated/haney_spurr_2005")
    first = velocity(stream[0], holds["inventory"], method, 0.1)
    second = velocity(stream[1], holds["inventory"], method, 0.1, DELAY, **options)
    return ob.compare_sensors(first, second, (50, 75))


def princeton(data, method):
    stream, holds = read(data / "colocated/princeton_marlboro_2020")
    pair = stream.select(station="S0002")
    return ob.compare_sensors(
        *(velocity(tr, holds["inventory"], method, 0.5) for tr in pair), (10, 100)
    )


def pairs(data):
    listed = data / "colocated/haney_spurr_2005/ckt_antialias.csv"
    antialias = np.loadtxt(listed, delimiter=",", skiprows=1)
    rows = {
        "Mt. Spurr": [spurr(data, method) for method in METHODS],
        "Mt. Spurr, anti-alias filter removed": [
            spurr(data, method, antialias=antialias) for method in METHODS[:2]
        ],
        "Princeton": [princeton(data, method) for method in METHODS],
    }
    table(
        ["r, rms ratio", *METHODS],
        [
            (name, *(f"{c.correlation:.4f}, {c.ratio:.2f}" for c in found))
            for name, found in rows.items()
        ],
    )
