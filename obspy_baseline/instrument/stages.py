"""Read the stages of an ObsPy ``Response`` into a `Sensor`.

Stages are evaluated as evalresp evaluates them, with three exceptions: every
unit is brought to SI, a negative A0 keeps its sign, and a decimation filter that
cannot be one is taken as flat.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from obspy.core.inventory import response as obspy_response

from ..errors import BaselineError, choice
from ..flags import notice
from ..spelling import Spelling, argument, call, in_use
from ..units import MOTION, to_si
from .sensor import DigitalStage, Roots, Sensor, rational

#: Stage gains over the stated sensitivity. Rounding and passband ripple explain up to
#: the first ratio; from the second on, one of the two numbers is simply wrong.
_WARN_RATIO = 1.05
_REFUSE_RATIO = 2.0
#: evalresp rescales FIR coefficients whose sum is further than this from one.
_FIR_SUM_TOLERANCE = 0.02
#: A decimation filter passes this fraction of its output's Nyquist frequency. An early
#: stage may be narrower, and is judged up to this multiple of the channel's.
_PASSBAND, _WIDEST_PASSBAND = 0.4, 2.0
#: Its gain there varies by less than this ratio. Real sinc filters droop by up to 1.8.
_MOST_RIPPLE = 3.0


class _Stated(NamedTuple):
    value: float
    frequency: float
    units: str


class _Stage(NamedTuple):
    """A frozen copy of all that matters in a stage."""

    units: str
    gain: float | None
    gain_frequency: float
    rate: float | None
    factor: int
    delay: float
    correction: float
    domain: str = "GAIN"
    zeros: Roots = ()
    poles: Roots = ()
    a0: float = 1.0
    a0_frequency: float | None = None
    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()


def sensor_from_response(
    response: obspy_response.Response, gain: str | None = None
) -> Sensor:
    """Return the model of a response; ``gain`` settles gains that disagree."""
    if gain is not None:
        gain = choice("gain", gain, ("stages", "sensitivity"))
    if response.instrument_polynomial is not None and not response.response_stages:
        raise _polynomial()
    given = response.instrument_sensitivity
    stated = None
    if given is not None and given.value:
        stated = _Stated(given.value, given.frequency or 0.0, given.input_units or "")
    stages = tuple(map(_copy, response.response_stages))
    return _build(stages, stated, gain, in_use())


def _polynomial() -> BaselineError:
    return BaselineError(
        "the response is a polynomial, which describes a slow gauge and has no "
        "poles and zeros. Convert it with ObsPy's remove_response()."
    )


def _copy(stage: obspy_response.ResponseStage) -> _Stage:
    common = (
        stage.input_units or "",
        stage.stage_gain,
        stage.stage_gain_frequency or 0.0,
        stage.decimation_input_sample_rate,
        stage.decimation_factor or 1,
        stage.decimation_delay or 0.0,
        stage.decimation_correction or 0.0,
    )
    if isinstance(stage, obspy_response.PolesZerosResponseStage):
        return _Stage(
            *common,
            domain=stage.pz_transfer_function_type,
            zeros=tuple(stage.zeros),
            poles=tuple(stage.poles),
            a0=stage.normalization_factor or 0.0,
            a0_frequency=stage.normalization_frequency,
        )
    if isinstance(stage, obspy_response.CoefficientsTypeResponseStage):
        return _Stage(
            *common,
            domain=stage.cf_transfer_function_type,
            numerator=tuple(stage.numerator),
            denominator=tuple(stage.denominator),
        )
    if isinstance(stage, obspy_response.FIRResponseStage):
        taps = tuple(stage.coefficients)
        mirror = {"EVEN": taps[::-1], "ODD": taps[-2::-1]}.get(stage.symmetry, ())
        return _Stage(*common, domain="DIGITAL", numerator=taps + mirror)
    if isinstance(stage, obspy_response.PolynomialResponseStage):
        raise _polynomial()
    if getattr(stage, "response_list_elements", None):
        raise BaselineError(
            "the response is a table of amplitudes and phases (a response list), "
            "which does not define a causal filter. Supply poles and zeros, or "
            "use ObsPy's remove_response()."
        )
    return _Stage(*common)


@lru_cache(maxsize=4096)
def _build(
    stages: tuple[_Stage, ...], stated: _Stated | None, chosen: str | None, _: Spelling
) -> Sensor:
    """Return the model. Its notes name arguments, so the spelling keys the cache."""
    unit = (stages[0].units if stages else "") or (stated.units if stated else "")
    if not unit:
        raise BaselineError(
            "the response is empty or names no input unit. Fetch the metadata "
            "with level='response'."
        )
    units, size = to_si(unit)
    sensor = Sensor((), (), 1 / size, units)
    uneven = []
    for number, (stage, rate) in enumerate(zip(stages, _rates(stages), strict=True), 1):
        _check_coefficients(stage, number)
        if _is_uneven(stage, math.prod(later.factor for later in stages[number:])):
            uneven.append(str(number))
            stage = stage._replace(numerator=())
        sensor = _add_stage(sensor, stage, rate, stated)
    if uneven:
        words = (
            f"the FIR filter of stage {', '.join(uneven)} is far from flat in its own "
            "passband, as no decimation filter is, and is taken as flat. Its "
            "coefficients may be listed backwards; mend the metadata."
        )
        sensor = _noted(sensor, "fir_not_flat", words)
    if not np.isfinite([*sensor.zeros, *sensor.poles, sensor.gain]).all():
        raise BaselineError("the response holds NaN or infinity. Mend the metadata.")
    sensor = replace(
        sensor,
        zeros=_paired(sensor.zeros, "zero"),
        poles=_paired(sensor.poles, "pole"),
    )
    if not sensor.poles and not sensor.zeros:
        sensor = _without_roots(sensor, stages)
    return _reconcile(_with_delay_noted(sensor, stages), stages, stated, chosen)


def _check_coefficients(stage: _Stage, number: int) -> None:
    for values in (stage.numerator, stage.denominator):
        if values and not (np.isfinite(values).all() and np.any(values)):
            raise BaselineError(
                f"the coefficients of stage {number} of the response are all zero or "
                "not finite, so it would pass nothing. Mend the metadata."
            )


def _is_uneven(stage: _Stage, later_decimation: int) -> bool:
    """Tell whether a decimating FIR stage is far from flat in its own passband."""
    if stage.factor < 2 or len(stage.numerator) < 2 or stage.denominator:
        return False
    size = max(16 * len(stage.numerator), 64 * stage.factor)
    passband = min(_PASSBAND, _WIDEST_PASSBAND / later_decimation)
    lines = int(passband * size / 2 / stage.factor) + 1
    amplitude = np.abs(np.fft.rfft(stage.numerator, size)[:lines])
    return bool(amplitude.max() > _MOST_RIPPLE * amplitude.min())


def _with_delay_noted(sensor: Sensor, stages: tuple[_Stage, ...]) -> Sensor:
    """Point out symmetric FIR stages whose stated delay was not corrected.

    Evalresp takes them as zero-phase all the same, and many networks leave the
    correction out although their loggers apply it. So the user has to decide. A
    stated delay that is not the filter's own group delay is a placeholder.
    """
    late = sum(
        stage.delay - abs(stage.correction)
        for stage in stages
        if len(stage.numerator) > 1
        and not stage.denominator
        and stage.numerator == stage.numerator[::-1]
        and stage.rate
        and abs(stage.delay * stage.rate - (len(stage.numerator) - 1) / 2) < 1
    )
    rate = _rates(stages)[-1] if stages else None
    if not rate or late < 0.5 * stages[-1].factor / rate:
        return sensor
    delay = float(f"{late:.4g}")
    return _noted(
        sensor,
        "uncorrected_delay",
        f"by its metadata, the logger's FIR filters make the record {delay:g} s late, "
        "and its time stamps were not corrected for that. If so, "
        f"{call('remove_response_causal', delay=delay)} removes the delay.",
    )


def _rates(stages: tuple[_Stage, ...]) -> list[float | None]:
    """Give each stage its input rate; one without takes its neighbours'."""
    current = next((stage.rate for stage in stages if stage.rate), None)
    rates = []
    for stage in stages:
        current = stage.rate or current
        rates.append(current)
        current = current and current / stage.factor
    return rates


def _add_stage(
    sensor: Sensor, stage: _Stage, rate: float | None, stated: _Stated | None
) -> Sensor:
    """Return the sensor with one more stage.

    As in evalresp, the stage is normalised to one at its gain's frequency, unless that,
    A0's frequency and the sensitivity's frequency are all the same.
    """
    part = _analog(stage) if "DIGITAL" not in stage.domain else _digital(stage, rate)
    reference = stated.frequency if stated else None
    trusted = reference == stage.gain_frequency and stage.a0 != 0
    if not trusted or stage.a0_frequency not in (None, reference):
        with np.errstate(all="ignore"):
            level = float(abs(part.response(np.array([stage.gain_frequency]))[0]))
            if not 0 < level < np.inf and stage.a0_frequency:
                level = float(abs(part.response(np.array([stage.a0_frequency]))[0]))
        if 0 < level < np.inf:
            part = replace(part, gain=part.gain / level)
    return replace(
        sensor,
        zeros=sensor.zeros + part.zeros,
        poles=sensor.poles + part.poles,
        gain=sensor.gain * part.gain * float(stage.gain or 1.0),
        digital=sensor.digital + part.digital,
    )


def _analog(stage: _Stage) -> Sensor:
    zeros, poles, gain = np.array(stage.zeros), np.array(stage.poles), stage.a0 or 1.0
    if stage.numerator:  # coefficients of rising powers of s
        top = np.trim_zeros(np.array(stage.numerator), "b")
        bottom = np.trim_zeros(np.array(stage.denominator or (1.0,)), "b")
        zeros, poles = np.roots(top[::-1]), np.roots(bottom[::-1])
        gain = top[-1] / bottom[-1]
    scale = 2 * np.pi if "HERTZ" in stage.domain else 1.0
    return Sensor(
        tuple(map(complex, zeros * scale)),
        tuple(map(complex, poles * scale)),
        float(gain * scale ** (len(poles) - len(zeros))),
        "",
    )


def _digital(stage: _Stage, rate: float | None) -> Sensor:
    top, bottom = np.array(stage.numerator), np.array(stage.denominator or (1.0,))
    if not (stage.zeros or stage.poles or len(top)):
        return Sensor((), (), stage.a0 or 1.0, "")
    if not rate:
        raise BaselineError(
            "a digital stage of the response gives no sample rate. Add its "
            "decimation to the metadata."
        )
    advance = 0.0
    if stage.zeros or stage.poles:
        top = np.atleast_1d(np.poly(np.array(stage.zeros)).real)
        bottom = np.atleast_1d(np.poly(np.array(stage.poles)).real)
        advance = (len(top) - len(bottom)) / rate
    elif not stage.denominator:
        if top.sum() and abs(top.sum() - 1) > _FIR_SUM_TOLERANCE:
            top = top / top.sum()
        symmetric = np.array_equal(top, top[::-1])
        advance = (len(top) - 1) / (2 * rate) if symmetric else stage.correction
    digital = DigitalStage(
        tuple(top.tolist()), tuple(bottom.tolist()), float(rate), float(advance)
    )
    return Sensor((), (), stage.a0 or 1.0, "", (digital,))


def _paired(roots: Roots, kind: str) -> Roots:
    """Make conjugates exact where they differ by rounding; refuse lone ones."""
    result = [complex(r.real) for r in roots if abs(r.imag) <= 1e-6 * abs(r)]
    rest = [r for r in roots if abs(r.imag) > 1e-6 * abs(r)]
    while rest:
        root = rest.pop()
        distances = [abs(other - root.conjugate()) for other in rest]
        if not rest or min(distances) > 0.01 * min(abs(root), 10 * abs(root.imag)):
            raise BaselineError(
                f"the {kind} {root:.5g} rad/s has no complex conjugate, so the "
                "response is not that of a real instrument. Mend the metadata "
                "(usually the sign of one imaginary part)."
            )
        mean = (root + rest.pop(int(np.argmin(distances))).conjugate()) / 2
        result += [mean, mean.conjugate()]
    return tuple(result)


def _without_roots(sensor: Sensor, stages: tuple[_Stage, ...]) -> Sensor:
    """Accept a response without poles and zeros only where it can be flat."""
    declared_flat = any("LAPLACE" in stage.domain for stage in stages)
    if sensor.units != "m/s**2" and not declared_flat:
        raise BaselineError(
            "the response has a sensitivity but no poles and zeros, which is "
            "enough only for an accelerometer. Fetch the metadata with "
            "level='response'."
        )
    if declared_flat and sensor.units != "m/s":
        return sensor
    return _noted(
        sensor,
        "no_roots",
        "the response has a sensitivity but no poles and zeros; it is taken as "
        f"flat in {sensor.units} at all frequencies.",
    )


def _noted(sensor: Sensor, code: str, note: str) -> Sensor:
    return replace(sensor, notes=(*sensor.notes, notice(code, note)))


def _reconcile(
    sensor: Sensor,
    stages: tuple[_Stage, ...],
    stated: _Stated | None,
    chosen: str | None,
) -> Sensor:
    """Weigh the stage gains against the stated sensitivity."""
    complete = bool(stages) and bool(stages[0].gain)
    complete = complete and not any(stage.gain == 0 for stage in stages)
    by_stages = argument("gain", "stages")
    by_sensitivity = argument("gain", "sensitivity")
    if stated is None:
        if not complete or chosen == "sensitivity":
            raise BaselineError(
                "the response states no sensitivity"
                + (f". Use {by_stages}." if complete else " and lacks stage gains.")
            )
        return sensor
    if chosen == "stages" and complete:
        return sensor
    if not stated.frequency and 0 in sensor.roots[0]:
        # A seismometer's response is zero at 0 Hz, so its flat band must be meant.
        stated = stated._replace(frequency=sensor.flat_frequency())
    value, level = _levels(sensor, stated)
    ratio = level / abs(value)
    if not 0 < ratio < np.inf:
        raise BaselineError(
            f"the sensitivity is stated at {stated.frequency:g} Hz, where the "
            f"response is zero. Mend the metadata, or use {by_stages}."
        )
    stage_sign = np.prod([np.sign(stage.gain or 1) for stage in stages])
    if chosen == "sensitivity" or not complete:
        return replace(sensor, gain=sensor.gain / ratio * stage_sign * np.sign(value))
    numbers = (
        f"the stages give {level * stage_sign:.6g} counts per {sensor.units} at "
        f"{stated.frequency:g} Hz, but the stated sensitivity is {value:.6g}"
    )
    apart = max(ratio, 1 / ratio)
    reversed_ = _is_reversed(sensor, stated.frequency)
    if apart > _REFUSE_RATIO or (value < 0 < stage_sign and not reversed_):
        raise BaselineError(f"{numbers}. Choose with {by_stages} or {by_sensitivity}.")
    if apart > _WARN_RATIO or stage_sign < 0 < value:
        return _noted(
            sensor,
            "gain_mismatch",
            f"{numbers}. The stages are used; {by_sensitivity} overrides.",
        )
    if reversed_ and value > 0:
        return _noted(
            sensor,
            "polarity",
            "the gains are positive, but A0 and the roots reverse the polarity. "
            "They are used as given, as evalresp does; check the sign of A0.",
        )
    return sensor


def _is_reversed(sensor: Sensor, frequency: float) -> bool:
    """Tell whether the passband is negative. Each real positive root flips it."""
    roots = (*sensor.zeros, *sensor.poles)
    high = tuple(r for r in roots if abs(r) > 2 * np.pi * frequency)
    return bool(sensor.gain * rational(np.zeros(1), high, ())[0].real < 0)


def _levels(sensor: Sensor, stated: _Stated) -> tuple[float, float]:
    """Return the stated sensitivity and the stages' own, both in the same unit."""
    units, size = to_si(stated.units or sensor.units)
    value = stated.value / size
    if units != sensor.units and {units, sensor.units} <= set(MOTION):
        steps = MOTION.index(units) - MOTION.index(sensor.units)
        value *= (2 * np.pi * stated.frequency or 1.0) ** steps
    at = np.array([stated.frequency])
    # Some networks count the FIR stages in the sensitivity, and some do not.
    with np.errstate(all="ignore"):
        levels = np.abs([sensor.response(at, fir)[0] for fir in (True, False)])
        nearest = np.argmin(np.abs(np.log(levels / abs(value))))
    return value, float(levels[nearest])
