"""The flags that can be raised only once the offset model has run."""

from ..displacement.other_earthquakes import changes_offset
from ..displacement.vector import OffsetVector
from ..flags import Flag, notice
from ..intake.event_choice import earthquakes_flag, listed_times
from ..intake.inspected import InspectedTrace

#: Codes on which the model's word replaces the intake's first guess.
JUDGED_BY_MODEL = ("multiple_events", "aftershock")
#: Damage whose edges look like bursts, and which has its own flag.
_SHARP_DAMAGE = ("filled_gap", "padded")


def model_flags(
    vector: OffsetVector, members: list[InspectedTrace], component: int, lead: float
) -> list[Flag]:
    """Return the flags of a component that starts ``lead`` seconds before the model."""
    member, flags = members[component], []
    # Seconds in a message count from the trace's start, as those of ``event=`` do.
    start = member.trace.stats.starttime
    lead += member.start - start
    codes = {f.code for other in members for f in other.flags if f.serious}
    if (count := len(vector.bursts)) and codes.isdisjoint(_SHARP_DAMAGE):
        times = listed_times([time + lead for time in vector.bursts], start, digits=1)
        what = "a burst" if count == 1 else f"{count} bursts"
        words = (
            f"the sensor recorded {what} of noise, at {times}; the offset and its "
            "sigma allow for the step in velocity that a burst may leave"
        )
        flags.append(notice("bursts", words))
    if len(vector.onsets) > 1:
        matter = any(
            changes_offset(other.offsets[component], vector.offsets[component])
            for other in vector.others
        )
        onsets = [time + lead for time in vector.onsets]
        flags.append(earthquakes_flag(onsets, start, matter))
    return flags
