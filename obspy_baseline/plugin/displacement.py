"""``recover_displacement``."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream, Trace

from ..arrays import Array, step
from ..baseline import Offset, estimate_offset, fit_wang
from ..baseline.level import final_level, too_uncertain, with_final_level
from ..errors import BaselineError, choice, finite, naming
from ..instrument.catalog import InventoryLike
from ..record import Event, Record, find_event
from ..tilt.survey import LEAST_CODA
from .icbm import SensorFit, align, fit_sensor
from .load import Loaded, load_all
from .tilt import analyse, tilt_entry, tilt_methods
from .wrapper import Outcome, Plot, Update, method

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OWN_METHODS = ("auto", "wang", "icbm", "icbm+wang")
ICBM_OPTIONS = ("min_separation", "max_jumps", "criterion", "max_iterations")
#: Deviations by which a known offset may differ from the record's own.
_CONFLICT = 4.0


@method
def recover_displacement(
    traces: list[Trace],
    inventory: InventoryLike = None,
    units: str | None = None,
    method: str = "auto",
    plot: Plot = False,
    offset: Any = None,
    gnss: Stream | None = None,
    output: str | None = "DISP",
    pre_event: Any = None,
    gain: str | None = None,
    **options: Any,
) -> Outcome:
    """Return displacement with its permanent offset, a deviation and a status.

    They are in ``stats.baseline.displacement``. The mean of the waveform's last
    20 s is the reported value. Pass all the components of a sensor together.

    :param inventory: An Inventory, a Response or a path.
    :param units: What the samples are, if they are true ground motion already.
    :param method: "auto", "wang", "icbm", "icbm+wang", "kalman", "spectral" or "emd".
    :param plot: ``True`` to show a figure, or a file name to save it.
    :param offset: A known offset in m for "auto" to honour: a number for one
        trace, or a dict keyed by trace id, channel or component letter.
    :param gnss: Displacements in m to draw in the figure.
    :param output: "DISP", "VEL" or "ACC".
    :param pre_event: When the quiet start ends. By default it is found.
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param options: Those of ``icbm`` or of the tilt method, if one is chosen.

    Example:

    >>> import obspy_baseline as ob
    >>> made = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0], tilt=0.002)
    >>> result = made.stream.recover_displacement(made.inventory)[0].stats.baseline
    >>> round(result.displacement.value, 1), result.displacement.status
    (0.8, 'ok')
    """
    with naming(traces[0].id):
        name = choice("method", method, (*OWN_METHODS, *tilt_methods()))
        known = _known_offsets(offset, traces, name)
    results: dict[int, Recovered] = {}
    for group, sensor in sensors_of(traces, inventory, units, gain, pre_event):
        for component, index in enumerate(group):
            with naming(traces[index].id):
                results[index] = sensor.recover(component, name, options, known[index])
    ordered = [results[index] for index in range(len(traces))]
    with naming(traces[0].id):
        updates = [result.update(output, options) for result in ordered]

    def figure() -> "Figure":
        return draw([[result] for result in ordered], gnss)

    return Outcome(updates, figure)


@dataclass(frozen=True)
class Recovered:
    """One method's displacement for one trace."""

    source: Loaded
    record: Record
    event: Event
    #: ``stats.baseline.displacement``, and what the method adds beside it.
    entry: dict[str, Any]
    others: dict[str, Any]
    #: The standard deviation in m at each sample.
    band: Array

    def update(self, output: str | None, options: Mapping[str, Any]) -> Update:
        """Describe the result for the trace's headers."""
        used = {"method": self.entry["method"], "pre_event": self.event.onset}
        used |= {
            k: v for k, v in options.items() if isinstance(v, int | float | str | tuple)
        }
        if self.entry.get("constrained"):
            used["offset"] = self.entry["value"]
        return self.source.update(
            self.record, output, used, displacement=self.entry, **self.others
        )


def sensors_of(
    traces: list[Trace],
    inventory: InventoryLike,
    units: str | None,
    gain: str | None,
    pre_event: Any,
) -> "list[tuple[list[int], SensorEvent]]":
    """Load the traces, and return each sensor with the indices of its traces."""
    loaded, groups = load_all(traces, inventory, units, gain, pre_event)
    sensors = []
    for group in groups:
        with naming(traces[group[0]].id):
            sensors.append(
                (group, SensorEvent([loaded[i] for i in group], pre_event is not None))
            )
    return sensors


class SensorEvent:
    """The components of one sensor, and the event that they share."""

    def __init__(self, members: list[Loaded], own_onsets: bool) -> None:
        self.members = members
        _, self.starts, common = align(members)
        shared = find_event(common, members[0].record.dt)
        if not shared.found or shared.is_glitch:
            raise BaselineError(
                "no earthquake stands out from the noise, or a spike or a step hides "
                "it. Use a record with quiet before the shaking and coda after it."
            )
        self.events, self.records = [], []
        for member, start in zip(members, self.starts, strict=True):
            lead = max(self.starts) - start
            onset = member.record.event.onset if own_onsets else shared.onset + lead
            end = max(shared.end + lead, onset + 2.0, onset + 8 * member.record.dt)
            self.events.append(
                replace(shared, onset=onset, end=end, times=shared.times + lead)
            )
            with naming(member.trace.id):
                self.records.append(_as_recorded(member).with_onset(onset).levelled())
                if member.record.duration - end < LEAST_CODA:
                    raise BaselineError(
                        f"the shaking lasts until {end:.1f} s, which leaves less than "
                        f"{LEAST_CODA:g} s of coda to show the baseline. Use a "
                        "longer record."
                    )
        self._offsets: dict[int, Offset] = {}

    @cached_property
    def _jumps(self) -> SensorFit:
        members = [
            replace(m, record=r)
            for m, r in zip(self.members, self.records, strict=True)
        ]
        return fit_sensor(members, max_jumps=5)

    def offset(self, component: int) -> Offset:
        """Return the Gaussian-process estimate for a component."""
        if component not in self._offsets:
            start, found = self.starts[component], self._jumps
            times, sizes = found.fit.times - start, found.fit.amplitudes[component]
            self._offsets[component] = estimate_offset(
                self.records,
                component,
                self.events[component],
                list(zip(times, sizes, strict=True)),
                [other - start for other in self.starts],
            )
        return self._offsets[component]

    def recover(
        self,
        component: int,
        name: str,
        options: dict[str, Any],
        known: float | None = None,
    ) -> Recovered:
        """Correct one component by one method."""
        member, event = self.members[component], self.events[component]
        if options and name in ("auto", "wang"):
            raise BaselineError(
                f"method {name!r} takes no option {next(iter(options))!r}."
            )
        best = self.offset(component)
        reasons = [*self.records[component].doubts]
        others: dict[str, Any] = {}
        entry: dict[str, Any] = {"method": name}
        if name == "auto":
            value = best.value if known is None else known
            sigma = best.sigma if known is None else 0.0
            record = with_final_level(
                best.corrected(self.records[component], value), event, value
            )
            if known is not None:
                entry |= {
                    "constrained": True,
                    "free_value": best.value,
                    "free_sigma": best.sigma,
                }
                if abs(known - best.value) > _CONFLICT * np.hypot(best.sigma, 0.01):
                    reasons.append(
                        f"the given offset of {known:.3f} m conflicts with the "
                        f"record's {best.value:.3f} +- {best.sigma:.3f} m; check its "
                        "sign and unit"
                    )
        else:
            record, others = self._by_other_method(component, name, options, entry)
            value = final_level(record, event)
            # The method has no error bar of its own: this is its expected error
            # if the Gaussian-process estimate is right.
            sigma = float(np.hypot(best.sigma, value - best.value))
            reasons += [
                r["reason"].rstrip(".")
                for r in others.values()
                if "reason" in r and not reasons
            ]
        if vague := too_uncertain(value, sigma):
            reasons.append(vague)
        start = member.trace.stats.starttime
        entry |= {
            "status": "unreliable" if reasons else "ok",
            "value": value,
            "sigma": sigma,
        }
        entry |= {"pre_event": start + event.onset, "coda": start + event.end}
        if reasons:
            entry["reason"] = "; ".join(reasons) + "."
        band = sigma * np.abs(np.interp(record.times, best.times, best.growth))
        return Recovered(member, record, event, entry, others, band)

    def _by_other_method(
        self, component: int, name: str, options: dict[str, Any], entry: dict[str, Any]
    ) -> tuple[Record, dict[str, Any]]:
        member, event = self.members[component], self.events[component]
        if name not in OWN_METHODS:
            rest = {key: value for key, value in options.items() if key != "coda"}
            tilt = analyse(member, name, options.get("coda"), rest)
            return tilt.corrected, {"tilt": tilt_entry(member, name, tilt)}
        record, others = member.record, {}
        if name != "wang":
            unknown = set(options) - set(ICBM_OPTIONS)
            if unknown:
                raise BaselineError(
                    f"method {name!r} takes no option {min(unknown)!r}."
                )
            fit = fit_sensor(
                self.members, keep=None if name == "icbm" else "shaking", **options
            )
            record, others = fit.corrected(component), fit.entries(component)
        if name != "icbm":
            record = (
                replace(record, initial_velocity=0.0).with_onset(event.onset).levelled()
            )
            steps = fit_wang(record, event)
            record = record.minus(steps.baseline(len(record.data), record.dt))
            start = member.trace.stats.starttime
            entry |= {"t1": start + steps.t1, "t2": start + steps.t2}
        return record, others


def _as_recorded(member: Loaded) -> Record:
    """Put back the steps that earlier methods removed: they are the evidence.

    With the baseline already hidden, the error bar would be far too small.
    """
    record, stats = member.record, member.trace.stats
    stored = stats.get("baseline", {})
    if "displacement" in stored:
        raise BaselineError(
            "its displacement has already been recovered. Start again from the raw "
            "data, or use compare_displacement() to try several methods."
        )
    steps = [
        (j["time"], j["amplitude"]) for j in stored.get("jumps", []) if j["removed"]
    ]
    tilt = stored.get("tilt", {})
    if tilt.get("onset") is not None:
        steps.append((tilt["onset"], tilt["acceleration"]))
    for time, size in steps:
        record = record.minus(
            -size * step(len(record.data), record.dt, time - stats.starttime)
        )
    lines = " ".join(map(str, stats.get("processing", [])))
    repeated = max(lines.count(": icbm("), lines.count(": tilt_compensate(")) > 1
    if (
        tilt.get("duration")
        or repeated
        or "type='icbm'" in lines
        or "type='tilt_" in lines
    ):
        doubt = "an earlier correction has hidden its baseline; start from the raw data"
        return replace(record, doubts=(*record.doubts, doubt))
    return record


def component_names(trace: Trace) -> tuple[str, ...]:
    """Return the keys by which a user may name a trace, the most exact first."""
    channel = trace.stats.channel
    letter = {"EW": "E", "NS": "N", "UD": "Z"}.get(channel[:2], channel[-1:])
    return trace.id, channel, letter


def _known_offsets(offset: Any, traces: list[Trace], name: str) -> list[float | None]:
    if offset is None:
        return [None] * len(traces)
    if name != "auto":
        raise BaselineError("offset= works only with method='auto'.")
    if not isinstance(offset, Mapping):
        values = np.atleast_1d(offset).tolist()
        if len(values) != len(traces):
            raise BaselineError(
                f"offset= gives {len(values)} values for {len(traces)} traces. Use a "
                "dict such as {'E': 0.5, 'N': -0.1}."
            )
        return [finite("offset", value) for value in values]
    keys = [
        next((key for key in component_names(t) if key in offset), None) for t in traces
    ]
    for key in offset:
        if keys.count(key) != 1:
            raise BaselineError(
                f"offset= key {key!r} names {keys.count(key)} traces, and must name "
                "one. Use the trace's id as the key."
            )
    return [None if key is None else finite("offset", offset[key]) for key in keys]


def draw(rows: list[list[Recovered]], gnss: Stream | None) -> "Figure":
    """Draw each trace's results, over the GNSS series of its component."""
    from ..plotting.displacement import Curve, Panel, plot_displacements

    panels = []
    for row in rows:
        trace = row[0].source.trace
        letter = component_names(trace)[2]
        series = [other for other in gnss or [] if component_names(other)[2] == letter]
        series = [s for s in series if s.stats.station == trace.stats.station] or series
        reference = None
        if len(series) == 1:
            reference = series[0].times(reftime=trace.stats.starttime), series[0].data
        curves = [Curve(r.entry, r.record.displacement, r.band) for r in row]
        panels.append(Panel(trace.id, trace.stats.delta, curves, reference))
    return plot_displacements(panels)
