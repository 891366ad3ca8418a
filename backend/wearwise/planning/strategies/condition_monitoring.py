"""For each position that is assessed by its readings: renew it now, or read it again by a date.

To keep a unit for a time earns that time's share of a renewal, and risks what a failure costs beyond one. This looks
one step ahead. docs/condition.md has the formula.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.wear import CENTURY, CHANCES, LOW, MEDIAN, MeasureFit, Prognosis, WearFit
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.candidate import Candidate, Case, Offer
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.tasks.constraints import inspection_window
from wearwise.planning.tasks.task import WEAR, Interval, Task
from wearwise.reliability.numerics.arrays import Flags, Floats

# As a share of a renewal, where no cost of an inspection is given.
_USUAL_INSPECTION_COST = 0.02
_BY_CONDITION = "Each position that has been read is advised by its own condition."


def candidates(case: Case) -> list[Candidate]:
    """One, where any position is assessed by its readings."""
    wear = case.selection.wear
    return [_Monitoring(case, wear)] if wear and wear.is_assessed.any() else []


@dataclass
class _Monitoring(Candidate):
    case: Case
    wear: WearFit
    failure_mode = WEAR

    @override
    def offer(self) -> Offer:
        has_failed, renew = np.zeros((2, self.case.count), bool)
        read_on, gap = np.full((2, self.case.count), np.nan)
        for measure in self.wear.measures:
            has_failed[measure.rows] |= measure.at_limit
            if measure.prognosis is None:
                continue
            step = _next_step(self.case.selection.group, measure, measure.prognosis)
            renew[measure.rows] |= step.renew
            # The measure that is to be read soonest sets the date.
            is_sooner = ~np.isnan(step.gap) & ~((read_on + gap)[measure.rows] <= measure.read_on + step.gap)
            rows = measure.rows[is_sooner]
            read_on[rows], gap[rows] = measure.read_on[is_sooner], step.gap[is_sooner]
        now = Task("scheduled_replacement", failure_mode=WEAR, day=np.full(self.case.count, self.case.as_of))
        window = inspection_window(self.case.selection.group.constraint)
        tasks = [
            # A unit at its limit has failed. Any other renewal is planned work, and waits for a visit.
            now.only(has_failed),
            replace(now, window=window).only(renew & ~has_failed),
            Task("on_condition", Interval.by_calendar(gap), failure_mode=WEAR, last_done=read_on, is_adaptive=True),
        ]
        return Offer(tasks, savings=np.where(self.wear.is_assessed, 1.0, 0.0))

    @override
    def in_place_of(self, lacking: Explanation) -> Explanation:
        rest = "" if self.wear.is_assessed.all() else f" The others would go by age. {lacking.advice.reason}"
        return lacking._replace(advice=Advice(action="inspect", method=None, reason=_BY_CONDITION + rest))


class _NextStep(NamedTuple):
    renew: Flags
    gap: Floats
    """Days from the last reading to the next. NaN where renewing early saves nothing."""


def _next_step(group: FittedGroup, measure: MeasureFit, prognosis: Prognosis) -> _NextStep:
    """All amounts are in renewals."""
    typical_life = prognosis.typical_life
    days = np.minimum(prognosis.days_to_limit[: MEDIAN + 1], CENTURY)
    failure, renewal = group.costs.failure_cost or group.costs.repair_cost, group.costs.preventive_cost
    inspection_cost = _USUAL_INSPECTION_COST
    if failure and renewal and renewal.amount:
        extra_for_failing = failure.amount * group.consequences.weight[measure.rows] / renewal.amount - 1
        chances = CHANCES[: MEDIAN + 1, None]
        gains = days * (1 - chances / 2) / typical_life - extra_for_failing * chances
        gain = gains.max(axis=0)
        best_wait = np.take_along_axis(days, gains.argmax(axis=0)[None], axis=0)[0]
        if given := group.records.given("inspection_cost"):
            inspection_cost = given / renewal.amount
    else:
        extra_for_failing = np.ones(len(measure.rows))
        best_wait = days[LOW]
        gain = best_wait / typical_life

    prevention_pays = extra_for_failing > 0
    # Uncertainty alone is a reason to look, not to renew: the unit must also be likely to be near its end.
    renew = prevention_pays & (gain <= inspection_cost) & (days[MEDIAN] < typical_life / 4)
    # The model is trusted for half of the way to the limit, and no further ahead than any unit has been followed.
    stretches = measure.stretches
    longest_followed = np.max(stretches.day[stretches.last] - stretches.day[stretches.first])
    gap = np.maximum(np.minimum(np.minimum(best_wait, days[MEDIAN] / 2), longest_followed), 1)
    return _NextStep(renew, np.where(prevention_pays, gap, np.nan))
