"""Repaired units with no model assumed: the mean cumulative function, and a test for a trend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly

# With fewer units their scatter says too little, and failures are taken to be Poisson.
_FEWEST_UNITS_FOR_SCATTER = 10


@dataclass(frozen=True)
class Recurrences:
    """Units observed from the age `entry` to `end`, and failures at `ages`, each of the unit `owner`."""

    entry: Floats
    end: Floats
    ages: Floats
    owner: Ints
    size: Floats

    def at_risk_at(self, ages: Floats) -> Floats:
        """The risk set at each age: the sum of the sizes of the units under observation."""

        def passed(bounds: Floats) -> Floats:
            order = np.argsort(bounds)
            return floats(np.append(0, np.cumsum(self.size[order]))[np.searchsorted(bounds[order], ages)])

        return passed(self.entry) - passed(self.end)


class MeanCumulative(NamedTuple):
    """The mean cumulative function at some ages, with its pointwise confidence bounds."""

    mean: Floats
    lower: Floats
    upper: Floats


@quietly
def mean_cumulative(
    data: Recurrences, grid: Floats, confidence: float, amounts: Floats | None = None
) -> MeanCumulative:
    """Nelson's mean cumulative function of the failures, or of their `amounts`, at the ages in `grid`.

    The variance is Lawless and Nadeau's robust one, or the Poisson one where there are few units.
    """
    order = np.argsort(data.ages)
    ages = data.ages[order]
    owner = data.owner[order]
    at_risk = data.at_risk_at(ages)
    steps = (1 if amounts is None else amounts[order]) / at_risk
    reached = np.searchsorted(ages, grid, side="right")
    mean, variance = (np.append(0, np.cumsum(terms))[reached] for terms in (steps, steps**2))
    if len(data.end) >= _FEWEST_UNITS_FOR_SCATTER:
        shares = np.append(0, np.cumsum(steps / at_risk))
        to_first, to_last = (shares[np.searchsorted(ages, bound, side="right")] for bound in (data.entry, data.end))
        own, counted = np.zeros(len(data.end)), 0
        for index in np.argsort(reached).tolist():
            count = reached[index]
            own += np.bincount(owner[counted:count], steps[counted:count], len(own))
            excess = own - data.size * (np.minimum(to_last, shares[count]) - np.minimum(to_first, shares[count]))
            variance[index], counted = excess @ excess, count
    # On a logarithmic scale, so that the lower bound stays above zero.
    reach = np.exp(np.minimum(np.nan_to_num(special.ndtri((1 + confidence) / 2) * np.sqrt(variance) / mean), 20))
    return MeanCumulative(mean, mean / reach, mean * reach)


def laplace_test(data: Recurrences) -> tuple[float, float]:
    """The Laplace trend statistic and its two-sided p-value. It is positive where failures come late.

    Each unit is compared with itself, so that lasting differences between units are no trend.
    """
    lateness = data.ages - (data.entry + data.end)[data.owner] / 2
    variance = np.sum((data.end - data.entry)[data.owner] ** 2) / 12
    statistic = float(lateness.sum() / np.sqrt(variance))
    return statistic, float(2 * special.ndtr(-abs(statistic)))
