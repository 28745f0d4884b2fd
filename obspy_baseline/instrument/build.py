"""Build ObsPy responses from the numbers on a data sheet."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np
import scipy
from obspy.core.inventory.response import (
    InstrumentSensitivity,
    PolesZerosResponseStage,
    Response,
)

from ..errors import BaselineError, finite, positive, whole
from ..flags import Flag, notice
from .sensor import Sensor, rational
from .stages import sensor_from_response

#: A gain or a root this large is a mistake, and would overflow the filter's design.
_ABSURD = 1e30
#: Shapes of a response: its zeros at the origin, and the derivative of its input to
#: which it is flat.
_SEISMOMETER_TO_DISPLACEMENT = 3, 1
_ACCELEROMETER_TO_VELOCITY, _ACCELEROMETER_TO_DISPLACEMENT = (1, 1), (2, 2)


class Paz(TypedDict, total=False):
    """ObsPy's dict of poles and zeros in rad/s. Only ``units`` may be left out."""

    poles: Sequence[complex]
    zeros: Sequence[complex]
    #: The normalisation factor, A0.
    gain: float
    #: Counts for one of ``units``, which are m/s by default.
    sensitivity: float
    units: str


def pendulum_poles(natural_frequency: float, damping: float) -> list[complex]:
    """Return a damped pendulum's poles in rad/s (Haney et al. 2012, eq. 12)."""
    omega = 2 * np.pi * positive("natural_frequency", natural_frequency)
    root = np.sqrt(complex(positive("damping", damping) ** 2 - 1))
    return [complex(-omega * (damping + sign * root)) for sign in (1, -1)]


def lowpass_poles(corner: float, order: int) -> list[complex]:
    """Return the poles in rad/s of an analog Butterworth low-pass at ``corner`` Hz."""
    unit = scipy.signal.buttap(whole("order", order, 1, 16))[1]
    return list(map(complex, 2 * np.pi * positive("corner", corner) * unit))


def seismometer_response(
    natural_frequency: float,
    damping: float,
    sensitivity: float,
    lowpass: Iterable[tuple[float, int]] = (),
) -> Response:
    """Return the response of a velocity sensor and its telemetry.

    The sensor is a damped pendulum, with two zeros at the origin.

    Parameters
    ----------
    natural_frequency : float
        The pendulum's frequency in Hz, such as 1/120 for a 120 s sensor.
    damping : float
        Its damping, as a fraction of critical damping.
    sensitivity : float
        Counts per m/s on the flat part of the response.
    lowpass : iterable of (float, int), optional
        The corner in Hz and the order of each analog Butterworth low-pass.

    Returns
    -------
    obspy.core.inventory.response.Response
        One stage from m/s to counts, which any method takes as ``inventory``.

    Raises
    ------
    BaselineError
        If a frequency or the damping is not above zero, the sensitivity is zero, or an
        order is not from 1 to 16.

    See Also
    --------
    accelerometer_response : The same for an accelerometer.

    References
    ----------
    Haney, M. M., J. Power, M. West and P. Michaels (2012), Causal instrument
    corrections for short-period and broadband seismometers, Seismological Research
    Letters 83(5), eq. 12, https://doi.org/10.1785/0220120031.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> l4 = ob.seismometer_response(1.0, 0.7, 8e7, lowpass=[(30, 3), (30, 3)])
    >>> len(l4.get_paz().poles)
    8
    """
    pendulum = pendulum_poles(natural_frequency, damping)
    return _with_lowpass([0j, 0j], pendulum, sensitivity, "m/s", lowpass)


def accelerometer_response(
    sensitivity: float, lowpass: Iterable[tuple[float, int]] = ()
) -> Response:
    """Return the response of an accelerometer, which is flat from zero frequency.

    Parameters
    ----------
    sensitivity : float
        Counts per m/s².
    lowpass : iterable of (float, int), optional
        The corner in Hz and the order of each analog Butterworth low-pass.

    Returns
    -------
    obspy.core.inventory.response.Response
        One stage from m/s² to counts, which any method takes as ``inventory``.

    Raises
    ------
    BaselineError
        If the sensitivity is zero, a corner is not above zero, or an order is not from
        1 to 16.

    See Also
    --------
    seismometer_response : The same for a velocity sensor.

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> ob.accelerometer_response(4e5).instrument_sensitivity.value
    400000.0
    """
    return _with_lowpass([], [], sensitivity, "m/s**2", lowpass)


def _with_lowpass(
    zeros: list[complex],
    poles: list[complex],
    sensitivity: float,
    units: str,
    lowpass: Iterable[tuple[float, int]],
) -> Response:
    high = [pole for stage in lowpass for pole in lowpass_poles(*stage)]
    constant = finite("sensitivity", sensitivity) * float(np.prod(np.abs(high)))
    return response_from_roots(zeros, poles + high, constant, units)


def response_from_roots(
    zeros: Sequence[complex], poles: Sequence[complex], constant: float, units: str
) -> Response:
    """Return the response ``constant * prod(s - zeros) / prod(s - poles)``.

    Parameters
    ----------
    zeros : sequence of complex
        The zeros in rad/s, those at the origin included.
    poles : sequence of complex
        The poles in rad/s.
    constant : float
        The normalisation factor times the sensitivity, as SAC's CONSTANT is.
    units : str
        The input's unit, such as "m/s". The output is in counts.

    Returns
    -------
    obspy.core.inventory.response.Response
        One stage, normalised at 1 Hz.

    Raises
    ------
    BaselineError
        If the response at 1 Hz is zero, or it or a root is absurdly large.

    See Also
    --------
    obspy_baseline.seismometer_response : From a natural frequency and a damping.

    Examples
    --------
    >>> geophone = response_from_roots([0, 0], [-4.4 + 4.4j, -4.4 - 4.4j], 4e8, "m/s")
    >>> geophone.instrument_sensitivity.input_units
    'm/s'
    """
    frequency = 1.0
    with np.errstate(all="ignore"):
        at = np.array(2j * np.pi * frequency)
        level = float(abs(rational(at, tuple(zeros), tuple(poles))))
    gain = constant * level
    largest = max(map(abs, (*zeros, *poles)), default=0.0)
    if not 1 / _ABSURD < abs(gain) < _ABSURD or not largest < _ABSURD:
        raise BaselineError(
            f"the poles, zeros and gain give a response of {gain} at 1 Hz. "
            f"They must be below {_ABSURD:g}, and the gain not zero."
        )
    stage = PolesZerosResponseStage(
        1,
        gain,
        frequency,
        units,
        "count",
        "LAPLACE (RADIANS/SECOND)",
        frequency,
        list(zeros),
        list(poles),
        normalization_factor=1 / level,
    )
    return Response(
        instrument_sensitivity=InstrumentSensitivity(gain, frequency, units, "count"),
        response_stages=[stage],
    )


def sensor_from_paz(paz: Paz) -> Sensor:
    """Return the model of a ``paz`` dict: for m/s, unless it shows another unit."""
    try:
        zeros, poles = (
            [complex(r) for r in own] for own in (paz["zeros"], paz["poles"])
        )
        constant = float(paz["gain"]) * float(paz["sensitivity"])
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise BaselineError(
            "paz must be a dict with lists of 'poles' and 'zeros' in rad/s, "
            f"'gain' (A0) and 'sensitivity' ({error!r})."
        ) from None
    units = str(paz.get("units", "m/s"))
    sensor = sensor_from_response(response_from_roots(zeros, poles, constant, units))
    shape = sensor.zeros.count(0), sensor.flat_order()
    is_velocity = (0 in zeros and not shape[1]) or shape == _ACCELEROMETER_TO_VELOCITY
    if "units" in paz or is_velocity or sensor.is_geophone():
        return sensor
    # ObsPy's attach_paz() marks the dict of a SAC PZ file by gains of exactly one.
    is_sac = paz.get("seismometer_gain") == paz.get("digitizer_gain") == 1
    remedy = "Say what it is for with paz['units'] = 'm', 'm/s' or 'm/s**2'."
    if shape == _SEISMOMETER_TO_DISPLACEMENT or (
        is_sac and shape == _ACCELEROMETER_TO_DISPLACEMENT
    ):
        words = (
            "paz has the zeros of a response to displacement, as SAC PZ files do, and "
            f"is taken as one in metres. {remedy}"
        )
        return replace(sensor, units="m", notes=(notice("response_unit", words),))
    words = "paz is taken as a response to m/s, but is not shaped like a seismometer's"
    # Only a geophone of high frequency, with its two poles, shares that last shape.
    is_serious = is_sac or (shape == _ACCELEROMETER_TO_DISPLACEMENT and len(poles) != 2)
    flag = Flag("response_unit", f"{words}. {remedy}", is_serious)
    return replace(sensor, notes=(flag,))
