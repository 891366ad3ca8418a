"""Renew at a set age, with imperfect repair until then: each repair reduces the virtual age."""

import numpy as np
from scipy import interpolate
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.simulation import estimate_mean
from wearwise.reliability.policies.base import IntervalPolicy, spread
from wearwise.reliability.policies.performance import Performance, PolicyTerms, renewal_reward
from wearwise.reliability.recurrence.virtual_age import AgeModel, MeanFailures, Repaired

_FAILURES, _AGES = 120, 160


class ImperfectRepairReplacement(IntervalPolicy):
    """g(T) = (cp + cr M(T)) / T, with the mean failures M from simulated runs."""

    cheap = True

    @quietly
    def __init__(
        self,
        lifetime: Lifetime,
        *,
        model: AgeModel,
        efficiency: float,
        preventive_cost: float,
        repair_cost: float,
        terms: PolicyTerms,
        runs: int,
        random: np.random.Generator,
    ) -> None:
        self._lifetime = lifetime
        self.terms = terms
        self._prices = terms.prices(preventive=preventive_cost, repair=repair_cost)
        self._runs = MeanFailures(
            Repaired(lifetime, model, 1 - efficiency), random.standard_exponential((_FAILURES, runs, 1))
        )
        first = self.typical_interval().item()
        reach = self._runs.reach.item()
        self._ages = np.unique(
            [
                *np.geomspace(first / 1e6, first / 4, 30),
                *np.geomspace(first / 4, reach, _AGES),
                *reach * np.geomspace(1, 1e9, 90),
            ]
        )
        # Against the first failure, which is exact and has any kinks, the rest are smooth.
        later = np.maximum(self._runs(self._ages)[:, 0] - lifetime.failure_probability(self._ages), 0)
        self._ages = self._ages[np.isfinite(later)]
        later = later[np.isfinite(later)]
        self._later = interpolate.PchipInterpolator(np.log(self._ages), later / self._ages)
        self.shortest = self._ages[0]
        self.longest = np.inf

    def failures(self, age: Floats) -> Floats:
        """M(t): the expected number of failures from new to each age."""
        rate = self._later(np.log(np.clip(age, self._ages[0], self._ages[-1])))
        return floats(self._lifetime.failure_probability(age) + age * rate)

    def standard_error(self, age: float) -> float:
        """The simulation's standard error in the cost rate of renewing at this age."""
        within = min(age, self._runs.reach.item())
        error = estimate_mean(self._runs.by_run(floats([[within]]))[0, :, 0]).standard_error
        return float(self._prices["repair"].cost * error / within)

    @override
    def performance(self, interval: Floats) -> Performance:
        jobs = {"preventive": floats(1), "repair": self.failures(interval)}
        return renewal_reward(self._prices, jobs, interval, self._lifetime.survival(interval))

    @override
    def limit(self) -> Performance:
        before, last = self.failures(self._ages[-2:]) / self._ages[-2:]
        rate = floats(last if last < before * (1 + 1e-6) else np.inf)
        return renewal_reward(self._prices, {"preventive": floats(0), "repair": rate}, floats(1), floats(0))

    @override
    def candidates(self) -> Floats:
        return np.concatenate([self._ages[:, None], spread(self._ages[0], self._ages[-1], 2)])

    @override
    def typical_interval(self) -> Floats:
        return self._lifetime.age_at(floats(2))
