"""Describe the public interface, so that a release's can be stored and compared."""

import argparse
import importlib
import inspect

#: Modules whose ``__all__`` the manual offers, and further names that it offers.
WHOLE = ("", ".record", ".tilt", ".baseline", ".batch")
SINGLE = {
    ".plugin.causal": ["remove_response_causal"],
    ".plugin.broaden": ["broaden"],
    ".plugin.tilt": ["tilt_compensate"],
    ".plugin.icbm": ["icbm"],
    ".plugin.displacement": ["recover_displacement"],
    ".synthetic": ["Synthetic", "earthquake", "sensor_response"],
    ".tilt.kalman": ["Trend"],
    ".tilt.spectral": ["Spectrum"],
    ".tilt.emd": ["Modes"],
    ".correction.compare": ["Comparison"],
    ".table": ["Table"],
    ".instrument.build": ["response_from_roots"],
    ".batch.cli": ["main"],
    ".examples": ["ridgecrest"],
}


def parameters(function):
    """Return the name, kind and default of each parameter."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in listed
    ]


def signatures():
    """Return the parameters of each offered function, class and method by its path."""
    found = {}
    for suffix in (*WHOLE, *SINGLE):
        module = importlib.import_module("obspy_baseline" + suffix)
        for name in SINGLE.get(suffix) or module.__all__:
            path, value = f"{module.__name__}:{name}", getattr(module, name)
            found[path] = parameters(value)
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    found[f"{path}.{member}"] = parameters(getattr(value, member))
    return found


def flags(parser):
    """Return the choices of each flag of each subcommand."""
    (commands,) = (
        a for a in parser._actions if isinstance(a, argparse._SubParsersAction)
    )
    return {
        name: {
            flag: list(action.choices or [])
            for action in sub._actions
            for flag in action.option_strings
        }
        for name, sub in commands.choices.items()
    }
