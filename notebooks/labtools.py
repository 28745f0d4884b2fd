"""What the labs share. Keep this file beside the notebooks."""

import hashlib
import warnings

import matplotlib.pyplot as plt
import numpy as np

import obspy_baseline as ob

#: Each exercise's tolerance, the `digest` of its answer, and a hint.
EXERCISES = {
    "1.1": (2, "1eba4db8", "The pendulum's poles have the modulus 2 pi / period."),
    "1.2": (5, "5745b731", "Take the modulus of the response at 1 / 300 Hz."),
    "1.3": (0.03, "afcafe50", "Select the early samples with t < 20."),
    "1.4": (
        40,
        "d1e84959",
        "Far below its corner, the response falls as frequency squared.",
    ),
    "1.5": (
        0.01,
        "b1339e8a",
        "Filter a sine wave, and compare it after the start has died away.",
    ),
    "2.1": (
        0.3,
        "6e97605b",
        "Each np.cumsum must be multiplied by the sample interval.",
    ),
    "2.2": (8, "8e6f73df", "Divide the slope by g, and drop its sign."),
    "2.3": (0.5, "e834c05f", "Solve slope * t + intercept = 0."),
    "2.4": (
        0.5,
        "f54d8eca",
        "Find where np.diff of the amplitude first turns positive.",
    ),
    "2.5": (
        0.03,
        "ac861e69",
        "The false acceleration is g times the angle. Integrate it twice.",
    ),
    "3.1": (0.003, "b4db6d01", "The area is the sum times the sample interval."),
    "3.2": (0.02, "1bbfc58c", "A = g sin(tilt)."),
    "3.3": (
        0.01,
        "8c390de8",
        "Subtract your filter from smoothed, and take the largest value.",
    ),
    "3.4": (
        0.002,
        "66fe35ce",
        "Subtract the mean of the splines in the last round too.",
    ),
    "3.5": (
        0.03,
        "5c6e5e47",
        "Integrate the difference between the ramp and the step twice.",
    ),
    "3.6": (
        0.015,
        "f9767e38",
        "Add the steps as a vector, divide by g, and multiply by the width.",
    ),
    "3.7": (4, "47d6e1a2", "The summary has a column station_tilt_azimuth_deg."),
    "4.1": (
        0.1,
        "3827603a",
        "Subtract the earlier slope from the later, and keep clear of other bends.",
    ),
    "4.2": (
        0.3,
        "404dbf2c",
        "The matrix has five columns. Average the squares over all components.",
    ),
    "4.3": (
        100,
        "94f075e7",
        "Subtract quake_bic[3] from quake_bic[2]. N is residual.size.",
    ),
    "4.4": (0.03, "566b6e97", "A jump has four parameters, and each costs ln N."),
    "4.5": (
        0.04,
        "ef0f1cae",
        "Each sample adds sigma * dt, and independent terms add in quadrature.",
    ),
    "4.6": (
        8,
        "e56e8ebb",
        "Take the differences along axis 0, and keep each model's count.",
    ),
    "4.7": (0.8, "097d95f5", "Subtract the trace's starttime from the jump's time."),
    "5.1": (0.04, "6ca24b31", "Subtract nothing before the line crosses zero."),
    "5.2": (3, "c89cfc6c", "np.arctan2(east, north) counts clockwise from north."),
    "5.3": (0.04, "d0bac786", "Use the formula of lab 3, exercise 5."),
    "5.4": (0.2, "8a594bcc", "Correct a fresh copy of great.stream, and read pgd_m."),
    "5.5": (0.05, "eaaf00e6", "Compare sd_m in the rows whose component is RotD50."),
    "6.1": (
        0.03,
        "c31628d9",
        "Evaluate the curve at t, the times of the accelerometer.",
    ),
    "6.2": (1, "ef419b57", "Pass all three components of turned."),
    "6.3": (
        0.05,
        "73f73445",
        "Subtract the two vectors first, and then take the length.",
    ),
    "7.1": (
        0.02,
        "9e748d7e",
        "Take the highest frequency below the peak where the ratio is under 3.",
    ),
    "7.2": (0.015, "ab329e83", "Try about 30 corners from np.geomspace."),
    "7.3": (
        0.02,
        "80a830b9",
        "Read highpass_hz of the east component from the summary.",
    ),
}


def set_style():
    """Choose colours that all can tell apart, and short warnings."""
    plt.style.use("tableau-colorblind10")
    plt.rc("figure", figsize=(9, 3.2))
    plt.rc("figure.constrained_layout", use=True)
    warnings.formatwarning = lambda message, *_: f"Warning: {message}\n"


def ridgecrest(download=False):
    """Return the Ridgecrest records, or else say so and return their stand-ins."""
    try:
        return ob.examples.ridgecrest(download=download)
    except ob.BaselineError as error:
        print(f"Using SYNTHETIC stand-ins, because {error}")
        return ob.examples.ridgecrest_stand_in()


def digest(value, tolerance):
    """Return a code for a value, rounded to the tolerance, that does not show it."""
    steps = np.rint(value / tolerance) + 0.0  # adding zero turns -0 into 0
    return hashlib.sha256(f"{tolerance} {steps:.0f}".encode()).hexdigest()[:8]


def check(exercise, answer):
    """Say whether an answer is right to about its tolerance, and else give a hint."""
    print(_verdict(answer, *EXERCISES[exercise]))


def _verdict(answer, tolerance, code, hint):
    def is_right(value):
        return any(digest(value + k * tolerance, tolerance) == code for k in (-1, 0, 1))

    if answer is None:
        return "Not answered yet"
    try:
        values = np.asarray(answer)
    except ValueError:  # a list of unlike things
        values = np.asarray(None)
    if values.dtype.kind not in "iuf":
        return f"Give a real number, not this {type(answer).__name__}. {hint}"
    if values.size != 1:
        return f"Give one number, not {values.size}. {hint}"
    value = float(values.item())
    if not np.isfinite(value):
        return f"That is {value}: look for an empty selection or a division by zero."
    if is_right(value):
        return "Correct"
    if is_right(-value):
        return "Try again. Check the sign."
    if any(is_right(value * 10.0**power) for power in (-6, -3, -2, 2, 3, 6)):
        return "Try again. Check the unit."
    return f"Try again. {hint}"
