"""For a group with a delay-time model: inspection for defects, and its rival, renewal by age with no inspections."""

import numpy as np
from typing_extensions import override

from wearwise.planning.strategies.candidate import Candidate, Case, Merit, Offer
from wearwise.planning.strategies.costing.defect_advice import explain_by_defects
from wearwise.planning.strategies.costing.defects import DefectCosts, DefectPolicy
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.tasks.constraints import inspection_window, renewal_window
from wearwise.planning.tasks.task import DEFECTS, Interval, Task
from wearwise.reliability.numerics.arrays import floats


def candidates(case: Case) -> list[Candidate]:
    """One for each policy that the model and the costs allow."""
    costs = case.defect_costs
    return [_AgainstDefects(case, costs, policy) for policy in costs.policies] if costs else []


class _AgainstDefects(Candidate):
    failure_mode = DEFECTS

    def __init__(self, case: Case, costs: DefectCosts, policy: DefectPolicy) -> None:
        self._case, self._costs, self._policy = case, costs, policy
        self.merit = Merit(costs.saving_share(policy))

    @override
    def explain(self) -> Explanation:
        return explain_by_defects(self._costs, self._policy)

    @override
    def offer(self) -> Offer:
        constraint = self._case.selection.group.constraint
        kinds, kind_of = self._costs.for_each_position
        best = [kind.best(self._policy) for kind in kinds]
        days = floats([interval.days if interval else np.nan for interval in best])[kind_of]
        savings = floats([kind.saving_share(self._policy) for kind in kinds])[kind_of]
        interval = Interval.by_calendar(days)
        if self._policy == "renew":
            return Offer([Task("scheduled_replacement", interval, renewal_window(constraint), DEFECTS)], savings)
        last_done = self._costs.defects.cleared_on
        return Offer([Task("on_condition", interval, inspection_window(constraint), DEFECTS, last_done)], savings)
