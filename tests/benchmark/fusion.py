"""Fusion with GNSS."""

import numpy as np
import obspy

from obspy_baseline.synthetic import START, earthquake

from .timing import report, seconds, versus


def fusion():
    def record(duration):
        made = earthquake(duration=duration, tilt=2e-3, offset=0.5)
        noise = np.random.default_rng(0).normal(0, 0.005, (3, duration))
        gnss = obspy.Stream(
            [
                obspy.Trace(row, {"channel": "LY" + letter, "starttime": START})
                for row, letter in zip(
                    made.displacement[:, ::100] + noise, "ENZ", strict=True
                )
            ]
        )
        make = made.stream.remove_sensitivity(made.inventory).copy
        return [
            seconds(
                lambda st, more=more: st.recover_displacement(units="m/s**2", **more),
                make,
            )
            for more in ({}, {"method": "gnss", "gnss": gnss})
        ]

    (auto, short), (_, hour) = record(360), record(3600)
    versus('Fusion, six minutes: speed over "auto"', auto, short, "≥ 1")
    report("Fusion: an hour over six minutes", hour / short, "about 10")
