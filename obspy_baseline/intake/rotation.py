"""Notice rotations, which ObsPy leaves out of a trace's history.

``rotate("->ZNE")`` even keeps the names of channels N and E that were not aligned.
Afterwards the metadata describe other samples.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from obspy import Trace

from ..damage.quantum import quantum
from ..direction import Orientation, by_channel_code, component_letter, is_turned
from ..flags import notice
from ..provenance.history import steps_since_ours
from ..provenance.state import trace_state


def after_rotation(
    traces: Sequence[Trace], orientations: Sequence[Orientation]
) -> list[Orientation]:
    """Return a sensor's orientations, allowing for a rotation that kept the names."""
    turned = [
        is_turned(o, trace) for o, trace in zip(orientations, traces, strict=True)
    ]
    if not any(turned):
        return list(orientations)
    if all("baseline" in trace.stats for trace in traces):
        points = {trace_state(trace).points for trace in traces}
        proven, possible = "by_code" in points, "unknown" in points
    else:
        raw = all(quantum(np.ma.getdata(trace.data)) for trace in traces)
        proven = not raw and _turns_back_to_counts(traces, orientations)
        # Reversing a channel keeps its digitiser's step, but makes floats of counts.
        square = all((o.azimuth or 0) % 90 == 0 for o in orientations)
        floats = all(trace.data.dtype.kind == "f" for trace in traces)
        trimmed = all("trim" in steps_since_ours(trace) for trace in traces)
        possible = trimmed and floats and len(traces) > 1 and (square or not raw)
    results = []
    for trace, given, misnamed in zip(traces, orientations, turned, strict=True):
        if misnamed and proven:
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
        elif misnamed and possible:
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
