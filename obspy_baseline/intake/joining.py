"""Join the pieces of a channel. The methods and the command both prepare data here."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..errors import BaselineError
from ..provenance.history import read_history

#: Sampling rates that differ by less than this fraction are one rate, rounded twice.
SAME_RATE = 1e-4


def join_pieces(traces: Sequence[Trace]) -> list[Trace]:
    """Join the traces that continue one another, and drop samples that are repeated.

    The result is sorted by id and time. The given traces are not changed, and one
    that joins no other is returned itself.
    """
    joined = []
    ordered = sorted(traces, key=lambda t: (t.id, t.stats.starttime.ns, -len(t)))
    for _, group in groupby(ordered, key=lambda trace: trace.id):
        pieces = list(group)
        first, *rest = [piece for piece in pieces if len(piece)] or pieces[:1]
        last, parts = first, [first.data]
        for piece in rest:
            repeated = _repeated(last, parts, piece)
            if repeated is None:
                joined.append(_assembled(first, parts))
                first, last, parts = piece, piece, [piece.data]
            elif repeated < len(piece):
                last, parts = piece, [*parts, piece.data[repeated:]]
        joined.append(_assembled(first, parts))
    return joined


def across_gaps(pieces: Sequence[Trace]) -> Trace:
    """Return one channel's pieces as one trace, masked where its samples are unknown.

    Those are the gaps, and the overlaps in which the pieces disagree.
    """
    first, *rest = pieces = join_pieces(pieces)
    if not rest:
        return first
    data, known, disputed = _laid_out(pieces)
    return _with_samples(first, np.ma.masked_array(data, disputed | ~known))


def check_overlaps(pieces: Sequence[Trace]) -> None:
    """Refuse pieces of one channel that give different samples for the same time."""
    if len(pieces := join_pieces(pieces)) > 1 and (count := _laid_out(pieces)[2].sum()):
        raise BaselineError(
            f"traces of this id overlap, and differ in {count} samples. Keep only one "
            "of them, or give different channels different codes.",
            code="gap",
        )


def _laid_out(pieces: Sequence[Trace]) -> tuple[Array, Array, Array]:
    """Return the samples on one time axis, which are known, and which are disputed."""
    first, *rest = pieces
    if not all(_are_alike(first, piece) for piece in rest):
        raise BaselineError(
            "the channel comes in pieces that differ in sampling rate, calibration or "
            "processing. Keep only the piece with the earthquake.",
            code="gap",
        )
    origin, rate = first.stats.starttime, first.stats.sampling_rate
    starts = [round((piece.stats.starttime - origin) * rate) for piece in pieces]
    count = max(start + len(p) for start, p in zip(starts, pieces, strict=True))
    data = np.zeros(count, np.result_type(*(piece.data for piece in pieces)))
    known, disputed = np.zeros((2, count), bool)
    for start, piece in zip(starts, pieces, strict=True):
        present = np.flatnonzero(~np.ma.getmaskarray(piece.data))
        places, values = start + present, np.ma.getdata(piece.data)[present]
        disputed[places] |= known[places] & (data[places] != values)
        data[places], known[places] = values, True
    return data, known, disputed


def _are_alike(first: Trace, second: Trace) -> bool:
    """Tell whether two traces' samples mean the same."""
    a, b = first.stats, second.stats
    return (
        abs(a.sampling_rate - b.sampling_rate) <= SAME_RATE * a.sampling_rate
        and a.calib == b.calib
        and a.get("baseline") == b.get("baseline")
        and read_history(first) == read_history(second)
    )


def _repeated(last: Trace, parts: list[Array], piece: Trace) -> int | None:
    """Return how many samples a piece goes back; ``None`` if it does not join."""
    ahead = last.stats.endtime - piece.stats.starttime
    count = round(ahead * last.stats.sampling_rate) + 1
    if count < 0 or not _are_alike(last, piece):
        return None
    if not count:
        return 0
    earlier = concatenated(parts)[-count:][: len(piece)]
    later = piece.data[:count]
    if np.ma.is_masked(earlier) or np.ma.is_masked(later):
        return None
    return count if np.array_equal(earlier, later) else None


def concatenated(parts: list[Array]) -> Array:
    """Put arrays end to end, with their masks if they have any."""
    has_gaps = any(map(np.ma.is_masked, parts))
    return np.ma.concatenate(parts) if has_gaps else np.concatenate(parts)


def _assembled(first: Trace, parts: list[Array]) -> Trace:
    return first if len(parts) == 1 else _with_samples(first, concatenated(parts))


def _with_samples(trace: Trace, data: Array) -> Trace:
    result = Trace(header=trace.stats)
    result.data = data
    return result
