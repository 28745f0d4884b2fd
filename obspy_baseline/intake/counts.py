"""Tell counts from physical units by the samples themselves.

MiniSEED and SAC keep no history, so a scaled file looks raw when it is read again.
But counts are whole numbers, scaled counts keep the digitiser's step, and even
filtered counts keep a noise of about a count or more.
"""

from dataclasses import dataclass

import numpy as np
from obspy import Trace

from ..arrays import Array, blocks
from ..damage.quantum import quantum, subset
from ..direction import number
from ..errors import BaselineError
from ..flags import Flag, notice
from ..spelling import argument
from ..units import ACC, GRAVITY, MOTION
from .checks import present_samples
from .headers import sac_order

#: The largest displacement, velocity and acceleration in SI units that ground can have.
#: The record is 43 m/s², at Iwate-Miyagi in 2008.
IMPOSSIBLE = (100.0, 30.0, 100.0)
#: No ground gains this many m/s of velocity within a second.
IMPOSSIBLE_PUSH = 12.0
#: Units that scaled files are commonly in, and their sizes in SI units.
_COMMON = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
#: Counts per SI unit below which counts and physical units look alike anyway.
_LEAST_GAIN = 1e3
#: Rounding alone leaves 0.29 counts of noise. Decimation leaves more than this.
_LEAST_NOISE_COUNTS = 0.05
#: The strongest shaking in gal. Samples above it are in no such unit.
_MOST_GAL = 4000.0
#: Noise in m/s² that the cheapest accelerometers reach, and that none does.
_NOISY, _TOO_NOISY = 5e-3, 5e-2


@dataclass(frozen=True)
class Scale:
    """What the samples' values show them to be."""

    #: The size of their unit in SI units; ``None`` for counts.
    size: float | None
    units: str
    evidence: str
    flags: tuple[Flag, ...] = ()
    #: Whether the whole response was removed, and not just the gain.
    is_corrected: bool = False


def ask_for_units() -> str:
    """Return the remedy for samples whose unit is not known."""
    return (
        f"Start from the raw data, or say what the samples are with "
        f"{argument('units')}, such as {argument('units', 'gal')} or "
        f"{argument('units', 'counts')}."
    )


def has_calib(trace: Trace) -> bool:
    """Tell whether the trace's reader gives ``calib`` in m/s² per count."""
    return "knet" in trace.stats or "kinemetrics_evt" in trace.stats


def is_whole(step: float | None) -> bool:
    """Tell whether a step is one count, or a power of two as some loggers write."""
    return (
        step is not None and 0.99 < step < 300 and abs(np.log2(step) % 1 - 0.5) > 0.49
    )


def scale_of(
    trace: Trace,
    gain: float | None,
    order: int,
    is_event: bool,
    step: float | None = None,
) -> Scale:
    """Decide whether a trace without a history is in counts.

    Parameters
    ----------
    gain : float or None
        The sensor's counts per SI unit in its flat band, if it is known.
    order : int
        What it measures: 0 displacement, 1 velocity, 2 acceleration.
    is_event : bool
        Whether the trace must hold an earthquake, and so span many counts.
    step : float, optional
        The samples' `quantum`, or zero for none, if the caller has worked it out.
    """
    samples, quantity = present_samples(trace.data), sac_order(trace)
    if step is None:
        step = quantum(samples)
    if _are_whole_counts(samples, step):
        words = "SAC's IDEP says ground motion, but the samples are whole counts"
        conflicts = () if quantity is None else (notice("units_conflict", words),)
        return Scale(None, "counts", "whole numbers", conflicts)
    part = subset(samples)
    if not len(part) or not np.ptp(part):
        return Scale(None, "counts", "the metadata")
    if step and gain and gain >= _LEAST_GAIN:
        for units, size in _units_of(order).items():
            steps = step * size * gain
            # Scripts also rescale calib itself, so only the header's peak can show gal.
            trusted = size == 1 or not has_calib(trace) or _stated_peak(trace)
            if trusted and any(abs(steps / count - 1) < 0.02 for count in (1, 2, 4)):
                return Scale(size, units, "the digitiser's step, times the gain")
    if quantity is not None:
        return _sac_scale(part, quantity)
    if scale := _knet_scale(trace, samples):
        return scale
    if trace.data.dtype.kind != "f" or not gain or gain < _LEAST_GAIN:
        return Scale(None, "counts", "the metadata")
    flags = _doubts_of_counts(samples, part, step, gain, order, is_event)
    return Scale(None, "counts", "the metadata, and the samples' size and noise", flags)


def _are_whole_counts(samples: Array, step: float | None) -> bool:
    if step == 1 and samples.dtype == np.int32:
        return True
    if not is_whole(step):
        return False
    # Float32 values may be whole only because they are large.
    size = np.abs(subset(samples))
    return bool(size.max() < 2**31 and (step == 1 or np.median(size) < 2**23))


def _units_of(order: int) -> dict[str, float]:
    units = {prefix + MOTION[order][1:]: size for prefix, size in _COMMON.items()}
    return {**units, "g": GRAVITY, "mg": GRAVITY / 1e3} if order == ACC else units


def _sac_scale(part: Array, order: int) -> Scale:
    """SAC's standard unit is the nanometre, but many programs write SI units or gal."""
    peak = np.abs(part - np.median(part)).max()
    name = ("displacement", "velocity", "acceleration")[order]
    if peak < 1e3 * IMPOSSIBLE[order]:
        raise BaselineError(
            f"SAC's IDEP says that it is already corrected to {name}, but a peak of "
            f"{peak:.3g} does not show in which unit. {ask_for_units()}",
            code="unknown_units",
        )
    units = "nm" + MOTION[order][1:]
    flags = []
    if peak < 1e6 * IMPOSSIBLE[order] / 10:
        words = f"it is taken to be in {units}, by SAC's IDEP"
        words += f"; set {argument('units')} if it is not"
        flags.append(notice("units_assumed", words))
    return Scale(1e-9, units, "SAC's IDEP", tuple(flags), is_corrected=True)


def _stated_peak(trace: Trace) -> float | None:
    return number(trace.stats.get("knet", {}).get("accmax"))


def _knet_scale(trace: Trace, samples: Array) -> Scale | None:
    """Compare the peak with the one in gal that a K-NET header states."""
    stated = _stated_peak(trace)
    if not stated:
        return None
    ratio = np.abs(samples - samples.mean()).max() / stated
    if 0.3 < ratio < 1.2 and trace.stats.calib < 1e-3:
        return Scale(0.01, "gal", "the peak in the K-NET header")
    if ratio < 15 or ratio * 100 * trace.stats.calib > 3:
        raise _scaled(f"the peak is {ratio:.3g} times the header's in gal")
    return None


def _scaled(evidence: str) -> BaselineError:
    return BaselineError(
        f"the samples seem to be already corrected or scaled ({evidence}), and a gain "
        f"or calib is never applied twice. {ask_for_units()}",
        code="unknown_units",
    )


def _doubts_of_counts(
    samples: Array,
    part: Array,
    step: float | None,
    gain: float,
    order: int,
    is_event: bool,
) -> tuple[Flag, ...]:
    """Refuse floats that cannot be counts, and flag those that may not be.

    Counts have a noise of about one or more, and a peak far above it. Samples in SI
    units or in gal are much smaller, and those in nanometres much noisier.
    """
    largest = float(np.abs(part).max())
    if largest < 10 * _MOST_GAL:  # a brief peak may lie between the samples examined
        largest = float(max(samples.max(), -samples.min()))
    if step and step < 1 / 64 and order == ACC and largest < _MOST_GAL:
        raise _scaled(f"they come in steps of {step:.3g}")
    if largest > 2**31 or (order == ACC and np.ptp(part) > 2 * IMPOSSIBLE[ACC] * gain):
        raise _scaled(f"they reach {largest:.3g}")
    rows = blocks(samples, min(256, len(samples)))
    noise = rows[:: len(rows) // 64 + 1].std(axis=1, dtype=np.float64).min()
    words = f"they reach only {largest:.3g}, with a noise of {noise:.2g}"
    if largest < IMPOSSIBLE[ACC] and noise < _LEAST_NOISE_COUNTS:
        if is_event or np.ptp(samples) < 0.5 or (order == ACC and noise):
            raise _scaled(words)
    elif order != ACC or noise < 1e-8 * largest:  # a formula's values have no noise
        return ()
    elif largest < _MOST_GAL and noise < _LEAST_NOISE_COUNTS:
        raise _scaled(words)
    elif is_event and noise > _NOISY * gain and np.ptp(part) > 100 * noise:
        words = f"as counts, their noise would be {noise / gain:.2g} m/s²"
        if noise > _TOO_NOISY * gain:
            raise _scaled(words)
    elif not (largest < _MOST_GAL and noise < 1) and not (
        largest < 10 * _MOST_GAL and 1e-2 < noise < _LEAST_NOISE_COUNTS
    ):
        return ()
    remedy = f"set {argument('units')} to say whether they are"
    return (
        notice(
            "units_assumed", f"the samples are taken as counts, but {words}; {remedy}"
        ),
    )
