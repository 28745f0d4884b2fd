"""How far the baseline, the noise and the sampling may move a spectral displacement."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from .intensity import fling_shape
from .motion import Motion
from .oscillator import spectra

#: A spectral value is usable if its standard deviation is at most this share of it.
USABLE_SHARE = 0.1
#: The noise spectrum is averaged over bands this wide as a ratio of frequencies, ...
_BAND_RATIO = 1.5
#: ... and of at least this many of its lines.
_LEAST_LINES = 3
#: Frequencies at which the noise is weighted by the oscillator's gain, and the least
#: damping whose resonance they resolve.
_FREQUENCIES, _LEAST_DAMPING = 2000, 0.01
#: Samples of the curve by which the offset's error builds up.
_RISE_SAMPLES = 200


@dataclass(frozen=True)
class Evidence:
    """What a corrected record knows of its own errors."""

    #: The standard deviation of the permanent offset, in m.
    sigma: float
    #: The acceleration before the first arrival, with nothing removed, in m/s².
    noise: Array
    #: The start and the end of the shaking, in seconds from the first sample.
    onset: float
    coda: float
    #: How often central differences were taken to get the acceleration.
    differences: int = 0


@dataclass(frozen=True)
class Curve:
    """One spectrum: displacements in m, and their standard deviations if known."""

    name: str
    periods: Array
    sd: Array
    sigma: Array | None
    #: Whether the record's samples are wrong, which no standard deviation covers.
    is_damaged: bool

    @property
    def psa(self) -> Array:
        """The pseudo-spectral acceleration in m/s²."""
        return self.sd * (2 * np.pi / self.periods) ** 2

    @property
    def usable(self) -> Array | None:
        """Whether each value can be relied on; `None` if that is not known."""
        if self.is_damaged:
            return np.zeros(len(self.sd), dtype=bool)
        return None if self.sigma is None else self.sigma <= USABLE_SHARE * self.sd


def spectral_sigma(
    motion: Motion, evidence: Evidence, roughness: Array, periods: Array, damping: float
) -> Array:
    """Return the standard deviation in m of the spectral displacement at each period.

    ``roughness`` is that of the motion's `Spectra`.
    """
    errors = (
        from_baseline(motion, evidence, periods, damping),
        from_noise(evidence, motion.dt, periods, damping),
        from_sampling(roughness, evidence.differences),
    )
    return np.linalg.norm(errors, axis=0)


def from_baseline(
    motion: Motion, evidence: Evidence, periods: Array, damping: float
) -> Array:
    """Return the spectrum of an error in the offset that builds up with the shaking."""
    dt = motion.dt
    power = motion.acceleration[int(evidence.onset / dt) : int(evidence.coda / dt)] ** 2
    built_up = np.cumsum(power)
    first, last = np.searchsorted(built_up, np.array([0.05, 0.95]) * built_up[-1])
    rise = max(last - first, 1) * dt
    shape = fling_shape(np.arange(_RISE_SAMPLES + 1), _RISE_SAMPLES / 2, _RISE_SAMPLES)
    step = rise / _RISE_SAMPLES
    pulse = np.diff(np.pad(shape, 2, "edge"), 2) / step**2
    return (
        evidence.sigma * spectra([Motion(pulse, step)], periods, damping).components[0]
    )


def from_noise(evidence: Evidence, dt: float, periods: Array, damping: float) -> Array:
    """Return the rms response to noise like that before the event."""
    length = evidence.coda - evidence.onset
    frequencies = np.geomspace(0.1 / length, 0.5 / dt, _FREQUENCIES)
    density = _noise_density(evidence.noise, dt, frequencies)
    shares, omegas = density * np.gradient(frequencies), 2 * np.pi * frequencies
    variances = []
    for natural in 2 * np.pi / periods:
        # The noise acts only while the shaking lasts, which limits it as damping does.
        decay = max(damping, _LEAST_DAMPING) * natural + 1 / length
        inverse_gain = (natural**2 + decay**2 - omegas**2) ** 2 + (
            2 * decay * omegas
        ) ** 2
        variances.append(np.sum(shares / inverse_gain))
    return np.sqrt(variances)


def _noise_density(noise: Array, dt: float, frequencies: Array) -> Array:
    """Return the power density. Below the lowest band it rises as flicker noise."""
    lines, power = scipy.signal.periodogram(noise, 1 / dt, "hann")
    edges = [1]
    while (edge := max(int(edges[-1] * _BAND_RATIO), edges[-1] + _LEAST_LINES)) < len(
        lines
    ):
        edges.append(edge)
    counts = np.diff(edges, append=len(lines))
    centres, means = (np.add.reduceat(row, edges) / counts for row in (lines, power))
    logs = np.interp(np.log(frequencies), np.log(centres), np.log(means + 1e-300))
    return np.exp(logs) * np.maximum(centres[0] / frequencies, 1.0)


def from_sampling(roughness: Array, differences: int) -> Array:
    """Return half of what the response loses because the record is sampled.

    Straight lines between samples miss a twelfth of a smooth curve's second
    difference, and each central difference a sixth. That loss is known, not random, so
    it counts as two standard deviations.
    """
    return roughness * (1 / 12 + differences / 6) / 2
