"""Renewal at the n-th scheduled shutdown. A failure gets minimal repair, and the unit is renewed at the next one."""

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.stepped import MOST_STEPS, SteppedLife
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, times
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward


class ScheduledShutdowns(IntervalPolicy):
    """Renewal only at shutdowns, which are d = `step` apart.

    A cycle lasts d times the sum of S(k d) for k < n, and costs cp S(n d) + cf F(n d) plus its repairs. A unit that
    enters the k-th period unfailed has H(k d) - H((k - 1) d) minimal repairs in it, on average.
    """

    step: float

    @quietly
    def __init__(
        self,
        lifetime: Lifetime,
        *,
        step: float,
        preventive_cost: float,
        failure_cost: float,
        repair_cost: float,
        terms: PolicyTerms = LEAST_COST,
        most_shutdowns: int = MOST_STEPS,
    ) -> None:
        self.step = step
        self.terms = terms
        self._lifetime = lifetime
        self.life = SteppedLife(lifetime, step, most_shutdowns)
        self._prices = terms.prices(preventive=preventive_cost, failure=failure_cost, repair=repair_cost)
        entering = self.life.survivals[:-1]
        self._repairs = np.cumsum(times(entering, np.diff(self.life.hazards)))
        self._running = step * np.cumsum(entering)

    @override
    def performance(self, interval: Floats) -> Performance:
        shutdowns = np.rint(interval / self.step)
        row = np.minimum(shutdowns, self.life.count).astype(int)
        # Beyond the last row only a far tail is still running, and the rest of its life is near enough the whole.
        beyond = shutdowns > row
        hazard = np.where(beyond, np.inf, self.life.hazards[row])
        repairs = self._repairs[row - 1] + np.where(beyond, self.life.survivals[-1], 0)
        running = self._running[row - 1]
        if beyond.any():
            running = np.where(beyond, self.step * self.life.mean_steps, running)
        jobs = {"preventive": np.exp(-hazard), "failure": -np.expm1(-hazard), "repair": repairs}
        return renewal_reward(self._prices, jobs, running, np.exp(-hazard), downs=shutdowns)

    @override
    def limit(self) -> Performance:
        return self.performance(floats(np.inf))

    @override
    def candidates(self) -> Floats:
        return self.life.ages(self.life.count)[1:, None]

    @override
    def typical_interval(self) -> Floats:
        return np.maximum(self._lifetime.quantile(floats(0.6)), 2 * self.step)
