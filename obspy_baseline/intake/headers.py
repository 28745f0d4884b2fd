"""What a file's own header says about its samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Trace

from ..units import MOTION, to_si

#: Where this package's readers put a file's units, processing level and place.
READER_HEADER = "accelerogram"
#: SAC's codes (IDEP) for displacement, velocity and acceleration.
SAC_QUANTITIES = (6, 7, 8)
#: gmprocess's steps that destroy the longest periods.
_HARMFUL_STEPS = ("highpass_filter", "bandpass_filter", "taper", "baseline")


@dataclass(frozen=True)
class Statement:
    """A header's word on the samples."""

    source: str
    #: The unit as the header spells it, if it names one of ground motion.
    units: str | None = None
    #: What was done to the longest periods, if the header says that anything was.
    processing: str | None = None
    #: Whether the unit is kept up to date, so that the history adds nothing to it.
    is_current: bool = False
    #: Counts per m/s², for an accelerogram that is still in counts.
    sensitivity: float | None = None


def number(value: Any) -> float | None:
    """Return a header's value, or ``None`` where it marks one as missing."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        return None
    return result if np.isfinite(result) and result != -12345 else None


def stated(trace: Trace) -> Statement | None:
    """Return what this package's readers, or gmprocess's, found in the file."""
    if header := trace.stats.get(READER_HEADER):
        source = f"the {header['format']} header"
        processing = f"processed, as {source} says" if header.get("processed") else None
        return Statement(source, header.get("units"), processing)
    if header := trace.stats.get("standard"):
        return _from_gmprocess(trace, header)
    return None


def _from_gmprocess(trace: Trace, header: Any) -> Statement:
    units = str(header.get("units", ""))
    steps = getattr(getattr(trace, "provenance", None), "ids", ())
    processing = next(
        (f"changed by gmprocess's {step}" for step in steps if step in _HARMFUL_STEPS),
        None,
    )
    if str(header.get("process_level", "")).startswith(("corrected", "derived")):
        processing = processing or "processed, as gmprocess's process_level says"
    sensitivity = number(header.get("instrument_sensitivity"))
    # Its COSMOS reader leaves the type of counts unknown; the SEED code then tells.
    kind = header.get("units_type")
    is_accelerometer = kind == "acc" or (
        kind == "unknown" and trace.stats.channel[1:2] == "N"
    )
    if not is_accelerometer or units != "counts":
        sensitivity = None
    return Statement(
        "gmprocess's header",
        units if to_si(units)[0] in MOTION else None,
        processing,
        "remove_response" in steps or "integrate" in steps or "differentiate" in steps,
        sensitivity or None,
    )


def sac_order(trace: Trace) -> int | None:
    """Return the quantity in SAC's IDEP: 0 displacement, 1 velocity, 2 acceleration."""
    code = trace.stats.get("sac", {}).get("idep")
    return SAC_QUANTITIES.index(code) if code in SAC_QUANTITIES else None


def sac_code(units: str) -> int:
    """Return SAC's IDEP for an SI unit; 5 stands for "unknown"."""
    return SAC_QUANTITIES[MOTION.index(units)] if units in MOTION else 5
