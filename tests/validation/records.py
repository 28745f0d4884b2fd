"""The real records in the folder that OBSPY_BASELINE_DATA names."""

import json

import numpy as np
import obspy

#: The standard deviation in m of a true offset that states none.
GNSS_ERROR = 0.01


def read(folder):
    """Return a record, and the arguments that say what it holds."""
    if (folder / "acc.mseed").exists():
        return obspy.read(folder / "acc.mseed").sort(), {"units": "m/s**2"}
    inventory = obspy.read_inventory(folder / "*.xml")
    return obspy.read(folder / "*.mseed"), {"inventory": inventory}


def folders(data, kind):
    return sorted(path for path in (data / kind).iterdir() if path.is_dir())


def truth(folder):
    return json.loads((folder / "truth.json").read_text())


def truth_sigma(known, letter):
    return known.get("truth_sigma_m", {}).get(letter, GNSS_ERROR)


def with_truth(data):
    """Yield the earthquake, station, record and truth wherever an offset is known."""
    for folder in (*folders(data, "gnss"), *folders(data, "offsets")):
        known = truth(folder)
        if any(value is not None for value in (known.get("offset_m") or {}).values()):
            yield *folder.name.split("_"), read(folder)[0], known


def turned(stream, degrees):
    """Return what the sensor would have recorded if turned clockwise by this much."""
    result, angle = stream.copy(), np.radians(degrees)
    for east, north in zip(*(result.select(component=c) for c in "EN"), strict=True):
        x, y = east.data.astype(float), north.data.astype(float)
        east.data = x * np.cos(angle) - y * np.sin(angle)
        north.data = x * np.sin(angle) + y * np.cos(angle)
    return result
