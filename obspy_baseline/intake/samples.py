"""What a trace's samples are, and the same samples in SI units."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from obspy import Trace

from ..arrays import Array
from ..correction.broaden import LongPeriod, long_period_part
from ..damage.quantum import quantum
from ..errors import BaselineError
from ..flags import Flag, as_flag, notice
from ..instrument.catalog import Catalog
from ..provenance.history import History
from ..provenance.state import TraceState, trace_state
from ..spelling import argument
from ..units import ACC, MOTION, OUTPUTS, VEL, to_si
from .counts import Scale, ask_for_units, has_calib, is_whole, scale_of
from .headers import Statement, sac_order, stated
from .response import flat_sensor, raw_sensor

#: No accelerogram is stored in whole multiples of this many m/s² or more.
_COARSEST_STEP = 0.1
_TRENDS = {
    1: notice("demeaned", "its mean was removed, which is allowed for"),
    2: notice(
        "detrended",
        "a straight line was removed from it, which is allowed for; the raw data give "
        "a slightly better offset",
    ),
}


@dataclass(frozen=True)
class Samples:
    """A trace's samples in SI units, still shaped by the sensor if it has a corner."""

    data: Array
    order: int
    #: What the trace's own numbers are, and how that is known.
    units: str
    evidence: str
    sensor: LongPeriod | None = None
    flags: tuple[Flag, ...] = ()
    detrended: bool = False


def says_counts(units: str | None) -> bool:
    """Tell whether ``units=`` declares the samples to be counts."""
    return str(units).strip().lower() in ("count", "counts")


def si_samples(
    trace: Trace,
    catalog: Catalog,
    units: str | None,
    gain: str | None,
    state: TraceState | None = None,
    step: float | None = None,
) -> Samples:
    """Return a trace's samples in SI units, or refuse it if its unit is unknown.

    The first of these that tells the unit decides: the ``units`` argument, the file's
    header, and the trace's history. Otherwise the samples should be counts, which is
    checked against their values before the response scales them. ``step`` is as
    `scale_of` takes it.
    """
    state = state or trace_state(trace, units)
    history, header = state.history, stated(trace)
    data = np.array(np.ma.getdata(trace.data), dtype=np.float64)
    if says_counts(units):
        history = History(damage=history.damage, trend_terms=history.trend_terms)
        samples = _from_counts(trace, data, catalog, gain, history, True, step)
    elif units is not None:
        samples = _as_given(trace, data, str(units), history, header)
    elif header and header.units and "baseline" not in trace.stats:
        samples = _as_stated(data, header, history)
    elif history.conflict:
        code = "history_full" if history.full else "unknown_units"
        raise BaselineError(f"{history.conflict}. {ask_for_units()}", code=code)
    elif history.stage == "corrected":
        data /= state.scale
        samples = _as_corrected(trace, data, catalog, gain, history)
        if state.unit_doubt:
            samples = replace(samples, flags=(*samples.flags, state.unit_doubt))
    else:
        samples = _from_counts(trace, data, catalog, gain, history, False, step)
    if header and "baseline" not in trace.stats:
        samples = replace(samples, flags=(*samples.flags, *header.flags))
    if damage := history.damage or (header and header.processing):
        flag = Flag("processed", f"it was {damage}, which destroys the longest periods")
        samples = replace(samples, flags=(*samples.flags, flag))
    elif history.trend_terms:
        flags = *samples.flags, _TRENDS[history.trend_terms]
        samples = replace(samples, flags=flags, detrended=history.trend_terms == 2)
    return samples


def _as_given(
    trace: Trace, data: Array, units: str, history: History, header: Statement | None
) -> Samples:
    name, size = to_si(units)
    if name not in MOTION:
        raise BaselineError(
            f"{argument('units', units)} is not ground motion. Use a unit such as "
            "'m/s**2', 'gal', 'g', 'm/s' or 'm'; for counts, pass "
            f"{argument('inventory')} instead."
        )
    flags, others = [], []
    if history.stage == "corrected" and history.current_units not in (None, name):
        others.append(f"its history says {history.current_units}")
    elif history.stage == "counts" and not history.derivatives:
        if header and header.units and not _is_same_unit(header.units, units):
            others.append(f"{header.source} says {header.units}")
        if sac_order(trace) not in (None, MOTION.index(name)):
            others.append("SAC's IDEP names another quantity")
    for other in others:
        words = f"{argument('units', units)} is used, but {other}"
        flags.append(notice("units_conflict", words))
    if size >= 0.01 and is_whole(step := quantum(data)) and np.ptp(data) > 20:
        assert step is not None
        words = f"the samples are whole numbers, as counts are, and hardly {units}"
        if step * size >= _COARSEST_STEP:
            raise BaselineError(
                f"{words}: such motion is impossible. For counts, leave "
                f"{argument('units')} out and pass {argument('inventory')}.",
                code="impossible_motion",
            )
        flags.append(Flag("units_conflict", words))
    data *= size
    return Samples(
        data, MOTION.index(name), units, "the units argument", None, tuple(flags)
    )


def _is_same_unit(stated: str, given: str) -> bool:
    (name, size), (other_name, other_size) = to_si(stated), to_si(given)
    return name == other_name and abs(size - other_size) <= 0.01 * abs(other_size)


def _as_stated(data: Array, header: Statement, history: History) -> Samples:
    if not header.is_current and (history.stage != "counts" or history.conflict):
        raise BaselineError(
            f"{header.source} says {header.units}, but its history shows a further "
            f"scaling. {ask_for_units()}",
            code="unknown_units",
        )
    name, size = to_si(str(header.units))
    samples = Samples(data * size, MOTION.index(name), str(header.units), header.source)
    return samples if header.is_current else _shifted(samples, history.derivatives)


def _as_corrected(
    trace: Trace, data: Array, catalog: Catalog, gain: str | None, history: History
) -> Samples:
    units, flags = history.units, []
    if history.deconvolved and (catalog.covering(trace) or not units):
        model = catalog.model(trace, gain)
        units = units or model.units
        factor, derivatives = _missed_by_obspy(
            trace, catalog, gain, history.deconvolved
        )
        data *= factor
        history = replace(history, derivatives=history.derivatives + derivatives)
        if 0 in model.natural().zeros:
            words = "a seismometer's zero frequency is lost in remove_response()"
            flags.append(Flag("processed", words))
    if units not in MOTION:
        raise BaselineError(f"it holds {units!r}, not ground motion. Leave it out.")
    samples = Samples(
        data, MOTION.index(units), units, "its history", None, tuple(flags)
    )
    return _shifted(samples, history.derivatives)


def _missed_by_obspy(
    trace: Trace, catalog: Catalog, gain: str | None, output: str
) -> tuple[float, int]:
    """Return the factor and the derivatives by which ObsPy's result is not SI.

    Evalresp scales only some spellings, and takes those that it does not know for m/s.
    """
    response, model = catalog.epoch(trace).response, catalog.model(trace, gain)
    assert response is not None
    spellings = {
        str(stage.input_units).upper() for stage in response.response_stages[:1]
    }
    if spellings <= {"M", "M/S", "M/S**2"} or model.units not in MOTION:
        return 1.0, 0
    if output in OUTPUTS:
        model = model.referred_to(OUTPUTS.index(output))
    frequencies = trace.stats.sampling_rate * np.array([0.01, 0.02])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ObsPy gave them when it corrected the trace
        used = response.get_evalresp_response_for_frequencies(frequencies, output)
    ratios = np.abs(used / model.response(frequencies))
    power = round(np.log2(ratios[1] / ratios[0]))
    return float(ratios[0] / (2 * np.pi * frequencies[0]) ** power), -power


def _from_counts(
    trace: Trace,
    data: Array,
    catalog: Catalog,
    gain: str | None,
    history: History,
    declared: bool,
    step: float | None,
) -> Samples:
    by_header = history.stage == "counts" and flat_sensor(trace, catalog)
    if not (by_header or catalog.epochs(trace)):
        if not declared and history.stage == "counts" and sac_order(trace) is not None:
            scale = scale_of(trace, None, ACC, True, step)
            if scale.size:
                return _scaled(data * scale.size, scale)
        if not catalog.given:
            header = stated(trace)
            said = header.flags if header else ()
            doubts = [flag for flag in said if flag.code == "units_conflict"]
            raise BaselineError(
                f"{'; '.join(['its units are not known', *doubts])}. Pass "
                f"{argument('inventory')} for the response, or say what the samples "
                f"are with {argument('units')}, such as "
                f"{argument('units', 'm/s**2')}.",
                code="unknown_units",
            )
    model = raw_sensor(trace, catalog, gain)
    sensor, flags = long_period_part(model), [as_flag(note) for note in model.notes]
    units, evidence, factor = "counts", "the units argument", 1 / sensor.gain
    if history.stage == "sensitivity":
        factor *= catalog.epoch(trace).response.instrument_sensitivity.value  # type: ignore[union-attr]
        units, evidence = "counts over the sensitivity", "its history"
    elif not declared:
        # Integrals and derivatives of counts have neither their steps nor their size.
        known = None if history.derivatives else abs(sensor.gain)
        scale = scale_of(trace, known, sensor.order, True, step)
        units, evidence, flags = scale.units, scale.evidence, [*flags, *scale.flags]
        if scale.size and scale.is_corrected:
            return _shifted(_scaled(data * scale.size, scale), history.derivatives)
        factor = scale.size or factor
    if sensor.order == VEL and not model.poles:
        words = "a seismometer's response without poles and zeros hides its corner"
        flags = [*(f for f in flags if f.code != "no_roots"), Flag("no_roots", words)]
    data *= factor
    if has_calib(trace) and by_header:
        evidence += ", with the reader's calib"
    samples = Samples(data, sensor.order, units, evidence, sensor, tuple(flags))
    if sensor.slope == 0:
        if sensor.poles:
            data = sensor.broaden(data - data[0], trace.stats.delta, 0.0)
        return _shifted(replace(samples, data=data, sensor=None), history.derivatives)
    if history.derivatives:
        raise BaselineError(
            "it was integrated or differentiated before the seismometer's response "
            "was removed. Start again from the raw data."
        )
    return samples


def _scaled(data: Array, scale: Scale) -> Samples:
    order = MOTION.index(to_si(scale.units)[0])
    return Samples(data, order, scale.units, scale.evidence, None, scale.flags)


def _shifted(samples: Samples, derivatives: int) -> Samples:
    """Allow for the differentiations, less the integrations, in a trace's history."""
    order = samples.order + derivatives
    if not 0 <= order <= ACC:
        raise BaselineError(
            "by its history it is no longer displacement, velocity or acceleration. "
            + ask_for_units(),
            code="unknown_units",
        )
    units = MOTION[order] if samples.units in MOTION else samples.units
    return replace(samples, order=order, units=units)
