"""The displacement that tilt compensation and ICBM leave, against geodesy."""

import obspy
from obspy.core.util import get_example_file

import obspy_baseline as ob

from .records import with_truth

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


def against_geodesy(data, method):
    """Return a row for each component with a known offset."""
    rows = []
    for event, _, stream, known in with_truth(data):
        for tr in corrected(stream, method, units="m/s**2", output="DISP"):
            if (true := known["offset_m"][tr.stats.component]) is not None:
                error, status = abs(last_level(tr) - true), ob.summary(tr)[0]["status"]
                rows.append(
                    {"event": event, "error": error, "warned": status == "unreliable"}
                )
    return rows
