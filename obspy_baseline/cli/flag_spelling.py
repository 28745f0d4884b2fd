"""Spell the arguments that messages name as the command's flags."""

from dataclasses import dataclass

from ..spelling import Spelling

#: How the command offers each of the package's functions.
_CALLS = {
    "remove_response_causal": "obspy-baseline causal",
    "tilt_compensate": "obspy-baseline tilt",
    "icbm": "obspy-baseline icbm",
    "recover_displacement": "obspy-baseline displacement",
    "to_enu": "--enu",
    "rotate": "--rotate",
}


@dataclass(frozen=True)
class FlagSpelling(Spelling):
    """The command's spelling. What it has no flag for keeps its name in Python."""

    flags: frozenset[str]

    def parameter(self, name: str) -> str:
        spelled = (prefix + name.replace("_", "-") for prefix in ("--", "--no-"))
        return next((flag for flag in spelled if flag in self.flags), name)

    def argument(self, name: str, value: object) -> str:
        flag = self.parameter(name)
        if flag == name:
            return super().argument(name, value)
        if isinstance(value, bool) and value == flag.startswith("--no-"):
            return f"a run without {flag}"
        if value is None or isinstance(value, bool):
            return flag
        if f"{flag}-{value}" in self.flags:
            return f"{flag}-{value}"
        values = value if isinstance(value, list | tuple) else [value]
        return " ".join(map(str, [flag, *values]))

    def call(self, method: str, arguments: dict[str, object]) -> str:
        if method not in _CALLS:
            return Spelling().call(method, arguments) + " in Python"
        return " ".join(
            [_CALLS[method], *(self.argument(*a) for a in arguments.items())]
        )

    def remedy(self, python: str, command: str) -> str:
        return command
