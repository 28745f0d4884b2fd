"""Carry a causal filter's state from one trace of a channel to the next."""

import copy
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, field
from typing import NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime

from ..arrays import Array
from ..correction.design import Correction
from ..correction.feed import Feed
from ..correction.lost_peak import lost_share
from ..errors import naming
from ..flags import Flag, notice
from ..intake.checks import present_samples
from ..intake.grouping import SEPARATE_EVENTS
from ..intake.joining import SAME_RATE
from ..spelling import argument, parameter

#: The share of the peak that the step at the edge of padding may make.
_HARMLESS_PADDING = 0.2
#: Samples in a live packet. A MiniSEED record of 512 bytes holds up to some 720.
_LONGEST_PACKET = 1024
#: Mean samples per trace above which threads pay.
_LONG_TRACE = 100_000
#: Up to this many samples, calling the filter costs as much as running it. Such traces
#: are filtered together, up to as many samples as fit into the processor's cache.
_SHORT_TRACE, _STACKED = 10_000, 64_000


@dataclass
class Run:
    """One trace and its filter; `correct_in_order` fills in the rest."""

    trace: Trace
    correction: Correction
    motion: Array = field(default_factory=lambda: np.empty(0))
    #: The times of the filter's restarts that disturb it.
    restarts: list[UTCDateTime] = field(default_factory=list)
    #: What is to be said of the record that it begins.
    flags: list[Flag] = field(default_factory=list)


class Advanced(NamedTuple):
    """A corrected piece of a channel."""

    motion: Array
    #: The times of the filter's restarts that disturb it.
    restarts: list[UTCDateTime]
    #: How many of its first samples were compared with earlier ones and found equal.
    repeated: int


@dataclass
class ChannelState(Feed):
    """Where the correction of one channel stands, for ``state=`` and for live data."""

    #: The time of the sample that would follow on, if a trace has told it.
    expected: UTCDateTime | None = None
    correction: Correction | None = None
    #: The last restart, whose transient may reach into the next trace.
    restart: UTCDateTime | None = None
    #: Masked samples that came after the last corrected one.
    masked: int = 0

    def lead(self, piece: Trace | Array) -> int:
        """Return the samples missing before a piece, or minus those that overlap."""
        if self.expected is None or not isinstance(piece, Trace):
            return self.masked
        seconds: float = piece.stats.starttime - self.expected
        return round(seconds / float(piece.stats.delta))

    def advance(
        self, piece: Trace | Array, correction: Correction, offset: float | None
    ) -> Advanced:
        """Correct the next piece. An array, which has no times, follows the last."""
        lead, is_first = self.lead(piece), self.running is None and not self.expected
        if isinstance(piece, Trace):
            data, start, dt = piece.data, piece.stats.starttime, piece.stats.delta
        else:
            data, dt = piece, 1 / correction.filter.rate
            start = self.expected and self.expected + lead * dt
        joins = self._has_filter(correction)
        motion, starts, end = self.process(
            data, lead if joins else None, correction, offset
        )
        repeated = max(min(-lead, len(data), *starts), 0)
        self.correction, self.masked = correction, max(len(data) - end, 0)
        if start is None or self.running is None:
            return Advanced(motion, [], repeated)
        restarts = []
        if self.restart and self.restart <= start < self.restart + correction.transient:
            restarts.append(self.restart)
        restarts += [start + place * dt for place in starts[1 if is_first else 0 :]]
        # Each piece's own time is taken over, as a clock's rate is never exact.
        self.expected = start + end * dt
        self.restart = restarts[-1] if restarts else self.restart
        return Advanced(motion, restarts, repeated)

    def _has_filter(self, correction: Correction) -> bool:
        """Tell whether the last trace was corrected in the same way."""
        if self.correction is None or self.correction is correction:
            return self.correction is correction
        both = self.correction, correction
        mine, theirs = ((c.sensor, type(c.filter)) for c in both)
        # A default band follows the sampling rate, and so does its rounding.
        before, now = ((*astuple(c.band), c.filter.rate, c.time_shift) for c in both)
        return mine == theirs and np.allclose(before, now, rtol=SAME_RATE, atol=0)


def disturbed(trace: Trace, restarts: Iterable[UTCDateTime], transient: float) -> Array:
    """Return which samples lie in the transient of a restart."""
    inside = np.zeros(len(trace), bool)
    for restart in restarts:
        span = restart - trace.stats.starttime + np.array([0, transient])
        first, last = np.rint(span.clip(0) / trace.stats.delta).astype(int)
        inside[first:last] = True
    return inside


def restart_flag(trace: Trace, restarts: list[UTCDateTime], transient: float) -> Flag:
    """Flag the restarts of the filter in a raw trace.

    The flag is serious if the strongest motion falls within their transients.
    """
    inside = disturbed(trace, restarts, transient)
    hidden, shown = (
        np.ptp(part.astype(float)) if len(part) else 0
        for part in map(present_samples, (trace.data[inside], trace.data[~inside]))
    )
    words = (
        "the filter restarts after a gap, an overlap or a change of response at "
        f"{restarts[0]}"
    )
    if len(restarts) > 1:
        words += f" and {len(restarts) - 1} more times"
    words += (
        f". The following {transient:.3g} s hold its transient, and are left out of "
        "the peaks"
    )
    if hidden > 2 * shown:
        return Flag("restart", f"{words}, although the motion is strongest there")
    return notice("restart", words)


def padding_flag(jump: float, correction: Correction, motion: Array) -> list[Flag]:
    """Flag padding whose step of so many counts makes much of the corrected motion."""
    count = min(int(correction.transient * correction.filter.rate) + 1, len(motion))
    false = np.abs(correction.start(0.0).process(np.full(count, jump))).max()
    if false <= _HARMLESS_PADDING * np.abs(motion).max():
        return []
    words = (
        f"it is padded with a value {jump:.3g} counts from the sensor's zero, and the "
        "filter takes that step for motion. Trim the padding off, or mask it"
    )
    return [Flag("padded", words)]


def lost_peak_flag(run: Run) -> list[Flag]:
    """Flag a band whose low-pass has removed much of an earthquake's peak."""
    correction = run.correction
    if (lost := lost_share(correction, run.trace.data, run.motion)) is None:
        return []
    words = (
        f"the default band ends at {correction.band.freqmax:g} Hz, which removes about "
        f"{round(lost, 1):.0%} of this record's peak. To measure the peak, pass "
        f"{argument('freqmax', round(correction.widest_freqmax, 6))}"
    )
    return [notice("peak_lost", words)]


def packet_flag(count: int, correction: Correction) -> list[Flag]:
    """Flag a record of so few samples that it may be one packet of many."""
    seconds, freqmin = count / correction.filter.rate, correction.band.freqmin
    if count > _LONGEST_PACKET or seconds * freqmin >= 1:
        return []
    words = (
        f"the trace is shorter than one period of {parameter('freqmin')}, and the "
        f"filter needs {correction.transient:.3g} s to settle. If it is one of several "
        f"packets, pass the same {argument('state')} with each, or use a "
        f"CausalCorrector. Otherwise start earlier, or raise {parameter('freqmin')}"
    )
    return [notice("short_trace", words)]


def correct_in_order(
    runs: list[Run], offset: float | None, states: dict[str, ChannelState] | None
) -> None:
    """Carry out each channel's runs in time order, from and to its state."""
    chains: list[list[Run]] = []
    first, end = ("", 0), 0
    for key, _, _, run in sorted(
        ((run.trace.id, run.trace.stats.starttime.ns), len(run.trace), index, run)
        for index, run in enumerate(runs)
    ):
        # Traces that start with their channel's first are records of their own, and so
        # are downloads of separate events, unless a state makes them continuous.
        is_apart = states is None and key[1] - end >= SEPARATE_EVENTS * 1e9
        if not chains or key[0] != first[0] or key == first or is_apart:
            chains.append([])
            first, end = key, key[1]
        chains[-1].append(run)
        end = max(end, run.trace.stats.endtime.ns)

    if states is None:
        for chain in chains:
            count = sum(len(run.trace) for run in chain)
            chain[0].flags += packet_flag(count, chain[0].correction)
        states, chains = {}, _after_stacking(chains, offset)

    def carry_out(chain: list[Run]) -> tuple[str, ChannelState]:
        name = chain[0].trace.id
        # A failure must leave the caller's state as it was. A filter replaces its
        # arrays, and never changes them, so shallow copies are enough.
        state = copy.copy(states[name]) if name in states else ChannelState()
        state.running = copy.copy(state.running)
        with naming(name):
            for run in chain:
                run.motion, run.restarts, _ = state.advance(
                    run.trace, run.correction, offset
                )
        return name, state

    samples = sum(len(run.trace) for run in runs)
    if len(chains) > 1 and samples > _LONG_TRACE * len(runs):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            states.update(list(pool.map(carry_out, chains)))
    else:
        states.update(list(map(carry_out, chains)))


def _after_stacking(chains: list[list[Run]], offset: float | None) -> list[list[Run]]:
    """Correct short traces that continue no other, and return the other chains.

    Those of one length and filter are stacked as the rows of an array, which is faster.
    """
    stacks: dict[tuple[int, int], list[Run]] = {}
    others = []
    for chain in chains:
        correction, data = chain[0].correction, chain[0].trace.data
        is_short = len(data) <= _SHORT_TRACE and not np.ma.isMaskedArray(data)
        if len(chain) == 1 and is_short and correction.takes_rows:
            stacks.setdefault((id(correction), len(data)), []).extend(chain)
        else:
            others.append(chain)
    for (_, length), stack in stacks.items():
        for first in range(0, len(stack), size := _STACKED // length):
            part = stack[first : first + size]
            counts = np.array([run.trace.data for run in part], dtype=np.float64)
            rows = part[0].correction.start(offset).process(counts)
            for run, row in zip(part, rows, strict=True):
                run.motion = row.copy()
    return others
