"""``response_spectrum``: PSA and SD of each component, and RotD of the horizontals."""

from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, Trace, UTCDateTime

from ..arrays import Array
from ..errors import BaselineError, excerpt, finite, naming, warn
from ..instrument.catalog import Catalog
from ..intake.grouping import by_overlap, sensor_name
from ..intake.orientation import Orientation, by_channel_code, orientation_of
from ..intake.rotation import staleness
from ..measures.motion import Motion
from ..measures.oscillator import rotated_spectra, spectrum
from ..measures.uncertainty import Curve, rotated_curves, spectral_sigma
from ..spelling import argument, parameter
from ..table import Table
from ..update import Plot
from .measured_trace import MeasuredTrace, measured_traces

SPECTRUM_COLUMNS = (
    *("station", "component", "period_s", "psa_m_s2", "sd_m", "sigma_sd_m", "usable"),
    *("starttime", "damping"),
)
#: Periods in seconds: those usual in ground-motion models, and longer ones for fling.
DEFAULT_PERIODS = (
    *(0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75),
    *(1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0, 15.0, 20.0, 30.0, 50.0, 100.0),
)
#: Periods in seconds beyond which rounding errors would show.
_SHORTEST, _LONGEST = 1e-4, 1e6
#: Horizontals less than this many degrees from parallel do not span the plane well.
_LEAST_ANGLE = 30.0
#: The time that two horizontals share must hold this much of each one's intensity.
_SHARED_INTENSITY = 0.95


def response_spectrum(
    waveforms: Stream | Trace,
    periods: ArrayLike | None = None,
    damping: float = 0.05,
    units: str | None = None,
    plot: Plot = False,
) -> Table:
    """Return the response spectra, with one row for each component and period.

    ``sd_m`` is the peak displacement of a damped oscillator relative to the ground,
    and ``psa_m_s2`` is that times the squared angular frequency. Each sensor with two
    horizontals also gets the components "RotD50" and "RotD100". Nothing is filtered,
    so a permanent offset is kept, and the traces are left as they are.

    After an event method, ``sigma_sd_m`` is one standard deviation from the baseline,
    the noise and the sampling, and ``usable`` says that it is at most a tenth of
    ``sd_m`` and that the record is undamaged. Otherwise both are ``None``.

    :param waveforms: Displacement, velocity or acceleration.
    :param periods: In seconds; by default 27 from 0.01 to 100 s.
    :param damping: The fraction of critical damping.
    :param units: What the samples are, if the traces do not say, such as ``"g"``.
    :param plot: ``True`` or a file name, to draw the spectra.

    >>> import obspy_baseline as ob
    >>> synthetic = ob.synthetic.earthquake(offset=[0.8, -0.4, 0.0], tilt=0.002)
    >>> st = synthetic.stream.recover_displacement(synthetic.inventory)
    >>> table = ob.response_spectrum(st, periods=[10])
    >>> [(row["component"], row["usable"]) for row in table[3:]]
    [('RotD50', True), ('RotD100', True)]
    """
    periods, damping = checked_periods(periods), checked_damping(damping)
    measured = measured_traces(waveforms, units)
    members = [member for _, member in measured if member is not None]
    if failed := {sensor_name(tr.id) for tr, member in measured if member is None}:
        warn(f"no spectra where the correction failed: {', '.join(sorted(failed))}.")
    table, drawn = Table(), []
    for group in by_overlap([member.trace for member in members]):
        sensor = [members[index] for index in group]
        station = sensor_name(sensor[0].trace.id)
        start = min(member.trace.stats.starttime for member in sensor)
        with naming(station):
            curves = _sensor_curves(sensor, periods, damping)
        drawn.append((station, curves))
        for curve in curves:
            table.extend(
                dict(zip(SPECTRUM_COLUMNS, values, strict=True))
                for values in _rows(station, start, curve, damping)
            )
    if plot and drawn:
        from ..plotting.common import present
        from ..plotting.spectra import spectra_figure

        present(spectra_figure(drawn, damping), plot)
    return table


def checked_periods(periods: ArrayLike | None) -> Array:
    """Return the ``periods`` argument as an array, or refuse it."""
    given = np.atleast_1d(
        np.array(DEFAULT_PERIODS if periods is None else periods, dtype=object)
    )
    if given.ndim != 1 or not given.size or not all(isinstance(p, Real) for p in given):
        raise BaselineError(
            f"{parameter('periods')} must be one or more numbers in seconds, such as "
            f"{argument('periods', [0.3, 1, 3])}, got {excerpt(repr(periods))}."
        )
    for period in given:
        if not _SHORTEST <= finite("periods", period) <= _LONGEST:
            raise BaselineError(
                f"{parameter('periods')} must be positive, from {_SHORTEST:g} to "
                f"{_LONGEST:g} s, got {period:g}. The shortest gives the peak "
                "acceleration, and the longest the peak displacement."
            )
    return given.astype(float)


def checked_damping(damping: float) -> float:
    """Return the ``damping`` argument as a float, or refuse it."""
    if not 0 <= finite("damping", damping) < 1:
        raise BaselineError(
            f"{parameter('damping')} must be a fraction of critical damping, at least "
            f"0 and below 1, got {damping:g}. For 5%, pass {argument('damping', 0.05)}."
        )
    return float(damping)


def _rows(
    station: str, start: UTCDateTime, curve: Curve, damping: float
) -> Iterator[tuple[object, ...]]:
    columns = curve.periods, curve.psa, curve.sd, curve.sigma, curve.usable
    lists = [[None] * len(curve.sd) if c is None else c.tolist() for c in columns]
    time = str(start)
    for values in zip(*lists, strict=True):
        yield station, curve.name, *values, time, damping


def _sensor_curves(
    members: Sequence[MeasuredTrace], periods: Array, damping: float
) -> list[Curve]:
    """Return the spectrum of each component, and then those of the horizontal pair."""
    directions = [_orientation(member.trace) for member in members]
    flat = [k for k, direction in enumerate(directions) if direction.horizontal]
    known, rotated = {}, []
    if len(flat) == 2 and (
        pair := _perpendicular(
            [members[k] for k in flat], *(directions[k].azimuth for k in flat)
        )
    ):
        first, second, *rotated = rotated_spectra(pair, periods, damping)
        for k, motion, sd in zip(flat, pair, (first, second), strict=True):
            if motion is members[k].motion:  # it was neither cut nor turned
                known[k] = sd
    curves = []
    for k, member in enumerate(members):
        motion, evidence = member.motion, member.evidence
        sd = known[k] if k in known else spectrum(motion, periods, damping)
        sigma = None
        if evidence is not None:
            sigma = spectral_sigma(motion, evidence, sd, periods, damping)
        name = member.trace.stats.channel
        curves.append(Curve(name, periods, sd, sigma, member.is_damaged))
    if rotated:
        curves += rotated_curves(curves[flat[0]], curves[flat[1]], *rotated)
    return curves


def _orientation(trace: Trace) -> Orientation:
    if staleness(trace):
        return by_channel_code(trace)
    if stored := trace.stats.get("baseline", {}).get("orientation"):
        return Orientation(stored["azimuth"], stored["dip"])
    return orientation_of(trace, Catalog())


def _perpendicular(
    pair: Sequence[MeasuredTrace], azimuth: float | None, other: float | None
) -> list[Motion]:
    """Return horizontals at a right angle on the same samples, or warn and return none.

    Those of unknown azimuth are taken to be at a right angle already.
    """
    angle = 90.0 if azimuth is None or other is None else other - azimuth
    if not _LEAST_ANGLE <= angle % 180 <= 180 - _LEAST_ANGLE:
        warn(f"no RotD, as the azimuths {azimuth:g} and {other:g} are nearly parallel.")
        return []
    stats = [member.trace.stats for member in pair]
    dt, start = stats[0].delta, max(own.starttime for own in stats)
    if abs(stats[1].delta - dt) * stats[0].npts > dt:
        warn("no RotD, as the horizontals differ in their sampling rates.")
        return []
    firsts = [round((start - own.starttime) / dt) for own in stats]
    count = min(own.npts - first for own, first in zip(stats, firsts, strict=True))
    for member, first in zip(pair, firsts, strict=True):
        power = member.motion.acceleration**2
        shared = power[first : first + max(count, 0)]
        if count < 3 or shared.sum() < _SHARED_INTENSITY * power.sum():
            warn("no RotD, as one of the horizontals misses part of the shaking.")
            return []
    one, two = (m.motion.cut(k, count) for m, k in zip(pair, firsts, strict=True))
    return [one, one.across(two, angle)]
