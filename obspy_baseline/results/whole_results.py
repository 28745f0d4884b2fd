"""Put the pieces of a result together again, so that it counts once."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress

from obspy import Trace

from ..errors import BaselineError
from ..intake.grouping import by_sensor
from ..intake.joining import across_gaps, join_pieces
from ..provenance.fingerprint import FINGERPRINT
from ..provenance.history import CUTS, FAILURE, steps_since_ours
from ..provenance.state import has_event_result, trace_state


def whole_results(traces: Sequence[Trace]) -> list[tuple[Trace, list[Trace]]]:
    """Return each result as one trace with its pieces, in the order of the traces.

    An event method's result is masked in its gaps. A continuous one is joined only
    where it has none. A trace that joins no other is returned itself.
    """
    kin = defaultdict(list)
    for trace in traces:
        kin[_origin(trace)].append(trace)
    results = [found for pieces in kin.values() for found in _joined(pieces)]
    places = {id(trace): place for place, trace in enumerate(traces)}
    return sorted(results, key=lambda found: min(places[id(t)] for t in found[1]))


def _origin(trace: Trace) -> Hashable:
    """Return a key that the pieces of one result share, if they were treated alike."""
    stored = trace.stats.get("baseline")
    if not stored or FAILURE in trace.stats:
        return id(trace)
    steps = [name for name in steps_since_ours(trace) if name not in CUTS]
    kept = stored.get(FINGERPRINT, {}).get("values") or stored.get("peaks", {}).values()
    return trace.id, stored.get("units"), *kept, *steps


def _joined(traces: list[Trace]) -> list[tuple[Trace, list[Trace]]]:
    """Join the pieces of one result, but keep apart copies that were moved in time."""
    if len(traces) == 1:
        return [(traces[0], traces)]
    shifts = [s.shift if s.is_result else None for s in map(trace_state, traces)]
    if None in shifts:  # then only their times tell a piece from a shifted copy
        groups = [[traces[k] for k in own] for (own,) in by_sensor(traces)]
    else:
        pairs = list(zip(traces, shifts, strict=True))
        groups = [[t for t, own in pairs if own == shift] for shift in set(shifts)]
    results = []
    for pieces in groups:
        whole = _as_one(pieces)
        results += [(whole, pieces)] if whole else [(p, [p]) for p in pieces]
    return results


def _as_one(pieces: list[Trace]) -> Trace | None:
    """Return the pieces as one trace, unless they are results of their own."""
    joined = join_pieces(pieces)
    if len(joined) == 1:
        return joined[0]
    start = min(piece.stats.starttime for piece in joined)
    span = max(piece.stats.endtime for piece in joined) - start
    lengths = [piece.stats.npts * piece.stats.delta for piece in joined]
    # Copies that were changed in different ways overlap for most of their length.
    are_copies = sum(lengths) - span > min(lengths) / 2
    with suppress(BaselineError):
        if has_event_result(pieces[0].stats.baseline) and not are_copies:
            return across_gaps(joined)
    return None
