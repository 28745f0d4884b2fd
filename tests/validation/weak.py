"""The displacement of small and distant earthquakes, against a broadband's."""

import numpy as np
import obspy

from .printing import table_of
from .records import read
from .settled import corrected, teleseism

METHODS = ("kalman", "spectral", "emd", "icbm", "auto", "wang")
PRINCETON, MIXED = "colocated/princeton_marlboro_2020", "downloads/mixed_sensors"
#: An accelerometer, and the broadband sensor beside it.
PAIRS = ((PRINCETON, "*.S0002.*.HN?", "*.S0002.*.HH?"), (MIXED, "*GR2*HN?", "*GR2*BH?"))
#: Broadband records, and the frequency in Hz below which they hold only noise.
BROADBANDS = (
    (MIXED, "*TCAS*BH?", 0.02),
    (MIXED, "*TRAY*BH?", 0.02),
    (MIXED, "*GR2*BH?", 0.02),
    (PRINCETON, "*.S0001.*.HH?", 0.04),
    (PRINCETON, "*.S0002.*.HH?", 0.04),
)
#: White noise in m/s² per root hertz, from the best accelerometers to ordinary ones. It
#: rises as 1/f below the knee, in Hz.
NOISE_LEVELS, KNEE = (1e-7, 3e-7, 1e-6, 3e-6), 0.1
CORNERS = 2 ** np.arange(-9, 1.1, 0.25)


def true_displacement(stream, inventory, low):
    rate = stream[0].stats.sampling_rate
    corners = (low, 2 * low, 0.35 * rate, 0.42 * rate)
    stream = stream.copy().sort().detrend()
    return stream.remove_response(inventory, "DISP", None, corners).taper(0.03)


def through(data, rate, response):
    """Filter by a function of frequency, with enough zeros to keep the ends apart."""
    count = 2 ** int(np.log2(len(data)) + 2)
    frequencies = np.fft.rfftfreq(count, 1 / rate).clip(1e-9)
    return np.fft.irfft(np.fft.rfft(data, count) * response(frequencies))[: len(data)]


def as_accelerometer(truth, level, rng):
    """Return what an accelerometer with this noise would have recorded."""
    stream = obspy.Stream()
    for tr, letter in zip(truth, "ENZ", strict=False):
        rate, count = tr.stats.sampling_rate, len(tr)
        waves = through(tr.data, rate, lambda f: -((2 * np.pi * f) ** 2))
        white = rng.normal(0, level * np.sqrt(rate / 2), 2 * count)
        noise = through(white, rate, lambda f: np.sqrt(1 + KNEE / f.clip(1e-4)))
        header = {"channel": "HN" + letter, "sampling_rate": rate}
        stream += obspy.Trace(waves + noise[count:] + 0.001, header)
    return stream


def cases(data, levels=NOISE_LEVELS):
    """Yield accelerograms in m/s², each with its true displacements."""
    records = {folder: read(data / folder) for folder in (PRINCETON, MIXED)}
    for folder, accelerometer, broadband in PAIRS:
        raw, holds = records[folder]
        truth = true_displacement(raw.select(id=broadband), low=0.02, **holds)
        stream = raw.select(id=accelerometer).copy().sort()
        stream.remove_sensitivity(**holds)
        yield (
            stream,
            [
                np.interp(tr.times(), true.times(reftime=tr.stats.starttime), true.data)
                for tr, true in zip(stream, truth, strict=True)
            ],
        )
    truths = [
        true_displacement(
            records[folder][0].select(id=code), low=low, **records[folder][1]
        )
        for folder, code, low in BROADBANDS
    ]
    stream, holds = teleseism()
    truths.append(true_displacement(stream, low=0.003, **holds))
    rng = np.random.default_rng(0)
    for truth in truths:
        for level in levels:
            yield as_accelerometer(truth, level, rng), [tr.data for tr in truth]


def high_pass(trace, corner):
    """Return the displacement after a four-pole high-pass, forward and backward."""
    return through(
        trace.copy().detrend().taper(0.03).data,
        trace.stats.sampling_rate,
        lambda f: -1 / (1 + (corner / f) ** 8) / (2 * np.pi * f) ** 2,
    )


def misfit(got, true):
    return np.sqrt(np.mean((got - true) ** 2) / np.mean(true**2))


def displacements(stream, truths, method, **options):
    """Return the displacements by one of our methods, "0.1 Hz" or "hindsight"."""
    if method == "0.1 Hz":
        return [high_pass(tr, 0.1) for tr in stream]
    if method == "hindsight":
        return [
            min((high_pass(tr, c) for c in CORNERS), key=lambda got: misfit(got, true))
            for tr, true in zip(stream, truths, strict=True)
        ]
    options |= {"units": "m/s**2", "output": "DISP", "on_error": "skip"}
    if method in ("auto", "wang"):
        stream = stream.copy().recover_displacement(method=method, **options)
    else:
        stream = corrected(stream.copy(), method, **options)
    return [tr.data if "baseline" in tr.stats else None for tr in stream]


def outcomes(listed, method, **options):
    """Return each component's misfit, and its peak over the truth's; NaN if refused."""
    return np.array(
        [
            (np.nan, np.nan)
            if got is None
            else (misfit(got, true), np.abs(got).max() / np.abs(true).max())
            for stream, truths in listed
            for got, true in zip(
                displacements(stream, truths, method, **options), truths, strict=True
            )
        ]
    )


def scored(found):
    """Return the figures of these outcomes; refused components are not counted."""
    misfits, peaks = found[np.isfinite(found[:, 0])].T
    return {
        "count": len(misfits),
        "median": np.median(misfits),
        "nine in ten": np.quantile(misfits, 0.9),
        "peak within 30%": np.mean(np.abs(peaks - 1) <= 0.3),
        "peak over double": np.mean(peaks > 2),
    }


def scores(listed, method, **options):
    return scored(outcomes(listed, method, **options))


def small_earthquakes(data):
    listed = list(cases(data))
    real = sum(len(stream) for stream, _ in listed[: len(PAIRS)])
    found = {method: outcomes(listed, method) for method in METHODS}
    for method in METHODS:
        found[f"{method}, highpass=None"] = outcomes(listed, method, highpass=None)
    found |= {peer: outcomes(listed, peer) for peer in ("0.1 Hz", "hindsight")}

    def row(name):
        figures = scored(found[name])
        return {
            "Method": name,
            "Components": figures["count"],
            "Median misfit": f"{figures['median']:.2f}",
            "Nine in ten below": f"{figures['nine in ten']:.2f}",
            "Peak within 30%": f"{figures['peak within 30%']:.0%}",
            "Peak over double": f"{figures['peak over double']:.0%}",
            f"Median of the {real} real": f"{np.nanmedian(found[name][:real, 0]):.2f}",
        }

    table_of(map(row, found))
