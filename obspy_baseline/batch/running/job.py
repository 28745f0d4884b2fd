"""What a run does, and the fingerprint of all that decides each task's result."""

import hashlib
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import obspy
import scipy

from ...version import __version__
from ..inputs.plan import Task
from ..output import store


@dataclass(frozen=True)
class Job:
    """What is the same for all the tasks of a run."""

    command: str
    parameters: dict[str, Any]
    out: Path
    format: str
    figures: bool
    has_inventory: bool
    #: Whether a station that has a GNSS series is fused with it.
    fuses: bool = False

    def description(self) -> dict[str, Any]:
        """Return the entries that every stored file begins with."""
        modules = {"numpy": np, "obspy": obspy, "scipy": scipy}
        versions = {name: module.__version__ for name, module in modules.items()}
        versions |= {"obspy-baseline": __version__, "python": platform.python_version()}
        return {
            "command": self.command,
            "parameters": self.parameters,
            "versions": versions,
        }

    def options(self, task: Task) -> dict[str, Any]:
        """Return the parameters, without what is meant for other stations."""
        options = dict(self.parameters)
        if self.command == "displacement":
            ids = {piece.id for piece in task.pieces}
            options["offset"] = {
                k: v for k, v in (options["offset"] or {}).items() if k in ids
            } or None
            if self.fuses:
                options["method"] = "gnss" if task.gnss else "auto"
            if options["method"] != "gnss":
                options["gnss_sigma"] = None
        return options

    def fingerprints(self, chain: Sequence[Task]) -> list[str]:
        """Return a digest for each task, which covers the tasks that run on into it."""
        digests = [""]
        for task in chain:
            spans = [(piece.id, piece.start, piece.end) for piece in task.pieces]
            settings = {
                key: value for key, value in task.settings.items() if key != "gnss"
            }
            what = [
                __version__,
                self.command,
                self.options(task),
                self.format,
                self.has_inventory,
            ]
            what += [
                spans,
                inputs_of(task),
                settings,
                task.window and str(task.window),
            ]
            what += [task.previous_ends, digests[-1]]
            digests.append(hashlib.sha256(store.to_json(what).encode()).hexdigest())
        return digests[1:]


def inputs_of(task: Task) -> list[dict[str, str]]:
    """Return the names and digests of what a task reads."""
    files = {(p.source, p.digest) for p in task.pieces} | {*task.metadata, *task.gnss}
    return [
        {"file": source.label, "sha256": digest} for source, digest in sorted(files)
    ]
