"""Fusion with real GNSS series, judged on the samples that it was not given."""

from itertools import product

import numpy as np
import obspy

from .displacement import rms
from .printing import table_of
from .records import folders, read


def series_of(folder):
    return obspy.read(folder / "gnss.mseed").sort()


def thinned(gnss, every, first=0):
    result = gnss.copy()
    for tr in result:
        tr.data = tr.data[first::every].copy()
        tr.stats.starttime += first * tr.stats.delta
        tr.stats.delta *= every
    return result


def fused(stream, gnss, **options):
    return stream.copy().recover_displacement(
        units="m/s**2", method="gnss", gnss=gnss, **options
    )


def misses(folder, first=0):
    """Yield each component's errors at the samples left out of every fifteenth.

    They are those of fusion and of simpler answers, and come with whether each sample
    lies in the shaking.
    """
    stream, gnss = read(folder)[0], series_of(folder)
    alone = stream.copy().recover_displacement(units="m/s**2")
    both = fused(stream, thinned(gnss, 15, first))
    for tr, single, own in zip(both, alone, gnss, strict=True):
        entry, start = tr.stats.baseline.displacement, tr.stats.starttime
        times = own.times(reftime=start)
        onset, end = entry.pre_event - start, entry.coda - start
        observed = own.data - own.data[times < onset].mean()
        given = np.arange(len(own)) % 15 == first
        others = ~given & (times > 0) & (times < tr.times()[-1])
        answers = {
            "Fused": np.interp(times, tr.times(), tr.data),
            "GNSS interpolated": np.interp(times, times[given], observed[given]),
            "Record alone": np.interp(times, single.times(), single.data),
            "Zero": 0.0,
        }
        errors = {name: (got - observed)[others] for name, got in answers.items()}
        yield errors, ((times > onset) & (times < end))[others]


def prediction_errors(folder, first=0):
    """Return each component's rms error at the samples left out of every fifteenth."""
    return [rms(errors["Fused"]) for errors, _ in misses(folder, first)]


def predictions(data):
    def row(folder):
        found = list(misses(folder))
        return {"Station, in the shaking": folder.name} | {
            name: f"{rms([rms(e[name][shaking]) for e, shaking in found]):.3f}"
            for name in found[0][0]
        }

    table_of(row(f) for f in folders(data, "gnss") if (f / "gnss.mseed").exists())


#: When a jump is added, as a share of the shaking's duration after its onset.
JUMP_PHASES = {"in the shaking": (0.2, 0.9), "in the coda": (1.1, 2.0)}


def with_jump(gnss, time, sizes, outage=0.0, seconds=np.inf):
    """Add a jump that follows an outage, and that decays with a time constant."""
    result = gnss.copy()
    for tr, size in zip(result, sizes, strict=True):
        since = tr.times(reftime=time)
        tr.data = tr.data + size * (since >= 0) * np.exp(-since.clip(0) / seconds)
        tr.data[(since < 0) & (since >= -outage)] = np.nan
    return result


def jump_trials(folder, phase, size, every=1, count=2, **kind):
    """Yield each component's entry with a random jump, and its offset without one."""
    rng = np.random.default_rng(list(folder.name.encode()))
    stream, gnss = read(folder)[0], thinned(series_of(folder), every)
    sound = [tr.stats.baseline.displacement for tr in fused(stream, gnss)]
    onset, duration = sound[0].pre_event, sound[0].coda - sound[0].pre_event
    last = min(stream[0].stats.endtime, gnss[0].stats.endtime) - 5
    for _ in range(count):
        time = min(onset + duration * rng.uniform(*JUMP_PHASES[phase]), last)
        spoilt = with_jump(gnss, time, size * rng.choice([-1, 1], 3), **kind)
        for tr, entry in zip(fused(stream, spoilt), sound, strict=True):
            yield tr.stats.baseline.displacement, entry.value


def jump_table(stations):
    """Yield the rows of the table of added jumps."""
    kinds = {
        "Step": {},
        "Step after 10 s of outage": {"outage": 10},
        "The same, decaying in 100 s": {"outage": 10, "seconds": 100},
        "Step, 15 s between samples": {"every": 15},
    }
    for (name, kind), phase, size in product(kinds.items(), JUMP_PHASES, (0.05, 0.5)):
        trials = [t for f in stations for t in jump_trials(f, phase, size, **kind)]
        errors = np.array([abs(entry.value - sound) for entry, sound in trials])
        sigmas = np.array([entry.sigma for entry, _ in trials])
        is_ok = np.array([entry.status == "ok" for entry, _ in trials])
        is_wrong = errors > np.maximum(3 * sigmas, 0.02)
        yield {
            "Jump": f"{name}, {phase}",
            "Size (m)": size,
            "Bridged": f"{np.mean(['gnss_jump' in e.flags for e, _ in trials]):.0%}",
            "Median error (m)": f"{np.median(errors):.3f}",
            "Median sigma (m)": f"{np.median(sigmas):.3f}",
            "Ok": f"{is_ok.mean():.0%}",
            "Ok and wrong": f"{np.mean(is_ok & is_wrong):.0%}",
        }


def bridged_untouched(data):
    """Yield the stations in whose own series a jump is found."""
    for folder in (*folders(data, "gnss"), *folders(data, "offsets")):
        if (folder / "gnss.mseed").exists() and not folder.name.startswith("lab"):
            result = fused(read(folder)[0], series_of(folder))
            if any(
                "gnss_jump" in tr.stats.baseline.displacement.flags for tr in result
            ):
                yield folder.name


def gnss_jumps(data):
    print("\nUntouched series with a jump:", *bridged_untouched(data))
    table_of(jump_table(folders(data, "gnss")))
