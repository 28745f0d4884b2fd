"""The array functions of `jumps` and `displacement`, under one name."""

from ..displacement.model import Offset, estimate_offset
from ..displacement.wang import TwoSteps, fit_wang
from ..jumps.icbm import IcbmFit, fit_icbm
from ..jumps.separation import separation_by_rule

__all__ = [
    "IcbmFit",
    "Offset",
    "TwoSteps",
    "estimate_offset",
    "fit_icbm",
    "fit_wang",
    "separation_by_rule",
]
