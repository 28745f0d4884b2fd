"""Design and run the strictly causal correction at the native rate.

Roots in and near the band are mapped with z = exp(s dt). A short causal FIR
filter, fitted by least squares, makes up what remains: the mapping's error,
the roots far above the band, the logger's FIR stages and a fractional delay.
"""

from dataclasses import dataclass, replace
from itertools import product, zip_longest

import numpy as np
import scipy

from ..arrays import Array
from ..instrument.sensor import Sensor, rational
from .band import CLEAN_FRACTION, EXACT_FRACTION, Band, offset_drain, stable_inverse
from .zero import ZeroEstimate

#: Relative misfit at which the search stops: further taps cost time, and a smaller
#: penalty costs attenuation above the band.
_GOOD = 5e-3
#: Beyond this relative misfit, a delay is accepted so that the amplitudes stay right.
_HOPELESS = 0.05
#: The sensor's roots below this fraction of Nyquist are mapped, and the others fitted.
_MAPPED_FRACTION = 0.7
#: The gain above the band may exceed the low-pass's by this share of the passband's.
#: Undoing the delay of the common minimum-phase loggers takes nearly as much.
_LEAK = 0.3
#: Samples filtered at a time: few enough to stay in the processor's cache.
_BLOCK = 32768
_LENGTHS = (7, 13, 25)
#: Weights of the penalty on gain above the band, from the largest to the smallest.
_RESTRAINTS = ((3e-3, 1e-3, 3e-4), (1e-4, 3e-5, 1e-5), (3e-6, 1e-6, 1e-7))


@dataclass(frozen=True)
class RecursiveFilter:
    """Second-order sections, as ``scipy.signal.sosfilt`` takes them."""

    sections: Array
    rate: float
    #: Samples by which the output is late, where no causal filter could be on time.
    lateness: float = 0

    def response(self, frequencies: Array) -> Array:
        """Return the complex response at frequencies in Hz."""
        lag = np.exp(-2j * np.pi * frequencies / self.rate)
        powers = np.array([np.ones_like(lag), lag, lag**2])
        ratios = (self.sections[:, :3] @ powers) / (self.sections[:, 3:] @ powers)
        return np.prod(ratios, axis=0)


class RunningCorrection:
    """The state of a recursive correction. Any chunking equals one pass.

    The filter starts in its steady state for a constant input of ``offset``.
    """

    def __init__(self, sections: Array, taps: Array | None, offset: float) -> None:
        self.sections, self.taps = sections, taps
        self.offset: float | Array | None = offset
        self.state = np.zeros((len(sections), 2))
        self.tap_state = np.zeros(0 if taps is None else len(taps) - 1)

    def process(self, counts: Array, zero: ZeroEstimate | None = None) -> Array:
        """Correct the next samples along the last axis, less any estimated zero."""
        motion = np.empty(counts.shape)
        if self.offset is None:  # it was pickled, still unused, before release 0.4.0
            self.offset = float(counts[0])
        if counts.ndim == self.state.ndim:
            self.state = self.state[:, None].repeat(len(counts), axis=1)
        for start in range(0, counts.shape[-1], _BLOCK):
            part = slice(start, start + _BLOCK)
            block = np.subtract(counts[..., part], self.offset, dtype=np.float64)
            if zero is not None:
                block -= zero.process(block)
            block, self.state = scipy.signal.sosfilt(
                self.sections, block, zi=self.state
            )
            if self.taps is not None:
                # With a second denominator term, SciPy sums in a fixed order.
                block, self.tap_state = scipy.signal.lfilter(
                    self.taps, [1.0, 0.0], block, zi=self.tap_state
                )
            motion[..., part] = block
        return motion


def design_recursive(
    sensor: Sensor, band: Band, rate: float, lag: float = 0.0
) -> RecursiveFilter:
    """Approximate band / sensor, delayed by ``lag`` seconds."""
    nyquist = rate / 2
    top, limit = CLEAN_FRACTION * nyquist, _MAPPED_FRACTION * nyquist
    mapped = with_taps(sensor, band, rate, np.ones(1))

    inside = np.concatenate([band.freqmin * np.array([0.25, 0.5]), band.grid(top)])
    above = np.linspace(top, nyquist, 80)[1:-1]
    s = 2j * np.pi * inside
    passband = band.response(inside)
    wanted = passband / sensor.response(inside) * np.exp(-s * lag)
    wanted *= rational(s, *offset_drain(sensor, band))
    # Above that, the fit only limits the gain: toward the low-pass, and never
    # beyond what the filter would have at the corner without a low-pass.
    stopband = np.abs(band.response(above))
    most = 1 / np.abs(sensor.response(np.array([band.freqmax])))
    # Nor may it give up the low-pass where the logger still passes the signal.
    near = (1 + _LEAK / stopband) / (most * np.abs(sensor.response(above)))
    near[above > EXACT_FRACTION * nyquist] = np.inf
    problem = _Fit(
        inside / rate,
        mapped.response(inside) / wanted,
        above / rate,
        mapped.response(above) / (most * stopband),
        np.minimum(1 / stopband, near),
    )
    # A logger that over-corrects its delay needs a longer delay, not more taps.
    waits = max(int(-problem.excess_delay()) - 8, 0) // 2
    problem = problem.delayed(2 * waits)
    taps, misfit = problem.best(np.ones(len(inside)))
    weights = np.where(inside > band.freqmax, np.abs(passband) ** 2, 1.0)
    if misfit > 0.01:  # the stopband cannot be had too: favour the passband
        taps, misfit = problem.best(weights)
    lateness = 0
    if misfit > _HOPELESS:
        right = tuple(
            z for z in sensor.roots[0] if z.real > 0 and abs(z) < 2 * np.pi * limit
        )
        allpass = rational(s, tuple(-z for z in right), right)
        allpass *= np.sign(allpass[2].real)
        problem = replace(problem, ratio=problem.ratio * allpass)
        taps, lateness = problem.least_late(weights)

    taps = np.append(np.zeros(2 * waits), taps)
    return replace(with_taps(sensor, band, rate, taps), lateness=lateness)


def with_taps(sensor: Sensor, band: Band, rate: float, taps: Array) -> RecursiveFilter:
    """Return the mapped roots of band / sensor and FIR taps as one set of sections."""
    roots = stable_inverse(sensor, band, _MAPPED_FRACTION * rate / 2)
    zeros, poles = (np.exp(np.array(r, complex) / rate) for r in roots)
    mapped = RecursiveFilter(_sections(zeros, poles), rate)
    if len(taps) == 1:
        return mapped
    pairs, single = divmod(int(np.flatnonzero(taps)[0]), 2)
    delays = [[0, 0, 1, 1, 0, 0]] * pairs + [[0, 1, 0, 1, 0, 0]] * single
    sections = np.vstack([_sections(zeros, poles, _factors(np.roots(taps))), *delays])
    middle = np.array([np.sqrt(band.freqmin * band.freqmax)])
    exact = mapped.response(middle) * scipy.signal.freqz(taps, worN=middle, fs=rate)[1]
    scale = exact / RecursiveFilter(sections, rate).response(middle)
    sections[0, :3] *= scale[0].real
    return RecursiveFilter(sections, rate)


@dataclass(frozen=True)
class _Fit:
    """Find taps for which taps * ``ratio`` is one, and taps * ``leak`` small.

    Frequencies are in cycles per sample.
    """

    inside: Array
    ratio: Array
    above: Array
    leak: Array
    most_leak: Array

    def best(self, weights: Array) -> tuple[Array, float]:
        """Return the simplest good taps, or else the best, and their misfit."""
        tried: list[tuple[float, int, Array]] = []
        delays = -2j * np.pi * np.arange(max(_LENGTHS))
        fits = (weights * self.ratio)[:, None] * np.exp(np.outer(self.inside, delays))
        leaks = self.leak[:, None] * np.exp(np.outer(self.above, delays))
        right = np.append(weights, np.zeros(len(fits) + 2 * len(leaks)))
        for restraints, length in product(_RESTRAINTS, _LENGTHS):
            fit, leak = fits[:, :length], leaks[:, :length]
            for restraint in restraints:
                penalty = restraint * leak
                rows = np.vstack([fit.real, fit.imag, penalty.real, penalty.imag])
                taps = np.linalg.lstsq(rows, right, rcond=None)[0]
                misfit = float(np.abs(fit @ taps - weights).max())
                if np.any(np.abs(leak @ taps) > self.most_leak):
                    misfit = np.inf
                if misfit < _GOOD:
                    return taps, misfit
                tried.append((misfit, len(tried), taps))
        misfit, _, taps = min(tried)
        return taps, misfit

    def excess_delay(self) -> float:
        """Return the samples by which the filter is late before it has any taps."""
        phase = np.unwrap(np.angle(self.ratio))
        return float(-np.polyfit(2 * np.pi * self.inside, phase, 1)[0])

    def delayed(self, samples: int) -> "_Fit":
        """Return the problem for a filter that is later by whole samples."""
        shift = np.exp(-2j * np.pi * self.inside * samples)
        return replace(self, ratio=self.ratio * shift)

    def least_late(self, weights: Array) -> tuple[Array, int]:
        """Allow the fewest whole samples of delay that make a good fit possible."""
        first, tried = max(int(self.excess_delay()) - 3, 0), []
        for late in range(first, first + 12):
            taps, misfit = self.delayed(-late).best(weights)
            tried.append((misfit, late, taps))
            if misfit < 0.01:
                break
        _, late, taps = min(tried)
        return taps, late


def _factors(roots: Array) -> list[Array]:
    """Group roots into real quadratics in 1/z, those nearest to z = 1 first."""
    roots = np.asarray(roots, complex)
    is_real = np.abs(roots.imag) < 1e-13
    real = sorted(roots[is_real].real, key=lambda root: abs(root - 1))
    groups = [real[i : i + 2] for i in range(0, len(real), 2)]
    groups += [[root, root.conjugate()] for root in roots[~is_real] if root.imag > 0]
    groups.sort(key=lambda group: abs(group[0] - 1))
    return [np.append(np.poly(group).real, 0.0)[:3] for group in groups]


def _sections(zeros: Array, poles: Array, extra: list[Array] | None = None) -> Array:
    """Pair long-period zeros with long-period poles, to keep rounding small."""
    tops = _factors(zeros) + [f / np.abs(f).max() for f in extra or []]
    pairs = zip_longest(tops, _factors(poles), fillvalue=np.array([1.0, 0.0, 0.0]))
    return np.array([np.concatenate(pair) for pair in pairs])
