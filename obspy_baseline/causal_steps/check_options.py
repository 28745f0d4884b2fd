"""The arguments of ObsPy's ``remove_response`` and ``simulate`` that scripts pass."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import BaselineError, excerpt
from ..spelling import argument, parameter

#: The values of ObsPy's options that ask for what a causal correction does anyway.
_HARMLESS: dict[str, tuple[object, ...]] = {
    **dict.fromkeys(("zero_mean", "taper", "taper_fraction"), (False, None)),
    **dict.fromkeys(("pitsasim", "sacsim", "shsim", "nfft_pow2"), (False,)),
    **dict.fromkeys(("water_level", "fig", "start_stage", "end_stage"), (None,)),
    **dict.fromkeys(("paz_remove", "paz_simulate", "seedresp"), (None,)),
    "remove_sensitivity": (True,),
}


def refuse_options(options: Mapping[str, Any]) -> None:
    """Accept ObsPy's options where they are harmless, and else say what to do."""
    if not options:
        return
    reasons = _reasons()
    if unknown := [name for name in options if name not in reasons]:
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    refused = [
        name
        for name, value in options.items()
        if isinstance(value, np.ndarray) or value not in _HARMLESS.get(name, ())
    ]
    if "taper_fraction" in refused and "taper" in options.keys() - refused:
        refused.remove("taper_fraction")  # without a taper, ObsPy ignores it too
    if refused:
        told = (f"{argument(name)} is not needed: {reasons[name]}." for name in refused)
        them = "it" if len(refused) == 1 else "them"
        raise BaselineError(f"{' '.join(told)} Leave {them} out.")


def _reasons() -> dict[str, str]:
    no_taper = (
        "the filter runs in the time domain, so the record's ends do not wrap around "
        "and keep their amplitude"
    )
    whole = "all stages of the response are removed"
    afterwards = "call ObsPy's simulate(paz_simulate=...) on the corrected trace"
    return {
        "paz_remove": f"{argument('paz')} takes the same dict",
        "seedresp": f"{argument('inventory')} takes the path of a RESP file",
        "paz_simulate": afterwards,
        "simulate_sensitivity": afterwards,
        "remove_sensitivity": (
            f"the result is always in SI units, and {argument('units')} describes "
            "samples that were already divided by the gain"
        ),
        **dict.fromkeys(("pitsasim", "sacsim", "shsim", "nfft_pow2"), no_taper),
        "water_level": "the band-pass limits the gain, and alike for every output",
        "zero_mean": "the digitiser's zero is estimated from the samples as they come",
        "taper": no_taper,
        "taper_fraction": no_taper,
        "fig": f"{argument('plot')} takes a function that receives the figure",
        "start_stage": whole,
        "end_stage": whole,
        "hide_sensitivity_mismatch_warning": (
            f"{argument('gain')} chooses between gains that disagree"
        ),
    }


def flat_part(pre_filt: Any) -> tuple[float, float] | None:
    """Return the frequencies in Hz between which a ``pre_filt`` passes everything.

    Like ObsPy, it takes ``False`` or an empty list for none. SAC's users write negative
    corners for no high-pass, which count as zero.
    """
    if pre_filt is None or pre_filt is False:
        return None
    try:
        corners = np.array(pre_filt, dtype=float).clip(0)
    except (TypeError, ValueError):
        corners = np.full(4, np.nan)
    if corners.shape == (0,):
        return None
    if corners.shape != (4,) or not (
        corners[0] <= corners[1] < corners[2] <= corners[3]
    ):
        raise BaselineError(
            f"{parameter('pre_filt')} must be four rising frequencies in Hz, such as "
            f"{argument('pre_filt', (0.02, 0.05, 40, 45))}, got {excerpt(pre_filt)}."
        )
    return float(corners[1]), float(corners[2])
