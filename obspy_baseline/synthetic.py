"""Seeded records with a known answer, for tests and teaching.

The sensor is simulated from its differential equation, a route that shares no
code with the corrections.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from obspy import Inventory, Stream, Trace, UTCDateTime
from obspy.core.inventory import Channel, Network, Station
from obspy.core.inventory.response import Response

from .arrays import Array
from .errors import BaselineError, choice, finite, positive
from .instrument.build import (
    accelerometer_response,
    response_from_roots,
    seismometer_response,
)
from .instrument.stages import sensor_from_response
from .units import ACC

START = UTCDateTime(2020, 1, 1)
SENSORS = ("accelerometer", "broadband", "VSE-355EI", "geophone")
#: Azimuth and dip of each component.
_AXES = {"E": (90.0, 0.0), "N": (0.0, 0.0), "Z": (0.0, -90.0)}

#: One number for every component, or one for each.
PerComponent = float | Sequence[float]


@dataclass(frozen=True)
class Synthetic:
    """A raw record, its metadata and the truth behind it."""

    #: Counts, as floats, so that no rounding hides an error.
    stream: Stream
    inventory: Inventory
    #: True ground motion in SI units, one row for each component.
    acceleration: Array
    velocity: Array
    displacement: Array
    #: The tilt and jumps that were added, in m/s².
    baseline: Array


def sensor_response(name: str) -> Response:
    """Return the response of one of the built-in `SENSORS`.

    Parameters
    ----------
    name : str
        "accelerometer" (flat), "broadband" (120 s), "geophone" (4.5 Hz), or
        "VSE-355EI", a strong-motion velocity sensor.

    Returns
    -------
    Response
        The response from ground motion to counts.

    Raises
    ------
    BaselineError
        If the name is none of these.

    References
    ----------
    Kinoshita, Ishikawa and Satoh (2009) give the response of the VSE-355EI.

    Examples
    --------
    >>> len(sensor_response("geophone").get_paz().poles)
    2
    """
    name = choice("sensor", name, SENSORS)
    if name == "accelerometer":
        return accelerometer_response(4e5)
    if name == "VSE-355EI":  # Kinoshita, Ishikawa and Satoh (2009), at 8e5 counts/V
        poles = np.roots([0.002932, 7.808, 1.264, 0.1112])
        return response_from_roots([0j, 0j], list(poles), 8e5 * 39 / 0.002932, "m/s")
    corner, gain = (1 / 120, 4e6) if name == "broadband" else (4.5, 3e7)
    return seismometer_response(corner, 0.707, gain)


def earthquake(
    seed: int = 0,
    *,
    duration: float = 300.0,
    sampling_rate: float = 100.0,
    onset: float = 40.0,
    shaking: float = 20.0,
    pga: float = 2.0,
    corner: float = 0.3,
    offset: PerComponent = 0.0,
    rise_time: float | None = None,
    tilt: PerComponent = 0.0,
    tilt_onset: float | None = None,
    tilt_duration: float = 0.0,
    jumps: Sequence[tuple[float, PerComponent]] = (),
    noise: float = 1e-5,
    flicker: float = 1e-7,
    sensor: str | Response = "accelerometer",
    components: str = "ENZ",
    station: str = "SYN",
) -> Synthetic:
    """Make the raw record of an earthquake, with a known offset and baseline.

    Parameters
    ----------
    seed : int, optional
        The seed of the random waves and noise.
    duration : float, optional
        The record's length in s.
    sampling_rate : float, optional
        The sampling rate in Hz.
    onset : float, optional
        When the shaking starts. All times are in s from the record's start.
    shaking : float, optional
        How long it stays strong, in s. A coda follows.
    pga : float, optional
        The peak acceleration of the waves in m/s², or zero for none.
    corner : float, optional
        The corner frequency of the waves' omega-squared spectrum, in Hz.
    offset : float or sequence of float, optional
        The permanent displacement in m, for all components or for each.
    rise_time : float, optional
        How long the offset takes to build up, in s. By default half of ``shaking``.
    tilt : float or sequence of float, optional
        The step in apparent acceleration in m/s², for all components or for each.
    tilt_onset : float, optional
        When the tilt starts. By default it is in the strongest shaking.
    tilt_duration : float, optional
        The length of the tilt's ramp in s, or zero for a step.
    jumps : sequence of tuple, optional
        Further steps of the baseline, each as a time and a size like ``tilt``.
    noise : float, optional
        The standard deviation of white noise, in m/s².
    flicker : float, optional
        The amplitude of 1/f noise at 1 Hz, in m/s² per root hertz.
    sensor : str or Response, optional
        A name for `sensor_response`, or a response with analog poles and zeros.
    components : str, optional
        The components to make, as letters of "ENZ".
    station : str, optional
        The station's code. The network is XX.

    Returns
    -------
    Synthetic
        The counts, their inventory, and the true motion and baseline.

    Raises
    ------
    BaselineError
        If a component or the sensor is unknown, a length or rate is not positive, or
        the number of values does not match the components.

    See Also
    --------
    obspy_baseline.examples.ridgecrest

    Examples
    --------
    >>> synthetic = earthquake(seed=1, offset=[0.5, -0.2, 0.0], tilt=[0.002, 0, 0])
    >>> synthetic.displacement[:, -1].round(2).tolist()[:2]
    [0.5, -0.2]
    """
    if not components or not set(components) <= set(_AXES):
        raise BaselineError(f"components must be letters of 'ENZ', got {components!r}.")
    rng = np.random.default_rng(seed)
    dt = 1 / positive("sampling_rate", sampling_rate)
    times = np.arange(round(positive("duration", duration) / dt)) * dt
    shape = len(components), len(times)
    since = (times - finite("onset", onset)) / positive("shaking", shaking)

    def each(name: str, value: PerComponent) -> Array:
        values = np.atleast_1d(np.asarray(value, dtype=float))
        if values.shape not in ((1,), shape[:1]):
            raise BaselineError(f"{name} needs one value, or one for each component.")
        return values[:, None]

    def ramp(start: float, length: float) -> Array:
        length = max(length, dt)
        lead = dt / 2 if length == dt else 0.0
        return np.clip((times - start + lead) / length, 0, 1)

    waves = _waves(rng, shape, dt, since, positive("corner", corner))
    peaks = np.abs(np.diff(waves, 2) / dt**2).max(axis=1, keepdims=True)
    slip = ramp(onset + 0.1 * shaking, rise_time or shaking / 2)
    displacement = waves * pga / peaks.clip(1e-300)
    displacement += each("offset", offset) * (
        slip - np.sin(2 * np.pi * slip) / (2 * np.pi)
    )
    acceleration = np.diff(np.pad(displacement, ((0, 0), (1, 1)), "edge"), 2) / dt**2
    acceleration[:, -1] = acceleration[:, -2]

    start = onset + 0.3 * shaking if tilt_onset is None else tilt_onset
    baseline = np.zeros(shape) + each("tilt", tilt) * ramp(start, tilt_duration)
    for time, amplitude in jumps:
        baseline += each("jumps", amplitude) * ramp(time, 0.0)
    felt = acceleration + baseline + rng.normal(0, noise, shape)
    felt += flicker / np.sqrt(2 * dt) * _coloured(rng, shape, dt, lambda f: f**-0.5)

    response = sensor_response(sensor) if isinstance(sensor, str) else sensor
    stream, inventory = _recorded(felt, dt, response, components, station)
    for trace in stream:
        trace.data += rng.uniform(-2e4, 2e4)  # the digitiser's offset
    velocity = np.gradient(displacement, dt, axis=1)
    return Synthetic(stream, inventory, acceleration, velocity, displacement, baseline)


def _coloured(
    rng: np.random.Generator, shape: tuple[int, int], dt: float, gain: Any
) -> Array:
    """Filter white noise. Twice the length is made, so that it does not repeat."""
    spectrum = np.fft.rfft(rng.normal(size=(shape[0], 2 * shape[1])))
    spectrum[:, 0] = 0
    spectrum[:, 1:] *= gain(np.fft.rfftfreq(2 * shape[1], dt)[1:])
    return np.fft.irfft(spectrum)[:, : shape[1]]


def _waves(
    rng: np.random.Generator,
    shape: tuple[int, int],
    dt: float,
    since: Array,
    corner: float,
) -> Array:
    """Return the waves as displacement, so that they leave no offset behind."""
    highest = min(10.0, 0.2 / dt)

    def brune(f: Array) -> Array:
        band = np.sqrt((1 + (f / highest) ** 8) * (1 + (corner / 4 / f) ** 4))
        return 1 / (1 + (f / corner) ** 2) / band

    x = since.clip(0) / 0.35
    strong = x**3 * np.exp(3 * (1 - x))
    coda = 0.03 * (1 - np.exp(-(x**3))) * np.exp(-x / 6)
    return _coloured(rng, shape, dt, brune) * (strong + coda)


def _recorded(
    felt: Array, dt: float, response: Response, components: str, station: str
) -> tuple[Stream, Inventory]:
    model = sensor_from_response(response)
    code = "HN" if model.natural().units == "m/s**2" else "HH"
    model = model.referred_to(ACC)
    traces, channels = [], []
    for letter, series in zip(components, felt, strict=True):
        if model.poles:
            system = scipy.signal.ZerosPolesGain(model.zeros, model.poles, 1.0)
            series = scipy.signal.lsim(system, series, np.arange(len(series)) * dt)[1]
        header = {"network": "XX", "station": station, "channel": code + letter}
        traces.append(
            Trace(model.gain * series, {**header, "delta": dt, "starttime": START})
        )
        azimuth, dip = _AXES[letter]
        channels.append(
            Channel(
                code + letter,
                "",
                0,
                0,
                0,
                0,
                azimuth,
                dip,
                sample_rate=1 / dt,
                response=response,
            )
        )
    network = Network("XX", [Station(station, 0, 0, 0, channels)])
    return Stream(traces), Inventory([network], source="obspy_baseline.synthetic")
