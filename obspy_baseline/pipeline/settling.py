"""What ``settle=`` does to a corrected record, and what is stored of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..displacement.final_level import final_level
from ..displacement.settle import MOST_AMBIGUITY, Settled, unsupported
from ..errors import BaselineError
from ..flags import Flag
from ..intake.inspected import InspectedTrace, peaks
from ..record import Record
from ..units import DISP, OUTPUTS


@dataclass(frozen=True)
class Finished:
    """A corrected record, with the fields and flags for its method's entry."""

    record: Record
    #: The mean displacement of its last seconds, in m.
    offset: float
    fields: dict[str, Any]
    flags: list[Flag]
    peaks: dict[str, Any]


def checked_settle(settle: Any) -> bool:
    """Return the ``settle`` argument, or refuse it."""
    if not isinstance(settle, bool | np.bool_):
        raise BaselineError(f"settle must be True or False, got {settle!r}.")
    return bool(settle)


def finish(
    item: InspectedTrace,
    plain: Record,
    settled: Settled,
    settle: bool,
    output: str | None,
) -> Finished:
    """Choose between a record as a method leaves it and the same at rest.

    The peaks of velocity and displacement are always the settled record's, since the
    other's may be drift.
    """
    stored = item.trace.stats.get("baseline", {})
    # An earlier method has hidden the evidence of its own ambiguity.
    earlier = [
        stored[key].get("offset_ambiguity", 0)
        for key in ("tilt", "icbm")
        if key in stored
    ]
    ambiguity = max([settled.ambiguity, *(np.inf if a is None else a for a in earlier)])
    record, flag = settled.record if settle else plain, unsupported(ambiguity)
    offset = final_level(record, item.event)
    measured = peaks(settled.record)
    if flag:
        measured["displacement"] = None
    fields: dict[str, Any] = {"offset_ambiguity": ambiguity, "settled": settle}
    flags = [flag] if flag else []
    if settle:
        fields["drift"] = {
            "start": item.start,
            "seconds": settled.drift.times.tolist(),
            "accelerations": settled.drift.accelerations.tolist(),
        }
    else:
        measured["acceleration"] = np.abs(plain.acceleration).max()
        if abs(offset - final_level(settled.record, item.event)) > MOST_AMBIGUITY:
            words = (
                f"the displacement drifts to {offset:.2f} m after the shaking; "
                "settle=True removes that drift"
            )
            flags.append(Flag("drift", words))
    asked = (
        record.order == DISP if output is None else str(output).upper() == OUTPUTS[DISP]
    )
    return Finished(record, offset, fields, flags if asked else [], measured)
