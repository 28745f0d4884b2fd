"""Permanent offsets against GNSS, and the coverage of their error bars."""

import warnings
from unittest import mock

import numpy as np
import obspy
from scipy import signal

import obspy_baseline as ob

from .printing import SEEDS, table_of
from .records import folders, read, truth, truth_sigma, turned, with_truth

#: Ranges of strong shaking (s), peak acceleration (m/s²), wave corner (Hz), offset (m).
CLASSES = {
    "near-fault pulse": ((5, 15), (3, 10), (0.3, 0.8), (0.2, 3)),
    "moderate": ((15, 40), (0.5, 3), (0.15, 0.5), (0.02, 0.5)),
    "long rupture": ((100, 150), (1, 8), (0.05, 0.2), (1, 5)),
}
SMOOTH = "slow ramp under short waves"
FAR_FIELD = "real far field"
#: The settings that were chosen with geodesy in view, and the values tried for each.
DESIGNS = {
    "ground_processes.ROUGH_SHARE": (0.03, 0.1, 0.3),
    "step_search.SPREAD_SHARE": (0.3, 1.0),
    "step_search._LATER_STEP": (10.0, 1e9),
    "model._KNOTS": (28,),
    "glitch.GLITCH_ODDS": (0.1,),
    "glitch.GLITCH_SECONDS": (0.03,),
}


def against_geodesy(data, method="auto", as_distributed=False, **options):
    """Return a row for each component whose offset is known.

    ``as_distributed`` undoes the turn by which some records were matched to GNSS.
    """
    rows = []
    for event, station, stream, known in with_truth(data):
        usgs = dict(known.get("peers_m", {}).get("usgs_wang2011", {}))
        if as_distributed and (degrees := known.get("rotated_by_deg")):
            stream = turned(stream, degrees)
            vector = complex(usgs["E"], usgs["N"]) * np.exp(1j * np.radians(degrees))
            usgs |= {"E": vector.real, "N": vector.imag}
        for tr in stream.recover_displacement(units="m/s**2", method=method, **options):
            letter = tr.stats.component
            if known["offset_m"][letter] is not None:
                rows.append(
                    {
                        **tr.stats.baseline.displacement,
                        "event": event,
                        "station": station,
                        "component": letter,
                        "true": known["offset_m"][letter],
                        "true_sigma": truth_sigma(known, letter),
                        "beside_antenna": "gnss_station" in known,
                        "usgs": usgs.get(letter),
                    }
                )
    return rows


def covered(rows):
    """Return the share of the errors within two standard deviations."""
    return np.mean(
        [
            abs(r["value"] - r["true"]) <= 2 * np.hypot(r["sigma"], r["true_sigma"])
            for r in rows
        ]
    )


def by_event(rows, key="value"):
    """Return the rms error of each earthquake."""
    events = dict.fromkeys(row["event"] for row in rows)
    return {
        e: rms([r[key] - r["true"] for r in rows if r["event"] == e]) for e in events
    }


def sensitivity(stream, holds, degrees=45, samples=13):
    """Return by how many sigmas turning the sensor, and trimming it, move an offset."""

    def estimate(changed):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            changed.recover_displacement(**holds)
        return changed, np.array(
            [tr.data[-round(20 / tr.stats.delta) :].mean() for tr in changed]
        )

    done, plain = estimate(stream.copy())
    sigmas = [tr.stats.baseline.displacement.sigma for tr in done]
    back = turned(estimate(turned(stream, degrees))[0], -degrees)
    levels = np.array([tr.data[-round(20 / tr.stats.delta) :].mean() for tr in back])
    start = stream[0].stats.starttime + samples * stream[0].stats.delta
    trimmed = estimate(stream.slice(start).copy())[1]
    return [np.max(np.abs(values - plain) / sigmas) for values in (levels, trimmed)]


def leave_one_earthquake_out(data):
    """Repeat the choices made with geodesy in view, blind to one earthquake at a time.

    Return each earthquake's rms error under the design that suits the others best.
    """
    designs = []
    for name, values in DESIGNS.items():
        for value in values:
            with mock.patch(f"obspy_baseline.displacement.{name}", value):
                designs.append(by_event(against_geodesy(data)))

    def score(design, without):
        return sum(np.log(error) for event, error in design.items() if event != without)

    return {
        event: min(designs, key=lambda d: score(d, event))[event]
        for event in designs[0]
    }


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _smooth_step(times, start, length):
    x = np.clip((times - start) / length, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


def _offset(rng, times, size, start, length):
    """The acceleration of one to three overlapping slip pulses that add up to size."""
    shares = rng.dirichlet(np.ones(rng.integers(1, 4)))
    motion = np.zeros(len(times))
    for share in shares:
        rise = length * rng.uniform(0.4, 1) if len(shares) > 1 else length
        motion += share * _smooth_step(
            times, start + rng.uniform(0, length - rise), rise
        )
    return size * np.diff(np.pad(motion, 1, "edge"), 2) / times[1] ** 2


def _baseline(rng, times, waves):
    """Shifts during the shaking, of one of four kinds, plus transient tilt."""
    arias = np.cumsum(waves**2) / np.sum(waves**2)
    size = np.abs(waves).max() * _between(rng, 3e-5, 3e-3) * rng.choice([-1, 1])

    def when(count):
        return np.sort(np.interp(rng.uniform(0.03, 0.97, count), arias, times))

    kind = rng.integers(4)
    if kind == 0:  # one step
        shift = size * (times > when(1))
    elif kind == 1:  # one level while it shakes hard, and another after
        first, second = when(2)
        shift = size * (
            (times > second) + rng.normal() * ((times > first) & (times <= second))
        )
    elif kind == 2:  # many small slips
        shift = size * sum(rng.normal(0.1, 0.3) * (times > time) for time in when(10))
    else:  # settling in step with the shaking
        shift = size * arias
    start, end = when(2)
    tilting = np.sin(np.pi * np.clip((times - start) / max(end - start, 1), 0, 1)) ** 2
    rocking = 9.81 / rng.uniform(1000, 3000) * np.cumsum(waves) * times[1]
    return shift + size * rng.normal(0, 0.7) * tilting, rocking


def _real_noise(rng, data, count):
    """Pre-event noise of a real accelerometer, mirrored to the length wanted.

    Mirroring leaves no period above 150 s, so 1/f noise is added below 0.1 Hz.
    """
    quiet = rng.normal(0, 5e-6, 7500)
    if data is not None:
        folder = rng.choice([f for f in folders(data, "gnss") if "iquique" in f.name])
        quiet = read(folder)[0][int(rng.integers(3))].data[:7500].astype(float)
    frequencies = np.fft.rfftfreq(4 * count, 0.01).clip(1e-4)
    spectrum = np.fft.rfft(rng.normal(0, quiet.std(), 4 * count))
    flicker = np.fft.irfft(spectrum * np.sqrt(0.1 / frequencies))[:count]
    return np.pad(quiet, (0, max(count - len(quiet), 0)), "symmetric")[:count] + flicker


def _ground(rng, kind, data):
    """Return waves, their offsets, and when and how long the source radiates."""
    if kind == FAR_FIELD:
        folder = data / "gnss" / rng.choice(["iquique2014_PB04", "iquique2014_PB06"])
        known = truth(folder)
        waves = np.array([tr.data - tr.data[:9000].mean() for tr in read(folder)[0]])
        offsets = np.array([known["offset_m"][letter] for letter in "ENZ"])
        return waves.astype(float), offsets, (0.02, 0.5), known["p_onset_s"], 80.0
    shaking, pga, corner = (_between(rng, *limits) for limits in CLASSES[kind][:3])
    onset = rng.choice([10.0, 30.0, 60.0])
    common = {
        "duration": onset + 1.5 * shaking + rng.uniform(60, 240),
        "corner": corner,
    }
    seed = rng.integers(2**31)
    waves = ob.synthetic.earthquake(
        seed, onset=onset, shaking=shaking, pga=pga, **common
    ).acceleration
    if rng.random() < 0.3:
        late = rng.uniform(onset + 1.5 * shaking, common["duration"] - 30)
        after = ob.synthetic.earthquake(
            seed + 1, onset=late, shaking=10, pga=pga / 5, **{**common, "corner": 0.5}
        )
        waves = waves + after.acceleration
    return waves, np.zeros(3), CLASSES[kind][3], onset, shaking


def _smooth_ramp(rng, noisy):
    """An offset as smooth as a baseline, with no long-period waves to give it away."""
    times = np.arange(30000) * 0.01
    onset, length = rng.uniform(20, 60), rng.uniform(10, 30)
    envelope = np.sin(np.pi * np.clip((times - onset) / (1.5 * length), 0, 1)) ** 2
    slip = np.clip(
        (times - onset - rng.uniform(0, 3)) / rng.uniform(3, 0.8 * length), 0, 1
    )
    tilted = times > onset + length * rng.uniform(0.15, 0.6)
    offsets, tilts = (
        rng.choice([-1, 1], (2, 3)) * [[0.1], [0.001]] * 15 ** rng.random((2, 3))
    )
    band = signal.butter(3, [0.2, 4], "band", fs=100, output="sos")
    stream = obspy.Stream()
    for letter, offset, tilt in zip("ENZ", offsets, tilts, strict=True):
        waves = np.diff(signal.sosfilt(band, rng.normal(size=30000)) * envelope, 2)
        felt = 3 * waves / np.abs(waves).max() + tilt * tilted[1:-1]
        felt += np.diff(offset * (1 - np.cos(np.pi * slip)) / 2, 2) / 0.01**2
        felt += noisy * rng.normal(0, _between(rng, 1e-5, 1e-3), len(felt))
        stream += obspy.Trace(felt, {"channel": "HN" + letter, "delta": 0.01})
    return stream, offsets


def simulated(kind, seed, data=None, noisy=True):
    """Return a three-component record in m/s², and its true offsets."""
    rng = np.random.default_rng([seed, len(kind)])
    if kind == SMOOTH:
        return _smooth_ramp(rng, noisy)
    waves, offsets, sizes, onset, shaking = _ground(rng, kind, data)
    times = np.arange(waves.shape[1]) * 0.01
    direction = rng.normal(size=3) * [1, 1, 0.5]
    added = _between(rng, *sizes) * direction / np.linalg.norm(direction)
    start = onset + shaking * rng.uniform(0.02, 0.25)
    length = shaking * rng.uniform(0.25, 0.75)
    stream = obspy.Stream()
    errors = [_baseline(rng, times, row) for row in waves]
    for index, letter in enumerate("ENZ"):
        felt = (
            waves[index]
            + _offset(rng, times, added[index], start, length)
            + errors[index][0]
        )
        if letter != "Z":  # vertical waves rock the horizontal sensors
            felt += errors[2][1] * rng.normal(0, 0.7)
        if kind != FAR_FIELD:
            felt += _real_noise(rng, data, len(times)) * _between(rng, 1, 20)
        stream += obspy.Trace(felt, {"channel": "HN" + letter, "delta": 0.01})
    return stream, offsets + added


def trials(kind, seeds, data=None, method="auto"):
    """Yield each simulated component's entry, and its true offset."""
    for seed in seeds:
        stream, offsets = simulated(kind, seed, data)
        stream.recover_displacement(units="m/s**2", method=method)
        for tr, offset in zip(stream, offsets, strict=True):
            yield tr.stats.baseline.displacement, offset


def coverage(kind, seeds, data=None, method="auto"):
    """Return error, deviation and whether it is "ok", for each component."""
    return np.array(
        [
            (entry.value - offset, entry.sigma, entry.status == "ok")
            for entry, offset in trials(kind, seeds, data, method)
        ]
    )


def simulations(data):
    def row(kind):
        true, value, sigma, ok = np.transpose(
            [
                (offset, entry.value, entry.sigma, entry.status == "ok")
                for entry, offset in trials(kind, SEEDS, data)
            ]
        )
        error = np.abs(value - true)
        return {
            "100 records, 300 components": kind,
            '"ok"': f"{ok.mean():.0%}",
            "rms error (m)": f"{rms(error):.3f}",
            "Zero's (m)": f"{rms(true):.3f}",
            "rms sigma (m)": f"{rms(sigma):.3f}",
            "Within two sigma": f"{np.mean(error < 2 * sigma):.0%}",
            "Zero within two sigma": f"{np.mean(np.abs(true) < 2 * sigma):.0%}",
            "Beyond three": f"{np.mean(error > 3 * sigma):.1%}",
        }

    table_of(map(row, (*CLASSES, SMOOTH, FAR_FIELD)))
