"""Speed and memory as ratios to peers in the same run.

Run ``python -m tests.benchmark``, with the names of sections to run only those.
Times are the best of a few repeats, except for the slowest peers.
"""

import sys
import warnings

from .batch import archive, batch
from .displacement import displacement, real_records
from .fusion import fusion
from .methods import causal, checks, icbm, named, tilt
from .spectra import spectra
from .tables import tables

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sections = {
        f.__name__: f
        for f in (
            causal,
            tilt,
            icbm,
            named,
            displacement,
            real_records,
            fusion,
            spectra,
            checks,
            tables,
            batch,
            archive,
        )
    }
    print("| Measure | Ratio | Target | Detail |\n|---|---|---|---|")
    for name in sys.argv[1:] or sections:
        sections[name]()
