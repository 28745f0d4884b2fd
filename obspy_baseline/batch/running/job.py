"""What a run does, and the fingerprint of all that decides each task's result."""

import hashlib
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import obspy
import scipy

from ...formats.parsing.columns import Columns
from ...version import __version__
from ..inputs.plan import Task
from ..output import store

#: A method's keyword arguments.
Options = dict[str, Any]
#: In place of an azimuth, this asks for the radial and transverse components.
RADIAL = "radial"


class Measures(NamedTuple):
    """The periods in s and the damping of a run's response spectra."""

    periods: list[float]
    damping: float


@dataclass(frozen=True)
class Job:
    """What is the same for all the tasks of a run."""

    command: str
    parameters: Options
    out: Path
    format: str
    figures: bool
    has_inventory: bool
    #: Whether a station that has a GNSS series is fused with it.
    fuses: bool = False
    enu: bool = False
    sampling_rate: float | None = None
    measures: Measures | None = None
    #: The azimuth in degrees to turn the horizontals to, or `RADIAL`.
    rotate: float | str | None = None
    #: What the user says of the columns of waveform, GNSS and earthquake tables.
    columns: tuple[Columns, ...] = ()

    @property
    def azimuth(self) -> float | str | None:
        """What the horizontals are turned to, by either option."""
        return 0.0 if self.enu else self.rotate

    @property
    def outputs(self) -> list[str | None]:
        """The quantities to write. The tables and figures show the first."""
        output = self.parameters["output"]
        return output if isinstance(output, list) else [output]

    @property
    def extras(self) -> Options:
        """Those of the run's own options that are in use."""
        given: Options = {"enu": self.enu or None, "sampling_rate": self.sampling_rate}
        given |= {"rotate": self.rotate}
        given |= self.measures._asdict() if self.measures else {}
        given |= {own.argument: dict(own.named) for own in self.columns if own}
        return {key: value for key, value in given.items() if value is not None}

    def description(self) -> dict[str, object]:
        """Return the entries that every stored file begins with."""
        modules = {"numpy": np, "obspy": obspy, "scipy": scipy}
        versions = {name: module.__version__ for name, module in modules.items()}
        versions |= {"obspy-baseline": __version__, "python": platform.python_version()}
        return {
            "command": self.command,
            "parameters": self.parameters | self.extras,
            "versions": versions,
        }

    def options(self, task: Task) -> Options:
        """Return the parameters, without what is meant for other stations."""
        options = dict(self.parameters)
        if self.command == "displacement":
            known = options["offset"] or {}
            own = {name: known[name] for name in task.channels if name in known}
            options["offset"] = own or None
            if self.fuses:
                options["method"] = "gnss" if task.gnss else "auto"
            if options["method"] != "gnss":
                options = {k: v for k, v in options.items() if not k.startswith("gnss")}
        return options

    def fingerprints(self, chain: Sequence[Task]) -> list[str]:
        """Return a digest for each task of all that its result depends on.

        That is the version, the options and the inputs. In a chain it includes the
        digest of the task before, whose filter state is carried on. A rerun keeps each
        stored result that has the same digest.
        """
        digests = [""]
        for task in chain:
            what = [
                (__version__, self.command, self.format, self.has_inventory),
                self.options(task) | self.extras,
                [(piece.id, piece.start, piece.end) for piece in task.pieces],
                (inputs_of(task), [solution.values for solution in task.gnss]),
                {**task.settings, "gnss": "gnss" in task.settings},
                (str(task.window), task.previous_ends, digests[-1]),
            ]
            digests.append(hashlib.sha256(store.one_line(what).encode()).hexdigest())
        return digests[1:]


def inputs_of(task: Task) -> list[dict[str, str]]:
    """Return the names and digests of what a task reads."""
    files = {(piece.source, piece.digest) for piece in task.pieces} | {*task.metadata}
    files |= {(solution.source, solution.digest) for solution in task.gnss}
    return [
        {"file": source.label, "sha256": digest} for source, digest in sorted(files)
    ]
