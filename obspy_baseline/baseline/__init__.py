"""Baseline jumps and permanent displacement, on arrays."""

from .icbm import IcbmFit, fit_icbm
from .offset import Offset, estimate_offset
from .separation import separation_by_rule
from .wang import TwoSteps, fit_wang

__all__ = [
    "IcbmFit",
    "Offset",
    "TwoSteps",
    "estimate_offset",
    "fit_icbm",
    "fit_wang",
    "separation_by_rule",
]
