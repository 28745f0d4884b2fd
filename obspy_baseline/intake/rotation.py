"""Notice rotations, which ObsPy leaves out of a trace's history.

``rotate("->ZNE")`` even keeps the names of channels N and E that were not aligned.
Afterwards the metadata, and any stored result, describe other samples.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..damage.quantum import quantum
from ..flags import Flag, notice
from .history import steps_since_ours
from .orientation import (
    SAME_ANGLE,
    Orientation,
    apart,
    by_channel_code,
    component_letter,
)

#: Samples that are kept with a result, to show later that it is still theirs.
_PROBES = 8
#: Steps that change no sample. ObsPy's rotation records the first.
_CUTS = {"trim", "slice", "split"}


def probe(data: Array, start: Any, dt: float) -> dict[str, Any]:
    """Return ``stats.baseline.probe``: a few samples, and where they lie."""
    places = [(len(data) - 1) * k // (_PROBES + 1) for k in range(1, _PROBES + 1)]
    pairs = zip(places, data[places].tolist(), strict=True)
    known = {place * dt: value for place, value in pairs if value is not None}
    return {"start": start, "seconds": list(known), "values": list(known.values())}


def staleness(trace: Trace) -> Flag | None:
    """Return a flag if the stored results no longer belong to the trace's samples."""
    stored = trace.stats.get("baseline", {})
    earlier = stored.get("orientation")
    if not earlier:
        return None
    if earlier["channel"] != trace.stats.channel:
        return Flag(
            "rotated", "it was rotated or renamed after these results were stored"
        )
    steps = set(steps_since_ours(trace))
    if "probe" in stored and steps <= _CUTS and _differs(trace, stored["probe"]):
        words = "its samples were rotated or changed after these results were stored"
        return Flag("rotated", words)
    turned = _is_turned(Orientation(earlier["azimuth"], earlier["dip"]), trace)
    if turned and "trim" in steps and not steps <= _CUTS:
        return Flag(
            "rotated", "it may have been rotated after these results were stored"
        )
    return None


def _differs(trace: Trace, stored: Any) -> bool:
    """A change to cm or mm, or of the start time alone, is no difference."""
    for lag in (stored["start"] - trace.stats.starttime, 0.0):
        seconds = np.add(stored["seconds"], lag)
        places = np.rint(seconds / trace.stats.delta).astype(int)
        inside = (places >= 0) & (places < len(trace.data))
        then = np.array(stored["values"])[inside]
        now = np.ma.filled(trace.data[places[inside]].astype(np.float64), then)
        ratio = abs(now @ then) / (then @ then) if then.any() else 1.0
        factor = 10.0 ** np.rint(np.log10(ratio or 1.0))
        if np.linalg.norm(now - factor * then) <= 1e-4 * np.linalg.norm(now):
            return False
    return True


def _is_turned(orientation: Orientation, trace: Trace) -> bool:
    """Tell whether a channel named E, N or Z points elsewhere."""
    if component_letter(trace.stats.channel) not in ("E", "N", "Z"):
        return False
    code = by_channel_code(trace)
    return any(
        a is not None and b is not None and apart(a, b) > SAME_ANGLE
        for a, b in ((orientation.azimuth, code.azimuth), (orientation.dip, code.dip))
    )


def after_rotation(
    traces: Sequence[Trace], orientations: Sequence[Orientation]
) -> list[Orientation]:
    """Return a sensor's orientations, allowing for a rotation that kept the names."""
    turned = [
        _is_turned(o, trace) for o, trace in zip(orientations, traces, strict=True)
    ]
    if not any(turned):
        return list(orientations)
    if all("baseline" in trace.stats for trace in traces):
        stale = [staleness(trace) for trace in traces]
        cut_only = all(set(steps_since_ours(trace)) <= _CUTS for trace in traces)
        proven, possible = any(stale) and cut_only, any(stale)
    else:
        raw = all(quantum(np.ma.getdata(trace.data)) for trace in traces)
        proven = not raw and _turns_back_to_counts(traces, orientations)
        # Reversing a channel keeps its digitiser's step, but makes floats of counts.
        square = all((o.azimuth or 0) % 90 == 0 for o in orientations)
        floats = all(trace.data.dtype.kind == "f" for trace in traces)
        trimmed = all("trim" in steps_since_ours(trace) for trace in traces)
        possible = trimmed and floats and len(traces) > 1 and (square or not raw)
    results = []
    for trace, given, is_turned in zip(traces, orientations, turned, strict=True):
        if is_turned and proven:
            code = by_channel_code(trace)
            flag = notice(
                "rotated",
                "it was rotated to the direction that its code names, so the "
                "metadata's is not applied again",
            )
            given = replace(
                given,
                azimuth=code.azimuth,
                dip=code.dip,
                evidence="its rotation",
                flags=(flag,),
            )
        elif is_turned and possible:
            flag = notice(
                "rotation_unknown",
                "the metadata's orientation is used, which is wrong if the trace was "
                "rotated since; rotate after the correction instead, with to_enu()",
            )
            given = replace(given, flags=(*given.flags, flag))
        results.append(given)
    return results


def _turns_back_to_counts(
    traces: Sequence[Trace], orientations: Sequence[Orientation]
) -> bool:
    """Tell whether undoing the rotation restores the digitiser's step."""
    rows = {component_letter(t.stats.channel): np.ma.getdata(t.data) for t in traces}
    if not {"E", "N"} <= rows.keys() or len(rows["E"]) != len(rows["N"]):
        return False
    east, north = (rows[letter][:4096].astype(np.float64) for letter in "EN")
    angles = np.radians(
        [o.azimuth for o in orientations if o.horizontal and o.azimuth is not None]
    )
    return len(angles) == 2 and all(
        quantum(north * np.cos(angle) + east * np.sin(angle)) for angle in angles
    )
