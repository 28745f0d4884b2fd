"""The digitiser's step, which survives scaling and the removal of a mean."""

import numpy as np

from ..arrays import Array

#: Samples that are examined: this many from the start, and as many spread evenly.
_SUBSET = 2048
#: Differences are compared up to this many steps, beyond which rounding adds up.
_MOST_STEPS = 30


def subset(samples: Array) -> Array:
    """Return a few thousand samples as float64, from quiet and loud parts alike."""
    stride = max(len(samples) // _SUBSET, 1)
    return np.concatenate([samples[:_SUBSET], samples[::stride]], dtype=np.float64)


def rounding(samples: Array) -> float:
    """Return the relative precision of the samples, also after a float32 file."""
    if samples.dtype.kind != "f":
        return 2.0**-52
    part = samples[:: len(samples) // 64 + 1]
    with np.errstate(over="ignore"):
        single = (part.astype(np.float32) == part).all()
    return 2.0**-23 if single else 2.0**-52


def quantum(samples: Array) -> float | None:
    """Return the step between the values that occur, or ``None`` if there is none."""
    if samples.dtype.kind == "i":  # raw counts mostly show their step at once
        first = np.sort(samples[:256])
        if (first[1:] - first[:-1] == 1).any():
            return 1.0
    values = np.unique(subset(samples))
    # Values that differ only by the rounding of arithmetic on them are one.
    values = values[
        np.diff(values, append=np.inf) > 1e-13 * np.abs(values).max(initial=0)
    ]
    if len(values) < 2:
        return None
    gaps = np.diff(values)
    if np.abs(gaps - np.rint(gaps)).max() < 1e-6 and 1 <= gaps.max() < 2**62:
        step = float(np.gcd.reduce(np.rint(gaps).astype(np.int64)))
        if gaps.min() < 100 * step:  # else they were scaled up and then rounded
            return step
    least = np.argmin(gaps)
    typical = max(abs(values[least]), abs(values[len(values) // 4]))
    if gaps[least] <= 4 * rounding(samples) * typical:
        return None
    near = gaps[gaps < _MOST_STEPS * gaps[least]]
    ones = near[near < 1.3 * gaps[least]]
    steps = near / ones.mean()
    if len(near) < 6 or np.mean(np.abs(steps - np.rint(steps)) < 0.1) < 0.95:
        return None
    return float(near.sum() / np.rint(steps).sum()) if len(ones) > 2 else None
