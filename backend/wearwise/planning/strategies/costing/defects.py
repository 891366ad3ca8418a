"""The long-run cost of inspection, of renewal by age and of running to failure, under the delay-time model."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, Self

import numpy as np

from wearwise.planning.failure_models.fitting.delay_time import DefectPrices, DelayTimeFit
from wearwise.planning.failure_models.mechanisms.delay_time import whole_life
from wearwise.planning.schemas.inspection import Alternative
from wearwise.planning.schemas.plan import Constraint
from wearwise.planning.strategies.costing.replacement import under_constraint
from wearwise.planning.strategies.costing.rounding import RoundedInterval, round_interval
from wearwise.reliability.degradation.delay_times import DelayTimes
from wearwise.reliability.numerics.arrays import Floats, Ints, distinct_rows, floats
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.defect_stream import DefectStreamInspection
from wearwise.reliability.policies.delay_time import DelayTimeInspection
from wearwise.reliability.policies.expected_cost import Frequencies, Plausible, Prices
from wearwise.reliability.policies.search import Allowed, choose_interval

DefectPolicy = Literal["inspect", "renew"]

_MOST_KINDS = 8
_LOG_BAND = 0.05
_AGES = np.geomspace(1e-3, 60, 500)
"""In median lives."""


@dataclass(frozen=True)
class DefectPolicyCosts:
    """Costs for one position and one day, under a delay-time model that is fitted or stated."""

    parameters: DelayTimes
    prices: DefectPrices
    is_stream: bool
    """See `DelayTimeFit`."""
    constraint: Constraint | None = None
    longest_interval: float | None = None
    """Between inspections. None: there is no limit."""
    detection_probability: float = 1
    weight: float = 1
    """The factor on the cost of a failure."""
    size: float = 1
    known_policies: dict[tuple[DelayTimes, float, float], DelayTimeInspection] = field(
        default_factory=dict, kw_only=True, compare=False, repr=False
    )
    """By parameters, size and detection probability. Copies at other costs share these, whose cycles are slow."""
    _best: dict[DefectPolicy, RoundedInterval | None] = field(default_factory=dict, init=False)

    @property
    def policies(self) -> list[DefectPolicy]:
        """Renewal by age is one only where a defect ends a life, and a renewal's cost is known."""
        return ["inspect", "renew"] if self.prices.renewal and not self.is_stream else ["inspect"]

    @property
    def inspection_prices(self) -> dict[str, Any]:
        """As the inspection policies and their method take them."""
        prices = self.prices
        failure = (prices.failure or 0) * self.weight
        return {"inspection_cost": prices.inspection, "preventive_cost": prices.defect, "failure_cost": failure}

    @cached_property
    def without_tasks(self) -> float:
        """The cost of running to failure."""
        return float(self._inspection.never().item())

    @property
    def is_set_by_limit(self) -> bool:
        """Whether the longest interval allowed, rather than cost, sets the interval of inspection."""
        best = self.best("inspect")
        return best is not None and best.days == self.longest_interval

    def curve(self, policy: DefectPolicy, days: Floats) -> Floats:
        """The cost at each of these intervals. Renewal by age bears that of any inspections that are required."""
        if policy == "inspect":
            return floats(self._inspection.performance(days[:, None]).cost_rate[:, 0])
        required = self.inspection_prices["inspection_cost"] / (self.longest_interval or math.inf)
        return floats(self._renewal.along(self._renewal.expected(self._renewal_prices), days) + required)

    def cost(self, policy: DefectPolicy, days: float | None) -> float:
        """The cost at one interval. None is never."""
        return self.without_tasks if days is None else float(self.curve(policy, floats([days])).item())

    def best(self, policy: DefectPolicy) -> RoundedInterval | None:
        """The interval to schedule. None where never is best."""
        if policy not in self._best:
            self._best[policy] = self._search(policy)
        return self._best[policy]

    def saving_share(self, policy: DefectPolicy) -> float:
        """What the policy saves at its best, as a share of the cost of doing the least that is allowed."""
        best = self.best(policy)
        return 1 - self.cost(policy, best.days) / self.cost("inspect", self.longest_interval) if best else 0

    def priced(self, policy: DefectPolicy, days: float | None) -> Alternative:
        """A policy at one interval, with the part of its cost that is for failures."""
        cost = self.cost(policy, days)
        if days is None:
            return Alternative(policy="run_to_failure", cost_rate=cost, failure_cost_rate=cost)
        if policy == "renew":
            failures = self._renewal.at(self._renewal.mean_jobs["failure"], days).item()
            failure_cost = failures * self._renewal_prices.failure
            return Alternative(policy=policy, interval_days=days, cost_rate=cost, failure_cost_rate=failure_cost)
        performance = self._inspection.performance(floats(days)[None])
        return Alternative(
            policy=policy,
            interval_days=days,
            cost_rate=cost,
            failure_cost_rate=performance.costs["failure"].item(),
            caught_share=np.asarray(performance.reliability).item(),
        )

    def _search(self, policy: DefectPolicy) -> RoundedInterval | None:
        if policy == "renew":
            days = self._renewal.best_age(self._renewal_prices)
            return round_interval(days, partial(self.cost, policy)) if days < self._renewal.ages[-2] else None
        best = self._cheapest_inspection()
        if (longest := self.longest_interval) and (best is None or best.days > longest):
            return RoundedInterval(longest, longest, "day")
        return best

    def _cheapest_inspection(self) -> RoundedInterval | None:
        cost_at = partial(self.cost, "inspect")
        days = choose_interval(self._inspection, Allowed(shortest=1)).interval
        if not math.isfinite(days):
            return None
        if not (step := self.constraint and self.constraint.visit_interval_days):
            return round_interval(days, cost_at)
        days = min((step * max(whole(days / step), 1) for whole in (math.floor, math.ceil)), key=cost_at)
        return RoundedInterval(days, days, "day")

    @cached_property
    def _inspection(self) -> IntervalPolicy:
        parameters, prices, detection = self.parameters, self.inspection_prices, self.detection_probability
        if self.is_stream:
            rate = self.size / parameters.onset_scale
            return DefectStreamInspection(rate, parameters.delay, detection_probability=detection, **prices)
        if (key := (parameters, self.size, detection)) not in self.known_policies:
            onset, delay = parameters.onset(self.size), parameters.delay
            self.known_policies[key] = DelayTimeInspection(onset, delay, detection_probability=detection, **prices)
        return self.known_policies[key].at_costs(**prices)

    @cached_property
    def _renewal(self) -> Frequencies:
        life = whole_life(self.parameters, self.size)
        median = float(np.exp(np.interp(np.log(np.log(2)), np.log(life.hazards), np.log(life.ages))))
        plausible = Plausible(np.ones(1), lambda ages: life.cumulative_hazard(ages)[None], None)
        return under_constraint(plausible, median * _AGES, self.constraint, typical_life=median).frequencies()

    @property
    def _renewal_prices(self) -> Prices:
        return Prices(self.prices.renewal or 0, self.inspection_prices["failure_cost"], 0)


@dataclass(frozen=True, kw_only=True)
class DefectCosts(DefectPolicyCosts):
    """The same for a group whose model is fitted to its inspections."""

    defects: DelayTimeFit

    @classmethod
    def of(cls, defects: DelayTimeFit, constraint: Constraint | None) -> Self | None:
        """For a typical position, at the point estimate. None where a cost is missing."""
        if missing_prices(defects):
            return None
        longest = longest_inspection_interval(defects)
        return cls(defects.fit.best, defects.prices, defects.is_stream, constraint, longest, defects=defects)

    @cached_property
    def for_each_draw(self) -> list[Self]:
        """The same under each of the plausible parameters."""
        return [replace(self, parameters=parameters) for parameters in self.defects.draws]

    @cached_property
    def for_each_position(self) -> tuple[list[Self], Ints]:
        """The same for a few kinds of position, by their costs and size; and each position's kind."""
        on_renewal, on_defect, on_failure = self.defects.price_factors
        weights, sizes = self.defects.group.consequences.weight * on_failure, self.defects.present.size
        if self.constraint and self.constraint.kind == "block":
            return [self], np.zeros(len(sizes), int)
        logs = np.log([np.maximum(weights, 1e-9), sizes, on_renewal, on_defect]).T
        width = _LOG_BAND
        bands, kind_of = distinct_rows(np.round(logs / width))
        while len(bands) > _MOST_KINDS:
            width *= 1.5
            bands, kind_of = distinct_rows(np.round(logs / width))
        # The typical position is most often a real one too, and the search is slow.
        kinds = [self._scaled(*np.exp(band * width).tolist()) if band.any() else self for band in bands]
        return kinds, kind_of

    def _scaled(self, weight: float, size: float, on_renewal: float, on_defect: float) -> Self:
        renewal, defect = self.prices.renewal, self.prices.defect
        prices = self.prices._replace(renewal=renewal and renewal * on_renewal, defect=defect and defect * on_defect)
        return replace(self, weight=weight, size=size, prices=prices)


def longest_inspection_interval(defects: DelayTimeFit) -> float | None:
    """The longest that is allowed, in days: a whole number of visits, where any come that often. None: no limit."""
    group = defects.group
    longest = group.longest_inspection_interval
    step = group.constraint and group.constraint.visit_interval_days
    return step * (longest // step) if longest and step and step <= longest else longest


def missing_prices(defects: DelayTimeFit) -> list[str]:
    """The columns of the costs that inspection cannot be weighed without."""
    return [f"{name}_cost" for name in ("inspection", "defect", "failure") if not getattr(defects.prices, name)]
