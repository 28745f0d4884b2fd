"""Entries for ``obspy.plugin.filter``: ``st.filter("icbm")`` and the tilt methods.

ObsPy gives a filter the samples of one trace and nothing else. They must be
acceleration in m/s², and the result leaves no ``stats.baseline``.
"""

from collections.abc import Callable

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..errors import BaselineError
from ..spelling import argument, call
from .icbm import icbm
from .tilt import tilt_compensate

#: No ground has moved like this, in m/s², but counts do.
_IMPOSSIBLE = 200.0


def _filter(
    apply: Callable[..., object], data: Array, df: float, **options: object
) -> Array:
    units = options.pop("units", None)
    if (
        units is None
        and len(data)
        and (data.dtype.kind != "f" or np.abs(data).max() > _IMPOSSIBLE)
    ):
        raise BaselineError(
            "this filter needs acceleration in m/s², but the samples look like counts. "
            f"Call remove_sensitivity() first, pass {argument('units')}, or use "
            f"{call(apply.__name__)}."
        )
    trace = Trace(data, {"sampling_rate": df, "station": "filter"})
    apply(trace, units=units or "m/s**2", **options)
    return trace.data


def icbm_filter(data: Array, df: float, **options: object) -> Array:
    """Remove the baseline jumps of one component."""
    return _filter(icbm, data, df, **options)


def kalman_filter(data: Array, df: float, **options: object) -> Array:
    """Remove the tilt step that the Kalman trend finds."""
    return _filter(tilt_compensate, data, df, method="kalman", **options)


def spectral_filter(data: Array, df: float, **options: object) -> Array:
    """Remove the tilt step that the spectrum shows."""
    return _filter(tilt_compensate, data, df, method="spectral", **options)


def emd_filter(data: Array, df: float, **options: object) -> Array:
    """Remove the tilt history that the slow modes show."""
    return _filter(tilt_compensate, data, df, method="emd", **options)
