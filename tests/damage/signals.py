"""Calibration and test signals, whose peaks are level by design."""

import numpy as np
from scipy import signal

FINE = np.arange(150 * 400) / 400
ON = (FINE > 30) & (FINE < 110)
FADED = np.clip((FINE - 30) / 15, 0, 1) * np.clip((110 - FINE) / 15, 0, 1)


def sine(frequency):
    return np.sin(2 * np.pi * frequency * FINE)


def random_binary(seconds):
    bits = np.random.default_rng(1).choice([-1.0, 1.0], len(FINE))
    return bits[(FINE / seconds).astype(int)] * ON


def through(wave, corner):
    """Return a velocity sensor's answer to a current in its calibration coil."""
    w = 2 * np.pi * corner
    out = signal.lfilter(*signal.bilinear([1, 0], [1, 1.4 * w, w**2], 400), wave)
    return out / np.abs(out).max()


SQUARE = np.sign(sine(0.1)) * ON
WAVES = {
    **{f"sine at {f} Hz": sine(f) for f in (0.05, 1, 7.3, 31)},
    **{f"burst at {f} Hz": sine(f) * ON for f in (0.2, 1, 7.3, 23, 37)},
    **{f"faded burst at {f} Hz": sine(f) * FADED for f in (0.3, 2, 11, 29)},
    "bursts in a row": sine(3) * (sine(0.1) * 2).clip(0, 1),
    "rising steps of a sine": sine(2) * np.ceil(FINE / 30) / 5 * ON,
    "sweep": signal.chirp(FINE, 0.2, 150, 30, "log") * FADED,
    "sweep through a geophone": through(signal.chirp(FINE, 0.1, 150, 10, "log"), 1),
    "two tones": 0.7 * sine(1) + 0.3 * sine(2.37),
    "hum with a harmonic": 0.8 * sine(9.97) + 0.2 * sine(3 * 9.97),
    "triangles": signal.sawtooth(2 * np.pi * FINE, 0.5) * ON,
    "square wave": SQUARE,
    "steps through a geophone": through(SQUARE, 1),
    "steps through a broadband": through(SQUARE, 1 / 120),
    **{f"random binary of {s} s": random_binary(s) for s in (0.05, 0.2, 1)},
    "random binary through a geophone": through(random_binary(0.5), 4.5),
    "random binary through a 1 Hz sensor": through(random_binary(1), 1),
    "random binary through a broadband": through(random_binary(0.2), 1 / 120),
}


def recorded(name, noise, seed=0):
    """Return a signal in counts at 100 Hz, with noise as a share of its size."""
    wave = signal.resample_poly(WAVES[name], 1, 4)
    noisy = np.random.default_rng(seed).normal(wave, noise)
    return np.rint(1e5 * noisy + 777).astype(np.int32)
