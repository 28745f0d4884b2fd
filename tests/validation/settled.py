"""The displacement that tilt compensation and ICBM leave, against geodesy."""

import numpy as np
import obspy
from obspy.core.util import get_example_file

import obspy_baseline as ob

from ..helpers import doubts
from .printing import table_of
from .records import folders, read, truth_sigma, with_truth

METHODS = ("kalman", "spectral", "emd", "icbm")


def corrected(stream, method, **options):
    if method == "icbm":
        return stream.icbm(**options)
    return stream.tilt_compensate(method, **options)


def entry(trace):
    stored = trace.stats.baseline
    return stored.get("tilt") or stored.icbm


def last_level(trace):
    return trace.data[-round(20 * trace.stats.sampling_rate) :].mean()


def teleseism():
    """Return three hours of a broadband record that ships with ObsPy."""
    stream = obspy.read(get_example_file("IU_ULN_00_LH1_2015-07-18T02.mseed"))
    inventory = obspy.read_inventory(get_example_file("IU_ULN_00_LH1.xml"))
    return stream, {"inventory": inventory}


def against_geodesy(data, method, **options):
    """Return a row for each component with a known offset."""
    rows = []
    for event, _, stream, known in with_truth(data):
        for tr in corrected(stream, method, units="m/s**2", output="DISP", **options):
            letter = tr.stats.component
            if (true := known["offset_m"][letter]) is not None:
                status = ob.summary(tr)[0]["status"]
                rows.append(
                    {
                        **tr.stats.baseline.level,
                        "event": event,
                        "value": last_level(tr),
                        "true": true,
                        "true_sigma": truth_sigma(known, letter),
                        "error": abs(last_level(tr) - true),
                        "status": status,
                        "warned": status == "unreliable",
                    }
                )
    return rows


def ordinary_records(data):
    """Yield the downloads of small and distant earthquakes, as they come."""
    yield teleseism()
    for folder in folders(data, "downloads"):
        yield read(folder)


def in_usable_band(trace, low):
    """Filter from ``low`` Hz to 5 Hz at most, below any hum."""
    high = min(5, trace.stats.sampling_rate / 4)
    trace = trace.copy().detrend().taper(0.05)
    data = trace.filter("bandpass", freqmin=low, freqmax=high, zerophase=True).data
    return data[len(data) // 10 : -len(data) // 10]


def band_error(trace, raw, inventory):
    """Return the rms difference from ObsPy's velocity, over the latter's rms.

    They are compared from 0.1 Hz or twice a seismometer's corner, or from three times
    the corner of the high-pass if that is more.
    """
    corner = trace.stats.baseline.get("broadening", {}).get("sensor_corner")
    low, rate = corner or 0.05, raw.stats.sampling_rate
    corners = (low / 4, low / 2, 0.4 * rate, 0.45 * rate)
    theirs = raw.copy().remove_response(inventory, water_level=None, pre_filt=corners)
    low = max(2 * low, 3 * (trace.stats.baseline.level.highpass or 0))
    ours, theirs = (in_usable_band(each, low) for each in (trace, theirs))
    return np.std(ours - theirs) / np.std(theirs)


def on_ordinary_records(data, method):
    """Return a row for each corrected component, and the warnings for each sensor."""
    rows, sensors = [], 0
    with doubts() as messages:
        for raw, holds in ordinary_records(data):
            options = {**holds, "output": "VEL", "on_error": "skip"}
            stream = corrected(raw.copy(), method, **options)
            sensors += len(ob.offsets(stream))
            for tr, before, row in zip(stream, raw, ob.summary(stream), strict=True):
                if row["status"] == "failed":
                    continue
                response = holds["inventory"].get_response(tr.id, tr.stats.starttime)
                if response.response_stages:  # ObsPy needs them
                    row["band_error"] = band_error(tr, before, holds["inventory"])
                rows.append(row)
    return rows, len(messages) / sensors


def downloads(data):
    def row(method):
        rows, warned = on_ordinary_records(data, method)
        corners = [r["highpass_hz"] for r in rows if r["highpass_hz"]]
        kept = [abs(r["offset_m"]) for r in rows if abs(r["offset_m"]) > 1e-9]
        errors = [r["band_error"] for r in rows if "band_error" in r]
        return {
            "Method": method,
            "Components": len(rows),
            "Unreliable": sum(r["status"] == "unreliable" for r in rows),
            "High-passed": len(corners),
            "Corners (Hz)": f"{min(corners):.2g} to {max(corners):.2g}",
            "Offsets kept": len(kept),
            "Largest (m)": f"{max(kept, default=0):.2g}",
            "Velocity off ObsPy's: median, largest": (
                f"{np.median(errors):.1%}, {max(errors):.1%} of {len(errors)}"
            ),
            "Warnings for each sensor": f"{warned:.2f}",
        }

    table_of(map(row, METHODS))
