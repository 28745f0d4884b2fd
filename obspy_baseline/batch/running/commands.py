"""The four batch commands, and the check of their options before any work."""

import inspect
import math
from collections.abc import Callable, Collection

from ...causal_steps.check_options import flat_part
from ...correction.antialias import checked_pairs
from ...correction.design import TOLERANCES
from ...errors import BaselineError, choice, positive
from ...event_steps.choose_method import tilt_methods
from ...event_steps.highpass import checked_highpass
from ...event_steps.recover import estimators, options_of
from ...formats.gnss.time_systems import checked_time_system
from ...intake.samples import says_counts
from ...plugin.causal import remove_response_causal
from ...plugin.displacement import recover_displacement
from ...plugin.icbm import icbm
from ...plugin.tilt import tilt_compensate
from ...spelling import argument, parameter
from ...units import MOTION, OUTPUTS, to_si
from .job import Options

COMMANDS: dict[str, Callable[..., object]] = {
    "causal": remove_response_causal,
    "tilt": tilt_compensate,
    "icbm": icbm,
    "displacement": recover_displacement,
}
_NOT_IN_A_BATCH = {
    "self",
    "inventory",
    "plot",
    "gnss",
    "noise",
    "paz",
    "options",
    "state",
    "event",
    "on_error",
}


def checked_options(command: str, options: Options) -> Options:
    """Return all of a command's parameters, or refuse those that no trace could use."""
    parameters = inspect.signature(COMMANDS[command]).parameters
    chosen = {k: p.default for k, p in parameters.items() if k not in _NOT_IN_A_BATCH}
    allowed = set(chosen)
    chosen |= options
    methods: dict[str, Collection[str]] = {
        "causal": TOLERANCES,
        "tilt": tilt_methods(),
        "displacement": estimators(),
    }
    if command in methods:
        chosen["method"] = choice("method", chosen["method"], methods[command])
        allowed |= set(options_of(chosen["method"])) - _NOT_IN_A_BATCH
    if unknown := set(options) - allowed:
        raise BaselineError(
            f"{command} takes no option {argument(min(unknown))} here. Its options "
            f"are: {', '.join(map(argument, sorted(allowed)))}."
        )
    if chosen["output"] is not None:
        outputs = (*OUTPUTS, "DEF") if command == "causal" else OUTPUTS
        given = chosen["output"]
        listed = given if isinstance(given, list | tuple) else str(given).split(",")
        names = dict.fromkeys(
            choice("output", str(name).strip(), outputs) for name in listed or [given]
        )
        chosen["output"] = list(names) if len(names) > 1 else next(iter(names))
    units = chosen["units"]
    if not (units is None or says_counts(units) or to_si(str(units))[0] in MOTION):
        raise BaselineError(
            f"{argument('units')} must be of ground motion, or counts, got {units!r}."
        )
    corners = [key for key in ("freqmin", "freqmax") if chosen.get(key) is not None]
    band = [positive(key, chosen[key]) for key in corners]
    if len(band) == 2 and band[0] >= band[1]:
        raise BaselineError(
            f"{parameter('freqmin')} must be below {parameter('freqmax')}, got "
            f"{band[0]} and {band[1]}."
        )
    if chosen.get("gnss_distance") not in (None, 0, math.inf):
        positive("gnss_distance", chosen["gnss_distance"])
    checked_time_system("gnss_time_system", chosen.get("gnss_time_system"))
    if "highpass" in chosen:
        unsettled = chosen.get("settle") is False and argument("settle", False)
        checked_highpass(chosen["highpass"], unsettled)
    if flat_part(chosen.get("pre_filt")):  # as a list, which run.json can hold
        chosen["pre_filt"] = [float(corner) for corner in chosen["pre_filt"]]
    if chosen.get("antialias") is not None:
        chosen["antialias"] = checked_pairs(chosen["antialias"])
    if command == "displacement" and (known := chosen["offset"]) is not None:
        by_id = isinstance(known, dict) and all(str(k).count(".") == 3 for k in known)
        if not by_id or chosen["method"] != "auto":
            raise BaselineError(
                f"{argument('offset')} needs {argument('method', 'auto')}, and names "
                "each trace by its full id."
            )
    return chosen
