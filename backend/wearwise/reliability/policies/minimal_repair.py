"""Renew at a set age, with minimal repair of each failure until then (Barlow and Hunter's policy II)."""

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.policies.base import IntervalPolicy, candidates_for
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward


class MinimalRepairPolicy(IntervalPolicy):
    """g(T) = (cp + cr H(T)) / T. A repair leaves the unit as old as it was, so H(T) is the expected number of them."""

    cheap = True

    def __init__(
        self, lifetime: Lifetime, *, preventive_cost: ArrayLike, repair_cost: ArrayLike, terms: PolicyTerms = LEAST_COST
    ) -> None:
        self.lifetime = lifetime
        self.terms = terms
        self._prices = terms.prices(preventive=floats(preventive_cost), repair=floats(repair_cost))

    @override
    def performance(self, interval: Floats) -> Performance:
        repairs = self.lifetime.cumulative_hazard(interval)
        return renewal_reward(self._prices, {"preventive": floats(1), "repair": repairs}, interval, np.exp(-repairs))

    @override
    def limit(self) -> Performance:
        jobs = {"preventive": floats(0), "repair": self.lifetime.limiting_hazard()}
        return renewal_reward(self._prices, jobs, floats(1), floats(0))

    @override
    @quietly
    def candidates(self) -> Floats:
        # At the optimum, T h(T) - H(T) = cp / cr: far beyond the first failure where the hazard rises slowly.
        ratio = np.nan_to_num(floats(self._prices["preventive"].cost) / self._prices["repair"].cost, posinf=1)
        # Where H = cp / cr the cost rate is 2 cp / T, which nothing below half that age can match.
        return candidates_for(self.lifetime, self.lifetime.age_at(ratio) / 4, self.lifetime.age_at(1e17 * (1 + ratio)))

    @override
    def typical_interval(self) -> Floats:
        return self.lifetime.age_at(floats(2))
