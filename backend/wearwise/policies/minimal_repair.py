"""Renew at a set age, and patch each failure until then (Barlow and Hunter's policy II)."""

import numpy as np
from numpy.typing import ArrayLike

from wearwise.lifetimes.base import Lifetime
from wearwise.numerics.arrays import Floats, floats, quietly, times
from wearwise.policies.base import IntervalPolicy, candidates_for


class MinimalRepair(IntervalPolicy):
    """g(T) = (cp + cr H(T)) / T. A repair leaves the unit as old as it was, so H(T) is the expected number of them."""

    def __init__(self, lifetime: Lifetime, *, preventive_cost: ArrayLike, repair_cost: ArrayLike) -> None:
        self.lifetime = lifetime
        self.preventive_cost, self.repair_cost = floats(preventive_cost), floats(repair_cost)

    @quietly
    def cost_parts(self, interval: Floats) -> dict[str, Floats]:
        repairs = times(self.repair_cost, self.lifetime.cumulative_hazard(interval))
        return {"preventive": self.preventive_cost / interval, "repair": repairs / interval}

    def never(self) -> Floats:
        return times(self.repair_cost, self.lifetime.limiting_hazard())

    @quietly
    def candidates(self) -> Floats:
        # At the optimum, T h(T) - H(T) = cp / cr: far beyond the first failure where the hazard rises slowly.
        ratio = np.where(self.repair_cost > 0, self.preventive_cost / self.repair_cost, 1.0)
        # Where H = cp / cr the cost rate is 2 cp / T, which nothing below half that age can match.
        return candidates_for(self.lifetime, self.lifetime.age_at(ratio) / 4, self.lifetime.age_at(1e17 * (1 + ratio)))

    def typical_interval(self) -> Floats:
        return self.lifetime.age_at(floats(2))
