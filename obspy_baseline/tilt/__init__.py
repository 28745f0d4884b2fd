"""The tilt that an earthquake leaves, by three methods, on arrays."""

import sys

from . import windows
from .emd import emd_tilt
from .kalman import kalman_tilt, smooth_trend
from .result import Estimate, Tilt, judge
from .sifting import sift
from .spectral import spectral_tilt
from .windows import Survey, TiltWindows, choose_windows, survey

# The former module, which a later import would otherwise put in the function's place.
sys.modules[f"{__name__}.survey"] = windows

__all__ = [
    "Estimate",
    "Survey",
    "Tilt",
    "TiltWindows",
    "choose_windows",
    "emd_tilt",
    "judge",
    "kalman_tilt",
    "sift",
    "smooth_trend",
    "spectral_tilt",
    "survey",
]
