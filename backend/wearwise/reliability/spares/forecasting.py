"""From a part's history, or from a forecast by period, to its demand in a lead time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats
from wearwise.reliability.spares.counts import Count
from wearwise.reliability.spares.demand import IssueSize, LeadTimeDemand
from wearwise.reliability.spares.fast_movers import FastMover, is_fast
from wearwise.reliability.spares.prediction import DemandModel
from wearwise.reliability.spares.slow_movers import SlowMover

_LARGEST_ISSUE = 1e9


def pack_in(history: Floats) -> int:
    """The largest number of parts of which every period's demand is a multiple."""
    return max(int(np.gcd.reduce(history.astype(np.int64))), 1) if np.all(history % 1 == 0) else 1


def model_of(history: Floats, pack: int, lead_time: float, level: float) -> DemandModel:
    """The model that suits a history in parts, for a lead time in periods and a service `level`."""
    packs = history / pack
    if is_fast(packs):
        model = FastMover(packs, pack, lead_time, level)
        if model.is_steady:
            return model
    # A pack is drawn when the one before is used up.
    drawn = np.diff(np.ceil(np.cumsum(packs).round(6)), prepend=0)
    return SlowMover(drawn, pack, lead_time)


class ByPeriod(NamedTuple):
    """The mean and variance of each coming period's demand. The last period stands for all that follow."""

    means: Floats
    variances: Floats
    correlation: float = 0.0
    """Between the errors of any two periods."""

    def total(self, periods: float) -> tuple[float, float]:
        """The mean and variance of the demand in so many periods from now."""
        shares = np.clip(periods - np.arange(len(self.means)), 0, 1)
        shares[-1] = max(periods - len(self.means) + 1, 0)
        apart = float(shares @ self.variances)
        together = float(shares @ np.sqrt(self.variances)) ** 2
        return float(shares @ self.means), apart + self.correlation * max(together - apart, 0)

    def demand(self, lead_time: float, size: IssueSize) -> LeadTimeDemand:
        """The demand in a lead time, in issues of this size."""
        return _with_moments(*self.total(lead_time), size)

    def peaks(self) -> Flags:
        """The periods with far more demand than is usual, such as a backlog. A rise that lasts to the end is none."""
        is_high: Flags = self.means > 2 * np.sort(self.means)[(len(self.means) - 1) // 2] + 1
        lasts: Flags = np.logical_and.accumulate(is_high[::-1])[::-1]
        return is_high & ~lasts

    def without(self, peaks: Flags) -> "ByPeriod":
        """The standing demand: that of the other periods takes the place of these."""
        means, variances = (np.where(peaks, values[~peaks].mean(), values) for values in (self.means, self.variances))
        return ByPeriod(means, variances, self.correlation)

    def cover_for(self, peaks: Flags, standing: "ByPeriod", level: float, pack: int) -> int:
        """The parts that cover, with a chance of `level`, what these periods hold beyond the `standing` demand."""
        if not peaks.any():
            return 0
        variances = np.maximum(self.variances - standing.variances, 0)
        excess = ByPeriod((self.means - standing.means)[peaks], variances[peaks], self.correlation)
        tail = excess.demand(int(peaks.sum()), IssueSize.fixed(pack)).exceeds
        return pack * max(int(tail.nodes[np.argmax(tail.values <= 1 - level)]), 0)


def implied_correlation(deviations: Sequence[float], of_total: float) -> float:
    """The correlation between periods, from 0 to 1, at which their sum has the standard deviation `of_total`."""
    apart = sum(deviation**2 for deviation in deviations)
    together = sum(deviations) ** 2
    return min(max((of_total**2 - apart) / (together - apart), 0), 1) if together > apart else 0.0


def at_a_known_rate(rate: float, periods: float, size: IssueSize) -> LeadTimeDemand:
    """The demand in so many periods, from Poisson issues that add up to `rate` parts a period."""
    return LeadTimeDemand(Count(rate * periods / size.mean), size)


def _with_moments(mean: float, variance: float, size: IssueSize) -> LeadTimeDemand:
    # No demand scatters so about a mean of next to nothing, so the scatter is taken for the demand.
    if variance > _LARGEST_ISSUE * mean:
        mean = max(mean, math.sqrt(variance))
    return LeadTimeDemand.with_moments(mean, variance, size)
