"""What the size of a result's samples says of their unit."""

import numpy as np
from obspy import Trace

from ..arrays import Array, convert
from ..flags import Flag, notice
from ..spelling import argument
from ..units import ACC, GRAVITY, MOTION
from .fingerprint import Fingerprint

#: The units that results are converted to, by how many of them make the SI unit.
_LENGTHS = {"m": 1.0, "cm": 1e2, "mm": 1e3, "µm": 1e6, "nm": 1e9}
_SIZES = {si: {name + si[1:]: size for name, size in _LENGTHS.items()} for si in MOTION}
_SIZES[MOTION[ACC]] |= {"g": 1 / GRAVITY, "%g": 100 / GRAVITY}
#: A factor within this share of a unit's is that unit's, as with 9.8 for g.
SAME_UNIT = 0.003
#: No filter makes a peak larger by the first factor. Rotation hands a component the
#: other's motion, but hardly by the second.
_MOST_GROWTH, _MOST_GROWTH_IN_ROTATION = 4.0, 25.0
#: An acceleration whose peak has fallen to this share may have been converted to g.
_AS_IF_IN_G = 0.12


def unit_after(factor: float, si: str | None) -> tuple[str, float] | None:
    """Return the unit that a factor converts SI samples to, and its exact factor."""
    for name, size in _SIZES.get(str(si), {str(si): 1.0}).items():
        if abs(abs(factor) / size - 1) < SAME_UNIT:
            return name, size
    return None


def factor_flag(factor: float, si: str) -> Flag | None:
    """Say what a known factor on a result's samples is taken to mean."""
    if not (unit := unit_after(factor, si)):
        return Flag(
            "units_conflict",
            f"it was multiplied by {factor:.4g} after the correction, and is taken to "
            f"be still in {si}; confirm that with {argument('units', si)}",
        )
    words = f"it was converted to {unit[0]} after the correction, which is undone"
    return None if unit[0] == si else notice("rescaled", words)


def size_flag(
    trace: Trace, data: Array, known: Fingerprint, si: str, is_rotated: bool
) -> Flag | None:
    """Doubt the unit of changed samples whose peak is far from the result's."""
    stats, stored = trace.stats, trace.stats.baseline.get("units")
    if known.peak is None or stored not in MOTION or len(data) < 2:
        return None
    (time, peak), order, to = known.peak, MOTION.index(si), MOTION.index(stored)
    if not peak or order - to > 1:  # a second integral may drift to any size
        return None
    finite = np.where(np.isfinite(data), data, 0)
    ratio = np.abs(convert(finite, stats.delta, order, to)).max() / peak
    words = (
        f"its peak is {ratio:.3g} times that of the corrected record, as if its unit "
        f"had been changed; it is taken to be in {si}, unless {argument('units')} "
        "says otherwise"
    )
    if ratio > (_MOST_GROWTH_IN_ROTATION if is_rotated else _MOST_GROWTH):
        return Flag("units_conflict", words)
    has_peak = stats.starttime <= known.entry["start"] + time <= stats.endtime
    if to == ACC and has_peak and ratio < _AS_IF_IN_G and not is_rotated:
        return notice("units_assumed", words)
    return None
