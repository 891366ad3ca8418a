"""The long-run cost and risk of testing a hidden function at any interval."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy import optimize

from wearwise.planning.strategies.costing.rounding import RoundedInterval, round_interval
from wearwise.planning.strategies.costing.tolerable_risk import LONGEST_DAYS
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.failure_finding import FailureFinding, Protection, ProtectionCosts

SHORTEST_DAYS = 7.0
"""Tests disturb a device and take it out of service, which the model leaves out. So no more frequent are relied on."""


class FindingPrices(NamedTuple):
    """The cost of each kind of event. One that is not known is zero."""

    test: float
    repair: float
    multiple_failure: float
    """Of a demand that meets a failed device, beyond the repair."""


@dataclass(frozen=True)
class FindingCosts:
    """For one position and one day. Intervals are in days, and an infinite one is never to test."""

    rate: float
    """The posterior mean of one over the device's mean life."""
    rate_bound: float
    """The same at `tolerable_risk.CONFIDENCE`."""
    demand_rate: float
    prices: FindingPrices
    shape: float = 1
    test_renews: bool = False
    """Whether the task is a replacement."""
    ageing: float = 1
    """As `HiddenRate.ageing`. Tests leave a unit to grow old, and a tolerable risk must hold then too."""

    def cost(self, days: float) -> float:
        """Of the tests, the repairs and the multiple failures."""
        return float(_at(self._likely, days).cost_rate.item())

    def unavailability(self, days: float) -> float:
        """The share of the time that the device lies failed."""
        return float(_at(self._likely, days).unavailability.item())

    def multiple_failures(self, days: float) -> float:
        """The demands that meet a failed device."""
        return self.demand_rate * self.unavailability(days)

    def multiple_failures_bound(self, days: float) -> float:
        """The same at `rate_bound`, in the worst test interval of a unit's life."""
        return float(_at(self._pessimistic, days).accident_rate.item())

    def saving_share(self, days: float) -> float:
        """What tests at this interval save, as a share of the cost of none."""
        return 1 - self.cost(days) / self.cost(math.inf) if self.cost(math.inf) else 0

    @cached_property
    def cheapest(self) -> RoundedInterval | None:
        """The interval to schedule on cost alone. None where it is cheapest never to test, or a cost is missing."""
        if not (self.prices.test and self.prices.multiple_failure):
            return None
        # Beyond a few mean lives, or times between demands, a test changes nothing and the curve is flat.
        longest = min(3 / self.rate, 3 / self.demand_rate, LONGEST_DAYS)
        bounds = math.log(SHORTEST_DAYS), math.log(max(longest, 2 * SHORTEST_DAYS))
        best = optimize.minimize_scalar(lambda log: self.cost(math.exp(log)), bounds=bounds, options={"xatol": 1e-3})
        days = math.exp(best.x)
        return round_interval(days, self.cost) if self.saving_share(days) > 0 else None

    @cached_property
    def _likely(self) -> FailureFinding:
        return self._policy(self.rate)

    @cached_property
    def _pessimistic(self) -> FailureFinding:
        return self._policy(self.rate_bound * (self.ageing if self.shape == 1 else 1))

    def _policy(self, rate: float) -> FailureFinding:
        life = Weibull(self.shape, 1 / rate / math.gamma(1 + 1 / self.shape))
        costs = ProtectionCosts(*self.prices)
        return FailureFinding(life, costs, demand_rate=self.demand_rate, test_renews=self.test_renews)


def _at(policy: FailureFinding, days: float) -> Protection:
    return policy.never() if math.isinf(days) else policy.at(floats([days]))
