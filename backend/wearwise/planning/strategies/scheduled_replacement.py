"""Renewal at an age, where failures go by age: the least expected cost over the posterior."""

import math
from functools import cached_property

import numpy as np
from typing_extensions import override

from wearwise.common.wording import chance, percent, span
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.strategies.candidate import Candidate, Case, Merit, Offer
from wearwise.planning.strategies.costing.age_advice import evidence_of, explain_by_age, renewal_in_words
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.own_intervals import OwnIntervals, own_intervals
from wearwise.planning.strategies.costing.parts import in_parts
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.planning.strategies.costing.task_curves import TaskCurves, replacement_curves
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.task import AGE, Interval, Task, Work
from wearwise.reliability.numerics.arrays import Flags


def candidates(case: Case) -> list[Candidate]:
    """One, where the fits against age say enough and the costs are known."""
    return [_RenewalByAge(case, case.replacement_costs)] if case.replacement_costs else []


def merit_of_renewal(group: FittedGroup, costs: ReplacementCosts) -> Merit:
    """What renewal at the best age would gain."""
    main, days = costs.main, costs.rounded_best.days
    if not group.life:
        return Merit(costs.saving_share(days) if main.wears_out and not costs.is_out_of_reach(days) else 0)
    rests_on_weak_prior = not (main.has_related_groups or main.experience)
    return Merit(costs.saving_share(days), costs.chance_of_beating(days, math.inf), rests_on_weak_prior)


class _RenewalByAge(Candidate):
    failure_mode = AGE

    def __init__(self, case: Case, costs: ReplacementCosts) -> None:
        self._case, self._costs, self._group = case, costs, case.selection.group
        main, days = costs.main, costs.rounded_best.days
        self.stands_alone = main.wears_out and not costs.has_heavy_tail
        self._saving = costs.saving_share(days)
        self._chance = costs.chance_of_beating(days, math.inf)
        self.merit = merit_of_renewal(self._group, costs)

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
        if self._costs.is_held_back:
            reason += (
                f" A later age may be better still, but no unit on record is older than {span(main.evidence.oldest)}."
            )
        return explain_by_age(group, self._costs, "renew", reason, self._case.present_cost_rate)

    @override
    def offer(self) -> Offer:
        group, count = self._group, self._case.count
        days, savings = np.full(count, float(self._costs.rounded_best.days)), np.full(count, np.nan)
        if own := self._own:
            days, savings = np.where(own.is_typical, days, own.days), np.where(own.is_typical, np.nan, own.saving)
        interval = Interval(days / group.present.pace, days * (group.history.use_per_day or np.nan))
        return Offer([Task("scheduled_replacement", interval, renewal_window(group.constraint), AGE)], savings)

    @override
    def curves(self) -> dict[Work, TaskCurves]:
        return {"renew": replacement_curves(self._group, self._costs)}

    @override
    def in_parts(self, explanation: Explanation, is_taken: Flags) -> Explanation:
        if self._own is None or self._case.selection.by_condition.any():
            return explanation
        return explanation._replace(advice=in_parts(explanation.advice, self._group, self._own, is_taken))

    @cached_property
    def _own(self) -> OwnIntervals | None:
        """A block has one interval for all. Positions are weighed by mean costs, which a tail would mislead."""
        is_one_for_all = self._group.is_kept_to("block") or self._costs.has_heavy_tail
        return None if is_one_for_all else own_intervals(self._group, self._costs)
