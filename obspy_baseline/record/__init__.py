"""An earthquake record in known units, as the event methods take it."""

from .event import Event, find_event
from .record import Record, make_record

__all__ = ["Event", "Record", "find_event", "make_record"]
