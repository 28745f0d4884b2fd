"""Correct a channel piece by piece, through gaps and repeated samples."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, runs
from .design import Correction, Started

#: The last samples are kept, as a piece may repeat them and a restart needs their zero.
_KEPT = 20_000
#: Seconds of gap over which a digitiser's zero is taken to stay the same.
_SHORT_GAP = 60.0


@dataclass(kw_only=True)
class Feed:
    """A running filter, and what it needs to know of the samples before."""

    running: Started | None = None
    #: The last counts, also from before short gaps.
    counts: Array = field(default_factory=lambda: np.empty(0))
    #: The corrected values of those that came after the last start.
    motion: Array = field(default_factory=lambda: np.empty(0))

    def _follows(self, counts: Array, lead: int) -> bool:
        """Tell whether counts follow on, or repeat the last ``-lead`` that are kept."""
        if not 0 < -lead <= len(self.motion):
            return lead == 0
        return np.array_equal(counts[:-lead], self.counts[lead:][: len(counts)])

    def process(
        self,
        data: Array,
        lead: int | None,
        correction: Correction,
        offset: float | None,
    ) -> tuple[Array, list[int], int]:
        """Correct a piece, and restart the filter wherever it does not follow on.

        ``lead`` is the number of samples that are missing before the piece, or minus
        those by which it overlaps the last; ``None`` if the two have nothing in common.
        Samples count as repeated only if all of them equal those that are kept.

        Return the motion, the places at which the filter started from rest, and the
        place of the sample that would follow on from all that has been corrected.
        Places are counted in samples from the first of the piece.
        """
        counts = np.ma.getdata(data)
        gaps = np.ma.getmaskarray(data).copy() if np.ma.is_masked(data) else None
        segments = [slice(0, len(counts))] if gaps is None else runs(~gaps)
        end = None if lead is None else -lead
        pieces, starts = [np.empty(0)], []
        for segment in segments:
            part = counts[segment]
            gap = None if end is None else segment.start - end
            if self.running is None or gap is None or not self._follows(part, gap):
                self._restart(gap, correction, offset)
                correction.check_length(len(part))
                starts.append(segment.start)
                gap = 0
            if gap:
                pieces.append(self.motion[gap:][: len(part)].copy())
            if len(part) > -gap:
                pieces.append(self._continue(part[-gap:]))
            end = max(segment.stop, segment.start - gap)
        motion = pieces[1] if len(pieces) == 2 else np.concatenate(pieces)
        if gaps is not None:
            present, motion = motion, np.ma.masked_array(np.zeros(len(counts)), gaps)
            motion[~gaps] = present
        return motion, starts, end or 0

    def _restart(
        self, gap: int | None, correction: Correction, offset: float | None
    ) -> None:
        if gap is None or abs(gap) > _SHORT_GAP * correction.filter.rate:
            self.counts = np.empty(0)
        self.running, self.motion = correction.start(offset, self.counts), np.empty(0)

    def _continue(self, counts: Array) -> Array:
        assert self.running is not None
        motion = self.running.process(counts)
        self.counts, self.motion = (
            np.concatenate([old, new[-_KEPT:]])[-_KEPT:]
            for old, new in ((self.counts, counts), (self.motion, motion))
        )
        return motion
