"""Renew at a set age, or on failure if that comes first (Barlow and Hunter's policy I)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.composite import Shifted
from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly, times
from wearwise.reliability.numerics.optimise import Optimum
from wearwise.reliability.numerics.quadrature import RunningIntegral
from wearwise.reliability.policies.age_optimum import ALL_BUT_GONE, AgeOptimum
from wearwise.reliability.policies.base import IntervalPolicy, candidates_for
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward

_DISCOUNT_EDGES = np.concatenate([np.geomspace(1e-6, 8, 12), np.arange(16, 760, 16)])[:, None]


@dataclass(frozen=True)
class Repairs:
    """Lesser failures within a life, each minimally repaired at `cost`. Their intensity is the hazard of `process`."""

    process: Lifetime
    cost: Floats


class AgeReplacement(IntervalPolicy):
    """Age replacement, with the cost rate g(T) = (cf F(T) + cp S(T) + cr * integral of S h_r) / integral of S.

    The integrals run from 0 to T, and h_r is the intensity of any `repairs`. With a continuous `discount_rate` r, each
    cost and each moment is weighted by exp(-r t), which makes g the constant cost rate of the same present value.
    """

    def __init__(
        self,
        lifetime: Lifetime,
        *,
        preventive_cost: ArrayLike,
        failure_cost: ArrayLike,
        discount_rate: ArrayLike = 0.0,
        repairs: Repairs | None = None,
        terms: PolicyTerms = LEAST_COST,
    ) -> None:
        self.lifetime = lifetime
        self.repairs = repairs
        self.terms = terms
        self.preventive_cost = floats(preventive_cost)
        self.failure_cost = floats(failure_cost)
        self._prices = terms.prices(
            preventive=self.preventive_cost, failure=self.failure_cost, repair=repairs.cost if repairs else 0.0
        )
        self.discount_rate = floats(discount_rate)
        self._discounted = bool(self.discount_rate.any())
        if repairs:
            self._repair_count = RunningIntegral(
                lambda t: times(self._still_running(t), repairs.process.hazard(t)),
                merge_rows(self._edges, repairs.process.landmarks()),
            )

    @override
    @quietly
    def performance(self, interval: Floats) -> Performance:
        failed = self.lifetime.failure_probability(interval)
        if self._discounted:
            # By parts, so that no density is needed and nothing cancels.
            failed = self._discount(interval) * failed + self.discount_rate * self._time_failed(interval)
            length = self._time_running(interval)
        else:
            length = self.lifetime.restricted_mean(interval)
        survival = self.lifetime.survival(interval)
        jobs = {"preventive": survival * self._discount(interval) if self._discounted else survival, "failure": failed}
        if self.repairs:
            jobs["repair"] = self._repair_count(interval)
        return renewal_reward(self._prices, jobs, length, survival)

    @override
    def direct_optimum(self) -> Optimum | None:
        lifetime = self.lifetime
        location = floats(0)
        if isinstance(lifetime, Shifted):
            location, lifetime = lifetime.location, lifetime.inner
        if not isinstance(lifetime, SmoothLifetime) or self.repairs or self.terms != LEAST_COST:
            return None
        costs = {"preventive_cost": self.preventive_cost, "failure_cost": self.failure_cost}
        return AgeOptimum(lifetime, location=location, rate=self.discount_rate, **costs).solve()

    @override
    def limit(self) -> Performance:
        return self.performance(floats(np.inf))

    @override
    @quietly
    def candidates(self) -> Floats:
        # A life costs at least cp where prevention is the cheaper, so a much shorter interval cannot beat `never`.
        shortest = np.fmin(
            self.preventive_cost / (self.never() + self.discount_rate * self.preventive_cost), self._end()
        )
        return candidates_for(self.lifetime, shortest / 2, self._end())

    @override
    def typical_interval(self) -> Floats:
        return self.lifetime.quantile(floats(0.6))

    @cached_property
    def _time_running(self) -> RunningIntegral:
        return RunningIntegral(self._still_running, self._edges)

    @cached_property
    def _time_failed(self) -> RunningIntegral:
        return RunningIntegral(lambda t: self._discount(t) * self.lifetime.failure_probability(t), self._edges)

    def _end(self) -> Floats:
        return self.lifetime.age_at(floats(ALL_BUT_GONE))

    def _discount(self, age: Floats) -> Floats:
        return np.exp(-times(self.discount_rate, age))

    def _still_running(self, age: Floats) -> Floats:
        return self._discount(age) * self.lifetime.survival(age)

    @cached_property
    @quietly
    def _edges(self) -> Floats:
        landmarks = self.lifetime.landmarks()
        if not self._discounted:
            return landmarks
        return merge_rows(landmarks, np.where(self.discount_rate > 0, _DISCOUNT_EDGES / self.discount_rate, 0))
