"""For a group that goes by its expected life, where no costs are there to weigh: renewal at that age."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from wearwise.common.wording import span
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.candidate import Candidate, Case, Offer
from wearwise.planning.strategies.condition_monitoring import OTHERS_BY_AGE
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.point_estimate import missing_costs
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.task import AGE, Interval, Task
from wearwise.reliability.numerics.arrays import Floats


def candidates(case: Case) -> list[Candidate]:
    """One, where any position goes by its expected life, and renewal by age cannot be costed."""
    selection, group = case.selection, case.selection.group
    if group.expected_lives is None or not group.life or case.replacement_costs or selection.by_condition.all():
        return []
    return [_AtExpectedLife(group, group.expected_lives)]


@dataclass
class _AtExpectedLife(Candidate):
    group: FittedGroup
    days: Floats
    failure_mode = AGE

    @override
    def offer(self) -> Offer:
        task = Task(
            "scheduled_replacement", Interval.by_calendar(self.days), renewal_window(self.group.constraint), AGE
        )
        return Offer([task], savings=np.ones(len(self.days)))

    @override
    def in_place_of(self, lacking: Explanation) -> Explanation:
        typical = float(np.quantile(self.days, 0.5, method="lower"))
        lives = " to ".join(dict.fromkeys([span(self.days.min()), span(self.days.max())]))
        lives = lives.replace(" years to", " to") if lives.endswith("years") else lives
        wanted = " and a ".join(missing_costs(self.group)) or "cost that rests on more work orders"
        reason = (
            f"Renew at the expected life that you gave, {lives}: it has no recorded failure to go by. With a {wanted}, "
            "an earlier or a later age can be weighed."
        )
        if lacking.advice.action == "inspect":
            # Readings head the advice, and this is for the positions that have none.
            reason = f"{lacking.advice.reason.partition(OTHERS_BY_AGE)[0]}{OTHERS_BY_AGE}{reason}"
            return lacking._replace(advice=lacking.advice.model_copy(update={"reason": reason}))
        advice = Advice(
            action="renew", method="age-replacement", interval_days=typical, schedule=span(typical), reason=reason
        )
        return lacking._replace(advice=advice)
