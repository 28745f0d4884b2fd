"""A complete causal correction: designed once, measured, then run on any data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array
from ..errors import choice, finite
from ..flags import Flag, notice
from ..instrument.sensor import Sensor
from ..spelling import Spelling, argument, parameter
from ..units import DISP, MOTION, OUTPUTS
from .antialias import Pairs, inverse_impulse_response, shortened
from .band import (
    CLEAN_FRACTION,
    HIGHEST_FRACTION,
    Band,
    choose_band,
    corners_within,
    default_corners,
    steep_enough,
    time_constant,
)
from .equaliser import WIDE_TOLERANCE, WRONG, equaliser
from .haney import HaneyFilter, RunningHaney, check_resolution, design_haney
from .recursive import RecursiveFilter, RunningCorrection, design_recursive, with_taps
from .zero import FromEstimatedZero, ZeroEstimate

#: Misfit above which each method warns. The paper's method repeats each sample (a
#: zero-order hold), which alone lowers the amplitude by 7% at 0.4 of Nyquist.
TOLERANCES = {"recursive": 0.01, "haney": 0.10}
#: ObsPy's default water level of 60 dB, as a ratio of amplitudes.
_WATER_LEVEL = 1e-3
#: Time constants in a transient: it falls over a thousandfold in that time.
_TRANSIENT_DECAY = 9.2
#: Time constants after which the past is lost in rounding.
_FORGOTTEN = 30.0
#: A group delay of more seconds than this would spoil a pick, and gets a warning.
_NOTICEABLE_DELAY = 1.0
_NO_COUNTS = np.empty(0)


class Settings(NamedTuple):
    """The arguments of ``remove_response_causal`` that shape the filter."""

    output: str = "VEL"
    freqmin: float | None = None
    freqmax: float | None = None
    highpass_corners: int = 3
    lowpass_corners: int = 5
    method: str = "recursive"
    delay: float = 0.0
    antialias: Pairs | None = None
    oversample: int = 5
    #: The second and third corners of a ``pre_filt``, unless the corners are given.
    flat: tuple[float, float] | None = None


# Stored correctors of earlier releases look for RunningCorrection in this module.
Started = RunningCorrection | RunningHaney | FromEstimatedZero


@dataclass(frozen=True, eq=False)
class Correction:
    """A filter from counts to SI units, with its measured misfit."""

    #: The response to the output's quantity.
    sensor: Sensor
    band: Band
    filter: RecursiveFilter | HaneyFilter
    #: FIR taps that undo a given anti-alias filter, or complete Haney's wide band.
    taps: Array | None
    #: Seconds, a whole number of samples, to add to the time stamps.
    time_shift: float
    frequencies: Array
    #: The filter over its analog target at ``frequencies``; one is perfect.
    ratio: Array
    #: Largest relative misfit and phase error (rad) from freqmin to freqmax.
    error: float
    phase_error: float
    notes: tuple[str, ...]
    #: For how long the digitiser's zero is estimated, which is alike for every output.
    #: The correctors that release 0.4.0 and earlier stored lack it, and keep their way.
    zero_seconds: float | None = None
    #: The highest corner in Hz that the sampling rate and the sensor support.
    widest_freqmax: float = 0.0

    @cached_property
    def time_constant(self) -> float:
        """Seconds in which the filter's slowest pole decays by a factor of e."""
        return time_constant(self.sensor, self.band, self.filter.rate)

    @property
    def lateness(self) -> float:
        """Seconds of pure delay that remain in the output, apart from ``error``."""
        return self.filter.lateness / self.filter.rate

    @cached_property
    def group_delay(self) -> float:
        """Seconds by which the low-pass delays waves that lie well below its corner."""
        return self.band.lowpass_delay(self.filter.rate) / self.filter.rate

    @property
    def transient(self) -> float:
        """Seconds after a start for which the output still depends on that start."""
        return _TRANSIENT_DECAY * self.time_constant

    def start(self, offset: float | None, earlier: Array = _NO_COUNTS) -> Started:
        """Return the filter at rest, ready for consecutive stretches of counts.

        Without an ``offset`` the digitiser's zero is estimated, beginning with any
        ``earlier`` counts.
        """
        rate = self.filter.rate
        memory = int(_FORGOTTEN * self.time_constant * rate) + 1
        memory += 0 if self.taps is None else len(self.taps)
        running: RunningCorrection | RunningHaney
        if isinstance(self.filter, RecursiveFilter):
            memory += 2 * len(self.filter.sections)
            running = RunningCorrection(self.filter.sections, self.taps, offset or 0.0)
        else:
            running = RunningHaney(
                self.filter, self.band, self.taps, memory, offset or 0.0
            )
        if offset is not None:
            return running
        if self.zero_seconds is None:
            zero = ZeroEstimate(rate, self.transient, power=1)
            return FromEstimatedZero(running, zero, earlier, memory)
        zero = ZeroEstimate(rate, self.zero_seconds)
        return FromEstimatedZero(running, zero, earlier)

    def check_length(self, count: int) -> None:
        """Refuse a stretch of samples that is too short for the method."""
        if isinstance(self.filter, HaneyFilter):
            check_resolution(self.band, count / self.filter.rate)

    @property
    def takes_rows(self) -> bool:
        """Whether it can correct several stretches at once, as the rows of an array."""
        return isinstance(self.filter, RecursiveFilter) and self.taps is None


@lru_cache(maxsize=1024)
def design(
    sensor: Sensor, rate: float, settings: Settings, spelling: Spelling | None = None
) -> Correction:
    """Design and measure a correction. Equal arguments share one result.

    ``spelling`` is the one in use. It keeps apart results whose notes differ by it.
    """
    output = choice("output", settings.output, (*OUTPUTS, "DEF"))
    method = choice("method", settings.method, TOLERANCES)
    low, high = settings.freqmin, settings.freqmax
    if settings.flat and high is None:
        low, high = corners_within(settings.flat, rate)
    asked = choose_band(
        sensor, rate, low, high, settings.highpass_corners, settings.lowpass_corners
    )
    widest = default_corners(sensor, rate, HIGHEST_FRACTION)[1]
    if output != "DEF":
        sensor = sensor.referred_to(OUTPUTS.index(output))
    band = steep_enough(asked, sensor)
    slowest = sensor.referred_to(DISP) if sensor.units in MOTION else sensor

    # No causal filter can advance a signal. The time stamps go back by whole
    # samples, and the filter delays by the fraction that this overshoots.
    delay = finite("delay", settings.delay)
    time_shift = -math.ceil(round(delay * rate, 9)) / rate
    lag = max(-time_shift - delay, 0.0)
    chosen, taps = _filter(sensor, band, rate, lag, method, settings.oversample)

    if band.is_wide(rate):
        top, tolerance = band.amplitude_limit(rate), WIDE_TOLERANCE
        frequencies = band.wide_grid(top)
    else:
        top = band.freqmax if method == "haney" else CLEAN_FRACTION * rate / 2
        tolerance, frequencies = TOLERANCES[method], band.grid(top)
    late = chosen.lateness / rate
    ratio = _over_target(chosen, sensor, band, lag + late, frequencies)
    if taps is not None:
        ratio *= scipy.signal.freqz(taps, worN=frequencies, fs=rate)[1]
    if settings.antialias is not None:
        exact = inverse_impulse_response(settings.antialias, rate, band.freqmax)
        inverse = shortened(exact, top / (rate / 2))
        ratio *= scipy.signal.freqz(inverse, exact, worN=frequencies, fs=rate)[1]
        taps = inverse if taps is None else np.convolve(taps, inverse)

    inside = frequencies <= band.freqmax
    is_loose = band.is_wide(rate) & (frequencies > band.phase_limit(rate))
    misfit = np.abs(np.where(is_loose, np.abs(ratio), ratio) - 1)
    error = float(misfit[inside].max())
    phase_error = float(np.abs(np.angle(ratio[inside])).max())
    notes = _sensor_notes(sensor, asked, band)
    if settings.flat:
        notes += _below_water_level(sensor, band, rate)
    if (worst := misfit.max()) > tolerance:
        stopband = f", and up to {worst:.1%} below {top:g} Hz" if worst > error else ""
        amplitude = np.abs(np.abs(ratio[inside]) - 1).max()
        words = (
            f"the causal filter's error is {error:.1%} from {band.freqmin:g} to "
            f"{min(band.freqmax, top):g} Hz (amplitude {amplitude:.1%}, phase "
            f"{np.degrees(phase_error):.1f} degrees){stopband}. A lower "
            f"{parameter('freqmax')} or more {parameter('lowpass_corners')} may reduce "
            "the error"
        )
        if method == "haney":
            words += f", and so may {argument('method', 'recursive')}"
        notes.append(Flag("filter_error", words) if error > WRONG else words + ".")
    if late and not delay:
        words = (
            "the instrument's delay cannot all be undone causally, so the output is "
            f"{abs(late):g} s {'late' if late > 0 else 'early'}. "
            f"{argument('delay', float(f'{late:g}'))} takes that off its time stamps."
        )
        notes.append(notice("uncorrected_delay", words))
    if (lowpass := band.lowpass_delay(rate) / rate) - delay > _NOTICEABLE_DELAY:
        words = (
            f"the low-pass at {band.freqmax:g} Hz delays every wave by {lowpass:.3g} s "
            f"or more. Raise {parameter('freqmax')}, or take that off the time stamps "
            f"with {argument('delay', float(f'{lowpass + late:.3g}'))}."
        )
        notes.append(notice("group_delay", words))
    return Correction(
        sensor,
        band,
        chosen,
        taps,
        time_shift,
        frequencies,
        ratio,
        error,
        phase_error,
        tuple(notes),
        _TRANSIENT_DECAY * time_constant(slowest, steep_enough(asked, slowest), rate),
        widest,
    )


def _filter(
    sensor: Sensor, band: Band, rate: float, lag: float, method: str, oversample: int
) -> tuple[RecursiveFilter | HaneyFilter, Array | None]:
    """Return a method's filter, and any FIR taps that must follow it."""
    if method == "recursive" and not band.is_wide(rate):
        return design_recursive(sensor, band, rate, lag), None
    if method == "recursive":
        mapped = with_taps(sensor, band, rate, np.ones(1))
        taps, late = _equalised(mapped, sensor, band, lag)
        return replace(with_taps(sensor, band, rate, taps), lateness=late), None
    haney = design_haney(sensor, band, rate, lag, oversample)
    if band.is_wide(rate):
        taps, late = _equalised(haney, sensor, band, lag)
        return replace(haney, lateness=late), taps
    # The delay of FIR stages, which the paper leaves in, is told apart from the error.
    frequencies = np.linspace(band.freqmin, band.freqmax, 2000)
    ratio = _over_target(haney, sensor, band, lag, frequencies)
    if np.abs(ratio - 1).max() > WRONG:
        radians = 2 * np.pi * frequencies / rate
        delay = -radians @ np.unwrap(np.angle(ratio)) / (radians @ radians)
        haney = replace(haney, lateness=round(float(delay), 2))
    return haney, None


def _equalised(
    rough: RecursiveFilter | HaneyFilter, sensor: Sensor, band: Band, lag: float
) -> tuple[Array, float]:
    """Return the taps that complete a wide band's filter, and its delay in samples.

    The taps may add only as much delay as the paper's narrower band would have had.
    """
    rate = rough.rate
    top = CLEAN_FRACTION * rate / 2
    papers = replace(band, freqmin=min(band.freqmin, top / 4), freqmax=top)
    late = design_recursive(sensor, papers, rate, lag).lateness
    spare = math.floor(10 * (papers.lowpass_delay(rate) - band.lowpass_delay(rate)))
    return equaliser(rough.response, sensor, band, rate, lag, (late, late + spare / 10))


def _over_target(
    chosen: RecursiveFilter | HaneyFilter,
    sensor: Sensor,
    band: Band,
    delay: float,
    frequencies: Array,
) -> Array:
    """Return a filter's response over that of band / sensor with a delay in seconds."""
    target = band.target(frequencies, chosen.rate) / sensor.response(frequencies)
    shift = np.exp(2j * np.pi * frequencies * delay)
    return chosen.response(frequencies) / target * shift


def _below_water_level(sensor: Sensor, band: Band, rate: float) -> list[str]:
    """Point out a ``pre_filt`` that in ObsPy relied on the water level."""
    amplitude = np.abs(sensor.natural().response(band.grid(band.freqmax), fir=False))
    if amplitude[0] >= _WATER_LEVEL * amplitude.max():
        return []
    return [
        f"at {band.freqmin:g} Hz the sensor's response is "
        f"{amplitude.max() / amplitude[0]:,.0f} times below its peak, and no water "
        "level limits the gain, so noise may outgrow the signal. Raise the second "
        f"corner of {parameter('pre_filt')} toward "
        f"{default_corners(sensor, rate)[0]:g} Hz."
    ]


def _sensor_notes(sensor: Sensor, asked: Band, band: Band) -> list[str]:
    notes = []
    if band != asked:
        notes.append(
            f"{argument('highpass_corners', asked.highpass_corners)} would let this "
            f"output drift without bound; {band.highpass_corners} is used."
        )
    if any(pole.real > 0 for pole in sensor.poles):
        notes.append(
            "the response has a pole in the right half-plane, above the band. It is "
            "used as given; its sign in the metadata is probably wrong."
        )
    return notes
