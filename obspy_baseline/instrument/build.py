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
from ..flags import notice
from .sensor import Sensor, rational
from .stages import sensor_from_response

#: A gain or a root this large is a mistake, and would overflow the filter's design.
_ABSURD = 1e30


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

    :param natural_frequency: In Hz.
    :param damping: As a fraction of critical damping.
    :param sensitivity: Counts per m/s on the flat part of the response.
    :param lowpass: A (corner in Hz, order) pair for each Butterworth stage.

    >>> l4 = seismometer_response(1.0, 0.7, 8e7, lowpass=[(30, 3), (30, 3)])
    """
    pendulum = pendulum_poles(natural_frequency, damping)
    return _with_lowpass([0j, 0j], pendulum, sensitivity, "m/s", lowpass)


def accelerometer_response(
    sensitivity: float, lowpass: Iterable[tuple[float, int]] = ()
) -> Response:
    """Return a response that is flat from zero frequency, in counts per m/s²."""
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
    """Return the response ``constant * prod(s - zeros) / prod(s - poles)``."""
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
    """Return the model of a ``paz`` dict: for m/s, unless it has a ``units`` key."""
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
    if (
        "units" in paz
        or sensor.is_geophone()
        or (0 in zeros and sensor.flat_order() == 0)
    ):
        return sensor
    note = (
        "paz is taken as a response to m/s, but is not shaped like a seismometer's. "
        "Say what it is for with paz['units'] = 'm', 'm/s' or 'm/s**2'."
    )
    return replace(sensor, notes=(notice("response_unit", note),))
