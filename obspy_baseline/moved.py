"""Keep the import paths of earlier releases working after their modules moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PREFIX = "obspy_baseline."
#: Each former module, and the modules that now hold its contents.
_MOVED: dict[str, tuple[str, ...]] = {
    "baseline.criterion": ("jumps.criterion",),
    "baseline.icbm": ("jumps.icbm",),
    "baseline.segments": ("jumps.segments",),
    "baseline.separation": ("jumps.separation",),
    "baseline.weighting": ("jumps.weighting",),
    "baseline.level": ("displacement.final_level",),
    "baseline.offset": ("displacement.model",),
    "baseline.posterior": ("displacement.posterior",),
    "baseline.processes": (
        "displacement.processes",
        "displacement.ground_processes",
        "displacement.gaussian_process",
    ),
    "baseline.single_step": ("displacement.single_step",),
    "baseline.wang": ("displacement.wang",),
    "record.quality": ("damage.clipping", "damage.processing"),
    "plugin.checks": ("intake.checks",),
    "plugin.counts": ("intake.counts",),
    "plugin.history": ("provenance.history",),
    "plugin.holding": ("intake.samples",),
    "plugin.load": ("intake.load",),
    "plugin.orientation": ("direction", "intake.orientation", "intake.grouping"),
    "plugin.summary": ("results.summary", "results.compare_methods"),
    "plugin.compare": ("results.compare_sensors",),
    "plugin.enu": ("results.rotate",),
    "batch.arguments": ("cli.arguments",),
    "batch.cli": ("cli.main",),
    "batch.demo": ("cli.demo",),
    "pipeline": (),
    "pipeline.continuous": ("causal_steps.run_filter",),
    "plugin.continuous": ("causal_steps.run_filter",),
    "displacement.offset": ("displacement.model",),
    "batch.paths": ("batch.inputs.paths",),
    "batch.plan": ("batch.inputs.plan", "batch.inputs.metadata"),
    "batch.commands": ("batch.running.commands",),
    "batch.work": ("batch.running.work",),
    "batch.pool": ("batch.running.pool",),
    "batch.cluster": ("batch.running.cluster",),
    "batch.store": ("batch.output.store",),
    "batch.tables": ("batch.output.rows",),
    "batch.report": ("batch.output.report",),
    "formats.geocsv": ("formats.accelerograms.geocsv",),
    "formats.jma": ("formats.accelerograms.jma",),
    "formats.peer": ("formats.accelerograms.peer",),
    "formats.table": ("formats.accelerograms.time_table",),
    "formats.table_writer": ("formats.accelerograms.time_table_writer",),
    "formats.tsmip": ("formats.accelerograms.tsmip",),
}


class _FormerPaths(MetaPathFinder, Loader):
    """Import a former module as a copy of the names in its successors."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        known = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in _MOVED
        return ModuleSpec(name, self, is_package=True) if known else None

    def exec_module(self, module: ModuleType) -> None:
        successors = _MOVED[module.__name__.removeprefix(_PREFIX)]
        if len(successors) == 1:  # a module that moved whole is its successor
            sys.modules[module.__name__] = import_module(_PREFIX + successors[0])
            return
        for successor in successors:
            names = vars(import_module(_PREFIX + successor))
            vars(module).update({k: names[k] for k in names if not k.startswith("__")})
        module.__doc__ = f"The former path of {', '.join(successors) or 'a package'}."


def keep_former_paths() -> None:
    """Let Python find the former modules. It asks only where no file has the name."""
    sys.meta_path.append(_FormerPaths())
