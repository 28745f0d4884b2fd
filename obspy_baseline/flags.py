"""Quality flags: a reason in words for people, with a stable code for programs."""

from collections.abc import Iterable
from typing import Any

#: The code of the warning that repeats an entry's status and reason.
UNRELIABLE = "unreliable"


class Flag(str):
    """A quality flag's reason, in words. docs/flags.md lists the codes.

    A ``serious`` flag makes the result "unreliable". Any other is a notice: the
    answer stands, but the user should know how it came about.
    """

    code: str
    serious: bool

    def __new__(cls, code: str, reason: str, serious: bool = True) -> "Flag":
        flag = super().__new__(cls, reason)
        flag.code, flag.serious = code, serious
        return flag

    def __reduce__(self) -> tuple[Any, ...]:
        return Flag, (self.code, str(self), self.serious)

    def stored(self) -> dict[str, Any]:
        """Return the flag as plain values; ``Flag(**values)`` restores it."""
        return {"code": self.code, "reason": str(self), "serious": self.serious}


def notice(code: str, reason: str) -> Flag:
    """Return a flag that leaves the status as it is."""
    return Flag(code, reason, serious=False)


def as_flag(reason: str) -> Flag:
    """Give a code to a plain reason, such as one from another package's method."""
    return reason if isinstance(reason, Flag) else Flag("other", reason)


def verdict(reasons: Iterable[str], otherwise: str = "ok") -> dict[str, Any]:
    """Return the ``status``, ``flags`` and ``reason`` of a stored entry."""
    flags = sorted(map(as_flag, dict.fromkeys(reasons)), key=lambda f: not f.serious)
    entry: dict[str, Any] = {
        "status": "unreliable" if flags and flags[0].serious else otherwise,
        "flags": list(dict.fromkeys(flag.code for flag in flags)),
    }
    if flags:
        entry["reason"] = "; ".join(flag.rstrip(".") for flag in flags) + "."
    return entry
