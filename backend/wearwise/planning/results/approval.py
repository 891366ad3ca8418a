"""The approved programme: the advised one, with the planners' decisions in place of the tasks that they are about."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.tasks.constraints import inspection_window, renewal_window
from wearwise.planning.tasks.programme import Programme, earliest
from wearwise.planning.tasks.task import AGE, DEFECTS, WEAR, Interval, Task, Work
from wearwise.planning.tasks.windows import ANYTIME
from wearwise.reliability.numerics.arrays import Floats, Ints


class DecidedInterval(NamedTuple):
    """A decision on how often all of a group's positions are renewed, or inspected."""

    work: Work
    interval: Interval
    decision: int
    """Its number."""
    is_as_today: bool = False
    """Whether it keeps today's practice, rather than setting a new one."""


class DecidedDays(NamedTuple):
    """The decisions on single positions' next renewals."""

    day: Floats
    """For each position. It is infinite for a unit that is to be left in, and NaN where nothing is decided."""
    decision: Ints


def can_be_inspected(plan: GroupPlan) -> bool:
    """Whether the group has findings or readings, from which an inspection can be dated and its effect told."""
    return bool(plan.inspection or plan.positions_by_condition)


def approved_programme(group: PlannedGroup, intervals: Sequence[DecidedInterval], days: DecidedDays) -> Programme:
    """A decided interval puts off no renewal or reading that a unit's condition calls for. A decided day does."""
    decided_work = {decided.work for decided in intervals}
    has_a_day = ~np.isnan(days.day)
    tasks = []
    for task in group.advised.tasks:
        if not task.repeats:
            tasks.append(task.only(~has_a_day))
        elif task.is_adaptive or task.work not in decided_work:
            tasks.append(task)
    tasks += [_decided_task(group, decided) for decided in intervals]
    if has_a_day.any():
        tasks.append(Task("scheduled_replacement", day=days.day, decision=days.decision))
    return Programme(tuple(tasks))


def proposed_interval(group: PlannedGroup, work: Work) -> Interval:
    """Each position's own interval in the plan. A reading's date is no interval, as the next reading moves it."""
    intervals = [task.interval for task in group.proposed.of_work(work).tasks if task.interval and not task.is_adaptive]
    count = len(group.states)
    return Interval(earliest((own.days for own in intervals), count), earliest((own.meter for own in intervals), count))


def _decided_task(group: PlannedGroup, decided: DecidedInterval) -> Task:
    plan, count = group.plan, len(group.states)
    decision = np.full(count, decided.decision)
    if (
        decided.work == "renew"
        and decided.is_as_today
        and plan.costs.practice
        and np.isnan(decided.interval.days).all()
    ):
        return replace(group.current.of_work("renew").tasks[0], decision=decision)
    if decided.work == "renew":
        return Task("scheduled_replacement", decided.interval, renewal_window(plan.constraint), AGE, decision=decision)
    if plan.inspection:
        window = ANYTIME if decided.is_as_today else inspection_window(plan.constraint)
        return Task("on_condition", decided.interval, window, DEFECTS, group.states["cleared_on"], decision=decision)
    readings = [task.last_done for task in group.proposed.tasks if task.is_adaptive and task.last_done is not None]
    return Task(
        "on_condition",
        decided.interval,
        failure_mode=WEAR,
        last_done=earliest(readings, count),
        is_assumed=not can_be_inspected(plan),
        decision=decision,
    )
