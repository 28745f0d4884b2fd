"""The flags that can be raised only once the offset model has run."""

from ..flags import Flag
from ..pipeline.sensor_event import SensorEvent

#: Codes on which the model's word replaces the intake's first guess.
JUDGED_BY_MODEL = ("multiple_events", "aftershock")


def model_flags(sensor: SensorEvent, component: int) -> list[Flag]:
    """Return the model's flags for one of a sensor's components."""
    flags = sensor.members[component].flags
    return [f for f in flags if isinstance(f, Flag) and f.code in JUDGED_BY_MODEL]
