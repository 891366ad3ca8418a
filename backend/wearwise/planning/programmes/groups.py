"""What a review needs of each group beyond its plan. It is taken on the worker that assesses the group."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN, HARMFUL_SEVERITY, Asset
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.programmes.cycles import Cycles
from wearwise.planning.results.approval import interval_in
from wearwise.planning.results.extremes import cannot_be_simulated, fails_too_often
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.stages import Assessment
from wearwise.planning.strategies.costing.task_curves import TaskCurves
from wearwise.planning.strategies.recommendation import candidates_for
from wearwise.planning.tasks.task import DEFECTS, Work
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, quietly

# One or two old units may be a renewal that was never booked.
_UNITS_FOLLOWED = 5
_COMING_YEAR = Periods(1, DAYS_IN["years"])


class GroupEvidence(NamedTuple):
    """Arrays have a value for each position in service."""

    assets: list[Asset]
    owners: Ints
    """Their numbers in `lives`."""
    lives: Cycles
    curves: dict[Work, TaskCurves]
    """There are none where the plan gives no advice."""
    are_rivals: bool
    """Whether renewal and inspection are against the same failures, so that no curve has both."""
    is_harmful: Flags
    tolerable_days: float | None
    """The longest interval between the tests of a hidden function that meets its tolerable risk."""
    goes_by_condition: Flags
    """Whether its readings foretell most failures, so that no age of renewal is advised."""
    is_too_extreme: Flags
    """Whether its failures, or the renewals that the plan advises, come too often for its model to be used."""
    aged_failures: int
    """Those at a known age."""
    followed_days: float
    """The age that several units have reached. It is infinite where an engineer has stated the life, or
    findings show when defects arise."""


@dataclass(frozen=True, eq=False)
class ReviewedGroup:
    """A group's plan, with its evidence."""

    planned: PlannedGroup
    evidence: GroupEvidence

    @cached_property
    def proposed_days(self) -> dict[Work, Floats]:
        """The plan's interval for each position, in calendar days. NaN: it proposes no such task."""
        works: tuple[Work, ...] = ("renew", "inspect")
        states = self.planned.states
        return {work: interval_in(self.planned.proposed, work, len(states)).in_days(states) for work in works}


@quietly
def evidence_of(assessed: Assessment) -> GroupEvidence:
    """The `Keep` of a programme."""
    case, group = assessed.case, assessed.group
    curves: dict[Work, TaskCurves] = {}
    if case.count and assessed.planned.plan.advice.method is not None:
        for candidate in candidates_for(case):
            curves |= candidate.curves()
    consequences, planned = group.consequences, assessed.planned
    return GroupEvidence(
        assets=group.in_service,
        owners=np.flatnonzero(group.running),
        lives=Cycles.of_lives(group.history),
        curves=curves,
        are_rivals=case.selection.event_mode == DEFECTS,
        is_harmful=np.maximum(consequences.safety, consequences.environment) >= HARMFUL_SEVERITY,
        tolerable_days=case.finding_advice.tolerable_days if case.finding_advice else None,
        goes_by_condition=~case.selection.may_be_renewed_by_age,
        is_too_extreme=fails_too_often(planned) | cannot_be_simulated(planned, planned.proposed, _COMING_YEAR),
        aged_failures=int(group.main.evidence.failures) if group.main else group.history.failures,
        followed_days=_followed(group.main) if group.main else math.inf if case.selection.defects else 0,
    )


def _followed(hazard: Hazard) -> float:
    if hazard.experience and hazard.experience.life_days:
        return math.inf
    entry, end, weight = hazard.evidence.stretches()
    # Going down from the greatest age, a stretch is at risk from its end to its entry. Entries come first in a tie.
    ages, change = np.concatenate([entry, end]), np.concatenate([-weight, weight])
    oldest_first = np.argsort(-ages, kind="stable")
    is_followed = np.cumsum(change[oldest_first]) >= _UNITS_FOLLOWED
    return float(ages[oldest_first][is_followed].max(initial=0))
