"""For each position that is assessed by its readings: renew it now, or read it again by a date.

To keep a unit for a time earns that time's share of a renewal, and risks what a failure costs beyond one. This looks
one step ahead. docs/condition.md has the formula.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.common.wording import counted
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.wear import CHANCES, LOW, MEDIAN, MeasureFit, Prognosis, WearFit
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.candidate import Candidate, Case, Offer
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.tasks.constraints import inspection_window
from wearwise.planning.tasks.task import WEAR, Interval, Task
from wearwise.reliability.degradation.unit_rates import CENTURY
from wearwise.reliability.numerics.arrays import Flags, Floats

# As a share of a renewal, where no cost of an inspection is given.
_USUAL_INSPECTION_COST = 0.02
# With no costs to weigh, a unit is renewed early only if it is likely to reach its limit within this many days.
_SOON = 365
_SHARE_OF_LIFE_BETWEEN_GRADES, _ALWAYS_LONG_ENOUGH = 0.1, 730
_BY_CONDITION = "Each position that has been read is advised by its own condition."
OTHERS_BY_AGE = " The others would go by age. "


def candidates(case: Case) -> list[Candidate]:
    """One, where any position is assessed by its readings, or readings are required at least so often."""
    wear = case.selection.wear
    longest = case.selection.group.longest_inspection_interval
    return [_Monitoring(case, wear, longest)] if wear and (longest or wear.is_assessed.any()) else []


@dataclass
class _Monitoring(Candidate):
    case: Case
    wear: WearFit
    longest_interval: float | None
    failure_mode = WEAR

    @override
    def offer(self) -> Offer:
        has_failed, renew = np.zeros((2, self.case.count), bool)
        read_on, gap = np.full((2, self.case.count), np.nan)
        for measure in self.wear.measures:
            has_failed[measure.rows] |= measure.at_limit
            if (prognosis := measure.prognosis) is None:
                continue
            step = _next_step(self.case.selection.group, measure, prognosis)
            renew[prognosis.rows] |= step.renew
            # The measure that is to be read soonest sets the date.
            is_sooner = ~np.isnan(step.gap) & ~((read_on + gap)[prognosis.rows] <= prognosis.since + step.gap)
            rows = prognosis.rows[is_sooner]
            read_on[rows], gap[rows] = prognosis.since[is_sooner], step.gap[is_sooner]
        if longest := self.longest_interval:
            required_from = self._required_from(longest)
            is_sooner = ~(read_on + gap <= required_from + longest)
            read_on[is_sooner], gap[is_sooner] = required_from[is_sooner], longest
        now = Task("scheduled_replacement", failure_mode=WEAR, day=np.full(self.case.count, self.case.as_of))
        window = inspection_window(self.case.selection.group.constraint)
        tasks = [
            # A unit at its limit has failed. Any other renewal is planned work, and waits for a visit.
            now.only(has_failed),
            replace(now, window=window).only(renew & ~has_failed),
            Task("on_condition", Interval.by_calendar(gap), failure_mode=WEAR, last_done=read_on, is_adaptive=True),
        ]
        return Offer(tasks, savings=np.where(self.wear.is_assessed | bool(longest), 1.0, 0.0))

    @override
    def in_place_of(self, lacking: Explanation) -> Explanation:
        if not self.wear.is_assessed.any():
            return lacking
        rest = "" if self.wear.is_assessed.all() else f"{OTHERS_BY_AGE}{lacking.advice.reason}"
        past = int(self.wear.columns()["at_limit"].sum())
        poor = f" {counted(past, 'position')} {'has' if past == 1 else 'have'} reached a limit." if past else ""
        return lacking._replace(advice=Advice(action="inspect", method=None, reason=_BY_CONDITION + poor + rest))

    def _required_from(self, longest: float) -> Floats:
        """The day from which the longest interval counts. A unit with no reading is due now, unless it is younger."""
        states = self.case.selection.model.states
        unread_for = np.where(states["age_known"] > 0, np.minimum(states["age"], longest), longest)
        return np.where(np.isnan(states["read_on"]), states.as_of - unread_for, states["read_on"])


class _NextStep(NamedTuple):
    renew: Flags
    gap: Floats
    """Days from the last reading to the next. NaN where renewing early saves nothing."""


def _next_step(group: FittedGroup, measure: MeasureFit, prognosis: Prognosis) -> _NextStep:
    """All amounts are in renewals."""
    typical_life = prognosis.typical_life
    days = np.minimum(prognosis.days_to_limit[: MEDIAN + 1], CENTURY)
    failure, renewal = group.costs.failure_cost or group.costs.repair_cost, group.costs.preventive_cost
    inspection_cost, near_its_end = np.full(len(prognosis.rows), _USUAL_INSPECTION_COST), typical_life / 4
    if failure and renewal and renewal.amount:
        own_renewal = renewal.amount * group.renewal.stated_factor[prognosis.rows]
        weight = group.consequences.weight * group.renewal.failure_factor
        extra_for_failing = failure.amount * weight[prognosis.rows] / own_renewal - 1
        chances = CHANCES[: MEDIAN + 1, None]
        gains = days * (1 - chances / 2) / typical_life - extra_for_failing * chances
        gain = gains.max(axis=0)
        best_wait = np.take_along_axis(days, gains.argmax(axis=0)[None], axis=0)[0]
        if given := group.inspection_cost():
            inspection_cost = given / own_renewal
    else:
        extra_for_failing = np.ones(len(prognosis.rows))
        best_wait = days[LOW]
        gain = best_wait / typical_life
        near_its_end = min(near_its_end, _SOON)

    prevention_pays = extra_for_failing > 0
    # Uncertainty alone is a reason to look, not to renew: the unit must also be likely to be near its end.
    renew = prognosis.is_read & prevention_pays & (gain <= inspection_cost) & (days[MEDIAN] < near_its_end)
    # The model is trusted for half of the way to the limit, and no further ahead than any unit has been followed.
    gap = np.maximum(np.minimum(np.minimum(best_wait, days[MEDIAN] / 2), measure.stretches.longest_followed), 1)
    if measure.scale and measure.scale.is_graded:
        # A grade hides where in it a unit lies, and to grade it again soon would only give the same.
        gap = np.maximum(gap, min(_SHARE_OF_LIFE_BETWEEN_GRADES * typical_life, _ALWAYS_LONG_ENOUGH))
    return _NextStep(renew, np.where(prevention_pays, gap, np.nan))
