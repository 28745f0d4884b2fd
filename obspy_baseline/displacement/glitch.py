"""Allow for one glitch: a step in velocity at a time that has no tie to the shaking.

A Gaussian process cannot stand for it, since one that is strong enough for the glitch
is ruled out by every quiet second. So the model is a mixture: there is no glitch, or
there is one of many candidates. Each adds a single unknown to the Gaussian model,
which gives its probability and its size in closed form.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..record import Event

#: The prior odds that a component has a glitch in the shaking.
GLITCH_ODDS = 0.03
#: The standard deviation of its size is the peak acceleration times these seconds.
GLITCH_SECONDS = 0.01
#: It builds up within one step of the grid, or else over this many seconds.
_SLOW_SECONDS = 4.0
#: About this many times are tried, from the first arrival to one length of the shaking
#: after its end. A later glitch stands out, and the other processes absorb it.
_TIMES = 80
#: The prior odds of a time in the coda, over those of one in the shaking.
_CODA_SHARE = 0.3


class Weighed(NamedTuple):
    """What the data say of the candidates, which run along the last axis."""

    #: The log-likelihood, less that of a model without glitches.
    evidence: Array
    probabilities: Array
    #: The mean and the mean square of each one's size, times its probability.
    sizes: Array
    squares: Array


@dataclass(frozen=True)
class Glitches:
    """Candidates for one component's glitch, each of a size with unit variance."""

    #: A row for each: what it adds to the measurements.
    patterns: Array
    #: The prior odds of each against no glitch.
    odds: Array

    def weighed(self, norms: Array, matches: Array) -> Weighed:
        """Weigh them by their patterns' products with themselves and with the data.

        Both products are through the inverse covariance of all other processes.
        """
        variances = 1 / (1 + norms)
        means = variances * matches
        logs = (means * matches + np.log(variances)) / 2
        top = logs.max(axis=-1, initial=0, keepdims=True)
        shares = np.exp(logs - top) * self.odds
        total = np.exp(-top) + shares.sum(axis=-1, keepdims=True)
        shares /= total
        evidence = (top + np.log(total))[..., 0]
        return Weighed(
            evidence, shares, shares * means, shares * (means**2 + variances)
        )

    def sample(self, probabilities: Array, count: int) -> tuple[Array, "Glitches"]:
        """Return the indices of a few that stand for all, and those few reweighted."""
        if not len(self.odds):
            return np.zeros(0, int), self
        # Halfway between the prior and these probabilities, which are a first guess.
        proposal = np.sqrt(self.odds * (probabilities + 1e-100))
        proposal /= proposal.sum()
        chosen = np.searchsorted(np.cumsum(proposal), (np.arange(count) + 0.5) / count)
        odds = self.odds[chosen] / (count * proposal[chosen])
        return chosen, Glitches(self.patterns[chosen], odds)


class GlitchTimes:
    """The candidates on a time grid: each is a level of acceleration between points."""

    def __init__(self, times: Array, event: Event) -> None:
        step, length = times[1] - times[0], event.end - event.onset
        first, last = np.searchsorted(times, [event.onset, event.end + length])
        starts = np.arange(first, last, max(round((last - first) / _TIMES), 1))
        spans = np.tile([1, max(round(_SLOW_SECONDS / step), 1)], len(starts))
        starts = starts.repeat(2)
        fits = starts + spans < len(times)
        self._starts, self._stops = starts[fits], (starts + spans)[fits]
        self._levels, self._count = step / spans[fits], len(times)
        in_shaking = times[self._starts] < event.end
        shares = np.where(in_shaking, 1.0, _CODA_SHARE)
        self._odds = GLITCH_ODDS * shares / max(in_shaking.sum(), 1)

    def candidates(self, thrice_summed: Array, peak: float) -> Glitches:
        """Return them as measurements with these summed weights see them."""
        changes = thrice_summed[:, self._starts] - thrice_summed[:, self._stops]
        return Glitches((changes * self._levels).T * GLITCH_SECONDS * peak, self._odds)

    def displacement(self, sizes: Array, peak: float) -> Array:
        """Return the displacement that candidates of these sizes leave together."""
        levels = sizes * self._levels * GLITCH_SECONDS * peak
        changes = np.zeros(self._count)
        np.add.at(changes, self._starts, levels)
        np.add.at(changes, self._stops, -levels)
        return changes.cumsum().cumsum().cumsum()
