"""Whether a sensor's record is whole, and which part of it is sound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Trace

from ..arrays import Array, block_means
from ..damage.clipping import clipping
from ..damage.fills import BRIEF, find_fills
from ..damage.interruptions import dead_stop, splice
from ..damage.processing import signs_of_processing
from ..flags import Flag, notice
from ..record import Record
from ..units import ACC, MOTION
from .checks import present_samples
from .counts import IMPOSSIBLE, IMPOSSIBLE_PUSH
from .samples import Samples
from .sound_part import Hole, describe

#: Samples of a continuous trace that are searched for fills; longer ones are thinned.
_MOST_SEARCHED = 100_000
PADDED = notice("padded", "it is padded at an end")
_DEAD = Flag("dead", "the channel is dead: all its samples are equal")
#: Damage that one component shows and its sensor's others share, seen or not.
_SHARED = {
    "clipped": Flag(
        "sibling_clipped",
        "another component of its sensor is clipped, which upsets all",
    ),
    "processed": Flag("processed", "another component of its sensor is processed"),
    "interrupted": Flag(
        "interrupted", "another component shows that the recorder stopped"
    ),
}


@dataclass(frozen=True)
class RawDamage:
    """What the samples show before they are scaled."""

    flags: tuple[Flag, ...] = ()
    fills: tuple[slice, ...] = ()


def raw_damage(trace: Trace, samples: Samples, step: float | None) -> RawDamage:
    """Look for a dead channel, clipping and fills, unless a method has already."""
    if stored := trace.stats.get("baseline"):
        return RawDamage(stored_flags(stored))
    data = np.ma.getdata(trace.data)
    span = float(data.max()) - float(data.min())
    if not span:
        return RawDamage((_DEAD,))
    fills = find_fills(data, step)
    # A fill far from the sensor's zero would be mistaken for clipping.
    sound = np.delete(data, np.r_[tuple(fills)]) if fills else data
    gain = span / np.ptp(samples.data) if samples.order == ACC else None
    clipped = clipping(sound, step, gain) if len(sound) else None
    return RawDamage((clipped,) if clipped else (), tuple(fills))


def stored_flags(stored: Mapping[str, Any]) -> tuple[Flag, ...]:
    """Return the flags that an earlier method kept in ``stats.baseline``."""
    if "quality" in stored:
        return tuple(Flag(**flag) for flag in stored["quality"]["details"])
    return (Flag("clipped", stored["clipped"]),) if stored.get("clipped") else ()


def continuous_damage(
    trace: Trace, step: float | None, gain: float | None = None
) -> list[Flag]:
    """Return the flags of a trace of any length: no signal, clipping and fills.

    ``step`` and ``gain`` are as `clipping` takes them.
    """
    data = present_samples(trace.data)
    if len(data) < 64:
        return []
    if data[0] == data[-1] and data.min() == data.max():
        return [_DEAD]
    stride = len(data) // _MOST_SEARCHED + 1
    thinned = data[::stride]
    fills = find_fills(thinned, step)
    inner = [f for f in fills if f.start > 0 and f.stop < len(thinned)]
    if holes := [Hole("filled_gap", fill.start, fill.stop) for fill in inner]:
        seconds = stride * trace.stats.delta
        is_long = any((hole.stop - hole.start) * seconds > BRIEF for hole in holes)
        return [Flag("filled_gap", describe(holes, seconds), serious=is_long)]
    flags = [PADDED] if fills else []
    first = max((fill.stop for fill in fills if not fill.start), default=0)
    last = min((fill.start for fill in fills if fill.start), default=len(thinned))
    recorded = data[first * stride : last * stride]
    if len(recorded) and (clipped := clipping(recorded, step, gain)):
        flags.append(clipped)
    return flags


def padding_step(trace: Trace, step: float | None) -> float:
    """Return the counts by which a trace's padding differs from the sensor's zero."""
    data = present_samples(trace.data)
    thinned = data[:: len(data) // _MOST_SEARCHED + 1]
    fills = find_fills(thinned, step)
    zero = np.median(np.delete(thinned, np.r_[tuple(fills)]))
    return max(abs(float(thinned[fill.start]) - float(zero)) for fill in fills)


def impossible_motion(motion: Array, units: str, dt: float) -> list[Flag]:
    """Flag a corrected trace that is larger than any ground motion can be."""
    if units not in MOTION or not len(values := np.ma.filled(motion, 0.0)):
        return []
    order = MOTION.index(units)
    place = max(values.argmin(), values.argmax(), key=lambda at: abs(values[at]))
    largest = abs(values[place])
    # Even at Nyquist, most traces are too small to hold such an acceleration.
    if (
        largest < IMPOSSIBLE[order]
        and largest * (2 / dt) ** (ACC - order) < IMPOSSIBLE_PUSH
    ):
        return []
    near = motion[max(place - _MOST_SEARCHED, 0) : place + _MOST_SEARCHED]
    for derived in range(order, ACC + 1):
        samples = np.ma.filled(near, 0.0)
        peak = np.abs(samples).max(initial=0)
        if peak > IMPOSSIBLE[derived]:
            break
        near = np.diff(near) / dt
    else:
        second = block_means(samples, max(round(1 / dt), 1))
        if np.abs(second).max(initial=0) <= IMPOSSIBLE_PUSH:
            return []
    words = (
        f"it reaches {peak:.3g} {MOTION[derived].replace('**2', '²')}, in a motion "
        "that is physically impossible. Check that the samples are counts, and that "
        "the response holds the whole gain"
    )
    return [Flag("impossible_motion", words)]


def event_damage(
    records: Sequence[Record], starts: Sequence[float], known: Sequence[Sequence[Flag]]
) -> list[list[Flag]]:
    """Return each component's further flags, given those that are ``known`` already."""
    found: list[list[Flag]] = []
    for record, sign, flags in zip(
        records, signs_of_processing(records), known, strict=True
    ):
        signs = [] if any(f.serious for f in flags) else [sign, dead_stop(record)]
        found.append([flag for flag in signs if flag])
    codes = {flag.code for flags in (*known, *found) for flag in flags if flag.serious}
    # The edges of a fill or a rail are breaks too, and have been named.
    if not codes and (skipped := splice(records, starts)):
        return [[skipped] for _ in records]
    shown = {flag.code for flags in found for flag in flags} | (codes & {"clipped"})
    for flags, earlier in zip(found, known, strict=True):
        own = {flag.code for flag in (*flags, *earlier)}
        flags += [flag for code, flag in _SHARED.items() if code in shown - own]
    return found
