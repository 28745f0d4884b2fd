"""Carry a causal filter's state from one trace of a channel to the next."""

import copy
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, field

import numpy as np
from obspy import Trace, UTCDateTime

from ..arrays import Array, runs
from ..correction.design import Correction, RunningCorrection
from ..correction.haney import RunningHaney
from ..errors import naming
from ..flags import Flag
from ..intake.checks import present_samples
from ..intake.joining import SAME_RATE

#: Samples by which a trace may repeat the end of the one before, as day files do.
_MOST_REPEATED = 20_000
#: Mean samples per trace above which threads pay.
_LONG_TRACE = 100_000
#: Up to this many samples, calling the filter costs as much as running it. This many
#: such traces, which fit into the processor's cache, are then filtered in one call.
_SHORT_TRACE, _STACKED = 10_000, 16


@dataclass
class Run:
    """One trace and its filter; `correct_in_order` fills in the rest."""

    trace: Trace
    correction: Correction
    motion: Array = field(default_factory=lambda: np.empty(0))
    #: The times of the filter's restarts that disturb it.
    restarts: list[UTCDateTime] = field(default_factory=list)


@dataclass
class ChannelState:
    """Where the correction of one channel stands."""

    #: The time of the sample that would follow on, and of the last trace's first.
    expected: UTCDateTime | None = None
    started: UTCDateTime | None = None
    correction: Correction | None = None
    running: RunningCorrection | RunningHaney | None = None
    #: The last counts and their corrected values.
    counts: Array = field(default_factory=lambda: np.empty(0))
    motion: Array = field(default_factory=lambda: np.empty(0))
    #: The last restart, whose transient may reach into the next trace.
    restart: UTCDateTime | None = None

    def copy(self) -> "ChannelState":
        """Return a state that can advance without changing this one."""
        other = copy.copy(self)
        other.running = copy.copy(self.running)  # filters replace their arrays
        return other

    def advance(
        self, trace: Trace, correction: Correction, offset: float | None
    ) -> tuple[Array, list[UTCDateTime]]:
        """Correct the next trace; also return the restarts that disturb it."""
        start = trace.stats.starttime
        dt = trace.stats.delta
        counts = np.ma.getdata(trace.data)
        has_gaps = np.ma.is_masked(trace.data)
        gaps = np.ma.getmaskarray(trace.data).copy() if has_gaps else None
        repeated = self._repeated(trace, correction)
        # A trace that does not come after the last one is a record of its own.
        follows = self.expected is not None and (
            self.started is None or start > self.started
        )
        restarts = []
        if follows and self.restart and start < self.restart + correction.transient:
            restarts.append(self.restart)
        segments = [slice(0, len(counts))] if gaps is None else runs(~gaps)
        pieces: list[Array] = []
        for segment in segments:
            if repeated is None or segment.start or self.running is None:
                if follows or pieces:
                    restarts.append(start + segment.start * dt)
                self.running, repeated = correction.start(offset), 0
                self.counts, self.motion = counts[:0], np.empty(0)
            pieces.append(self._continue(counts[segment], repeated))
        if gaps is None:
            motion = pieces[0]
        else:
            motion = np.ma.masked_array(np.zeros(len(counts)), gaps)
            motion[~gaps] = np.concatenate(pieces)
        self.expected, self.started = start + segments[-1].stop * dt, start
        self.correction, self.restart = correction, restarts[-1] if restarts else None
        return motion, restarts

    def _repeated(self, trace: Trace, correction: Correction) -> int | None:
        """Return how many samples the trace repeats; ``None`` if it does not join."""
        if self.expected is None or self.correction is None:
            return None
        mine, theirs = (
            (c.sensor, type(c.filter)) for c in (self.correction, correction)
        )
        # A default band follows the sampling rate, and so does its rounding.
        before, now = [
            (*astuple(c.band), c.filter.rate, c.time_shift)
            for c in (self.correction, correction)
        ]
        if not np.allclose(before, now, rtol=SAME_RATE, atol=0):
            return None
        count = round((self.expected - trace.stats.starttime) / trace.stats.delta)
        if mine != theirs or not 0 <= count <= len(self.counts) or count >= len(trace):
            return None
        same = not count or np.array_equal(trace.data[:count], self.counts[-count:])
        return count if same else None

    def _continue(self, counts: Array, repeated: int) -> Array:
        assert self.running is not None
        motion = self.running.process(counts[repeated:])
        if repeated:
            motion = np.concatenate([self.motion[-repeated:], motion])
        self.counts, self.motion = (
            x[-_MOST_REPEATED:].copy() for x in (counts, motion)
        )
        return motion


def disturbed(trace: Trace, restarts: Iterable[UTCDateTime], transient: float) -> Array:
    """Return which samples lie in the transient of a restart."""
    inside = np.zeros(len(trace), bool)
    for restart in restarts:
        span = restart - trace.stats.starttime + np.array([0, transient])
        first, last = np.rint(span.clip(0) / trace.stats.delta).astype(int)
        inside[first:last] = True
    return inside


def restart_flag(trace: Trace, restarts: list[UTCDateTime], transient: float) -> Flag:
    """Flag a raw trace's restarts; seriously, if they hide its strongest motion."""
    inside = disturbed(trace, restarts, transient)
    hidden, shown = (
        np.ptp(part.astype(float)) if len(part) else 0
        for part in map(present_samples, (trace.data[inside], trace.data[~inside]))
    )
    more = f" and {len(restarts) - 1} more times" * (len(restarts) > 1)
    serious = bool(hidden > 2 * shown)
    return Flag(
        "restart",
        f"the filter restarts after a gap, an overlap or a change of response at "
        f"{restarts[0]}{more}. The following {transient:.3g} s hold its transient, and "
        "are left out of the peaks"
        + ", although the motion is strongest there"
        * serious,
        serious,
    )


def correct_in_order(
    runs: list[Run], offset: float | None, states: dict[str, ChannelState] | None
) -> None:
    """Carry out each channel's runs in time order, from and to its state."""
    chains: list[list[Run]] = []
    last = "", 0
    for key, _, run in sorted(
        ((run.trace.id, run.trace.stats.starttime.ns), index, run)
        for index, run in enumerate(runs)
    ):
        if not chains or key[0] != last[0] or key == last:
            chains.append([])
        chains[-1].append(run)
        last = key

    if states is None:
        states, chains = {}, _after_stacking(chains, offset)

    def carry_out(chain: list[Run]) -> tuple[str, ChannelState]:
        name = chain[0].trace.id
        state = states[name].copy() if name in states else ChannelState()
        with naming(name):
            for run in chain:
                run.motion, run.restarts = state.advance(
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
    """Filter short, lone traces of one length together; return the other chains."""
    stacks: dict[tuple[int, int], list[Run]] = {}
    others = []
    for chain in chains:
        correction, data = chain[0].correction, chain[0].trace.data
        is_short = len(data) <= _SHORT_TRACE and not np.ma.isMaskedArray(data)
        if len(chain) == 1 and is_short and correction.is_sections_only:
            stacks.setdefault((id(correction), len(data)), []).extend(chain)
        else:
            others.append(chain)
    for stack in stacks.values():
        for first in range(0, len(stack), _STACKED):
            part = stack[first : first + _STACKED]
            rows = part[0].correction.apply_to_rows(
                [r.trace.data for r in part], offset
            )
            for run, row in zip(part, rows, strict=True):
                run.motion = row.copy()
    return others
