"""Lower a sampling rate without moving an arrival or changing the permanent offset."""

from fractions import Fraction

import numpy as np
import scipy

from ...arrays import Array, fit_line, integrate
from ...units import ACC, DISP

#: The band that is kept, as a share of the new Nyquist frequency. Nothing above that
#: frequency is kept.
_PASSBAND = 0.8
#: The filter's attenuation in dB. What it lets through at the new sampling rate folds
#: onto zero frequency, where two integrations turn it into drift.
_ATTENUATION = 140.0
#: The largest denominator of the ratio between the two rates.
_MOST_PHASES = 1000


def decimated(
    data: Array, rate: float, wanted: float, order: int
) -> tuple[Array, float]:
    """Return samples of displacement (0), velocity or acceleration (2), and their rate.

    The filter is symmetric and has a gain of one at zero frequency. The rate is the
    nearest to ``wanted`` that is a simple fraction of the old one.

    >>> samples, rate = decimated(np.linspace(0, 1, 2001).clip(0.4, 0.6), 100, 5, DISP)
    >>> len(samples), rate, round(float(samples[-1]), 6)
    (101, 5.0, 0.6)
    """
    down, up = (
        Fraction(rate / wanted).limit_denominator(_MOST_PHASES).as_integer_ratio()
    )
    count, beta = scipy.signal.kaiserord(_ATTENUATION, (1 - _PASSBAND) / down)
    taps = scipy.signal.firwin(
        count | 1, (1 + _PASSBAND) / 2 / down, window=("kaiser", beta)
    )
    # Beyond the record, the ground is at rest.
    padding = "edge" if order == DISP else "constant"
    result = scipy.signal.resample_poly(data, up, down, window=taps, padtype=padding)
    result, dt = result[: (len(data) - 1) * up // down + 1], down / up / rate
    if order == ACC and len(result) > 2:
        # The filter's tail before the first sample is lost, and with it a little
        # velocity that would grow into an offset. The first sample takes it back.
        times = np.arange(len(result)) * dt
        motion = integrate(integrate(data, 1 / rate), 1 / rate)
        error = integrate(integrate(result, dt), dt)
        error -= np.interp(times, np.arange(len(data)) / rate, motion)
        result[0] -= 2 / dt * fit_line(times, error, np.ones(len(times)))[0]
    return result, rate * up / down
