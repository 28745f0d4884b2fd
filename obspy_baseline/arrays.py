"""Small operations on evenly sampled series."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[Any]
#: Samples on each side of the central difference in `differentiate`.
_REACH = 8


def integrate(data: Array, dt: float) -> Array:
    """Integrate from zero by the trapezoid rule, along the last axis."""
    total = np.empty(data.shape)
    total[..., :1] = 0.0
    np.add(data[..., 1:], data[..., :-1], out=total[..., 1:], dtype=np.float64)
    total *= dt / 2
    return np.cumsum(total, axis=-1, out=total)


def convert(data: Array, dt: float, order: int, to: int) -> Array:
    """Turn one kind of motion into another: 0 is displacement, 2 acceleration."""
    for _ in range(to, order):
        data = integrate(data, dt)
    for _ in range(order, to):
        data = np.gradient(data, dt, axis=-1)
    return data


def differentiate(data: Array, dt: float) -> Array:
    """Differentiate to within 1% up to half the Nyquist frequency.

    The difference of neighbours that `convert` takes is 36% too small there.
    """
    lags = np.arange(1, _REACH + 1)
    weights = np.cumprod((lags - 1 - _REACH) / (lags + _REACH)) / -lags
    padded = np.pad(data, _REACH, "reflect", reflect_type="odd")
    return np.convolve(
        padded, np.concatenate([weights[::-1], [0], -weights]) / dt, "valid"
    )


def exact_motion(data: Array, dt: float, order: int, to: int) -> Array:
    """Convert as for an output, whose short periods must keep their size."""
    for _ in range(order, to):
        data = differentiate(data, dt)
    return convert(data, dt, max(order, to), to)


def runs(flags: Array) -> list[slice]:
    """Return the stretches over which ``flags`` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def blocks(data: Array, size: int) -> Array:
    """View the last axis in rows of ``size`` samples, without the remainder."""
    count = data.shape[-1] // size
    return data[..., : count * size].reshape(*data.shape[:-1], count, size)


def block_means(data: Array, size: int) -> Array:
    """Average the last axis over rows of ``size`` samples, without the remainder."""
    return blocks(data, size) @ np.full(size, 1 / size)


def block_times(count: int, size: int, dt: float) -> Array:
    """Return the times of the centres of consecutive blocks."""
    return (size * np.arange(count) + (size - 1) / 2) * dt


def running_mean(data: Array, length: float) -> Array:
    """Average over about ``length`` samples, centred, along the last axis."""
    # Direct sums: a running total would lose quiet parts that follow loud ones.
    size = 2 * int(length / 2) + 1
    return scipy.ndimage.correlate1d(data, np.full(size, 1 / size), mode="reflect")


def taper(count: int, fraction: float = 1.0) -> Array:
    """Return a Tukey window whose end points are above zero; Hann by default."""
    return (_taper if count > 10_000 else _recent_taper)(count, fraction).copy()


def _taper(count: int, fraction: float) -> Array:
    edge = np.arange(1, min(int(fraction * (count + 1) / 2), (count + 1) // 2) + 1)
    window = np.ones(count)
    window[edge - 1] = window[count - edge] = (
        np.sin(np.pi / (fraction * (count + 1)) * edge) ** 2
    )
    return window


_recent_taper = lru_cache(maxsize=128)(_taper)


def spline(places: Array, values: Array) -> Callable[..., Array]:
    """Return SciPy's not-a-knot cubic spline, by its quickest route.

    It is called with the places, and perhaps ``der``, the order of a derivative.
    """
    knots = scipy.interpolate.splrep(places, values, k=min(len(places) - 1, 3), s=0)
    return partial(scipy.interpolate.splev, tck=knots)


def weighted_fit(columns: Array, values: Array, weights: Array) -> Array:
    """Return the least-squares coefficients of the columns."""
    root = np.sqrt(weights)
    rows = columns * root[:, None]
    norms = np.linalg.norm(rows, axis=0).clip(1e-300)
    return np.linalg.lstsq(rows / norms, values * root, rcond=None)[0] / norms


def fit_line(times: Array, values: Array, weights: Array) -> tuple[float, float]:
    """Return the slope of the least-squares line, and its value at time zero."""
    weights = weights / weights.sum()
    centre, level = weights @ times, weights @ values
    lever = weights * (times - centre)
    slope = lever @ (values - level) / (lever @ (times - centre))
    return float(slope), float(level - slope * centre)


def step(count: int, dt: float, onset: float) -> Array:
    """Return a unit step that integrates to a ramp from ``onset`` seconds."""
    return np.clip(np.arange(count) - onset / dt + 0.5, 0.0, 1.0)
