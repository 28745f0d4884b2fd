"""Routes to the right answer that share no code with the package."""

import copy
import warnings
from contextlib import contextmanager

import numpy as np
import obspy
import pytest
from scipy import signal

import obspy_baseline as ob

START = obspy.UTCDateTime(2020, 1, 1)


def trace(data, rate=100.0, **header):
    defaults = {"network": "XX", "station": "A", "channel": "HHZ", "starttime": START}
    return obspy.Trace(
        np.asanyarray(data), {**defaults, "sampling_rate": rate, **header}
    )


def noise(n=3000, seed=0, scale=1000):
    return np.random.default_rng(seed).normal(0, scale, n).astype(np.int32)


def quake(**options):
    """Return a synthetic record in whole counts, as a logger writes them."""
    made = ob.synthetic.earthquake(
        **{"offset": 0.8, "tilt": 0.002, "duration": 150, **options}
    )
    for tr in made.stream:
        tr.data = np.rint(tr.data).astype(np.int32)
    return made.stream, made.inventory


def recovered(stream, *args, **options):
    """Return each trace's displacement entry, whatever the warnings."""
    with doubts():
        stream.recover_displacement(*args, **options)
    return [tr.stats.baseline.displacement for tr in stream]


def broadband():
    return ob.seismometer_response(1 / 120, 0.707, 6e8)


def butterworth(frequencies, low, high, orders=(3, 5)):
    w = 2 * np.pi * frequencies
    highpass = signal.butter(orders[0], 2 * np.pi * low, "high", analog=True)
    lowpass = signal.butter(orders[1], 2 * np.pi * high, analog=True)
    return signal.freqs(*highpass, w)[1] * signal.freqs(*lowpass, w)[1]


def measured_response(frequencies, rate, n, header=None, **options):
    """Send an impulse through the method, and transform what comes out."""
    tr = trace(np.zeros(n), rate, **(header or {}))
    tr.data[10] = 1e6
    at = tr.stats.starttime + 10 / rate
    tr.remove_response_causal(**options)
    times = np.arange(n) / rate + (tr.stats.starttime - at)
    spectrum = [tr.data @ np.exp(-2j * np.pi * f * times) for f in frequencies]
    return np.array(spectrum) / 1e6, tr


@contextmanager
def doubts():
    """Gather the package's warnings as text."""
    messages = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    messages += [str(w.message) for w in caught if w.category is ob.BaselineWarning]


@contextmanager
def refused(waveforms, match):
    """Expect a refusal that leaves the waveforms exactly as they were."""
    traces = [waveforms] if isinstance(waveforms, obspy.Trace) else list(waveforms)
    before = [(tr.data.tobytes(), copy.deepcopy(tr.stats)) for tr in traces]
    with pytest.raises(ob.BaselineError, match=match):
        yield
    assert [(tr.data.tobytes(), tr.stats) for tr in traces] == before
