"""What inspection, renewal by age and running to failure would each cost, by a group's defects and delays."""

import math
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.delay_time import whole_life
from wearwise.planning.schemas.inspection import Alternative
from wearwise.planning.strategies.costing.rounding import RoundedInterval, round_interval
from wearwise.reliability.degradation.delay_times import DelayTimes
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.age_replacement import AgeReplacement
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.defect_stream import DefectStreamInspection
from wearwise.reliability.policies.delay_time import DelayTimeInspection
from wearwise.reliability.policies.search import Allowed, choose_interval

_WORTHWHILE = 0.99


class InspectionCosts(NamedTuple):
    inspection: float
    defect: float
    failure: float
    renewal: float | None

    def by_name(self) -> dict[str, Any]:
        """As the inspection policies and their method take them."""
        return {"inspection_cost": self.inspection, "preventive_cost": self.defect, "failure_cost": self.failure}


class Weighing:
    """For one position."""

    def __init__(self, model: DelayTimes, costs: InspectionCosts, *, at_random: bool, size: float = 1) -> None:
        self._model, self._costs, self._at_random, self._size = model, costs, at_random, size

    @cached_property
    def policies(self) -> dict[str, IntervalPolicy]:
        costs, onset, delay = self._costs, self._model.onset(self._size), self._model.delay
        prices = costs.by_name()
        if self._at_random:
            return {"inspect": DefectStreamInspection(self._size / self._model.onset_scale, delay, **prices)}
        found: dict[str, IntervalPolicy] = {"inspect": DelayTimeInspection(onset, delay, **prices, repair_cost=None)}
        if costs.renewal:
            life = whole_life(self._model, self._size)
            found["renew"] = AgeReplacement(life, preventive_cost=costs.renewal, failure_cost=costs.failure)
        return found

    def cost(self, policy: str, interval: float | None) -> float:
        if interval is None:
            return self.policies["inspect"].never().item()
        return self.policies[policy].performance(floats(interval)[None]).cost_rate.item()

    @cached_property
    def schedules(self) -> dict[str, RoundedInterval]:
        """Of the policies that beat running to failure."""
        best = {name: choose_interval(each, Allowed(shortest=1)).interval for name, each in self.policies.items()}
        return {
            name: round_interval(days, partial(self.cost, name))
            for name, days in best.items()
            if math.isfinite(days) and self.cost(name, days) < _WORTHWHILE * self.cost(name, None)
        }

    def priced(self, name: str, days: float | None) -> Alternative:
        if days is None:
            never = self.cost(name, None)
            return Alternative(policy="run_to_failure", cost_rate=never, failure_cost_rate=never)
        policy = self.policies["renew" if name == "renew" else "inspect"]
        found = policy.performance(floats(days)[None])
        return Alternative.model_validate(
            {
                "policy": name,
                "interval_days": days,
                "cost_rate": found.cost_rate.item(),
                "failure_cost_rate": found.costs["failure"].item(),
                "caught_share": 0 if name == "renew" else np.asarray(found.reliability).item(),
            }
        )

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """The cheapest first."""
        found = [self.priced(name, each.days) for name, each in self.schedules.items()]
        return sorted([self.priced("run_to_failure", None), *found], key=lambda each: each.cost_rate)


@lru_cache(maxsize=10)
def weighing_for(model: DelayTimes, costs: InspectionCosts, size: float, *, at_random: bool) -> Weighing:
    """The group's typical position is most often one of its real ones too, and the search is slow."""
    return Weighing(model, costs, at_random=at_random, size=size)
