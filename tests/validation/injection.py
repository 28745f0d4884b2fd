"""Add a sensor's errors of known size to real records, and see if sigma covers them.

Each error is a function of a random generator, the seconds since the error began, and
the component's own acceleration. Both that and the result are in units of its peak.
"""

import numpy as np
from scipy import signal

import obspy_baseline as ob

from .displacement import rms
from .printing import SEEDS, table
from .records import folders, read, truth

#: An offset is wrong if it moved by over this many sigmas, and this many metres.
WRONG_SIGMAS, WRONG_METRES = 3.0, 0.02
#: An error in the coda begins at least this many seconds before the record ends.
_MARGIN = 10.0


def burst(rng, since, motion):
    return rng.normal(0.1, 0.1, len(since)) * ((since >= 0) & (since < 0.15))


def pulse(rng, since, motion):
    return 0.01 * np.exp(-0.5 * (since / 0.5) ** 2)


def level(rng, since, motion):
    return 0.002 * ((since >= 0) & (since < 5))


def lasting_step(rng, since, motion):
    return 0.001 * (since >= 0)


def spike(rng, since, motion):
    return 0.5 * (np.arange(len(since)) == np.searchsorted(since, 0))


def decaying_offset(rng, since, motion):
    return 0.002 * np.exp(-since.clip(0) / 20) * (since >= 0)


def hysteresis(rng, since, motion):
    """The zero follows the sign of the last swing beyond a third of the peak."""
    swings = np.flatnonzero(np.abs(motion) > 1 / 3)
    last = np.searchsorted(swings, np.arange(len(motion)), side="right") - 1
    return 0.001 * np.sign(motion[swings[last]]) * (last >= 0)


def changing_gain(rng, since, motion):
    return 0.02 * motion * (since >= 0)


def rectification(rng, since, motion):
    return 0.005 * motion**2


def slow_tilt(rng, since, motion):
    return 0.001 * signal.windows.hann(201)[(10 * since).clip(0, 100).astype(int)]


#: The errors that were in view when the model's priors were chosen, and the others.
DESIGNED_FOR = {
    "0.15 s of noise around 0.1": burst,
    "A smooth pulse of 0.01, a second wide": pulse,
    "A shift of 0.002 for 5 s": level,
    "A lasting step of 0.001": lasting_step,
}
OTHERS = {
    "A spike of 0.5 in one sample": spike,
    "A step of 0.002 that decays over 20 s": decaying_offset,
    "A tilt of 0.001 that builds up over 10 s": slow_tilt,
    "A gain that changes by 2%": changing_gain,
}
#: These follow the shaking, and have no time of their own.
THROUGHOUT = {
    "Hysteresis of 0.001": hysteresis,
    "Rectification of 0.005 at the peak": rectification,
}


def sound_sensors(data, every=1):
    """Yield each real sensor with an "ok" horizontal, and its untouched results."""
    for folder in (*folders(data, "gnss"), *folders(data, "offsets"))[::every]:
        stream = read(folder)[0]
        for location in sorted({tr.stats.location for tr in stream}):
            sensor = stream.select(location=location)
            found = _horizontal_results(sensor.copy())
            if any(entry.status == "ok" for entry in found):
                yield sensor, found


def _horizontal_results(stream):
    stream.recover_displacement(units="m/s**2")
    return [tr.stats.baseline.displacement for tr in stream.select(component="[EN]")]


def with_error(stream, error, time, rng):
    """Return a copy with an error of either sign in each horizontal."""
    result = stream.copy()
    for tr in result.select(component="[EN]"):
        motion = tr.data - np.median(tr.data).astype(float)
        peak, since = np.abs(motion).max(), tr.times() - (time - tr.stats.starttime)
        tr.data = tr.data + rng.choice([-peak, peak]) * error(rng, since, motion / peak)
    return result


def outcomes(sensors, error, where, seed):
    """Return, for each horizontal, whether it is "ok", whether wrong, and its sigma.

    ``where`` is "shaking" or "coda". Errors are against the untouched record's offset.
    """
    rng, rows = np.random.default_rng(seed), []
    for stream, untouched in sensors:
        first, last = untouched[0].pre_event, untouched[0].coda
        if where == "coda":
            first, last = last, max(stream[0].stats.endtime - _MARGIN, last)
        damaged = with_error(stream, error, first + rng.uniform(0, last - first), rng)
        try:
            found = _horizontal_results(damaged)
        except ob.BaselineError:  # a refusal is no wrong answer
            rows += [(False, False, np.nan)] * len(untouched)
            continue
        for entry, right in zip(found, untouched, strict=True):
            limit = max(WRONG_SIGMAS * entry.sigma, WRONG_METRES)
            wrong = abs(entry.value - right.value) > limit
            rows.append((entry.status == "ok", wrong, entry.sigma))
    ok, wrong, sigma = np.array(rows).T
    return ok > 0, wrong > 0, sigma


def injection(data):
    folder = data / "glitches/anchorage2018_8040"
    stream, holds = read(folder)
    known = truth(folder)["offset_m"]
    errors = [
        tr.stats.baseline.displacement.value - known[tr.stats.component]
        for tr in stream.recover_displacement(**holds)
    ]
    print(f"\nAnchorage: {rms(errors):.3f} m rms over {len(errors)} components")
    print(f"Zero scores {rms([known[tr.stats.component] for tr in stream]):.3f} m")

    sensors = list(sound_sensors(data))
    sigma = np.median([entry.sigma for _, found in sensors for entry in found])
    print(f"{len(sensors)} sensors; untouched, the median sigma is {sigma:.3f} m")

    def rows():
        kinds = DESIGNED_FOR | OTHERS | THROUGHOUT
        for seed, (name, error) in zip(SEEDS, kinds.items(), strict=False):
            cells = [name]
            for place in ("shaking", "coda"):
                if place == "coda" and name in THROUGHOUT:
                    cells += [""] * 3
                    continue
                ok, wrong, sigmas = outcomes(sensors, error, place, seed)
                cells += [f"{np.mean(ok & wrong):.0%}", f"{ok.mean():.0%}"]
                cells.append(f"{np.nanmedian(sigmas):.3f}")
            yield cells

    columns = ['"ok" and wrong', '"ok"', "median sigma (m)"]
    table(
        ["Added", *(f"{p}: {c}" for p in ("Shaking", "Coda") for c in columns)], rows()
    )
