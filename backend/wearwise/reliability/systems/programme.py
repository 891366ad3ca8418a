"""One machine's evenly spaced shutdowns, and the best use of them for each component."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly, times
from wearwise.reliability.numerics.optimise import lowest_of
from wearwise.reliability.policies.base import IntervalPolicy, one_by_one, spread
from wearwise.reliability.policies.performance import Performance
from wearwise.reliability.policies.scheduled_shutdowns import ScheduledShutdowns

DOWNS = "downs"
_MOST_SHUTDOWNS_IN_A_LIFE = 20_000


class RunsToFailure(IntervalPolicy):
    """A component that makes no use of the shutdowns."""

    def __init__(self, performance: Performance, lifetime: Lifetime) -> None:
        self._performance = performance
        self._lifetime = lifetime

    @override
    def performance(self, interval: Floats) -> Performance:
        return self._performance.mapped(lambda value: np.broadcast_to(value, interval.shape))

    @override
    def limit(self) -> Performance:
        return self._performance

    @override
    def candidates(self) -> Floats:
        return np.empty((0, 1))

    @override
    def typical_interval(self) -> Floats:
        return self._lifetime.quantile(floats(0.6))


class RenewedAtShutdowns(IntervalPolicy):
    """A component that is renewed at its best shutdown. Here the interval is that between shutdowns."""

    def __init__(self, lifetime: Lifetime, *, preventive_cost: float, failure_cost: float, repair_cost: float) -> None:
        self._lifetime = lifetime
        self._costs = (preventive_cost, failure_cost, repair_cost)
        self.shortest = lifetime.quantile(floats(0.99)).item() / _MOST_SHUTDOWNS_IN_A_LIFE
        self._best = cache(self._work_out_best)

    def _work_out_best(self, step: float) -> tuple[float, float]:
        preventive, failure, repair = self._costs
        policy = ScheduledShutdowns(
            self._lifetime,
            step=step,
            preventive_cost=preventive,
            failure_cost=failure,
            repair_cost=repair,
            most_shutdowns=_MOST_SHUTDOWNS_IN_A_LIFE,
        )
        best = lowest_of(policy.score, policy.candidates()).or_never(policy.never())
        return best.cost_rate.item(), float(np.rint(best.interval / step).item())

    @override
    def performance(self, interval: Floats) -> Performance:
        cost_rate, shutdowns = one_by_one(self._best, interval)
        return Performance({"all": cost_rate}, floats(0), decisions={"downs": shutdowns})

    @override
    def limit(self) -> Performance:
        return Performance({"all": times(self._costs[2], self._lifetime.limiting_hazard())}, floats(0))

    @override
    def candidates(self) -> Floats:
        # The cost dips wherever some shutdown falls just short of an age at which failures set in.
        kinks = self._lifetime.kinks()[:4, 0] * JUST_BEFORE
        aimed = (kinks[kinks > 0] / np.arange(1, 13)[:, None]).reshape(-1, 1)
        return merge_rows(aimed, self._lifetime.age_at(floats([0.01, 1, 100])[:, None]))

    @override
    def typical_interval(self) -> Floats:
        return self._lifetime.quantile(floats(0.3))


class ShutdownProgramme(IntervalPolicy):
    """g(T) = the cost of a shutdown / T + each component's least cost rate with shutdowns T apart."""

    saw_toothed = True

    def __init__(self, down_cost: float, components: Mapping[str, IntervalPolicy]) -> None:
        self._down_cost = down_cost
        self._components = components
        self.shortest = max(component.shortest for component in components.values())

    @override
    @quietly
    def performance(self, interval: Floats) -> Performance:
        costs = {name: component.performance(interval).cost_rate for name, component in self._components.items()}
        return Performance({DOWNS: self._down_cost / interval, **costs}, floats(0))

    @override
    def limit(self) -> Performance:
        return Performance({name: component.never() for name, component in self._components.items()}, floats(0))

    @override
    def limit_is_an_option(self) -> bool:
        return False

    @override
    def typical_interval(self) -> Floats:
        return floats(np.median([component.typical_interval() for component in self._components.values()]))

    @override
    def candidates(self) -> Floats:
        typical = floats([component.typical_interval().item() for component in self._components.values()])
        shortest = max(typical.min() / 100, self.shortest)
        longest = 20 * typical.max()
        aimed = [policy.candidates() for policy in self._components.values() if isinstance(policy, RenewedAtShutdowns)]
        merged = merge_rows(spread(shortest, longest, 140), spread(longest, 1e6 * longest, 8), *aimed)
        return np.maximum(merged, self.shortest)
