"""Quality flags: a reason in words for people, with a stable code for programs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from .errors import warn

#: The code of the warning that repeats an entry's status and reason.
UNRELIABLE = "unreliable"
#: Flags that are too common to be worth a warning, or that the caller has asked for.
SILENT = {
    "aftershock",
    "demeaned",
    "jumps_kept",
    "level_rejected",
    "no_earthquake",
    "no_step_measured",
    "orientation_assumed",
}

Status = Literal["ok", "none", "unreliable", "failed", "unprocessed"]


class _Reason(TypedDict, total=False):
    reason: str


class Verdict(_Reason):
    """A result's status and the codes of its flags; a ``reason`` if it has any."""

    status: Status
    flags: list[str]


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


def warn_of_notices(flags: Iterable[Flag]) -> None:
    """Warn of the notices. Serious flags are told with the result that they spoil."""
    for flag in flags:
        if not flag.serious and flag.code not in SILENT:
            warn(flag)


def verdict(reasons: Iterable[str], otherwise: Status = "ok") -> Verdict:
    """Return the ``status``, ``flags`` and ``reason`` of a stored entry."""
    flags = sorted(map(as_flag, dict.fromkeys(reasons)), key=lambda f: not f.serious)
    entry: Verdict = {
        "status": "unreliable" if flags and flags[0].serious else otherwise,
        "flags": list(dict.fromkeys(flag.code for flag in flags)),
    }
    if flags:
        entry["reason"] = "; ".join(flag.rstrip(".") for flag in flags) + "."
    return entry


def merged(entries: Sequence[Mapping[str, Any]]) -> Verdict:
    """Return one verdict for several: unreliable if any is, and else the first's."""
    statuses = [entry["status"] for entry in entries]
    codes = [code for entry in entries for code in entry.get("flags", ())]
    result: Verdict = {
        "status": "unreliable" if "unreliable" in statuses else statuses[0],
        "flags": list(dict.fromkeys(codes)),
    }
    told: list[str] = []
    sentences = []
    for entry in sorted(entries, key=lambda entry: entry["status"] != "unreliable"):
        clauses = entry.get("reason", "").rstrip(".").split("; ")
        if fresh := [clause for clause in clauses if clause and clause not in told]:
            sentences.append("; ".join(fresh) + ".")
            told += fresh
    if sentences:
        result["reason"] = " ".join(sentences)
    return result
