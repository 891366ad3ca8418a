"""Renew all of a group of like units at fixed intervals, whatever their age, and each that fails in between."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.renewal import RenewalFunction
from wearwise.reliability.lifetimes.stepped import MOST_STEPS, SteppedLife
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows
from wearwise.reliability.numerics.series import renewal_sequence
from wearwise.reliability.policies.base import IntervalPolicy, candidates_for
from wearwise.reliability.policies.performance import Performance, PolicyTerms, renewal_reward


class BlockCosts(NamedTuple):
    """The number of units in a block, and the costs of renewing them."""

    units: int
    preventive: float
    """The cost of one unit's planned renewal."""
    failure: float
    """The cost of one unit's renewal on failure."""
    setup: float
    """The fixed cost of a planned renewal of the whole block."""


class _Block(IntervalPolicy):
    """g(T) = (setup + n cp + n cf M(T)) / T, where M(T) is one unit's expected failures."""

    def __init__(self, lifetime: Lifetime, costs: BlockCosts, terms: PolicyTerms) -> None:
        self.lifetime = lifetime
        self.terms = terms
        self._units = costs.units
        planned = costs.setup + costs.units * costs.preventive
        self._prices = terms.prices(preventive=planned, failure=costs.failure)
        self._cost_ratio = planned / (costs.units * costs.failure) if costs.failure else 1.0
        # The failures have settled to their long-run rate well before this, so no later dip can be the deepest.
        self._reach = 12 * lifetime.quantile(floats(0.9)).item() + lifetime.quantile(floats(0.999)).item()

    @abstractmethod
    def _failures(self, interval: Floats) -> Floats: ...

    @abstractmethod
    def _mean_life(self) -> Floats: ...

    @override
    def performance(self, interval: Floats) -> Performance:
        jobs = {"preventive": floats(1), "failure": self._units * self._failures(interval)}
        return renewal_reward(self._prices, jobs, interval, self.lifetime.survival(interval))

    @override
    def limit(self) -> Performance:
        jobs = {"preventive": floats(0), "failure": floats(self._units)}
        return renewal_reward(self._prices, jobs, self._mean_life(), floats(0))

    @override
    def typical_interval(self) -> Floats:
        return self.lifetime.quantile(floats(0.6))


class BlockReplacement(_Block):
    """Block replacement in which a failed unit is renewed at once, so M is the renewal function."""

    cheap = True

    def __init__(self, lifetime: Lifetime, costs: BlockCosts, terms: PolicyTerms) -> None:
        super().__init__(lifetime, costs, terms)
        self._renewals = RenewalFunction(lifetime, self._reach)

    @override
    def _failures(self, interval: Floats) -> Floats:
        return self._renewals(interval)

    @override
    def _mean_life(self) -> Floats:
        return self.lifetime.mean()

    @override
    def candidates(self) -> Floats:
        typical = self.typical_interval()
        shortest = typical * min(self._cost_ratio, 1) / 4
        ripples = typical * np.linspace(0.02, 8, 400)[:, None]
        jumps = self._renewals.jumps()[:, None] * JUST_BEFORE
        merged = merge_rows(candidates_for(self.lifetime, shortest, floats(self._reach)), ripples, jumps)
        return np.clip(merged, shortest, self._reach)


class BlockAtVisits(_Block):
    """Block replacement in which failures are found only at visits, `step` apart. The last renews every unit."""

    step: float

    def __init__(self, lifetime: Lifetime, costs: BlockCosts, terms: PolicyTerms, *, step: float) -> None:
        super().__init__(lifetime, costs, terms)
        self.step = step
        self._life = SteppedLife(self.lifetime, step)
        if not self._life.is_complete:
            raise InputError(f"visit_interval: a life spans over {MOST_STEPS:,} visits. Leave it out instead.")
        self._renewals = np.zeros(0)

    @override
    def _failures(self, interval: Floats) -> Floats:
        visits = np.rint(interval / self.step) - 1
        known = np.minimum(visits, MOST_STEPS).astype(int)
        if known.max() >= len(self._renewals):
            failing = np.diff(self.lifetime.failure_probability(self._life.ages(max(known.max(), 1))))
            self._renewals = np.append(0, np.cumsum(renewal_sequence(failing)[1:]))
        return floats(self._renewals[known] + (visits - known) * self.step / self._mean_life())

    @override
    def _mean_life(self) -> Floats:
        return floats(self.step * self._life.mean_steps)

    @override
    def candidates(self) -> Floats:
        return self.step * np.arange(1.0, min(max(self._reach / self.step, 50), MOST_STEPS) + 1)[:, None]
