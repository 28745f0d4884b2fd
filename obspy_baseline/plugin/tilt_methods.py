"""The tilt estimators that are installed, by name."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING

from ..argument_types import Window
from ..discovery import discover
from ..errors import BaselineError
from ..intake.inspected import InspectedTrace
from ..spelling import parameter
from ..tilt import Estimate, Tilt, judge, survey

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


@cache
def tilt_methods() -> "dict[str, EntryPoint]":
    """Return the entry points of the group ``obspy_baseline.tilt`` by name."""
    return {entry.name: entry for entry in reversed(discover("obspy_baseline.tilt"))}


@cache
def _estimator(name: str) -> Callable[..., Estimate]:
    try:
        return tilt_methods()[name].load()
    except Exception as error:  # another package's code can raise anything
        raise BaselineError(
            f"the tilt method {name!r} cannot be loaded ({error!r}). Reinstall the "
            "package that provides it."
        ) from error


@cache
def tilt_options(name: str) -> list[str]:
    """Return the names of a tilt method's own options."""
    return list(inspect.signature(_estimator(name)).parameters)[1:]


def check_tilt_options(name: str, options: Mapping[str, object]) -> None:
    """Refuse options that a tilt method does not take."""
    try:
        inspect.signature(_estimator(name)).bind(None, **options)
    except TypeError as error:
        raise BaselineError(
            f"method {name!r} {error}. Its options are: "
            f"{', '.join(map(parameter, tilt_options(name)))}."
        ) from None


def analyse(
    item: InspectedTrace, name: str, coda: Window | None, options: Mapping[str, object]
) -> Tilt:
    """Run one tilt method on one loaded trace."""
    found = survey(item.record, None if coda is None else item.window("coda", coda))
    return judge(found, _estimator(name)(found, **options))
