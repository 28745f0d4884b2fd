"""Check the arguments of a causal correction, choose its filter, and describe it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from ..arrays import Array
from ..correction.antialias import checked_pairs
from ..correction.design import TOLERANCES, Correction, Settings, design
from ..entries import ResponseEntry
from ..errors import BaselineError, choice, finite
from ..flags import Flag
from ..instrument.sensor import Sensor
from ..intake.checks import check_samples, present_samples
from ..intake.samples import says_counts
from ..provenance.history import read_history
from ..spelling import argument, in_use, parameter
from ..units import MOTION, OUTPUTS, to_si
from ..update import Update
from .check_options import flat_part


def checked_settings(pre_filt: Any, **given: Any) -> Settings:
    """Freeze the filter's arguments, so that they can key the design cache."""
    if given["antialias"] is not None:
        given["antialias"] = checked_pairs(given["antialias"])
    for name, value in given.items():
        if name not in ("antialias", "output", "method") and value is not None:
            finite(name, value)
        elif name != "antialias" and not isinstance(value, str | None):
            raise BaselineError(f"{parameter(name)} must be a word, got {value!r}.")
    if given["output"] is not None:
        choice("output", given["output"], (*OUTPUTS, "DEF"))
    choice("method", given.get("method", "recursive"), TOLERANCES)
    flat = flat_part(pre_filt)
    if flat and (given["freqmin"], given["freqmax"]) != (None, None):
        raise BaselineError(
            f"{parameter('pre_filt')} sets the same corners as {parameter('freqmin')} "
            f"and {parameter('freqmax')}. Pass only one or the other."
        )
    return Settings(**given, flat=flat)


def checked_units(units: str | None) -> str | None:
    """Return "counts", a unit of ground motion or ``None``, or refuse the argument."""
    if says_counts(units):
        return "counts"
    if units is not None and to_si(str(units))[0] not in MOTION:
        raise BaselineError(
            f"{parameter('units')} must be one of 'counts' or a unit of ground motion, "
            f"such as 'nm/s' or 'gal', got {units!r}."
        )
    return units


def check_raw(
    trace: Trace, bad_value: float | None = None, declared: bool = False
) -> None:
    """Refuse a trace that does not hold the sensor's own counts."""
    history = read_history(trace)
    if history.full and history.stage == "counts":
        if not declared:
            raise BaselineError(
                f"{history.conflict}. If it is raw, pass "
                f"{argument('units', 'counts')}.",
                code="history_full",
            )
    elif history.stage != "counts" or history.conflict:
        raise BaselineError(
            "the trace is already corrected or scaled (see stats.processing), and a "
            "gain is never applied twice. Start again from the raw data.",
            code="already_corrected",
        )
    if history.derivatives:
        raise BaselineError(
            "the counts have been integrated or differentiated. Start again from "
            f"the raw data, and choose the quantity with {argument('output')}."
        )
    if bad_value is not None:
        if not (isinstance(bad_value, float) and np.isnan(bad_value)):
            finite("bad_value", bad_value)
        check_samples(present_samples(trace.data), bad_value)


def designed(sensor: Sensor, rate: float, settings: Settings) -> Correction:
    """Return the correction for a sensor. Its notes say what it cannot do."""
    if sensor.notes:  # they are the caller's to tell, and no part of the design
        sensor = replace(sensor, notes=())
    if settings.output is None:
        sensor, settings = sensor.natural(), settings._replace(output="DEF")
    return design(sensor, rate, settings, in_use())


def stored_notes(correction: Correction) -> list[Flag]:
    """Return those of a correction's notes that each of its results keeps as flags."""
    return [note for note in correction.notes if isinstance(note, Flag)]


def causal_update(
    motion: Array,
    correction: Correction,
    settings: Settings,
    restarts: list[UTCDateTime],
    entries: Mapping[str, Any],
    **extra: Any,
) -> Update:
    """Describe a corrected trace for its headers, with further ``entries``."""
    band = correction.band
    used = {"output": settings.output, "method": settings.method, **vars(band)}
    extra |= {"delay": settings.delay or None, "antialias": settings.antialias}
    if settings.method.lower() == "haney":
        extra["oversample"] = settings.oversample
    used |= {key: value for key, value in extra.items() if value is not None}
    response: ResponseEntry = {
        "freqmin": band.freqmin,
        "freqmax": band.freqmax,
        "error": correction.error,
        "phase_error": correction.phase_error,
        "delay": correction.lateness,
        "transient": correction.transient,
        "group_delay": correction.group_delay,
    }
    if restarts:
        response["restarts"] = [time + correction.time_shift for time in restarts]
    units = correction.sensor.units
    results = {"response": response, **entries}
    return Update(motion, units, used, results, correction.time_shift)
