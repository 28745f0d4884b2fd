"""Tilt steps with known answers, and false alarms."""

from collections import Counter

import numpy as np
import obspy
from scipy.integrate import cumulative_trapezoid

import obspy_baseline as ob
from obspy_baseline.synthetic import earthquake

from .printing import SEEDS, table
from .records import read, with_truth

METHODS = ("kalman", "spectral", "emd")
#: MouseTrap's amplitude for vanni_2013, in m/s².
MOUSETRAP = 1.292e-6
TILT_FREE = {
    "white noise": {"pga": 0},
    "1/f noise": {"pga": 0, "flicker": 1e-5},
    "earthquake with an offset": {"offset": 0.3},
    "earthquake in 1/f noise": {"flicker": 1e-5},
    "broadband noise": {
        "pga": 0,
        "sensor": "broadband",
        "sampling_rate": 20,
        "flicker": 1e-5,
    },
    "broadband earthquake": {
        "pga": 0.01,
        "sensor": "broadband",
        "sampling_rate": 20,
        "flicker": 1e-6,
    },
}


def corrected(made, method):
    """Return the tilt entry and the final displacement of the first component."""
    tr = made.stream[0].copy().tilt_compensate(method, made.inventory, output="DISP")
    return tr.stats.baseline.tilt, tr.data[-int(10 * tr.stats.sampling_rate) :].mean()


def accelerogram(seed, **noise):
    """Return a record with a step and an offset, and those two."""
    rng = np.random.default_rng(seed)
    step = rng.choice([-1, 1]) * 0.001 * 20 ** rng.random()
    offset = rng.choice([-1, 1]) * 0.1 * 15 ** rng.random()
    made = earthquake(
        seed,
        duration=rng.choice([120, 300]),
        sampling_rate=rng.choice([50, 100, 200]),
        tilt=step,
        offset=offset,
        components="E",
        pga=rng.uniform(1, 5),
        shaking=rng.uniform(10, 30),
        **noise,
    )
    return made, step, offset


def kinoshita_2012(seed):
    """The paper's step and offset, through a 120 s sensor at 20 Hz."""
    return earthquake(
        seed,
        duration=900,
        sampling_rate=20,
        onset=120,
        shaking=120,
        pga=1,
        corner=0.1,
        offset=3.62,
        tilt=-8.6e-5,
        tilt_onset=159.75,
        sensor="broadband",
        components="E",
        noise=1e-6,
        flicker=1e-8,
    )


def kinoshita_2009(seed):
    """The paper's validation: a 10 s ramp to 0.10 m/s² under strong shaking."""
    options = {"tilt_onset": 52, "tilt_duration": 10, "shaking": 40, "pga": 4}
    return earthquake(seed, sensor="VSE-355EI", tilt=0.1, components="E", **options)


def statuses(kind, seeds, method):
    made = (earthquake(seed, components="E", **TILT_FREE[kind]) for seed in seeds)
    return Counter(corrected(record, method)[0].status for record in made)


def vanni(data, method):
    """Return the length of the step's vector, and the three onsets."""
    stream, holds = read(data / "tilt/vanni_2013")
    tilts = [tr.stats.baseline.tilt for tr in stream.tilt_compensate(method, **holds)]
    onsets = [tilt.onset - stream[0].stats.starttime for tilt in tilts]
    return np.linalg.norm([tilt.acceleration for tilt in tilts]), onsets


def tilt_table(data):
    """Return the recovered steps over those of the rotation sensor."""
    stream, holds = read(data / "tilt/tilt_table_2018")
    rate = obspy.Stream(stream.select(channel="HJ1")).remove_sensitivity(**holds)[0]
    angle = cumulative_trapezoid(
        rate.data - rate.data[:6000].mean(), dx=0.005, initial=0
    )
    history = ob.analyse_tilt(stream.select(channel="HHN")[0], "emd", **holds).history
    moving = np.flatnonzero(np.abs(rate.data) > 0.3 * np.abs(rate.data).max())
    ends = moving[np.append(np.diff(moving) > 200, True)]
    ours, theirs = (
        np.diff([series[end + 200 : end + 400].mean() for end in ends])
        for series in (history / 9.80665, angle)
    )
    return np.abs(ours / theirs)


def plain_line(made):
    """Return the step and the offset by a line through the last third of the velocity.

    The step is put where that line crosses zero.
    """
    tr = made.stream[0].copy().remove_sensitivity(made.inventory)
    times, dt = tr.times(), tr.stats.delta
    tr.data -= tr.data[times < 35].mean()  # the shaking starts at 40 s
    late = times > 2 / 3 * times[-1]
    slope, intercept = np.polyfit(times[late], tr.integrate().data[late], 1)
    tr.data -= slope * (times + intercept / slope).clip(0)
    return slope, tr.integrate().data[-round(10 / dt) :].mean()


def estimates(made, method):
    if method == "line":
        return plain_line(made)
    found, offset = corrected(made, method)
    return found.acceleration, offset


def real_accelerograms(data):
    """Return the pre-event noise of real records, and how steady their steps are.

    The second is the difference between the two halves of the coda, in the slope of
    the velocity, over the step. It is given for each step that is "ok".
    """
    noises, changes = [], []
    for _, _, stream, _ in with_truth(data):
        done = stream.copy().tilt_compensate("kalman", units="m/s**2")
        for tr, tilt in zip(stream, (d.stats.baseline.tilt for d in done), strict=True):
            noises.append(tr.slice(None, tilt.pre_event).data.std(dtype=float))
            if tilt.status == "ok":
                coda = tr.slice(*tilt.coda).copy().detrend("demean").integrate()
                first, second = (
                    np.polyfit(coda.times()[: len(half)], half, 1)[0]
                    for half in np.array_split(coda.data, 2)
                )
                changes.append(abs((second - first) / tilt.acceleration))
    return np.array(noises), np.array(changes)


def accelerogram_rows(name, **noise):
    cases = [accelerogram(seed, **noise) for seed in SEEDS]
    errors = np.array(
        [
            [np.divide(estimates(made, method), true) - 1 for made, *true in cases]
            for method in (*METHODS, "line")
        ]
    )
    for what, found in zip(
        ("step", "offset"), np.abs(errors).transpose(2, 0, 1), strict=True
    ):
        cells = (f"{np.median(e):.2%}, {e.max():.1%}" for e in found)
        yield f"{name}: median and largest error in the {what}", *cells


def paper_rows():
    def worst(example, true):
        made = [example(seed) for seed in SEEDS[:10]]
        found = np.array([[estimates(one, m) for one in made] for m in METHODS])
        return np.abs(found - true).max(axis=1).T

    for name, example, step, offset in (
        ("Kinoshita 2012, 10 records", kinoshita_2012, -8.6e-5, 3.62),
        ("Kinoshita 2009, 10 records", kinoshita_2009, 0.1, 0.0),
    ):
        steps, offsets = worst(example, (step, offset))
        yield f"{name}: step", *(f"{e / abs(step):.1%}" for e in steps), ""
        yield f"{name}: offset of {offset} m", *(f"{e:.3f} m" for e in offsets), ""


def false_alarm_rows(data):
    counts = {
        f"100 of {kind}": [statuses(kind, SEEDS, method) for method in METHODS]
        for kind in TILT_FREE
    }
    names = "gnss/iquique2014_PB04", "gnss/iquique2014_PB06"
    real = [read(data / name) for name in (*names, "colocated/princeton_marlboro_2020")]
    counts["real distant earthquakes"] = [
        Counter(
            tr.stats.baseline.tilt.status
            for stream, holds in real
            for tr in stream.copy().tilt_compensate(method, **holds)
        )
        for method in METHODS
    ]
    for name, found in counts.items():
        yield name, *(f"{c['ok']} / {c['unreliable']} of {c.total()}" for c in found)


def smoother_effects(data):
    """Return by what share the Kalman smoother changes each real step."""
    shares = []
    for *_, stream, _ in with_truth(data):
        for tr in stream:
            tilt = ob.analyse_tilt(tr, "kalman", units="m/s**2")
            if tilt.status == "ok":
                record = tilt.survey.record
                line = tilt.survey.coda_line(record.times, record.velocity)[0]
                shares.append(abs(tilt.estimate.acceleration / line - 1))
    return shares


def steps(data):
    shares = smoother_effects(data)
    print(
        f"\nThe smoother changes {len(shares)} real steps by {np.median(shares):.3%} "
        f"in the median, and {max(shares):.2%} at most"
    )
    noises, changes = real_accelerograms(data)
    noise = np.median(noises)
    print(
        f"\nReal pre-event noise: {noises.min():.1e} at least, median {noise:.1e} m/s²"
    )
    print(
        f'{len(changes)} real "ok" steps change between the halves of the coda by '
        f"{np.median(changes):.0%} in the median, and {changes.max():.0%} at most"
    )
    # As much 1/f noise as white noise at 0.1 Hz, in a record of 100 Hz.
    flicker = noise * np.sqrt(0.1 / 50)
    sizes = (vanni(data, method)[0] / MOUSETRAP - 1 for method in METHODS)
    table(
        ["Test", *METHODS, "Plain line"],
        [
            *accelerogram_rows("Noise of 1e-5 m/s²"),
            *accelerogram_rows("Real sensors' noise", noise=noise, flicker=flicker),
            *paper_rows(),
            ("VANNI against MouseTrap", *(f"{size:+.1%}" for size in sizes), ""),
            ("Tilt table", "", "", f"{np.abs(tilt_table(data) - 1).max():.1%}", ""),
        ],
    )
    table(['No tilt: "ok" / "unreliable"', *METHODS], false_alarm_rows(data))
