"""The tilt that an earthquake leaves, by three methods, on arrays."""

from .emd import emd_tilt
from .kalman import kalman_tilt, smooth_trend
from .result import Estimate, Tilt, judge
from .sifting import sift
from .spectral import spectral_tilt
from .windows import TiltWindows, choose_windows

#: The names that earlier releases gave these two.
Survey, survey = TiltWindows, choose_windows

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
