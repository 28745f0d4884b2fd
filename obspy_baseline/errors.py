"""How the package refuses and warns."""

import inspect
import math
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from numbers import Integral, Real
from typing import NamedTuple

from .spelling import parameter

#: Characters of a user's file or argument that a message may quote.
_LONGEST_QUOTE = 120


class BaselineError(ValueError):
    """Input that cannot be processed. Nothing has been changed.

    ``code`` names the cause, and ``subject`` the trace, if there is one.
    """

    subject: str | None = None

    def __init__(self, *args: object, code: str = "refused") -> None:
        super().__init__(*args)
        self.code = code

    @property
    def cause(self) -> str:
        """The message without the trace's name."""
        return str(self).removeprefix(f"{self.subject}: ")


class BaselineWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


class Collected(NamedTuple):
    """A warning that `collect_warnings` has deferred."""

    subject: str | None
    message: str


_subject: ContextVar[str | None] = ContextVar("subject", default=None)
_collected: ContextVar[list[Collected] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Issue a `BaselineWarning` that points at the caller's own line."""
    subject, collected = _subject.get(), _collected.get()
    if collected is not None:
        collected.append(Collected(subject, message))
        return
    message = ("" if subject is None else f"{subject}: ") + message
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("obspy_baseline."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BaselineWarning, stacklevel=level)


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Put a trace's name in front of the errors and warnings from a block."""
    token = _subject.set(subject)
    try:
        yield
    except BaselineError as error:
        if error.subject is None:
            error.subject, error.args = subject, (f"{subject}: {error}",)
        raise
    finally:
        _subject.reset(token)


@contextmanager
def collect_warnings() -> Iterator[list[Collected]]:
    """Gather this thread's warnings in a list instead of issuing them."""
    messages: list[Collected] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def is_collecting() -> bool:
    """Tell whether `collect_warnings` is in force."""
    return _collected.get() is not None


def repeat(said: Iterable[Collected]) -> None:
    """Issue collected warnings after all, each for its own subject."""
    for subject, message in said:
        with nullcontext() if subject is None else naming(subject):
            warn(message)


def excerpt(text: object) -> str:
    """Return text from a file, cut short enough to stand in a message."""
    words = str(text)
    return words if len(words) <= _LONGEST_QUOTE else words[:_LONGEST_QUOTE] + "..."


def finite(name: str, value: object) -> float:
    """Return an argument as a float, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BaselineError(f"{parameter(name)} must be a number, got {value!r}.")
    if not math.isfinite(value):
        raise BaselineError(f"{parameter(name)} must be finite, got {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return an argument as a float above zero, or refuse it."""
    number = finite(name, value)
    if number <= 0:
        raise BaselineError(f"{parameter(name)} must be above zero, got {value!r}.")
    return number


def whole(name: str, value: object, least: int, most: int) -> int:
    """Return an argument as an integer in a range, or refuse it."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_whole or not least <= finite(name, value) <= most:
        raise BaselineError(
            f"{parameter(name)} must be a whole number from {least} to {most}, "
            f"got {value!r}."
        )
    return int(finite(name, value))


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return the option that an argument names, in any case, or refuse it."""
    for option in options:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    listed = ", ".join(map(repr, options))
    raise BaselineError(f"{parameter(name)} must be one of {listed}, got {value!r}.")
