"""Bind the functions of an entry-point group to Stream and Trace."""

import sys
from collections.abc import Callable
from importlib.metadata import EntryPoint
from typing import Any

from obspy import Stream, Trace

from ..discovery import discover
from ..errors import warn

_bound: dict[str, str] = {}


def register_methods() -> None:
    """Add each function in ``obspy_baseline.methods`` to both classes."""
    found = discover("obspy_baseline.methods")
    if not found:
        warn("obspy-baseline is not installed, so no method is added. Run pip install.")
    for entry in found:
        if _bound.get(entry.name) == entry.value:
            continue
        if hasattr(Stream, entry.name) or hasattr(Trace, entry.name):
            warn(f"{entry.value} is skipped: the name {entry.name!r} is taken.")
            continue
        try:
            function = _load(entry)
        except Exception as error:  # another package's code can raise anything
            warn(f"the method {entry.name!r} ({entry.value}) is skipped: {error!r}")
            continue
        setattr(Stream, entry.name, function)
        setattr(Trace, entry.name, function)
        _bound[entry.name] = entry.value


def _load(entry: EntryPoint) -> Callable[..., Any]:
    module = sys.modules.get(entry.module)
    if module is not None and not hasattr(module, (entry.attr or "").split(".")[0]):
        # The other package is importing us, and has not defined the function yet.
        return lambda *args, **kwargs: entry.load()(*args, **kwargs)
    function = entry.load()
    if not callable(function):
        raise TypeError("it is not a function")
    return function
