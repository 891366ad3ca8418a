"""A group as a plan leaves it: all that forecasts, budgets and due work need, without the records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wearwise.common.wording import joined
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.schemas.forecast import PolicyName
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.schemas.practice import Practice
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import AGE, DEFECTS, HIDDEN, Interval, Task, every
from wearwise.reliability.numerics.arrays import Flags, Ints


class Position(NamedTuple):
    """What identifies a position of a stored plan, and whether its figures are rough."""

    rank: int
    asset: str
    component: str | None
    site: str | None
    rough: bool
    by_condition: bool
    component_position: str | None

    @property
    def name(self) -> str:
        """As users read it."""
        return joined(self.asset, self.component, self.component_position)


@dataclass(frozen=True)
class PlannedGroup:
    """A group's plan, its failure models with each position's state, and the tasks that the plan proposes."""

    plan: GroupPlan
    model: GroupModel
    proposed: Programme

    @property
    def states(self) -> PositionStates:
        """Of its positions in service."""
        return self.model.states

    @property
    def current(self) -> Programme:
        """Today's programme: as PM tasks set it, or else at the interval that is given, or else as the records show."""
        count, plan = len(self.states), self.plan
        tasks = []
        if "current_days" in self.states.columns:
            interval = Interval(self.states["current_days"], self.states["current_meter"])
            tasks.append(Task("scheduled_replacement", interval, renewal_window(plan.constraint), AGE))
        elif days := plan.costs.current_interval_days:
            tasks.append(Task("scheduled_replacement", every(days, count), renewal_window(plan.constraint), AGE))
        elif practice := plan.costs.practice:
            tasks.append(self._as_practised(practice))
        if plan.inspection and (days := plan.inspection.usual_interval_days):
            interval = Interval.by_calendar(self.states.get("current_inspection_days", days))
            tasks.append(Task("on_condition", interval, failure_mode=DEFECTS, last_done=self.states["cleared_on"]))
        if plan.hidden and plan.hidden.current_interval_days:
            interval = Interval.by_calendar(self.states["current_inspection_days"])
            tasks.append(Task("failure_finding", interval, failure_mode=HIDDEN, last_done=self.states["cleared_on"]))
        return Programme(tuple(tasks))

    @property
    def advised(self) -> Programme:
        """The proposed tasks. Where there is no advice on the failures on record, today's tasks are taken to go on."""
        if self.plan.hidden:
            return Programme((*self.proposed.tasks, *self._beside_the_tests()))
        if self.plan.advice.method is not None:
            return self.proposed
        assumed = (replace(task, is_assumed=True) for task in self.current.tasks)
        return Programme((*self.proposed.tasks, *assumed))

    def programme_of(self, policy: PolicyName, approved: Mapping[int, Programme]) -> Programme:
        """`approved` has, by number, the programmes of the groups that have decisions. The others follow the advice."""
        if policy == "current":
            return self.current
        return approved.get(self.plan.number, self.advised) if policy == "approved" else self.advised

    def _beside_the_tests(self) -> Iterator[Task]:
        """Advice on a hidden function is about its tests alone, so today's renewals go on."""
        count = len(self.states)
        for task in self.current.tasks:
            proposed = [own.positions(count) for own in self.proposed.of_work(task.work).tasks if own.repeats]
            left = task.only(~np.any(proposed, axis=0))
            if (task.work == "renew" or self.plan.advice.method is None) and left.positions(count).any():
                yield replace(left, is_assumed=True)

    def _as_practised(self, practice: Practice) -> Task:
        days = np.full(len(self.states), practice.typical_days)
        interval = Interval(days / self.states["pace"], days * (self.plan.use_per_day or np.nan))
        return Task("scheduled_replacement", interval, failure_mode=AGE, spread=practice.spread)

    def take(self, rows: Ints | Flags) -> Self:
        """Some of its positions, or all in another order."""
        return replace(self, model=self.model.take(rows), proposed=self.proposed.take(rows))


class CoveredGroup(NamedTuple):
    """Some or all of a group's positions, and the programme that they keep to."""

    planned: PlannedGroup
    positions: Sequence[Position]
    programme: Programme
