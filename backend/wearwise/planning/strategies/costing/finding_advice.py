"""The interval of a hidden function's tests, in figures and in words.

It is the cheapest that meets the tolerable risk and the law. Where there is harm but no tolerable risk is given, cost
alone does not lengthen today's interval.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearwise.common.wording import at_most, counted, figure, once_in, percent, span
from wearwise.domain.records import DAYS_IN, HARMFUL_SEVERITY
from wearwise.planning.failure_models.fitting.hidden import HiddenFit
from wearwise.planning.schemas.plan import Advice, Saving
from wearwise.planning.strategies.costing.defect_advice import central_range
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.failure_finding import SHORTEST_DAYS, FindingCosts, FindingPrices
from wearwise.planning.strategies.costing.rounding import RoundedInterval, round_down
from wearwise.planning.strategies.costing.tolerable_risk import CONFIDENCE, LONGEST_DAYS, longest_tolerable
from wearwise.planning.strategies.thresholds import SMALLEST_WORTHWHILE_SAVING
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

METHOD = "failure-finding"
_DRAWS = 20
# Positions whose multiple failures cost within about this share of each other get the same interval.
_LOG_BAND = 0.2


@dataclass(frozen=True)
class FindingAdvice:
    """For a group that has a fitted rate. Arrays have a value for each position in service."""

    hidden: HiddenFit
    costs: FindingCosts
    """Of a typical position."""

    @classmethod
    def of(cls, hidden: HiddenFit) -> Self | None:
        """None where there is no such rate."""
        if hidden.rate is None:
            return None
        prices = FindingPrices(hidden.test_cost or 0, hidden.repair_cost or 0, hidden.multiple_failure_cost or 0)
        rate = hidden.rate
        return cls(
            hidden, FindingCosts(rate.mean, rate.bound(CONFIDENCE), hidden.demand_rate, prices, ageing=rate.ageing)
        )

    @cached_property
    def tolerable_days(self) -> float | None:
        """The longest interval that meets the tolerable risk, or failing that the shortest. None: any does."""
        if not self._tolerable_rate or self.costs.multiple_failures_bound(math.inf) <= self._tolerable_rate:
            return None
        longest = longest_tolerable(self.costs.multiple_failures_bound, self._tolerable_rate, shortest=SHORTEST_DAYS)
        return longest or SHORTEST_DAYS

    @cached_property
    def limits(self) -> Floats:
        """By the tolerable risk, the law or today's interval. Infinite: there is none."""
        by_risk = np.full(len(self.hidden.limits), self.tolerable_days or np.inf)
        as_today = np.where(self._lacks_tolerable_risk, self.hidden.current_intervals, np.nan)
        return floats(np.fmin.reduce([by_risk, self.hidden.limits, as_today]))

    @cached_property
    def for_each_position(self) -> tuple[list[FindingCosts], Ints]:
        """The costs of a few kinds of position, by the cost of a multiple failure; and each position's kind."""
        logs = np.log(np.maximum(self.hidden.weights, 1e-9))
        bands, kind_of = np.unique(np.round(logs / _LOG_BAND), return_inverse=True)
        costs, prices = self.costs, self.costs.prices
        kinds = [
            replace(costs, prices=prices._replace(multiple_failure=weight * prices.multiple_failure))
            for weight in np.exp(bands * _LOG_BAND).tolist()
        ]
        return [costs if kind == costs else kind for kind in kinds], kind_of

    @cached_property
    def for_each_draw(self) -> list[FindingCosts]:
        """A typical position's costs under plausible rates."""
        assert self.hidden.rate
        return [replace(self.costs, rate=rate) for rate in self.hidden.rate.draws(_DRAWS).tolist()]

    @cached_property
    def days(self) -> Floats:
        """NaN where no test is advised."""
        kinds, kind_of = self.for_each_position
        cheapest = floats([*map(_cheapest, kinds)])[kind_of]
        limits = self.limits
        if self.tolerable_days:
            limits = np.where(limits == self.tolerable_days, self._rounded_limit.days, limits)
        days = np.minimum(cheapest, limits)
        constraint = self.hidden.group.constraint
        if constraint and (step := constraint.visit_interval_days):
            days = np.where(step <= limits, step * np.maximum(np.floor(days / step), 1), days)
        return np.where(np.isfinite(days), days, np.nan)

    @cached_property
    def typical(self) -> RoundedInterval | None:
        """The median of those."""
        days = float(np.quantile(np.nan_to_num(self.days, nan=np.inf), 0.5, method="lower"))
        if math.isinf(days):
            return None
        rounded = round_down(days)
        return rounded if rounded.days == days else RoundedInterval(days, round(days), "day")

    def explain(self) -> Explanation:
        """For a typical position."""
        costs, interval, hidden = self.costs, self.typical, self.hidden
        if interval is None:
            return Explanation(self._without_tests())
        days = interval.days
        reason = (
            f"Test every {interval.words.removeprefix('1 ')}: {self._cause(days)}. It then lies failed "
            f"{percent(costs.unavailability(days))} of the time, and a demand finds it so "
            f"{once_in(costs.multiple_failures(days))}."
        )
        if self.tolerable_days and (today := hidden.current_interval) and today > self.tolerable_days:
            reason += f" Today's interval of {span(today)} is not shown to meet that risk."
        if costs.ageing > 1:
            allowed = " The tolerable risk is held at that age." if self._tolerable_rate else ""
            reason += f" {ageing_in_words(costs.ageing)}{allowed}"
        if np.ptp(np.nan_to_num(self.days)) > 0:
            reason += " Some positions have another interval, for their criticality or their limits."
        if self._lacks_tolerable_risk.any():
            reason += " Its failure can do harm: give tolerable_years among its costs, to set the interval by risk."
        fields: dict[str, Any] = {"inspection_interval_days": days, "schedule": interval.words}
        if costs.prices.test and costs.prices.multiple_failure:
            fields |= self._costed(days, hidden.current_interval)
        return Explanation(Advice(action="inspect", method=METHOD, reason=reason, **fields))

    def _cause(self, days: float) -> str:
        costs, years = self.costs, self.hidden.group.records.given("tolerable_years")
        cheapest = _cheapest(costs)
        if self._tolerable_rate and costs.multiple_failures_bound(SHORTEST_DAYS) > self._tolerable_rate:
            return f"even that misses the tolerable risk of once in {counted(years, 'year')}, so it must be redesigned"
        limit = float(np.quantile(self.limits, 0.5, method="lower"))
        if cheapest <= limit:
            meets = ", and meets the tolerable risk" if years else ""
            return f"that should cost {percent(max(costs.saving_share(days), 0))} less than no tests{meets}"
        if limit == self.tolerable_days:
            return f"the tolerable risk of once in {counted(years, 'year')} allows up to {at_most(limit)}"
        if limit in self.hidden.limits:
            return "the longest interval allowed sets this"
        return "that is as today, and cost alone does not lengthen it"

    def _without_tests(self) -> Advice:
        costs = self.costs
        prices = {"inspection_cost": costs.prices.test, "multiple_failure_cost": costs.prices.multiple_failure}
        missing = [name for name, price in prices.items() if not price]
        if self._lacks_tolerable_risk.any():
            reason = "Its failures are hidden, and can do harm. To set an interval for its tests, give tolerable_years."
            return Advice(action="needs_costs", method=None, reason=reason)
        if missing:
            wanted = " and ".join(missing) + ("" if self._tolerable_rate else ", or tolerable_years")
            reason = f"Its failures are hidden. To set an interval for its tests, give {wanted}."
            return Advice(action="needs_costs", method=None, reason=reason)
        reason = (
            f"Make no tests: at these costs they do not pay. A demand then finds it failed "
            f"{once_in(costs.multiple_failures(math.inf))}."
        )
        fields = self._costed(math.inf, self.hidden.current_interval)
        return Advice(action="run_to_failure", method=METHOD, reason=reason, **fields)

    def _costed(self, days: float, today: float | None) -> dict[str, Any]:
        costs = self.costs

        def drawn(days: float) -> Floats:
            return floats([draw.cost(days) for draw in self.for_each_draw])

        advised = drawn(days)
        fields: dict[str, Any] = {
            "cost_rate": costs.cost(days),
            "cost_rate_range": central_range(advised),
            "run_to_failure_cost_rate": costs.cost(math.inf),
        }
        if math.isfinite(days):
            fields["chance_prevention_pays"] = min(float(np.mean(advised < drawn(math.inf))), 1 - 1 / (2 * _DRAWS))
        if today:
            fields["current_cost_rate"] = costs.cost(today)
        if today and today != days:
            saved, rate = drawn(today) - advised, costs.cost(today) - costs.cost(days)
            fields["saving_against_current"] = Saving(rate=rate, range=central_range(saved), chance=np.mean(saved > 0))
        return fields

    @cached_property
    def _rounded_limit(self) -> RoundedInterval:
        return round_down(self.tolerable_days or LONGEST_DAYS)

    @cached_property
    def _tolerable_rate(self) -> float | None:
        years = self.hidden.group.records.given("tolerable_years")
        return 1 / (years * DAYS_IN["years"]) if years else None

    @cached_property
    def _lacks_tolerable_risk(self) -> Flags:
        consequences = self.hidden.group.consequences
        is_harmful = np.maximum(consequences.safety, consequences.environment) >= HARMFUL_SEVERITY
        return np.asarray(is_harmful & (self._tolerable_rate is None))


def _cheapest(costs: FindingCosts) -> float:
    """Infinite where no test is worthwhile."""
    best = costs.cheapest
    return best.days if best and costs.saving_share(best.days) >= SMALLEST_WORTHWHILE_SAVING else math.inf


def ageing_in_words(ageing: float) -> str:
    """Of a function that wears out."""
    return f"It wears out: an old unit fails about {figure(ageing, 2)} times as often as the average."


def without_a_rate() -> Explanation:
    """The advice where nothing tells how often the function fails."""
    reason = (
        "Not enough data: its failures are hidden, and it has no test and no failure on record. Import its tests as "
        "inspections, or say what you know of its life."
    )
    return Explanation(Advice(action="needs_data", method=None, reason=reason))
