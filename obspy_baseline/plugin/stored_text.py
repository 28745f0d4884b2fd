"""``stats.baseline`` in a few lines of words, for ``print(tr.stats)``."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..flags import merged
from ..provenance.state import EVENT_ENTRIES, highpass_of, offset_of
from ..table import status_in_words

#: ObsPy prints the values of ``stats`` from this column on.
_INDENT = " " * 18
_PEAK_UNITS = {"acceleration": "m/s**2", "velocity": "m/s", "displacement": "m"}


def described(stored: Mapping[str, Any]) -> str:
    """Return what a method found in words, with units.

    If a user's edits have removed or changed a field, the plain dict is shown instead.
    """
    try:
        return f"\n{_INDENT}".join(_lines(stored))
    except (AttributeError, KeyError, TypeError, ValueError):
        return str(dict(stored))


def _lines(stored: Mapping[str, Any]) -> Iterator[str]:
    offset = offset_of(stored)
    method = f" by {offset['method']}" if offset else ""
    yield f"corrected to {stored['units']}{method}"
    if band := stored.get("response"):
        yield f"causal, from {band['freqmin']:.3g} to {band['freqmax']:.3g} Hz"
    if moved := stored.get("broadening"):
        yield f"broadened from {moved['sensor_corner']:.3g} to {moved['corner']:.3g} Hz"
    if corner := highpass_of(stored):
        yield f"high-passed at {corner:.3g} Hz, so no offset is kept"
    elif offset:
        yield f"offset {_measured(offset['value'], offset.get('sigma'))} m"
    if (tilt := stored.get("tilt")) and tilt["acceleration"]:
        angle = f" ({tilt['angle']:.3g} rad)" if tilt["angle"] else ""
        yield f"step {_measured(tilt['acceleration'], tilt['sigma'])} m/s**2{angle}"
    if "jumps" in stored and "no_step_measured" not in stored["icbm"]["flags"]:
        yield f"baseline jumps: {len(stored['jumps'])}"
    if peaks := stored.get("peaks"):
        known = [(peaks[key], unit) for key, unit in _PEAK_UNITS.items() if peaks[key]]
        yield "peaks " + ", ".join(f"{peak:.3g} {unit}" for peak, unit in known)
    keys = *EVENT_ENTRIES, "quality"
    if judged := [stored[key] for key in keys if stored.get(key)]:
        verdict = merged(judged)
        flags = f" ({', '.join(verdict['flags'])})" if verdict["flags"] else ""
        yield f"status {status_in_words(verdict['status'], verdict['flags'])}{flags}"


def _measured(value: float, sigma: float | None) -> str:
    return f"{value:.4g}" if sigma is None else f"{value:.4g} +- {sigma:.2g}"
