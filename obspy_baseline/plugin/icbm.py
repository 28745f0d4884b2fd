"""``icbm``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Trace, UTCDateTime

from ..arrays import Array
from ..errors import BaselineError, naming
from ..instrument.catalog import InventoryLike
from ..intake.checks import window
from ..intake.load import Loaded, load_all
from ..jumps.icbm import IcbmFit, fit_icbm
from ..jumps.separation import separation_by_rule
from ..record import Record
from ..update import Outcome, Plot, Update
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def icbm(
    traces: list[Trace],
    inventory: InventoryLike = None,
    units: str | None = None,
    output: str | None = None,
    min_separation: float | str | None = None,
    max_jumps: int = 8,
    plot: Plot = False,
    keep: Any = None,
    criterion: str = "correlated",
    max_iterations: int = 200,
    pre_event: Any = None,
    gain: str | None = None,
) -> Outcome:
    """Find and remove any number of baseline jumps (von Specht 2020).

    The components of each sensor share their jump times. ``stats.baseline.jumps``
    lists the jumps, and ``stats.baseline.icbm`` holds the status.

    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param output: "ACC", "VEL", "DISP", or ``None`` for what the trace holds.
    :param min_separation: The least time between jumps: seconds, "arias" (the
        default), "brune" or "bandwidth".
    :param max_jumps: The most jumps to try.
    :param plot: ``True`` to show a figure, or a file name to save it.
    :param keep: A (start, end) window, or "shaking", whose jumps are reported but
        left in place for a later displacement step.
    :param criterion: "correlated", or "paper" for the BIC as printed.
    :param max_iterations: The most reweighting steps.
    :param pre_event: When the quiet start ends; only a seismometer needs one.
    :param gain: "stages" or "sensitivity", where the two disagree.

    Example:

    >>> import obspy_baseline as ob
    >>> made = ob.synthetic.earthquake(jumps=[(120, 0.003), (200, -0.002)])
    >>> tr = made.stream.icbm(made.inventory)[0]
    >>> [round(jump.time - tr.stats.starttime) for jump in tr.stats.baseline.jumps]
    [120, 200]
    """
    loaded, groups = load_all(traces, inventory, units, gain, pre_event)
    options = {
        "max_jumps": max_jumps,
        "criterion": criterion,
        "max_iterations": max_iterations,
    }
    updates: dict[int, Update] = {}
    sensors = []
    for group in groups:
        with naming(traces[group[0]].id):
            sensor = fit_sensor(
                [loaded[i] for i in group], min_separation, keep, **options
            )
            for component, index in enumerate(group):
                used = {
                    "min_separation": sensor.separation,
                    **options,
                    "keep": sensor.kept,
                }
                updates[index] = loaded[index].update(
                    sensor.corrected(component),
                    output,
                    used,
                    **sensor.entries(component),
                )
        sensors.append(sensor)

    def figure() -> "Figure":
        from ..plotting.icbm import plot_icbm

        return plot_icbm(
            [
                (
                    s.fit,
                    [
                        (m.trace.id, s.starts[i], m.record, s.corrected(i))
                        for i, m in enumerate(s.members)
                    ],
                )
                for s in sensors
            ]
        )

    return Outcome([updates[i] for i in range(len(traces))], figure)


@dataclass(frozen=True)
class SensorFit:
    """The baseline of one sensor. Times are seconds after ``origin``."""

    members: list[Loaded]
    origin: UTCDateTime
    starts: list[float]
    separation: float
    fit: IcbmFit
    #: The window whose jumps stay in place.
    kept: tuple[float, float] | None

    @property
    def removed(self) -> Array:
        """Whether each jump is removed."""
        first, last = self.kept or (np.inf, np.inf)
        return (self.fit.times < first) | (self.fit.times > last)

    def corrected(self, component: int) -> Record:
        """Return a component without its baseline."""
        record, start, fit = (
            self.members[component].record,
            self.starts[component],
            self.fit,
        )
        baseline = fit.acceleration(
            component, len(record.data), record.dt, start, self.removed
        )
        return record.minus(
            baseline, fit.velocities[component] + fit.offsets[component] * start
        )

    def entries(self, component: int) -> dict[str, Any]:
        """Return a component's entries for ``stats.baseline``."""
        fit, reasons = self.fit, [*self.members[component].record.doubts]
        if not fit.converged:
            reasons.append("the fit did not converge; raise max_iterations")
        if fit.exhausted:
            reasons.append("the baseline seems to hold more jumps; raise max_jumps")
        summary = {
            "status": "unreliable" if reasons else "ok",
            "converged": fit.converged,
            "min_separation": self.separation,
            "offset": fit.offsets[component],
        }
        if reasons:
            summary["reason"] = "; ".join(reasons) + "."
        rows = zip(fit.times, fit.amplitudes[component], self.removed, strict=True)
        jumps = [
            {"time": self.origin + float(time), "amplitude": size, "removed": removed}
            for time, size, removed in rows
        ]
        return {"jumps": jumps, "icbm": summary}


def fit_sensor(
    members: list[Loaded],
    min_separation: float | str | None = None,
    keep: Any = None,
    **options: Any,
) -> SensorFit:
    """Fit the baseline of one sensor's components."""
    origin, starts, common = align(members)
    dt = members[0].record.dt
    if min_separation is None or isinstance(min_separation, str):
        min_separation = separation_by_rule(common, dt, min_separation or "arias")
    kept = None
    if isinstance(keep, str) and keep == "shaking":
        events = [
            (start, m.record.event) for start, m in zip(starts, members, strict=True)
        ]
        spans = [(start + e.onset, start + e.end) for start, e in events if e.found]
        kept = (min(a for a, _ in spans), max(b for _, b in spans)) if spans else None
    elif keep is not None:
        kept = window("keep", keep, members[int(np.argmin(starts))].trace)
    velocities = [member.record.velocity for member in members]
    fit = fit_icbm(velocities, dt, min_separation, starts=starts, **options)
    return SensorFit(members, origin, starts, float(min_separation), fit, kept)


def align(members: list[Loaded]) -> tuple[UTCDateTime, list[float], list[Array]]:
    """Return the first start, each one's lag behind it, and the shared samples."""
    dt = members[0].record.dt
    rates = sorted({member.trace.stats.sampling_rate for member in members})
    if (rates[-1] / rates[0] - 1) * max(len(m.record.data) for m in members) > 0.5:
        raise BaselineError(
            f"its sensor's components have different sampling rates, {rates} Hz. "
            "Resample them to one, or process them one at a time."
        )
    origin = min(member.trace.stats.starttime for member in members)
    starts = [member.trace.stats.starttime - origin for member in members]
    rows = [
        member.record.acceleration[round((max(starts) - start) / dt) :]
        for member, start in zip(members, starts, strict=True)
    ]
    shared = min(map(len, rows))
    if shared < 64:
        raise BaselineError(
            "its sensor's components hardly overlap in time. Trim them to a common "
            "span, or process them one at a time."
        )
    return origin, starts, [row[:shared] for row in rows]
