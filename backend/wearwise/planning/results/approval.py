"""The approved programme: the advised one, with the planners' decisions in place of the tasks that they are about."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.planning.history.task_cover import LEAP
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.tasks.constraints import inspection_window, renewal_window
from wearwise.planning.tasks.programme import Programme, earliest
from wearwise.planning.tasks.task import AGE, DEFECTS, HIDDEN, WEAR, Interval, Task, Work
from wearwise.planning.tasks.windows import ANYTIME
from wearwise.reliability.numerics.arrays import Floats, Ints


class Levelled(NamedTuple):
    """The days to which a programme has moved each position's next task. NaN: it has not."""

    first: Floats
    counted_from: Floats
    """As it then was. Once the task has been done, or the unit renewed, the interval counts again."""


class DecidedInterval(NamedTuple):
    """A decision on how often all of a group's positions are renewed, or inspected."""

    work: Work
    interval: Interval
    decision: int
    """Its number."""
    is_as_today: bool = False
    """Whether it keeps today's practice, rather than setting a new one."""
    levelled: Levelled | None = None


class DecidedDays(NamedTuple):
    """The decisions on single positions' next renewals."""

    day: Floats
    """For each position. It is infinite for a unit that is to be left in, and NaN where nothing is decided."""
    decision: Ints


def can_be_inspected(plan: GroupPlan) -> bool:
    """Whether the group has findings, tests or readings, from which an inspection can be dated and its effect told."""
    return bool(plan.inspection or plan.hidden or plan.positions_by_condition)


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
    for decided in intervals:
        lawful = _within_limit(decided, group)
        tasks.append(_as_levelled(_decided_task(group, lawful), group, lawful))
    if has_a_day.any():
        tasks.append(Task("scheduled_replacement", day=days.day, decision=days.decision))
    return Programme(tuple(tasks))


def interval_in(programme: Programme, work: Work, count: int) -> Interval:
    """Each of `count` positions' own interval. The date of the next reading is none, nor is a spread of ages."""
    tasks = programme.of_work(work).tasks
    intervals = [task.interval for task in tasks if task.interval and not (task.is_adaptive or task.spread)]
    return Interval(earliest((own.days for own in intervals), count), earliest((own.meter for own in intervals), count))


def counted_from(group: PlannedGroup, work: Work) -> Floats:
    """The day from which each position's interval counts."""
    states = group.states
    return states.as_of - states["age"] if work == "renew" else states.get("cleared_on")


def _within_limit(decided: DecidedInterval, group: PlannedGroup) -> DecidedInterval:
    """No decision takes a renewal past the limit that law or warranty sets, even one that was made before it."""
    longest, interval = group.states.get("longest_days"), decided.interval
    is_cut = ~np.isnan(longest) & ~(interval.in_days(group.states) <= longest * LEAP)
    if decided.work != "renew" or not is_cut.any():
        return decided
    interval = Interval(np.where(is_cut, longest, interval.days), np.where(is_cut, np.nan, interval.meter))
    levelled = decided.levelled and decided.levelled._replace(first=np.where(is_cut, np.nan, decided.levelled.first))
    return decided._replace(interval=interval, levelled=levelled)


def _as_levelled(task: Task, group: PlannedGroup, decided: DecidedInterval) -> Task:
    if decided.levelled is None:
        return task
    is_still_to_do = counted_from(group, decided.work) < decided.levelled.counted_from + 1
    return replace(task, first=np.where(is_still_to_do, decided.levelled.first, np.nan))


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
    if plan.hidden:
        return Task("failure_finding", decided.interval, ANYTIME, HIDDEN, group.states["cleared_on"], decision=decision)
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
