"""``obspy-baseline demo``: every method, on data that need no download."""

from pathlib import Path

import obspy

from ..batch.store import RUN_FILE
from ..batch.tables import write_csv
from ..errors import BaselineError
from ..plugin.broaden import broaden
from ..plugin.causal import remove_response_causal
from ..plugin.displacement import recover_displacement
from ..plugin.icbm import icbm
from ..plugin.tilt import tilt_compensate
from ..results.summary import summary
from ..synthetic import earthquake
from ..table import Table

_SHOWN = (
    "id",
    "method",
    "offset_m",
    "sigma_m",
    "pgv_m_s",
    "tilt_m_s2",
    "jumps",
    "status",
)
_LEGEND = """
BW.RJOB is a real record that ObsPy ships. The XX stations are synthetic, with:
  XX.BROAD  an offset of 0.8 m, through a 120 s seismometer
  XX.KALMA, XX.SPECT, XX.EMD  a tilt step of 0.005 m/s**2
  XX.ICBM   three baseline jumps
  XX.DISP   offsets of 0.8, -0.4 and 0.1 m, and a tilt that takes 6 s
"""


def run_demo(out: Path) -> str:
    """Write the figures, the corrected record and the table; return what to print."""
    if (out / RUN_FILE).exists():
        raise BaselineError(
            f"{out} holds a batch run's results. Choose another folder."
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BaselineError(f"{out} cannot be written to ({error}).") from error
    done = obspy.read()
    remove_response_causal(
        done, obspy.read_inventory(), freqmin=0.5, plot=out / "causal.png"
    )
    done.write(str(out / "BW.RJOB.velocity.mseed"), "MSEED")

    made = earthquake(
        1, offset=0.8, sensor="broadband", noise=1e-6, components="E", station="BROAD"
    )
    done += broaden(made.stream, made.inventory, "DISP", plot=out / "broaden.png")
    for name in ("kalman", "spectral", "emd"):
        made = earthquake(
            2, tilt=0.005, offset=0.1, components="E", station=name[:5].upper()
        )
        done += tilt_compensate(
            made.stream, name, made.inventory, plot=out / f"tilt_{name}.png"
        )
    jumps = [
        (48, [3e-3, -2e-3, 1e-3]),
        (130, [-4e-3, 1e-3, 2e-3]),
        (220, [2e-3, 3e-3, -4e-3]),
    ]
    made = earthquake(3, jumps=jumps, station="ICBM")
    done += icbm(made.stream, made.inventory, plot=out / "icbm.png")
    made = earthquake(
        4,
        offset=[0.8, -0.4, 0.1],
        tilt=[4e-3, -2e-3, 0],
        tilt_duration=6,
        station="DISP",
    )
    done += recover_displacement(
        made.stream, made.inventory, plot=out / "displacement.png"
    )

    table = summary(done)
    write_csv(out / "summary.csv", table)
    shown = Table({key: row[key] for key in _SHOWN} for row in table)
    return f"{shown}\n{_LEGEND}\nThe figures and summary.csv are in {out}"
