"""Find the jumps of a GNSS solution that the accelerogram contradicts.

A baseline bends, but it never steps, because it is the double integral of a bounded
error. A step in the difference of the two instruments therefore belongs to GNSS. Each
one gets a level of its own in the model, so that the accelerogram bridges it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from .observed_baseline import MOST_MISMATCH, ObservedBaseline
from .series import SPARSE, Jump, gross_steps

#: A jump must gain twice this log-likelihood, and measure this many standard errors.
_GAIN, _ERRORS = 25.0, 3.0
#: It exceeds these metres, and this many times the noise: GNSS wanders that much.
_LEAST_METRES, _LEAST_NOISES = 0.02, 4.0
#: It also exceeds this many times the scatter of the two instruments' difference, over
#: these seconds on either side or at least these samples.
_SCATTERS, _NEAR_SECONDS, _NEAR_SAMPLES = 3.0, 12.0, 10
#: And it exceeds this many times the share of the motion by which the sites differ. For
#: the most different sites that is twice the motion, which opposite waves can reach.
_MISMATCHES = 7.0
#: After a gap of more than this many intervals a jump is likely. The errors and sizes
#: that it needs are then multiplied by the second number, and the gain by its square.
_OUTAGE, _AFTER_OUTAGE = 1.5, 0.6
#: A jump inflates the fitted errors, so a step is tried from fewer of them: from the
#: first number across a long interval, where that matters most, and else the second.
_TRIED_IF_SPARSE, _TRIED = 1.5, 3.5
#: A level that lasts for no more samples than this is a run of outliers.
_OUTLIER_SAMPLES = 2
#: The most jumps that are bridged, and the steps that are fitted exactly in each pass.
MOST_JUMPS, _SHORTLIST = 12, 6
#: One jump can hide another, so the search ends only after this many vain trials.
_PATIENCE = 2


def bridged(
    model: ObservedBaseline, shared: Sequence[float], do_waves_differ: bool
) -> ObservedBaseline:
    """Return the model with the jumps of its series.

    ``shared`` holds the first epochs after the jumps of any component. A solution jumps
    as a whole, so these are bridged unless the record shows that they are absent.
    ``do_waves_differ`` says whether the antenna's waves are plainly not the sensor's.
    """
    times = {_sharpest(model, time - 0.5, time + 0.5) for time in shared}
    trial = _with_jumps(model, [_fitted_step(model, time) for time in sorted(times)])
    jumps = _evident_jumps(trial, len(times), do_waves_differ)
    cost_to_beat = trial.cost
    vain = 0
    while vain < _PATIENCE and len(trial.gnss.jumps) < MOST_JUMPS:
        if (jump := _likeliest_step(trial)) is None:
            break
        trial = _with_jumps(model, [*trial.gnss.jumps, jump])
        cost_to_beat -= _GAIN * _leniency(model, jump.time) ** 2
        evident, vain = _evident_jumps(trial, len(times), do_waves_differ), vain + 1
        if trial.cost < cost_to_beat and len(evident) > len(jumps):
            jumps, cost_to_beat, vain = evident, trial.cost, 0
    if not jumps:
        return model
    if (astray := _brief_excursions(model.gnss.times, jumps)).any():
        model = ObservedBaseline(model.record, model.gnss.where(~astray), model.noise)
        return bridged(model, shared, do_waves_differ)
    return _with_jumps(model, jumps, trusted=min(jump.time for jump in jumps))


def _with_jumps(
    model: ObservedBaseline, jumps: Iterable[Jump], trusted: float | None = None
) -> ObservedBaseline:
    gnss = replace(model.gnss, jumps=tuple(jumps))
    if not gnss.jumps:
        return model
    return ObservedBaseline(model.record, gnss, model.noise, trusted)


def _likeliest_step(model: ObservedBaseline) -> Jump | None:
    """Return the step that would improve the fit most, if it is worth trying."""
    # A gross step bends the fitted baseline so much that the search below can miss it.
    tried = [jump.time for jump in model.gnss.jumps]
    for step in gross_steps(model.gnss, model.record.guess):
        if step.time not in tried and np.linalg.norm(step.size) > _least_size(model):
            return step
    sizes, errors = model.rough_steps()
    lengths, seconds = np.linalg.norm(sizes, axis=0), model.times
    is_large = lengths > _least_size(model) * _AFTER_OUTAGE
    # A step that the record makes, and the series does not, is no jump of the series.
    is_large &= np.linalg.norm(np.diff(model.gnss.at(seconds)), axis=0) > lengths / 3
    needed = np.where(np.diff(seconds) >= SPARSE, _TRIED_IF_SPARSE, _TRIED)
    scores = is_large * lengths / errors
    scores *= scores > needed
    shortlist = [k for k in np.argsort(-scores)[:_SHORTLIST] if scores[k]]
    if not shortlist:
        return None
    times = np.array([_sharpest(model, seconds[k], seconds[k + 1]) for k in shortlist])
    sizes, errors = model.steps(times)
    scores = np.linalg.norm(sizes, axis=0) / errors
    best = np.argmax(scores * (scores > needed[shortlist]))
    if scores[best] <= needed[shortlist][best]:
        return None
    return Jump(float(times[best]), sizes[:, best])


def _fitted_step(model: ObservedBaseline, time: float) -> Jump:
    return Jump(time, model.steps(np.array([time]))[0][:, 0])


def _sharpest(model: ObservedBaseline, start: float, end: float) -> float:
    """Return the middle of the interval with the largest step that ends in a span."""
    gnss = model.gnss
    first, last = np.searchsorted(gnss.times, [start, end], "right")
    first = min(max(first, 1), len(gnss.times) - 1)
    near = gnss.where(slice(first - 1, max(last, first + 1)))
    changes = np.diff(near.values - model.record.guess.at(near.times))
    largest = np.argmax(np.linalg.norm(changes, axis=0))
    return float(near.times[largest : largest + 2].mean())


def _evident_jumps(
    model: ObservedBaseline, shared: int, do_waves_differ: bool
) -> list[Jump]:
    """Return the model's jumps that are too large to be noise, with their fitted sizes.

    The first ``shared`` of them were found on other components, and need less evidence.
    """
    sizes, errors = model.jump_sizes()
    # Sparse samples show too little of the sites' difference in their scatter.
    mismatch = model.mismatch if model.gnss.interval >= SPARSE else 0.0
    mismatch, evident = MOST_MISMATCH if do_waves_differ else mismatch, []
    for index, (time, _) in enumerate(model.gnss.jumps):
        size, error, least = sizes[:, index], errors[index], _least_size(model)
        if index < shared:
            least -= 3 * error
        else:
            least = max(least, _ERRORS * error, _SCATTERS * _scatter(model, time))
            least *= _leniency(model, time)
            least = max(least, _MISMATCHES * mismatch * _motion_near(model, time))
        if np.linalg.norm(size) > least:
            evident.append(Jump(time, size))
    return evident


def _least_size(model: ObservedBaseline) -> float:
    return max(_LEAST_NOISES * model.noise, _LEAST_METRES)


def _leniency(model: ObservedBaseline, time: float) -> float:
    """Return the factor on a jump's thresholds, which are lower after an outage."""
    samples = model.gnss.times
    gap = samples[samples > time][0] - samples[samples < time][-1]
    return _AFTER_OUTAGE if gap > _OUTAGE * model.gnss.interval else 1.0


def _scatter(model: ObservedBaseline, time: float) -> float:
    """Return the scatter in m between GNSS and the record near a time, without jumps.

    It is measured about a parabola. The fitted baseline would understate it, because
    that bends to follow any difference between the waves at the two sites.
    """
    distances = np.abs(model.gnss.times - time)
    reach = max(distances.min() + _NEAR_SECONDS, np.sort(distances)[:_NEAR_SAMPLES][-1])
    near = model.gnss.where(distances <= reach)
    steps = [near.times > jump.time for jump in model.gnss.jumps]
    shapes = np.column_stack([np.vander(near.times - time, 3), *steps])
    difference = (near.values - model.record.guess.at(near.times)).T
    fit, _, rank, _ = np.linalg.lstsq(shapes, difference, rcond=None)
    residuals = np.linalg.norm(difference - shapes @ fit, axis=1)
    freedom = max(len(residuals) - rank, 1e-9) / len(residuals)
    return float(np.quantile(residuals, 0.9) / np.sqrt(freedom))


def _motion_near(model: ObservedBaseline, time: float) -> float:
    """Return the metres that the record's own motion spans near a time."""
    guess = model.record.guess
    near = guess.where(np.abs(guess.times - time) < _NEAR_SECONDS)
    return float(np.linalg.norm(np.ptp(near.values, axis=1)))


def _brief_excursions(times: Array, jumps: list[Jump]) -> Array:
    """Mark the samples between two jumps that are so close that they are outliers."""
    levels = np.searchsorted(sorted(jump.time for jump in jumps), times)
    is_between = (levels > 0) & (levels < len(jumps))
    return is_between & (np.bincount(levels)[levels] <= _OUTLIER_SAMPLES)
