"""Renewal at an age, where failures go by age: the least expected cost over the posterior."""

import math

import numpy as np
from typing_extensions import override

from wearwise.common.wording import chance, percent
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.strategies.candidate import Candidate, Case, Merit, Offer
from wearwise.planning.strategies.costing.age_advice import evidence_of, explain_by_age, renewal_in_words
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.task import AGE, Interval, Task
from wearwise.reliability.numerics.arrays import Floats, floats

# Any rise in repairs pays for renewal in the end. An age beyond both of these is a figure, not advice.
_FAR_TIMES_THE_OLDEST, _FAR_DAYS = 3, 50 * 365.25
# Positions whose hazards and costs are within about this share of each other get the same interval.
_LOG_BAND = 0.05


def candidates(case: Case) -> list[Candidate]:
    """One, where the fits against age say enough and the costs are known."""
    return [_RenewalByAge(case, case.replacement_costs)] if case.replacement_costs else []


class _RenewalByAge(Candidate):
    failure_mode = AGE

    def __init__(self, case: Case, costs: ReplacementCosts) -> None:
        self._case, self._costs, self._group = case, costs, case.selection.group
        main, days = costs.main, costs.rounded_best.days
        self.stands_alone = main.wears_out
        self._saving = costs.saving_share(days)
        self._chance = costs.chance_of_beating(days, math.inf)
        if self._group.life:
            self.merit = Merit(self._saving, self._chance, not (main.has_related_groups or main.experience))
        else:
            self.merit = Merit(self._saving if main.wears_out and not self._is_far(days) else 0)

    @override
    def explain(self) -> Explanation:
        group, main = self._group, self._costs.main
        gain = f"that should cost {percent(self._saving)} less than running to failure"
        gain += f" ({chance(self._chance)} sure to pay)"
        if group.life is None:
            gain = "beyond that age repairs cost more than starting anew"
        wears = "wears" if main.wears_out else "may well wear"
        when = renewal_in_words(group, self._costs.rounded_best)
        reason = f"{when}: it {wears} out ({evidence_of(main)}), and {gain}."
        return explain_by_age(group, self._costs, "renew", reason, self._case.present_cost_rate)

    @override
    def offer(self) -> Offer:
        group = self._group
        days, savings = (
            np.full(self._case.count, float(self._costs.rounded_best.days)),
            np.full(self._case.count, np.nan),
        )
        if not group.is_kept_to("block"):
            factors = _banded_factors(group)
            is_typical = (factors == 1).all(axis=1)
            own_days, own_savings = self._own_intervals(factors)
            days, savings = np.where(is_typical, days, own_days), np.where(is_typical, np.nan, own_savings)
        interval = Interval(days / group.present.pace, days * (group.history.use_per_day or np.nan))
        return Offer([Task("scheduled_replacement", interval, renewal_window(group.constraint), AGE)], savings)

    def _own_intervals(self, factors: Floats) -> tuple[Floats, Floats]:
        """Each position's best interval and its saving, by its own hazard and costs."""
        costs = self._costs
        # A cost that the group has no job for would only make more kinds.
        matters = np.array([True, self._group.life is not None, "repair" in costs.frequencies.jobs])
        kinds, kind_of = np.unique(np.where(matters, factors, 1), axis=0, return_inverse=True)
        results = []
        for frequencies, (_, on_failures, on_repairs) in zip(costs.means_for(kinds[:, 0]), kinds.tolist(), strict=True):
            prices = costs.prices._replace(
                failure=costs.prices.failure * on_failures, repair=costs.prices.repair * on_repairs
            )
            curve = frequencies.expected(prices)
            days = costs.rounded(frequencies, prices).days
            results.append((days, 0 if self._is_far(days) else 1 - frequencies.at(curve, days) / curve[-1]))
        own_days, savings = floats(results)[kind_of.ravel()].T
        return own_days, savings

    def _is_far(self, days: float) -> bool:
        oldest = self._costs.main.evidence.oldest
        return not self._group.life and days > max(_FAR_TIMES_THE_OLDEST * oldest, _FAR_DAYS)


def _banded_factors(group: FittedGroup) -> Floats:
    """A row for each position: its factors on the life's hazard, on the cost of failure and on that of its repairs."""
    count = len(group.in_service)
    life = group.life.factor[group.running] if group.life else np.ones(count)
    repairs = group.repairs.factor[group.running] if group.repairs else np.ones(count)
    weight = group.consequences.weight
    logs = np.log([life, np.maximum(weight, 1e-9), np.maximum(weight * repairs, 1e-9)]).T
    return floats(np.exp(np.round(logs / _LOG_BAND) * _LOG_BAND))
