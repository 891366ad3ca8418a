"""Positions that fail too often to plan for. One such would swamp the figures of a whole fleet, or stop its plan."""

from collections.abc import Sequence

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.notices import GroupNote, Notice, notice
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.tasks.programme import Programme
from wearwise.reliability.numerics.arrays import Flags, quietly

MOST_FAILURES_A_DAY = 24
"""Of one position. A higher rate comes of orders booked minutes apart, or of a fit taken far past its data."""
TOO_EXTREME, FAILS_TOO_OFTEN = "too_extreme", "fails_too_often"
_COMING_MONTH = Periods(1, DAYS_IN["months"])


@quietly
def fails_too_often(group: PlannedGroup, periods: Periods = _COMING_MONTH) -> Flags:
    """For each position: whether, with no planned work, it would pass `MOST_FAILURES_A_DAY` in any of the periods.

    It holds for all of a group that the plan itself found too extreme to assess.
    """
    if any(own.code == TOO_EXTREME for own in group.plan.notices):
        return np.ones(len(group.states), bool)
    return _fails_too_often(group.model, periods)


@quietly
def fails_too_often_now(model: GroupModel, most_failures: float, horizon: float) -> Flags:
    """As `fails_too_often` in the coming month. The `most_failures` within a horizon mostly rule that out."""
    if most_failures <= MOST_FAILURES_A_DAY * min(horizon, _COMING_MONTH.days):
        return np.zeros(len(model.states), bool)
    return _fails_too_often(model, _COMING_MONTH)


def _fails_too_often(model: GroupModel, periods: Periods) -> Flags:
    failures = model.project(NO_TASKS, periods).failures
    return np.asarray(~(failures <= MOST_FAILURES_A_DAY * periods.days).all(axis=1))


def cannot_be_simulated(group: PlannedGroup, programme: Programme, periods: Periods) -> Flags:
    """For each position: whether it has too many failures or renewals in a row to follow them one by one."""
    is_beyond = np.zeros(len(group.states), bool)
    for model, rows, states in group.model.cohorts():
        is_beyond[rows] = np.isinf(model.steps_in_a_row(states, programme.take(rows), periods))
    return is_beyond


def on_too_extreme(names: Sequence[str], outcome: str = "Left out") -> Notice:
    """What has become of these positions, and why."""
    text = (
        f"{outcome}, as failures or renewals would come too often to plan for: {counted(len(names), 'position')} "
        f"({some(names)}). Check their records for orders that are minutes apart, and for wrong dates."
    )
    return notice(TOO_EXTREME, text, names)


def note_on_too_often(assets: Sequence[str]) -> GroupNote:
    """Of a group with some such positions among others."""
    text = (
        f"Over {MOST_FAILURES_A_DAY} failures a day are expected of {some(assets)}, which distorts the group's fit and "
        "advice. Check the records for orders that are minutes apart, and for wrong dates."
    )
    for_plan = "Some assets are expected to fail more than once an hour, so their records are likely to be wrong"
    return GroupNote(FAILS_TOO_OFTEN, text, makes_rough=True, for_plan=for_plan, is_urgent=True)
