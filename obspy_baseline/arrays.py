"""Small operations on evenly sampled series."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def integrate(data: Array, dt: float) -> Array:
    """Integrate from zero by the trapezoid rule, along the last axis."""
    total = np.cumsum(data, axis=-1, dtype=np.float64)
    total -= 0.5 * data
    total -= total[..., :1].copy()
    total *= dt
    return total


def convert(data: Array, dt: float, order: int, to: int) -> Array:
    """Turn one kind of motion into another: 0 is displacement, 2 acceleration."""
    for _ in range(to, order):
        data = integrate(data, dt)
    for _ in range(order, to):
        data = np.gradient(data, dt, axis=-1)
    return data


def runs(flags: Array) -> list[slice]:
    """Return the stretches over which ``flags`` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
