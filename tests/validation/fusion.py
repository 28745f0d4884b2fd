"""Fusion with real GNSS series, judged on the samples that it was not given."""

from itertools import product

import numpy as np
import obspy

from .records import read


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


def prediction_errors(folder, first=0):
    """Return each component's rms error at the samples left out of every fifteenth."""
    gnss, errors = series_of(folder), []
    for tr, own in zip(
        fused(read(folder)[0], thinned(gnss, 15, first)), gnss, strict=True
    ):
        times = own.times(reftime=tr.stats.starttime)
        onset = tr.stats.baseline.displacement.pre_event - tr.stats.starttime
        others = (
            (np.arange(len(own)) % 15 != first) & (times > 0) & (times < tr.times()[-1])
        )
        observed = own.data[others] - own.data[times < onset].mean()
        errors.append(
            np.sqrt(
                np.mean((np.interp(times[others], tr.times(), tr.data) - observed) ** 2)
            )
        )
    return errors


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


def jump_table(folders):
    """Yield the rows of the table of added jumps."""
    kinds = {
        "Step": {},
        "Step after 10 s of outage": {"outage": 10},
        "The same, decaying in 100 s": {"outage": 10, "seconds": 100},
        "Step, 15 s between samples": {"every": 15},
    }
    for (name, kind), phase, size in product(kinds.items(), JUMP_PHASES, (0.05, 0.5)):
        trials = [t for f in folders for t in jump_trials(f, phase, size, **kind)]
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
