"""Synthetic downloads, laid out as ObsPy's MassDownloader leaves them."""

import numpy as np

from obspy_baseline.synthetic import earthquake


def station(index, **options):
    """Return a record whose east offset is 0.1 m times (index + 1)."""
    defaults = {
        "duration": 120,
        "sampling_rate": 50,
        "onset": 20,
        "station": f"S{index:03}",
    }
    made = earthquake(
        index, offset=[0.1 * (index + 1), 0, 0], tilt=5e-4, **{**defaults, **options}
    )
    for tr in made.stream:
        tr.data = np.round(tr.data).astype(np.int32)
    return made


def save(folder, made, later=0):
    for name in ("waveforms", "stations"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for tr in made.stream.copy():
        tr.stats.starttime += later
        span = [
            t.strftime("%Y%m%dT%H%M%SZ") for t in (tr.stats.starttime, tr.stats.endtime)
        ]
        tr.write(str(folder / "waveforms" / f"{tr.id}__{span[0]}__{span[1]}.mseed"))
    made.inventory.write(
        str(folder / "stations" / f"XX.{tr.stats.station}.xml"), "STATIONXML"
    )


def download(folder, count, **options):
    """Write ``count`` stations; return the arguments that name them."""
    for index in range(count):
        save(folder, station(index, **options))
    return [str(folder / "waveforms"), "--inventory", str(folder / "stations")]
