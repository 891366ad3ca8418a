"""For a hidden function: tests that find whether it has failed, before a demand does."""

import numpy as np
from typing_extensions import override

from wearwise.planning.failure_models.fitting.hidden import HiddenFit
from wearwise.planning.strategies.candidate import Candidate, Case, Merit, Offer
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.finding_advice import FindingAdvice
from wearwise.planning.strategies.costing.task_curves import TaskCurves, finding_curves
from wearwise.planning.strategies.thresholds import SMALLEST_WORTHWHILE_SAVING
from wearwise.planning.tasks.constraints import inspection_timing
from wearwise.planning.tasks.task import HIDDEN, Interval, Task, Work
from wearwise.reliability.numerics.arrays import Floats


def candidates(case: Case) -> list[Candidate]:
    """One where any position is to be tested, and one for the tests that law requires, whatever the advice."""
    hidden, advice = case.selection.hidden, case.finding_advice
    own: list[Candidate] = [_Tests(advice)] if advice and not np.isnan(advice.days).all() else []
    return [*own, _Required(hidden)] if hidden and not np.isnan(hidden.limits).all() else own


class _Tests(Candidate):
    failure_mode = HIDDEN

    def __init__(self, advice: FindingAdvice) -> None:
        self._advice = advice
        # A typical position's test either pays or is required, and so is worthwhile.
        saving = advice.costs.saving_share(advice.typical.days) if advice.typical else 0
        self.merit = Merit(max(saving, SMALLEST_WORTHWHILE_SAVING) if advice.typical else 0)

    @override
    def explain(self) -> Explanation:
        return self._advice.explain()

    @override
    def curves(self) -> dict[Work, TaskCurves]:
        prices = self._advice.costs.prices
        return {"inspect": finding_curves(self._advice)} if prices.test and prices.multiple_failure else {}

    @override
    def offer(self) -> Offer:
        advice = self._advice
        return _offer(advice.hidden, advice.days, advice.limits)


class _Required(Candidate):
    failure_mode = HIDDEN

    def __init__(self, hidden: HiddenFit) -> None:
        self._hidden = hidden

    @override
    def offer(self) -> Offer:
        return _offer(self._hidden, self._hidden.limits, self._hidden.limits)


def _offer(hidden: HiddenFit, days: Floats, limits: Floats) -> Offer:
    """Of equal savings the first candidate's is taken, and its intervals are within the limits."""
    longest = float(np.nanmin(limits))
    window, last_done = inspection_timing(hidden.group.constraint, days, hidden.last_checked, longest)
    task = Task("failure_finding", Interval.by_calendar(days), window, HIDDEN, last_done)
    return Offer([task], np.where(np.isnan(days), 0, SMALLEST_WORTHWHILE_SAVING))
