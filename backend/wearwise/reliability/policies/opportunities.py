"""Renew on failure, or at the first random opportunity after a set age (Liang's piggyback policy)."""

from dataclasses import replace

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.quadrature import integrate
from wearwise.reliability.policies.base import IntervalPolicy, candidates_for
from wearwise.reliability.policies.performance import LEAST_COST, Performance, in_chunks, renewal_reward

_WAITS = floats([0, 0.01, 0.3, 1, 3, 7, 14, 25, 40])[:, None, None]


class AtOpportunities(IntervalPolicy):
    """Age-based opportunity replacement, with Poisson opportunities a mean time `wait` apart.

    Beyond the age T a unit runs for the integral of S(T + u) exp(-u / wait). That integral over `wait` is the
    probability of a planned renewal.
    """

    def __init__(
        self, lifetime: Lifetime, *, wait: float, preventive_cost: float, failure_cost: float, opportunity_cost: float
    ) -> None:
        self.lifetime = lifetime
        self.wait = wait
        self._landmarks = lifetime.landmarks()[:, :, None]
        self._prices = LEAST_COST.prices(preventive=preventive_cost, failure=failure_cost, other=opportunity_cost)

    @override
    def performance(self, interval: Floats) -> Performance:
        return in_chunks(self._performance, interval)

    @quietly
    def _performance(self, interval: Floats) -> Performance:
        own = np.clip(self._landmarks - interval, 0, _WAITS[-1] * self.wait)
        edges = np.sort(np.concatenate([own, np.broadcast_to(_WAITS * self.wait, (len(_WAITS), *interval.shape))]), 0)
        beyond = integrate(
            lambda u: self.lifetime.survival(interval + u) * np.exp(-u / self.wait), edges[:-1], edges[1:]
        )
        tail = beyond.sum(axis=0)[:, 0]
        return self._long_run(np.minimum(tail / self.wait, 1), self.lifetime.restricted_mean(interval)[:, 0] + tail)

    def _long_run(self, planned: Floats, running: Floats) -> Performance:
        renewals = renewal_reward(self._prices, {"preventive": planned, "failure": 1 - planned}, running, planned)
        # Opportunities come at their own rate, even in a life with no finite mean.
        other = np.full(running.shape, self._prices["other"].cost / self.wait)
        return replace(renewals, costs={**renewals.costs, "other": other})

    @override
    def limit(self) -> Performance:
        return self._long_run(floats(0), self.lifetime.mean())

    @override
    def candidates(self) -> Floats:
        return candidates_for(self.lifetime, self.typical_interval() * 1e-4, floats(self.lifetime.last_age(40)))

    @override
    def typical_interval(self) -> Floats:
        return self.lifetime.quantile(floats(0.6))
