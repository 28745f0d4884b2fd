"""How far the baseline, the noise and the sampling may move a spectral displacement."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, runs
from .motion import Motion
from .oscillator import spectrum

#: A spectral value is usable if its standard deviation is at most this share of it.
USABLE_SHARE = 0.1
#: A power spectrum is averaged over bands this wide as a ratio of frequencies, ...
_BAND_RATIO = 1.2
#: ... and this many of its lines wider.
_EXTRA_LINES = 3
#: Frequencies at which the noise is weighted by the oscillator's gain, and the least
#: damping whose resonance they resolve.
_FREQUENCIES, _LEAST_DAMPING = 2000, 0.01
#: A part of the baseline with fewer cycles than this in the shaking is no swing. The
#: offset's standard deviation covers it.
_LEAST_SWINGS = 4
#: The peak of the response to noise over a record's length, in rms values.
_PEAK_FACTOR = 3.0
#: Seconds between the samples of a usual accelerogram. Published spectra share its
#: loss of short periods, so only a further loss counts as an error.
_USUAL_INTERVAL = 0.01
#: Steps of the pulse by which the offset's error builds up.
_RISE_STEPS = 200


@dataclass(frozen=True)
class Evidence:
    """What a corrected record knows of its own errors."""

    #: The standard deviation of the permanent offset, in m.
    sigma: float
    #: The baseline that was removed from each sample, in m/s².
    removed: Array
    #: The start and the end of the shaking, in seconds from the first sample.
    onset: float
    coda: float


@dataclass(frozen=True)
class Curve:
    """One spectrum: displacements in m, and their standard deviations if known."""

    name: str
    periods: Array
    sd: Array
    sigma: Array | None
    #: The periods that are wrong for a cause which no standard deviation covers.
    spoilt: Array

    @property
    def psa(self) -> Array:
        """The pseudo-spectral acceleration in m/s²."""
        return self.sd * (2 * np.pi / self.periods) ** 2

    @property
    def usable(self) -> list[bool | None]:
        """Whether each value can be relied on; `None` where that is not known."""
        if self.sigma is None:
            return [False if spoilt else None for spoilt in self.spoilt]
        return ((self.sigma <= USABLE_SHARE * self.sd) & ~self.spoilt).tolist()

    @property
    def usable_range(self) -> tuple[float, float] | None:
        """The ends in s of the longest run of usable periods, if there is one."""
        order = np.argsort(self.periods)
        stretches = runs(np.array(self.usable, dtype=bool)[order])
        if not stretches:
            return None
        longest = self.periods[order][max(stretches, key=lambda r: r.stop - r.start)]
        return float(longest[0]), float(longest[-1])


def rotated_curves(
    first: Curve, second: Curve, median: Array, largest: Array
) -> list[Curve]:
    """Give RotD50 the rms of two horizontals' errors, and RotD100 the larger one."""
    typical = worst = None
    if first.sigma is not None and second.sigma is not None:
        typical = np.hypot(first.sigma, second.sigma) / np.sqrt(2)
        worst = np.maximum(first.sigma, second.sigma)
    spoilt = first.spoilt | second.spoilt
    return [
        Curve("RotD50", first.periods, median, typical, spoilt),
        Curve("RotD100", first.periods, largest, worst, spoilt),
    ]


def spectral_sigma(
    motion: Motion, evidence: Evidence, sd: Array, periods: Array, damping: float
) -> Array:
    """Return the standard deviation in m of the spectral displacements ``sd``."""
    length, dt = evidence.coda - evidence.onset, motion.dt
    first, last = int(evidence.onset / dt), int(evidence.coda / dt)
    shaking = motion.acceleration[first:last]
    frequencies = np.geomspace(0.1 / length, 0.5 / dt, _FREQUENCIES)

    # The correction has smoothed the quiet start, so its noise is read without it.
    quiet = motion.acceleration[:first] + evidence.removed[:first]
    noise = _band_powers(quiet, dt, frequencies, "hann")
    # Where the removed baseline swings within the shaking, it may have been ground.
    swings = _band_powers(evidence.removed[first:last], dt, frequencies, "hann")
    swings *= frequencies * length > _LEAST_SWINGS
    signal = _band_powers(shaking, dt, frequencies, "boxcar")
    # A peak loses about twice as much as the rms, as it also falls between samples.
    lost = signal * _sampling_loss(frequencies, dt) ** 2

    powers = np.array([noise, swings, lost, signal])
    noisy, swung, blunted, whole = _variances(
        powers, frequencies, periods, damping, length
    )
    # Noise also raises a peak, and makes all of it where the signal is weak.
    raised = sd - np.sqrt(np.maximum(sd**2 - _PEAK_FACTOR**2 * noisy, 0))
    offset = evidence.sigma * _offset_spectrum(shaking, dt, periods, damping)
    return np.sqrt(offset**2 + swung + noisy + raised**2 + sd**2 * blunted / whole)


def _sampling_loss(frequencies: Array, dt: float) -> Array:
    """Return the share of each wave that is lost, beyond what a usual record loses.

    Straight lines between the samples blunt a wave.
    """
    kept = np.sinc(frequencies * dt) ** 2
    return 1 - kept / np.sinc(frequencies * min(dt, _USUAL_INTERVAL)) ** 2


def _offset_spectrum(
    shaking: Array, dt: float, periods: Array, damping: float
) -> Array:
    """Return the spectrum of an offset of 1 m that builds up in the strong shaking."""
    built_up = np.cumsum(shaking**2)
    first, last = np.searchsorted(built_up, np.array([0.05, 0.95]) * built_up[-1])
    rise = max(last - first, 1) * dt
    pulse = 2 * np.pi / rise**2 * np.sin(np.linspace(0, 2 * np.pi, _RISE_STEPS + 1))
    return spectrum(Motion(pulse, rise / _RISE_STEPS), periods, damping)


def _band_powers(series: Array, dt: float, frequencies: Array, window: str) -> Array:
    """Return the variance around each frequency.

    Below the lowest band that the series resolves, its density rises as that of
    flicker noise does.
    """
    lines, density = scipy.signal.periodogram(series, 1 / dt, window)
    edges = [1]
    while (edge := int(edges[-1] * _BAND_RATIO) + _EXTRA_LINES) < len(lines):
        edges.append(edge)
    counts = np.diff(edges, append=len(lines))
    centres, means = (np.add.reduceat(row, edges) / counts for row in (lines, density))
    logs = np.interp(np.log(frequencies), np.log(centres), np.log(means + 1e-200))
    flicker = np.maximum(centres[0] / frequencies, 1.0)
    return np.exp(logs) * flicker * np.gradient(frequencies)


def _variances(
    powers: Array, frequencies: Array, periods: Array, damping: float, length: float
) -> Array:
    """Return the variance of the response to each row of band powers, by period."""
    squares, columns = (2 * np.pi * frequencies) ** 2, []
    for natural in 2 * np.pi / periods:
        # They act only for the shaking's length, which limits them as damping does.
        decay = max(damping, _LEAST_DAMPING) * natural + 1 / length
        detuning = natural**2 + decay**2 - squares
        columns.append(powers @ (1 / (detuning**2 + 4 * decay**2 * squares)))
    return np.transpose(columns)
