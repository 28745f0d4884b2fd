"""Empirical mode decomposition (Huang et al. 1998, as in Kinoshita et al. 2009)."""

import numpy as np

from ..arrays import Array, spline
from ..errors import BaselineError, positive

_MOST_SIFTS = 50


def sift(data: Array, threshold: float = 0.3) -> Array:
    """Split a series into its intrinsic modes (Huang et al. 1998).

    Parameters
    ----------
    data : array
        One row of finite samples.
    threshold : float, optional
        A mode is done when the mean of its envelopes holds less than this share of its
        energy.

    Returns
    -------
    array
        A row for each mode, the fastest first and the residue last. They add up to the
        series.

    Raises
    ------
    BaselineError
        If the samples are not one row of finite numbers.

    See Also
    --------
    emd_tilt
    """
    residue = np.array(data, dtype=np.float64)
    if residue.ndim != 1 or not len(residue) or not np.isfinite(residue).all():
        raise BaselineError("sifting needs one row of finite samples.")
    positive("threshold", threshold)
    modes: list[Array] = []
    negligible = 1e-12 * np.ptp(residue)
    while len(modes) < 2 * np.log2(len(residue)) and np.ptp(residue) > negligible:
        mode = residue
        for _ in range(_MOST_SIFTS):
            mean = _envelope_mean(mode)
            if mean is None:
                break
            done = np.sum(mean**2) < threshold * np.sum(mode**2)
            mode = mode - mean
            if done:
                break
        if mode is residue:
            break
        modes.append(mode)
        residue = residue - mode
    return np.array([*modes, residue])


def _envelope_mean(data: Array) -> Array | None:
    """Return the mean of the splines through the maxima and through the minima."""
    change = np.diff(data)
    moving = np.flatnonzero(change)
    rising = change[moving] > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    if len(turns) < 3:
        return None
    extrema = (moving[turns] + 1 + moving[turns + 1]) // 2  # the middle of a flat top
    samples, last = np.arange(len(data), dtype=float), len(data) - 1
    total = np.zeros(len(data))
    for knots in (extrema[::2], extrema[1::2]):
        # Mirroring two extrema at each end keeps the spline from swinging there.
        left, right = knots[1::-1], knots[:-3:-1]
        places = np.concatenate([-left, knots, 2 * last - right])
        values = data[np.concatenate([left, knots, right])]
        total += spline(places, values)(samples)
    return total / 2
