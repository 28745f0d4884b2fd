"""How a message names an argument: as Python writes it, or as the command does.

A message never holds an argument as text. It hands the name and the value to one of
the functions here while it is being composed, and the front end that is in use spells
them. Words that a user supplied therefore pass through unchanged.

>>> f"Pass {argument('units', 'gal')}, or use {call('icbm')}."
"Pass units='gal', or use icbm()."
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Spelling:
    """Python's spelling. The command has a subclass."""

    def parameter(self, name: str) -> str:
        return name

    def argument(self, name: str, value: object) -> str:
        return f"{name}=" + ("" if value is None else repr(value))

    def call(self, method: str, arguments: dict[str, object]) -> str:
        listed = ", ".join(self.argument(*item) for item in arguments.items())
        return f"{method}({listed})"

    def remedy(self, python: str, command: str) -> str:
        return python


_PYTHON = Spelling()
_in_use: ContextVar[Spelling] = ContextVar("spelling", default=_PYTHON)


def in_use() -> Spelling:
    """Return the present spelling, to hand it to a worker or to key a cache."""
    return _in_use.get()


@contextmanager
def spelled_by(spelling: Spelling) -> Iterator[None]:
    """Compose the messages of a block with this spelling."""
    token = _in_use.set(spelling)
    try:
        yield
    finally:
        _in_use.reset(token)


def parameter(name: str) -> str:
    """Name a parameter in running text, as in "raise max_jumps"."""
    return in_use().parameter(name)


def argument(name: str, value: object = None) -> str:
    """Name an argument that is to be passed, with its value if one is given."""
    return in_use().argument(name, value)


def call(method: str, **arguments: object) -> str:
    """Name another method, which the command knows as a subcommand."""
    return in_use().call(method, arguments)


def remedy(*, python: str, command: str) -> str:
    """Choose the advice where a script and the command need different steps."""
    return in_use().remedy(python, command)
