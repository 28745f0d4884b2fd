"""The tilt that an earthquake leaves, by three methods, on arrays."""

from .emd import emd_tilt
from .kalman import kalman_tilt, smooth_trend
from .result import Estimate, Tilt, judge
from .sifting import sift
from .spectral import spectral_tilt
from .survey import Survey, survey

__all__ = [
    "Estimate",
    "Survey",
    "Tilt",
    "emd_tilt",
    "judge",
    "kalman_tilt",
    "sift",
    "smooth_trend",
    "spectral_tilt",
    "survey",
]
