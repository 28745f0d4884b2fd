"""How the package refuses and warns."""

import inspect
import math
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real


class BaselineError(ValueError):
    """Input that cannot be processed. Nothing has been changed."""


class BaselineWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


_subject: ContextVar[str] = ContextVar("subject", default="")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Issue a `BaselineWarning` that points at the caller's own line."""
    message = _subject.get() + message
    collected = _collected.get()
    if collected is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("obspy_baseline."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BaselineWarning, stacklevel=level)


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Put a trace's name in front of the errors and warnings from a block."""
    token = _subject.set(f"{subject}: ")
    try:
        yield
    except BaselineError as error:
        if not str(error).startswith(subject):
            error.args = (f"{subject}: {error}",)
        raise
    finally:
        _subject.reset(token)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list instead of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def finite(name: str, value: object) -> float:
    """Return an argument as a float, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BaselineError(f"{name} must be a number, got {value!r}.")
    if not math.isfinite(value):
        raise BaselineError(f"{name} must be finite, got {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return an argument as a float above zero, or refuse it."""
    number = finite(name, value)
    if number <= 0:
        raise BaselineError(f"{name} must be above zero, got {value!r}.")
    return number


def whole(name: str, value: object, least: int, most: int) -> int:
    """Return an argument as an integer in a range, or refuse it."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_whole or not least <= finite(name, value) <= most:
        raise BaselineError(
            f"{name} must be a whole number from {least} to {most}, got {value!r}."
        )
    return int(finite(name, value))


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return the option that an argument names, in any case, or refuse it."""
    for option in options:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    listed = ", ".join(map(repr, options))
    raise BaselineError(f"{name} must be one of {listed}, got {value!r}.")
