"""An earthquake record in known units, as the event methods take it."""

from .baseline import Baseline
from .event import Event, find_event
from .record import Record, make_record

__all__ = ["Baseline", "Event", "Record", "find_event", "make_record"]
