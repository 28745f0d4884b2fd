"""The offset model."""

from obspy_baseline.displacement.vector import anchor_of, estimate_vector
from obspy_baseline.record import Record, find_event

from .timing import by_obspy, counts, report, seconds, tilted, versus


def displacement():
    def ours(stream):
        stream.recover_displacement(units="m/s**2")

    def levelled():
        rows = [tr.data for tr in make()]
        event = find_event(rows, 0.01)
        records = [Record(row, 0.01, 2, event).levelled() for row in rows]
        return records, event, anchor_of(rows), True

    make = tilted(42000, components="ENZ")
    peer, short = seconds(by_obspy, counts(42000, 3)), seconds(ours, make)
    versus(
        "Displacement, 3 x 420 s: speed over ObsPy's remove_response",
        peer,
        short,
        "≥ 3",
    )
    versus(
        "The offset model alone, 3 x 420 s: speed over ObsPy's remove_response",
        peer,
        seconds(lambda given: estimate_vector(*given), levelled),
        "about 5",
    )
    report(
        "Displacement: an hour over 420 s",
        seconds(ours, tilted(360000, components="ENZ"), 2) / short,
        "about 10",
    )
