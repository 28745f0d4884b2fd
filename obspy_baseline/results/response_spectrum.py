"""``response_spectrum``: PSA and SD of each component, and RotD of the horizontals."""

from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np
from obspy import Stream, Trace

from ..arrays import Array
from ..errors import BaselineError, excerpt, finite, naming, warn
from ..intake.grouping import sensor_name
from ..measures.oscillator import rotated_spectra, spectrum
from ..measures.uncertainty import Curve, rotated_curves, spectral_sigma
from ..spelling import argument, parameter
from ..table import Table
from ..update import Plot
from .horizontals import Horizontals, horizontals_of, sensors_of
from .measured_trace import MeasuredTrace, measured_traces

Periods = float | Sequence[float] | np.ndarray
SPECTRUM_COLUMNS = (
    *("station", "component", "period_s", "psa_m_s2", "sd_m", "sigma_sd_m", "usable"),
    *("starttime", "damping", "highpass_hz"),
)
USUAL_DAMPING = 0.05
#: Periods in seconds: those usual in ground-motion models, and longer ones for fling.
DEFAULT_PERIODS = (
    *(0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75),
    *(1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0, 15.0, 20.0, 30.0, 50.0, 100.0),
)
#: Periods in seconds beyond which rounding errors would show.
_SHORTEST, _LONGEST = 1e-4, 1e6
#: More periods than this resolve nothing further, and a table of them fills the memory.
_MOST_PERIODS = 10_000


def response_spectrum(
    waveforms: Stream | Trace,
    periods: Periods | None = None,
    damping: float = USUAL_DAMPING,
    units: str | None = None,
    plot: Plot = False,
) -> Table:
    """Return the response spectra, with one row for each component and period.

    Each sensor with two horizontals also gets the components "RotD50" and "RotD100",
    the median and the largest peak over all azimuths. Nothing is filtered, so a
    permanent offset is kept.

    Parameters
    ----------
    waveforms : Stream or Trace
        Displacement, velocity or acceleration, from any source. It is not changed.
    periods : float or sequence of float, optional
        Up to 10,000 periods in s. By default there are 27, from 0.01 to 100 s.
    damping : float, optional
        The fraction of critical damping, from 0 up to 1.
    units : str, optional
        What the samples are, such as ``"g"``, if the traces do not say.
    plot : bool, path or callable, optional
        ``True`` shows the figure, a file name saves it, and a function receives it.

    Returns
    -------
    Table
        These columns, with ``None`` for what is not known:

        ``station``, ``component``, ``period_s``
            The sensor, the channel code or RotD, and the oscillator's period.
        ``psa_m_s2``, ``sd_m``
            ``sd_m`` is the oscillator's peak displacement relative to the ground, and
            ``psa_m_s2`` is that times the squared angular frequency.
        ``sigma_sd_m``
            One standard deviation from the baseline, the noise and the sampling. It
            is known after an event method that found the earthquake.
        ``usable``
            Whether that is at most a tenth of ``sd_m``, the record is undamaged, and
            the period is at most two thirds of that of any high-pass corner.
        ``starttime``, ``damping``
            The start of the record, and the damping.
        ``highpass_hz``
            The corner of an event method's high-pass. RotD has the higher of two.

    Raises
    ------
    BaselineError
        If the samples are not ground motion in known units, if the shaking has a gap,
        or if a period or the damping is out of range.

    See Also
    --------
    intensity_measures, rotate

    References
    ----------
    Nigam and Jennings (1969), for the oscillator's exact response to an acceleration
    that is linear between its samples.

    Examples
    --------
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
    for sensor in sensors_of(members):
        station = sensor_name(sensor[0].state.trace.id)
        start = min(member.state.trace.stats.starttime for member in sensor)
        with naming(station):
            pair = horizontals_of(sensor)
            curves = sensor_curves(sensor, pair, periods, damping)
        drawn.append((station, curves))
        corners = [member.state.highpass for member in sensor]
        if pair:
            corners += [pair.highpass, pair.highpass]
        for curve, corner in zip(curves, corners, strict=True):
            table.extend(_rows(station, curve, str(start), damping, corner))
    if plot and drawn:
        from ..plotting.common import present
        from ..plotting.spectra import spectra_figure

        present(spectra_figure(drawn, damping), plot)
    return table


def checked_periods(periods: Periods | None) -> Array:
    """Return the ``periods`` argument as an array, or refuse it."""
    given = np.atleast_1d(
        np.array(DEFAULT_PERIODS if periods is None else periods, dtype=object)
    )
    if given.size > _MOST_PERIODS:
        raise BaselineError(
            f"{parameter('periods')} may hold up to {_MOST_PERIODS:,} periods, got "
            f"{given.size:,}. A few hundred, spaced by a constant ratio, resolve a "
            "spectrum."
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


def _rows(station: str, curve: Curve, *shared: object) -> Iterator[dict[str, object]]:
    columns = curve.periods, curve.psa, curve.sd, curve.sigma
    lists = [[None] * len(curve.sd) if c is None else c.tolist() for c in columns]
    for own in zip(*lists, curve.usable, strict=True):
        values = station, curve.name, *own, *shared
        yield dict(zip(SPECTRUM_COLUMNS, values, strict=True))


def sensor_curves(
    members: Sequence[MeasuredTrace],
    pair: Horizontals | None,
    periods: Array,
    damping: float,
) -> list[Curve]:
    """Return the spectrum of each component, and then those of the horizontal pair."""
    known, rotated = {}, []
    if pair:
        motions = pair.motions()
        first, second, *rotated = rotated_spectra(motions, periods, damping)
        # A horizontal that was neither cut nor turned need not be computed again.
        known = {id(motions[0]): first, id(motions[1]): second}
    curves = {}
    for member in members:
        motion, evidence = member.ground.motion, member.evidence
        if (sd := known.get(id(motion))) is None:
            sd = spectrum(motion, periods, damping)
        sigma = None
        if evidence is not None:
            sigma = spectral_sigma(motion, evidence, sd, periods, damping)
        name = member.state.trace.stats.channel
        curves[member] = Curve(name, periods, sd, sigma, member.is_spoilt(periods))
    if not pair:
        return list(curves.values())
    one, two = (curves[member] for member in pair.members)
    return [*curves.values(), *rotated_curves(one, two, *rotated)]
