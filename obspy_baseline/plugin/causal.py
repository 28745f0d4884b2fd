"""``remove_response_causal``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from obspy import Trace

from ..correction.design import Correction
from ..errors import BaselineError, choice, finite, naming, warn
from ..flags import Flag, as_flag
from ..instrument.build import sensor_from_paz
from ..instrument.catalog import Catalog, InventoryLike
from ..intake.damage import continuous_damage
from ..intake.inspected import kept_facts
from ..intake.orientation import Orientation, orientation_of
from ..intake.response import sensor_for_filter
from ..intake.traces import each
from ..update import Outcome, Plot
from .causal_design import (
    causal_update,
    check_raw,
    checked_settings,
    designed,
)
from .continuous import correct_in_order, restart_flag
from .wrapper import method

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@method
def remove_response_causal(
    traces: list[Trace],
    inventory: InventoryLike = None,
    output: str | None = "VEL",
    freqmin: float | None = None,
    freqmax: float | None = None,
    highpass_corners: int = 3,
    lowpass_corners: int = 5,
    method: str = "recursive",
    delay: float = 0.0,
    antialias: Any = None,
    paz: Mapping[str, Any] | None = None,
    gain: str | None = None,
    bad_value: float | None = None,
    plot: Plot = False,
    oversample: int = 5,
    offset: float | None = None,
    units: str | None = None,
    state: dict[str, Any] | None = None,
) -> Outcome:
    """Turn counts into ground motion without moving energy ahead of an arrival.

    The result is the true motion, in SI units, seen through a causal analog
    Butterworth band-pass (Haney et al. 2012). Traces of one channel that join are
    corrected as one. After a gap the filter restarts, with a warning.

    :param inventory: An Inventory, a Response, or the path of StationXML, RESP,
        dataless SEED or SAC PZ. By default, the attached response.
    :param output: "ACC", "VEL", "DISP", "DEF" for the response's own unit, or
        ``None`` for what the sensor measures.
    :param freqmin: Low corner in Hz. By default where the response has fallen
        to a half, or 0.05 Hz for an accelerometer.
    :param freqmax: High corner in Hz. By default 0.4 of Nyquist.
    :param highpass_corners: Order of the high-pass.
    :param lowpass_corners: Order of the low-pass.
    :param method: "recursive", or "haney" for the paper's own algorithm.
    :param delay: Seconds by which the record is late. The start time moves
        back by whole samples, and the filter makes up the fraction.
    :param antialias: (Hz, amplitude) pairs of a filter that the response omits.
    :param paz: Instead of an inventory, a dict of ``poles``, ``zeros``,
        ``gain``, ``sensitivity`` and optionally ``units`` (default m/s).
    :param gain: "stages" or "sensitivity", where the two disagree.
    :param bad_value: A sample value that marks dropouts; it is refused.
    :param plot: ``True`` to show a figure, a file name to save it, or a function to
        receive it.
    :param oversample: How often "haney" repeats each sample.
    :param offset: The digitiser's zero in counts. By default the first sample.
    :param units: "counts", to vouch for samples that look as if they were scaled.
    :param state: A dict, empty at first, in which each channel's filter state is kept
        from one call to the next. Consecutive files then equal one long pass.

    Example:

    >>> import obspy, obspy_baseline
    >>> st = obspy.read().remove_response_causal(obspy.read_inventory(), freqmin=1)
    >>> st[0].stats.baseline.units
    'm/s'
    """
    with naming(traces[0].id):
        if paz is not None and inventory is not None:
            raise BaselineError("both inventory= and paz= are given. Pass only one.")
        catalog = Catalog(inventory)
        given = None if paz is None else sensor_from_paz(paz)
        if units is not None:
            choice("units", units, ("counts",))
        offset = None if offset is None else finite("offset", offset)
        settings = checked_settings(
            output=output,
            freqmin=freqmin,
            freqmax=freqmax,
            highpass_corners=highpass_corners,
            lowpass_corners=lowpass_corners,
            method=method,
            delay=delay,
            antialias=antialias,
            oversample=oversample,
        )

    def prepare(trace: Trace) -> tuple[Correction, Orientation, list[Flag]]:
        check_raw(trace, bad_value, units is not None)
        sensor = sensor_for_filter(trace, catalog, gain, given, units is not None)
        orientation = orientation_of(trace, catalog)
        flags = [*map(as_flag, sensor.notes), *orientation.flags]
        flags = [f for f in flags if not (delay and f.code == "uncorrected_delay")]
        for flag in flags:
            warn(flag)
        sensor = replace(sensor, notes=())
        correction = designed(sensor, trace.stats.sampling_rate, settings)
        return correction, orientation, flags + continuous_damage(trace)

    prepared = list(each(traces, prepare))
    corrections = [correction for correction, _, _ in prepared]
    earlier = {} if state is None else state
    results, later = correct_in_order(traces, corrections, offset, earlier)
    updates = []
    for trace, (correction, orientation, flags), (motion, restarts) in zip(
        traces, prepared, results, strict=True
    ):
        update = causal_update(motion, correction, settings, gain=gain, offset=offset)
        if restarts:
            flags.append(restart_flag(trace, restarts, correction.transient))
            update.results["response"]["restarts"] = [
                t + update.time_shift for t in restarts
            ]
            if not flags[-1].serious:
                with naming(trace.id):
                    warn(flags[-1])
        facts = kept_facts(trace, orientation, flags)
        updates.append(replace(update, results={**update.results, **facts}))
    earlier.update(later)

    def figure() -> "Figure":
        from ..plotting.causal import plot_corrections

        rows = zip(traces, corrections, updates, strict=True)
        return plot_corrections([(t.id, c, t.data, u.data) for t, c, u in rows])

    return Outcome(updates, figure)
