"""True ground motion from raw seismograms, down to zero frequency.

Importing this package adds its methods to ObsPy's Stream and Trace.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import BaselineError, BaselineWarning
from .instrument.build import accelerometer_response, seismometer_response
from .moved import keep_former_paths
from .plugin.enu import to_enu
from .plugin.live import CausalCorrector
from .plugin.registry import register_methods
from .plugin.tilt import analyse_tilt
from .plugin.wrapper import method
from .results.compare_methods import compare_displacement
from .results.compare_sensors import compare_sensors
from .results.inspection import inspect
from .results.map import plot_offsets
from .results.offsets import offsets
from .results.summary import summary
from .update import Outcome, Update
from .version import __version__

if TYPE_CHECKING:
    from . import synthetic
    from .batch import read_results, run_batch

__all__ = [
    "BaselineError",
    "BaselineWarning",
    "CausalCorrector",
    "Outcome",
    "Update",
    "__version__",
    "accelerometer_response",
    "analyse_tilt",
    "compare_displacement",
    "compare_sensors",
    "inspect",
    "method",
    "offsets",
    "plot_offsets",
    "read_results",
    "run_batch",
    "seismometer_response",
    "summary",
    "synthetic",
    "to_enu",
]


def __getattr__(name: str) -> Any:
    """Load what most scripts never use only when it is asked for."""
    if name == "synthetic":
        return import_module(".synthetic", __name__)
    if name in ("read_results", "run_batch"):
        return getattr(import_module(".batch", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


keep_former_paths()
register_methods()
