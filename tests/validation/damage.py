"""How much injected damage is caught in real records, and how much is imagined."""

from collections import defaultdict

import numpy as np
import obspy
from scipy import integrate, signal

import obspy_baseline as ob
from obspy_baseline.damage.clipping import clipping
from obspy_baseline.damage.quantum import quantum

from .printing import table
from .records import folders, read

#: The codes that call a record damaged.
DAMAGE = {
    "clipped",
    "sibling_clipped",
    "dead",
    "filled_gap",
    "padded",
    "interrupted",
    "processed",
}


def _line(x, at, rate, seconds=0.3):
    n = round(seconds * rate)
    x[at : at + n] = np.linspace(x[at - 1], x[at + n], n + 2)[1:-1]
    return x


def _held(x, at, rate):
    x[at : at + round(0.3 * rate)] = x[at - 1]
    return x


def _stopped(x, at, rate):
    x[at:] = np.resize(x[: round(3 * rate)], len(x) - at)
    return x


def _clipped(fraction):
    def clip(x, at, rate):
        centre = np.median(x)
        reach = fraction * np.abs(x - centre).max()
        return x.clip(centre - reach, centre + reach).astype(x.dtype)

    return clip


def filtered(corner, zero_phase):
    def high_pass(x, at, rate):
        sections = signal.butter(4, corner, "high", fs=rate, output="sos")
        if not zero_phase:
            return signal.sosfilt(sections, x - x[: round(3 * rate)].mean())
        pad = round(6 / corner * rate)
        x = np.pad((x - x.mean()) * signal.windows.tukey(len(x), 0.04), pad)
        return signal.sosfiltfilt(sections, x)[pad:-pad]

    return high_pass


def _polynomial(x, at, rate):
    t, powers = np.linspace(0, 1, len(x))[:, None], np.arange(2, 7)
    x = x - x[: round(3 * rate)].mean(dtype=float)
    motion = x
    for _ in range(2):
        motion = integrate.cumulative_trapezoid(motion, t[:, 0], initial=0)
    fit = np.linalg.lstsq(t**powers, motion, rcond=None)[0]
    return x - t ** (powers - 2) @ (fit * powers * (powers - 1))


#: Each takes samples, a sample in the strong shaking and the sampling rate.
KINDS = {
    "0.3 s filled with a line": _line,
    "0.05 s filled with a line": lambda x, at, rate: _line(x, at, rate, 0.05),
    "0.3 s filled with a constant": _held,
    "zeros before the record": lambda x, at, rate: np.pad(x, (1000, 0)),
    "last value repeated": lambda x, at, rate: np.pad(x, (0, 1000), "edge"),
    "0.3 s skipped": lambda x, at, rate: np.delete(x, at + np.arange(int(0.3 * rate))),
    "recorder stops": _stopped,
    "clipped at 80% of the peak": _clipped(0.8),
    "clipped at 50% of the peak": _clipped(0.5),
    **{f"causal high-pass at {f} Hz": filtered(f, False) for f in (0.1, 0.05, 0.02)},
    **{f"zero-phase high-pass at {f} Hz": filtered(f, True) for f in (0.1, 0.05, 0.02)},
    "polynomial baseline removed": _polynomial,
}


def sensors(data):
    """Yield each real sensor's name, its traces and what they hold."""
    for kind in ("gnss", "offsets", "nearfield"):
        for folder in folders(data, kind):
            stream, holds = read(folder)
            for location in sorted({tr.stats.location for tr in stream}):
                yield folder.name, stream.select(location=location), holds


def damaged(stream, holds):
    """Return the rows of `inspect` that call their trace damaged."""
    rows = ob.inspect(stream, **holds)
    return [row for row in rows if DAMAGE & set((row["flags"] or "").split())]


def false_alarms(data):
    """Return the flagged rows of the untouched records, and the number of all."""
    found, total = [], 0
    for _, stream, holds in sensors(data):
        found, total = found + damaged(stream, holds), total + len(stream)
    return found, total


def spoilt(stream, kind, fraction):
    """Damage all components where that fraction of the shaking has passed."""
    first = stream[0].data.astype(float)
    energy = np.cumsum(np.diff(first) ** 2)
    at, result = int(np.searchsorted(energy, fraction * energy[-1])), stream.copy()
    for tr in result:
        tr.data = np.ascontiguousarray(KINDS[kind](tr.data, at, tr.stats.sampling_rate))
    return result


def caught(data, kinds=KINDS, every=1):
    """Return the share of the sensors in which each kind of damage is flagged."""
    rng, hits = np.random.default_rng(0), defaultdict(list)
    for _, stream, holds in list(sensors(data))[::every]:
        if not damaged(stream, holds):
            for kind in kinds:
                changed = spoilt(stream, kind, rng.uniform(0.1, 0.9))
                hits[kind].append(bool(damaged(changed, holds)))
    return {kind: np.mean(found) for kind, found in hits.items()}


def saturated(samples, low, high):
    """Cut a record at eight times its rate, and decimate it as a logger does."""
    zero, window = np.median(samples), ("kaiser", 10)
    analog = signal.resample_poly(samples - zero, 8, 1, window=window).clip(low, high)
    logged = signal.resample_poly(analog, 1, 8, window=window) + zero
    return logged.round().astype(samples.dtype) if samples.dtype.kind == "i" else logged


def sound_sensors(data):
    """Yield the samples of each sensor's components, strong and weak records alike."""
    for kind in ("gnss", "offsets", "nearfield", "glitches", "downloads", "colocated"):
        for folder in folders(data, kind):
            own = folder / "acc.mseed"
            found = defaultdict(list)
            for tr in obspy.read(own if own.exists() else folder / "*.mseed"):
                found[tr.id[:-1]].append(tr.data)
            yield from found.values()


def clipping_alarms(data):
    """Return the real channels that are called clipped, and the number of all."""
    rows = []
    for path in sorted(data.rglob("*.mseed")):
        if path.name != "gnss.mseed":
            has_metadata = any(path.parent.glob("*.xml"))
            holds = {"units": "m/s**2"}
            if has_metadata:
                holds = {"inventory": obspy.read_inventory(path.parent / "*.xml")}
            rows += ob.inspect(obspy.read(path), **holds)
    found = [row["id"] for row in rows if "clipped" in (row["flags"] or "").split()]
    return found, len(rows)


def is_clipped(components):
    return any(clipping(samples, quantum(samples)) for samples in components)


def saturations_caught(data, share, every=1):
    """Return how often a rail at this share of a sensor's peak is noticed."""
    hits = []
    for components in list(sound_sensors(data))[::every]:
        rail = share * max(np.abs(x - np.median(x)).max() for x in components)
        hits.append(is_clipped(saturated(x, -rail, rail) for x in components))
    return np.mean(hits)


def intake(data):
    flagged, total = false_alarms(data)
    print(f"\nFlagged, of {total} untouched:", *(row["id"] for row in flagged))
    table(
        ["Damage", "Caught"],
        [(kind, f"{share:.0%}") for kind, share in caught(data).items()],
    )
    sound = list(sound_sensors(data))
    clipped, count = clipping_alarms(data)
    print(f"\nClipped, of {count} real channels:", *clipped)
    print(f"\nSaturation is simulated on {len(sound)} sensors.")
    table(
        ["Rail ahead of the anti-alias filter, over the peak", "Caught"],
        [
            (f"{share:.0%}", f"{saturations_caught(data, share):.0%}")
            for share in (0.5, 0.3, 0.1)
        ],
    )
