"""Fusion with real GNSS series, judged on the samples that it was not given."""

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
