"""A maintenance task, for any number of a group's positions."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.windows import ANYTIME, Window
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

TaskType = Literal[
    "scheduled_replacement", "scheduled_restoration", "on_condition", "failure_finding", "run_to_failure"
]
Work = Literal["renew", "inspect"]

AGE, DEFECTS, WEAR = "age", "defects", "wear"
"""The failure modes that the records can tell apart: those seen only as failures, at inspections, and in readings."""
HIDDEN = "hidden"
"""The failure mode of a function whose failures show only at a test or on a demand."""


def work_of(task_type: str | None) -> Work | None:
    """Which kind of work a task of this type does. None for any other, such as a service."""
    if task_type in ("scheduled_replacement", "scheduled_restoration"):
        return "renew"
    return "inspect" if task_type in ("on_condition", "failure_finding") else None


class Interval(NamedTuple):
    """Each position's interval. It is NaN where the position does not have the task."""

    days: Floats
    meter: Floats
    """Where this is given and the position has a meter, it stands before the days."""

    @classmethod
    def by_calendar(cls, days: Floats) -> Self:
        """In days alone."""
        return cls(days, np.full(len(days), np.nan))

    def is_by_meter(self, states: PositionStates) -> Flags:
        """For each position."""
        return np.asarray(self.meter * states["use_per_day"] > 0)

    def in_days(self, states: PositionStates) -> Floats:
        """In calendar days, at each position's recent use."""
        return np.where(self.is_by_meter(states), self.meter / states["use_per_day"], self.days)


class FundedJob(NamedTuple):
    """One treatment of a position in an approved scenario."""

    treatment: str
    replaces: bool
    project: str | None
    cost: float
    first_day: float
    """The day number on which it falls due. It is late only after `last_day`."""
    last_day: float


@dataclass(frozen=True)
class Task:
    """A task that repeats at an `interval`, or that is done once on a `day`. Arrays have a value for each position."""

    type: TaskType
    interval: Interval | None = None
    window: Window = ANYTIME
    failure_mode: str | None = None
    last_done: Floats | None = None
    """The day from which an inspection's interval counts. Otherwise, and where it is NaN, the unit's age counts."""
    day: Floats | None = None
    """Of a renewal of the present unit alone. It stands in for the unit's next renewal by age, and may be infinite."""
    is_adaptive: bool = False
    """Whether each inspection sets the interval to the next, so that only the first is known."""
    is_assumed: bool = False
    """Whether it is projected, but is not put forward as due work: as today's task is, where there is no advice."""
    spread: tuple[float, ...] | None = None
    """For a practice with no one interval: equally likely multiples of it, in order. They may be infinite."""
    decision: Ints | None = None
    """For each position, the number of the planner's decision that sets the task, or 0. None: it is not decided."""
    first: Floats | None = None
    """The day to which levelling has moved the present unit's next. Where it is NaN, the interval sets that day."""
    jobs: NDArray[np.object_] | None = None
    """Each position's `FundedJob`, or None. A task that has these is put forward as due work, but is not projected."""

    @property
    def work(self) -> Work:
        """What is done. Running to failure is a choice about renewal."""
        return work_of(self.type) or "renew"

    @property
    def repeats(self) -> bool:
        """Whether it has an interval."""
        return self.interval is not None

    def positions(self, count: int) -> Flags:
        """Which of the group's `count` positions have it."""
        if self.interval is not None:
            return ~np.isnan(self.interval.days)
        return np.ones(count, bool) if self.day is None else ~np.isnan(self.day)

    def only(self, kept: Flags) -> Self:
        """The task for these positions alone."""
        interval = self.interval and Interval(*(np.where(kept, values, np.nan) for values in self.interval))
        day = None if self.day is None else np.where(kept, self.day, np.nan)
        decision = None if self.decision is None else np.where(kept, self.decision, 0)
        return replace(self, interval=interval, day=day, decision=decision)

    def take(self, rows: Ints | Flags) -> Self:
        """The task as it is for some of the positions, which are all that are left."""
        return replace(
            self,
            interval=self.interval and Interval(self.interval.days[rows], self.interval.meter[rows]),
            last_done=None if self.last_done is None else self.last_done[rows],
            day=None if self.day is None else self.day[rows],
            decision=None if self.decision is None else self.decision[rows],
            jobs=None if self.jobs is None else self.jobs[rows],
            first=None if self.first is None else self.first[rows],
        )


def every(days: float | None, count: int) -> Interval:
    """One calendar interval for `count` positions. With None, none of them has the task."""
    return Interval.by_calendar(floats(np.full(count, days or np.nan)))
