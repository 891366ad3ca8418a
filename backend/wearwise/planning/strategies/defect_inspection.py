"""For a group with a delay-time model: inspection for defects, and its rival, renewal by age with no inspections."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from wearwise.planning.failure_models.fitting.delay_time import DelayTimeFit
from wearwise.planning.strategies.candidate import Candidate, Case, Merit, Offer
from wearwise.planning.strategies.costing.defect_advice import explain_by_defects, merit_of
from wearwise.planning.strategies.costing.defects import DefectCosts, DefectPolicy, longest_inspection_interval
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.task_curves import TaskCurves, defect_curves
from wearwise.planning.tasks.constraints import inspection_timing, renewal_window
from wearwise.planning.tasks.task import DEFECTS, Interval, Task, Work
from wearwise.reliability.numerics.arrays import Floats, floats


def candidates(case: Case) -> list[Candidate]:
    """One for each policy that the model and the costs allow. With no costs, one for inspection that is required."""
    if costs := case.defect_costs:
        return [_AgainstDefects(case, costs, policy) for policy in costs.policies]
    defects = case.selection.defects
    return [_Required(defects)] if defects and longest_inspection_interval(defects) else []


class _AgainstDefects(Candidate):
    failure_mode = DEFECTS

    def __init__(self, case: Case, costs: DefectCosts, policy: DefectPolicy) -> None:
        self._case, self._costs, self._policy = case, costs, policy
        self.merit = Merit(merit_of(costs, policy))

    @override
    def explain(self) -> Explanation:
        return explain_by_defects(self._costs, self._policy)

    @override
    def curves(self) -> dict[Work, TaskCurves]:
        return {self._policy: defect_curves(self._costs, self._policy)}

    @override
    def offer(self) -> Offer:
        constraint = self._case.selection.group.constraint
        kinds, kind_of = self._costs.for_each_position
        best = [kind.best(self._policy) for kind in kinds]
        days = floats([interval.days if interval else np.nan for interval in best])[kind_of]
        savings = floats([merit_of(kind, self._policy) for kind in kinds])[kind_of]
        if self._policy == "inspect":
            return Offer([_inspection(self._costs.defects, days)], savings)
        tasks = [Task("scheduled_replacement", Interval.by_calendar(days), renewal_window(constraint), DEFECTS)]
        if self._costs.longest_interval:
            tasks.append(_at_longest_interval(self._costs.defects))
        return Offer(tasks, savings)


@dataclass
class _Required(Candidate):
    defects: DelayTimeFit
    failure_mode = DEFECTS

    @override
    def offer(self) -> Offer:
        return Offer([_at_longest_interval(self.defects)], savings=np.ones(len(self.defects.cleared_on)))


def _at_longest_interval(defects: DelayTimeFit) -> Task:
    return _inspection(defects, np.full(len(defects.cleared_on), longest_inspection_interval(defects), float))


def _inspection(defects: DelayTimeFit, days: Floats) -> Task:
    longest = longest_inspection_interval(defects)
    window, last_done = inspection_timing(defects.group.constraint, days, defects.cleared_on, longest)
    return Task("on_condition", Interval.by_calendar(days), window, DEFECTS, last_done)
