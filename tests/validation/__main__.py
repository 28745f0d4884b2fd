"""Print the figures of the validation page.

Run ``python -m tests.validation``, with the names of sections to print only those.
"""

import os
import sys
import warnings
from pathlib import Path

import obspy_baseline as ob

from .causal import causal
from .damage import intake
from .displacement import simulations
from .everyday import everyday
from .fusion import gnss_jumps, predictions
from .geodesy import invariance, offsets
from .icbm import jumps
from .injection import injection
from .settled import downloads
from .spectra import spectra
from .tilt import steps
from .weak import small_earthquakes

SECTIONS = {
    "offsets": offsets,
    "invariance": invariance,
    "simulations": simulations,
    "injection": injection,
    "weak": small_earthquakes,
    "everyday": everyday,
    "downloads": downloads,
    "fusion": predictions,
    "gnss_jumps": gnss_jumps,
    "tilt": steps,
    "icbm": jumps,
    "causal": causal,
    "spectra": spectra,
    "damage": intake,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ob.BaselineWarning)
    if not os.environ.get("OBSPY_BASELINE_DATA"):
        sys.exit("Set OBSPY_BASELINE_DATA to the folder of real records.")
    if set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"The sections are {', '.join(SECTIONS)}.")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}")
        SECTIONS[name](Path(os.environ["OBSPY_BASELINE_DATA"]))
