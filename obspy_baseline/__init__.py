"""True ground motion from raw seismograms, down to zero frequency.

Importing this package adds its methods to ObsPy's Stream and Trace. Each is a
function here too, which editors and type checkers can see:
``ob.recover_displacement(st, inventory)`` is ``st.recover_displacement(inventory)``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import BaselineError, BaselineWarning
from .formats.accelerograms.agencies import read_agency_file
from .formats.earthquakes.event_lists import read_catalogue
from .formats.gnss import read_gnss
from .instrument.build import accelerometer_response, seismometer_response
from .moved import keep_former_paths
from .plugin.broaden import broaden
from .plugin.causal import remove_response_causal
from .plugin.displacement import recover_displacement
from .plugin.icbm import icbm
from .plugin.live import CausalCorrector
from .plugin.registry import register_methods
from .plugin.tilt import analyse_tilt, tilt_compensate
from .plugin.wrapper import method
from .results.compare_methods import compare_displacement
from .results.compare_sensors import compare_sensors
from .results.inspection import inspect
from .results.intensity_measures import intensity_measures
from .results.map import plot_offsets
from .results.offsets import offsets
from .results.removed_baseline import removed_baseline
from .results.response_spectrum import response_spectrum
from .results.rotate import rotate, to_enu
from .results.summary import summary, usable
from .update import Outcome, Update
from .version import __version__

__all__ = [
    "BaselineError",
    "BaselineWarning",
    "CausalCorrector",
    "Outcome",
    "Update",
    "__version__",
    "accelerometer_response",
    "analyse_tilt",
    "broaden",
    "compare_displacement",
    "compare_sensors",
    "examples",
    "icbm",
    "inspect",
    "intensity_measures",
    "method",
    "offsets",
    "plot_offsets",
    "read_agency_file",
    "read_catalogue",
    "read_gnss",
    "read_results",
    "recover_displacement",
    "remove_response_causal",
    "removed_baseline",
    "response_spectrum",
    "rotate",
    "run_batch",
    "seismometer_response",
    "summary",
    "synthetic",
    "tilt_compensate",
    "to_enu",
    "usable",
    "write_results",
]


if TYPE_CHECKING:
    from . import examples, synthetic
    from .batch import read_results, run_batch, write_results
else:
    # A type checker that saw this function would accept any misspelt name.
    def __getattr__(name: str) -> Any:
        """Load what most scripts never use only when it is asked for."""
        if name in ("examples", "synthetic"):
            return import_module(f".{name}", __name__)
        if name in ("read_results", "run_batch", "write_results"):
            return getattr(import_module(".batch", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


keep_former_paths()
register_methods()
